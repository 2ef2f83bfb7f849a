//! The lexical forms that JSON's numbers and JSON literals have in RDF.

use std::fmt::Write;

use super::json::{Kind, Tape, Value};
use crate::model::term::lexer::{Fault, Lexed};
use crate::model::value::json::{double, push_string};
use crate::model::vocab::xsd;

/// From here on, a whole number is a double. It has 22 digits.
const LEAST_DOUBLE: f64 = 1e21;
const MOST_INTEGER_DIGITS: usize = 21;

/// Writes the lexical form of a number, and gives the datatype that it has if it is given none.
pub(crate) fn number(written: &str, datatype: Option<&str>, form: &mut String) -> &'static str {
    form.clear();
    let wants_double = datatype == Some(xsd::DOUBLE.text);
    let digits = written.trim_start_matches('-');
    let is_integer =
        digits.len() <= MOST_INTEGER_DIGITS && digits.bytes().all(|b| b.is_ascii_digit());
    // An integer keeps all its digits, though a double would round it.
    if is_integer && !wants_double {
        form.push_str(if digits == "0" { digits } else { written });
        return xsd::INTEGER.text;
    }
    // Adding zero turns -0 into 0.
    let value = written.parse().unwrap_or(f64::NAN) + 0.0;
    if value.fract() == 0.0 && value.abs() < LEAST_DOUBLE && !wants_double {
        _ = write!(form, "{value:.0}");
        return xsd::INTEGER.text;
    }
    match format!("{value:.15E}").split_once('E') {
        Some((mantissa, exponent)) => {
            let mantissa = mantissa.trim_end_matches('0');
            form.extend([mantissa, if mantissa.ends_with('.') { "0E" } else { "E" }, exponent]);
        }
        None => form.push_str(if value > 0.0 { "INF" } else { "-INF" }),
    }
    xsd::DOUBLE.text
}

/// Whether the form of a number has lost some of the digits that it was written with.
pub(super) fn is_rounded(written: &str, form: &str) -> bool {
    let significant = |number: &str| {
        let mantissa = number.split(['e', 'E']).next().unwrap_or(number);
        mantissa.replace(['-', '.'], "").trim_matches('0').to_owned()
    };
    significant(written) != significant(form)
}

/// The place of the first number that is rounded in a JSON literal.
pub(super) fn rounded_number(value: Value<'_>) -> Option<usize> {
    match value.kind() {
        Kind::Number => {
            let form = canonical_json(value).ok()?;
            is_rounded(value.written(), &form).then_some(value.at())
        }
        Kind::Array => value.items().find_map(rounded_number),
        Kind::Object => value.entries().find_map(|entry| rounded_number(entry.value)),
        Kind::Null | Kind::Boolean | Kind::String => None,
    }
}

/// The form of RFC 8785. Of two equal keys the last counts.
pub(super) fn canonical_json(value: Value<'_>) -> Lexed<String> {
    let mut form = String::new();
    push_json(value, &mut form).map(|()| form)
}

/// As [`canonical_json`], of a text. It gives `None` if that is not JSON.
pub(crate) fn canonical_text(text: &str) -> Option<String> {
    let mut tape = Tape::default();
    tape.parse_whole(text).ok()?;
    canonical_json(tape.value(text, 0)).ok()
}

fn push_json(value: Value<'_>, form: &mut String) -> Lexed<()> {
    match value.kind() {
        Kind::Null | Kind::Boolean => form.push_str(value.written()),
        Kind::String => push_string(form, value.as_str().unwrap_or_default()),
        Kind::Number => match value.written().parse::<f64>() {
            Ok(number) if number.is_finite() => form.push_str(&double(number + 0.0)),
            _ => {
                let message = "invalid JSON literal: this number is too large for a double";
                return Err(Fault::syntax(value.at(), message));
            }
        },
        Kind::Array => {
            form.push('[');
            for (count, item) in value.items().enumerate() {
                form.extend((count > 0).then_some(','));
                push_json(item, form)?;
            }
            form.push(']');
        }
        Kind::Object => {
            let mut entries = Vec::from_iter(value.entries());
            entries.reverse();
            entries.sort_by(|a, b| a.key.encode_utf16().cmp(b.key.encode_utf16()));
            entries.dedup_by_key(|entry| entry.key);
            form.push('{');
            for (count, entry) in entries.into_iter().enumerate() {
                form.extend((count > 0).then_some(','));
                push_string(form, entry.key);
                form.push(':');
                push_json(entry.value, form)?;
            }
            form.push('}');
        }
    }
    Ok(())
}
