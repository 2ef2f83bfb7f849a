//! A section of terms in format 2.
//!
//! A term leaves out the start of its text that it shares with the last term of its kind in the
//! section. After `http://example.org/a`, the IRI `http://example.org/b` is 19 and `b`.

use crate::error::Result;
use crate::io::snapshot::container::corrupt;
use crate::io::snapshot::record::{Parts, Record, kind, wrong_sizes};
use crate::support::varint;

/// A term shares at most this many bytes. So a small file cannot stand for a vast text.
const MAX_SHARED: usize = u8::MAX as usize;

#[derive(Default)]
pub(crate) struct Section {
    kinds: Vec<u8>,
    shared: Vec<u8>,
    /// For each term, the length of the rest of its text, and then its references.
    numbers: Vec<u8>,
    text: Vec<u8>,
    /// For each kind, as much of the last text as can be shared.
    last: [Vec<u8>; kind::COUNT],
}

impl Section {
    pub(crate) fn push(&mut self, record: Record, text: &str) {
        let (kind, references) = record.encode();
        let last = &mut self.last[usize::from(kind)];
        let same = last.iter().zip(text.as_bytes()).take_while(|(a, b)| a == b).count();
        let shared = text.floor_char_boundary(same);
        last.clear();
        last.extend_from_slice(&text.as_bytes()[..text.len().min(MAX_SHARED)]);

        self.kinds.push(kind);
        self.shared.push(shared as u8);
        varint::write((text.len() - shared) as u64, &mut self.numbers);
        for &reference in references {
            varint::write(reference.into(), &mut self.numbers);
        }
        self.text.extend_from_slice(&text.as_bytes()[shared..]);
    }

    /// The bytes so far, which are none if it has no term.
    pub(crate) fn len(&self) -> usize {
        self.kinds.len() + self.shared.len() + self.numbers.len() + self.text.len()
    }

    pub(crate) fn into_bytes(self) -> Vec<u8> {
        let Self { kinds, shared, numbers, text, .. } = self;
        let terms = (kinds.len() as u32).to_le_bytes();
        let number_bytes = (numbers.len() as u32).to_le_bytes();
        [&terms[..], &number_bytes, &kinds, &shared, &numbers, &text].concat()
    }
}

/// Gives `take` each term of a section, with the number of bytes that it shares with the last term
/// of its kind.
pub(crate) fn read(
    section: &[u8],
    mut take: impl FnMut(Record, &str, usize) -> Result<()>,
) -> Result<()> {
    let mut parts = Parts(section);
    let term_count = parts.count()?;
    let number_bytes = parts.count()?;
    let kinds = parts.bytes(term_count, size_of::<u8>())?;
    let shared = parts.bytes(term_count, size_of::<u8>())?;
    let mut numbers = parts.bytes(number_bytes, size_of::<u8>())?;
    let mut text = parts.into_text()?;

    let mut last: [String; kind::COUNT] = Default::default();
    for (&kind, &shared) in kinds.iter().zip(shared) {
        let mut next = || {
            let number = varint::read(&mut numbers).and_then(|number| u32::try_from(number).ok());
            number.ok_or_else(wrong_sizes)
        };
        let shared = usize::from(shared);
        let own_length = next()? as usize;
        let record = Record::decode(kind, own_length.saturating_add(shared), next)?;
        let (own, others) = text.split_at_checked(own_length).ok_or_else(wrong_sizes)?;
        text = others;

        let whole = &mut last[usize::from(kind)];
        if !whole.is_char_boundary(shared) {
            return Err(corrupt("a term shares a start that the term before it does not have"));
        }
        whole.truncate(shared);
        whole.push_str(own);
        take(record, whole, shared)?;
    }
    if !text.is_empty() || !numbers.is_empty() {
        return Err(wrong_sizes());
    }
    Ok(())
}
