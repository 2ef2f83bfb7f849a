//! A section of terms in format 1.

use super::NUMBER_BYTES;
use crate::error::Result;
use crate::io::snapshot::record::{Parts, Record, wrong_sizes};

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
