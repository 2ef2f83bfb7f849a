//! Natural numbers of any size, as decimal digits without leading zeros.
//!
//! A binary big number would take more than linear time to read and to write.

use std::cmp::Ordering;

pub(super) fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Splits after the leading digits.
pub(super) fn split(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

/// Drops leading zeros. No digits at all are zero too.
pub(super) fn trim(digits: &str) -> &str {
    match digits.trim_start_matches('0') {
        "" => "0",
        digits => digits,
    }
}

pub(super) fn compare(a: &str, b: &str) -> Ordering {
    (a.len(), a).cmp(&(b.len(), b))
}

/// `a * factor + b`.
pub(super) fn multiply_add(a: &str, factor: u32, b: &str) -> String {
    let [mut a, mut b] = [a, b].map(|n| n.bytes().rev().map(|digit| u64::from(digit - b'0')));
    let (mut reversed, mut carry) = (String::new(), 0);
    while a.len() > 0 || b.len() > 0 || carry > 0 {
        carry += a.next().unwrap_or(0) * u64::from(factor) + b.next().unwrap_or(0);
        reversed.push(digit(carry % 10));
        carry /= 10;
    }
    trim(&reversed.chars().rev().collect::<String>()).to_owned()
}

/// The quotient and the remainder.
pub(super) fn divide(a: &str, divisor: u32) -> (String, u32) {
    let (mut quotient, mut rest) = (String::with_capacity(a.len()), 0);
    for byte in a.bytes() {
        rest = rest * 10 + u32::from(byte - b'0');
        quotient.push(digit((rest / divisor).into()));
        rest %= divisor;
    }
    (trim(&quotient).to_owned(), rest)
}

/// `a - 1`, for a positive number.
pub(super) fn decrement(a: &str) -> String {
    let head = a.trim_end_matches('0');
    let (kept, last) = head.split_at(head.len() - 1);
    let (last, nines) = (char::from(last.as_bytes()[0] - 1), "9".repeat(a.len() - head.len()));
    trim(&format!("{kept}{last}{nines}")).to_owned()
}

fn digit(value: u64) -> char {
    char::from(b'0' + value as u8)
}
