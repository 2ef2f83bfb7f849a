//! JSON-LD that is compacted or framed.

use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use quadrille::json_ld::Style;
use quadrille::{Dataset, ErrorKind, ExportOptions, Format, Result};
use serde_json::{Value, json};

const PREFIXES: &str = "PREFIX : <http://e.org/> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
    PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> ";

fn trig(text: &str) -> Dataset {
    let mut data = Dataset::new();
    data.import(format!("{PREFIXES}{text}").as_bytes(), Format::TriG).unwrap();
    data
}

fn write(data: &Dataset, style: &Style) -> Result<Vec<u8>> {
    let mut text = Vec::new();
    let written = data.export(&mut text, ExportOptions::new().json_ld(style));
    assert!(written.is_ok() || text.is_empty(), "a failed export wrote something");
    written.map(|_| text)
}

/// `rest` is the other entries of a frame.
fn framed(data: &str, rest: &str) -> Result<Value> {
    let frame = format!(
        r#"{{"@context": {{"@vocab": "http://e.org/", "@base": "http://e.org/"}} {rest}}}"#
    );
    let mut json: Value =
        serde_json::from_slice(&write(&trig(data), &Style::frame(frame))?).unwrap();
    json.as_object_mut().unwrap().remove("@context");
    Ok(json)
}

#[test]
fn a_number_is_native_only_if_it_reads_back_the_same() {
    for (literal, expected) in [
        ("36", json!(36)),
        ("true", json!(true)),
        ("1.5E0", json!(1.5)),
        ("9007199254740991", json!(9_007_199_254_740_991_u64)),
        ("9007199254740993", json!("9007199254740993")),
        ("036", json!("036")),
        ("1.5", json!("1.5")),
        ("1.5e0", json!("1.5e0")),
        ("2.0E0", json!("2.0E0")),
        ("'1'^^xsd:boolean", json!("1")),
    ] {
        let value = framed(&format!(":a :p {literal} ."), r#", "p": {}"#).unwrap()["p"].take();
        assert_eq!(
            if expected.is_string() { &value["@value"] } else { &value },
            &expected,
            "{literal}"
        );
    }
}

#[test]
fn a_frame_nests_selects_and_fills_in() {
    let data = ":ada a :Person ; :name 'Ada' ; :home [ :city 'London' ] ; :tags ('x' 'y') . :bob :knows :ada .";
    let frame = r#", "@type": "Person", "age": {}, "title": {"@default": "none"}, "@reverse": {"knows": {"@embed": "@never"}}"#;
    let expected = json!({
        "@id": "ada", "@type": "Person", "name": "Ada", "home": { "city": "London" }, "tags": { "@list": ["x", "y"] },
        "age": null, "title": "none", "@reverse": { "knows": { "@id": "bob" } },
    });
    assert_eq!(framed(data, frame).unwrap(), expected);
}

#[test]
fn a_frame_matches_values_by_their_languages() {
    let data = ":a :p 'one'@en, 'eins'@de, 'un' . :b :p 'two' .";
    let names = |pattern: &str| framed(data, &format!(r#", "p": {pattern}"#)).unwrap()["p"].take();
    let english = json!({ "@value": "one", "@language": "en" });
    assert_eq!(names(r#"{"@value": {}, "@language": ["EN", "fr"]}"#), english);
    assert_eq!(names(r#"{"@value": ["one", "un"], "@language": {}}"#), english);
    assert_eq!(names(r#"{"@value": ["one", "un"], "@language": []}"#), json!("un"));
}

#[test]
fn a_context_may_be_saved_as_powershell_does() {
    let context = r#"{"naïve": "http://e.org/p"}"#;
    let saved =
        Vec::from_iter(["\u{FEFF}", context].concat().encode_utf16().flat_map(u16::to_le_bytes));
    let data = trig(":a :p 1 .");
    assert_eq!(
        write(&data, &Style::context(saved)).unwrap(),
        write(&data, &Style::context(context)).unwrap()
    );
}

#[test]
fn a_wrong_style_is_an_error_at_its_place() {
    let error = framed(":a :p 1 .", ",\n \"@embed\": \"@sometimes\"").unwrap_err().to_string();
    assert!(
        error.contains("the frame") && error.contains("line 2") && error.contains("@embed"),
        "{error}"
    );
    let data = trig("<urn:a> :p 1 .");
    let kind = |style| write(&data, &style).unwrap_err().kind();
    assert_eq!(kind(Style::frame("[]")), ErrorKind::Syntax);
    assert_eq!(kind(Style::context("{")), ErrorKind::Syntax);
    assert_eq!(
        kind(Style::context(r#"{"@context": "https://example.org/c"}"#)),
        ErrorKind::MissingContext
    );
    assert_eq!(kind(Style::context(r#"{"urn": "http://e.org/"}"#)), ErrorKind::Unrepresentable);
}

#[test]
fn a_frame_that_embeds_without_end_is_refused() {
    let chain = String::from_iter((0..5000).map(|n| format!(":n{n} :next :n{} .", n + 1)));
    assert_eq!(framed(&chain, r#", "@id": "n0""#).unwrap_err().kind(), ErrorKind::Limit);
    let ladder =
        String::from_iter((0..60).map(|n| format!(":n{n} :left :n{0} ; :right :n{0} .", n + 1)));
    let error = framed(&ladder, r#", "@id": "n0", "@embed": "@always""#).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}

const OBJECTS: &[&str] = &[
    ":a",
    ":b",
    ":p",
    "_:x",
    "_:y",
    "[]",
    "'s'",
    "'s'@en",
    "'t'@de",
    "'u'@ar--rtl",
    "1",
    "01",
    "1.5",
    "1.5E0",
    "2.0E0",
    "true",
    "'1'^^xsd:int",
    "'d'^^:T",
    "'[1]'^^rdf:JSON",
    "'{\"a\":null}'^^rdf:JSON",
    "'[ ]'^^rdf:JSON",
    "()",
    "(1 2)",
    "('s'@en :a)",
    "((1) ())",
    "(:a :b)",
    "('[1]'^^rdf:JSON)",
    "<http://e.org/a:b>",
    "<http://e.org/@id>",
];
const PREDICATES: &[&str] = &[":p", ":p", ":p", ":q", "a", "rdf:first", "rdf:rest"];
const ENTRIES: &[&str] = &[
    r#""@vocab": "http://e.org/""#,
    r#""@base": "http://e.org/x/y""#,
    r#""@language": "en""#,
    r#""@direction": "rtl""#,
    r#""e": "http://e.org/""#,
    r#""id": "@id", "type": "@type", "value": "@value", "none": "@none", "nested": "@nest""#,
    r#""http://e.org/q": {"@type": "@id"}"#,
    r#""a": {"@id": "http://e.org/a", "@context": {"@language": "de", "tq": "http://e.org/q"}}"#,
    r#""p0": {"@id": "http://e.org/p", "@type": "@id"}"#,
    r#""p1": {"@id": "http://e.org/p", "@type": "@vocab", "@container": "@set"}"#,
    r#""p2": {"@id": "http://e.org/p", "@container": "@list"}"#,
    r#""p3": {"@id": "http://e.org/p", "@container": "@language"}"#,
    r#""p4": {"@id": "http://e.org/p", "@type": "@json"}"#,
    r#""p5": {"@id": "http://e.org/p", "@type": "http://www.w3.org/2001/XMLSchema#double"}"#,
    r#""p6": {"@id": "http://e.org/p", "@container": "@index"}"#,
    r#""p7": {"@id": "http://e.org/p", "@container": "@id"}"#,
    r#""p8": {"@id": "http://e.org/p", "@container": "@type"}"#,
    r#""p9": {"@id": "http://e.org/p", "@language": null, "@nest": "@nest"}"#,
    r#""pa": {"@id": "http://e.org/p", "@context": {"@language": "de", "@base": "http://e.org/"}}"#,
    r#""pb": {"@id": "http://e.org/p", "@type": "@none"}"#,
    r#""pc": {"@id": "http://e.org/p", "@container": "@list", "@type": "@id"}"#,
    r#""pd": {"@reverse": "http://e.org/p"}"#,
];

proptest! {
    #![proptest_config(test_support::seeded(4000, 34))]

    #[test]
    fn what_is_compacted_reads_back_the_same(
        quads in prop::collection::vec((select(&OBJECTS[..5]), select(PREDICATES), select(OBJECTS), select(&["", "", "", ":a", "_:x"][..])), 1..8),
        entries in subsequence(ENTRIES, 0..7),
        keeps_arrays in any::<bool>(),
    ) {
        let data = trig(&String::from_iter(quads.iter().map(|(s, p, o, g)| format!("{g} {{ {s} {p} {o} }}\n"))));
        let style = Style::context(format!("{{{}}}", entries.join(", ")));
        let written = write(&data, &if keeps_arrays { style.keep_arrays() } else { style }).unwrap();
        let text = String::from_utf8_lossy(&written);
        let mut read = Dataset::new();
        let report = read.import(&written[..], Format::JsonLd);
        prop_assert!(report.is_ok() && read.is_isomorphic(&data).unwrap(), "{text}{report:?}");
    }
}
