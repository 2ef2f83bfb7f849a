//! The types of jiff 1 to terms, and back.

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp, ZonedDateTime};

use super::{Civil, Instant, narrow};
use crate::error::{Error, Result};
use crate::model::term::{Term, TermRef};
use crate::model::value::Value;
use crate::model::value::convert::{
    NANOSECONDS, OUT_OF_RANGE, from_term, read_nanoseconds, to_term, write_nanoseconds,
};
use crate::model::value::moment::Parts;
use crate::model::vocab::xsd;

to_term! {
    /// An `xsd:dateTime` in UTC.
    Timestamp, xsd::DATE_TIME, |time: Timestamp| Instant { nanoseconds: time.as_nanosecond(), offset: 0 }.write()
}
from_term! {
    /// Reads an `xsd:dateTime` that has a time zone.
    Timestamp, by |value| timestamp(Instant::read(value)?)
}
to_term! {
    /// An `xsd:dateTime` with the offset. The name of the zone is not kept.
    ZonedDateTime, xsd::DATE_TIME, write_zoned
}
from_term! {
    /// Reads an `xsd:dateTime` that has a time zone, which becomes a fixed offset.
    ZonedDateTime, by read_zoned
}
to_term! {
    /// An `xsd:dateTime` without a time zone.
    DateTime, xsd::DATE_TIME, |it: DateTime| civil(it).write(Parts::DATE_TIME)
}
from_term! {
    /// Reads an `xsd:dateTime` that has no time zone.
    DateTime, by |value| read_civil(value, Parts::DATE_TIME)
}
to_term! {
    /// An `xsd:date`.
    Date, xsd::DATE, |date: Date| civil(date.into()).write(Parts::DATE)
}
from_term! {
    /// Reads an `xsd:date` that has no time zone.
    Date, by |value| read_civil(value, Parts::DATE).map(DateTime::date)
}
to_term! {
    /// An `xsd:time`.
    Time, xsd::TIME, |time: Time| civil(time.to_datetime(Date::default())).write(Parts::TIME)
}
from_term! {
    /// Reads an `xsd:time` that has no time zone.
    Time, by |value| read_civil(value, Parts::TIME).map(DateTime::time)
}
to_term! {
    /// An `xsd:dayTimeDuration`.
    SignedDuration, xsd::DAY_TIME_DURATION, |length: SignedDuration| write_nanoseconds(length.as_nanos())
}
from_term! {
    /// Reads a duration that has no months.
    SignedDuration, by read_duration
}

fn timestamp(instant: Instant) -> Result<Timestamp, &'static str> {
    let second = narrow(instant.nanoseconds / NANOSECONDS)?;
    Timestamp::new(second, narrow(instant.nanoseconds % NANOSECONDS)?).map_err(|_| OUT_OF_RANGE)
}

fn write_zoned(time: ZonedDateTime) -> String {
    Instant { nanoseconds: time.timestamp().as_nanosecond(), offset: time.offset().seconds() }
        .write()
}

fn read_zoned(value: &Value) -> Result<ZonedDateTime, &'static str> {
    let instant = Instant::read(value)?;
    let offset = Offset::from_seconds(instant.offset).map_err(|_| OUT_OF_RANGE)?;
    Ok(timestamp(instant)?.to_zoned_datetime(TimeZone::fixed(offset)))
}

fn civil(it: DateTime) -> Civil {
    Civil {
        date: [it.year().into(), it.month().into(), it.day().into()],
        time: [it.hour(), it.minute(), it.second()].map(i64::from),
        nanosecond: it.subsec_nanosecond().into(),
    }
}

fn read_civil(value: &Value, parts: Parts) -> Result<DateTime, &'static str> {
    let Civil { date: [year, month, day], time, nanosecond } = Civil::read(value, parts)?;
    let [hour, minute, second] = time.map(narrow);
    DateTime::new(
        narrow(year)?,
        narrow(month)?,
        narrow(day)?,
        hour?,
        minute?,
        second?,
        narrow(nanosecond)?,
    )
    .map_err(|_| OUT_OF_RANGE)
}

fn read_duration(value: &Value) -> Result<SignedDuration, &'static str> {
    let length = read_nanoseconds(value)?;
    Ok(SignedDuration::new(narrow(length / NANOSECONDS)?, narrow(length % NANOSECONDS)?))
}
