//! The types of chrono 0.4 to terms, and back.
//!
//! XML Schema has no leap second. One is written as the last nanosecond before it.

use chrono::{
    DateTime, Datelike, FixedOffset, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Timelike, Utc,
};

use super::{Civil, Instant, narrow};
use crate::error::{Error, Result};
use crate::model::term::{Term, TermRef};
use crate::model::value::Value;
use crate::model::value::convert::{
    NANOSECONDS, OUT_OF_RANGE, from_term, read_nanoseconds, to_term, write_nanoseconds,
};
use crate::model::value::moment::Parts;
use crate::model::vocab::xsd;

const LAST_NANOSECOND: u32 = NANOSECONDS as u32 - 1;

to_term! {
    /// An `xsd:dateTime` in UTC.
    DateTime<Utc>, xsd::DATE_TIME, |time: DateTime<Utc>| write_instant(time.fixed_offset())
}
from_term! {
    /// Reads an `xsd:dateTime` that has a time zone.
    DateTime<Utc>, by |value| read_instant(value).map(|time| time.to_utc())
}
to_term! {
    /// An `xsd:dateTime` with the offset.
    DateTime<FixedOffset>, xsd::DATE_TIME, write_instant
}
from_term! {
    /// Reads an `xsd:dateTime` that has a time zone.
    DateTime<FixedOffset>, by read_instant
}
to_term! {
    /// An `xsd:dateTime` without a time zone.
    NaiveDateTime, xsd::DATE_TIME, |it: NaiveDateTime| civil(it).write(Parts::DATE_TIME)
}
from_term! {
    /// Reads an `xsd:dateTime` that has no time zone.
    NaiveDateTime, by |value| read_civil(value, Parts::DATE_TIME)
}
to_term! {
    /// An `xsd:date`.
    NaiveDate, xsd::DATE, |date: NaiveDate| civil(date.into()).write(Parts::DATE)
}
from_term! {
    /// Reads an `xsd:date` that has no time zone.
    NaiveDate, by |value| read_civil(value, Parts::DATE).map(|it| it.date())
}
to_term! {
    /// An `xsd:time`.
    NaiveTime, xsd::TIME, |time: NaiveTime| civil(NaiveDate::default().and_time(time)).write(Parts::TIME)
}
from_term! {
    /// Reads an `xsd:time` that has no time zone.
    NaiveTime, by |value| read_civil(value, Parts::TIME).map(|it| it.time())
}
to_term! {
    /// An `xsd:dayTimeDuration`.
    TimeDelta, xsd::DAY_TIME_DURATION, write_duration
}
from_term! {
    /// Reads a duration that has no months.
    TimeDelta, by read_duration
}

fn write_instant(time: DateTime<FixedOffset>) -> String {
    let fraction = time.timestamp_subsec_nanos().min(LAST_NANOSECOND);
    let nanoseconds = i128::from(time.timestamp()) * NANOSECONDS + i128::from(fraction);
    Instant { nanoseconds, offset: time.offset().local_minus_utc() }.write()
}

fn read_instant(value: &Value) -> Result<DateTime<FixedOffset>, &'static str> {
    let Instant { nanoseconds, offset } = Instant::read(value)?;
    let (seconds, fraction) = split(nanoseconds)?;
    let time = DateTime::from_timestamp(seconds, fraction).ok_or(OUT_OF_RANGE)?;
    Ok(time.with_timezone(&FixedOffset::east_opt(offset).ok_or(OUT_OF_RANGE)?))
}

fn civil(it: NaiveDateTime) -> Civil {
    Civil {
        date: [it.year().into(), it.month().into(), it.day().into()],
        time: [it.hour(), it.minute(), it.second()].map(i64::from),
        nanosecond: it.nanosecond().min(LAST_NANOSECOND).into(),
    }
}

fn read_civil(value: &Value, parts: Parts) -> Result<NaiveDateTime, &'static str> {
    let Civil { date: [year, month, day], time, nanosecond } = Civil::read(value, parts)?;
    let [hour, minute, second] = time.map(narrow);
    let date =
        NaiveDate::from_ymd_opt(narrow(year)?, narrow(month)?, narrow(day)?).ok_or(OUT_OF_RANGE)?;
    date.and_hms_nano_opt(hour?, minute?, second?, narrow(nanosecond)?).ok_or(OUT_OF_RANGE)
}

fn write_duration(length: TimeDelta) -> String {
    write_nanoseconds(
        i128::from(length.num_seconds()) * NANOSECONDS + i128::from(length.subsec_nanos()),
    )
}

fn read_duration(value: &Value) -> Result<TimeDelta, &'static str> {
    let (seconds, fraction) = split(read_nanoseconds(value)?)?;
    TimeDelta::new(seconds, fraction).ok_or(OUT_OF_RANGE)
}

/// Whole seconds, rounded down, and the nanoseconds after them.
fn split(nanoseconds: i128) -> Result<(i64, u32), &'static str> {
    Ok((narrow(nanoseconds.div_euclid(NANOSECONDS))?, narrow(nanoseconds.rem_euclid(NANOSECONDS))?))
}
