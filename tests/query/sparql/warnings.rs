//! A query that is likely to be a mistake gets a warning, and a good one gets none.

use std::sync::mpsc::channel;

use quadrille::sparql::{ResultsFormat, Warning};

use super::{query, trig, update};

fn warnings(data: &str, text: &str) -> Vec<Warning> {
    let (sender, warnings) = channel();
    let query = query(text).on_warning(move |warning| sender.send(warning).unwrap());
    let answer = trig(data).query(&query).unwrap();
    if !query.gives_graph() {
        answer.write(std::io::sink(), ResultsFormat::Spreadsheet).unwrap();
    }
    warnings.try_iter().collect()
}

#[test]
fn a_variable_that_nothing_binds_is_named() {
    for text in [
        "SELECT ?x { ?s ?p ?o }",
        "SELECT ?s { ?s ?p ?o } ORDER BY ?x",
        "SELECT (SUM(?x) AS ?n) { ?s ?p ?o }",
        "SELECT ?x { { SELECT ?s { ?s ?p ?x } } }",
        "ASK { ?s ?p ?x { FILTER (?x) } }",
        "ASK { BIND (?x AS ?y) ?s ?p ?x }",
        "CONSTRUCT { ?s :p ?x } { ?s ?p ?o }",
    ] {
        assert_eq!(warnings("", text), [Warning::UnboundVariable("x".into())], "{text}");
    }
    for text in [
        "SELECT * { FILTER (?x) ?s ?p ?x }",
        "SELECT * { ?s ?p ?x OPTIONAL { ?s :q ?y FILTER (?x < ?y) } FILTER (!BOUND(?y)) }",
        "SELECT * { ?s ?p ?x FILTER NOT EXISTS { ?s :q ?y FILTER (?x < ?y) } }",
        "SELECT ?k (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY (STR(?o) AS ?k) HAVING (?n > 1) ORDER BY ?n",
        "SELECT (IF(?o, 1, ?nothing) AS ?n) ?v { ?s ?p ?o } VALUES ?v { 1 }",
    ] {
        assert_eq!(warnings("", text), [], "{text}");
    }
}

#[test]
fn an_empty_default_graph_matters_only_if_the_query_relies_on_it() {
    let named = ":g { :s :p :o }";
    assert_eq!(warnings(named, "ASK { ?s ?p ?o }"), [Warning::EmptyDefaultGraph]);
    for text in [
        "ASK { GRAPH ?g { ?s ?p ?o } }",
        "ASK FROM :g { ?s ?p ?o }",
        "ASK { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }",
    ] {
        assert_eq!(warnings(named, text), [], "{text}");
    }
    let (sender, received) = channel();
    let delete = update("DELETE WHERE { ?s ?p ?o }").on_warning(move |it| sender.send(it).unwrap());
    trig(named).update(&delete).unwrap();
    assert_eq!(Vec::from_iter(received.try_iter()), [Warning::EmptyDefaultGraph]);
}

#[test]
fn a_date_that_meets_a_date_time_is_told_once() {
    let data = ":a :on '2020-01-01T10:00:00'^^xsd:dateTime, '2021-01-01T10:00:00'^^xsd:dateTime .";
    let with = |filter| warnings(data, &format!("SELECT * {{ ?s :on ?on FILTER ({filter}) }}"));
    assert_eq!(with("?on > '2019-01-01'^^xsd:date"), [Warning::MixedDates]);
    assert_eq!(with("?on IN (1, '2020-01-01'^^xsd:date)"), [Warning::MixedDates]);
    assert_eq!(with("xsd:date(?on) > '2019-01-01'^^xsd:date"), []);
    assert_eq!(
        with("?on > '2019-01-01'^^xsd:date || ?on > '2019-01-01T00:00:00'^^xsd:dateTime"),
        []
    );
}

#[test]
fn guarded_cells_are_counted() {
    assert_eq!(
        warnings(":s :p '=1', '@a', -1, 'b' .", "SELECT ?o { ?s ?p ?o }"),
        [Warning::GuardedCells(2)]
    );
}
