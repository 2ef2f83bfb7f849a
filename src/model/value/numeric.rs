//! How numbers of the four numeric types compare.

use std::cmp::Ordering;

use super::number::{self, Numeral};

/// In the order of promotion: an operation has the later type of its two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum NumberType {
    Integer,
    Decimal,
    Float,
    Double,
}

/// A way to hold a number.
pub(crate) trait Numeric<'a>: Sized {
    fn parse(form: &'a str, number_type: NumberType) -> Option<Self>;

    fn number_type(&self) -> NumberType;

    /// The order of two integers or decimals.
    fn compare_if_exact(&self, other: &Self) -> Option<Ordering>;

    fn to_double(&self) -> f64;

    fn to_float(&self) -> f32;

    /// The order of `<`, which first promotes both numbers to one type. NaN has none.
    #[inline]
    fn compare(&self, other: &Self) -> Option<Ordering> {
        self.compare_if_exact(other).or_else(|| {
            if self.number_type().max(other.number_type()) == NumberType::Float {
                self.to_float().partial_cmp(&other.to_float())
            } else {
                self.to_double().partial_cmp(&other.to_double())
            }
        })
    }
}

/// A number of any size, which borrows its digits. It serves for comparing alone.
pub(crate) enum WrittenNumber<'a> {
    /// An integer or a decimal, and its lexical form.
    Exact(Numeral<'a>, &'a str),
    Float(f32),
    Double(f64),
}

impl<'a> Numeric<'a> for WrittenNumber<'a> {
    fn parse(form: &'a str, number_type: NumberType) -> Option<Self> {
        match number_type {
            NumberType::Integer if form.contains('.') => None,
            NumberType::Integer | NumberType::Decimal => {
                Some(Self::Exact(Numeral::parse(form)?, form))
            }
            NumberType::Float => number::float(form).map(Self::Float),
            NumberType::Double => number::float(form).map(Self::Double),
        }
    }

    fn number_type(&self) -> NumberType {
        match self {
            Self::Exact(..) => NumberType::Decimal,
            Self::Float(_) => NumberType::Float,
            Self::Double(_) => NumberType::Double,
        }
    }

    fn compare_if_exact(&self, other: &Self) -> Option<Ordering> {
        let (Self::Exact(a, _), Self::Exact(b, _)) = (self, other) else { return None };
        Some(a.compare(b))
    }

    fn to_double(&self) -> f64 {
        match *self {
            Self::Exact(_, form) => number::float(form).unwrap_or(f64::NAN),
            Self::Float(float) => float.into(),
            Self::Double(double) => double,
        }
    }

    fn to_float(&self) -> f32 {
        match *self {
            Self::Exact(_, form) => number::float(form).unwrap_or(f32::NAN),
            _ => self.to_double() as f32,
        }
    }
}

impl WrittenNumber<'_> {
    pub(super) fn is_nan(&self) -> bool {
        !matches!(self, Self::Exact(..)) && self.to_double().is_nan()
    }

    /// The order of the numbers themselves. Promotion rounds, so its equality is not transitive.
    /// Neither number may be NaN.
    pub(super) fn compare_exactly(&self, other: &Self) -> Ordering {
        let nearest =
            || self.to_double().partial_cmp(&other.to_double()).unwrap_or(Ordering::Equal);
        match (self, other) {
            (Self::Exact(a, _), Self::Exact(b, _)) => a.compare(b),
            (Self::Exact(exact, _), _) => {
                nearest().then_with(|| compare_with_double(exact, other.to_double()))
            }
            (_, Self::Exact(..)) => other.compare_exactly(self).reverse(),
            _ => nearest(),
        }
    }
}

/// For a decimal that rounds to this double.
fn compare_with_double(exact: &Numeral<'_>, double: f64) -> Ordering {
    /// No double has more digits after its point.
    const MAX_PLACES: usize = 1074;
    let places = if double.fract() == 0.0 { 0 } else { MAX_PLACES };
    match Numeral::parse(&format!("{double:.places$}")) {
        Some(digits) => exact.compare(&digits),
        // The decimal is so large that it was rounded to an infinity.
        None if double < 0.0 => Ordering::Greater,
        None => Ordering::Less,
    }
}
