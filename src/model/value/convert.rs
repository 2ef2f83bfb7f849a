//! Rust's own types to terms, and back.

use std::time::{Duration, SystemTime};

use super::builtin::Space;
use super::moment::{Moment, Parts};
use super::{Value, duration, number, text};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::model::term::{Term, TermRef, Variant};
use crate::model::vocab::xsd;

pub(super) const OUT_OF_RANGE: &str = "it is out of range";
pub(super) const NANOSECONDS: i128 = 1_000_000_000;

/// Reads a term's value, and words the failure.
pub(super) fn read<T>(
    term: TermRef<'_>,
    target: &str,
    from: impl FnOnce(&Value) -> Result<T, &'static str>,
) -> Result<T> {
    let fail = |why: &str| {
        Error::new(ErrorKind::Value, format!("cannot read {} as {target}: {why}", excerpt(term)))
    };
    let literal = term.as_literal().ok_or_else(|| fail("it is not a literal"))?;
    from(&literal.value().map_err(|cause| fail(&cause.to_string()))?).map_err(fail)
}

macro_rules! from_term {
    ($(#[$doc:meta])* $target:ty, by $from:expr) => {
        from_term! { $(#[$doc])* $target, term => $crate::model::value::convert::read(term, stringify!($target), $from) }
    };
    ($(#[$doc:meta])* $target:ty, $term:ident => $read:expr) => {
        $(#[$doc])*
        impl TryFrom<TermRef<'_>> for $target {
            type Error = Error;

            fn try_from($term: TermRef<'_>) -> Result<Self> {
                $read
            }
        }

        $(#[$doc])*
        impl TryFrom<&Term> for $target {
            type Error = Error;

            fn try_from(term: &Term) -> Result<Self> {
                term.as_ref().try_into()
            }
        }

        $(#[$doc])*
        impl TryFrom<Term> for $target {
            type Error = Error;

            fn try_from(term: Term) -> Result<Self> {
                term.as_ref().try_into()
            }
        }
    };
}

macro_rules! to_term {
    ($(#[$doc:meta])* $source:ty, $datatype:expr, $write:expr) => {
        $(#[$doc])*
        impl From<$source> for Term {
            fn from(source: $source) -> Self {
                $crate::model::value::literal(&$write(source), $datatype)
            }
        }
    };
}

#[cfg(any(feature = "chrono-0-4", feature = "jiff-1"))]
pub(super) use {from_term, to_term};

macro_rules! integers {
    ($($integer:ty)*) => {$(
        to_term! {
            /// An `xsd:integer`.
            $integer, xsd::INTEGER, |number: $integer| number.to_string()
        }
        from_term! {
            /// Reads a whole number that fits, of `xsd:decimal` or any datatype derived from it.
            $integer, by |value| integer(value)?.parse().map_err(|_| OUT_OF_RANGE)
        }
    )*};
}

integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

to_term! {
    /// An `xsd:boolean`.
    bool, xsd::BOOLEAN, |truth: bool| truth.to_string()
}
to_term! {
    /// An `xsd:float`.
    f32, xsd::FLOAT, number::write_float
}
to_term! {
    /// An `xsd:double`.
    f64, xsd::DOUBLE, number::write_float
}
to_term! {
    /// An `xsd:hexBinary`.
    &[u8], xsd::HEX_BINARY, hex::encode_upper
}
to_term! {
    /// An `xsd:hexBinary`.
    Vec<u8>, xsd::HEX_BINARY, hex::encode_upper
}
to_term! {
    /// An `xsd:dayTimeDuration`.
    Duration, xsd::DAY_TIME_DURATION, write_duration
}
to_term! {
    /// An `xsd:dateTime` in UTC.
    SystemTime, xsd::DATE_TIME, write_time
}

from_term! {
    /// Reads an `xsd:boolean`.
    bool, by |value| Ok(form(value, Space::Boolean, "it is not a boolean")? == "true")
}
from_term! {
    /// Reads an `xsd:float`, an `xsd:double` that it holds exactly, or the nearest to a decimal.
    f32, by single
}
from_term! {
    /// Reads an `xsd:double`, an `xsd:float`, or the nearest to a decimal.
    f64, by double
}
from_term! {
    /// Reads a string of any kind, without its language tag, or an `xsd:anyURI`.
    String, term => <&str>::try_from(term).map(str::to_owned)
}
from_term! {
    /// Reads an `xsd:hexBinary` or an `xsd:base64Binary`.
    Vec<u8>, by |value| match value.space {
        Space::Hex => text::decode_hex(value.text()),
        Space::Base64 => text::decode_base64(value.text()),
        _ => None,
    }.ok_or("it is not binary data")
}
from_term! {
    /// Reads a duration that has no months, is not negative, and is no finer than nanoseconds.
    Duration, by read_duration
}
from_term! {
    /// Reads an `xsd:dateTime` that has a time zone, and is no finer than nanoseconds.
    SystemTime, by read_time
}

/// Borrows a string of any kind, without its language tag, or an `xsd:anyURI`.
impl<'a> TryFrom<TermRef<'a>> for &'a str {
    type Error = Error;

    #[inline]
    fn try_from(term: TermRef<'a>) -> Result<Self> {
        // Any Rust string comes back, though XML Schema gives no value to one with a NUL.
        if matches!(term.variant, Variant::String | Variant::Tagged(..)) {
            return Ok(term.text);
        }
        read(term, "String", |value| match value.space {
            Space::String | Space::AnyUri => Ok(term.text),
            _ => Err("it is not a string"),
        })
    }
}

pub(super) fn form<'a>(
    value: &'a Value,
    space: Space,
    or: &'static str,
) -> Result<&'a str, &'static str> {
    if value.space == space { Ok(value.text()) } else { Err(or) }
}

fn integer(value: &Value) -> Result<&str, &'static str> {
    let form = form(value, Space::Decimal, "it is not an integer or a decimal")?;
    if form.contains('.') { Err("it is not a whole number") } else { Ok(form) }
}

fn double(value: &Value) -> Result<f64, &'static str> {
    match value.space {
        Space::Double => number::float(value.text()),
        Space::Float => number::float::<f32>(value.text()).map(f64::from),
        Space::Decimal => number::float(value.text()).filter(|x: &f64| x.is_finite()),
        _ => return Err("it is not a number"),
    }
    .ok_or(OUT_OF_RANGE)
}

fn single(value: &Value) -> Result<f32, &'static str> {
    if value.space == Space::Decimal {
        // By way of a double it would be rounded twice.
        return number::float(value.text()).filter(|x: &f32| x.is_finite()).ok_or(OUT_OF_RANGE);
    }
    let wide = double(value)?;
    let is_exact = wide.is_nan() || f64::from(wide as f32) == wide;
    if is_exact { Ok(wide as f32) } else { Err("it would be rounded") }
}

fn write_duration(length: Duration) -> String {
    write_nanoseconds(length.as_nanos() as i128)
}

/// The form of a duration without months.
pub(super) fn write_nanoseconds(length: i128) -> String {
    let seconds = (length.abs() / NANOSECONDS).to_string();
    let fraction = &fraction(length.abs() % NANOSECONDS);
    duration::Duration { is_negative: length < 0, months: "0".to_owned(), seconds, fraction }
        .to_string()
}

fn read_duration(value: &Value) -> Result<Duration, &'static str> {
    let length = read_nanoseconds(value)?;
    if length < 0 {
        return Err("it is negative");
    }
    let seconds = (length / NANOSECONDS).try_into().map_err(|_| OUT_OF_RANGE)?;
    Ok(Duration::new(seconds, (length % NANOSECONDS) as u32))
}

/// The length of a duration without months.
pub(super) fn read_nanoseconds(value: &Value) -> Result<i128, &'static str> {
    let form = form(value, Space::Duration, "it is not a duration")?;
    let length = duration::Duration::parse(form).ok_or(OUT_OF_RANGE)?;
    if length.months != "0" {
        return Err("months and years have no fixed length");
    }
    let seconds: u64 = length.seconds.parse().map_err(|_| OUT_OF_RANGE)?;
    let size = i128::from(seconds) * NANOSECONDS + i128::from(nanoseconds(length.fraction)?);
    Ok(if length.is_negative { -size } else { size })
}

fn write_time(time: SystemTime) -> String {
    let since = match time.duration_since(SystemTime::UNIX_EPOCH) {
        Ok(after) => after.as_nanos() as i128,
        Err(before) => -(before.duration().as_nanos() as i128),
    };
    let fraction = fraction(since.rem_euclid(NANOSECONDS));
    Moment::from_unix(since.div_euclid(NANOSECONDS), &fraction).to_string()
}

fn read_time(value: &Value) -> Result<SystemTime, &'static str> {
    let form = form(value, Space::Moment(Parts::DATE_TIME), "it is not a date with a time")?;
    let moment = Moment::parse(form, Parts::DATE_TIME).ok_or(OUT_OF_RANGE)?;
    moment.zone.ok_or("it has no time zone")?;
    let fraction = Duration::new(0, nanoseconds(&moment.fraction)?);
    let time = moment.unix_seconds().and_then(|seconds| {
        let distance = Duration::from_secs(seconds.unsigned_abs().try_into().ok()?);
        let step = if seconds < 0 { SystemTime::checked_sub } else { SystemTime::checked_add };
        step(&SystemTime::UNIX_EPOCH, distance)?.checked_add(fraction)
    });
    time.ok_or(OUT_OF_RANGE)
}

pub(super) fn fraction(nanoseconds: i128) -> String {
    format!("{nanoseconds:09}").trim_end_matches('0').to_owned()
}

pub(super) fn nanoseconds(fraction: &str) -> Result<u32, &'static str> {
    let nanoseconds = format!("{fraction:0<9}").parse().ok();
    nanoseconds.filter(|_| fraction.len() <= 9).ok_or("it is finer than a nanosecond")
}
