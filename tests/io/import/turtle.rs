//! What is particular to reading Turtle and TriG, beside oxttl as a second opinion.

use proptest::prelude::*;
use proptest::sample::select;
use quadrille::Format::{TriG, Turtle};
use quadrille::{Dataset, ImportOptions};
use test_support::seeded;

use super::jsonld::{canonical, model};

const HEAD: &str = "PREFIX : <urn:> PREFIX true.a: <urn:t:> BASE <http://e.org/a/b> ";

fn statements() -> impl Strategy<Value = String> {
    let name = || {
        select(&[":a", ":", ":a.b", r":\-%41:é", "true.a:1", "<c>", "<../#d>", r"<urn:\u00E9>"][..])
    };
    let node = move || prop_oneof![name(), select(&["_:b", "_:1.c", "[]", "[ #\n]"][..])];
    let verb = move || prop_oneof![name(), Just("a")];
    let literals =
        ["1", "-.5", "1.e+2", "true", "''", r#""a\"\n"@EN-gb--rtl"#, "'1' ^^ :t", "'2'^^<t>"];
    let leaf = prop_oneof![node(), select(literals.to_vec())].prop_map(str::to_owned);
    let triple = (node(), verb(), leaf.clone()).prop_map(|(s, p, o)| format!("{s} {p} {o}"));
    let object = prop_oneof![
        4 => leaf,
        1 => triple.clone().prop_map(|triple| format!("<<( {triple} )>>")),
        1 => (triple, select(&["", "~", "~ :r"][..])).prop_map(|(triple, r)| format!("<< {triple} {r} >>")),
    ];
    let properties = move |objects: BoxedStrategy<String>| {
        let note = select(&["", "", "", " ~", " ~ :r {| a :c |}", " {| a :c; |} ~ _:r"][..]);
        let objects =
            prop::collection::vec((objects, note).prop_map(|(object, note)| object + note), 1..3);
        let property =
            (verb(), objects).prop_map(|(verb, objects)| format!("{verb} {}", objects.join(",")));
        (prop::collection::vec(property, 1..3), select(&["", ";", "; ;"][..]))
            .prop_map(|(all, end)| all.join(";\n") + end)
    };
    let object = object.prop_recursive(2, 8, 2, move |inner| {
        prop_oneof![
            properties(inner.clone()).prop_map(|properties| format!("[{properties}]")),
            prop::collection::vec(inner, 0..3)
                .prop_map(|members| format!("({} )", members.join(" "))),
        ]
    });
    let graph = select(&[("", " ."), ("{", "}"), (":g{", " .}"), ("graph _:b {", "}")][..]);
    (graph, node(), properties(object.boxed())).prop_map(|((open, close), subject, properties)| {
        format!("{open}{subject} {properties}{close}\n")
    })
}

proptest! {
    #![proptest_config(seeded(300, 17))]

    #[test]
    fn the_quads_are_those_of_oxttl(statements in prop::collection::vec(statements(), 1..3)) {
        let text = format!("{HEAD}{}", statements.concat());
        let theirs: Vec<_> = oxttl::TriGParser::new().for_slice(&text).collect::<Result<_, _>>().unwrap();
        let mut ours = Dataset::new();
        prop_assert_eq!(ours.import(text.as_bytes(), TriG).unwrap().quads_read, theirs.len());
        ours.check().unwrap();
        prop_assert_eq!(model(&ours), canonical(theirs));
    }
}

/// Each of these makes a line end look like the end of a statement or a graph, where it is none.
#[test]
fn threads_are_not_misled_by_what_only_looks_like_a_statement() {
    let hidden = ":no :no :no .\n:g { :no :no :no }\n".repeat(20_000);
    let plain = |from: usize| {
        String::from_iter((from..from + 40_000).map(|n| format!(":s :p {n}, <a b> .\n")))
    };
    let [first, second, third] = [0, 40_000, 80_000].map(plain);
    let text = format!(
        "{HEAD}{first}:s :p '''{hidden}''' .\n:g {{\n{second}}}\nPREFIX : <urn:2:>\n{third}? .\n"
    );
    let import = |threads| {
        let mut data = Dataset::new();
        let report = data
            .import(text.as_bytes(), ImportOptions::from(TriG).lenient().threads(threads))
            .unwrap();
        (data, report.skipped, format!("{:?}", report.errors))
    };
    let alone = import(1);
    assert_eq!((alone.0.len(), alone.0.default_graph().len(), alone.1), (120_001, 80_001, 120_001));
    assert!(import(2) == alone && import(5) == alone);
}

#[test]
fn a_bad_byte_in_a_comment_costs_no_statement() {
    let text = b"# caf\xE9\n<urn:s> <urn:p> 1 .";
    assert_eq!(Dataset::new().import(&text[..], Turtle).unwrap_err().column(), Some(6));
    let report = Dataset::new().import(&text[..], ImportOptions::from(Turtle).lenient()).unwrap();
    assert_eq!((report.quads_added, report.skipped), (1, 1));

    let text = b"# \xE9t\xE9\n# caf\xE9\n<urn:s> <urn:p> 1 .";
    let report = Dataset::new().import(&text[..], ImportOptions::from(Turtle).lenient()).unwrap();
    assert_eq!((report.quads_added, report.skipped), (1, 2), "each comment counts once");
}

#[test]
fn the_dot_segments_of_a_base_are_removed() {
    let mut data = Dataset::new();
    data.import(&b"BASE <http://a/./b/../c/> <s> <urn:p> 1 ."[..], Turtle).unwrap();
    assert_eq!(data.iter().next().unwrap().subject.as_iri(), Some("http://a/c/s"));
}

#[test]
fn an_error_says_what_was_expected() {
    for (text, message) in [
        (":s :p :o :x .", "expected ',', ';' or '.', found ':x'"),
        (":s 'p' :o .", "expected a predicate, found ''p''"),
        (":s :p [ :q 1 .", "expected ',', ';' or ']', found '.'"),
        (":s :p ex:o .", "the prefix ex: is not declared"),
        (":s :p 1\nPREFIX a: <a:>", "expected '.' before this directive"),
        (":s :p 1", "the document ends inside a statement: expected '.'"),
        (":s :p '''a .", "this string is never closed"),
    ] {
        let error = Dataset::new().import(format!("{HEAD}{text}").as_bytes(), Turtle).unwrap_err();
        assert_eq!(error.message(), message);
    }
}
