//! The four numeric types, and XPath's operations on them.

mod decimal;
mod long;
mod sum;

use std::cmp::Ordering;
use std::fmt::{Display, UpperExp, Write};
use std::ops;

use arrayvec::ArrayString;

pub(super) use self::decimal::{Decimal, Rounding};
pub(crate) use self::sum::Sum;
use super::operand::Datatype;
use crate::model::term::{TermRef, Variant};
use crate::model::value::number;
pub(super) use crate::model::value::numeric::NumberType;
use crate::model::value::numeric::Numeric;
use crate::model::vocab::xsd;
use crate::query::sparql::syntax::tree::Operation;

/// The value of a numeric literal. Those of the types derived from `xsd:integer` are integers.
#[derive(Clone, Debug)]
pub(crate) enum Number {
    Integer(Decimal),
    Decimal(Decimal),
    Float(f32),
    Double(f64),
}

impl Numeric<'_> for Number {
    #[inline]
    fn parse(form: &str, number_type: NumberType) -> Option<Self> {
        match number_type {
            NumberType::Integer => Decimal::parse_integer(form).map(Self::Integer),
            NumberType::Decimal => Decimal::parse(form).map(Self::Decimal),
            NumberType::Float => number::float(form).map(Self::Float),
            NumberType::Double => number::float(form).map(Self::Double),
        }
    }

    #[inline]
    fn number_type(&self) -> NumberType {
        match self {
            Self::Integer(_) => NumberType::Integer,
            Self::Decimal(_) => NumberType::Decimal,
            Self::Float(_) => NumberType::Float,
            Self::Double(_) => NumberType::Double,
        }
    }

    #[inline]
    fn compare_if_exact(&self, other: &Self) -> Option<Ordering> {
        Some(self.exact()?.compare(other.exact()?))
    }

    #[inline]
    fn to_double(&self) -> f64 {
        match self {
            Self::Integer(exact) | Self::Decimal(exact) => exact.to_double(),
            Self::Float(float) => f64::from(*float),
            Self::Double(double) => *double,
        }
    }

    fn to_float(&self) -> f32 {
        self.exact().map_or_else(|| self.to_double() as f32, Decimal::to_float)
    }
}

impl Number {
    /// `None` unless the term is a numeric literal that is well typed.
    #[inline]
    pub(crate) fn of(term: TermRef<'_>) -> Option<Self> {
        match Datatype::of(term)? {
            Datatype::Number(number_type) => Self::parse(term.text, number_type),
            _ => None,
        }
    }

    #[inline]
    pub(super) fn integer(value: i64) -> Self {
        Self::Integer(Decimal::whole(value.into()))
    }

    #[inline]
    pub(super) fn exact(&self) -> Option<&Decimal> {
        match self {
            Self::Integer(exact) | Self::Decimal(exact) => Some(exact),
            Self::Float(_) | Self::Double(_) => None,
        }
    }

    #[inline]
    pub(crate) fn heap_bytes(&self) -> usize {
        self.exact().map_or(0, Decimal::heap_bytes)
    }

    fn to_exact(&self) -> Option<Decimal> {
        self.exact().cloned().or_else(|| Decimal::from_double(self.to_double()))
    }

    pub(super) fn cast(&self, target: NumberType) -> Option<Self> {
        Some(match target {
            NumberType::Integer => Self::Integer(match self.exact() {
                Some(exact) => exact.round(Rounding::TowardZero)?,
                None => Decimal::from_double(self.to_double().trunc())?,
            }),
            NumberType::Decimal => Self::Decimal(self.to_exact()?),
            NumberType::Float => Self::Float(self.to_float()),
            NumberType::Double => Self::Double(self.to_double()),
        })
    }

    pub(super) fn is_nan(&self) -> bool {
        self.exact().is_none() && self.to_double().is_nan()
    }

    /// The effective boolean value.
    pub(super) fn truth(&self) -> bool {
        self.exact().map_or_else(|| self.to_double().abs() > 0.0, |exact| !exact.is_zero())
    }

    #[inline]
    pub(super) fn apply(&self, operation: Operation, other: &Self) -> Option<Self> {
        let result_type = self.number_type().max(other.number_type());
        let (Some(a), Some(b)) = (self.exact(), other.exact()) else {
            return Some(if result_type == NumberType::Float {
                Self::Float(apply_inexact(self.to_float(), operation, other.to_float()))
            } else {
                Self::Double(apply_inexact(self.to_double(), operation, other.to_double()))
            });
        };
        let result = match operation {
            Operation::Add => a.add(b)?,
            Operation::Subtract => a.subtract(b)?,
            Operation::Multiply => a.multiply(b)?,
            Operation::Divide => return a.divide(b).map(Self::Decimal),
        };
        Some(match result_type {
            NumberType::Integer => Self::Integer(result),
            _ => Self::Decimal(result),
        })
    }

    /// Changes the value and keeps the type. `inexact` must give a float for a float.
    fn map(
        &self,
        exact: impl FnOnce(&Decimal) -> Option<Decimal>,
        inexact: impl FnOnce(f64) -> f64,
    ) -> Option<Self> {
        Some(match self {
            Self::Integer(integer) => Self::Integer(exact(integer)?),
            Self::Decimal(decimal) => Self::Decimal(exact(decimal)?),
            Self::Float(float) => Self::Float(inexact(f64::from(*float)) as f32),
            Self::Double(double) => Self::Double(inexact(*double)),
        })
    }

    pub(super) fn negate(&self) -> Option<Self> {
        self.map(Decimal::negate, |double| -double)
    }

    pub(super) fn abs(&self) -> Option<Self> {
        self.map(
            |exact| if exact.is_negative() { exact.negate() } else { Some(exact.clone()) },
            f64::abs,
        )
    }

    pub(super) fn round(&self, rounding: Rounding) -> Option<Self> {
        self.map(|exact| exact.round(rounding), |double| round_double(double, rounding))
    }

    pub(super) fn datatype(&self) -> &'static str {
        match self {
            Self::Integer(_) => xsd::INTEGER.text,
            Self::Decimal(_) => xsd::DECIMAL.text,
            Self::Float(_) => xsd::FLOAT.text,
            Self::Double(_) => xsd::DOUBLE.text,
        }
    }

    /// Gives `read` the literal, spelled as XPath casts the number to a string.
    pub(super) fn with_term<T>(&self, read: impl FnOnce(TermRef<'_>) -> T) -> T {
        let read = |text: &str| read(TermRef::new(text, Variant::Typed(self.datatype())));
        match self {
            Self::Integer(exact) | Self::Decimal(exact) => exact.with_text(read),
            Self::Float(float) => {
                with_inexact_text(float, *float == 0.0 || (1e-6..1e6).contains(&float.abs()), read)
            }
            Self::Double(double) => {
                let is_plain = *double == 0.0 || (1e-6..1e6).contains(&double.abs());
                with_inexact_text(double, is_plain, read)
            }
        }
    }
}

/// XPath writes zero, and the sizes from a millionth up to a million, without an exponent.
fn with_inexact_text<T>(
    number: impl Display + UpperExp,
    is_plain: bool,
    read: impl FnOnce(&str) -> T,
) -> T {
    /// Room for a sign, `0.00000` and 17 digits.
    const PLAIN_BYTES: usize = 32;
    let mut text = ArrayString::<PLAIN_BYTES>::new();
    if is_plain && write!(text, "{number}").is_ok() {
        read(&text)
    } else {
        read(&number::write_float(number))
    }
}

pub(super) fn round_double(double: f64, rounding: Rounding) -> f64 {
    match rounding {
        Rounding::Down => double.floor(),
        Rounding::Up => double.ceil(),
        Rounding::TowardZero => double.trunc(),
        // Rust takes a tie away from zero.
        Rounding::Nearest if double.fract() == -0.5 => double.ceil(),
        Rounding::Nearest => double.round(),
    }
}

#[inline]
fn apply_inexact<F>(a: F, operation: Operation, b: F) -> F
where
    F: ops::Add<Output = F> + ops::Sub<Output = F> + ops::Mul<Output = F> + ops::Div<Output = F>,
{
    match operation {
        Operation::Add => a + b,
        Operation::Subtract => a - b,
        Operation::Multiply => a * b,
        Operation::Divide => a / b,
    }
}
