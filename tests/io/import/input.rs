//! Files as people have them give the same dataset as clean ones, in every syntax.

use std::fs;
use std::io::Write;

use quadrille::Format::{self, JsonLd, NQuads, NTriples, RdfXml, TriG, Turtle};
use quadrille::{Dataset, Error, ErrorKind, ImportOptions, Quad, Term};

const FORMATS: [Format; 6] = [NTriples, NQuads, Turtle, TriG, RdfXml, JsonLd];
const TEXT: &str = "café 中 😀";

fn document(format: Format, text: &str) -> String {
    match format {
        NTriples | NQuads => format!("# note\n\n<http://e.org/s> <http://e.org/p> \"{text}\" .\n"),
        Turtle => format!("# note\n@prefix : <http://e.org/> .\n\n:s :p \"{text}\" .\n"),
        TriG => format!("{{\n# note\n\n<http://e.org/s> <http://e.org/p> \"{text}\" }}\n"),
        RdfXml => format!(
            "<!-- note -->\n<r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#'\n\
             xmlns='http://e.org/'>\n<r:Description r:about='http://e.org/s'><p>{text}</p>\n\n\
             </r:Description></r:RDF>\n"
        ),
        _ => format!("[\n\n{{\"@id\": \"http://e.org/s\",\n\"http://e.org/p\": \"{text}\"}}]\n"),
    }
}

fn read<'a>(bytes: &[u8], options: impl Into<ImportOptions<'a>>) -> Result<Dataset, Error> {
    let mut data = Dataset::new();
    data.import(bytes, options).map(|_| data)
}

fn read_file(name: &str, bytes: impl AsRef<[u8]>) -> Result<Dataset, Error> {
    let (folder, mut data) = (tempfile::tempdir().unwrap(), Dataset::new());
    fs::write(folder.path().join(name), bytes).unwrap();
    data.import_path(folder.path().join(name)).map(|_| data)
}

#[track_caller]
fn holds(data: Result<Dataset, Error>, text: &str) {
    let iri = |name| Term::iri(format!("http://e.org/{name}")).unwrap();
    let mut expected = Dataset::new();
    expected.insert(Quad::new(iri("s"), iri("p"), Term::literal(text))).unwrap();
    assert_eq!(data.unwrap(), expected);
}

#[track_caller]
fn fails(data: Result<Dataset, Error>, words: &str) -> Error {
    let error = data.unwrap_err();
    assert!(error.message().contains(words), "{error}");
    error
}

/// Reads each syntax in some form, with its format and without.
#[track_caller]
fn same_in_every_syntax(form: impl Fn(&str) -> Vec<u8>) {
    for format in FORMATS {
        let bytes = form(&document(format, TEXT));
        holds(read(&bytes, format), TEXT);
        holds(read(&bytes, ImportOptions::new()), TEXT);
    }
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

type Compressor = fn(&[u8]) -> Vec<u8>;

const COMPRESSORS: &[Compressor] = &[
    gzip,
    #[cfg(feature = "compression")]
    |bytes| {
        let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    },
    #[cfg(feature = "compression")]
    |bytes| liblzma::encode_all(bytes, 0).unwrap(),
    #[cfg(feature = "compression")]
    |bytes| zstd::encode_all(bytes, 1).unwrap(),
];

#[test]
fn line_ends_make_no_difference() {
    for end in ["\n", "\r\n", "\r", "\n \t\n"] {
        same_in_every_syntax(|text| text.replace('\n', end).into());
    }
    same_in_every_syntax(|text| text.trim_end().into());
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn unicode_is_read_by_its_byte_order_mark() {
    same_in_every_syntax(|text| text.into());
    same_in_every_syntax(|text| format!("\u{FEFF}{text}").into());
    for unit in [u16::to_le_bytes, u16::to_be_bytes] {
        same_in_every_syntax(|text| utf16(&format!("\u{FEFF}{text}"), unit));
    }
}

#[test]
fn utf32_and_utf16_without_a_mark_are_refused_even_when_lenient() {
    for format in FORMATS {
        let text = document(format, TEXT);
        let lenient = || ImportOptions::from(format).lenient();
        for (label, unit) in
            [("utf-16le", u16::to_le_bytes as fn(_) -> _), ("utf-16be", u16::to_be_bytes)]
        {
            fails(read(&utf16(&text, unit), lenient()), "no byte-order mark");
            holds(read(&utf16(&text, unit), lenient().encoding(label)), TEXT);
        }
        for text in [format!("\u{FEFF}{text}"), text] {
            for unit in [u32::to_le_bytes, u32::to_be_bytes] {
                let bytes = Vec::from_iter(text.chars().flat_map(|c| unit(c.into())));
                fails(read(&bytes, lenient()), "UTF-32");
                fails(read(&bytes, ImportOptions::new()), "UTF-32");
            }
        }
    }
}

#[test]
fn a_patch_is_decompressed_and_decoded_as_a_document_is() {
    let patch =
        format!("\u{FEFF}TX .\r\nA <http://e.org/s> <http://e.org/p> \"{TEXT}\" .\r\nTC .\r\n");
    let applied = |bytes: &[u8]| {
        let mut data = Dataset::new();
        data.apply_patch(bytes).map(|_| data)
    };
    for bytes in
        [patch.clone().into(), utf16(&patch, u16::to_le_bytes), utf16(&patch, u16::to_be_bytes)]
    {
        holds(applied(&bytes), TEXT);
        for pack in COMPRESSORS {
            let packed = pack(&bytes);
            holds(applied(&packed), TEXT);
            fails(applied(&packed[..packed.len() - 1]), "cut off");
        }
    }
    let unmarked = utf16(patch.trim_start_matches('\u{FEFF}'), u16::to_le_bytes);
    assert_eq!(fails(applied(&unmarked), "no byte-order mark").hint(), None);
}

#[test]
fn long_utf16_is_decoded_across_reads_and_a_cut_character_is_an_error() {
    let text = "😀a".repeat(30_000);
    let bytes = utf16(&format!("\u{FEFF}{}", document(Turtle, &text)), u16::to_le_bytes);
    holds(read(&bytes, ImportOptions::from(Turtle).max_bytes(bytes.len() as u64)), &text);
    assert_eq!(fails(read(&bytes[..bytes.len() - 1], Turtle), "UTF-16LE").line(), Some(4));
}

#[test]
fn an_empty_file_is_an_empty_dataset() {
    for empty in ["", "\u{FEFF}", " \r\n"] {
        for format in FORMATS {
            assert!(read(empty.as_bytes(), format).unwrap().is_empty());
            assert!(read_file(&format!("a.{}", format.extension()), empty).unwrap().is_empty());
        }
        assert!(read_file("a", empty).unwrap().is_empty());
    }
}

/// Each character as the byte of its number.
fn narrow(text: &str) -> Vec<u8> {
    text.chars().map(|character| u8::try_from(character).unwrap()).collect()
}

#[test]
fn the_caller_names_a_legacy_encoding_and_a_mark_wins() {
    for format in FORMATS {
        let with = |label| ImportOptions::from(format).encoding(label);
        let bytes = narrow(&document(format, "é\u{80}"));
        holds(read(&bytes, with("windows-1252")), "é€");
        holds(read(&bytes, with("Latin1")), "é€");
        holds(read(&narrow(&document(format, "\u{93}ú")), with("shift_jis")), "日");
        let marked = format!("\u{FEFF}{}", document(format, TEXT));
        holds(read(marked.as_bytes(), with("latin1")), TEXT);
        fails(read(&bytes, with("klingon")), "no known encoding");

        // Windows-1253 has no character for this byte.
        let gap = document(format, "\u{AA}");
        let line = gap.lines().position(|line| line.contains('\u{AA}')).map(|n| n as u64 + 1);
        assert_eq!(fails(read(&narrow(&gap), with("cp1253")), "windows-1253").line(), line);
    }
}

#[test]
fn bytes_that_are_not_utf8_are_an_error_with_their_line() {
    for format in FORMATS {
        let text = document(format, "é!");
        let line = text.lines().position(|line| line.contains('é')).map(|n| n as u64 + 1);
        assert_eq!(fails(read(&narrow(&text), format), "Latin-1").line(), line, "{format}");
    }
}

#[test]
fn xml_is_read_in_the_encoding_that_it_declares() {
    let xml = |label, text| {
        format!("<?xml version='1.0' encoding = \"{label}\"?>{}", document(RdfXml, text))
    };
    holds(read(&narrow(&xml("ISO-8859-1", "é\u{80}")), RdfXml), "é€");
    holds(read(&narrow(&xml("windows-1252", "é\u{80}")), RdfXml), "é€");
    holds(read(&narrow(&xml("UTF-8", "é")), ImportOptions::new().encoding("latin1")), "é");
    let wide = xml("UTF-16", TEXT);
    holds(read(&utf16(&format!("\u{FEFF}{wide}"), u16::to_be_bytes), RdfXml), TEXT);
    holds(read(wide.as_bytes(), RdfXml), TEXT);
    let gap = narrow(&xml("windows-1253", "\u{AA}"));
    assert_eq!(fails(read(&gap, RdfXml), "windows-1253").line(), Some(4));
    fails(read(xml("EBCDIC", "").as_bytes(), RdfXml), "EBCDIC");
}

#[test]
fn white_space_in_an_xml_attribute_is_normalized() {
    let xml =
        document(RdfXml, "").replace("><p></p>", " xmlns:e='http://e.org/' e:p='a\r\n\tb&#10;'>");
    holds(read(xml.as_bytes(), RdfXml), "a  b\n");
}

#[test]
fn compression_is_told_by_its_bytes_with_any_members_and_padding() {
    for pack in COMPRESSORS {
        same_in_every_syntax(|text| pack(text.as_bytes()));
        same_in_every_syntax(|text| {
            let (start, rest) = text.as_bytes().split_at(9);
            [pack(start), pack(b""), vec![0; 4], pack(rest), vec![0; 512]].concat()
        });
    }
}

#[test]
#[cfg(feature = "compression")]
fn skippable_zstd_frames_are_skipped_and_a_huge_window_is_refused() {
    let skip = b"\x5A\x2A\x4D\x18\x02\0\0\0hi";
    same_in_every_syntax(|text| [skip, &COMPRESSORS[3](text.as_bytes())[..], skip].concat());
    let error = fails(read(b"\x28\xB5\x2F\xFD\x00\xA0\x01\0\0", Turtle), "256 MiB");
    assert_eq!(error.kind(), ErrorKind::Limit);
}

#[test]
#[cfg(not(feature = "compression"))]
fn a_missing_decompressor_names_its_feature() {
    for start in [&b"BZh9"[..], b"\xFD7zXZ\0", b"\x28\xB5\x2F\xFD"] {
        fails(read(start, Turtle), "`compression` feature");
    }
}

#[test]
fn a_cut_or_damaged_archive_says_so_even_when_lenient() {
    for pack in COMPRESSORS {
        for format in FORMATS {
            let packed = pack(document(format, TEXT).as_bytes());
            let lenient = || ImportOptions::from(format).lenient();
            for end in 5..packed.len() {
                fails(read(&packed[..end], lenient()), "cut off");
            }
            fails(
                read(&[&packed[..], b"and then some other bytes"].concat(), lenient()),
                "damaged",
            );
        }
    }
    let mut packed = gzip(document(NTriples, TEXT).repeat(30_000).as_bytes());
    packed[5_000..5_100].fill(b'?');
    fails(read(&packed, ImportOptions::from(NTriples).threads(1)), "damaged");
}

#[test]
fn what_is_not_rdf_text_is_named() {
    let mut snapshot = Vec::new();
    Dataset::new().save_to(&mut snapshot).unwrap();
    let tar = [&b"a.nt"[..], &[0; 253], b"ustar  \0", &[0; 300]].concat();
    let owl =
        "<?xml version='1.0'?><Ontology xmlns='http://www.w3.org/2002/07/owl#' ontologyIRI='a:'/>";
    for (bytes, words) in [
        (&snapshot[..], "a snapshot"),
        (&gzip(&snapshot), "compressed snapshot"),
        (&gzip(&tar), "tar archive"),
        (&gzip(&gzip(b"")), "twice"),
        (b"PK\x03\x04", "zip archive"),
        (b"\n<!DOCTYPE html>\n<p>Not found", "HTML"),
        (b"<html><body>Moved</body></html>", "HTML"),
        (b"<?xml version='1.0'?><!-- a --><html xmlns='http://www.w3.org/1999/xhtml'/>", "HTML"),
        (owl.as_bytes(), "OWL/XML"),
        (b"<project xmlns='http://e.org/'/>", "name the format"),
        (b"{\"name\": \"a\"}", "name the format"),
    ] {
        for name in ["a", "a.xml", "a.json", "a.ttl"] {
            assert_eq!(fails(read_file(name, bytes), words).kind(), ErrorKind::UnknownFormat);
        }
    }
    fails(read_file("a.csv", "a,b\n"), "name the format");
}

#[test]
fn the_content_wins_over_a_name_that_it_plainly_belies() {
    for format in FORMATS {
        let usual = format!("A.{}.GZ", format.extension().to_uppercase());
        holds(read_file(&usual, gzip(document(format, TEXT).as_bytes())), TEXT);
        assert_eq!(format.media_type().parse::<Format>().unwrap(), format);
    }
    for format in [NTriples, Turtle, RdfXml, JsonLd] {
        for name in ["a.owl", "a.xml", "a.json", "a.rdf", "a.n3", "a.txt"] {
            holds(read_file(name, document(format, TEXT)), TEXT);
        }
    }
}

#[test]
fn turtle_is_not_taken_for_xml_json_or_lines() {
    for (text, format) in [
        ("<html> <p> <o> .", TriG),
        ("<?xml> <p> <o> .", TriG),
        ("[ <a:p> 1 ] .", TriG),
        ("[] <a:p> \"@id\" .", TriG),
        ("{} <a:g> { <a:s> <a:p> 1 }", TriG),
        ("<a:s> <a:p> <a:o> .\n<a:s> <a:p> <a:o>, <a:o> .", TriG),
        ("<a:s> <a:p> <a:o> <a:g> .", NQuads),
        ("_:s <a:p> <a:o> .", NQuads),
    ] {
        let report = Dataset::new().import(text.as_bytes(), ImportOptions::new().base("a:/"));
        assert_eq!(report.map(|report| (report.format, report.quads_added)).unwrap(), (format, 1));
    }
}

#[test]
fn a_long_run_of_triples_is_never_misread() {
    let triples = "<a:s> <a:p> <a:o> .\n".repeat(20_000);
    let quads = format!("{triples}<a:s> <a:p> <a:o> <a:g> .");
    assert_eq!(read(quads.as_bytes(), ImportOptions::new()).unwrap().len(), 2);
    let turtle = format!("{triples}<a:s> <a:p> 1 .");
    fails(read(turtle.as_bytes(), ImportOptions::new()), "taken for N-Quads");
    fails(read(turtle.as_bytes(), ImportOptions::new().lenient()), "name the format");
}

#[test]
fn relative_iris_resolve_against_the_base_or_the_file() {
    for format in [Turtle, TriG, RdfXml, JsonLd] {
        let text = document(format, TEXT).replace("http://e.org/s", "s").replace(":s :p", "<s> :p");
        holds(read(text.as_bytes(), ImportOptions::new().base("http://e.org/a")), TEXT);
        let mut lines = Vec::new();
        read_file("a", text).unwrap().export(&mut lines, NTriples).unwrap();
        assert!(lines.starts_with(b"<file:///"), "{format}");
    }
}
