//! Labels that a patch can name, and documents that are written back.

use proptest::prelude::*;
use quadrille::Format::{self, JsonLd, NQuads, RdfXml, TriG, Turtle};
use quadrille::{Dataset, ErrorKind, ExportOptions, ImportOptions, ImportReport, Quad};
use test_support::{iri, seeded};

const RDF: &str = "xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#'";

fn read(text: &str, options: ImportOptions<'_>) -> quadrille::Result<(Dataset, ImportReport)> {
    let mut data = Dataset::new();
    data.import(text.as_bytes(), options).map(|report| (data, report))
}

fn stable(text: &str, format: Format) -> Dataset {
    read(text, ImportOptions::from(format).base("urn:base/").stable_labels()).unwrap().0
}

fn written(data: &Dataset, options: ExportOptions<'_>) -> String {
    let mut text = Vec::new();
    data.export(&mut text, options).unwrap();
    String::from_utf8(text).unwrap()
}

/// Statements of Turtle with twins, lists, and labelled nodes among the unlabelled.
fn statements() -> impl Strategy<Value = Vec<String>> {
    let named = || prop::sample::select(&["<urn:a>", "_:0", "_:k"][..]).prop_map(String::from);
    let object = named().prop_recursive(3, 8, 2, |inner| {
        prop_oneof![
            Just("[]".to_owned()),
            (inner.clone(), inner.clone()).prop_map(|(a, b)| format!("[ <urn:p> {a}, {b} ]")),
            inner.clone().prop_map(|a| format!("[ <urn:q> {a} ]")),
            (inner.clone(), inner).prop_map(|(a, b)| format!("( {a} {b} )")),
        ]
    });
    let subject = prop_oneof![named(), Just("[]".to_owned())];
    prop::collection::vec((subject, object).prop_map(|(s, o)| format!("{s} <urn:p> {o} .\n")), 1..8)
}

proptest! {
    #![proptest_config(seeded(100, 26))]

    #[test]
    fn stable_labels_depend_on_the_content_alone_and_fuse_nothing(mut statements in statements()) {
        let text = statements.concat();
        let data = stable(&text, Turtle);
        prop_assert!(data.is_isomorphic(&read(&text, Turtle.into()).unwrap().0).unwrap());
        statements.reverse();
        prop_assert_eq!(&stable(&statements.concat(), Turtle), &data);

        let mut twice = data.clone();
        twice.import(text.as_bytes(), ImportOptions::from(Turtle).stable_labels()).unwrap();
        let (mut expected, _) = read(&text, ImportOptions::from(Turtle).keep_labels()).unwrap();
        expected.import(text.as_bytes(), ImportOptions::from(Turtle).keep_labels()).unwrap();
        prop_assert!(twice.is_isomorphic(&expected).unwrap());
    }

    #[test]
    fn kept_labels_come_back_after_any_edit(statements in statements(), pick: prop::sample::Index) {
        let mut data = stable(&statements.concat(), Turtle);
        let quad = Quad::from(data.iter().nth(pick.index(data.len())).unwrap());
        let mut grown = data.clone();
        grown.insert(Quad::new(&quad.subject, iri("more"), 1)).unwrap();
        data.remove(&quad);
        for (data, format) in [(&data, Turtle), (&grown, TriG), (&grown, JsonLd), (&data, NQuads)] {
            let text = written(data, ExportOptions::from(format).keep_labels().sorted());
            prop_assert_eq!(&stable(&text, format), data, "{}", text);
        }
    }
}

#[test]
fn a_stable_label_never_changes_and_is_not_written_if_it_would_come_back() {
    let text = "<urn:s> <urn:p> [ <urn:v> 1 ] .\n";
    let data = stable(text, Turtle);
    let node = data.objects(&iri("s"), &iri("p")).iter().next().unwrap().to_string();
    assert_eq!(node, "_:anon-7990f4069abb536a5192e65e-0-0");
    assert_eq!(written(&data, ExportOptions::from(Turtle).keep_labels()), text);

    let xml = format!(
        "<rdf:Description {RDF} xmlns:u='urn:' rdf:about='urn:s'><u:p rdf:parseType='Resource'>\
         <u:v rdf:datatype='http://www.w3.org/2001/XMLSchema#integer'>1</u:v></u:p></rdf:Description>"
    );
    assert_eq!(stable(&xml, RdfXml), data);
    assert_eq!(stable(r#"{"@id": "urn:s", "urn:p": {"urn:v": 1}}"#, JsonLd), data);
}

/// Writes a document back, and checks that it means what it did, here and after a move.
#[track_caller]
fn rewritten(text: &str, format: Format) -> String {
    let at = |base| ImportOptions::from(format).base(base);
    let (data, report) = read(text, at("file:///home/ada/card").for_rewriting()).unwrap();
    let new = written(&data, ExportOptions::new().rewriting(&report));
    for base in ["file:///home/ada/card", "https://example.org/a/b/c"] {
        let [before, after] =
            [text, &new].map(|text| read(text, at(base).stable_labels()).unwrap().0);
        assert!(before.is_isomorphic(&after).unwrap(), "{new}");
        assert!(before.prefixes().all(|(name, it)| after.namespace(name) == Some(it)), "{new}");
    }
    new
}

#[test]
fn turtle_keeps_its_relative_iris_prefixes_and_labels() {
    let text = "@prefix : <#> . @prefix unused: <urn:unused> . @prefix sub: <sub/> .
        <#me> :knows _:b0, _:bob, [ :age '1'^^<../years> ], <>, <file:///home/ada/fixed>, sub:a\\~b .
        <#me> :saw _:bob, <<( [] :is :odd )>> . @base <other/> . <a> <b> <c> .";
    let new = rewritten(text, Turtle);
    for part in ["@prefix : <#>", "<#me>", "_:b0", "_:bob", "[ :age", "<file:///home/ada/fixed>"] {
        assert!(new.contains(part), "{part}: {new}");
    }
    let based = "@base <http://example.org/a/> .\n\n<s> <p> <../o> .\n";
    assert_eq!(rewritten(based, Turtle), based);
}

#[test]
fn rdf_xml_and_json_ld_keep_theirs_too() {
    for base in ["", "xml:base='http://example.org/a'"] {
        let xml = format!(
            "<rdf:RDF {RDF} xmlns:u='urn:' xmlns:unused='urn:unused' {base}>\
             <rdf:Description rdf:ID='me'><u:p rdf:nodeID='bob'/><u:p rdf:resource='../a'/>\
             <u:p rdf:datatype='#years'>1</u:p></rdf:Description></rdf:RDF>"
        );
        let new = rewritten(&xml, RdfXml);
        assert!(new.contains("\"#me\"") && new.contains("\"bob\""), "{new}");
    }
    for context in
        [r#""@vocab": "urn:""#, r##""@vocab": "#""##, r#""@vocab": "a/", "@base": "http://e.org/""#]
    {
        let json = format!(
            r##"{{"@context": {{{context}, "unused": "urn:unused/"}}, "@id": "#me", "@type": "Person",
                "knows": [{{"@id": "_:bob"}}, {{"@id": "../a"}}, {{"@value": "1", "@type": "years"}}]}}"##
        );
        let new = rewritten(&json, JsonLd);
        assert!(new.contains("\"#me\"") && new.contains("\"_:bob\""), "{new}");
    }
}

#[test]
fn a_document_that_would_lose_anything_is_not_read_for_rewriting() {
    let triple = format!(
        "<rdf:Description {RDF} xmlns:u='urn:'><u:p rdf:parseType='Triple'>\
         <rdf:Description u:q='a'/></u:p></rdf:Description>"
    );
    for (text, format, words) in [
        (r#"{"urn:p": 1, "role": "admin"}"#, JsonLd, "\"role\" is not mapped"),
        (r#"{"urn:p": {"@value": 1, "unit": "m"}}"#, JsonLd, "\"unit\""),
        (r#"{"@reverse": {"role": {}}}"#, JsonLd, "\"role\""),
        (r#"{"@context": {"role": null}, "role": 1}"#, JsonLd, "\"role\""),
        (r#"{"urn:p": {"@value": 1, "@index": "a"}}"#, JsonLd, "@index"),
        (
            r#"{"@context": {"urn:p": {"@container": "@index"}}, "urn:p": {"a": 1}}"#,
            JsonLd,
            "index map",
        ),
        (r#"{"urn:p": {"@value": "a", "@direction": "rtl"}}"#, JsonLd, "@direction"),
        (r#"[{"urn:p": 1}, "free"]"#, JsonLd, "no property"),
        (r#"{"@id": "urn:a b", "urn:p": 1}"#, JsonLd, "skipped"),
        ("<urn:s> <urn:p> 1 . oops .", Turtle, "skipped"),
        (&triple, RdfXml, "rdf:version"),
    ] {
        read(text, ImportOptions::from(format).lenient()).unwrap();
        let error = read(text, ImportOptions::from(format).lenient().for_rewriting()).unwrap_err();
        assert!(error.message().contains(words) && error.line().is_some(), "{text}: {error}");
        assert_eq!(error.kind(), ErrorKind::Unrepresentable);
    }
}

#[test]
fn a_comment_is_noticed_wherever_it_is() {
    let lines = "<urn:s#a> <urn:p> \"#\" .\n".repeat(40_000);
    let has_comments =
        |text: &str, format: Format| read(text, format.into()).unwrap().1.has_comments;
    for format in [NQuads, Turtle] {
        assert!(!has_comments(&lines, format));
        for text in [format!("# a\n{lines}"), format!("{lines}# a\n{lines}"), format!("{lines}# a")]
        {
            assert!(has_comments(&text, format), "{format}");
        }
    }
    assert!(has_comments("<urn:s> # a\n <urn:p> 1 .", Turtle));
    assert!(has_comments(&format!("<rdf:RDF {RDF}><!-- a --></rdf:RDF>"), RdfXml));
    assert!(!has_comments(&format!("<?xml version='1.0'?><rdf:RDF {RDF}/>"), RdfXml));
}
