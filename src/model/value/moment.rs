//! Dates, times and their parts, in the proleptic Gregorian calendar with a year zero.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;

use super::{digits, number};

/// The seconds of a day.
pub(crate) const DAY: i64 = 86_400;
/// The days of 400 years, after which the calendar repeats.
pub(crate) const CYCLE_DAYS: i64 = 146_097;
/// The largest offset of a time zone, in minutes.
pub(crate) const WIDEST_ZONE: i64 = 14 * 60;
/// The year of a moment whose datatype has none.
pub(crate) const USUAL_YEAR: &str = "1972";

/// Which parts a datatype has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Parts(pub(crate) u8);

impl Parts {
    pub(crate) const YEAR: Self = Self(0b1000);
    pub(crate) const MONTH: Self = Self(0b0100);
    pub(crate) const DAY: Self = Self(0b0010);
    pub(crate) const TIME: Self = Self(0b0001);
    pub(crate) const YEAR_MONTH: Self = Self(0b1100);
    pub(crate) const MONTH_DAY: Self = Self(0b0110);
    pub(crate) const DATE: Self = Self(0b1110);
    pub(crate) const DATE_TIME: Self = Self(0b1111);

    pub(crate) fn has(self, parts: Self) -> bool {
        self.0 & parts.0 == parts.0
    }

    /// What stands in the lexical form for a missing year, and a missing month.
    fn lead(self) -> &'static str {
        match self {
            Self::MONTH | Self::MONTH_DAY => "-",
            Self::DAY => "--",
            _ => "",
        }
    }
}

/// Parts that the datatype lacks are those of 1972-01-01T00:00:00: a long month of a leap year.
pub(crate) struct Moment<'a> {
    pub(crate) parts: Parts,
    /// A canonical integer.
    pub(crate) year: Cow<'a, str>,
    pub(crate) month: i64,
    pub(crate) day: i64,
    /// Whole seconds since midnight.
    pub(crate) second: i64,
    /// The digits after the point, without trailing zeros.
    pub(crate) fraction: Cow<'a, str>,
    /// Minutes ahead of UTC.
    pub(crate) zone: Option<i64>,
}

impl<'a> Moment<'a> {
    pub(crate) fn parse(form: &'a str, parts: Parts) -> Option<Self> {
        let mut rest = form.strip_prefix(parts.lead())?;
        let year = if parts.has(Parts::YEAR) { year(&mut rest)? } else { USUAL_YEAR.into() };
        let month = if parts.has(Parts::MONTH) { two_digits(&mut rest, "-", 12)? } else { 1 };
        let last_day = days_in_month(in_cycle(&year), month);
        let day = if parts.has(Parts::DAY) { two_digits(&mut rest, "-", last_day)? } else { 1 };
        let (second, fraction) = match parts {
            Parts::DATE_TIME => time(&mut rest, "T")?,
            Parts::TIME => time(&mut rest, "")?,
            _ => (0, ""),
        };
        let zone = if rest.is_empty() { None } else { Some(zone(rest)?) };
        let fraction = fraction.into();
        let mut moment = Self { parts, year, month, day, second: second % DAY, fraction, zone };
        if second == DAY && parts == Parts::DATE_TIME {
            if day < last_day {
                moment.day += 1;
            } else if month < 12 {
                (moment.month, moment.day) = (month + 1, 1);
            } else {
                (moment.year, moment.month, moment.day) = (step(&moment.year, true).into(), 1, 1);
            }
        }
        (month > 0 && day > 0).then_some(moment)
    }

    /// A moment without a zone is before or after one with a zone only if it is so in every zone.
    pub(crate) fn compare(&self, other: &Self) -> Option<Ordering> {
        let assuming = |zone| self.compare_assuming(other, zone);
        let order = assuming(WIDEST_ZONE);
        (self.zone.is_some() == other.zone.is_some() || order == assuming(-WIDEST_ZONE))
            .then_some(order)
    }

    /// The order in time, if a moment without a zone is taken to be in this one.
    pub(crate) fn compare_assuming(&self, other: &Self, zone: i64) -> Ordering {
        let whole_seconds = if self.zone.unwrap_or(zone) == other.zone.unwrap_or(zone) {
            let in_year = |moment: &Self| (moment.month, moment.day, moment.second);
            number::compare(&self.year, &other.year).then(in_year(self).cmp(&in_year(other)))
        } else {
            let (year, second) = self.in_utc(zone);
            let (other_year, other_second) = other.in_utc(zone);
            number::compare(&year, &other_year).then(second.cmp(&other_second))
        };
        whole_seconds.then_with(|| self.fraction.cmp(&other.fraction))
    }

    /// The year, and the whole seconds since its start.
    pub(crate) fn in_utc(&self, assumed_zone: i64) -> (Cow<'_, str>, i64) {
        let year = in_cycle(&self.year);
        let start = |year| day_number(year, 1, 1) * DAY;
        let second = day_number(year, self.month, self.day) * DAY + self.second
            - self.zone.unwrap_or(assumed_zone) * 60;
        if second < start(year) {
            (step(&self.year, false).into(), second - start(year - 1))
        } else if second >= start(year + 1) {
            (step(&self.year, true).into(), second - start(year + 1))
        } else {
            (Cow::Borrowed(&self.year), second - start(year))
        }
    }

    /// The whole seconds since 1970 in UTC, unless the year is enormous.
    pub(crate) fn unix_seconds(&self) -> Option<i128> {
        let (year, second) = self.in_utc(0);
        let year: i64 = year.parse().ok()?;
        let days = i128::from(year.div_euclid(400)) * i128::from(CYCLE_DAYS)
            + i128::from(day_number(year.rem_euclid(400), 1, 1) - day_number(1970, 1, 1));
        Some(days * i128::from(DAY) + i128::from(second))
    }

    /// The `xsd:dateTime` in UTC that is so many seconds after the start of 1970.
    pub(crate) fn from_unix(seconds: i128, fraction: &'a str) -> Self {
        let days = seconds.div_euclid(DAY.into()) as i64 + day_number(1970, 1, 1);
        let mut year = (days * 400).div_euclid(CYCLE_DAYS) + 1;
        while day_number(year, 1, 1) > days {
            year -= 1;
        }
        let month = (2..=12).rfind(|&month| day_number(year, month, 1) <= days).unwrap_or(1);
        Self {
            parts: Parts::DATE_TIME,
            year: year.to_string().into(),
            month,
            day: days - day_number(year, month, 1) + 1,
            second: seconds.rem_euclid(DAY.into()) as i64,
            fraction: fraction.into(),
            zone: Some(0),
        }
    }
}

/// The days since 0000-01-01.
pub(crate) fn day_number(year: i64, month: i64, day: i64) -> i64 {
    /// The days before each month of a year that is no leap year.
    const DAYS_BEFORE: [i64; 12] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
    let multiples = |of: i64| (year + of - 1).div_euclid(of);
    let leap_days = multiples(4) - multiples(100) + multiples(400);
    let own_leap_day = i64::from(month > 2 && is_leap(year));
    year * 365 + leap_days + DAYS_BEFORE[month as usize - 1] + own_leap_day + day - 1
}

fn is_leap(year: i64) -> bool {
    year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)
}

pub(crate) fn days_in_month(year: i64, month: i64) -> i64 {
    match month {
        2 => 28 + i64::from(is_leap(year)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// A small year with the same calendar: 10,000 years are a whole number of cycles.
pub(crate) fn in_cycle(year: &str) -> i64 {
    let last: i64 = year[year.len().saturating_sub(4)..].parse().unwrap_or(0);
    if year.starts_with('-') { -last.abs() } else { last }
}

/// The next year, or the one before.
fn step(year: &str, is_forward: bool) -> String {
    match (year.strip_prefix('-'), is_forward) {
        (None, true) => digits::multiply_add(year, 1, "1"),
        (None, false) if year == "0" => "-1".to_owned(),
        (None, false) => digits::decrement(year),
        (Some("1"), true) => "0".to_owned(),
        (Some(size), _) => format!("-{}", step(size, !is_forward)),
    }
}

fn year<'a>(text: &mut &'a str) -> Option<Cow<'a, str>> {
    let (size, rest) = digits::split(text.strip_prefix('-').unwrap_or(text));
    let year = &text[..text.len() - rest.len()];
    *text = rest;
    match (size.len(), size.starts_with('0')) {
        (4.., false) => Some(year.into()),
        (4, true) => number::decimal(year).map(Cow::from),
        _ => None,
    }
}

/// The whole seconds and the fraction. `24:00:00` gives a whole day.
fn time<'a>(text: &mut &'a str, lead: &str) -> Option<(i64, &'a str)> {
    let hour = two_digits(text, lead, 24)?;
    let second = (hour * 60 + two_digits(text, ":", 59)?) * 60 + two_digits(text, ":", 59)?;
    let mut fraction = "";
    if let Some(rest) = text.strip_prefix('.') {
        (fraction, *text) = Some(digits::split(rest)).filter(|(digits, _)| !digits.is_empty())?;
    }
    Some((second, fraction.trim_end_matches('0'))).filter(|&time| time <= (DAY, ""))
}

fn zone(mut text: &str) -> Option<i64> {
    let (sign, lead) = match text {
        "Z" => return Some(0),
        _ if text.starts_with('-') => (-1, "-"),
        _ => (1, "+"),
    };
    let minutes = two_digits(&mut text, lead, 14)? * 60 + two_digits(&mut text, ":", 59)?;
    (text.is_empty() && minutes <= WIDEST_ZONE).then_some(sign * minutes)
}

/// A third digit is left in the text, where nothing that may follow accepts it.
#[inline]
fn two_digits(text: &mut &str, lead: &str, max: i64) -> Option<i64> {
    let rest = text.strip_prefix(lead)?;
    let &[tens @ b'0'..=b'9', ones @ b'0'..=b'9', ..] = rest.as_bytes() else { return None };
    *text = &rest[2..];
    Some(i64::from((tens - b'0') * 10 + (ones - b'0'))).filter(|&value| value <= max)
}

/// The canonical form.
impl fmt::Display for Moment<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.parts.lead())?;
        if self.parts.has(Parts::YEAR) {
            let (sign, size) = self.year.split_at(self.year.starts_with('-').into());
            write!(f, "{sign}{size:0>4}")?;
        }
        for (part, number) in [(Parts::MONTH, self.month), (Parts::DAY, self.day)] {
            if self.parts.has(part) {
                write!(f, "-{number:02}")?;
            }
        }
        if self.parts.has(Parts::TIME) {
            let lead = if self.parts == Parts::TIME { "" } else { "T" };
            let point = if self.fraction.is_empty() { "" } else { "." };
            let (hour, minute) = (self.second / 3600, self.second / 60 % 60);
            write!(
                f,
                "{lead}{hour:02}:{minute:02}:{:02}{point}{}",
                self.second % 60,
                self.fraction
            )?;
        }
        match self.zone {
            None => Ok(()),
            Some(0) => f.write_str("Z"),
            Some(zone) => {
                let sign = if zone < 0 { '-' } else { '+' };
                write!(f, "{sign}{:02}:{:02}", zone.abs() / 60, zone.abs() % 60)
            }
        }
    }
}
