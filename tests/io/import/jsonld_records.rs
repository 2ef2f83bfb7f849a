//! JSON-LD that is so long that it is read a record at a time.

use std::io::Read;

use quadrille::{Dataset, ErrorKind, Format, Quad, Term};

use super::jsonld::{import, options, refusal};

/// What one read takes.
const READ_BYTES: usize = 1 << 20;
const CONTEXT: &str = r#""@context": {"@vocab": "urn:", "id": "@id", "all": "@graph"}"#;
const RECORDS: &str = r#"[{"id": "urn:a", "p": [1, {"q": "\ud83d\ude00é"}], "r": {"id": "a b"}},
    {"id": "urn:g", "all": {"id": "_:b", "p": {"@list": [-1.5e3, true, null]}}}, {"id": "_:b", "p": 1}]"#;

/// The document gives the same, with the same skips, after white space that makes it long.
#[track_caller]
fn assert_same_when_long(document: &str, padding: usize) {
    let mut target = Dataset::new();
    target.insert(Quad::new(Term::iri("urn:a").unwrap(), Term::iri("urn:p").unwrap(), 1)).unwrap();
    let [short, long] = [0, padding].map(|padding| {
        let mut data = target.clone();
        let text = " ".repeat(padding) + document + &" ".repeat(padding.min(20));
        let report = data.import(text.as_bytes(), Format::JsonLd).unwrap();
        data.check().unwrap();
        (data, [report.quads_read, report.quads_added, report.skipped])
    });
    assert!(short.0.is_isomorphic(&long.0).unwrap(), "{document}");
    assert_eq!(short.1, long.1, "{document}");
}

#[test]
fn keys_before_and_after_the_records_decide_their_graph() {
    for more in [
        r#""no": null"#,
        r#""id": "urn:name""#,
        r#""id": "_:b""#,
        r#""p": 1"#,
        r#""id": "no name""#,
    ] {
        for key in ["@graph", "all"] {
            let graph = format!(r#""{key}": {RECORDS}"#);
            for entries in
                [[CONTEXT, &graph, more], [more, CONTEXT, &graph], [&graph, more, CONTEXT]]
            {
                assert_same_when_long(&format!("{{{}}}", entries.join(", ")), READ_BYTES);
            }
        }
    }
}

#[test]
fn a_pattern_waits_for_the_name_of_the_graph() {
    let records = format!(r#""@graph": [{}{{"urn:p": 1, "urn:q": 2}}]"#, " ".repeat(READ_BYTES));
    let named = format!(r#"{{{records}, "@id": "urn:g"}}"#);
    let unnamed = format!("{{{records}}}");
    let [graph, predicate] = ["urn:g", "urn:p"].map(|iri| Term::iri(iri).unwrap());
    let pattern = quadrille::Pattern::any().predicate(&predicate);
    for (pattern, counts) in [(pattern.graph(&graph), [1, 0]), (pattern.default_graph(), [0, 1])] {
        for (document, count) in [&named, &unnamed].into_iter().zip(counts) {
            let (data, report) = import(document, options().matching(pattern)).unwrap();
            assert_eq!((data.len(), data.count(pattern), report.quads_read), (count, count, count));
        }
    }
}

#[test]
fn a_read_may_end_at_any_byte() {
    let document = format!(r#"{{{CONTEXT}, "all": {RECORDS}, "id": "urn:name"}}"#);
    for cut in 0..document.len() {
        assert_same_when_long(&document, READ_BYTES - cut);
    }
}

#[test]
fn errors_and_skips_keep_their_places() {
    let lines = "{\"p\": 1},\n".repeat(150_000);
    let document = |last, more| format!("{{{CONTEXT}, \"@graph\": [\n{lines}{last}]\n{more}}}");
    let (_, report) =
        import(document(r#"{"id": "a b", "p": 1}"#, r#", "@type": "c d""#), options()).unwrap();
    let places = Vec::from_iter(report.errors.iter().map(|error| (error.line(), error.column())));
    assert_eq!(places, [(Some(150_002), Some(8)), (Some(150_003), Some(12))]);
    for (last, more, line) in
        [(r#"{"id": 1}"#, "", 150_002), ("{", "", 150_002), ("1", r#", "id": 1"#, 150_003)]
    {
        let error = refusal(document(last, more), options());
        assert_eq!((error.kind(), error.line()), (ErrorKind::Syntax, Some(line)), "{error}");
    }
}

#[test]
fn a_late_type_that_would_change_the_records_is_refused() {
    let context =
        r#""@context": {"T": {"@id": "urn:T", "@context": {"@propagate": true, "p": "urn:p"}}}"#;
    let graph = format!(r#""@graph": [{}{{"p": 1}}]"#, " ".repeat(READ_BYTES));
    let early = format!(r#"{{{context}, "@type": "T", {graph}}}"#);
    assert_eq!(import(early, options()).unwrap().0.len(), 2);
    let late = format!(r#"{{{context}, {graph}, "@type": "T"}}"#);
    assert_eq!(refusal(late, options()).kind(), ErrorKind::Limit);
}

#[test]
fn a_large_graph_inside_a_record_keeps_its_name() {
    let records = Vec::from_iter((0..30_000).map(|n| format!(r#"{{"urn:p": {n}}}"#))).join(",");
    let document =
        format!(r#"{{"@id": "urn:s", "urn:in": {{"@graph": [{records}]}}, "urn:after": 1}}"#);
    let (data, _) = import(document, options()).unwrap();
    let graph = data.graph_names().next().unwrap();
    assert_eq!((data.graph(graph).len(), data.default_graph().len()), (30_000, 2));
    assert!(data.default_graph().iter().any(|triple| triple.object == graph));
}

#[test]
fn a_cap_on_quads_stops_the_records_long_before_their_end() {
    let records = "{\"urn:p\": 1},".repeat(1 << 20);
    for start in ["[", r#"{"@context": {}, "@graph": ["#] {
        let mut text = start.as_bytes().chain(records.as_bytes());
        let error = Dataset::new().import(&mut text, options().max_quads(1_000)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert!(text.into_inner().1.len() > records.len() - 2 * READ_BYTES);
    }
}
