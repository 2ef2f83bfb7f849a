//! The layout of a section of terms.

use super::container::{SECTION_BYTES, Section, Writer, corrupt};
use crate::error::Result;
use crate::model::term::Direction;

/// A term's number in the file, from 1.
pub(super) type Number = u32;

/// A longer language tag is listed once for each of its literals. Each holds a copy in memory, so
/// sharing one would let a small file fill any heap.
pub(super) const SHARED_TAG_BYTES: usize = 255;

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
pub(super) struct Block {
    kinds: Vec<u8>,
    lengths: Vec<u8>,
    references: Vec<u8>,
    text: Vec<u8>,
}

impl Block {
    pub(super) fn push(&mut self, record: Record, text: &str, out: &mut Writer<'_>) -> Result<()> {
        let (kind, references): (u8, &[u32]) = match &record {
            Record::Iri => (0, &[]),
            Record::BlankNode => (1, &[]),
            Record::String => (2, &[]),
            Record::Typed { datatype } => (3, &[*datatype]),
            Record::Tagged { tag, direction: None } => (4, &[*tag]),
            Record::Tagged { tag, direction: Some(Direction::Ltr) } => (5, &[*tag]),
            Record::Tagged { tag, direction: Some(Direction::Rtl) } => (6, &[*tag]),
            Record::Triple(parts) => (7, parts),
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
            let [terms, numbers] =
                [kinds.len(), references.len() / 4].map(|n| (n as u32).to_le_bytes());
            out.section(Section::Terms, &[&terms, &numbers, kinds, lengths, references, text])?;
        }
        [kinds, lengths, references, text].into_iter().for_each(Vec::clear);
        Ok(())
    }
}

/// Gives `take` each term of a section.
pub(super) fn read(section: &[u8], mut take: impl FnMut(Record, &str) -> Result<()>) -> Result<()> {
    let misfit = || corrupt("the parts of a section of terms do not add up");
    let mut rest = section;
    let mut part = |items: u32, size: usize| {
        let bytes = (items as usize).checked_mul(size).ok_or_else(misfit)?;
        rest.split_off(..bytes).ok_or_else(misfit)
    };
    let counts = part(2, 4)?.as_chunks().0;
    let [terms, references] = [counts[0], counts[1]].map(u32::from_le_bytes);
    let (kinds, lengths, references) = (part(terms, 1)?, part(terms, 4)?, part(references, 4)?);
    let mut text = simdutf8::basic::from_utf8(rest).map_err(|_| corrupt("a term is not UTF-8"))?;
    let mut references = references.as_chunks().0.iter().copied().map(u32::from_le_bytes);
    for (&kind, &length) in kinds.iter().zip(lengths.as_chunks().0) {
        let length = u32::from_le_bytes(length) as usize;
        let mut next = || references.next().ok_or_else(misfit);
        let record = match kind {
            0 => Record::Iri,
            1 => Record::BlankNode,
            2 => Record::String,
            3 => Record::Typed { datatype: next()? },
            4 => Record::Tagged { tag: next()?, direction: None },
            5 => Record::Tagged { tag: next()?, direction: Some(Direction::Ltr) },
            6 => Record::Tagged { tag: next()?, direction: Some(Direction::Rtl) },
            7 if length == 0 => Record::Triple([next()?, next()?, next()?]),
            _ => return Err(corrupt(format_args!("no term has kind {kind} and length {length}"))),
        };
        let (own, others) = text.split_at_checked(length).ok_or_else(misfit)?;
        take(record, own)?;
        text = others;
    }
    if !text.is_empty() || references.next().is_some() {
        return Err(misfit());
    }
    Ok(())
}
