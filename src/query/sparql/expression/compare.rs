//! The operators `=`, `!=`, `<`, `<=`, `>` and `>=`.

use std::cmp::Ordering;

use super::operand::Operand;
use crate::model::term::{TermRef, TripleRef, Variant};
use crate::model::value::moment::{Moment, Parts};
use crate::query::sparql::syntax::tree::Comparison;

/// The zone that XPath's operators give to a date and time without one: UTC.
pub(super) const IMPLICIT_ZONE: i64 = 0;

/// `None` is an error.
#[inline]
pub(super) fn compare(a: &Operand<'_>, comparison: Comparison, b: &Operand<'_>) -> Option<bool> {
    if let (Operand::Number(a), Operand::Number(b)) = (a, b) {
        // Of all the comparisons with NaN, only `!=` holds.
        let order = a.compare(b);
        return Some(order.map_or(comparison == Comparison::NotEqual, |it| holds(comparison, it)));
    }
    match comparison {
        Comparison::Equal => equal(a, b),
        Comparison::NotEqual => equal(a, b).map(|equal| !equal),
        _ => order(a, b).map(|order| holds(comparison, order)),
    }
}

#[inline]
pub(super) fn holds(comparison: Comparison, order: Ordering) -> bool {
    match comparison {
        Comparison::Equal => order.is_eq(),
        Comparison::NotEqual => order.is_ne(),
        Comparison::Less => order.is_lt(),
        Comparison::LessOrEqual => order.is_le(),
        Comparison::Greater => order.is_gt(),
        Comparison::GreaterOrEqual => order.is_ge(),
    }
}

/// The comparison that holds with the operands the other way round.
pub(super) fn mirrored(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::Equal | Comparison::NotEqual => comparison,
        Comparison::Less => Comparison::Greater,
        Comparison::LessOrEqual => Comparison::GreaterOrEqual,
        Comparison::Greater => Comparison::Less,
        Comparison::GreaterOrEqual => Comparison::LessOrEqual,
    }
}

#[inline]
pub(super) fn equal(a: &Operand<'_>, b: &Operand<'_>) -> Option<bool> {
    match (a, b) {
        (Operand::Term(a), Operand::Term(b)) => equal_terms(*a, *b),
        (Operand::Number(a), Operand::Number(b)) => Some(a.compare(b) == Some(Ordering::Equal)),
        (Operand::Boolean(a), Operand::Boolean(b)) => Some(a == b),
        (Operand::Moment(a), Operand::Moment(b)) if a.parts == b.parts => {
            order_moments(a, b).map(Ordering::is_eq)
        }
        (Operand::Duration(a, _), Operand::Duration(b, _)) => Some(a == b),
        _ if a.is_unknown() || b.is_unknown() => None,
        _ => Some(false),
    }
}

/// Whether `=` is true between this term and no other.
pub(crate) fn equals_only_itself(term: TermRef<'_>) -> bool {
    !matches!(term.variant, Variant::Typed(_) | Variant::Triple(..))
}

/// Two literals may have one value if the value of either is not known. But no datatype shares a
/// value with the strings that have language tags.
#[inline]
fn equal_terms(a: TermRef<'_>, b: TermRef<'_>) -> Option<bool> {
    match (a.variant, b.variant) {
        (Variant::Triple(..), Variant::Triple(..)) => equal_triples(a.as_triple()?, b.as_triple()?),
        (Variant::Typed(_), Variant::Typed(_) | Variant::String)
        | (Variant::String, Variant::Typed(_)) => (a == b).then_some(true),
        _ => Some(a == b),
    }
}

/// The three parts are compared with `=`, and the results are joined with `&&`.
fn equal_triples(a: TripleRef<'_>, b: TripleRef<'_>) -> Option<bool> {
    let mut result = Some(true);
    for (a, b) in a.terms().into_iter().zip(b.terms()) {
        match equal(&Operand::of(a), &Operand::of(b)) {
            Some(true) => {}
            Some(false) => return Some(false),
            None => result = None,
        }
    }
    result
}

fn order(a: &Operand<'_>, b: &Operand<'_>) -> Option<Ordering> {
    match (a, b) {
        (Operand::Term(a), Operand::Term(b)) => have_same_tag(*a, *b).then(|| a.text.cmp(b.text)),
        (Operand::Boolean(a), Operand::Boolean(b)) => Some(a.cmp(b)),
        (Operand::Moment(a), Operand::Moment(b)) if a.parts == b.parts => order_moments(a, b),
        (Operand::Duration(a, _), Operand::Duration(b, _)) => a.compare(b),
        _ => None,
    }
}

/// Whether both are strings, with the same language tag and direction or with none.
#[inline]
pub(super) fn have_same_tag(a: TermRef<'_>, b: TermRef<'_>) -> bool {
    match (a.variant, b.variant) {
        (Variant::String, Variant::String) => true,
        (Variant::Tagged(a, a_direction), Variant::Tagged(b, b_direction)) => {
            a == b && a_direction == b_direction
        }
        _ => false,
    }
}

/// SPARQL takes the order of `xsd:dateTime` from XPath. The other types are an extension, and the
/// W3C's tests of it expect XML Schema's order, in which a missing zone may leave the result open.
fn order_moments(a: &Moment<'_>, b: &Moment<'_>) -> Option<Ordering> {
    if a.parts == Parts::DATE_TIME {
        Some(a.compare_assuming(b, IMPLICIT_ZONE))
    } else {
        a.compare(b)
    }
}
