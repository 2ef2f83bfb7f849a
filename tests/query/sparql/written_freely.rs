//! What people write for other engines, though the specification gives it no value or another one.

use super::expressions::assert_values;
use super::{ordered, query, select, trig};

#[test]
fn having_sees_what_select_assigns() {
    let data = trig(":a :p :x . :b :p :x . :c :p :y .");
    for having in [
        "(?n > 1)",
        "(?n > 1 && ?v != :z) (COUNT(*) < 3)",
        "(?twice = 4)",
        "EXISTS { FILTER (?n > 1) }",
    ] {
        let text = format!(
            "SELECT ?v (COUNT(?s) AS ?n) (?n * 2 AS ?twice) {{ ?s :p ?v }} GROUP BY ?v HAVING {having}"
        );
        assert_eq!(select(&data, &text), [r#":x "2"^^xsd:integer "4"^^xsd:integer"#], "{having}");
    }
}

#[test]
fn years_dates_and_times_of_day_are_in_one_order() {
    let data = trig(
        ":a :on '1990'^^xsd:gYear . :b :on '1990-01-01'^^xsd:date . :c :on '1990-06'^^xsd:gYearMonth .
         :d :on '1991-01-01T00:00:00Z'^^xsd:dateTime . :e :on '1992'^^xsd:gYear .",
    );
    let subjects = ordered(&data, &query("SELECT ?s { ?s :on ?on } ORDER BY ?on"));
    assert_eq!(subjects, [":a", ":b", ":c", ":d", ":e"]);
    let ends = select(&data, "SELECT (MIN(?on) AS ?min) (MAX(?on) AS ?max) { ?s :on ?on }");
    assert_eq!(ends, [r#""1990"^^xsd:gYear "1992"^^xsd:gYear"#]);
}

#[test]
fn durations_are_multiplied_and_divided() {
    assert_values(&[
        ("'PT1H'^^xsd:dayTimeDuration * 2", "PT2H dayTimeDuration"),
        ("0.1e0 * 'PT1H'^^xsd:dayTimeDuration", "PT6M dayTimeDuration"),
        ("'P1D'^^xsd:dayTimeDuration / -8", "-PT3H dayTimeDuration"),
        ("'P2Y11M'^^xsd:yearMonthDuration * 2.3", "P6Y9M yearMonthDuration"),
        ("'P2Y11M'^^xsd:yearMonthDuration / 1.5", "P1Y11M yearMonthDuration"),
        ("'P3Y4M'^^xsd:yearMonthDuration / '-P1Y4M'^^xsd:yearMonthDuration", "-2.5 decimal"),
        ("'PT90M'^^xsd:dayTimeDuration / 'PT1H'^^xsd:dayTimeDuration", "1.5 decimal"),
        ("'P1M'^^xsd:yearMonthDuration / 'P1D'^^xsd:dayTimeDuration", "-"),
        ("'P1D'^^xsd:dayTimeDuration / 0", "-"),
        ("'P1D'^^xsd:dayTimeDuration + 1", "-"),
        ("2 / 'P1D'^^xsd:dayTimeDuration", "-"),
    ]);
}

#[test]
fn comparisons_need_no_spaces_if_their_brackets_show_it() {
    let data = trig(":a :p 1, 5, 7 . <urn:1)> :p 2 .");
    for filter in ["(?n<7)&&(?n>2)", "(?n<=5)&&(?n>=3)", "?n<7&&(?n>2)"] {
        let text = format!("SELECT ?n {{ ?s :p ?n FILTER({filter}) }}");
        assert_eq!(select(&data, &text), [r#""5"^^xsd:integer"#], "{filter}");
    }
    assert_eq!(select(&data, "SELECT ?s { ?s :p ?n FILTER(?s = <urn:1)>) }"), [":1)"]);
}

#[test]
fn a_star_gives_the_columns_as_the_text_has_them() {
    let rows = trig("").query(&query("SELECT * { ?s ?p ?o BIND(1 AS ?a) }")).unwrap();
    assert_eq!(rows.into_rows().unwrap().variables(), ["s", "p", "o", "a"]);
}
