//! The import of JSON-LD: contexts, dropped statements, limits and errors.

use std::io;

use oxrdf::dataset::CanonicalizationAlgorithm;
use proptest::prelude::*;
use proptest::sample::select;
use quadrille::limits::{JSON_NESTING, TERM_BYTES};
use quadrille::{Dataset, Error, ErrorKind, Format, ImportOptions, ImportReport};
use serde_json::{Value, json};
use test_support::seeded;

pub(super) fn options() -> ImportOptions<'static> {
    Format::JsonLd.into()
}

/// Imports on a stack of 2 MiB.
pub(super) fn import(
    text: impl AsRef<[u8]>,
    options: ImportOptions<'_>,
) -> Result<(Dataset, ImportReport), Error> {
    let (text, mut data) = (text.as_ref(), Dataset::new());
    let report = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(2 << 20);
        thread.spawn_scoped(scope, || data.import(text, options)).unwrap().join().unwrap()
    });
    assert!(report.is_ok() || data.is_empty());
    Ok((data, report?))
}

pub(super) fn refusal(text: impl AsRef<[u8]>, options: ImportOptions<'_>) -> Error {
    import(text, options).map(|(_, report)| report).unwrap_err()
}

pub(super) fn canonical(quads: impl IntoIterator<Item = oxrdf::Quad>) -> oxrdf::Dataset {
    let mut data = oxrdf::Dataset::from_iter(quads);
    data.canonicalize(CanonicalizationAlgorithm::Unstable);
    data
}

pub(super) fn model(data: &Dataset) -> oxrdf::Dataset {
    let text: String = data
        .iter()
        .map(|quad| format!("{quad}"))
        .map(|line| format!("{} .\n", line.trim_end_matches(" .")))
        .collect();
    canonical(oxttl::NQuadsParser::new().for_slice(&text).map(Result::unwrap))
}

#[track_caller]
pub(super) fn assert_reads(document: &str, trig: &str) {
    let trig =
        format!("PREFIX : <urn:> PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> {trig}");
    let expected = canonical(oxttl::TriGParser::new().for_slice(&trig).map(Result::unwrap));
    let found = model(&import(document, options()).unwrap().0);
    assert!(
        found == expected,
        "found:
{found}expected:
{expected}"
    );
}

const REMOTE: &str = r#"{"@context": "http://a.example/c", "name": "x"}"#;
const IRI: &str = "http://a.example/c";
const CONTEXT: &str = r#"{"@context": {"name": "urn:name"}}"#;

#[test]
fn contexts_come_from_the_options_or_the_loader() {
    let marked = options().context(IRI, format!("\u{FEFF}{CONTEXT}"));
    assert_eq!(import(REMOTE, marked).unwrap().0.len(), 1);
    let loader = |iri: &str| Ok((iri == "http://a.example/d").then(|| CONTEXT.into()));
    let both = options().context(IRI, r#"{"@context": "d"}"#).context_loader(loader);
    assert_eq!(import(REMOTE, both).unwrap().0.len(), 1);
    let error = refusal(REMOTE, options().context_loader(|_| Err(io::Error::other("no disk"))));
    assert_eq!(error.kind(), ErrorKind::Io);
    assert!(error.message().contains(IRI) && error.message().contains("no disk"), "{error}");
}

#[test]
fn a_missing_context_is_named_even_in_lenient_mode() {
    let scoped = json!({"@context": {"t": {"@id": "urn:t", "@context": IRI}}}).to_string();
    let imported = json!({"@context": {"@import": IRI}}).to_string();
    for document in [REMOTE, &scoped, &imported] {
        for error in [refusal(document, options()), refusal(document, options().lenient())] {
            assert_eq!((error.kind(), error.line()), (ErrorKind::MissingContext, Some(1)));
            assert!(error.message().contains(&format!("--context {IRI}=FILE")), "{error}");
        }
    }
    let literal = json!({"urn:p": {"@type": "@json", "@value": {"@context": IRI}}});
    assert_eq!(import(literal.to_string(), options()).unwrap().0.len(), 1);
}

#[test]
fn bad_supplied_contexts_are_refused() {
    let cycle = json!({"@context": IRI}).to_string();
    let error = refusal(REMOTE, options().context(IRI, cycle));
    assert!(error.kind() == ErrorKind::Syntax && error.message().contains("cycle"), "{error}");
    for (context, kind) in [
        ("[".repeat(100_000), ErrorKind::Limit),
        (String::new(), ErrorKind::Syntax),
        (format!("{CONTEXT} x"), ErrorKind::Syntax),
        ("{}".into(), ErrorKind::Syntax),
    ] {
        let error = refusal(REMOTE, options().context(IRI, context));
        assert!(error.kind() == kind && error.message().contains(IRI), "{error}");
    }
}

#[test]
fn drops_are_counted_with_reason_and_place() {
    let document = r#"{"@context": {"ex": "http://a.example/"}, "@id": "urn:s", "urn:ok": 1,
        "urn:a": {"@id": "ex:a b"},
        "urn:b": {"@value": "x", "@language": "e n"},
        "urn:c": {"@id": "relative"},
        "_:p": 1,
        "unmapped": {"urn:d": {"@id": "not counted"}, "urn:e": 1},
        "urn:f f": {"urn:g": 1}}"#;
    let (data, report) = import(document, options()).unwrap();
    assert_eq!((data.len(), report.skipped), (2, 5));
    let lines: Vec<_> = report.errors.iter().map(Error::line).collect();
    assert_eq!(lines, [Some(2), Some(3), Some(4), Some(5), Some(7)]);
    let reasons = ["a b", "language tag", "<relative>", "predicate", "f f"];
    for (error, reason) in report.errors.iter().zip(reasons) {
        assert!(error.message().contains(reason), "{error}");
    }
    let many = json!({"_:p": Vec::from_iter(0..500)}).to_string();
    assert_eq!(import(many, options()).unwrap().1.skipped, 500);
}

/// oxjsonld drops more than it should around an ill-formed term, so these have none.
fn nodes() -> impl Strategy<Value = Value> {
    let id = || select(&["urn:a", "urn:b", "ex:c", "rel", "a/../c", "_:x", "_:y"][..]);
    let key = select(&["urn:p", "ex:q", "list", "back", "@graph"][..]);
    let leaf = prop_oneof![
        id().prop_map(|id| json!({"@id": id})),
        id().prop_map(|id| json!({"@type": id})),
        select(&["en", "EN-gb"][..]).prop_map(|tag| json!({"@value": "v", "@language": tag})),
        (0..9).prop_map(|number| json!(number)),
    ];
    leaf.prop_recursive(3, 16, 3, move |inner| {
        let entries =
            prop::collection::vec((key.clone(), prop::collection::vec(inner, 0..3)), 1..4);
        (id(), entries).prop_map(|(id, entries)| {
            let entries = entries.into_iter().map(|(key, values)| (key, json!(values)));
            entries.chain([("@id", json!(id))]).collect()
        })
    })
}

proptest! {
    #![proptest_config(seeded(256, 5))]

    #[test]
    fn the_quads_kept_are_those_of_strict_oxjsonld(node in nodes()) {
        let context = json!({
            "@base": "http://a.example/", "ex": "http://a.example/",
            "list": {"@id": "urn:list", "@container": "@list"}, "back": {"@reverse": "urn:back"},
        });
        let text = json!({"@context": context, "@graph": [node]}).to_string();
        let strict: Result<Vec<_>, _> = oxjsonld::JsonLdParser::new().for_slice(&text).collect();
        let ours = import(&text, options());
        prop_assert_eq!(ours.is_ok(), strict.is_ok());
        if let (Ok((data, report)), Ok(strict)) = (ours, strict) {
            prop_assert_eq!(report.skipped, 0);
            prop_assert_eq!(report.quads_read, strict.len());
            prop_assert_eq!(model(&data), canonical(strict));
        }
    }
}

#[test]
fn nesting_works_up_to_the_limit() {
    let nested = |open: &str, depth| format!("{}1{}", open.repeat(depth), "}".repeat(depth));
    let scoped = r#""@context": {"@propagate": false}, "@type": "urn:T","#;
    for depth in (1..=20).chain([JSON_NESTING - 1]) {
        for (start, quads) in [("", depth), (scoped, 2 * depth)] {
            let document = nested(&format!(r#"{{{start}"urn:p":"#), depth);
            assert_eq!(import(document, options()).unwrap().1.quads_read, quads);
        }
    }
    assert!(import(nested(r#"{"urn:p":"#, JSON_NESTING), options()).is_ok());
    for depth in [JSON_NESTING + 1, 200_000] {
        let error = refusal(nested(r#"{"urn:p":"#, depth), options().lenient());
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert_eq!(error.byte_offset(), Some(9 * JSON_NESTING as u64));
    }
    let wide = nested(r#"{"urn:p":"#, 250).replace('1', &format!("[{}0]", "0,".repeat(50_000)));
    assert_eq!(import(wide, options()).unwrap().1.quads_read, 250 + 50_000);
}

#[test]
fn containers_nest_up_to_the_limit() {
    for container in ["@list", "@set", "@graph", "@index"] {
        let term = json!({"@id": "urn:p", "@container": container, "@context": {}});
        let context = json!({"@propagate": false, "p": term});
        for depth in (2..=10).chain([JSON_NESTING - 4]) {
            let level = format!(r#"{{"@context": {context}, "p":"#);
            let (open, close) = match container {
                "@index" => (format!(r#"{level}{{"k":"#).repeat(depth / 2), depth / 2 * 2),
                _ => (level.repeat(depth), depth),
            };
            let document = format!("{open}{{}}{}", "}".repeat(close));
            assert!(import(document, options()).unwrap().0.len() >= depth / 2);
        }
    }
}

#[test]
fn chains_of_definitions_are_bounded() {
    let links = |numbers: &mut dyn Iterator<Item = usize>| -> Value {
        numbers.map(|n| (format!("t{n}"), format!("t{}:a/", n + 1))).collect()
    };
    for length in (1..=16).chain([127]) {
        let document = json!({"@context": links(&mut (0..length)), "t0": 1});
        assert_eq!(import(document.to_string(), options()).unwrap().0.len(), 1);
    }
    let mut ring = links(&mut (0..5_000));
    ring["t5000"] = json!("t0");
    let mut odd = links(&mut (1..5_000).step_by(2));
    odd["@import"] = json!(IRI);
    let even = json!({"@context": links(&mut (0..5_000).step_by(2))}).to_string();
    let nulls = json!({"T": {"@id": "urn:T", "@context": vec![Value::Null; 1_000]}});
    let scoped = (0..5_000).map(|n| (format!("urn:t{n}"), json!({"@context": {}}))).collect();
    for context in [nulls, scoped] {
        assert!(import(json!({"@context": context}).to_string(), options()).is_ok());
    }
    for context in [links(&mut (0..128)), links(&mut (0..5_000)), ring, odd] {
        let document = json!({"@context": context}).to_string();
        let error = refusal(document, options().context(IRI, even.clone()));
        assert_eq!((error.kind(), error.column()), (ErrorKind::Limit, Some(13)), "{error}");
    }
}

#[test]
fn remote_contexts_cannot_multiply_or_go_on_for_ever() {
    for (copies, levels) in [(1, usize::MAX), (30, 6)] {
        let loader = move |iri: &str| {
            let copies = if iri.len() - IRI.len() < levels { copies } else { 0 };
            Ok(Some(json!({"@context": vec![format!("{iri}c"); copies]}).to_string().into()))
        };
        assert_eq!(refusal(REMOTE, options().context_loader(loader)).kind(), ErrorKind::Limit);
    }
}

#[test]
fn long_strings_work_up_to_the_limit() {
    let document = |bytes| format!("{{\"urn:p\":\n \"{}\"}}", "x".repeat(bytes));
    assert_eq!(import(document(8 << 20), options()).unwrap().0.len(), 1);
    let error = refusal(document(TERM_BYTES + 1), options());
    assert_eq!((error.kind(), error.line(), error.column()), (ErrorKind::Limit, Some(2), Some(2)));
}

#[test]
fn a_blank_file_is_empty_and_a_cut_one_is_an_error() {
    for blank in ["", " \r\n\t", "\u{FEFF}", "[]", "{}"] {
        assert!(import(blank, options()).unwrap().0.is_empty());
    }
    let whole = r#"[{"urn:p": ["é\u00e9", 1.5, true]}, {"urn:q": null}]"#;
    for end in 1..whole.len() {
        assert_eq!(refusal(&whole.as_bytes()[..end], options()).kind(), ErrorKind::Syntax);
    }
    for garbage in ["x", "{}", ",", "]", "\0"] {
        assert_eq!(refusal(format!("{whole}\n{garbage}"), options()).line(), Some(2));
    }
}

#[test]
fn errors_show_their_line_with_any_line_end() {
    for end in ["\n", "\r\n", "\r"] {
        let document = |value: &[u8]| {
            [format!("{{{end}\"urn:é\": ").as_bytes(), value, end.as_bytes(), b"}"].concat()
        };
        assert_eq!(import(document(b"1"), options()).unwrap().0.len(), 1);
        let error = refusal(document(b"?"), options().lenient());
        assert_eq!((error.line(), error.column()), (Some(2), Some(10)));
        assert!(error.message().contains("no safe place to resume"));
        assert!(format!("{error:#}").ends_with("\n  \"urn:é\": ?\n           ^"), "{error:#}");
        let error = refusal(document(b"\"caf\xE9\""), options());
        assert!(error.line() == Some(2) && error.message().contains("Latin-1"), "{error}");
    }
}

#[test]
fn misplaced_keywords_are_errors() {
    let error = refusal("{\n \"@id\": 1}", options());
    assert_eq!((error.kind(), error.line(), error.column()), (ErrorKind::Syntax, Some(2), Some(9)));
}

#[test]
fn a_list_in_a_graph_container_is_skipped() {
    let graph = json!({"g": {"@id": "urn:g", "@container": "@graph"}});
    let document = json!({"@context": graph, "g": {"@list": [1]}}).to_string();
    let (data, report) = import(document, options()).unwrap();
    assert_eq!((data.len(), data.graph_names().count(), report.skipped), (1, 1, 1));
}

#[test]
fn prefixes_are_remembered() {
    let object = r#"{"@context": {"ex": "http://a.example/", "name": "urn:name"}}"#;
    for document in [object.to_owned(), format!("[{object}]")] {
        let (data, _) = import(document, options()).unwrap();
        assert_eq!(Vec::from_iter(data.prefixes()), [("ex", "http://a.example/")]);
    }
}

#[test]
fn values_lists_and_graphs_become_their_quads() {
    let value = |value: &str, turtle: &str| {
        assert_reads(
            &format!(r#"{{"@id": "urn:s", "urn:p": {value}}}"#),
            &format!(":s :p {turtle} ."),
        );
    };
    value(r#"{"@value": "x", "@language": "AR", "@direction": "rtl"}"#, "'x'@ar--rtl");
    value("[1, 2.0, -0, 1.5, 1e21, 3e2, true]", "1, 2, 0, 1.5E0, 1.0E21, 300, true");
    value(
        r#"{"@value": {"b": 1.0, "a": [null]}, "@type": "@json"}"#,
        r#"'{"a":[null],"b":1}'^^rdf:JSON"#,
    );
    value(r#"{"@list": [1, {"@list": []}, {"@list": [2]}]}"#, "(1 () (2))");
    assert_reads(
        r#"{"@graph": [{"@id": "urn:s", "p": 1}], "@id": "urn:g", "@context": {"p": "urn:p"}}"#,
        ":g { :s :p 1 }",
    );
    assert_reads(r#"{"@id": "urn:g", "@graph": []}"#, "");
}

#[test]
fn keys_with_no_mapping_leave_the_top_graph_the_default_graph() {
    let document = |more: &str| {
        let context = r#""@context": {"p": "urn:p", "id": "@id"}"#;
        format!(r#"{{"note": [{{}}], "@graph": [{{"id": "urn:s", "p": 1}}], {context}{more}}}"#)
    };
    assert_reads(&document(""), ":s :p 1 .");
    assert_reads(&document(r#", "id": "_:g""#), "_:g { :s :p 1 }");
    assert_reads(&document(r#", "p": 2"#), "_:g :p 2 . _:g { :s :p 1 }");
    assert_reads(r#"{"$schema": "x", "@graph": {"@id": "urn:s", "urn:p": 1}}"#, ":s :p 1 .");
}

#[test]
fn numbers_have_the_forms_of_the_algorithm() {
    for (json, literal) in [
        ("9.95", "9.949999999999999E0"),
        ("0.1", "1.0E-1"),
        ("-5.3", "-5.3E0"),
        ("1e20", "100000000000000000000"),
        ("9007199254740993", "9007199254740993"),
        ("1000000000000000000000", "1.0E21"),
        ("-0.0", "0"),
        ("-1e999", "'-INF'^^<http://www.w3.org/2001/XMLSchema#double>"),
        (r#"{"@value": 5, "@type": "http://www.w3.org/2001/XMLSchema#double"}"#, "5.0E0"),
        (r#"{"@value": 0, "@type": "http://www.w3.org/2001/XMLSchema#double"}"#, "0.0E0"),
    ] {
        assert_reads(
            &format!(r#"{{"@id": "urn:s", "urn:p": {json}}}"#),
            &format!(":s :p {literal} ."),
        );
    }
    let error = refusal(r#"{"urn:p": {"@type": "@json", "@value": [1e999]}}"#, options());
    assert_eq!((error.kind(), error.column()), (ErrorKind::Syntax, Some(41)));
}

#[test]
fn any_text_is_a_blank_node_label() {
    let document =
        r#"[{"@id": "_:shed/1", "urn:n": 1}, {"@id": "_:", "urn:in": {"@id": "_:shed/1"}}]"#;
    assert_reads(document, "_:a :n 1 . [] :in _:a .");
    let (kept, report) = import(document, options().keep_labels()).unwrap();
    assert_eq!((kept.len(), report.skipped), (2, 0));
    assert_eq!(kept, import(document, options().keep_labels()).unwrap().0);
    assert!(kept.iter().all(|quad| quad.to_string().parse::<quadrille::Quad>().is_ok()));
}

#[test]
fn an_unmapped_key_states_nothing_and_an_empty_graph_exists() {
    assert_reads(r#"{"@id": "urn:s", "no": [{"@type": "urn:T"}, {"@list": [1]}]}"#, "");
    assert_reads(r#"{"@id": "urn:s", "urn:p": {"@value": 1, "note": "x"}}"#, ":s :p 1 .");
    let (data, _) = import(r#"{"@id": "urn:g", "@graph": []}"#, options()).unwrap();
    assert_eq!(Vec::from_iter(data.graph_names().map(|name| name.to_string())), ["<urn:g>"]);
    data.check().unwrap();
}

#[test]
fn a_direction_takes_the_form_that_was_asked_for() {
    use quadrille::RdfDirection::{CompoundLiteral, I18nDatatype, Native};

    let document =
        r#"{"@id": "urn:s", "urn:p": {"@value": "x", "@language": "AR", "@direction": "rtl"}}"#;
    for (direction, object) in [
        (Native, "'x'@ar--rtl"),
        (quadrille::RdfDirection::None, "'x'@ar"),
        (I18nDatatype, "'x'^^<https://www.w3.org/ns/i18n#ar_rtl>"),
        (CompoundLiteral, "[ rdf:value 'x'; rdf:language 'ar'; rdf:direction 'rtl' ]"),
    ] {
        let turtle = format!(
            "PREFIX rdf: <{}> <urn:s> <urn:p> {object} .",
            quadrille::vocab::rdf::NAMESPACE
        );
        let mut expected = Dataset::new();
        expected.import(turtle.as_bytes(), Format::Turtle).unwrap();
        let (found, _) = import(document, options().rdf_direction(direction)).unwrap();
        assert!(found.is_isomorphic(&expected).unwrap(), "{direction:?}");
    }
}

#[test]
fn strings_are_unescaped_and_bad_ones_refused() {
    assert_reads(
        r#"{"\u0040id": "urn:s", "urn:p": "\ud83d\ude00\/\"\\\n\té"}"#,
        r#":s :p '😀/"\\\n\té' ."#,
    );
    for bad in [
        r#""\ud83d""#,
        r#""\ude00""#,
        r#""\ud83d\u0041""#,
        r#""\x""#,
        "\"a\tb\"",
        "01",
        "1.",
        "+1",
        "[1,]",
        "'a'",
    ] {
        assert_eq!(
            refusal(format!(r#"{{"urn:p": {bad}}}"#), options()).kind(),
            ErrorKind::Syntax,
            "{bad}"
        );
    }
}
