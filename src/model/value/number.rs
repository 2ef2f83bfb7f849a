//! Decimals and floating-point numbers.

use std::cmp::Ordering;
use std::fmt::UpperExp;
use std::str::FromStr;

use super::digits;

/// A decimal numeral, without the zeros that say nothing.
pub(crate) struct Numeral<'a> {
    is_negative: bool,
    pub(super) whole: &'a str,
    pub(super) fraction: &'a str,
}

impl<'a> Numeral<'a> {
    pub(super) fn parse(form: &'a str) -> Option<Self> {
        let unsigned = form.strip_prefix(['+', '-']).unwrap_or(form);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let has_digits = !whole.is_empty() || !fraction.is_empty();
        (has_digits && digits::is_digits(whole) && digits::is_digits(fraction)).then(|| Self {
            is_negative: form.starts_with('-'),
            whole: digits::trim(whole),
            fraction: fraction.trim_end_matches('0'),
        })
    }

    fn is_below_zero(&self) -> bool {
        self.is_negative && (self.whole, self.fraction) != ("0", "")
    }

    pub(super) fn compare(&self, other: &Numeral<'_>) -> Ordering {
        let sizes = digits::compare(self.whole, other.whole)
            .then_with(|| self.fraction.cmp(other.fraction));
        let signs = other.is_below_zero().cmp(&self.is_below_zero());
        signs.then(if self.is_below_zero() { sizes.reverse() } else { sizes })
    }
}

/// The canonical form of a decimal.
pub(crate) fn decimal(form: &str) -> Option<String> {
    let numeral @ Numeral { whole, fraction, .. } = Numeral::parse(form)?;
    let sign = if numeral.is_below_zero() { "-" } else { "" };
    Some([sign, whole, if fraction.is_empty() { "" } else { "." }, fraction].concat())
}

/// Orders two canonical decimals.
pub(crate) fn compare(a: &str, b: &str) -> Ordering {
    let magnitudes = |a, b| {
        let ((a, a_fraction), (b, b_fraction)) = (digits::split(a), digits::split(b));
        digits::compare(a, b).then_with(|| a_fraction.cmp(b_fraction))
    };
    match (a.strip_prefix('-'), b.strip_prefix('-')) {
        (None, None) => magnitudes(a, b),
        (Some(a), Some(b)) => magnitudes(b, a),
        (Some(_), None) => Ordering::Less,
        (None, Some(_)) => Ordering::Greater,
    }
}

/// The nearest `f32` or `f64`, with ties to even.
pub(crate) fn float<F: FromStr>(form: &str) -> Option<F> {
    if matches!(form, "INF" | "+INF" | "-INF" | "NaN") {
        return form.parse().ok();
    }
    let (mantissa, exponent) = form.split_once(['e', 'E']).unwrap_or((form, "0"));
    let Numeral { is_negative, whole, fraction } = Numeral::parse(mantissa)?;
    if form.len() < 1000 {
        return form.parse().ok();
    }
    // Rust stops reading a large exponent, which is wrong if as many digits make up for it.
    let exponent = Numeral::parse(exponent).filter(|_| !exponent.contains('.'))?;
    let size = exponent.whole.parse().unwrap_or(i64::MAX);
    let all = [whole, fraction].concat();
    let significant = digits::trim(&all);
    let shift = significant.len() as i64 - fraction.len() as i64;
    let exponent = shift.saturating_add(if exponent.is_negative { -size } else { size });
    let sign = if is_negative { "-" } else { "" };
    format!("{sign}0.{significant}e{}", exponent.clamp(-9999, 9999)).parse().ok()
}

/// The canonical form of a float or a double: the fewest digits that tell it from all others.
pub(crate) fn write_float(number: impl UpperExp) -> String {
    let form = format!("{number:E}");
    match form.split_once('E') {
        Some((mantissa, exponent)) if !mantissa.contains('.') => format!("{mantissa}.0E{exponent}"),
        Some(_) => form,
        None => form.replace("inf", "INF"),
    }
}
