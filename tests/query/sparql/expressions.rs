//! Operators, functions and casts, by the specification and the XPath functions that it cites.

use proptest::prelude::*;
use quadrille::Dataset;
use quadrille::limits::SPARQL_DIGITS;
use test_support::seeded;

use super::{ordered, query, select, trig};

/// The value as `text datatype`, or `-` for an error. It must be the same whether the operands are
/// known in advance or come from a row.
#[track_caller]
pub(super) fn value(expression: &str) -> String {
    let [alone, in_row] =
        [expression.to_owned(), format!("IF(?yes, {expression}, ?none)")].map(|it| {
            select(&Dataset::new(), &format!("SELECT ({it} AS ?x) {{ VALUES ?yes {{ true }} }}"))
                .remove(0)
        });
    assert_eq!(alone, in_row, "{expression}");
    match alone.strip_prefix('"').and_then(|text| text.rsplit_once("\"^^xsd:")) {
        Some((text, datatype)) => format!("{text} {datatype}"),
        None => alone,
    }
}

#[track_caller]
pub(super) fn assert_values(cases: &[(&str, &str)]) {
    let found =
        cases.iter().map(|&(expression, expected)| (expression, expected, value(expression)));
    let wrong = Vec::from_iter(found.filter(|(_, expected, found)| found != expected));
    assert!(wrong.is_empty(), "{wrong:#?}");
}

pub(super) const YES: &str = "true boolean";
pub(super) const NO: &str = "false boolean";

#[test]
fn integers_and_decimals_are_exact() {
    assert_values(&[
        ("9223372036854775807 + 1", "9223372036854775808 integer"),
        (
            "-170141183460469231731687303715884105728 - 1",
            "-170141183460469231731687303715884105729 integer",
        ),
        (
            "99999999999999999999 * 99999999999999999999",
            "9999999999999999999800000000000000000001 integer",
        ),
        ("0.1 + 0.2 = 0.3", YES),
        (
            "0.000000000000000000001 * 0.000000000000000000001",
            "0.000000000000000000000000000000000000000001 decimal",
        ),
        ("ROUND(200 / (10 / 3))", "60 decimal"),
        ("STRSTARTS(STR(1 / 3), '0.333333333333333333')", YES),
        ("STRSTARTS(STR((1 / 3) * (1 / 3)), '0.11111111111111111')", YES),
        ("1 / 1000000000000000000000000000000 > 0", YES),
        ("1 / 8", "0.125 decimal"),
        ("1 / 0", "-"),
        ("1e0 / 0", "INF double"),
        ("'1'^^xsd:byte + '1'^^xsd:short", "2 integer"),
        ("'300'^^xsd:byte + 1", "-"),
        ("1 + 1.0 + '1'^^xsd:float", "3 float"),
        ("ROUND(-2.5)", "-2 decimal"),
        ("ROUND(2.5e0)", "3 double"),
        ("CEIL(-0.5e0)", "-0 double"),
        ("FLOOR(-0.1)", "-1 decimal"),
        ("ABS(-9223372036854775808)", "9223372036854775808 integer"),
        ("1e21 * 1", "1.0E21 double"),
    ]);
}

#[test]
fn a_number_past_the_limit_is_an_error_but_still_compares() {
    let longest = "9".repeat(SPARQL_DIGITS);
    assert_eq!(value(&format!("{longest} - 1 + 1")), format!("{longest} integer"));
    assert_values(&[(&format!("{longest} * 10"), "-"), (&format!("{longest}0 > {longest}"), YES)]);
}

#[test]
fn casts_follow_xpath() {
    assert_values(&[
        ("xsd:integer(1e5)", "100000 integer"),
        ("xsd:integer(1e22)", "10000000000000000000000 integer"),
        ("xsd:integer(-1.9)", "-1 integer"),
        ("xsd:integer(' 1 ')", "1 integer"),
        ("xsd:integer('1.5')", "-"),
        ("xsd:integer('NaN'^^xsd:double)", "-"),
        ("xsd:integer('1'@en)", "-"),
        ("xsd:decimal(0.5e0)", "0.5 decimal"),
        ("xsd:decimal('1e0')", "-"),
        ("xsd:double(true)", "1 double"),
        ("xsd:boolean('1')", YES),
        ("xsd:boolean(0.0)", NO),
        ("xsd:boolean('yes')", "-"),
        ("xsd:byte(127.9)", "127 byte"),
        ("xsd:byte(128)", "-"),
        ("xsd:string(01.50)", "\"1.5\""),
        ("xsd:string(:a)", "\"urn:a\""),
        ("xsd:date('2020-02-29T23:00:00Z'^^xsd:dateTime)", "2020-02-29Z date"),
        ("xsd:dateTime('2021-02-29T00:00:00')", "-"),
        ("DATATYPE(STRDT('1', xsd:int))", "xsd:int"),
    ]);
}

#[test]
fn errors_and_truth_values_combine_as_the_specification_says() {
    assert_values(&[
        ("1 / 0 || true", YES),
        ("1 / 0 && false", NO),
        ("1 / 0 || false", "-"),
        ("!''", YES),
        ("!'NaN'^^xsd:double", YES),
        ("!'x'^^xsd:integer", "-"),
        ("!'a'@en", "-"),
        ("!:a", "-"),
        ("?none IN ()", NO),
        ("2 IN (1 / 0, 2.0)", YES),
        ("2 NOT IN (1 / 0, 3)", "-"),
        ("'NaN'^^xsd:double < 1", NO),
        ("'NaN'^^xsd:double != 'NaN'^^xsd:double", YES),
        (":a <= :a", "-"),
        ("'a'^^:t = 'b'^^:t", "-"),
        ("'a'^^:t = 'a'^^:t", YES),
        ("<<( :a :b 1 )>> = <<( :a :b 1.0 )>>", YES),
    ]);
}

#[test]
fn dates_and_durations_can_be_added() {
    let at = |text: &str| format!("'{text}'^^xsd:dateTime");
    let hour = "'PT1H'^^xsd:dayTimeDuration";
    assert_values(&[
        (&format!("{} + {hour}", at("2031-03-10T00:00:00Z")), "2031-03-10T01:00:00Z dateTime"),
        (&format!("{hour} + {}", at("2031-03-10T23:30:00")), "2031-03-11T00:30:00 dateTime"),
        (
            &format!("{} - {}", at("2020-03-01T00:00:00Z"), at("2020-02-28T00:00:00.5Z")),
            "P1DT23H59M59.5S dayTimeDuration",
        ),
        ("'2020-01-31'^^xsd:date + 'P1M'^^xsd:yearMonthDuration", "2020-02-29 date"),
        (
            &format!("ADJUST({}, {hour})", at("2020-01-01T23:30:00Z")),
            "2020-01-02T00:30:00+01:00 dateTime",
        ),
        (&format!("{} = {}", at("2020-01-01T24:00:00Z"), at("2020-01-02T01:00:00+01:00")), YES),
        (&format!("YEAR({})", at("-0044-03-15T00:00:00")), "-44 integer"),
        (&format!("SECONDS({})", at("2020-01-01T00:00:01.250")), "1.25 decimal"),
        (&format!("TIMEZONE({})", at("2020-01-01T00:00:00-05:30")), "-PT5H30M dayTimeDuration"),
        ("NOW() = NOW()", YES),
    ]);
    let names =
        "VALUES (?z ?a) { ('2031-03-10T00:00:00Z'^^xsd:dateTime 'PT1H'^^xsd:dayTimeDuration) }";
    let sums = select(&Dataset::new(), &format!("SELECT (STR(?z + ?a) AS ?x) {{ {names} }}"));
    assert_eq!(sums, ["\"2031-03-10T01:00:00Z\""]);
}

#[test]
fn strings_count_characters_and_keep_their_tags() {
    assert_values(&[
        ("STRLEN('é𝒳')", "2 integer"),
        ("SUBSTR('12345', 1.5, 2.6)", "\"234\""),
        ("SUBSTR('12345', 0, 3)", "\"12\""),
        ("SUBSTR('12345', -3, 5)", "\"1\""),
        ("SUBSTR('é𝒳z'@fr, 2)", "\"𝒳z\"@fr"),
        ("UCASE('straße'@de)", "\"STRASSE\"@de"),
        ("CONCAT('a'@en--rtl, 'b'@en--rtl)", "\"ab\"@en--rtl"),
        ("CONCAT('a'@en, 'b')", "\"ab\""),
        ("STRBEFORE('abc'@en, 'z')", "\"\""),
        ("STRAFTER('abc'@en, '')", "\"abc\"@en"),
        ("CONTAINS('abc', 'b'@en)", "-"),
        ("ENCODE_FOR_URI('é ~')", "\"%C3%A9%20~\""),
        ("LANGMATCHES('de-AT', 'DE')", YES),
        ("STRLANG('a', 'not a tag')", "-"),
        ("IRI('not an iri')", "-"),
    ]);
}

#[test]
fn order_by_is_a_total_order_that_agrees_with_less_than() {
    let moments = (0..60).map(|n| {
        let zone = ["", "Z", "+13:00", "-11:30"][n % 4];
        format!("'2000-01-{:02}T{:02}:00:00{zone}'^^xsd:dateTime", 1 + n * 7 % 3, n * 5 % 24)
    });
    let numbers = [
        "9007199254740993",
        "9007199254740992e0",
        "9007199254740992",
        "0.1",
        "0.1e0",
        "'0.1'^^xsd:float",
    ];
    let values = Vec::from_iter(moments.chain(numbers.map(String::from)));
    let data = trig(&format!(":s :p {} .", values.join(", ")));
    let sorted = ordered(&data, &query("SELECT ?o { ?s ?p ?o } ORDER BY ?o"));
    let spelled = |at: usize| sorted[at].clone();
    for (a, b) in (0..sorted.len()).flat_map(|a| (a..sorted.len()).step_by(7).map(move |b| (a, b)))
    {
        assert_ne!(value(&format!("{} < {}", spelled(b), spelled(a))), YES);
    }
}

proptest! {
    #![proptest_config(seeded(300, 16))]

    /// The products pass 128 bits, where the numbers change their form.
    #[test]
    fn arithmetic_obeys_its_laws(a in "-?[0-9]{1,45}(\\.[0-9]{1,30})?", b in "-?[1-9][0-9]{0,25}(\\.[0-9]{1,20})?") {
        for law in [
            format!("({a} + {b}) - {b} = {a}"),
            format!("({a} + {b}) * ({a} - {b}) = {a} * {a} - {b} * {b}"),
            format!("ABS({a} / {b} * {b} - {a}) <= ABS({b}) * 0.000000000000000001"),
            format!("FLOOR({a}) <= {a} && {a} < FLOOR({a}) + 1"),
            format!("xsd:double({a}) = '{a}'^^xsd:double"),
        ] {
            prop_assert_eq!(value(&law), YES, "{}", law);
        }
    }

    #[test]
    fn arithmetic_agrees_with_machine_integers(a: i64, b: i64) {
        let exact = i128::from(a) * i128::from(b) - i128::from(a);
        prop_assert_eq!(value(&format!("{a} * {b} - {a}")), format!("{exact} integer"));
    }
}
