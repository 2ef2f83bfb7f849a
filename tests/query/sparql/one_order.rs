//! SPARQL, `subjects_in` and `cmp_by_value` order values alike.

use std::cmp::Ordering;

use quadrille::{Dataset, Term};

use super::equality::VALUES;
use super::{ordered, query, rows, short, trig};

fn values() -> (Dataset, Vec<Term>) {
    let more = [
        "'b'@en",
        "'b'@de",
        "'b'^^xsd:token",
        "' b'^^xsd:token",
        "-1.5",
        "-2",
        "'P1M'^^xsd:duration",
        "'-P30D'^^xsd:duration",
    ];
    let triples =
        VALUES.iter().chain(&more).enumerate().map(|(n, value)| format!(":s{n} :p {value} . "));
    let data = trig(&String::from_iter(triples));
    let terms = data.iter().map(|quad| quad.object.into_owned()).collect();
    (data, terms)
}

#[test]
fn a_range_has_what_a_filter_does() {
    let (data, terms) = values();
    let predicate = Term::iri("urn:p").unwrap();
    for bound in &terms {
        let ranges = [
            (">=", data.subjects_in(&predicate, bound.clone()..)),
            ("<", data.subjects_in(&predicate, ..bound.clone())),
        ];
        for (operator, subjects) in ranges {
            let filter = query(&format!("SELECT ?s {{ ?s :p ?v FILTER(?v {operator} ?bound) }}"));
            let mut found =
                Vec::from_iter(subjects.iter().map(|subject| short(&subject.to_string())));
            found.sort();
            assert_eq!(
                found,
                rows(&data, &filter.bind("bound", bound).unwrap()),
                "{operator} {bound}"
            );
        }
    }
    let after = |bound: &str| data.subjects_in(&predicate, bound.parse::<Term>().unwrap()..).len();
    assert_eq!([after("\"b\"@en"), after("\"b\"")], [1, 1]);
}

#[test]
fn terms_sort_as_order_by_has_them_and_as_less_than_says() {
    let (data, mut terms) = values();
    terms.sort_by(|a, b| a.cmp_by_value(b));
    let sorted = ordered(&data, &query("SELECT ?v { ?s :p ?v } ORDER BY ?v"));
    let mut rest = &sorted[..];
    for equal in terms.chunk_by(|a, b| a.cmp_by_value(b).is_eq()) {
        let found = rest.split_off(..equal.len()).unwrap();
        assert!(equal.iter().all(|term| found.contains(&short(&term.to_string()))), "{found:?}");
    }
    let less = query("SELECT ?a ?b { ?s :p ?a . ?t :p ?b FILTER(?a < ?b) }");
    for row in data.query(&less).unwrap().into_rows().unwrap() {
        let row = row.unwrap();
        let [a, b] = ["a", "b"].map(|name| row.get(name).unwrap());
        assert_eq!(a.cmp_by_value(&b), Ordering::Less, "{a} {b}");
    }
}
