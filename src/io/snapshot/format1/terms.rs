//! A section of terms in format 1.

use super::NUMBER_BYTES;
use crate::error::Result;
use crate::io::snapshot::record::{Parts, Record, TermSection, wrong_sizes};
use crate::storage::dictionary::Dictionary;
use crate::storage::id::TermId;

/// The terms in an order that format 1 allows: each after those that it is made of.
pub(crate) fn parts_first(dictionary: &Dictionary) -> Vec<TermId> {
    fn list(dictionary: &Dictionary, id: TermId, is_listed: &mut [bool], order: &mut Vec<TermId>) {
        if !std::mem::replace(&mut is_listed[id.0 as usize], true) {
            let parts = dictionary.triple_parts(id).into_iter().flatten();
            for part in parts.chain(dictionary.datatype(id)) {
                list(dictionary, part, is_listed, order);
            }
            order.push(id);
        }
    }
    let mut is_listed = vec![false; dictionary.id_end()];
    let mut order = Vec::with_capacity(dictionary.len());
    for id in dictionary.ids() {
        list(dictionary, id, &mut is_listed, &mut order);
    }
    order
}

#[derive(Default)]
pub(crate) struct Section {
    kinds: Vec<u8>,
    lengths: Vec<u8>,
    references: Vec<u8>,
    text: Vec<u8>,
}

impl TermSection for Section {
    fn push(&mut self, record: Record, text: &str) {
        let (kind, references) = record.encode();
        self.kinds.push(kind);
        self.lengths.extend((text.len() as u32).to_le_bytes());
        self.references.extend(references.iter().flat_map(|number| number.to_le_bytes()));
        self.text.extend_from_slice(text.as_bytes());
    }

    fn len(&self) -> usize {
        self.kinds.len() + self.lengths.len() + self.references.len() + self.text.len()
    }

    fn into_bytes(self) -> Vec<u8> {
        let Self { kinds, lengths, references, text } = self;
        let terms = (kinds.len() as u32).to_le_bytes();
        let numbers = ((references.len() / NUMBER_BYTES) as u32).to_le_bytes();
        [&terms[..], &numbers, &kinds, &lengths, &references, &text].concat()
    }
}

/// Gives `take` each term of a section.
pub(crate) fn read(section: &[u8], mut take: impl FnMut(Record, &str) -> Result<()>) -> Result<()> {
    let mut parts = Parts(section);
    let term_count = parts.count()?;
    let reference_count = parts.count()?;
    let kinds = parts.bytes(term_count, size_of::<u8>())?;
    let lengths = parts.bytes(term_count, NUMBER_BYTES)?;
    let references = parts.bytes(reference_count, NUMBER_BYTES)?;
    let mut text = parts.into_text()?;
    let mut references = references.as_chunks().0.iter().copied().map(u32::from_le_bytes);
    for (&kind, &length) in kinds.iter().zip(lengths.as_chunks().0) {
        let length = u32::from_le_bytes(length) as usize;
        let record = Record::decode(kind, length, || references.next().ok_or_else(wrong_sizes))?;
        let (own, others) = text.split_at_checked(length).ok_or_else(wrong_sizes)?;
        take(record, own)?;
        text = others;
    }
    if !text.is_empty() || references.next().is_some() {
        return Err(wrong_sizes());
    }
    Ok(())
}
