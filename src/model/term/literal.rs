//! The parts of a literal.

use std::fmt;

use super::{TermRef, Variant};
use crate::model::vocab::{rdf, xsd};

/// A borrowed literal, from [`TermRef::as_literal`] or [`TermRef::kind`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LiteralRef<'a>(pub(super) TermRef<'a>);

/// The base direction of a language-tagged string (RDF 1.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Direction {
    /// Left to right, written `ltr`.
    Ltr,
    /// Right to left, written `rtl`.
    Rtl,
}

impl<'a> LiteralRef<'a> {
    /// The text, exactly as it was given.
    #[inline]
    pub fn lexical_form(self) -> &'a str {
        self.0.text
    }

    /// The datatype IRI. With a language tag it is `rdf:langString` or `rdf:dirLangString`.
    #[inline]
    pub fn datatype(self) -> TermRef<'a> {
        match self.0.variant {
            Variant::Typed(iri) => TermRef::new(iri, Variant::Iri),
            Variant::Tagged(_, None) => rdf::LANG_STRING,
            Variant::Tagged(_, Some(_)) => rdf::DIR_LANG_STRING,
            _ => xsd::STRING,
        }
    }

    /// The language tag, in lower case.
    #[inline]
    pub fn language(self) -> Option<&'a str> {
        match self.0.variant {
            Variant::Tagged(tag, _) => Some(tag),
            _ => None,
        }
    }

    /// The base direction.
    #[inline]
    pub fn direction(self) -> Option<Direction> {
        match self.0.variant {
            Variant::Tagged(_, direction) => direction,
            _ => None,
        }
    }

    /// What tells apart literals with one lexical form.
    pub(super) fn suffix(self) -> (&'a str, Option<&'a str>, Option<Direction>) {
        (self.datatype().text, self.language(), self.direction())
    }
}

impl<'a> From<LiteralRef<'a>> for TermRef<'a> {
    fn from(literal: LiteralRef<'a>) -> Self {
        literal.0
    }
}

impl fmt::Display for LiteralRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Ltr => "ltr",
            Self::Rtl => "rtl",
        })
    }
}

/// The basic filtering of RFC 4647.
#[cfg(any(feature = "search", feature = "sparql"))]
#[inline]
pub(crate) fn is_in_language_range(tag: &str, range: &str) -> bool {
    match (range, tag.as_bytes().split_at_checked(range.len())) {
        ("*", _) => !tag.is_empty(),
        ("", _) | (_, None) => false,
        (_, Some((start, rest))) => {
            start.eq_ignore_ascii_case(range.as_bytes()) && matches!(rest, [] | [b'-', ..])
        }
    }
}
