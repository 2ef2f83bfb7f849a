//! What the planner makes of the indexes.

use quadrille::sparql::Query;
use quadrille::{Dataset, ErrorKind, Term};

use crate::{indexed, query, rows, trig};

fn items() -> Dataset {
    trig(&String::from_iter(
        (0..2000).map(|n| format!(":s{n} :size {n} ; :label 'Item number{n}' .")),
    ))
}

/// The most rows that a step of the plan gave.
fn widest_step(data: &Dataset, query: &Query) -> u64 {
    let plan = query.explain(data).unwrap().to_string();
    let actual = |line: &str| line.split_whitespace().nth(1).unwrap().parse().unwrap();
    plan.lines().skip(1).map(actual).max().unwrap()
}

#[test]
fn the_planner_looks_up_words_ranges_and_extremes() {
    let plain = items();
    let fast = indexed(&plain);
    for (text, count) in [
        ("SELECT ?s { ?s :label ?l FILTER q:hasWords(?l, 'NUMBER123 item') }", 1),
        ("SELECT ?s { ?s :label ?l FILTER q:hasWords(?l, 'number123', true) }", 11),
        ("SELECT ?s { ?s :size ?n FILTER (?n > 10) FILTER (20.5 > ?n) }", 10),
        ("SELECT (MIN(?n) AS ?a) (MAX(?n) AS ?b) { ?s :size ?n }", 1),
        ("SELECT * { ?s :size ?n OPTIONAL { ?s :label ?l } } ORDER BY DESC(?n) LIMIT 3", 3),
    ] {
        assert_eq!(rows(&fast, text), rows(&plain, text));
        assert_eq!(rows(&fast, text).len(), count, "{text}");
        assert!(widest_step(&plain, &query(text)) >= 2000, "{text}");
        assert!(widest_step(&fast, &query(text)) < 20, "{text}");
    }
    let sought = query("SELECT ?s { ?s :label ?l FILTER q:hasWords(?l, ?words) }");
    assert!(widest_step(&fast, &sought.bind("words", Term::literal("number7")).unwrap()) == 1);
}

#[test]
fn an_index_does_not_hide_what_it_lacks() {
    let mut plain = items();
    plain.try_extend(&trig(":x :size 'large', :tiny . :s1999 :rare 1 . :s5 :rare 1 .")).unwrap();
    let fast = indexed(&plain);
    for (text, expected) in [
        ("SELECT (MIN(?n) AS ?a) (MAX(?n) AS ?b) { ?s :size ?n }", "<urn:tiny>\t\"large\""),
        ("SELECT ?n { ?s :size ?n ; :rare 1 } ORDER BY ?n LIMIT 1", "5"),
        ("SELECT ?n { :s5 :size ?m BIND (?m + 0.5 AS ?n) FILTER (?n > 5 && ?n < 6) }", "5.5"),
        ("SELECT ?t { BIND ('a b' AS ?t) FILTER q:hasWords(?t, CONCAT('B', '')) }", "\"a b\""),
        (
            "SELECT ?n { :s9 :size ?n FILTER EXISTS { SELECT ?n { ?s :size ?n } ORDER BY ?n LIMIT 1 } }",
            "9",
        ),
    ] {
        assert_eq!(rows(&plain, text), [expected], "{text}");
        assert_eq!(rows(&fast, text), [expected], "{text}");
    }
}

#[test]
fn a_wrong_call_is_an_error() {
    for call in ["(?o)", "(?o, 1)", "(?o, 'a', 'b')", "(?o, '?')", "(?o, 'a', true, 1)"] {
        let text = format!("ASK {{ ?s ?p ?o FILTER q:hasWords{call} }}");
        assert_eq!(trig(":a :b 'c' .").query(&query(&text)).unwrap_err().kind(), ErrorKind::Query);
    }
}

#[test]
fn pages_of_rows_that_tie_fit_together() {
    let triple = |n: usize| {
        let note = if n.is_multiple_of(3) { format!(":s{n} :note 1, 2 .") } else { String::new() };
        format!(":s{n} :size {} . {note}", n * 7 % 100)
    };
    let plain = trig(&String::from_iter((0..3000).map(triple)));
    let fast = indexed(&plain);
    for rest in ["", "OPTIONAL { ?s :note ?o }", "BIND (?n + 1 AS ?m)"] {
        let text = format!("SELECT * {{ ?s :size ?n {rest} }} ORDER BY DESC(?n)");
        let page = |at: usize| rows(&fast, &format!("{text} LIMIT 7 OFFSET {}", 7 * at));
        assert_eq!(Vec::from_iter((0..30).flat_map(page)), rows(&plain, &text)[..210], "{rest}");
    }
}
