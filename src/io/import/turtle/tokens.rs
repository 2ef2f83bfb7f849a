//! The tokens that Turtle has beyond those of N-Quads.

use memchr::{memchr, memchr2, memmem};

use crate::model::term::lexer::{Fault, Lexed, Lexer};
use crate::model::term::name::{self, ESCAPABLE, is_name_start};
use crate::model::term::{TermRef, Variant, bare};

/// Skips white space and comments, and gives the byte after them. It stops at a comment that the
/// text cuts short.
#[inline(always)]
pub(super) fn peek(lexer: &mut Lexer<'_>) -> Option<u8> {
    loop {
        match *lexer.text.as_bytes().get(lexer.at)? {
            b' ' | b'\t' | b'\n' | b'\r' => lexer.at += 1,
            b'#' => {
                lexer.has_comments = true;
                let Some(length) = memchr2(b'\n', b'\r', lexer.rest()) else { return Some(b'#') };
                lexer.at += length;
            }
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
    let length = if rest.starts_with(is_name_start) { name::length(rest) } else { 0 };
    if rest.as_bytes().get(length) == Some(&b':') {
        lexer.at += length + ":".len();
        return Word::Prefix(&rest[..length]);
    }
    // A dot after a keyword ends the statement, even with no space after it.
    let length = rest[..length].find('.').unwrap_or(length);
    lexer.at += length;
    Word::Keyword(&rest[..length])
}

/// Appends the local name that follows a prefix to `iri`. It says whether the name has only
/// letters, digits, `_` and `-` of ASCII.
#[inline(always)]
pub(super) fn local_name(lexer: &mut Lexer<'_>, iri: &mut String) -> Lexed<bool> {
    let Some(length) = name::plain_local_length(lexer.rest()) else {
        return unusual_local_name(lexer, iri).map(|()| false);
    };
    iri.push_str(&lexer.text[lexer.at..lexer.at + length]);
    lexer.at += length;
    Ok(true)
}

fn unusual_local_name(lexer: &mut Lexer<'_>, iri: &mut String) -> Lexed<()> {
    let rest = &lexer.text[lexer.at..];
    let (mut written, after) = rest.split_at(name::local_length(rest));
    lexer.at += written.len();
    // Dots before a bad escape would have been a part of the name.
    let after = if written.is_empty() { after } else { after.trim_start_matches('.') };
    let at = lexer.text.len() - after.len();
    if after.starts_with('\\') {
        return Err(Fault::syntax(at, format!("in a name, only {ESCAPABLE} can be escaped")));
    }
    if after.starts_with('%') {
        return Err(Fault::syntax(at, "in a name, '%' needs two hexadecimal digits"));
    }
    while let Some(backslash) = memchr(b'\\', written.as_bytes()) {
        iri.push_str(&written[..backslash]);
        written = &written[backslash + 1..];
    }
    iri.push_str(written);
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
    let (form, length) = bare::number(lexer.rest())?;
    let text = &lexer.text[lexer.at..lexer.at + length];
    lexer.at += length;
    Some(TermRef::new(text, Variant::Typed(form.datatype().text)))
}
