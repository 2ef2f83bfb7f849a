//! The arithmetic of decimals that don't fit in machine words.

use num_bigint::{BigInt, Sign};

use super::decimal::{Decimal, quotient_places};
use crate::limits::SPARQL_DIGITS;

/// `units / 10^scale`, with the smallest scale that will do.
struct Scaled {
    units: BigInt,
    scale: usize,
    /// The place of the first digit that is not zero, counted leftwards from the point.
    magnitude: i64,
}

impl Scaled {
    fn of(decimal: &Decimal) -> Option<Self> {
        decimal.with_text(|text| {
            if count_digits(text) > SPARQL_DIGITS {
                return None;
            }
            let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
            let digits = [whole, fraction].concat();
            let significant = digits.trim_start_matches(['-', '0']).len();
            let magnitude = significant as i64 - fraction.len() as i64;
            Some(Self { units: digits.parse().ok()?, scale: fraction.len(), magnitude })
        })
    }

    /// The units at a scale that is no smaller.
    fn units_at(&self, scale: usize) -> BigInt {
        &self.units * BigInt::from(10).pow((scale - self.scale) as u32)
    }
}

/// The digits of a canonical form.
pub(super) fn count_digits(text: &str) -> usize {
    text.len() - usize::from(text.starts_with('-')) - usize::from(text.contains('.'))
}

fn decimal(units: &BigInt, scale: usize) -> Option<Decimal> {
    let sign = if units.sign() == Sign::Minus { "-" } else { "" };
    let digits = units.magnitude().to_string();
    let (whole, fraction) = digits.split_at(digits.len().saturating_sub(scale));
    let zeros = "0".repeat(scale - fraction.len());
    let decimal = Decimal::parse(&[sign, whole, ".", &zeros, fraction].concat())?;
    (decimal.with_text(count_digits) <= SPARQL_DIGITS).then_some(decimal)
}

#[cold]
pub(super) fn add(a: &Decimal, b: &Decimal) -> Option<Decimal> {
    let a = Scaled::of(a)?;
    let b = Scaled::of(b)?;
    let scale = a.scale.max(b.scale);
    decimal(&(a.units_at(scale) + b.units_at(scale)), scale)
}

#[cold]
pub(super) fn multiply(a: &Decimal, b: &Decimal) -> Option<Decimal> {
    let a = Scaled::of(a)?;
    let b = Scaled::of(b)?;
    decimal(&(a.units * b.units), a.scale + b.scale)
}

#[cold]
pub(super) fn divide(a: &Decimal, b: &Decimal) -> Option<Decimal> {
    let a = Scaled::of(a)?;
    let b = Scaled::of(b)?;
    let places = quotient_places(a.scale as i64, a.magnitude - b.magnitude);
    decimal(&a.units_at(places + b.scale).checked_div(&b.units)?, places)
}
