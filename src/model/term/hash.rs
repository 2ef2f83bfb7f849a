//! The short hash by which terms are looked up.

use std::hash::{BuildHasher, Hash, Hasher};

use super::{TermRef, Variant};
use crate::support::random::{hash, hasher};
use crate::support::threshold;

/// The hash of a term. Tables keep it beside the id, so they grow without reading any text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct TermHash(u32);

/// The hashes that the terms of an owned quad keep. That of the default graph means nothing.
#[derive(Clone, Copy, Debug)]
pub struct QuadHashes(pub(crate) [TermHash; 4]);

/// What is hashed after a text, so that terms with the same text differ.
#[derive(Clone, Copy)]
enum Marker {
    Iri,
    BlankNode,
    String,
    Typed,
}

impl TermHash {
    /// The 32 bits that are kept start at this bit, so they are the middle of the full hash.
    const FIRST_BIT: u32 = 16;
    /// 2^64 divided by the golden ratio. Multiplying by it carries low bits into the high ones.
    const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

    /// The top bits that are kept. With few, a fuzzer meets terms that have the same hash.
    const KEPT: u32 = u32::MAX << (32 - threshold(32, 10));

    #[inline(always)]
    pub(crate) fn of(term: TermRef<'_>) -> Self {
        Self::of_simple(&term).unwrap_or_else(|| Self::of_compound(&term))
    }

    /// The hash of a term that is nothing but its text.
    #[inline(always)]
    pub(crate) fn of_simple(term: &TermRef<'_>) -> Option<Self> {
        let marker = match term.variant {
            Variant::Iri => Marker::Iri,
            Variant::BlankNode => Marker::BlankNode,
            Variant::String => Marker::String,
            _ => return None,
        };
        Some(Self::of_text(term.text, marker))
    }

    fn of_compound(term: &TermRef<'_>) -> Self {
        match term.variant {
            Variant::Typed(datatype) => {
                Self::of_lexical_form(term.text).typed(Self::of_text(datatype, Marker::Iri))
            }
            _ => Self::cut(hash(term)),
        }
    }

    /// The first half of a typed literal's hash. A load may meet the literal before its datatype.
    #[inline]
    pub(crate) fn of_lexical_form(text: &str) -> Self {
        Self::of_text(text, Marker::Typed)
    }

    /// Completes the hash of a typed literal with that of its datatype.
    #[inline]
    pub(crate) fn typed(self, datatype: Self) -> Self {
        Self(self.0 ^ datatype.0)
    }

    /// The hash that a dictionary gives to a triple term, given the ids of its parts.
    pub(crate) fn of_parts(parts: [impl Hash; 3]) -> Self {
        Self::cut(hash(parts))
    }

    #[inline(always)]
    fn of_text(text: &str, marker: Marker) -> Self {
        let mut hasher = hasher().build_hasher();
        hasher.write(text.as_bytes());
        hasher.write_u8(marker as u8);
        Self::cut(hasher.finish())
    }

    #[inline(always)]
    fn cut(full: u64) -> Self {
        Self((full >> Self::FIRST_BIT) as u32 & Self::KEPT)
    }

    #[inline(always)]
    pub(crate) fn bits(self) -> u32 {
        self.0
    }

    /// Spreads the hash over 64 bits, because hashbrown reads both ends of a hash.
    #[inline(always)]
    pub(crate) fn spread(self) -> u64 {
        u64::from(self.0).wrapping_mul(Self::MULTIPLIER)
    }
}
