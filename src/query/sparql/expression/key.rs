//! Hashes by which a join finds the terms that may be equal.

use std::hash::Hash;

use super::number::{Number, NumberType};
use super::operand::Operand;
use super::value::Value;
use crate::model::value::numeric::Numeric;
use crate::model::value::operand::IMPLICIT_ZONE;
use crate::support::random::hash;

/// Two hashes of a term. If two terms are equal, then each hash that both of them have is the same.
///
/// One hash cannot do, as `=` is not transitive. The float 16777216 equals the integer 16777217, which
/// does not equal the integer 16777216. So a number has a *coarse* hash, of the nearest float, and a
/// *fine* one, of the nearest double. A float has no fine hash.
#[derive(Clone, Copy)]
pub(crate) struct EqualityKey {
    pub(crate) coarse: Option<u32>,
    pub(crate) fine: Option<u32>,
}

impl EqualityKey {
    fn of(value: impl Hash) -> Self {
        let bits = hash(value);
        Self { coarse: Some((bits >> u32::BITS) as u32), fine: Some(bits as u32) }
    }

    /// `None` for a number that equals nothing.
    fn of_number(number: &Number) -> Option<Self> {
        // Adding zero makes the two zeros one.
        let double = number.to_double() + 0.0;
        let float = number.to_float() + 0.0;
        // Rounding twice can differ from rounding once. Such a number may equal a double and a float
        // that are apart, so it gets no coarse hash.
        let coarse = (double as f32 == float).then(|| hash(float.to_bits()) as u32);
        let is_float = number.number_type() == NumberType::Float;
        let fine = (!is_float).then(|| hash(double.to_bits()) as u32);
        (!number.is_nan()).then_some(Self { coarse, fine })
    }

    fn of_operand(operand: &Operand<'_>) -> Option<Self> {
        Some(match operand {
            Operand::Number(number) => return Self::of_number(number),
            Operand::Boolean(truth) => Self::of(truth),
            Operand::Moment(moment) => Self::of((moment.in_utc(IMPLICIT_ZONE), &moment.fraction)),
            Operand::Duration(it, _) => {
                Self::of((it.is_negative, &it.months, &it.seconds, it.fraction))
            }
            Operand::Term(term) => match term.as_triple() {
                Some(triple) => {
                    let [s, p, o] = triple.terms().map(|part| Self::of_operand(&Operand::of(part)));
                    let parts = [s?, p?, o?];
                    let join = |half: fn(Self) -> Option<u32>| {
                        let halves = parts.map(half);
                        halves.iter().all(Option::is_some).then(|| hash(halves) as u32)
                    };
                    Self { coarse: join(|key| key.coarse), fine: join(|key| key.fine) }
                }
                None => Self::of(term),
            },
        })
    }
}

impl Value<'_> {
    /// Its key under `=`, or else under `sameTerm`. It is `None` if nothing is equal to it.
    pub(crate) fn equality_key(&self, by_value: bool) -> Option<EqualityKey> {
        if by_value {
            EqualityKey::of_operand(&self.operand())
        } else {
            Some(self.with_term(|term| EqualityKey::of(term)))
        }
    }
}
