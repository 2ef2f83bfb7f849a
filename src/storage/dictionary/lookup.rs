//! A lookup in steps, so that the cache misses of several overlap.
//!
//! A lookup has three misses: the slot in the table of ids, the entry in the term's page, and the text.
//! Each step starts one of them. Take a step for every term before the next step for any.

use super::Dictionary;
use super::id_table::Search;
use super::page::Page;
use crate::model::term::{TermRef, Variant};
use crate::storage::id::TermId;
use crate::storage::term_hash::TermHash;

/// An id with a term's hash, which is nearly always the term's own.
#[derive(Clone, Copy)]
pub(crate) struct Guess<'a> {
    pub(crate) id: TermId,
    page: &'a Page,
    slot: usize,
}

impl Guess<'_> {
    /// The third step.
    #[inline(always)]
    pub(crate) fn prefetch_text(self) {
        self.page.prefetch_text(self.slot);
    }
}

impl Dictionary {
    /// The first step.
    #[inline(always)]
    pub(crate) fn start_lookup(&self, hash: TermHash) -> Search<'_> {
        self.ids.search(hash)
    }

    /// The second step.
    #[inline(always)]
    pub(crate) fn guess(&self, search: Search<'_>) -> Option<Guess<'_>> {
        let id = search.first()?;
        let (page, slot) = self.records.pages.find(id);
        page.prefetch_entry(slot);
        Some(Guess { id, page, slot })
    }

    /// The last step, which gives the term's id.
    #[inline(always)]
    pub(crate) fn confirm(&self, guess: Option<Guess<'_>>, term: &TermRef<'_>) -> Option<TermId> {
        match guess {
            Some(Guess { id, page, slot }) if self.records.decode(id, page.get(slot)) == *term => {
                Some(id)
            }
            // A triple term is hashed in another way here, so it is never guessed.
            None if !matches!(term.variant, Variant::Triple(..)) => None,
            _ => self.id_after_wrong_guess(term),
        }
    }

    // The rare case. Out of line, the full lookup is not copied into each caller of `confirm`.
    #[cold]
    #[inline(never)]
    fn id_after_wrong_guess(&self, term: &TermRef<'_>) -> Option<TermId> {
        self.id(*term)
    }
}
