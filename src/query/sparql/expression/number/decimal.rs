//! Exact numbers: machine words where they suffice, and digits of any length where they don't.

use std::cmp::Ordering;
use std::sync::Arc;

use arrayvec::ArrayString;

use super::long;
use crate::model::value::number;

/// The most digits that always fit in an `i128`, and the largest scale of a short decimal.
const SHORT_DIGITS: usize = 38;
/// The most digits that always fit in a `u64`.
const WORD_DIGITS: usize = 19;
/// A quotient has at least so many places.
const QUOTIENT_PLACES: i64 = 18;
/// A small quotient has more places, to be at least as precise as a double.
const QUOTIENT_DIGITS: i64 = 17;

const POWERS_OF_TEN: [i128; SHORT_DIGITS + 1] = {
    let mut powers = [1; SHORT_DIGITS + 1];
    let mut exponent = 1;
    while exponent <= SHORT_DIGITS {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

/// An integer or a decimal. An operation gives `None` if an operand or the result has more than
/// [`SPARQL_DIGITS`](crate::limits::SPARQL_DIGITS) digits.
#[derive(Clone, Debug)]
pub(crate) enum Decimal {
    /// `units / 10^scale`. The units may end in zeros.
    Short { units: i128, scale: u8 },
    /// The canonical form, which is never that of zero. Text can be compared, sorted and written
    /// in linear time at any length, so only arithmetic converts it to binary.
    Long(Arc<str>),
}

#[derive(Clone, Copy)]
pub(crate) enum Rounding {
    Down,
    Up,
    /// A tie goes up.
    Nearest,
    TowardZero,
}

impl Decimal {
    pub(crate) const ZERO: Self = Self::whole(0);

    #[inline]
    pub(crate) const fn whole(units: i128) -> Self {
        Self::Short { units, scale: 0 }
    }

    /// Reads a lexical form of `xsd:decimal`.
    #[inline]
    pub(crate) fn parse(form: &str) -> Option<Self> {
        Self::parse_word(form, true).or_else(|| Self::parse_any(form))
    }

    /// Reads a lexical form of `xsd:integer`.
    #[inline]
    pub(crate) fn parse_integer(form: &str) -> Option<Self> {
        Self::parse_word(form, false)
            .or_else(|| if form.contains('.') { None } else { Self::parse_any(form) })
    }

    /// Reads the usual forms, whose digits fit in a word.
    #[inline]
    fn parse_word(form: &str, may_have_point: bool) -> Option<Self> {
        let (is_negative, digits) = match form.as_bytes() {
            [b'-', digits @ ..] => (true, digits),
            digits => (false, digits),
        };
        if digits.len() > WORD_DIGITS || !digits.first()?.is_ascii_digit() {
            return None;
        }
        let mut size = 0;
        let mut scale = None;
        for (at, &byte) in digits.iter().enumerate() {
            match byte {
                b'0'..=b'9' => size = size * 10 + u64::from(byte - b'0'),
                b'.' if may_have_point && scale.is_none() => scale = Some(digits.len() - at - 1),
                _ => return None,
            }
        }
        let units = if is_negative { -i128::from(size) } else { i128::from(size) };
        Some(Self::Short { units, scale: scale.unwrap_or(0) as u8 })
    }

    fn parse_any(form: &str) -> Option<Self> {
        let canonical = number::decimal(form)?;
        if long::count_digits(&canonical) > SHORT_DIGITS {
            return Some(Self::Long(canonical.into()));
        }
        let (whole, fraction) = canonical.split_once('.').unwrap_or((&canonical, ""));
        let units = [whole, fraction].concat().parse().ok()?;
        Some(Self::Short { units, scale: fraction.len() as u8 })
    }

    /// The very number that a double stands for, unless it is infinite or NaN.
    pub(crate) fn from_double(double: f64) -> Option<Self> {
        /// The smallest double is 2 to the power of minus this, and has so many places.
        const MOST_PLACES: i32 = 1074;
        if !double.is_finite() {
            return None;
        }
        if double.fract() == 0.0 && double.abs() < i128::MAX as f64 {
            return Some(Self::whole(double as i128));
        }
        // Each binary place needs one decimal place. One more makes up for an inexact logarithm.
        let places = f64::MANTISSA_DIGITS as i32 - double.abs().log2().floor() as i32;
        Self::parse(&format!("{double:.*}", places.clamp(0, MOST_PLACES) as usize))
    }

    /// The nearest double.
    #[inline]
    pub(crate) fn to_double(&self) -> f64 {
        /// A double holds the powers of ten up to this one exactly.
        const EXACT_POWER: u8 = 22;
        match *self {
            // Both operands are exact, so the division is the only rounding.
            Self::Short { units, scale }
                if units.unsigned_abs() < 1 << f64::MANTISSA_DIGITS && scale <= EXACT_POWER =>
            {
                let units = units as i64 as f64;
                if scale == 0 { units } else { units / POWERS_OF_TEN[usize::from(scale)] as f64 }
            }
            _ => self.with_text(number::float).unwrap_or(f64::NAN),
        }
    }

    /// The nearest float. By way of a double it would be rounded twice.
    pub(crate) fn to_float(&self) -> f32 {
        match *self {
            Self::Short { units, scale: 0 } => units as f32,
            _ => self.with_text(number::float).unwrap_or(f32::NAN),
        }
    }

    /// The number, if it is whole and fits.
    pub(crate) fn to_whole(&self) -> Option<i128> {
        let Self::Short { units, scale } = *self else { return None };
        let one = POWERS_OF_TEN[usize::from(scale)];
        (units % one == 0).then(|| units / one)
    }

    /// Gives `read` the canonical form.
    pub(crate) fn with_text<T>(&self, read: impl FnOnce(&str) -> T) -> T {
        const ZEROS: &str = "00000000000000000000000000000000000000";
        let (units, scale) = match self {
            Self::Short { units, scale } => (*units, usize::from(*scale)),
            Self::Long(text) => return read(text),
        };
        let mut buffer = itoa::Buffer::new();
        if let (0, Ok(word)) = (scale, i64::try_from(units)) {
            return read(buffer.format(word));
        }
        let digits = buffer.format(units.unsigned_abs());
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(scale));
        let significant = fraction.trim_end_matches('0');
        let mut text = ArrayString::<{ SHORT_DIGITS + "-0.".len() }>::new();
        text.push_str(if units < 0 { "-" } else { "" });
        text.push_str(if whole.is_empty() { "0" } else { whole });
        if !significant.is_empty() {
            text.push('.');
            text.push_str(&ZEROS[..scale - fraction.len()]);
            text.push_str(significant);
        }
        read(&text)
    }

    #[inline]
    pub(crate) fn heap_bytes(&self) -> usize {
        match self {
            Self::Short { .. } => 0,
            Self::Long(text) => text.len(),
        }
    }

    pub(crate) fn is_zero(&self) -> bool {
        matches!(self, Self::Short { units: 0, .. })
    }

    pub(crate) fn is_negative(&self) -> bool {
        match self {
            Self::Short { units, .. } => *units < 0,
            Self::Long(text) => text.starts_with('-'),
        }
    }

    /// The units of both at one scale, and that scale, if they fit.
    #[inline]
    fn aligned(&self, other: &Self) -> Option<(i128, i128, u8)> {
        let Self::Short { units: a, scale: a_scale } = *self else { return None };
        let Self::Short { units: b, scale: b_scale } = *other else { return None };
        Some(match a_scale.cmp(&b_scale) {
            Ordering::Equal => (a, b, a_scale),
            Ordering::Less => (shifted(a, (b_scale - a_scale).into())?, b, b_scale),
            Ordering::Greater => (a, shifted(b, (a_scale - b_scale).into())?, a_scale),
        })
    }

    #[inline]
    pub(crate) fn compare(&self, other: &Self) -> Ordering {
        match self.aligned(other) {
            Some((a, b, _)) => a.cmp(&b),
            None => self.with_text(|a| other.with_text(|b| number::compare(a, b))),
        }
    }

    #[inline]
    pub(crate) fn add(&self, other: &Self) -> Option<Self> {
        let short = self
            .aligned(other)
            .and_then(|(a, b, scale)| Some(Self::Short { units: a.checked_add(b)?, scale }));
        short.or_else(|| long::add(self, other))
    }

    #[inline]
    pub(crate) fn subtract(&self, other: &Self) -> Option<Self> {
        self.add(&other.negate()?)
    }

    #[inline]
    pub(crate) fn negate(&self) -> Option<Self> {
        match *self {
            Self::Short { units, scale } if units != i128::MIN => {
                Some(Self::Short { units: -units, scale })
            }
            _ => long::multiply(self, &Self::whole(-1)),
        }
    }

    #[inline]
    pub(crate) fn multiply(&self, other: &Self) -> Option<Self> {
        if let Self::Short { units: a, scale: a_scale } = *self
            && let Self::Short { units: b, scale: b_scale } = *other
            && usize::from(a_scale + b_scale) <= SHORT_DIGITS
            && let Some(units) = a.checked_mul(b)
        {
            return Some(Self::Short { units, scale: a_scale + b_scale });
        }
        long::multiply(self, other)
    }

    /// The quotient, cut off after [`quotient_places`].
    pub(crate) fn divide(&self, divisor: &Self) -> Option<Self> {
        if divisor.is_zero() {
            None
        } else if self.is_zero() {
            Some(Self::ZERO)
        } else {
            self.divide_short(divisor).or_else(|| long::divide(self, divisor))
        }
    }

    fn divide_short(&self, divisor: &Self) -> Option<Self> {
        let Self::Short { units: mut a, scale: mut a_scale } = *self else { return None };
        let Self::Short { units: b, scale: b_scale } = *divisor else { return None };
        // Zeros at the end of the units must not lengthen the quotient.
        while i64::from(a_scale) > QUOTIENT_PLACES && a % 10 == 0 {
            a /= 10;
            a_scale -= 1;
        }
        let magnitude =
            |units: i128, scale| i64::from(units.unsigned_abs().ilog10()) - i64::from(scale);
        let places = quotient_places(a_scale.into(), magnitude(a, a_scale) - magnitude(b, b_scale));
        let shift = places + usize::from(b_scale) - usize::from(a_scale);
        let units = shifted(a, shift)?.checked_div(b)?;
        (places <= SHORT_DIGITS).then_some(Self::Short { units, scale: places as u8 })
    }

    /// The result has a scale of zero.
    pub(crate) fn round(&self, rounding: Rounding) -> Option<Self> {
        let (down, fraction_to_half) = match *self {
            Self::Short { scale: 0, .. } => return Some(self.clone()),
            Self::Short { units, scale } => {
                let one = POWERS_OF_TEN[usize::from(scale)];
                let down = Self::whole(units.div_euclid(one));
                match units.rem_euclid(one) {
                    0 => return Some(down),
                    fraction => (down, fraction.cmp(&(one / 2))),
                }
            }
            Self::Long(ref text) => {
                let Some((whole, fraction)) = text.split_once('.') else {
                    return Some(self.clone());
                };
                let whole = Self::parse(whole)?;
                if self.is_negative() {
                    (whole.add(&Self::whole(-1))?, "5".cmp(fraction))
                } else {
                    (whole, fraction.cmp("5"))
                }
            }
        };
        let goes_up = match rounding {
            Rounding::Down => false,
            Rounding::Up => true,
            Rounding::Nearest => fraction_to_half.is_ge(),
            Rounding::TowardZero => self.is_negative(),
        };
        if goes_up { down.add(&Self::whole(1)) } else { Some(down) }
    }
}

/// How many places a quotient gets. `magnitude` is how many places the first digit of the dividend
/// stands to the left of that of the divisor.
pub(super) fn quotient_places(dividend_places: i64, magnitude: i64) -> usize {
    QUOTIENT_PLACES.max(dividend_places).max(QUOTIENT_DIGITS - magnitude) as usize
}

#[inline]
fn shifted(units: i128, places: usize) -> Option<i128> {
    units.checked_mul(*POWERS_OF_TEN.get(places)?)
}
