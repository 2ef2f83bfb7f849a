//! Durations: a number of months and a number of seconds, with one sign.

use std::cmp::Ordering;
use std::fmt;

use super::digits::{self, divide, multiply_add};
use super::moment::{CYCLE_DAYS, DAY, day_number};
use super::number::Numeral;

/// The years and months from which XML Schema measures durations to compare them.
pub(crate) const STARTS: [(i64, i64); 4] = [(1696, 9), (1697, 2), (1903, 3), (1903, 7)];

#[derive(PartialEq, Eq)]
pub(crate) struct Duration<'a> {
    /// Never set for zero.
    pub(crate) is_negative: bool,
    pub(crate) months: String,
    pub(crate) seconds: String,
    /// The digits after the point, without trailing zeros.
    pub(crate) fraction: &'a str,
}

impl<'a> Duration<'a> {
    pub(crate) fn parse(form: &'a str) -> Option<Self> {
        let fields = form.strip_prefix('-').unwrap_or(form).strip_prefix('P')?;
        if fields.is_empty() || fields.ends_with('T') {
            return None;
        }
        let (mut date, mut time) = fields.split_once('T').unwrap_or((fields, ""));
        let [years, months, days] = ['Y', 'M', 'D'].map(|unit| field(&mut date, unit));
        let [hours, minutes] = ['H', 'M'].map(|unit| field(&mut time, unit));
        // The grammar allows `1.S` and `.5S`, though the regular expression beside it does not.
        let numeral = if time.is_empty() { "0" } else { time.strip_suffix('S')? };
        let Numeral { whole: seconds, fraction, .. } = Numeral::parse(numeral)?;
        if !date.is_empty() || numeral.starts_with(['+', '-']) {
            return None;
        }
        let months = multiply_add(years, 12, months);
        let minutes = multiply_add(&multiply_add(days, 24, hours), 60, minutes);
        let seconds = multiply_add(&minutes, 60, seconds);
        let is_zero = months == "0" && seconds == "0" && fraction.is_empty();
        Some(Self { is_negative: form.starts_with('-') && !is_zero, months, seconds, fraction })
    }

    /// One duration is less than another if it ends earlier from each of four dates, which XML
    /// Schema chose for the lengths of the months around them. Only identical durations are equal.
    pub(crate) fn compare(&self, other: &Self) -> Option<Ordering> {
        if self.is_negative != other.is_negative || self == other {
            return Some(other.is_negative.cmp(&self.is_negative));
        }
        let [first, rest @ ..] = STARTS.map(|start| {
            digits::compare(&self.seconds_from(start), &other.seconds_from(start))
                .then_with(|| self.fraction.cmp(other.fraction))
        });
        (first.is_ne() && rest == [first; 3])
            .then(|| if self.is_negative { first.reverse() } else { first })
    }

    /// The length in whole seconds, when it starts on the first of a month.
    pub(crate) fn seconds_from(&self, (year, month): (i64, i64)) -> String {
        let (cycles, months) = divide(&self.months, 400 * 12);
        let end = year * 12 + month - 1 + i64::from(months) * if self.is_negative { -1 } else { 1 };
        let days = day_number(end / 12, end % 12 + 1, 1).abs_diff(day_number(year, month, 1));
        let days = multiply_add(&cycles, CYCLE_DAYS as u32, &days.to_string());
        multiply_add(&days, DAY as u32, &self.seconds)
    }
}

/// Takes a number and its unit from the start, if they are there.
fn field<'a>(text: &mut &'a str, unit: char) -> &'a str {
    let (number, rest) = digits::split(text);
    match rest.strip_prefix(unit) {
        Some(rest) if !number.is_empty() => {
            *text = rest;
            number
        }
        _ => "0",
    }
}

/// The canonical form.
impl fmt::Display for Duration<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let field =
            |number: String, unit| if number == "0" { String::new() } else { number + unit };
        let (years, months) = divide(&self.months, 12);
        let (days, rest) = divide(&self.seconds, DAY as u32);
        let date = field(years, "Y") + &field(months.to_string(), "M") + &field(days, "D");
        let point = if self.fraction.is_empty() { "" } else { "." };
        let time = field((rest / 3600).to_string(), "H")
            + &field((rest / 60 % 60).to_string(), "M")
            + &field(format!("{}{point}{}", rest % 60, self.fraction), "S");
        let sign = if self.is_negative { "-" } else { "" };
        match (date.is_empty(), time.is_empty()) {
            (true, true) => f.write_str("PT0S"),
            (false, true) => write!(f, "{sign}P{date}"),
            (_, false) => write!(f, "{sign}P{date}T{time}"),
        }
    }
}
