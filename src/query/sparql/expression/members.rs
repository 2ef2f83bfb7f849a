//! The constants on the right of an `IN`, arranged to be looked up.

use crate::model::value::numeric::Numeric;
use std::cmp::Ordering;

use hashbrown::HashTable;

use super::number::Number;
use super::operand::Operand;
use super::value::Constant;
use crate::model::term::{Term, Variant};
use crate::support::random::hash;

#[derive(Default)]
pub(super) struct Members {
    /// IRIs and strings, each of which is equal only to itself.
    terms: HashTable<Term>,
    /// Integers and decimals. They are sorted and not hashed, as one double may equal many of them.
    numbers: Vec<Number>,
    /// Whether there is one that a literal of an unknown value might be equal to.
    has_typed_literal: bool,
}

impl Members {
    /// Adds a constant, and says whether it is of a kind that can be looked up.
    pub(super) fn insert(&mut self, constant: &Constant) -> bool {
        let term = constant.term.as_ref();
        match (&constant.operand, term.variant) {
            (Some(Operand::Number(number)), _) if number.exact().is_some() => {
                self.numbers.push(number.clone());
            }
            (_, Variant::Iri | Variant::String | Variant::Tagged(..)) => {
                let entry = self.terms.entry(hash(term), |it| it.as_ref() == term, |it| hash(it));
                entry.or_insert_with(|| constant.term.clone());
            }
            _ => return false,
        }
        self.has_typed_literal |= matches!(term.variant, Variant::String | Variant::Typed(_));
        true
    }

    /// Must be called after the last insertion.
    pub(super) fn sort(&mut self) {
        self.numbers.sort_unstable_by(|a, b| a.compare_if_exact(b).unwrap_or(Ordering::Equal));
    }

    /// The results of `=` with each member, joined with `||`.
    #[inline]
    pub(super) fn contains(&self, operand: &Operand<'_>) -> Option<bool> {
        match operand {
            _ if operand.is_unknown() => (!self.has_typed_literal).then_some(false),
            Operand::Term(term) => {
                Some(self.terms.find(hash(term), |member| member.as_ref() == *term).is_some())
            }
            Operand::Number(number) => {
                let order = |member: &Number| member.compare(number).unwrap_or(Ordering::Less);
                Some(self.numbers.binary_search_by(order).is_ok())
            }
            _ => Some(false),
        }
    }
}
