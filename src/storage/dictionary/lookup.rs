//! A lookup in steps, so that the cache misses of several overlap.
//!
//! A lookup has three misses: the slot in the table of ids, the entry in the term's page, and the text.
//! The steps start them in turn. Take a step for every term before the next step for any.

use super::Dictionary;
use super::id_table::Search;
use super::page::{Kind, Page, SLOTS};
use crate::model::term::TermHash;
use crate::model::term::{TermRef, Variant};
use crate::storage::id::TermId;

/// The only id that a term can have. It is the term's own, unless the term is unknown and has the
/// hash of another.
///
/// So a quad whose guessed ids are not in the indexes is not in the dataset, and no text is read.
#[derive(Clone, Copy)]
pub(crate) struct Guess<'a> {
    pub(crate) id: TermId,
    page: &'a Page,
}

impl Guess<'_> {
    #[inline(always)]
    fn slot(self) -> usize {
        self.id.0 as usize % SLOTS
    }

    /// The third step.
    #[inline(always)]
    pub(crate) fn prefetch_entry(self) {
        self.page.prefetch_entry(self.slot());
    }

    /// The fourth step.
    #[inline(always)]
    pub(crate) fn prefetch_text(self) {
        self.page.prefetch_text_start(self.slot());
    }
}

impl Dictionary {
    /// The hash that a term has here. For a triple term, that is not [`TermHash::of`] it.
    #[inline(always)]
    pub(crate) fn hash_of(&self, term: &TermRef<'_>) -> TermHash {
        TermHash::of_simple(term).unwrap_or_else(|| self.hash_of_compound(term))
    }

    fn hash_of_compound(&self, term: &TermRef<'_>) -> TermHash {
        match term.as_triple() {
            // With an unknown part the term is unknown too, so any hash will do.
            Some(triple) => self.part_ids(triple).map(TermHash::of_parts).unwrap_or_default(),
            None => TermHash::of(*term),
        }
    }

    /// The first step.
    #[inline(always)]
    pub(crate) fn start_lookup(&self, hash: TermHash) -> Search<'_> {
        self.ids.search(hash)
    }

    /// The second step. It gives `None` only if the term is unknown.
    #[inline(always)]
    pub(crate) fn guess(&self, mut search: Search<'_>, term: &TermRef<'_>) -> Option<Guess<'_>> {
        let first = search.next_id()?;
        let id = if search.has_more() { self.id_among_several(term)? } else { first };
        Some(self.locate(id))
    }

    /// All steps but the first.
    #[inline(always)]
    pub(crate) fn finish_lookup(
        &self,
        mut search: Search<'_>,
        term: &TermRef<'_>,
    ) -> Option<TermId> {
        loop {
            let id = search.next_id()?;
            if self.is_term(self.locate(id), term) {
                return Some(id);
            }
        }
    }

    // The rare case. Out of line, the full lookup is not copied into each caller of `guess`.
    #[cold]
    #[inline(never)]
    fn id_among_several(&self, term: &TermRef<'_>) -> Option<TermId> {
        self.id(*term)
    }

    /// As [`guess`](Self::guess), for a caller that only wants to fetch what a lookup will read.
    #[inline(always)]
    pub(crate) fn likely(&self, mut search: Search<'_>) -> Option<Guess<'_>> {
        Some(self.locate(search.next_id()?))
    }

    #[inline(always)]
    fn locate(&self, id: TermId) -> Guess<'_> {
        Guess { id, page: self.records.pages.find(id).0 }
    }

    /// The last step, which says whether the guess is right.
    #[inline(always)]
    pub(crate) fn is_term(&self, guess: Guess<'_>, term: &TermRef<'_>) -> bool {
        if matches!(term.variant, Variant::Iri) {
            guess.page.holds(guess.slot(), Kind::Iri, term.text)
        } else {
            self.is_other_term(guess, term)
        }
    }

    fn is_other_term(&self, guess: Guess<'_>, term: &TermRef<'_>) -> bool {
        match Kind::of_simple(term) {
            Some(kind) => guess.page.holds(guess.slot(), kind, term.text),
            None => self.records.decode(guess.id, guess.page.get(guess.slot())) == *term,
        }
    }
}
