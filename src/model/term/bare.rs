//! The literals that Turtle writes without quotes, such as `true`, `-1.5` and `2e3`.
//!
//! SPARQL, its tables of results and RDF Patch have them too.

use super::TermRef;
use crate::model::vocab::xsd;

/// The three ways to write a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NumberForm {
    Integer,
    Decimal,
    Double,
}

impl NumberForm {
    #[inline]
    pub(crate) fn datatype(self) -> TermRef<'static> {
        match self {
            Self::Integer => xsd::INTEGER,
            Self::Decimal => xsd::DECIMAL,
            Self::Double => xsd::DOUBLE,
        }
    }
}

/// The form and the length of the number that a text starts with, sign included.
///
/// The longest match wins. So `1.e3` is a double, but `1.ex:a` starts with the integer `1`.
#[inline]
pub(crate) fn number(text: &[u8]) -> Option<(NumberForm, usize)> {
    let after_sign = |at: usize| at + usize::from(matches!(text.get(at), Some(b'+' | b'-')));
    let after_digits =
        |at: usize| at + text[at..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let start = after_sign(0);
    let point = after_digits(start);
    let fraction_end = if text.get(point) == Some(&b'.') { after_digits(point + 1) } else { point };
    let has_fraction = fraction_end > point + 1;
    if point == start && !has_fraction {
        return None;
    }
    if matches!(text.get(fraction_end), Some(b'e' | b'E')) {
        let exponent = after_sign(fraction_end + 1);
        let end = after_digits(exponent);
        if end > exponent {
            return Some((NumberForm::Double, end));
        }
    }
    Some(if has_fraction {
        (NumberForm::Decimal, fraction_end)
    } else {
        (NumberForm::Integer, point)
    })
}

/// The datatype of a word, if all of it is a number or a boolean.
pub(crate) fn datatype_of(word: &str) -> Option<TermRef<'static>> {
    if is_boolean(word) { Some(xsd::BOOLEAN) } else { form_of(word).map(NumberForm::datatype) }
}

/// Whether a writer leaves off a literal's quotes and datatype. It then reads back as it was.
#[cfg(feature = "syntaxes")]
pub(crate) fn is_bare(literal: TermRef<'_>) -> bool {
    let text = literal.text;
    match literal.datatype_or_tag().strip_prefix(xsd::NAMESPACE) {
        Some("boolean") => is_boolean(text),
        Some("integer") => form_of(text) == Some(NumberForm::Integer),
        Some("decimal") => form_of(text) == Some(NumberForm::Decimal),
        Some("double") => form_of(text) == Some(NumberForm::Double) && !has_lone_point(text),
        _ => false,
    }
}

fn is_boolean(word: &str) -> bool {
    matches!(word, "true" | "false")
}

fn form_of(word: &str) -> Option<NumberForm> {
    let (form, length) = number(word.as_bytes())?;
    (length == word.len()).then_some(form)
}

/// Whether no digit follows the point, as in `1.e3`. Such a point looks like a statement's end.
#[cfg(feature = "syntaxes")]
fn has_lone_point(number: &str) -> bool {
    number.as_bytes().windows(2).any(|pair| matches!(pair, [b'.', b'e' | b'E']))
}
