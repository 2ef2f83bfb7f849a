//! What a service needs: rows that outlive their statement, prefixes, graphs and functions.

use quadrille::sparql::{ParseOptions, Query, Update};
use quadrille::{ErrorKind, Store, Term};
use test_support::iri;

use super::{NONE, query, rows, select, trig, update};

#[test]
fn rows_keep_their_version_and_can_be_read_on_another_thread() {
    let store = Store::from(trig(":a :p 1, 2 ."));
    let text = query("SELECT (?n + 10 AS ?x) ?s { ?s :p ?n }");
    let answer = store.read().query(&text).unwrap().into_rows().unwrap();
    store.write(|data| data.update(&update("CLEAR ALL"))).unwrap();
    drop((store, text));
    let kept = std::thread::spawn(|| Vec::from_iter(answer.map(Result::unwrap))).join().unwrap();
    let mut sums = Vec::from_iter(
        kept.iter().map(|row| row.get("x").unwrap().as_literal().unwrap().lexical_form()),
    );
    sums.sort_unstable();
    assert_eq!(sums, ["11", "12"]);
    assert_eq!(kept[0].get("s"), Some(iri("a").as_ref()));
}

#[test]
fn long_computed_values_come_whole_and_in_order() {
    let numbers = Vec::from_iter((0..100).map(|n| n.to_string()));
    let text = format!(
        "SELECT (CONCAT(STR(?n), ?long) AS ?x) {{ VALUES ?n {{ {} }} }}",
        numbers.join(" ")
    );
    let long = "x".repeat(100_000);
    let bound = query(&text).bind("long", Term::literal(&long)).unwrap();
    let expected = Vec::from_iter(numbers.iter().map(|n| format!("\"{n}{long}\"")));
    assert!(super::ordered(&trig(""), &bound) == expected);
}

#[test]
fn given_prefixes_yield_to_those_of_the_text() {
    let data = trig(":a :p :b .");
    let options = ParseOptions::new().prefixes(data.prefixes()).prefix("other", "urn:");
    let run = |text| rows(&data, &Query::parse_with(text, &options).unwrap());
    assert_eq!(run("SELECT ?o { :a other:p ?o }"), [":b"]);
    assert_eq!(run("PREFIX other: <urn:x> SELECT ?o { :a other:p ?o }"), NONE);
    assert!(Update::parse_with("CLEAR GRAPH other:g", &options).is_ok());
    let error = Query::parse_with("ASK {}", &options.prefix("bad", "no iri")).unwrap_err();
    assert!(error.message().contains("bad:"), "{error}");
}

#[test]
fn the_protocols_graphs_overrule_those_of_a_query() {
    let data = trig(":a :p :b . :g { :a :p :c } :h { :a :p :d } :i { :a :p :e }");
    let all = query(
        "SELECT ?g ?o FROM :i FROM NAMED :i { { ?s :p ?o } UNION { GRAPH ?g { ?s :p ?o } } }",
    );
    assert_eq!(
        rows(&data, &all.clone().default_graph(iri("g")).default_graph(iri("h"))),
        ["- :c", "- :d"]
    );
    assert_eq!(rows(&data, &all.named_graph(iri("g"))), [":g :c"]);
}

#[test]
fn the_protocols_graphs_serve_an_update_that_names_none() {
    let mut data = trig(":g { :a :p :c } :h { :a :p :d }");
    let copy = update("INSERT { ?s :q ?o } WHERE { { ?s :p ?o } UNION { GRAPH ?g { ?o :p ?s } } }");
    data.update(&copy.using_graph(iri("g")).using_named_graph(iri("h"))).unwrap();
    assert_eq!(select(&data, "SELECT ?s ?o { ?s :q ?o }"), [":a :c", ":d :a"]);
    let own = update("WITH :g DELETE { ?s ?p ?o } WHERE { ?s ?p ?o }").using_graph(iri("h"));
    assert_eq!(data.update(&own).unwrap_err().kind(), ErrorKind::Query);
}

#[test]
fn an_application_can_add_a_function() {
    let twice = |arguments: &[quadrille::TermRef<'_>]| {
        Some(Term::literal(arguments.first()?.as_literal()?.lexical_form().repeat(2)))
    };
    let mut data = trig(":a :p 'x', :b .");
    let text = "SELECT (:twice(?o) AS ?x) (:twice(1 + 1) AS ?y) { ?s :p ?o }";
    assert_eq!(
        rows(&data, &query(text).function("urn:twice", twice)),
        ["\"xx\" \"22\"", "- \"22\""]
    );
    assert_eq!(data.query(&query(text)).unwrap_err().kind(), ErrorKind::Unsupported);
    let insert = update("INSERT { ?s :q ?x } WHERE { ?s :p ?o BIND(:twice(?o) AS ?x) }");
    assert_eq!(data.update(&insert.function("urn:twice", twice)).unwrap().quads_added, 1);
}
