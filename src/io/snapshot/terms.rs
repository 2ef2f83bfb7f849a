//! The layout of a section of terms.

use super::container::{SECTION_BYTES, Section, Writer, corrupt};
use crate::error::Result;
use crate::model::term::Direction;

/// A term's number in the file, from 1.
pub(super) type Number = u32;
/// The size in the file of a term's number, and also of a count, a length or a tag's number.
pub(super) const NUMBER_BYTES: usize = size_of::<Number>();

/// The longest language tag that literals may share in a file. A longer one is listed again for
/// each of its literals.
///
/// In memory each literal holds its own copy of a long tag. If they could share one in the file, a
/// small file could fill any heap.
pub(super) const SHARED_TAG_BYTES: usize = 255;

/// The byte that says which kind of term a record is.
mod kind {
    pub(super) const IRI: u8 = 0;
    pub(super) const BLANK_NODE: u8 = 1;
    pub(super) const STRING: u8 = 2;
    pub(super) const TYPED: u8 = 3;
    pub(super) const TAGGED: u8 = 4;
    pub(super) const TAGGED_LTR: u8 = 5;
    pub(super) const TAGGED_RTL: u8 = 6;
    pub(super) const TRIPLE: u8 = 7;
}

/// A term in the file, apart from its text.
#[derive(Clone, Copy)]
pub(super) enum Record {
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

/// A section of terms being written.
#[derive(Default)]
pub(super) struct SectionBuffer {
    kinds: Vec<u8>,
    lengths: Vec<u8>,
    references: Vec<u8>,
    text: Vec<u8>,
}

impl SectionBuffer {
    pub(super) fn push(&mut self, record: Record, text: &str, out: &mut Writer<'_>) -> Result<()> {
        let (kind, references): (u8, &[u32]) = match &record {
            Record::Iri => (kind::IRI, &[]),
            Record::BlankNode => (kind::BLANK_NODE, &[]),
            Record::String => (kind::STRING, &[]),
            Record::Typed { datatype } => (kind::TYPED, &[*datatype]),
            Record::Tagged { tag, direction: None } => (kind::TAGGED, &[*tag]),
            Record::Tagged { tag, direction: Some(Direction::Ltr) } => (kind::TAGGED_LTR, &[*tag]),
            Record::Tagged { tag, direction: Some(Direction::Rtl) } => (kind::TAGGED_RTL, &[*tag]),
            Record::Triple(parts) => (kind::TRIPLE, parts),
        };
        self.kinds.push(kind);
        self.lengths.extend((text.len() as u32).to_le_bytes());
        self.references.extend(references.iter().flat_map(|number| number.to_le_bytes()));
        self.text.extend_from_slice(text.as_bytes());
        if self.lengths.len() + self.references.len() + self.text.len() >= SECTION_BYTES {
            self.flush(out)?;
        }
        Ok(())
    }

    pub(super) fn flush(&mut self, out: &mut Writer<'_>) -> Result<()> {
        let Self { kinds, lengths, references, text } = self;
        if !kinds.is_empty() {
            let terms = (kinds.len() as u32).to_le_bytes();
            let numbers = ((references.len() / NUMBER_BYTES) as u32).to_le_bytes();
            out.section(Section::Terms, &[&terms, &numbers, kinds, lengths, references, text])?;
        }
        for part in [kinds, lengths, references, text] {
            part.clear();
        }
        Ok(())
    }
}

/// Gives `take` each term of a section.
pub(super) fn read(section: &[u8], mut take: impl FnMut(Record, &str) -> Result<()>) -> Result<()> {
    let wrong_sizes = || corrupt("the parts of a section of terms do not add up");
    let mut rest = section;
    let mut part = |items: u32, size: usize| {
        let bytes = (items as usize).checked_mul(size).ok_or_else(wrong_sizes)?;
        rest.split_off(..bytes).ok_or_else(wrong_sizes)
    };
    let (counts, _) = part(2, NUMBER_BYTES)?.as_chunks();
    let term_count = u32::from_le_bytes(counts[0]);
    let reference_count = u32::from_le_bytes(counts[1]);
    let kinds = part(term_count, size_of::<u8>())?;
    let lengths = part(term_count, NUMBER_BYTES)?;
    let references = part(reference_count, NUMBER_BYTES)?;
    let mut text = simdutf8::basic::from_utf8(rest).map_err(|_| corrupt("a term is not UTF-8"))?;
    let mut references = references.as_chunks().0.iter().copied().map(u32::from_le_bytes);
    for (&kind, &length) in kinds.iter().zip(lengths.as_chunks().0) {
        let length = u32::from_le_bytes(length) as usize;
        let mut next = || references.next().ok_or_else(wrong_sizes);
        let record = match kind {
            kind::IRI => Record::Iri,
            kind::BLANK_NODE => Record::BlankNode,
            kind::STRING => Record::String,
            kind::TYPED => Record::Typed { datatype: next()? },
            kind::TAGGED => Record::Tagged { tag: next()?, direction: None },
            kind::TAGGED_LTR => Record::Tagged { tag: next()?, direction: Some(Direction::Ltr) },
            kind::TAGGED_RTL => Record::Tagged { tag: next()?, direction: Some(Direction::Rtl) },
            kind::TRIPLE if length == 0 => Record::Triple([next()?, next()?, next()?]),
            _ => return Err(corrupt(format_args!("no term has kind {kind} and length {length}"))),
        };
        let (own, others) = text.split_at_checked(length).ok_or_else(wrong_sizes)?;
        take(record, own)?;
        text = others;
    }
    if !text.is_empty() || references.next().is_some() {
        return Err(wrong_sizes());
    }
    Ok(())
}
