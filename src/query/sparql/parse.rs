//! Runs the parser on a stack that is deep enough, and places its errors.

use std::borrow::Cow;
use std::collections::BTreeSet;

use spargebra::{SparqlParser, SparqlSyntaxError};

use super::guard::{Edit, survey};
use super::tokens::{Kind, Token, tokens};
use crate::error::{Error, ErrorKind, Hint, Result, excerpt};
use crate::model::term::validate;
use crate::support::invisible::is_invisible;
use crate::support::text_position::TextPosition;

/// Longer than any keyword.
const PADDING: &str = "                ";

/// An error, and the byte at which the parser started to read.
pub(super) type Refusal = (usize, SparqlSyntaxError);

pub(super) type Rule<T> = fn(SparqlParser, &str) -> Result<T, Refusal>;

/// Runs `work` with at least this many bytes of stack.
#[inline]
pub(super) fn with_stack<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(bytes, bytes, work)
}

/// `accept` runs on the parser's stack, so it may drop what it refuses.
pub(super) fn parse<T, U>(
    text: &str,
    base: Option<&str>,
    rule: Rule<T>,
    accept: impl FnOnce(T) -> Result<U>,
) -> Result<U> {
    let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
    let mut parser = SparqlParser::new();
    if let Some(base) = base {
        validate::iri(base).map_err(|e| e.reworded(|why| format!("the base {why}")))?;
        parser = parser.with_base_iri(base).map_err(|e| validate::invalid(e.to_string()))?;
    }
    let survey = survey(text)?;
    with_stack(survey.stack, || match rule(parser.clone(), &edited(text, &survey.edits)) {
        Ok(parsed) => accept(parsed),
        Err((_, first)) => {
            // The parser blames the end of the longest keyword that it tried, which may be tokens
            // after the fault. With wide gaps between the tokens, that end tells its start.
            let mut edits = survey.edits;
            edits.extend(tokens(text).filter_map(padding));
            edits.push(Edit { at: text.len(), removed: 0, text: format!("\n{PADDING}").into() });
            // At one place, what is only inserted goes before what replaces.
            edits.sort_by_key(|edit| (edit.at, edit.removed));
            let padded = edited(text, &edits);
            let (start, error) = rule(parser, &padded).err().unwrap_or((0, first));
            let message = error.to_string();
            Err(match fault(&padded[start..], &message) {
                Some((at, expected)) => explain(text, base, unedited(start + at, &edits), expected),
                None => Error::new(ErrorKind::Syntax, message),
            })
        }
    })
}

fn padding(token: Token<'_>) -> Option<Edit> {
    let at = match token.kind {
        Kind::Gap if token.text.starts_with('#') => return None,
        Kind::Gap | Kind::Open => token.end(),
        Kind::Close => token.at,
        Kind::Mark if token.text == "," => token.end(),
        _ => return None,
    };
    Some(Edit { at, removed: 0, text: PADDING.into() })
}

fn edited<'a>(text: &'a str, edits: &[Edit]) -> Cow<'a, str> {
    if edits.is_empty() {
        return text.into();
    }
    let (mut out, mut done) = (String::with_capacity(text.len()), 0);
    for edit in edits {
        out.extend([&text[done..edit.at], &edit.text]);
        done = edit.at + edit.removed;
    }
    (out + &text[done..]).into()
}

/// Where a byte of the edited text was before.
fn unedited(mut at: usize, edits: &[Edit]) -> usize {
    for edit in edits {
        if at < edit.at + edit.text.len() {
            return at.min(edit.at);
        }
        at = at + edit.removed - edit.text.len();
    }
    at
}

/// The byte that a message of the parser blames, and what it expected there.
fn fault<'a>(text: &str, message: &'a str) -> Option<(usize, Vec<&'a str>)> {
    let (place, expected) = message.strip_prefix("error at ")?.split_once(": expected ")?;
    let (line, column) = place.split_once(':')?;
    let (line, column): (usize, usize) = (line.parse().ok()?, column.parse().ok()?);
    let start: usize = text.split_inclusive('\n').take(line - 1).map(str::len).sum();
    let end = text[start..].char_indices().nth(column - 1).map_or(text.len(), |(at, _)| start + at);
    let expected = Vec::from_iter(expected.trim_start_matches("one of ").split(", "));
    let is_keyword = |word: &&&str| {
        word.starts_with(|c: char| c.is_ascii_alphabetic())
            && **word != "EOF"
            && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
    };
    let overshoot = expected.iter().filter(is_keyword).map(|word| word.len()).min().unwrap_or(0);
    let start = text[..end].char_indices().rev().take(overshoot).last();
    Some((start.map_or(end, |(at, _)| at), expected))
}

fn explain(text: &str, base: Option<&str>, at: usize, expected: Vec<&str>) -> Error {
    let tokens = Vec::from_iter(tokens(text).filter(|token| token.kind != Kind::Gap));
    let blamed = tokens.partition_point(|token| token.end() <= at);
    let is_sentence = |words: &&str| words.starts_with(char::is_alphabetic) && words.contains(' ');
    let read = &tokens[..tokens.len().min(blamed + 1)];
    let undeclared = undeclared_prefix(read);
    let is_iri_blamed = tokens.get(blamed).is_some_and(|token| token.kind == Kind::Iri);
    if undeclared.is_none()
        && (expected.contains(&"IRI parsing failed") || is_iri_blamed)
        && let Some((at, error)) = bad_iri(read, base.is_some())
    {
        return TextPosition::default().locate(text.as_bytes(), at, error);
    }
    let lone_quote = read.iter().find(|token| matches!(token.text, "'" | "\""));
    // The parser may blame a token beside a character that it cannot read.
    let mut beside = tokens.iter().take(blamed + 2).skip(blamed.saturating_sub(1));
    let invisible = beside.find(|token| token.text.starts_with(is_invisible));
    let (at, message) = match (
        undeclared,
        expected.into_iter().find(is_sentence),
        lone_quote,
        invisible.or(tokens.get(blamed)),
    ) {
        (Some((at, prefix)), ..) => (at, format!("the prefix {prefix}: is not declared")),
        (_, Some("IRI parsing failed"), ..) => {
            (at, "an IRI is not valid, or is relative and there is no base".to_owned())
        }
        (_, Some(reason), ..) => (at, reason.to_owned()),
        (.., Some(quote), _) => {
            (quote.at, "this string is not closed, or has a bad escape".to_owned())
        }
        (.., Some(token)) => (token.at, format!("`{}` is not expected here", excerpt(token.text))),
        (.., None) => (text.trim_end().len(), "the text ends too early".to_owned()),
    };
    TextPosition::default().locate(text.as_bytes(), at, Error::new(ErrorKind::Syntax, message))
}

/// The first IRI that is not valid, or that is relative while there is no base.
fn bad_iri(tokens: &[Token<'_>], mut has_base: bool) -> Option<(usize, Error)> {
    tokens.array_windows().find_map(|[before, token]| {
        // The parser replaces escapes first, so an IRI that has any is left to it.
        let is_plain_iri = token.kind == Kind::Iri && !token.text.contains('\\');
        let reference = is_plain_iri.then(|| &token.text[1..token.text.len() - 1])?;
        let error =
            |fault| Error::new(ErrorKind::Syntax, format!("{} {fault}", excerpt(token.text)));
        let error = match oxiri::IriRef::parse(reference) {
            Err(cause) => error(format!("is not a valid IRI: {cause}")),
            Ok(iri) if !iri.is_absolute() && !has_base => {
                error("is a relative IRI, and there is no base for it".to_owned())
                    .with_hint(Hint::Base)
            }
            Ok(_) => {
                has_base |= before.is("BASE");
                return None;
            }
        };
        Some((token.at, error))
    })
}

fn undeclared_prefix<'a>(tokens: &[Token<'a>]) -> Option<(usize, &'a str)> {
    let mut declared = BTreeSet::new();
    tokens.array_windows().find_map(|[before, token]| {
        let (prefix, _) = token.text.split_once(':').filter(|_| token.kind == Kind::Word)?;
        declared.extend(before.is("PREFIX").then_some(prefix));
        let is_missing = validate::prefix(prefix).is_ok() && !declared.contains(prefix);
        is_missing.then_some((token.at, prefix))
    })
}
