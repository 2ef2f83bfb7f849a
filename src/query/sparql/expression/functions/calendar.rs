//! The functions and the arithmetic of dates, times and durations.

use crate::model::term::Variant;
use crate::model::value::duration::Duration;
use crate::model::value::moment::{DAY, Moment, Parts, WIDEST_ZONE, days_in_month, in_cycle};
use crate::model::vocab::xsd;
use crate::query::sparql::expression::number::{Decimal, Number, Rounding};
use crate::query::sparql::expression::operand::{DurationType, Operand};
use crate::query::sparql::expression::value::Value;
use crate::query::sparql::syntax::tree::{Function, Operation};

/// The steps of the guard that one operation takes, as it reads and writes several texts.
pub(super) const STEPS: usize = 32;

/// Arithmetic gives no moment that is further from 1970: about 30 trillion years. The days of the
/// calendar are counted in an `i64`.
const FARTHEST_SECONDS: u128 = 10u128.pow(21);

const MINUTE: i64 = 60;
const HOUR: i64 = 60 * MINUTE;
const MONTHS_IN_A_YEAR: i64 = 12;

/// A duration as two numbers with signs.
struct Span {
    months: Decimal,
    seconds: Decimal,
}

impl Span {
    fn of(duration: &Duration<'_>) -> Option<Self> {
        let months = Decimal::parse(&duration.months)?;
        let seconds = Decimal::parse(&[&duration.seconds, ".", duration.fraction].concat())?;
        let span = Self { months, seconds };
        if duration.is_negative { span.negate() } else { Some(span) }
    }

    fn of_seconds(seconds: Decimal) -> Self {
        Self { months: Decimal::ZERO, seconds }
    }

    fn negate(&self) -> Option<Self> {
        Some(Self { months: self.months.negate()?, seconds: self.seconds.negate()? })
    }

    /// Multiplies or divides it. The months are rounded.
    fn scale(&self, operation: Operation, number: &Number) -> Option<Self> {
        // A double counts as it is written, so that an hour times `0.1e0` is six minutes.
        let factor = match number {
            Number::Integer(exact) | Number::Decimal(exact) => exact.clone(),
            Number::Float(float) => Decimal::parse(&float.to_string())?,
            Number::Double(double) => Decimal::parse(&double.to_string())?,
        };
        let scaled = |part: &Decimal| match operation {
            Operation::Multiply => part.multiply(&factor),
            Operation::Divide => part.divide(&factor),
            Operation::Add | Operation::Subtract => None,
        };
        let months = scaled(&self.months)?.round(Rounding::Nearest)?;
        Some(Self { months, seconds: scaled(&self.seconds)? })
    }

    /// Both must be only months, or only seconds.
    fn ratio(&self, divisor: &Self) -> Option<Decimal> {
        if self.months.is_zero() && divisor.months.is_zero() {
            return self.seconds.divide(&divisor.seconds);
        }
        let has_no_seconds = self.seconds.is_zero() && divisor.seconds.is_zero();
        self.months.divide(&divisor.months).filter(|_| has_no_seconds)
    }

    /// No duration has months and seconds of opposite signs.
    fn value(self, duration_type: DurationType) -> Option<Value<'static>> {
        let is_negative = self.months.is_negative() || self.seconds.is_negative();
        let size = if is_negative { self.negate()? } else { self };
        if size.months.is_negative() || size.seconds.is_negative() {
            return None;
        }
        let months = size.months.with_text(str::to_owned);
        size.seconds.with_text(|text| {
            let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
            let duration = Duration { is_negative, months, seconds: whole.to_owned(), fraction };
            Some(duration_value(&duration, duration_type))
        })
    }
}

pub(super) fn duration_value(duration: &Duration<'_>, kind: DurationType) -> Value<'static> {
    let text = match kind {
        DurationType::YearMonth if duration.months == "0" => "P0M".to_owned(),
        _ => duration.to_string(),
    };
    let datatype = match kind {
        DurationType::General => xsd::DURATION,
        DurationType::YearMonth => xsd::YEAR_MONTH_DURATION,
        DurationType::DayTime => xsd::DAY_TIME_DURATION,
    };
    Value::Text(text, Variant::Typed(datatype.text))
}

/// Writes only the parts that the moment's datatype has.
pub(super) fn moment_value(moment: &Moment<'_>) -> Value<'static> {
    let datatype = match moment.parts {
        Parts::DATE => xsd::DATE,
        Parts::TIME => xsd::TIME,
        Parts::YEAR_MONTH => xsd::G_YEAR_MONTH,
        Parts::YEAR => xsd::G_YEAR,
        Parts::MONTH_DAY => xsd::G_MONTH_DAY,
        Parts::MONTH => xsd::G_MONTH,
        Parts::DAY => xsd::G_DAY,
        _ => xsd::DATE_TIME,
    };
    Value::Text(moment.to_string(), Variant::Typed(datatype.text))
}

/// A cast drops parts. It adds none, but for midnight to a date.
pub(super) fn cast_moment(moment: Moment<'_>, parts: Parts) -> Option<Value<'static>> {
    let is_allowed =
        moment.parts.has(parts) || (moment.parts, parts) == (Parts::DATE, Parts::DATE_TIME);
    is_allowed.then(|| moment_value(&Moment { parts, ..moment }))
}

pub(super) fn cast_duration(duration: &Duration<'_>, to: DurationType) -> Option<Value<'static>> {
    let mut span = Span::of(duration)?;
    match to {
        DurationType::General => {}
        DurationType::YearMonth => span.seconds = Decimal::ZERO,
        DurationType::DayTime => span.months = Decimal::ZERO,
    }
    span.value(to)
}

/// `YEAR`, `TZ` and the like.
pub(super) fn part(function: &Function, operand: &Operand<'_>) -> Option<Value<'static>> {
    let Operand::Moment(moment) = operand else { return None };
    let has = |part| moment.parts.has(part);
    Some(match function {
        Function::Year if has(Parts::YEAR) => {
            Value::Number(Number::Integer(Decimal::parse_integer(&moment.year)?))
        }
        Function::Month if has(Parts::MONTH) => Value::integer(moment.month),
        Function::Day if has(Parts::DAY) => Value::integer(moment.day),
        Function::Hours if has(Parts::TIME) => Value::integer(moment.second / HOUR),
        Function::Minutes if has(Parts::TIME) => Value::integer(moment.second % HOUR / MINUTE),
        Function::Seconds if has(Parts::TIME) => {
            Value::Number(Number::Decimal(with_fraction((moment.second % MINUTE).into(), moment)?))
        }
        Function::Timezone => {
            let seconds = Decimal::whole((moment.zone? * MINUTE).into());
            Span::of_seconds(seconds).value(DurationType::DayTime)?
        }
        Function::Tz => match moment.zone {
            None => Value::literal(""),
            Some(0) => Value::literal("Z"),
            Some(zone) => {
                let sign = if zone < 0 { '-' } else { '+' };
                let seconds = zone.abs() * MINUTE;
                let text = format!("{sign}{:02}:{:02}", seconds / HOUR, seconds % HOUR / MINUTE);
                Value::Text(text, Variant::String)
            }
        },
        _ => return None,
    })
}

/// The whole seconds plus the moment's fraction of one.
fn with_fraction(seconds: i128, moment: &Moment<'_>) -> Option<Decimal> {
    let seconds = Decimal::whole(seconds);
    if moment.fraction.is_empty() {
        return Some(seconds);
    }
    seconds.add(&Decimal::parse(&["0.", &moment.fraction].concat())?)
}

/// The seconds since 1970. A moment without a zone is taken to be in UTC.
fn instant(moment: &Moment<'_>) -> Option<Decimal> {
    with_fraction(moment.unix_seconds()?, moment)
}

/// The moment that is so many seconds after the start of 1970, as it is written in a zone.
fn value_at(instant: &Decimal, parts: Parts, zone: Option<i64>) -> Option<Value<'static>> {
    let local = instant.add(&Decimal::whole((zone.unwrap_or(0) * MINUTE).into()))?;
    let whole = local.round(Rounding::Down)?;
    let mut seconds = whole.to_whole()?;
    if parts == Parts::TIME {
        seconds %= i128::from(DAY);
    }
    if seconds.unsigned_abs() > FARTHEST_SECONDS {
        return None;
    }
    Some(local.subtract(&whole)?.with_text(|fraction| {
        let digits = fraction.strip_prefix("0.").unwrap_or("");
        moment_value(&Moment { parts, zone, ..Moment::from_unix(seconds, digits) })
    }))
}

/// The four operations on what is not two numbers.
pub(super) fn calculate(
    a: &Operand<'_>,
    operation: Operation,
    b: &Operand<'_>,
) -> Option<Value<'static>> {
    let signed = |duration| match operation {
        Operation::Add => Span::of(duration),
        Operation::Subtract => Span::of(duration)?.negate(),
        Operation::Multiply | Operation::Divide => None,
    };
    let has_arithmetic = |it: &Moment<'_>| it.parts.has(Parts::DATE) || it.parts == Parts::TIME;
    match (a, b) {
        (Operand::Duration(duration, duration_type), Operand::Number(number)) => {
            Span::of(duration)?.scale(operation, number)?.value(*duration_type)
        }
        (Operand::Number(_), Operand::Duration(..)) if operation == Operation::Multiply => {
            calculate(b, operation, a)
        }
        (Operand::Duration(a, _), Operand::Duration(b, _)) if operation == Operation::Divide => {
            Span::of(a)?.ratio(&Span::of(b)?).map(Number::Decimal).map(Value::Number)
        }
        (Operand::Duration(a, a_type), Operand::Duration(b, b_type)) => {
            let a = Span::of(a)?;
            let b = signed(b)?;
            let sum =
                Span { months: a.months.add(&b.months)?, seconds: a.seconds.add(&b.seconds)? };
            sum.value(if a_type == b_type { *a_type } else { DurationType::General })
        }
        (Operand::Moment(moment), Operand::Duration(_, DurationType::YearMonth))
            if moment.parts == Parts::TIME =>
        {
            None
        }
        (Operand::Moment(moment), Operand::Duration(duration, _)) if has_arithmetic(moment) => {
            shift(moment, &signed(duration)?)
        }
        (Operand::Duration(..), Operand::Moment(_)) if operation == Operation::Add => {
            calculate(b, operation, a)
        }
        (Operand::Moment(a), Operand::Moment(b))
            if operation == Operation::Subtract && a.parts == b.parts && has_arithmetic(a) =>
        {
            Span::of_seconds(instant(a)?.subtract(&instant(b)?)?).value(DurationType::DayTime)
        }
        _ => None,
    }
}

/// The months are added first. A day that the new month lacks becomes its last day.
fn shift(moment: &Moment<'_>, span: &Span) -> Option<Value<'static>> {
    let months: i64 = span.months.to_whole()?.try_into().ok()?;
    let year: i64 = moment.year.parse().ok()?;
    let months =
        year.checked_mul(MONTHS_IN_A_YEAR)?.checked_add(months)?.checked_add(moment.month - 1)?;
    let year = months.div_euclid(MONTHS_IN_A_YEAR);
    let month = months.rem_euclid(MONTHS_IN_A_YEAR) + 1;
    let day = moment.day.min(days_in_month(year, month));
    let fraction = (*moment.fraction).into();
    let moved = Moment { year: year.to_string().into(), month, day, fraction, ..*moment };
    value_at(&instant(&moved)?.add(&span.seconds)?, moment.parts, moment.zone)
}

/// `ADJUST`: the same instant in another zone. A moment without a zone is simply given the zone.
pub(super) fn adjust(moment: Operand<'_>, zone: &Operand<'_>) -> Option<Value<'static>> {
    let (Operand::Moment(mut moment), Operand::Duration(zone, _)) = (moment, zone) else {
        return None;
    };
    let offset = Span::of(zone).filter(|offset| offset.months.is_zero())?;
    let seconds: i64 = offset.seconds.to_whole()?.try_into().ok()?;
    let zone =
        Some(seconds / MINUTE).filter(|zone| seconds % MINUTE == 0 && zone.abs() <= WIDEST_ZONE)?;
    if moment.zone.is_none() {
        return Some(moment_value(&Moment { zone: Some(zone), ..moment }));
    }
    // On XML Schema's time line, a year or a month stands for its last day.
    if !moment.parts.has(Parts::MONTH) {
        moment.month = MONTHS_IN_A_YEAR;
    }
    if !moment.parts.has(Parts::DAY) {
        moment.day = days_in_month(in_cycle(&moment.year), moment.month);
    }
    value_at(&instant(&moment)?, moment.parts, Some(zone))
}
