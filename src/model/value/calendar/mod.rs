//! Dates and times as plain numbers, between their literals and the types of chrono and jiff.

#[cfg(feature = "chrono-0-4")]
mod chrono_0_4;
#[cfg(feature = "jiff-1")]
mod jiff_1;

use super::Value;
use super::builtin::Space;
use super::convert::{NANOSECONDS, OUT_OF_RANGE, form, fraction, nanoseconds};
use super::moment::{Moment, Parts, WIDEST_ZONE};

const MINUTE: i64 = 60;
const HOUR: i64 = 60 * MINUTE;

/// A date and a time of day, in no zone.
#[derive(Clone, Copy, Default)]
struct Civil {
    /// The year, the month and the day.
    date: [i64; 3],
    /// The hour, the minute and the second.
    time: [i64; 3],
    nanosecond: i64,
}

impl Civil {
    fn write(self, parts: Parts) -> String {
        let [year, month, day] = self.date;
        let [hour, minute, second] = self.time;
        let year = year.to_string().into();
        let second = hour * HOUR + minute * MINUTE + second;
        let fraction = fraction(self.nanosecond.into()).into();
        Moment { parts, year, month, day, second, fraction, zone: None }.to_string()
    }

    /// A zone is refused, as the type that is asked for would lose it.
    fn read(value: &Value, parts: Parts) -> Result<Self, &'static str> {
        let moment = moment(value, parts)?;
        if moment.zone.is_some() {
            return Err("it has a time zone");
        }
        Ok(Self {
            date: [moment.year.parse().map_err(|_| OUT_OF_RANGE)?, moment.month, moment.day],
            time: [moment.second / HOUR, moment.second % HOUR / MINUTE, moment.second % MINUTE],
            nanosecond: nanoseconds(&moment.fraction)?.into(),
        })
    }
}

/// An instant, and the zone that it is told in.
#[derive(Clone, Copy)]
struct Instant {
    /// Since 1970 in UTC.
    nanoseconds: i128,
    /// Seconds ahead of UTC.
    offset: i32,
}

impl Instant {
    /// An offset that XML Schema cannot write gives way to UTC. The instant stays the same.
    fn write(self) -> String {
        let offset = i64::from(self.offset);
        let offset =
            if offset % MINUTE == 0 && offset.abs() <= WIDEST_ZONE * MINUTE { offset } else { 0 };
        let local = self.nanoseconds.div_euclid(NANOSECONDS) + i128::from(offset);
        let fraction = fraction(self.nanoseconds.rem_euclid(NANOSECONDS));
        Moment { zone: Some(offset / MINUTE), ..Moment::from_unix(local, &fraction) }.to_string()
    }

    fn read(value: &Value) -> Result<Self, &'static str> {
        let moment = moment(value, Parts::DATE_TIME)?;
        let offset = (moment.zone.ok_or("it has no time zone")? * MINUTE) as i32;
        let whole = moment.unix_seconds().and_then(|seconds| seconds.checked_mul(NANOSECONDS));
        let nanoseconds = whole.ok_or(OUT_OF_RANGE)? + i128::from(nanoseconds(&moment.fraction)?);
        Ok(Self { nanoseconds, offset })
    }
}

fn moment(value: &Value, parts: Parts) -> Result<Moment<'_>, &'static str> {
    let other = match parts {
        Parts::DATE => "it is not a date",
        Parts::TIME => "it is not a time of day",
        _ => "it is not a date with a time",
    };
    Moment::parse(form(value, Space::Moment(parts), other)?, parts).ok_or(OUT_OF_RANGE)
}

fn narrow<T: TryFrom<i128>>(number: impl Into<i128>) -> Result<T, &'static str> {
    number.into().try_into().map_err(|_| OUT_OF_RANGE)
}
