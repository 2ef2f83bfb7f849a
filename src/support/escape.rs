//! Writes characters as the backslash escapes that JSON, N-Triples and Turtle share.

use std::fmt::{self, Write};

/// The case of the digits in an escape such as `\u001B`.
///
/// Canonical N-Triples has them in upper case, and canonical JSON in lower case.
#[derive(Clone, Copy)]
pub(crate) enum Digits {
    Upper,
    #[cfg(feature = "syntaxes")]
    Lower,
}

/// Writes a text, with the shortest escape in place of each chosen character.
///
/// Only characters below U+10000 may be chosen.
#[inline]
pub(crate) fn write_escaped(
    out: &mut impl Write,
    text: &str,
    digits: Digits,
    is_chosen: impl Fn(char) -> bool,
) -> fmt::Result {
    let mut written = 0;
    for (at, character) in text.char_indices() {
        if is_chosen(character) {
            out.write_str(&text[written..at])?;
            write_escape(out, character, digits)?;
            written = at + character.len_utf8();
        }
    }
    out.write_str(&text[written..])
}

/// The text as [`write_escaped`] writes it in upper case. It is copied only if it changes.
#[cfg(feature = "sparql")]
pub(crate) fn escaped(text: String, is_chosen: impl Fn(char) -> bool) -> String {
    if !text.contains(&is_chosen) {
        return text;
    }
    let mut out = String::with_capacity(text.len());
    _ = write_escaped(&mut out, &text, Digits::Upper, is_chosen);
    out
}

fn write_escape(out: &mut impl Write, character: char, digits: Digits) -> fmt::Result {
    match (character, digits) {
        ('\u{8}', _) => out.write_str("\\b"),
        ('\t', _) => out.write_str("\\t"),
        ('\n', _) => out.write_str("\\n"),
        ('\u{C}', _) => out.write_str("\\f"),
        ('\r', _) => out.write_str("\\r"),
        ('"', _) => out.write_str("\\\""),
        ('\\', _) => out.write_str("\\\\"),
        (_, Digits::Upper) => write!(out, "\\u{:04X}", u32::from(character)),
        #[cfg(feature = "syntaxes")]
        (_, Digits::Lower) => write!(out, "\\u{:04x}", u32::from(character)),
    }
}
