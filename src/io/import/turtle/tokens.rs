//! The tokens that Turtle has beyond those of N-Quads.

use memchr::{memchr2, memmem};

use crate::model::term::lexer::{Fault, Lexed, Lexer};
use crate::model::term::validate::{is_name_character, is_name_start};
use crate::model::term::{TermRef, Variant};
use crate::model::vocab::xsd;

/// The punctuation that a backslash may stand before in a local name.
const ESCAPABLE: &[u8] = b"_~.-!$&'()*+,;=/?#@%";

/// The ASCII characters that may stand anywhere in a name but at its start.
const NAME_BYTES: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0_u8;
    while byte.is_ascii() {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-';
        byte += 1;
    }
    table
};

/// Skips white space and comments, and gives the byte after them. It stops at a comment that the
/// text cuts short.
#[inline(always)]
pub(super) fn peek(lexer: &mut Lexer<'_>) -> Option<u8> {
    loop {
        match *lexer.text.as_bytes().get(lexer.at)? {
            b' ' | b'\t' | b'\n' | b'\r' => lexer.at += 1,
            b'#' => match memchr2(b'\n', b'\r', lexer.rest()) {
                Some(length) => lexer.at += length,
                None => return Some(b'#'),
            },
            next => return Some(next),
        }
    }
}

/// Skips white space and comments, and then `token` if it is next.
#[inline(always)]
pub(super) fn eat(lexer: &mut Lexer<'_>, token: &str) -> bool {
    peek(lexer);
    lexer.eat(token)
}

pub(super) fn expect(lexer: &mut Lexer<'_>, token: &str, what: &str) -> Lexed<()> {
    if eat(lexer, token) { Ok(()) } else { Err(lexer.expected(what)) }
}

/// Whether the tokens so far would be the same whatever followed the text.
#[inline]
pub(super) fn are_settled(lexer: &Lexer<'_>) -> bool {
    lexer.rest().iter().any(|byte| b"\n \r\t<\"'[({}".contains(byte))
}

/// A name up to its colon, or a word such as `a` or `true`.
pub(super) enum Word<'t> {
    Prefix(&'t str),
    Keyword(&'t str),
}

/// Reads a prefix with its colon, or a keyword. The keyword is empty if neither is next.
#[inline(always)]
pub(super) fn word<'t>(lexer: &mut Lexer<'t>) -> Word<'t> {
    let rest = &lexer.text[lexer.at..];
    let length = if rest.starts_with(is_name_start) { name_length(rest) } else { 0 };
    if rest.as_bytes().get(length) == Some(&b':') {
        lexer.at += length + ":".len();
        return Word::Prefix(&rest[..length]);
    }
    // A dot after a keyword ends the statement, even with no space after it.
    let length = rest[..length].find('.').unwrap_or(length);
    lexer.at += length;
    Word::Keyword(&rest[..length])
}

/// The length of the name characters that a text starts with, and of the dots between them.
#[inline(always)]
fn name_length(text: &str) -> usize {
    let plain = plain_length(text.as_bytes());
    if text.as_bytes().get(plain).is_none_or(|&next| next.is_ascii() && next != b'.') {
        return plain;
    }
    let end = text.find(|c| !is_name_character(c) && c != '.').unwrap_or(text.len());
    text[..end].trim_end_matches('.').len()
}

#[inline(always)]
fn plain_length(text: &[u8]) -> usize {
    text.iter().position(|&byte| !NAME_BYTES[usize::from(byte)]).unwrap_or(text.len())
}

/// Appends the local name that follows a prefix to `iri`. It says whether the name has only
/// letters, digits, `_` and `-` of ASCII.
#[inline(always)]
pub(super) fn local_name(lexer: &mut Lexer<'_>, iri: &mut String) -> Lexed<bool> {
    let rest = lexer.rest();
    let length = if rest.first() == Some(&b'-') { 0 } else { plain_length(rest) };
    if let Some(b'.' | b':' | b'%' | b'\\' | 0x80..) = rest.get(length) {
        return unusual_local_name(lexer, iri).map(|()| false);
    }
    iri.push_str(&lexer.text[lexer.at..lexer.at + length]);
    lexer.at += length;
    Ok(true)
}

fn unusual_local_name(lexer: &mut Lexer<'_>, iri: &mut String) -> Lexed<()> {
    let start = lexer.at;
    // A name does not end in a dot, so dots count only once something follows them.
    let mut dots = 0;
    while let Some(next) = lexer.text[lexer.at + dots..].chars().next() {
        let at = lexer.at + dots;
        let after = &lexer.text.as_bytes()[at + 1..];
        let (character, length) = match next {
            '.' if at > start => {
                dots += 1;
                continue;
            }
            '\\' => match after.first().filter(|byte| ESCAPABLE.contains(byte)) {
                Some(&escaped) => (char::from(escaped), 2),
                None => {
                    let message = "in a name, only _~.-!$&'()*+,;=/?#@% can be escaped";
                    return Err(Fault::syntax(at, message));
                }
            },
            '%' if after.get(..2).is_none_or(|two| !two.iter().all(u8::is_ascii_hexdigit)) => {
                return Err(Fault::syntax(at, "in a name, '%' needs two hexadecimal digits"));
            }
            '%' | ':' | '_' | '0'..='9' => (next, 1),
            _ if is_name_start(next) || at > start && is_name_character(next) => {
                (next, next.len_utf8())
            }
            _ => break,
        };
        iri.push_str(&lexer.text[lexer.at..at]);
        iri.push(character);
        lexer.at = at + length;
        dots = 0;
    }
    Ok(())
}

/// A string as it is written, without its quotes.
pub(super) struct Quoted<'t> {
    pub(super) text: &'t str,
    pub(super) start: usize,
    pub(super) has_escapes: bool,
}

/// Reads a string in one quote or in three.
#[inline(always)]
pub(super) fn string<'t>(lexer: &mut Lexer<'t>, quote: u8) -> Lexed<Quoted<'t>> {
    if lexer.rest().starts_with(&[quote; 3]) {
        return long_string(lexer, [quote; 3]);
    }
    let start = lexer.at + 1;
    let (text, has_escapes) = lexer.string(quote)?;
    Ok(Quoted { text, start, has_escapes })
}

fn long_string<'t>(lexer: &mut Lexer<'t>, quotes: [u8; 3]) -> Lexed<Quoted<'t>> {
    let start = lexer.at + quotes.len();
    let inside = &lexer.text.as_bytes()[start..];
    let mut searched = 0;
    while let Some(step) = memmem::find(&inside[searched..], &quotes) {
        let length = searched + step;
        let backslashes = inside[..length].iter().rev().take_while(|&&byte| byte == b'\\').count();
        if backslashes % 2 == 0 {
            lexer.at = start + length + quotes.len();
            let text = &lexer.text[start..start + length];
            return Ok(Quoted { text, start, has_escapes: text.contains('\\') });
        }
        searched = length + 1;
    }
    Err(Fault::syntax(lexer.at, "this string is never closed"))
}

/// Reads an integer, a decimal or a double, if one is next.
#[inline]
pub(super) fn number<'t>(lexer: &mut Lexer<'t>) -> Option<TermRef<'t>> {
    let rest = lexer.rest();
    let after_sign = |at: usize| at + usize::from(matches!(rest.get(at), Some(b'+' | b'-')));
    let after_digits =
        |at: usize| at + rest[at..].iter().take_while(|b| b.is_ascii_digit()).count();
    let start = after_sign(0);
    let point = after_digits(start);
    let fraction_end = if rest.get(point) == Some(&b'.') { after_digits(point + 1) } else { point };
    let has_fraction = fraction_end > point + 1;
    if point == start && !has_fraction {
        return None;
    }
    let exponent_end = matches!(rest.get(fraction_end), Some(b'e' | b'E'))
        .then(|| after_sign(fraction_end + 1))
        .and_then(|digits| Some(after_digits(digits)).filter(|&end| end > digits));
    let (length, datatype) = match exponent_end {
        Some(end) => (end, xsd::DOUBLE),
        None if has_fraction => (fraction_end, xsd::DECIMAL),
        None => (point, xsd::INTEGER),
    };
    let text = &lexer.text[lexer.at..lexer.at + length];
    lexer.at += length;
    Some(TermRef::new(text, Variant::Typed(datatype.text)))
}
