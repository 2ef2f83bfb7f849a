//! What the directives have declared, and the IRIs that it gives.

use std::collections::HashMap;

use memchr::memchr;
use oxiri::Iri;

use super::{recovery, tokens};
use crate::error::{Error, ErrorKind, excerpt};
use crate::io::import::expansion::Meter;
use crate::io::import::relative;
use crate::model::term::lexer::{Fault, Lexed, Lexer, unescape};
use crate::support::random::Hasher;

#[derive(Clone)]
pub(super) struct DirectiveScope {
    pub(super) base: Option<Iri<String>>,
    pub(super) prefixes: HashMap<Box<str>, Namespace, Hasher>,
    /// Rises with each change.
    pub(super) version: u64,
}

#[derive(Clone, PartialEq)]
pub(super) struct Namespace {
    pub(super) iri: String,
    /// Whether it goes past its host and port. A plain name after it then makes a valid IRI.
    has_path: bool,
}

impl From<Iri<String>> for Namespace {
    fn from(iri: Iri<String>) -> Self {
        let has_path = iri.authority().is_none()
            || !iri.path().is_empty()
            || iri.query().or(iri.fragment()).is_some();
        Self { iri: iri.into_inner(), has_path }
    }
}

/// The text that a token stands for.
pub(super) enum Spelled<'a> {
    Valid(&'a str),
    Unchecked(&'a str),
    /// The token is whole, and gives no IRI.
    Bad(Error),
}

impl DirectiveScope {
    /// Reads the local name after a prefix that starts at byte `at`.
    #[inline(always)]
    pub(super) fn prefixed_name<'a>(
        &self,
        lexer: &mut Lexer<'_>,
        prefix: &str,
        at: usize,
        iri: &'a mut String,
    ) -> Lexed<Spelled<'a>> {
        let Some(namespace) = self.prefixes.get(prefix) else {
            let message = format!("the prefix {}: is not declared", excerpt(prefix));
            return Err(Fault::syntax(at, message));
        };
        iri.clear();
        iri.push_str(&namespace.iri);
        let is_valid = tokens::local_name(lexer, iri)? && namespace.has_path;
        Ok(if is_valid { Spelled::Valid(iri) } else { Spelled::Unchecked(iri) })
    }

    /// Reads an IRI in brackets.
    #[inline(always)]
    pub(super) fn reference<'a, 't: 'a>(
        &self,
        lexer: &mut Lexer<'t>,
        iri: &'a mut String,
        meter: &mut Meter,
    ) -> Lexed<Spelled<'a>> {
        let at = lexer.at;
        let written = lexer.iri().or_else(|fault| wrapped_iri(lexer).ok_or(fault))?;
        if relative::has_scheme(written) && memchr(b'\\', written.as_bytes()).is_none() {
            return Ok(Spelled::Unchecked(written));
        }
        check_end(lexer, at)?;
        let mut unescaped = String::new();
        let reference = match memchr(b'\\', written.as_bytes()) {
            Some(_) => unescape(written, at + 1, false, &mut unescaped)?,
            None => written,
        };
        if relative::has_scheme(reference) {
            reference.clone_into(iri);
            return Ok(Spelled::Unchecked(iri));
        }
        let base = self.base.as_ref();
        meter.spend(base.map_or(0, |base| base.len())).map_err(|error| Fault { at, error })?;
        Ok(match meter.resolve(base, reference, iri) {
            Ok(()) => Spelled::Valid(iri),
            Err(error) => Spelled::Bad(error),
        })
    }
}

/// Reads an IRI that a line end has cut in two. It is no valid IRI, but costs only its triples.
#[cold]
fn wrapped_iri<'t>(lexer: &mut Lexer<'t>) -> Option<&'t str> {
    let start = lexer.at;
    lexer.at += recovery::iri_length(lexer.rest())?;
    Some(&lexer.text[start + 1..lexer.at - 1])
}

/// Fails if the IRI at a byte lacks its `>`, so that it has run into the next IRI.
pub(super) fn check_end(lexer: &Lexer<'_>, at: usize) -> Lexed<()> {
    let text = &lexer.text.as_bytes()[at..];
    if text.starts_with(b"<") && !text.starts_with(b"<<") && recovery::iri_length(text).is_none() {
        return Err(Fault {
            at,
            error: Error::new(ErrorKind::Syntax, "this IRI has no closing '>'"),
        });
    }
    Ok(())
}
