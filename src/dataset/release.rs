//! Frees the terms that fall out of use.
//!
//! A removed quad may wait in the indexes' buffers for a while, and its terms are looked at when it
//! leaves them. Until then the dictionary may hold terms that nothing uses. No pattern can find
//! those. Code that walks the dictionary has to [settle](Dataset::settle) the dataset first.

use std::borrow::Cow;

use super::Dataset;
use crate::model::term::{Position, Profile, TermRef};
use crate::storage::id::{IdQuad, TermId};
use crate::storage::index::MaybeUnused;

impl Dataset {
    /// Removes a quad that is here. This may free terms of earlier removals too, so the caller must hold no id
    /// that the indexes do not mention.
    pub(crate) fn remove_ids(&mut self, quad: IdQuad) {
        let mut maybe_unused = MaybeUnused::new();
        _ = self.index.remove(quad, None, &mut maybe_unused);
        self.release_after_removal(quad, &mut maybe_unused);
    }

    /// Frees those of some terms that are unused, after a quad's removal has told of them.
    #[inline]
    pub(super) fn release_after_removal(&mut self, quad: IdQuad, maybe_unused: &mut MaybeUnused) {
        // These never wait. So the index of triple terms always lists just those that are in use.
        for id in quad.triple {
            if self.dictionary.is_costly(id) {
                maybe_unused.push(id);
            }
        }
        if !maybe_unused.is_empty() {
            self.release_together(maybe_unused);
        }
    }

    /// Frees every term that waits for it, so that the dictionary holds only terms in use.
    pub(crate) fn settle(&mut self) {
        let mut maybe_unused = MaybeUnused::new();
        self.index.flush_removals(&mut maybe_unused);
        self.release_together(&maybe_unused);
    }

    /// The same dataset, [settled](Self::settle). Its terms have the same ids.
    pub(crate) fn settled(&self) -> Cow<'_, Self> {
        let mut data = Cow::Borrowed(self);
        if self.index.has_waiting_removals() {
            data.to_mut().settle();
        }
        data
    }

    /// As [`release_all`](Self::release_all), with the cache misses of the terms overlapped.
    #[inline]
    fn release_together(&mut self, ids: &[TermId]) {
        // The terms of a quad that was just looked up are in the cache.
        if ids.len() > Position::QUAD.len() {
            let in_use = || ids.iter().copied().filter(|&id| self.dictionary.contains(id));
            in_use().for_each(|id| self.dictionary.prefetch_text(id));
            in_use().for_each(|id| self.dictionary.prefetch_removal(id));
        }
        self.release_all(ids.iter().copied());
    }

    pub(crate) fn release_all(&mut self, ids: impl IntoIterator<Item = TermId>) {
        for id in ids {
            self.release(id);
        }
    }

    /// Removes a term if nothing uses it, and then likewise its datatype or its parts.
    /// The id may already be free, as one quad can hold a term twice.
    pub(crate) fn release(&mut self, id: TermId) {
        if !self.dictionary.contains(id) || self.is_used(id) {
            return;
        }
        let datatype = self.dictionary.datatype(id);
        let parts = self.dictionary.triple_parts(id);
        self.dictionary.remove(id);
        if let Some(parts) = parts {
            self.index.remove_triple_term(id, parts);
            self.release_all(parts);
        }
        self.release_all(datatype);
    }

    pub(crate) fn is_used(&self, id: TermId) -> bool {
        let term = self.dictionary.term(id);
        // Outside generalized RDF a literal can only be an object, which spares the other searches.
        if self.profile != Profile::Generalized && term.as_literal().is_some() {
            return self.index.has_object(id);
        }
        self.dictionary.is_datatype(id) || self.index.mentions(id)
    }

    /// As [`is_used`](Self::is_used), for any term.
    pub(crate) fn mentions(&self, term: TermRef<'_>) -> bool {
        self.dictionary.id(term).is_some_and(|id| self.is_used(id))
    }

    /// Whether a node names a graph, or is in a triple term.
    pub(crate) fn has_use_besides_triples(&self, node: TermRef<'_>) -> bool {
        let Some(id) = self.dictionary.id(node) else { return false };
        let in_triple_terms = [[Some(id), None, None], [None, None, Some(id)]];
        self.index.has_graph(id)
            || in_triple_terms.into_iter().any(|it| self.index.count_triple_terms(it) > 0)
    }
}
