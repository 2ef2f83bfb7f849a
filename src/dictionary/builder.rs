//! Builds a dictionary from a list of terms that should all differ.

use super::{Dictionary, Role};
use crate::id::TermId;
use crate::shared::SharedTable;
use crate::{Result, TermRef};

/// Gives out ids at once and hashes at the end, so the indexes can be built meanwhile.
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
        (*ids, *len) = (SharedTable::with_capacity(stored), stored);
        for id in records.pages.ids() {
            let (term, hash) = (records.term(id), records.hash(id));
            check(term)?;
            if ids.find(hash, |&other| records.term(other) == term).is_some() {
                return Err(repeated(term));
            }
            ids.insert(hash, id, |&id| records.hash(id));
        }
        Ok(dictionary)
    }
}
