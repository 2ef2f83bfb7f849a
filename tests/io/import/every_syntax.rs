//! What an import does, in every syntax.

use std::collections::BTreeSet;
use std::fs;
use std::io::{Read, Write};
use std::ops::ControlFlow;

use quadrille::Format::{JsonLd, NQuads, NTriples, RdfXml, TriG, Turtle};
use quadrille::{
    Dataset, Error, ErrorKind, Format, ImportOptions, Pattern, Profile, Quad, Term, limits,
};
use test_support::readers::{failing_after, trickle};

const FORMATS: [Format; 6] = [NTriples, NQuads, Turtle, TriG, RdfXml, JsonLd];
/// Enough records for several batches, chunks and reads.
const MANY: usize = 10_000;

fn iri(name: &str) -> Term {
    Term::iri(format!("http://e.org/{name}")).unwrap()
}

/// Each record is two triples about `_:k`, on one line.
fn document(format: Format, records: usize) -> String {
    let record = |n: usize| match format {
        RdfXml => format!(
            r#"<rdf:Description rdf:about="http://e.org/{n}"><e:p rdf:nodeID="k"/><e:q xml:lang="fr">é{n}</e:q></rdf:Description>"#
        ),
        JsonLd => format!(
            r#"{{"@id": "e:{n}", "e:p": {{"@id": "_:k"}}, "e:q": {{"@value": "é{n}", "@language": "fr"}}}},"#
        ),
        Turtle | TriG => format!("e:{n} e:p _:k ; e:q 'é{n}'@fr ."),
        _ => format!(
            "<http://e.org/{n}> <http://e.org/p> _:k .\n<http://e.org/{n}> <http://e.org/q> \"é{n}\"@FR ."
        ),
    };
    let (start, end) = match format {
        RdfXml => (
            r#"<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="http://e.org/">"#,
            "</rdf:RDF>",
        ),
        JsonLd => (r#"{"@context": {"e": "http://e.org/"}, "@graph": ["#, "{}]}"),
        Turtle | TriG => ("PREFIX e: <http://e.org/>", ""),
        _ => ("", ""),
    };
    format!("{start}\n{}\n{end}", Vec::from_iter((0..records).map(record)).join("\n"))
}

fn expected(records: usize) -> Dataset {
    let mut data = Dataset::new();
    for n in 0..records {
        let (subject, text) = (iri(&n.to_string()), Term::language_literal(format!("é{n}"), "fr"));
        data.insert(Quad::new(&subject, iri("p"), Term::blank_node("k").unwrap())).unwrap();
        data.insert(Quad::new(&subject, iri("q"), text.unwrap())).unwrap();
    }
    data
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn read<'a>(reader: impl Read, options: impl Into<ImportOptions<'a>>) -> Dataset {
    let mut data = Dataset::new();
    data.import(reader, options.into().keep_labels()).unwrap();
    data.check().unwrap();
    data
}

/// The error of an import, which must leave a dataset as it was.
fn refusal<'a>(reader: impl Read, options: impl Into<ImportOptions<'a>>) -> Error {
    let mut data = expected(3);
    let error = data.import(reader, options).unwrap_err();
    assert_eq!(data, expected(3));
    assert_eq!(data.prefixes().count(), 0);
    data.check().unwrap();
    error
}

fn blank_nodes(data: &Dataset) -> usize {
    BTreeSet::from_iter(data.iter().filter_map(|quad| quad.object.as_blank_node())).len()
}

#[test]
fn every_syntax_is_read_plain_or_gzipped_from_a_reader_or_a_path() {
    let folder = tempfile::tempdir().unwrap();
    for format in FORMATS {
        let plain = document(format, 3).into_bytes();
        let marked = ["\u{FEFF}".as_bytes(), &plain].concat();
        let members = [gzip(&marked[..2]), gzip(&marked[2..])].concat();
        for (bytes, suffix) in [(&plain, ""), (&marked, ""), (&gzip(&plain), ".gz"), (&members, "")]
        {
            assert_eq!(read(trickle(bytes), format), expected(3), "{format}");
            let path = folder.path().join(format!("a.{}{suffix}", format.extension()));
            fs::write(&path, bytes).unwrap();
            let mut data = Dataset::new();
            let report = data.import_path(&path).unwrap();
            assert_eq!((report.format, report.quads_added, data.len()), (format, 6, 6));
        }
    }
}

#[test]
fn a_long_document_is_read_whole_and_its_report_tells_new_quads_from_old() {
    let all = expected(MANY);
    for format in FORMATS {
        let (mut data, options) = (expected(3), ImportOptions::from(format).keep_labels());
        let report = data.import(document(format, MANY).as_bytes(), options).unwrap();
        assert_eq!((report.quads_read, report.quads_added), (2 * MANY, 2 * MANY - 6), "{format}");
        assert_eq!(data, all, "{format}");
    }
}

#[test]
fn a_fault_in_the_last_record_undoes_the_import_and_is_placed() {
    for format in FORMATS {
        for records in [5, MANY] {
            let mut bytes = document(format, records).into_bytes();
            let at = bytes.iter().rposition(|&byte| byte == 0xC3).unwrap();
            bytes[at] = 0xFF;
            let error = refusal(&bytes[..], format);
            assert_eq!(error.kind(), ErrorKind::Syntax, "{format}: {error}");
            let line = bytes[..at].split(|&byte| byte == b'\n').count() as u64;
            if format == RdfXml {
                assert!(error.byte_offset().unwrap().abs_diff(at as u64) < 50, "{error}");
            } else {
                assert_eq!(error.line(), Some(line), "{format}: {error}");
            }
        }
    }
}

#[test]
fn a_document_that_ends_inside_a_record_is_refused() {
    for format in FORMATS {
        let text = document(format, MANY);
        let error = refusal(&text.as_bytes()[..text.rfind('é').unwrap()], format);
        assert_eq!(error.kind(), ErrorKind::Syntax, "{format}: {error}");
    }
}

#[test]
fn a_failing_reader_or_a_damaged_gzip_undoes_the_import() {
    for format in FORMATS {
        let text = document(format, MANY);
        let (bytes, mut packed) = (text.as_bytes(), gzip(text.as_bytes()));
        assert_eq!(refusal(failing_after(bytes), format).kind(), ErrorKind::Io, "{format}");
        refusal(&packed[..packed.len() - 1], format);
        let checksum = packed.len() - 8;
        packed[checksum] ^= 1;
        refusal(&packed[..], format);
    }
}

#[test]
fn an_error_names_the_file_the_line_and_the_column() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("bad.ttl");
    let missing = Dataset::new().import_path(&path).unwrap_err();
    assert_eq!((missing.kind(), missing.path()), (ErrorKind::Io, Some(&*path)));

    fs::write(&path, "PREFIX : <a:>\r\n:s :p '''\r\n''' ;\r\n  :é ex:o .").unwrap();
    let error = Dataset::new().import_path(&path).unwrap_err();
    assert!(error.to_string().starts_with(&format!("{}:4:6: ", path.display())), "{error}");
    assert!(format!("{error:#}").ends_with("\n    :é ex:o .\n       ^"), "{error:#}");
}

#[test]
fn blank_node_labels_are_local_to_a_document_even_across_a_snapshot() {
    for format in FORMATS {
        let mut data = expected(1);
        for (records, nodes) in [(MANY, 2), (2, 3), (2, 4)] {
            data.import(document(format, records).as_bytes(), format).unwrap();
            assert_eq!(blank_nodes(&data), nodes, "{format}");
            let mut saved = Vec::new();
            data.save_to(&mut saved).unwrap();
            data = Dataset::load_from(&saved[..]).unwrap();
        }
    }
}

#[test]
fn a_label_is_one_node_as_a_graph_name_and_inside_a_triple_term() {
    for (format, text) in [
        (NQuads, "_:k <a:p> <<( _:k <a:p> _:k )>> _:k ."),
        (TriG, "_:k { _:k <a:p> <<( _:k <a:p> _:k )>> } _:k {}"),
    ] {
        let mut data = Dataset::new();
        data.import(text.as_bytes(), format).unwrap();
        let (node, p) = (data.graph_names().next().unwrap(), Term::iri("a:p").unwrap());
        assert_ne!(node.as_blank_node().unwrap(), "k");
        assert!(
            data.contains(
                Quad::new(node, &p, Term::triple(node, &p, node).unwrap()).in_graph(node)
            )
        );
        assert_eq!((data.len(), data.graph_names().count()), (1, 1));
    }
}

#[test]
fn the_profile_refuses_what_it_forbids_and_does_not_widen_the_syntax() {
    for format in [NTriples, NQuads, Turtle, TriG] {
        for object in ["\"a\"@en--ltr", "<<( <a:s> <a:p> <a:o> )>>"] {
            let text = format!("<a:s> <a:p> <a:o> .\n<a:s> <a:p> {object} .");
            assert_eq!(read(text.as_bytes(), format).len(), 2);
            let mut data = Dataset::with_profile(Profile::Rdf11);
            let error = data.import(text.as_bytes(), format).unwrap_err();
            assert_eq!((error.kind(), error.line(), data.len()), (ErrorKind::Profile, Some(2), 0));
        }
        let mut data = Dataset::with_profile(Profile::Generalized);
        let error = data.import("<a:s> _:p <a:o> .".as_bytes(), format).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Syntax);
    }
}

#[test]
fn triple_terms_nest_up_to_the_limit() {
    let nested = |n| format!("<a:s> <a:p> {}_:o{} .", "<<( _:s <a:p> ".repeat(n), " )>>".repeat(n));
    for format in [NQuads, Turtle] {
        assert_eq!(read(nested(limits::TRIPLE_TERM_NESTING).as_bytes(), format).len(), 1);
        for depth in [limits::TRIPLE_TERM_NESTING + 1, 200_000] {
            assert_eq!(refusal(nested(depth).as_bytes(), format).kind(), ErrorKind::Limit);
        }
    }
}

#[test]
fn relative_iris_resolve_against_the_base_or_else_the_file() {
    for format in [Turtle, TriG, RdfXml, JsonLd] {
        let text = document(format, 1).replace("http://e.org/0", "../0");
        let text = text.replace("\"e:0\"", "\"../0\"").replace("e:0", "<../0>");
        let options = ImportOptions::from(format).base("http://e.org/a/b");
        assert_eq!(read(text.as_bytes(), options), expected(1), "{format}");
    }
    let text = "<> <a:p> <a:o> .".as_bytes();
    refusal(text, Turtle);
    refusal(text, ImportOptions::from(NTriples).base("a:b"));
    assert_eq!(refusal(text, ImportOptions::from(Turtle).base("b")).kind(), ErrorKind::InvalidTerm);

    let folder = tempfile::tempdir().unwrap();
    let (path, mut data) = (folder.path().join("a b#é.ttl"), Dataset::new());
    fs::write(&path, text).unwrap();
    data.import_path(&path).unwrap();
    let base = data.iter().next().unwrap().subject.as_iri().unwrap();
    assert!(base.starts_with("file:///") && base.ends_with("/a%20b%23%C3%A9.ttl"), "{base}");
}

#[test]
fn into_graph_takes_the_default_graph_alone() {
    let (target, other) = (Term::blank_node("k").unwrap(), Term::iri("a:g").unwrap());
    let into = |format: Format| ImportOptions::from(format).into_graph(&target);
    for format in FORMATS {
        let mut data = Dataset::new();
        data.import(document(format, 3).as_bytes(), into(format)).unwrap();
        assert_eq!((data.len(), data.graph(&target).len()), (6, 6), "{format}");
        assert_eq!(data.count(Pattern::any().object(&target)), 0);
    }
    let data = read("<a:s> <a:p> 1 . <a:g> { <a:s> <a:p> 2, 3 }".as_bytes(), into(TriG));
    assert_eq!((data.graph(&target).len(), data.graph(&other).len()), (1, 2));
    assert!(read("".as_bytes(), into(NQuads)).contains_graph(&target));
    refusal("<a:g> {} ?".as_bytes(), into(TriG));
    let literal = ImportOptions::from(NQuads).into_graph(Term::literal("g"));
    assert_eq!(refusal("".as_bytes(), literal).kind(), ErrorKind::Profile);
}

#[test]
fn prefixes_are_remembered_unless_their_old_meaning_is_in_use() {
    for options in [|| ImportOptions::from(TriG), || ImportOptions::from(TriG).stable_labels()] {
        let mut data = read("PREFIX a: <a:1> PREFIX c: <c:1> a:s a:p a:o .".as_bytes(), Turtle);
        let document = "@prefix a: <a:2> . @prefix b: <a:3> . @prefix c: <c:2> .";
        let report = data.import(document.as_bytes(), options()).unwrap();
        assert_eq!(Vec::from_iter(data.prefixes()), [("a", "a:1"), ("b", "a:3"), ("c", "c:2")]);
        assert_eq!(report.declined_prefixes, [("a".into(), "a:2".into())].into());
    }
}

#[test]
fn caps_on_quads_and_decompressed_bytes_are_exact() {
    for format in FORMATS {
        let text = document(format, 50);
        let (packed, bytes) = (gzip(text.as_bytes()), text.len() as u64);
        let capped = |quads, bytes| ImportOptions::from(format).max_quads(quads).max_bytes(bytes);
        assert_eq!(read(&packed[..], capped(100, bytes)).len(), 100);
        for options in [capped(99, bytes), capped(100, bytes - 1)] {
            assert_eq!(refusal(&packed[..], options).kind(), ErrorKind::Limit, "{format}");
        }
    }
}

#[test]
fn with_a_pattern_only_the_matches_count_towards_the_cap() {
    let predicate = iri("q");
    let pattern = Pattern::any().predicate(&predicate);
    let capped = |format, quads| ImportOptions::from(format).matching(pattern).max_quads(quads);
    for format in FORMATS {
        let text = document(format, MANY);
        assert_eq!(read(text.as_bytes(), capped(format, MANY)).len(), MANY, "{format}");
        assert_eq!(refusal(text.as_bytes(), capped(format, MANY - 1)).kind(), ErrorKind::Limit);
    }
    // These state all their quads before they hand any over.
    let statement = format!("<urn:s> {predicate} 1 ; <urn:p> {} 2 .", "1, ".repeat(1 << 20));
    assert_eq!(read(statement.as_bytes(), capped(Turtle, 1)).len(), 1);
    if cfg!(feature = "rdfa") {
        let page = "<p about=urn:s property='urn:a urn:b http://e.org/q'>1</p>";
        assert_eq!(read(page.as_bytes(), capped(Format::Html, 1)).len(), 1);
    }
}

#[test]
fn a_pattern_hides_no_bad_term() {
    let absent = iri("absent");
    for format in FORMATS {
        let text = document(format, 3).replacen("e.org/", "e.org/%zz/", 2);
        let skipped = |pattern| {
            let options = ImportOptions::from(format).lenient().matching(pattern);
            Dataset::new().import(text.as_bytes(), options).unwrap().skipped
        };
        assert!(skipped(Pattern::any()) > 0, "{format}");
        assert_eq!(skipped(Pattern::any().subject(&absent)), skipped(Pattern::any()), "{format}");
    }
}

#[test]
fn progress_rises_to_the_size_of_the_input_and_can_cancel() {
    for format in FORMATS {
        let text = document(format, MANY);
        let (packed, mut seen) = (gzip(text.as_bytes()), Vec::new());
        let watched = ImportOptions::from(format).progress(|progress| {
            seen.push([progress.bytes_read, progress.bytes_decompressed].map(|n| n as usize));
            ControlFlow::Continue(())
        });
        Dataset::new().import(&packed[..], watched).unwrap();
        assert!(seen.len() > 2 && seen.is_sorted());
        assert_eq!(seen.last(), Some(&[packed.len(), text.len()]), "{format}");

        let cancelled = ImportOptions::from(format).progress(|progress| {
            let is_late = progress.bytes_decompressed as usize > text.len() * 9 / 10;
            if is_late { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        assert_eq!(refusal(&packed[..], cancelled).kind(), ErrorKind::Cancelled, "{format}");
    }
}

/// A comment that ends `bytes` before the first read of Turtle does.
fn padding(bytes: usize) -> String {
    format!("#{}\n", " ".repeat((256 << 10) - 2 - bytes))
}

#[test]
fn a_read_of_turtle_may_end_at_any_byte_of_any_token() {
    let text = r#"@prefix : <a:> . PREFIX é.a: <a:é> BASE <http://e.org/> VERSION "1.2"
        @version '1.2' . <s> a :a.b\.c, é.a:%41, _:b.c ; :p "a\"b"@en-GB--ltr, ''^^:t, ""^^<t>,
        """a""\"
        é""", '''''', -1.5e+3, .5, 1.E0, +7, true, (), 1. # :c .
        << :s :p :o ~ :r >> :p <<( :s :p "o" )>> ~ :q {| :p :o |} .
        GRAPH :g { :s :p :o. :s :p false } :empty {} {:s :p :z}"#;
    let whole = read(text.as_bytes(), TriG);
    assert_eq!((whole.len(), whole.graph_names().count()), (22, 2));
    let mut failed = Vec::new();
    for bytes in 0..=text.len() {
        let (mut data, options) = (Dataset::new(), ImportOptions::from(TriG).keep_labels());
        match data.import((padding(bytes) + text).as_bytes(), options) {
            Ok(_) => assert_eq!(data, whole, "cut at {bytes}"),
            Err(error) => failed.push(format!("cut at {bytes}: {error:#}")),
        }
    }
    assert!(failed.is_empty(), "{}", failed.join("\n"));
}

#[test]
fn an_error_in_turtle_keeps_its_place_wherever_a_read_ends() {
    let text = "<a:s> <a:p> 'é' ;\r\n <a:é> [ <a:p> 1 ], ex:o .";
    for bytes in 0..=text.len() {
        let error = refusal((padding(bytes) + text).as_bytes(), Turtle);
        assert_eq!((error.line(), error.column()), (Some(3), Some(21)), "cut at {bytes}");
    }
}

#[test]
fn long_turtle_and_trig_read_the_same_on_any_number_of_threads() {
    let statements = |from: usize| {
        let statement =
            |n| format!(":s{n} :p <o{}>, \"a\\t{n}\"@en ; :q [ :r _:b{} ], (1) .\n", n % 7, n % 5);
        (from..from + 6_000).map(statement).collect::<String>()
    };
    let (first, second, third) = (statements(0), statements(6_000), statements(12_000));
    let start = format!(
        "PREFIX : <urn:a:> BASE <http://a/>\n{first}@prefix : <urn:b:> . @base <http://b/> ."
    );
    for (format, text) in [
        (Format::Turtle, format!("{start}\n{second}:s :p <<( :s :p \'\'\'x\'\'\' )>> .\n{third}")),
        (Format::TriG, format!("{start}\n[] {{ {second} :s :p :o }} {third}")),
    ] {
        let import = |text: &str, threads| {
            let mut data = Dataset::new();
            data.import(text.as_bytes(), ImportOptions::from(format).threads(threads)).map(|_| data)
        };
        let broken = text.replace(":s15000 :p", ":s15000 x:p");
        let (alone, error) = (import(&text, 1).unwrap(), import(&broken, 1).unwrap_err());
        assert_eq!(alone.len(), 18_000 * 7 + 1);
        for threads in [2, 5] {
            assert!(import(&text, threads).unwrap().is_isomorphic(&alone).unwrap(), "{format}");
            assert_eq!(import(&broken, threads).unwrap_err().to_string(), error.to_string());
        }
    }
}
