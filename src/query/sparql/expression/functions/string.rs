//! The functions on strings.

use crate::model::value::numeric::Numeric;
use std::ops::Range;

use memchr::memmem;

use crate::model::term::{TermRef, Variant, is_in_language_range};
use crate::model::value::operand::have_same_tag;
use crate::query::sparql::expression::number::{Rounding, round_double};
use crate::query::sparql::expression::regex::{Regex, Replacement};
use crate::query::sparql::expression::value::Value;
use crate::query::sparql::expression::work::{OrNoValue, Outcome, PIECE_BYTES, Work, pieces};
use crate::query::sparql::syntax::tree::Function;

/// A function that takes two strings and gives a boolean.
#[derive(Clone, Copy)]
pub(crate) enum TextTest {
    Contains,
    Starts,
    Ends,
    LangMatches,
}

impl TextTest {
    pub(crate) fn of(function: &Function) -> Option<Self> {
        match function {
            Function::Contains => Some(Self::Contains),
            Function::StrStarts => Some(Self::Starts),
            Function::StrEnds => Some(Self::Ends),
            Function::LangMatches => Some(Self::LangMatches),
            _ => None,
        }
    }

    #[inline]
    pub(in super::super) fn apply(
        self,
        a: TermRef<'_>,
        b: TermRef<'_>,
        work: &mut Work<'_>,
    ) -> Outcome<bool> {
        work.pass_over(a.text.len())?;
        check_compatible(a, b)?;
        match self {
            Self::Contains if a.text.len() <= PIECE_BYTES => Ok(a.text.contains(b.text)),
            Self::Contains => Ok(find(a.text, b.text, work)?.is_some()),
            Self::Starts => Ok(a.text.starts_with(b.text)),
            Self::Ends => Ok(a.text.ends_with(b.text)),
            Self::LangMatches => matches!(a.variant, Variant::String)
                .then(|| is_in_language_range(a.text, b.text))
                .or_no_value(),
        }
    }
}

/// Both must be strings, and the second must have the tag of the first or none.
#[inline]
fn check_compatible(a: TermRef<'_>, b: TermRef<'_>) -> Outcome<()> {
    let only_first_has_tag =
        matches!((a.variant, b.variant), (Variant::Tagged(..), Variant::String));
    (only_first_has_tag || have_same_tag(a, b)).then_some(()).or_no_value()
}

/// The first place of `sought` in the text.
fn find(text: &str, sought: &str, work: &mut Work<'_>) -> Outcome<Option<usize>> {
    // Windows overlap by the length of what is sought, which must not be most of one.
    let stride = PIECE_BYTES.max(sought.len());
    for start in (0..=text.len()).step_by(stride) {
        let window = &text.as_bytes()[start..text.len().min(start + stride + sought.len())];
        work.pass_over(window.len())?;
        if let Some(at) = memmem::find(window, sought.as_bytes()) {
            return Ok(Some(start + at));
        }
    }
    Ok(None)
}

pub(super) fn before<'a>(
    value: &Value<'a>,
    sought: &Value<'_>,
    work: &mut Work<'_>,
) -> Outcome<Value<'a>> {
    beside_match(value, sought, |found, _| 0..found.start, work)
}

pub(super) fn after<'a>(
    value: &Value<'a>,
    sought: &Value<'_>,
    work: &mut Work<'_>,
) -> Outcome<Value<'a>> {
    beside_match(value, sought, |found, length| found.end..length, work)
}

/// A part of a string, or the empty string if `sought` is not in it. `part` is given the bytes of the
/// first match, and the length of the string.
fn beside_match<'a>(
    value: &Value<'a>,
    sought: &Value<'_>,
    part: fn(Range<usize>, usize) -> Range<usize>,
    work: &mut Work<'_>,
) -> Outcome<Value<'a>> {
    let text = value.string()?;
    let sought = sought.string()?;
    check_compatible(text, sought)?;
    match find(text.text, sought.text, work)? {
        Some(at) => value.slice(part(at..at + sought.text.len(), text.text.len()), work),
        None => Ok(Value::literal("")),
    }
}

pub(super) fn length(value: &Value<'_>, work: &mut Work<'_>) -> Outcome<Value<'static>> {
    let mut count = 0;
    for piece in pieces(value.string()?.text) {
        work.pass_over(piece.len())?;
        count += piece.chars().count();
    }
    Ok(Value::integer(count as i64))
}

/// XPath's `fn:substring`, which takes the characters whose positions are in a range of doubles.
pub(super) fn substring<'a>(
    value: &Value<'a>,
    start: &Value<'_>,
    length: Option<&Value<'_>>,
    work: &mut Work<'_>,
) -> Outcome<Value<'a>> {
    let rounded = |value: &Value<'_>| {
        value.number().map(|it| round_double(it.to_double(), Rounding::Nearest)).or_no_value()
    };
    let text = value.string()?.text;
    let start = rounded(start)?;
    let end = length.map(rounded).transpose()?.map_or(f64::INFINITY, |length| start + length);
    // Positions count from 1. The casts take what is negative to 0.
    let skipped = (start - 1.0) as usize;
    let taken = if start < end { ((end - 1.0) as usize).saturating_sub(skipped) } else { 0 };
    let from = bytes_of_characters(text, skipped, work)?;
    let to = from + bytes_of_characters(&text[from..], taken, work)?;
    value.slice(from..to, work)
}

/// The bytes that so many characters take at the start of a text, or all its bytes if it has fewer.
fn bytes_of_characters(text: &str, mut count: usize, work: &mut Work<'_>) -> Outcome<usize> {
    if count >= text.len() {
        return Ok(text.len());
    }
    let mut bytes = 0;
    for piece in pieces(text) {
        work.pass_over(piece.len())?;
        let mut characters = piece.chars();
        if let Some(next) = characters.nth(count) {
            return Ok(bytes + piece.len() - characters.as_str().len() - next.len_utf8());
        }
        count -= piece.chars().count();
        bytes += piece.len();
    }
    Ok(bytes)
}

pub(super) fn upper_case<'a>(value: Value<'a>, work: &mut Work<'_>) -> Outcome<Value<'a>> {
    change_case(value, str::to_uppercase, work)
}

pub(super) fn lower_case<'a>(value: Value<'a>, work: &mut Work<'_>) -> Outcome<Value<'a>> {
    change_case(value, str::to_lowercase, work)
}

#[inline]
fn change_case<'a>(
    value: Value<'a>,
    change: impl Fn(&str) -> String,
    work: &mut Work<'_>,
) -> Outcome<Value<'a>> {
    let mut rest = value.string()?.text;
    if rest.len() <= PIECE_BYTES {
        work.check_room(rest.len())?;
        return value.with_text(change(rest), work);
    }
    let mut changed = String::new();
    work.reserve(&mut changed, rest.len())?;
    while let Some(piece) = pieces(rest).next() {
        // The small form of a sigma depends on the rest of its word, so a piece ends between words.
        let length = piece.rfind(' ').map_or(piece.len(), |space| space + 1);
        work.append(&mut changed, &change(&piece[..length]))?;
        rest = &rest[length..];
    }
    value.with_text(changed, work)
}

pub(super) fn encode_for_uri(value: &Value<'_>, work: &mut Work<'_>) -> Outcome<Value<'static>> {
    const HEX_DIGITS: &[u8; 16] = b"0123456789ABCDEF";
    let is_kept = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.~".contains(&byte);
    let mut encoded = String::new();
    for piece in pieces(value.string()?.text) {
        let bytes = piece.bytes().map(|byte| if is_kept(byte) { 1 } else { "%00".len() }).sum();
        work.pass_over(bytes)?;
        work.reserve(&mut encoded, bytes)?;
        for byte in piece.bytes() {
            if is_kept(byte) {
                encoded.push(char::from(byte));
            } else {
                encoded.push('%');
                encoded.push(char::from(HEX_DIGITS[usize::from(byte >> 4)]));
                encoded.push(char::from(HEX_DIGITS[usize::from(byte & 15)]));
            }
        }
    }
    Ok(Value::Text(encoded, Variant::String))
}

pub(super) fn concat<'a>(parts: &[Value<'a>], work: &mut Work<'_>) -> Outcome<Value<'a>> {
    let Some(first) = parts.first() else { return Ok(Value::literal("")) };
    let mut bytes: usize = 0;
    let mut all_have_same_tag = true;
    for part in parts {
        let part = part.string()?;
        bytes = bytes.saturating_add(part.text.len());
        all_have_same_tag &= have_same_tag(first.string()?, part);
    }
    let mut text = String::new();
    work.reserve(&mut text, bytes)?;
    for part in parts {
        work.append(&mut text, part.string()?.text)?;
    }
    if all_have_same_tag {
        first.with_text(text, work)
    } else {
        Ok(Value::Text(text, Variant::String))
    }
}

pub(in super::super) fn replace<'a>(
    value: Value<'a>,
    regex: &Regex,
    replacement: &Replacement,
    work: &mut Work<'_>,
) -> Outcome<Value<'a>> {
    match replacement.apply(regex, value.string()?.text, work)? {
        Some(text) => value.with_text(text, work),
        None => Ok(value),
    }
}
