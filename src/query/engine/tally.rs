//! How many rows have each id: the built side of a join that only counts its matches.

use super::{Map, new_map};
use crate::storage::id::TermId;

/// It takes a byte for each id, so it stays in the processor's cache where a table would not.
pub(super) struct Tally {
    /// By id. A count stops at [`u8::MAX`], and goes on in `beyond`.
    counts: Vec<u8>,
    beyond: Map<TermId, u32>,
}

impl Tally {
    /// With more ids than this for each row, clearing the counts costs more than a table does.
    pub(super) const MAX_IDS_PER_ROW: usize = 128;

    /// `id_end` is above every id that will be added.
    pub(super) fn new(id_end: usize) -> Self {
        Self { counts: vec![0; id_end], beyond: new_map() }
    }

    pub(super) fn add(&mut self, ids: &[TermId]) {
        let counts = &mut self.counts[..];
        for &id in ids {
            match &mut counts[id.0 as usize] {
                &mut u8::MAX => *self.beyond.entry(id).or_default() += 1,
                count => *count += 1,
            }
        }
    }

    #[inline]
    pub(super) fn count(&self, id: TermId) -> u32 {
        match self.counts.get(id.0 as usize).copied().unwrap_or(0) {
            u8::MAX => u32::from(u8::MAX) + self.beyond.get(&id).copied().unwrap_or(0),
            count => count.into(),
        }
    }
}
