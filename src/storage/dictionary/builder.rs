//! Builds a dictionary from a list of terms that should all differ.

use super::id_table::Unsorted;
use super::page::Kind;
use super::{Dictionary, IdTable, Role};
use crate::error::Result;
use crate::model::term::TermRef;
use crate::storage::id::TermId;

/// It gives out consecutive ids from [`FIRST_DATA_ID`](super::FIRST_DATA_ID) on, and hashes the
/// terms only at the end. So a term may refer to one that comes later.
#[derive(Default)]
pub(crate) struct Builder {
    dictionary: Dictionary,
}

impl Builder {
    /// Stores a term that has no datatype of its own and is no triple term.
    #[inline]
    pub(crate) fn push(&mut self, term: TermRef<'_>) -> Result<TermId> {
        self.dictionary.len += 1;
        self.dictionary.store(term, Role::Data)
    }

    pub(crate) fn push_typed(&mut self, lexical_form: &str, datatype: TermId) -> Result<TermId> {
        self.dictionary.len += 1;
        self.dictionary.store_typed(lexical_form, datatype)
    }

    pub(crate) fn push_triple(&mut self, parts: [TermId; 3]) -> Result<TermId> {
        self.dictionary.len += 1;
        self.dictionary.store_triple(parts)
    }

    pub(crate) fn term(&self, id: TermId) -> TermRef<'_> {
        self.dictionary.term(id)
    }

    /// The text of an id, if it is an IRI's.
    pub(crate) fn iri(&self, id: TermId) -> Option<&str> {
        let (kind, text) = self.dictionary.records.pages.get(id);
        (kind == Kind::Iri).then_some(text)
    }

    pub(crate) fn triple_parts(&self, id: TermId) -> Option<[TermId; 3]> {
        self.dictionary.triple_parts(id)
    }

    /// Makes the terms findable. Fails with the first error of `check`, which sees each term, or
    /// with `repeated` if two are the same.
    pub(crate) fn finish<E>(
        self,
        mut check: impl FnMut(TermRef<'_>) -> Result<(), E>,
        repeated: impl FnOnce(TermRef<'_>) -> E,
    ) -> Result<Dictionary, E> {
        let mut dictionary = self.dictionary;
        if dictionary.len == 0 {
            return Ok(dictionary);
        }
        let records = &dictionary.records;
        let mut hashed = Unsorted::with_capacity(dictionary.len);
        for id in records.pages.ids() {
            check(records.term(id))?;
            hashed.push(records.hash(id), id);
        }
        let ids = IdTable::build(hashed, |a, b| records.term(a) == records.term(b));
        dictionary.ids = ids.map_err(|id| repeated(records.term(id)))?;
        Ok(dictionary)
    }
}
