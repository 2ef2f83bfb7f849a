//! Identity, and XML Schema's equality and order.

use std::cmp::Ordering::{self, Equal, Less};
use std::collections::HashSet;

use quadrille::value::Datatypes;
use quadrille::vocab::xsd::*;
use quadrille::{Direction, Term, TermRef};

use super::value;

type Literal<'a> = (&'a str, TermRef<'a>);

#[track_caller]
fn relate(a: Literal<'_>, b: Literal<'_>, is_identical: bool, order: Option<Ordering>) {
    let (a, b) = (value(a.0, a.1), value(b.0, b.1));
    assert_eq!((a == b, a.to_term() == b.to_term()), (is_identical, is_identical));
    assert_eq!((a.compare(&b), b.compare(&a)), (order, order.map(Ordering::reverse)));
    assert_eq!(HashSet::from([a, b]).len() == 1, is_identical);
}

#[test]
fn derived_datatypes_share_the_values_of_their_primitive() {
    relate(("01", INTEGER), ("1.0", DECIMAL), true, Some(Equal));
    relate(("1", BYTE), ("+1", POSITIVE_INTEGER), true, Some(Equal));
    relate(("a", TOKEN), ("a", STRING), true, Some(Equal));
    relate(("P0M", YEAR_MONTH_DURATION), ("P0D", DAY_TIME_DURATION), true, Some(Equal));
    let noon = "2000-01-01T12:00:00Z";
    relate((noon, DATE_TIME), (noon, DATE_TIME_STAMP), true, Some(Equal));
}

#[test]
fn primitive_datatypes_are_apart() {
    let alike = [STRING, ANY_URI, DECIMAL, FLOAT, DOUBLE, HEX_BINARY, BASE64_BINARY, G_YEAR];
    for (index, a) in alike.into_iter().enumerate() {
        for &b in &alike[..index] {
            relate(("1000", a), ("1000", b), false, None);
        }
    }
}

#[test]
fn tagged_strings_differ_by_tag_and_direction() {
    let terms = [
        Term::literal("a"),
        Term::language_literal("a", "en").unwrap(),
        Term::language_literal("a", "fr").unwrap(),
        Term::directional_literal("a", "en", Direction::Ltr).unwrap(),
        Term::directional_literal("a", "en", Direction::Rtl).unwrap(),
    ];
    let values = terms.each_ref().map(|t| Datatypes::all().value(t.as_literal().unwrap()).unwrap());
    assert_eq!(values.each_ref().map(|value| value.to_term()), terms);
    assert_eq!(HashSet::from(values).len(), terms.len());
}

#[test]
fn equality_is_not_identity() {
    for float in [FLOAT, DOUBLE] {
        relate(("0", float), ("-0", float), false, Some(Equal));
        relate(("NaN", float), ("NaN", float), true, None);
        relate(("-INF", float), ("-1e30", float), false, Some(Less));
    }
    relate(("12:00:00Z", TIME), ("13:00:00+01:00", TIME), false, Some(Equal));
    let (eve, day) = ("-0001-12-31T23:00:00-02:00", "0000-01-01T01:00:00Z");
    relate((eve, DATE_TIME), (day, DATE_TIME), false, Some(Equal));
    relate(("a", STRING), ("b", STRING), false, None);
}

#[test]
fn a_time_without_a_zone_may_be_in_any() {
    relate(("00:00:00Z", TIME), ("00:00:00", TIME), false, None);
    relate(("00:00:00Z", TIME), ("14:00:00", TIME), false, None);
    relate(("00:00:00Z", TIME), ("14:00:00.001", TIME), false, Some(Less));
    relate(("00:00:00", TIME), ("14:00:00Z", TIME), false, None);
    relate(("00:00:00", TIME), ("14:00:01Z", TIME), false, Some(Less));
}

#[test]
fn months_are_ordered_against_days_outside_their_possible_lengths() {
    for (months, fewest, most) in [(1, 28, 31), (2, 59, 62), (5, 150, 153), (12, 365, 366)] {
        let months = (&*format!("P{months}M"), DURATION);
        relate((&format!("P{}D", fewest - 1), DURATION), months, false, Some(Less));
        relate((&format!("P{fewest}D"), DURATION), months, false, None);
        relate((&format!("P{most}D"), DURATION), months, false, None);
        relate(months, (&format!("P{}D", most + 1), DURATION), false, Some(Less));
    }
    relate(("-P1M", DURATION), ("-P27D", DURATION), false, Some(Less));
    relate(("-PT0.1S", DURATION), ("P0D", DURATION), false, Some(Less));
    relate(("P400Y", DURATION), ("P146097D", DURATION), false, None);
}
