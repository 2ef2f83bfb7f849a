//! An equality of two expressions is a hash join, and gives what trying every pair would.

use proptest::prelude::*;
use proptest::sample::select as one_of;
use test_support::seeded;

use super::plans::work;
use super::{query, select, trig};

/// Terms of which many have equal values.
pub(super) const VALUES: &[&str] = &[
    "1",
    "01",
    "1.0",
    "1e0",
    "'1'^^xsd:float",
    "'1'^^xsd:byte",
    "2",
    "0",
    "'-0'^^xsd:double",
    "0.0",
    "0.1",
    "0.1e0",
    "'0.1'^^xsd:float",
    "16777217",
    "16777216",
    "'16777216'^^xsd:float",
    "9007199254740993",
    "9007199254740992e0",
    "'NaN'^^xsd:double",
    "'INF'^^xsd:double",
    "'INF'^^xsd:float",
    "1e300",
    "true",
    "'1'^^xsd:boolean",
    "'1'",
    "'a'",
    "'A'",
    "'a'@en",
    "'a'@EN",
    "'a'^^xsd:token",
    "'a'^^:unknown",
    "'a'^^xsd:integer",
    ":a",
    "_:a",
    "<<( :a :p 1 )>>",
    "<<( :a :p 1.0 )>>",
    "'2020-01-01T00:00:00Z'^^xsd:dateTime",
    "'2020-01-01T01:00:00+01:00'^^xsd:dateTime",
    "'2020-01-01T00:00:00.000'^^xsd:dateTime",
    "'2019-12-31T24:00:00Z'^^xsd:dateTimeStamp",
    "'2020-01-01'^^xsd:date",
    "'2020-01-01Z'^^xsd:date",
    "'2020'^^xsd:gYear",
    "'12:00:00Z'^^xsd:time",
    "'13:00:00+01:00'^^xsd:time",
    "'P1Y'^^xsd:duration",
    "'P12M'^^xsd:yearMonthDuration",
    "'PT24H'^^xsd:dayTimeDuration",
    "'P1D'^^xsd:duration",
    "'0a'^^xsd:hexBinary",
    "'0A'^^xsd:hexBinary",
];

/// Expressions of `?_`.
const SIDES: &[&str] = &[
    "?_",
    "?_",
    "?_",
    "STR(?_)",
    "LCASE(?_)",
    "(?_ + 1)",
    "(?_ * 1e0)",
    "DATATYPE(?_)",
    "COALESCE(?_, 1)",
];

/// Joins with `TEST` between `?x` and `?y`.
const JOINS: &[&str] = &[
    "?a :p ?x . ?b :q ?y FILTER(TEST)",
    "?a :p ?x OPTIONAL { ?b :q ?y FILTER(TEST) }",
    "?a :p ?x FILTER EXISTS { ?b :q ?y FILTER(TEST) }",
    "?a :p ?x FILTER NOT EXISTS { ?b :q ?y FILTER(TEST) }",
    "?a :p ?x LATERAL { ?b :q ?y FILTER(TEST) }",
    "?a :p ?x . ?b :q ?y . ?b :q ?other FILTER(TEST && ?a != ?b)",
    "?a :p ?x . ?c :p 2 . ?b :q ?y FILTER(TEST && STR(?c) = STR(?b))",
    "{ ?a :p ?x } UNION { ?a :q ?z } { ?b :q ?y } UNION { ?b :p ?x } FILTER(TEST)",
    "?a :p ?z OPTIONAL { ?a :q ?x } OPTIONAL { ?b :q ?y FILTER(TEST) }",
];

fn document() -> impl Strategy<Value = String> {
    let values = || prop::collection::vec(one_of(VALUES), 30..50);
    (values(), values()).prop_map(|(left, right)| {
        let left = left.iter().enumerate().map(|(n, value)| format!(":s{n} :p {value} . "));
        let right = right.iter().enumerate().map(|(n, value)| format!(":s{} :q {value} . ", 2 * n));
        left.chain(right).collect()
    })
}

proptest! {
    #![proptest_config(seeded(600, 13))]

    #[test]
    fn a_table_finds_the_pairs_that_a_filter_does(
        document in document(),
        join in one_of(JOINS),
        left in one_of(SIDES),
        right in one_of(SIDES),
        form in one_of(&["LEFT = RIGHT", "sameTerm(LEFT, RIGHT)"][..]),
    ) {
        let data = trig(&document);
        let test = form.replace("LEFT", &left.replace("?_", "?x")).replace("RIGHT", &right.replace("?_", "?y"));
        let text = |test: &str| format!("SELECT ?a ?x ?b ?y {{ {} }}", join.replace("TEST", test));
        // The planner does not look inside an `IF`.
        let plain = text(&format!("IF({test}, true, false)"));
        prop_assert_eq!(select(&data, &text(&test)), select(&data, &plain), "{}", text(&test));
    }
}

#[test]
fn every_pair_of_equal_values_is_found() {
    let triples =
        VALUES.iter().enumerate().map(|(n, value)| format!(":s{n} :p {value} ; :q {value} . "));
    let data = trig(&String::from_iter(triples));
    let text = |test| format!("SELECT ?a ?b {{ ?a :p ?x . ?b :q ?y FILTER({test}) }}");
    let plan = query(&text("?x = ?y")).explain(&data).unwrap().to_string();
    assert!(plan.contains("hash of value"), "{plan}");
    assert_eq!(select(&data, &text("?x = ?y")), select(&data, &text("IF(?x = ?y, true, false)")));
}

#[test]
fn an_equality_between_unrelated_patterns_makes_no_product() {
    const ROWS: usize = 2000;
    let row = |n| format!(":a{n} :name 'N{n}' ; :size {n} . :b{n} :label 'n{n}' ; :width {n}.0 . ");
    let data = trig(&String::from_iter((0..ROWS).map(row)));
    for (group, rows) in [
        ("{ ?a :name ?x BIND(LCASE(?x) AS ?k) } { ?b :label ?y BIND(LCASE(?y) AS ?k) }", ROWS),
        (
            "{ SELECT ?a (LCASE(?x) AS ?k) { ?a :name ?x } } { SELECT ?b (STR(?y) AS ?k) { ?b :label ?y } }",
            ROWS,
        ),
        ("?a :name ?x . ?b :label ?y FILTER(LCASE(STR(?x)) = LCASE(STR(?y)))", ROWS),
        ("?a :name ?x . ?b :label ?y FILTER sameTerm(?x, UCASE(?y))", ROWS),
        ("?a :name ?x . ?b :label ?y BIND(LCASE(?x) AS ?k) FILTER(?k = ?y)", ROWS),
        ("?a :size ?x . ?b :width ?y FILTER(?x = ?y)", ROWS),
        ("?a :size ?x . ?b :width ?y FILTER(?x IN (?y))", ROWS),
        ("?a :size ?x . ?b :width ?y FILTER(!(?x != ?y))", ROWS),
        (
            "?a :size ?x ; :name ?n . ?b :width ?y ; :label ?l FILTER(?x = ?y + 1 && ?n != ?l)",
            ROWS - 1,
        ),
        (
            "?a :size ?x . ?c :size ?z . ?b :width ?y FILTER(?x + 1 = ?y && ?y + 1 = ?z * 1)",
            ROWS - 2,
        ),
        (
            "{ ?a :name ?n } UNION { ?b :label ?l } { ?a :size ?x . ?b :width ?y FILTER(?x = ?y) }",
            2 * ROWS,
        ),
        ("?a :size ?x OPTIONAL { ?b :width ?y FILTER(?x + 1 = ?y) }", ROWS),
        ("?a :size ?x FILTER EXISTS { ?b :width ?y FILTER(?x * 2 = ?y) }", ROWS / 2),
        ("?a :size ?x FILTER NOT EXISTS { ?b :width ?y FILTER(?x = ?y) }", 0),
        (
            "?a :size ?x { SELECT ?b (SUM(?y) AS ?sum) { ?b :width ?y } GROUP BY ?b } FILTER(?x = ?sum)",
            ROWS,
        ),
    ] {
        let text = format!("SELECT * {{ {group} }}");
        assert_eq!(select(&data, &text).len(), rows, "{group}");
        let work = work(&data, &text);
        assert!(work < 20 * ROWS as u64, "{work} rows for {group}");
    }
}
