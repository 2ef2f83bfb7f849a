//! Groups, aggregates, sorts and slices.

use super::{ordered, query, select, trig};

#[test]
fn aggregates_follow_the_specification() {
    let data = trig(":a :n 1, 01, 2.5 . :b :n 9223372036854775807, 1 . :c :n 'x', :i . :d :m 1 .");
    let pattern = "{ ?s ?p [] OPTIONAL { ?s :n ?n } }";
    for (aggregate, expected) in [
        ("SUM(DISTINCT ?n)", ["\"4.5\"", "\"9223372036854775808\"", "-", "-"]),
        ("AVG(DISTINCT ?n)", ["\"1.5\"", "\"4611686018427387904\"", "-", "-"]),
        ("COUNT(?n)", ["\"9\"", "\"4\"", "\"4\"", "\"0\""]),
        ("COUNT(DISTINCT ?n)", ["\"3\"", "\"2\"", "\"2\"", "\"0\""]),
        ("MAX(?n)", ["\"2.5\"", "\"9223372036854775807\"", "\"x\"", "-"]),
        ("MIN(1 / (?n - 1)) > 0", ["\"true\"", "\"true\"", "-", "-"]),
        ("STRLEN(GROUP_CONCAT(DISTINCT ?n; SEPARATOR = '--'))", ["\"10\"", "\"22\"", "\"8\"", "-"]),
    ] {
        let text = format!("SELECT (STR({aggregate}) AS ?x) {pattern} GROUP BY ?s ORDER BY ?s");
        assert_eq!(ordered(&data, &query(&text)), expected, "{aggregate}");
    }
}

#[test]
fn no_rows_are_one_group_only_if_there_are_no_keys() {
    let all = "(STR(COUNT(*)) AS ?a) (STR(SUM(?x)) AS ?b) (MIN(?x) AS ?c) (GROUP_CONCAT(?x) AS ?d)";
    assert_eq!(select(&trig(""), &format!("SELECT {all} {{ ?x ?y ?z }}")), [r#""0" "0" - """#]);
    assert!(select(&trig(""), &format!("SELECT {all} {{ ?x ?y ?z }} GROUP BY ?none")).is_empty());
}

#[test]
fn a_column_may_use_an_earlier_one_after_grouping() {
    let text = "SELECT (COUNT(*) AS ?n) (?n * 2 AS ?d) { VALUES ?v { 4 9 } }";
    assert_eq!(select(&trig(""), text), [r#""2"^^xsd:integer "4"^^xsd:integer"#]);
}

#[test]
fn the_top_rows_are_those_of_a_whole_sort() {
    let triples = (0..3000).map(|n| format!(":s{} :p {} .", n * 7919 % 701, n * 104_729 % 97));
    let data = trig(&String::from_iter(triples));
    for order in ["?s ?o", "DESC(?o) ?s", "(?o - ?o) DESC(?s) ?o", "?none ?o DESC(STR(?s))"] {
        let text = format!("SELECT ?s ?o {{ ?s :p ?o }} ORDER BY {order}");
        let whole = ordered(&data, &query(&text));
        for (offset, limit) in [(0, 1), (3, 10), (1000, 700), (2990, 100)] {
            let page = ordered(&data, &query(&format!("{text} OFFSET {offset} LIMIT {limit}")));
            assert_eq!(page, whole[offset..whole.len().min(offset + limit)], "{order}");
        }
    }
    let distinct = query("SELECT DISTINCT (STR(?o) AS ?x) { ?s :p ?o } ORDER BY DESC(?o) LIMIT 2");
    assert_eq!(ordered(&data, &distinct), ["\"96\"", "\"95\""]);
}

#[test]
fn counts_of_products_come_from_the_index() {
    let numbers = Vec::from_iter((0..1000).map(|n| n.to_string()));
    let data = trig(&format!(":a :p {} .", numbers.join(", ")));
    let text = "SELECT (STR(COUNT(*)) AS ?n) { ?s :p ?a, ?b, ?c, ?d, ?e, ?f }";
    assert_eq!(select(&data, text), ["\"1000000000000000000\""]);
    let too_many = query(&text.replace("?f", "?f, ?g"));
    let error = data.query(&too_many).unwrap().into_rows().unwrap().next().unwrap().unwrap_err();
    assert!(error.message().contains("more rows than the limit"), "{error}");
}

#[test]
fn pages_fit_together_even_without_an_order() {
    let triples = (0..700).map(|n| format!(":s{n} :p {} . :s{} :q {n} .", n % 9, n * 3));
    let data = trig(&String::from_iter(triples));
    let text = "SELECT * { ?s :p ?o OPTIONAL { { ?s :q ?x } UNION { ?s :p 1 } } }";
    let whole = ordered(&data, &query(text));
    for size in [7, 300] {
        let page = |start| ordered(&data, &query(&format!("{text} OFFSET {start} LIMIT {size}")));
        assert_eq!(Vec::from_iter((0..whole.len()).step_by(size).flat_map(page)), whole);
    }
}

#[test]
fn an_optional_part_leaves_a_sorted_subquery_in_order() {
    let data = trig(":a :n 3 . :b :n 1 . :c :n 2 ; :label 'c' . :d :n 4 ; :label 'd' .");
    let text = "SELECT ?s ?l { { SELECT ?s { ?s :n ?n } ORDER BY ?n } OPTIONAL { ?s :label ?l } }";
    assert_eq!(ordered(&data, &query(text)), [":b -", ":c \"c\"", ":a -", ":d \"d\""]);
}

#[test]
fn many_texts_that_start_alike_sort_by_their_code_points() {
    let text = |n: usize| format!("{}{}", "é-shared-start/".repeat(n % 4), n * 7919 % 50_021);
    let mut expected = Vec::from_iter((0..40_000).map(text));
    let data = trig(&format!(":s :p '{}' .", expected.join("', '")));
    expected.sort();
    let sorted = ordered(&data, &query("SELECT ?o { ?s ?p ?o } ORDER BY ?o"));
    assert!(sorted.iter().map(|it| it.trim_matches('"')).eq(&expected));
}

#[test]
fn equal_values_leave_the_order_to_the_next_key() {
    let data = trig(":a :n 01 . :b :n 1.0 . :c :n 1 . :d :n 0 .");
    let sorted = ordered(&data, &query("SELECT ?s { ?s :n ?n } ORDER BY ?n DESC(?s)"));
    assert_eq!(sorted, [":d", ":c", ":b", ":a"]);
}
