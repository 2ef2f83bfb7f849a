//! Keeps the optional indexes of literals in step with the dictionary.

use triomphe::Arc;

use super::Dictionary;
use crate::storage::id::TermId;
use crate::storage::literals::{Indexed, LiteralIndexes};

type Event = fn(&mut LiteralIndexes, TermId, &Dictionary);

impl Dictionary {
    pub(crate) fn literal_indexes(&self) -> Option<&LiteralIndexes> {
        self.literal_indexes.as_deref()
    }

    #[inline]
    pub(crate) fn indexed(&self) -> Indexed {
        self.literal_indexes().map(LiteralIndexes::kinds).unwrap_or_default()
    }

    /// Builds the indexes that are wanted and missing.
    pub(crate) fn index_literals(&mut self, wanted: Indexed) {
        if wanted != Indexed::default() && wanted != self.indexed() {
            let mut indexes = self.literal_indexes.take().unwrap_or_default();
            Arc::make_mut(&mut indexes).build(wanted, self);
            self.literal_indexes = Some(indexes);
        }
    }

    /// Gains the indexes that another has. They are shared if the terms are.
    pub(crate) fn index_like(&mut self, other: &Self) {
        let own = self.indexed();
        if own != other.indexed() {
            if self.shares_all_with(other) {
                self.literal_indexes.clone_from(&other.literal_indexes);
                self.index_literals(own);
            }
            self.index_literals(other.indexed());
        }
    }

    /// The one hook, which every term passes as it comes and as it goes.
    #[inline(always)]
    pub(super) fn tell_indexes(&mut self, event: Event, id: TermId) {
        if self.literal_indexes.is_some() {
            self.pass_on(event, id);
        }
    }

    #[cold]
    fn pass_on(&mut self, event: Event, id: TermId) {
        if !self.is_resource(id)
            && let Some(mut indexes) = self.literal_indexes.take()
        {
            event(Arc::make_mut(&mut indexes), id, self);
            self.literal_indexes = Some(indexes);
        }
    }
}
