//! Files and writers.

use std::fs;
use std::io::{self, Read, Write};

use quadrille::{Dataset, ErrorKind, Format, Quad, Term};

use super::{FORMATS, canonical, ex, export, trig};

#[test]
fn the_name_gives_the_syntax_and_the_compression() {
    let (folder, data) = (tempfile::tempdir().unwrap(), trig("ex:s ex:p 1 ."));
    for format in FORMATS {
        let plain = folder.path().join(format!("data.{}", format.extension()));
        data.export_path(&plain).unwrap();
        assert_eq!(fs::read_to_string(plain).unwrap(), export(&data, format));

        let packed = folder.path().join(format!("DATA.{}.Gz", format.extension()));
        data.export_path(&packed).unwrap();
        let (bytes, mut text) = (fs::read(packed).unwrap(), String::new());
        flate2::read::GzDecoder::new(&bytes[..]).read_to_string(&mut text).unwrap();
        assert_eq!(text, export(&data, format));
    }
}

#[test]
fn a_given_format_overrides_the_name() {
    let (folder, data) = (tempfile::tempdir().unwrap(), trig("ex:s ex:p 1 ."));
    let path = folder.path().join("data.nt");
    data.export_path_with(&path, Format::Turtle).unwrap();
    assert_eq!(fs::read_to_string(path).unwrap(), export(&data, Format::Turtle));
}

#[test]
fn an_unknown_syntax_or_compression_makes_no_file() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["data", "data.txt", "data.gz", "data.nt.bz2", "data.ttl.XZ", "data.nq.zst"] {
        let path = folder.path().join(name);
        let error = Dataset::new().export_path(&path).unwrap_err();
        assert_eq!((error.kind(), error.path()), (ErrorKind::UnknownFormat, Some(&*path)));
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn a_refused_export_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("data.ttl");
    fs::write(&path, "old").unwrap();
    let error = trig("ex:g { ex:s ex:p 1 }").export_path(&path).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unrepresentable);
    assert_eq!(fs::read_to_string(path).unwrap(), "old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn dot_segments_survive_the_base_iri_of_a_file() {
    let (folder, mut data) = (tempfile::tempdir().unwrap(), Dataset::new());
    let typed = Term::typed_literal("1", &ex("./t")).unwrap();
    data.insert(Quad::new(ex("a/../s"), ex("../p"), ex("o/."))).unwrap();
    data.insert(Quad::new(ex(".."), ex("p"), typed)).unwrap();
    for format in FORMATS {
        let (path, mut back) =
            (folder.path().join("data").with_extension(format.extension()), Dataset::new());
        data.export_path(&path).unwrap();
        back.import_path(&path).unwrap();
        assert_eq!(canonical(&back), canonical(&data), "{format}");
    }
}

#[test]
fn a_full_writer_is_an_io_error() {
    for format in FORMATS {
        let buffered = io::BufWriter::new(io::Cursor::new([0; 8]));
        let error = trig("ex:s ex:p 1 .").export(buffered, format).unwrap_err();
        assert_eq!(error.io_error().map(io::Error::kind), Some(io::ErrorKind::WriteZero));
    }
}

#[test]
fn a_large_export_arrives_in_pieces() {
    struct Sizes(Vec<usize>);
    impl Write for Sizes {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.push(bytes.len());
            Ok(bytes.len())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut data = Dataset::new();
    data.try_extend((0..20_000).map(|n| Quad::new(ex("s"), ex("p"), ex(&n.to_string())))).unwrap();
    for format in FORMATS {
        let mut sizes = Sizes(Vec::new());
        data.export(&mut sizes, format).unwrap();
        assert!((5..50).contains(&sizes.0.len()), "{format}: {:?}", sizes.0);
        assert!(sizes.0.iter().all(|&size| size < 100_000), "{format}: {:?}", sizes.0);
    }
}
