//! The one order of all terms by their values, which `ORDER BY`, `MIN` and `MAX` use.

#![cfg_attr(not(feature = "sparql"), allow(dead_code, reason = "only SPARQL's sort abbreviates"))]

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use super::duration::{Duration, STARTS};
use super::moment::{Moment, Parts};
use super::number::{self, Numeral};
use super::numeric::{Numeric, WrittenNumber};
use super::operand::{self, IMPLICIT_ZONE};
use crate::model::term::{Term, TermRef, Variant};

/// A term, read for comparing.
pub(crate) type Operand<'a> = operand::Operand<'a, WrittenNumber<'a>>;

impl Term {
    /// Orders terms as SPARQL's `ORDER BY` does: blank nodes, IRIs, numbers, booleans, dates and times,
    /// durations, other literals by their text, and triple terms.
    ///
    /// The order is total. Terms with equal values, such as `1` and `1.0`, are equal in it.
    ///
    /// ```
    /// use quadrille::Term;
    ///
    /// let mut values = [Term::from(100), Term::from(9.5), Term::from(10)];
    /// values.sort_by(Term::cmp_by_value);
    /// assert_eq!(values, [Term::from(9.5), Term::from(10), Term::from(100)]);
    /// ```
    pub fn cmp_by_value(&self, other: &Self) -> Ordering {
        compare_terms(self.as_ref(), other.as_ref())
    }
}

impl TermRef<'_> {
    /// As [`Term::cmp_by_value`].
    pub fn cmp_by_value(&self, other: &Self) -> Ordering {
        compare_terms(*self, *other)
    }
}

/// The bits of an abbreviation that come after its class.
const DETAIL_BITS: u32 = u128::BITS - u8::BITS;

/// Terms sort by these first. No class is 0, and so no abbreviation is.
mod class {
    pub(super) const BLANK_NODE: u8 = 1;
    pub(super) const IRI: u8 = 2;
    pub(super) const NAN: u8 = 3;
    pub(super) const NUMBER: u8 = 4;
    pub(super) const BOOLEAN: u8 = 5;
    /// The datatypes of dates and times have the 16 classes up to this one, the fullest first.
    /// Those that have a year share one, as they lie on one time line.
    pub(super) const LAST_MOMENT: u8 = 21;
    pub(super) const DURATION: u8 = 22;
    /// Strings, and the literals whose values are not known.
    pub(super) const TEXT: u8 = 23;
    pub(super) const TRIPLE: u8 = 24;
}

fn class_of(operand: &Operand<'_>) -> u8 {
    match operand {
        Operand::Number(number) if number.is_nan() => class::NAN,
        Operand::Number(_) => class::NUMBER,
        Operand::Boolean(_) => class::BOOLEAN,
        Operand::Moment(moment) if moment.parts.has(Parts::YEAR) => {
            class::LAST_MOMENT - Parts::DATE_TIME.0
        }
        Operand::Moment(moment) => class::LAST_MOMENT - moment.parts.0,
        Operand::Duration(..) => class::DURATION,
        Operand::Term(term) => match term.variant {
            Variant::BlankNode => class::BLANK_NODE,
            Variant::Iri => class::IRI,
            Variant::String | Variant::Tagged(..) | Variant::Typed(_) => class::TEXT,
            Variant::Triple(..) => class::TRIPLE,
        },
    }
}

/// A total preorder that agrees with `<` wherever that is true. Two terms are equal in it only if
/// they are the same term or have equal values.
#[inline]
pub(crate) fn compare_terms<'a>(a: TermRef<'a>, b: TermRef<'a>) -> Ordering {
    match (a.variant, b.variant) {
        (Variant::Iri, Variant::Iri) | (Variant::String, Variant::String) => a.text.cmp(b.text),
        (Variant::String | Variant::Tagged(..), Variant::String | Variant::Tagged(..)) => a.cmp(&b),
        _ => compare_operands(&Operand::of(a), &Operand::of(b)),
    }
}

fn compare_operands<'a>(a: &Operand<'a>, b: &Operand<'a>) -> Ordering {
    class_of(a).cmp(&class_of(b)).then_with(|| match (a, b) {
        (Operand::Number(a), Operand::Number(b)) if !a.is_nan() => a.compare_exactly(b),
        (Operand::Boolean(a), Operand::Boolean(b)) => a.cmp(b),
        (Operand::Moment(a), Operand::Moment(b)) => {
            let detail = |moment: &Moment<'_>| (moment.parts.0, moment.zone.is_some());
            a.compare_assuming(b, IMPLICIT_ZONE).then(detail(a).cmp(&detail(b)))
        }
        (Operand::Duration(a, _), Operand::Duration(b, _)) => {
            compare_lengths(a, b).then_with(|| a.months.cmp(&b.months))
        }
        (Operand::Term(a), Operand::Term(b)) => match (a.as_triple(), b.as_triple()) {
            (Some(a), Some(b)) => compare_terms(a.subject, b.subject)
                .then_with(|| compare_terms(a.predicate, b.predicate))
                .then_with(|| compare_terms(a.object, b.object)),
            _ => a.cmp(b),
        },
        _ => Ordering::Equal,
    })
}

/// The seconds of a duration from one of the dates on all of which `<` must hold.
fn length(duration: &Duration<'_>) -> String {
    let sign = if duration.is_negative { "-" } else { "" };
    [sign, &duration.seconds_from(STARTS[0]), ".", duration.fraction].concat()
}

fn compare_lengths(a: &Duration<'_>, b: &Duration<'_>) -> Ordering {
    let [a, b] = [a, b].map(length);
    Numeral::parse(&a).zip(Numeral::parse(&b)).map_or(Ordering::Equal, |(a, b)| a.compare(&b))
}

/// A summary of a term's place in the order, which is never 0. If the summaries of two terms
/// differ, then [`compare_terms`] orders the terms as their summaries.
pub(crate) fn abbreviate(term: TermRef<'_>) -> u128 {
    abbreviate_operand(&Operand::of(term))
}

/// As [`abbreviate`], for a number, a date or a time.
pub(crate) fn abbreviate_value(term: TermRef<'_>) -> Option<u128> {
    let operand = Operand::of(term);
    matches!(operand, Operand::Number(_) | Operand::Moment(_)).then(|| abbreviate_operand(&operand))
}

/// A range that has the abbreviation of each term which `<=` puts between a lower and an upper bound.
/// It gives `None` unless there is a bound, and each is a number, a date or a time.
pub(crate) fn abbreviations_within(
    [lower, upper]: [Option<TermRef<'_>>; 2],
) -> Option<RangeInclusive<u128>> {
    // A comparison with an `xsd:float` rounds the other side to one.
    let widened = |bound: TermRef<'_>, outward: fn(f32) -> f32| match Operand::of(bound) {
        Operand::Number(number) if !number.is_nan() => {
            let detail = abbreviate_double(outward(number.to_double() as f32).into());
            Some(u128::from(class::NUMBER) << DETAIL_BITS | detail)
        }
        _ => abbreviate_value(bound),
    };
    let class = abbreviate_value(lower.or(upper)?)? >> DETAIL_BITS;
    let start = lower.map_or(Some(class << DETAIL_BITS), |it| widened(it, f32::next_down))?;
    let end =
        upper.map_or(Some(((class + 1) << DETAIL_BITS) - 1), |it| widened(it, f32::next_up))?;
    Some(start..=end)
}

fn abbreviate_operand(operand: &Operand<'_>) -> u128 {
    let detail = match operand {
        Operand::Number(number) if number.is_nan() => 0,
        Operand::Number(number) => abbreviate_double(number.to_double()),
        Operand::Boolean(truth) => u128::from(*truth),
        Operand::Moment(moment) => abbreviate_moment(moment),
        Operand::Duration(duration, _) => {
            abbreviate_double(number::float(&length(duration)).unwrap_or(0.0))
        }
        Operand::Term(term) => abbreviate_text(term.text.as_bytes()),
    };
    u128::from(class_of(operand)) << DETAIL_BITS | detail
}

/// The bytes of a text that one abbreviation covers.
pub(crate) const ABBREVIATED_BYTES: usize = (DETAIL_BITS / u8::BITS) as usize;

/// Whether the terms with this abbreviation sort by their text first.
pub(crate) fn sorts_by_text(abbreviation: u128) -> bool {
    matches!((abbreviation >> DETAIL_BITS) as u8, class::BLANK_NODE | class::IRI | class::TEXT)
}

/// Tells apart such terms whose texts are the same in their first bytes, by the bytes that follow.
pub(crate) fn abbreviate_after(term: TermRef<'_>, bytes: usize) -> u128 {
    let rest = term.text.as_bytes().get(bytes..).unwrap_or_default();
    u128::from(class::TEXT) << DETAIL_BITS | abbreviate_text(rest)
}

fn abbreviate_double(double: f64) -> u128 {
    const SIGN: u64 = 1 << (u64::BITS - 1);
    // Minus zero is not less than zero, so both come out the same.
    let size = double.abs().to_bits();
    u128::from(if double < 0.0 { SIGN - size } else { SIGN + size })
}

fn abbreviate_moment(moment: &Moment<'_>) -> u128 {
    const FRACTION_DIGITS: usize = 9;
    /// Room for those digits.
    const FRACTION_BITS: u32 = 32;
    /// The moments from this many seconds away on are not told apart.
    const FARTHEST: i128 = 1 << 80;
    let Some(seconds) = moment.unix_seconds().filter(|seconds| seconds.abs() < FARTHEST) else {
        return if moment.year.starts_with('-') { 0 } else { (1 << DETAIL_BITS) - 1 };
    };
    let digits = moment.fraction.bytes().chain(std::iter::repeat(b'0')).take(FRACTION_DIGITS);
    let fraction = digits.fold(0, |number, digit| number * 10 + u32::from(digit - b'0'));
    ((seconds + FARTHEST) as u128) << FRACTION_BITS | u128::from(fraction)
}

fn abbreviate_text(text: &[u8]) -> u128 {
    let mut bytes = [0; size_of::<u128>()];
    let length = text.len().min(bytes.len());
    bytes[..length].copy_from_slice(&text[..length]);
    u128::from_be_bytes(bytes) >> u8::BITS
}
