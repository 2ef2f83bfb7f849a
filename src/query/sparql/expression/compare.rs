//! The operators `=`, `!=`, `<`, `<=`, `>` and `>=`.

use std::cmp::Ordering;

use super::operand::Operand;
use crate::model::term::{TermRef, TripleRef, Variant};
use crate::model::value::numeric::Numeric;
use crate::query::sparql::syntax::tree::Comparison;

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
        _ => a.order(b).map(|order| holds(comparison, order)),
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
        (Operand::Moment(first), Operand::Moment(second)) if first.parts == second.parts => {
            a.order(b).map(Ordering::is_eq)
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
