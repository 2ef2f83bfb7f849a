//! Builds a dictionary from a list of terms that should all differ.

use arrayvec::ArrayVec;

use super::{Dictionary, HashedId, Role, rehash};
use crate::error::Result;
use crate::model::term::TermRef;
use crate::storage::id::TermId;
use crate::storage::shared::SharedTable;

/// The hash table is fetched for this many terms at once, so that their cache misses overlap.
const WINDOW: usize = 64;

/// It gives out ids at once, and hashes the terms only at the end. So the indexes can be built
/// from the ids while the terms are hashed.
#[derive(Default)]
pub(crate) struct Builder {
    dictionary: Dictionary,
    stored: usize,
}

impl Builder {
    /// Stores a term that has no datatype of its own and is no triple term.
    #[inline]
    pub(crate) fn push(&mut self, term: TermRef<'_>) -> Result<TermId> {
        self.stored += 1;
        self.dictionary.store(term, Role::Data)
    }

    pub(crate) fn push_typed(&mut self, lexical_form: &str, datatype: TermId) -> Result<TermId> {
        self.stored += 1;
        self.dictionary.store_typed(lexical_form, datatype)
    }

    pub(crate) fn push_triple(&mut self, parts: [TermId; 3]) -> Result<TermId> {
        self.stored += 1;
        self.dictionary.store_triple(parts)
    }

    pub(crate) fn term(&self, id: TermId) -> TermRef<'_> {
        self.dictionary.term(id)
    }

    /// Makes the terms findable. Fails with the first error of `check`, which sees each term, or
    /// with `repeated` if two are the same.
    pub(crate) fn finish<E>(
        self,
        mut check: impl FnMut(TermRef<'_>) -> Result<(), E>,
        repeated: impl FnOnce(TermRef<'_>) -> E,
    ) -> Result<Dictionary, E> {
        let Self { mut dictionary, stored } = self;
        if stored == 0 {
            return Ok(dictionary);
        }
        let Dictionary { records, ids, len, .. } = &mut dictionary;
        *ids = SharedTable::with_capacity(stored);
        *len = stored;
        let mut all = records.pages.ids().peekable();
        while all.peek().is_some() {
            let mut window = ArrayVec::<HashedId, WINDOW>::new();
            for id in all.by_ref().take(WINDOW) {
                check(records.term(id))?;
                window.push(HashedId { hash: records.hash(id), id });
            }
            for entry in &window {
                ids.prefetch(entry.hash.spread());
            }
            for entry @ HashedId { hash, id } in window {
                let is_same_term = |other: &HashedId| {
                    other.hash == hash && records.term(other.id) == records.term(id)
                };
                if ids.find(hash.spread(), is_same_term).is_some() {
                    return Err(repeated(records.term(id)));
                }
                ids.insert(hash.spread(), entry, rehash);
            }
        }
        drop(all);
        Ok(dictionary)
    }
}
