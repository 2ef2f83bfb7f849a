//! A term as every format lists it.

use super::container::corrupt;
use crate::error::Result;
use crate::model::term::Direction;

/// A term's number in the file, from 1.
pub(super) type Number = u32;

/// The longest language tag that literals may share in a file. A longer one is listed again for
/// each of its literals.
///
/// In memory each literal holds its own copy of a long tag. If they could share one in the file, a
/// small file could fill any heap.
pub(super) const SHARED_TAG_BYTES: usize = 255;

/// The byte that says which kind of term a record is.
pub(super) mod kind {
    pub(super) const IRI: u8 = 0;
    pub(super) const BLANK_NODE: u8 = 1;
    pub(super) const STRING: u8 = 2;
    pub(super) const TYPED: u8 = 3;
    pub(super) const TAGGED: u8 = 4;
    pub(super) const TAGGED_LTR: u8 = 5;
    pub(super) const TAGGED_RTL: u8 = 6;
    pub(super) const TRIPLE: u8 = 7;
    pub(crate) const COUNT: usize = 8;
}

/// A term in the file, apart from its text.
#[derive(Clone, Copy)]
pub(crate) enum Record {
    Iri,
    BlankNode,
    String,
    Typed {
        datatype: Number,
    },
    /// `tag` counts the file's language tags from 0.
    Tagged {
        tag: u32,
        direction: Option<Direction>,
    },
    Triple([Number; 3]),
}

impl Record {
    /// Its kind, and the numbers of the terms or of the tag that it refers to.
    pub(super) fn encode(&self) -> (u8, &[u32]) {
        use std::slice::from_ref;
        match self {
            Self::Iri => (kind::IRI, &[]),
            Self::BlankNode => (kind::BLANK_NODE, &[]),
            Self::String => (kind::STRING, &[]),
            Self::Typed { datatype } => (kind::TYPED, from_ref(datatype)),
            Self::Tagged { tag, direction } => match direction {
                None => (kind::TAGGED, from_ref(tag)),
                Some(Direction::Ltr) => (kind::TAGGED_LTR, from_ref(tag)),
                Some(Direction::Rtl) => (kind::TAGGED_RTL, from_ref(tag)),
            },
            Self::Triple(parts) => (kind::TRIPLE, parts),
        }
    }

    /// The record of a kind whose text has `length` bytes. `next` reads one of its references.
    #[inline]
    pub(super) fn decode(
        kind: u8,
        length: usize,
        mut next: impl FnMut() -> Result<u32>,
    ) -> Result<Self> {
        Ok(match kind {
            kind::IRI => Self::Iri,
            kind::BLANK_NODE => Self::BlankNode,
            kind::STRING => Self::String,
            kind::TYPED => Self::Typed { datatype: next()? },
            kind::TAGGED => Self::Tagged { tag: next()?, direction: None },
            kind::TAGGED_LTR => Self::Tagged { tag: next()?, direction: Some(Direction::Ltr) },
            kind::TAGGED_RTL => Self::Tagged { tag: next()?, direction: Some(Direction::Rtl) },
            kind::TRIPLE if length == 0 => Self::Triple([next()?, next()?, next()?]),
            _ => return Err(corrupt(format_args!("no term has kind {kind} and length {length}"))),
        })
    }

    /// The terms that it is made of.
    pub(super) fn parts(&self) -> &[Number] {
        match self {
            Self::Typed { .. } | Self::Triple(_) => self.encode().1,
            _ => &[],
        }
    }
}

/// Takes the parts of a section of terms off its front.
pub(super) struct Parts<'a>(pub(super) &'a [u8]);

impl<'a> Parts<'a> {
    pub(super) fn bytes(&mut self, items: usize, size: usize) -> Result<&'a [u8]> {
        let bytes = items.checked_mul(size).and_then(|bytes| self.0.split_off(..bytes));
        bytes.ok_or_else(wrong_sizes)
    }

    /// A `u32` that counts items, each of which takes a byte or more of the rest.
    pub(super) fn count(&mut self) -> Result<usize> {
        let (count, rest) = self.0.split_first_chunk().ok_or_else(wrong_sizes)?;
        self.0 = rest;
        let count = u32::from_le_bytes(*count) as usize;
        if count > rest.len() { Err(wrong_sizes()) } else { Ok(count) }
    }

    pub(super) fn into_text(self) -> Result<&'a str> {
        simdutf8::basic::from_utf8(self.0).map_err(|_| corrupt("a term is not UTF-8"))
    }
}

#[cold]
pub(super) fn wrong_sizes() -> crate::error::Error {
    corrupt("the parts of a section of terms do not add up")
}
