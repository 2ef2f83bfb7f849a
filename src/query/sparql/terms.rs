//! Ids for the terms of a run: those of the dataset, and then those that the run computes.

use hashbrown::HashTable;

use super::expression::term_bytes;
use crate::dataset::Dataset;
use crate::error::{Error, ErrorKind, Result};
use crate::model::term::TermHash;
use crate::model::term::{FlatVariant, Term, TermRef, Variant};
use crate::model::vocab::xsd;
use crate::query::engine::{Guard, Held, UNBOUND};
use crate::storage::id::TermId;

/// The table of computed terms is split, so that growing one part is a short pause.
const SHARDS: usize = 64;
/// The ids of counts below this are remembered by value, as many groups have the same count.
const SMALL_COUNTS: u64 = 1024;
/// Copying this many bytes counts as one step.
const BYTES_PER_STEP: usize = 64;

/// Terms in one buffer, which is freed at once however many they are.
#[derive(Default)]
pub(super) struct TermList {
    text: String,
    entries: Vec<Entry>,
    triples: Vec<Term>,
    triple_bytes: usize,
}

enum Entry {
    /// The text runs from `start` to `split`, and the datatype or tag from there to `end`.
    Flat {
        variant: FlatVariant,
        start: usize,
        split: usize,
        end: usize,
    },
    Triple(usize),
}

impl TermList {
    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn push(&mut self, term: TermRef<'_>) {
        let Ok(variant) = FlatVariant::of(term) else {
            /// What a triple term takes besides its text.
            const TRIPLE_BYTES: usize = 256;
            self.entries.push(Entry::Triple(self.triples.len()));
            self.triples.push(term.into());
            self.triple_bytes += TRIPLE_BYTES + term_bytes(term);
            return;
        };
        let start = self.text.len();
        self.text.push_str(term.text);
        let split = self.text.len();
        self.text.push_str(term.datatype_or_tag());
        self.entries.push(Entry::Flat { variant, start, split, end: self.text.len() });
    }

    #[inline]
    pub(super) fn get(&self, at: usize) -> TermRef<'_> {
        match self.entries[at] {
            Entry::Flat { variant, start, split, end } => {
                variant.term(&self.text[start..split], &self.text[split..end])
            }
            Entry::Triple(at) => self.triples[at].as_ref(),
        }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.text.len() + size_of_val(&self.entries[..]) + self.triple_bytes
    }
}

/// The terms of one run of a query: the dataset's, and those that the run computes.
///
/// Each term has one id, so terms are compared by their ids. A computed term that the dataset has
/// gets the dataset's id.
pub(super) struct RunTerms {
    first_computed: u32,
    computed: TermList,
    shards: Vec<HashTable<(TermHash, TermId)>>,
    small_counts: Vec<TermId>,
    held: Held,
}

impl RunTerms {
    pub(super) fn new(data: &Dataset) -> Self {
        Self {
            first_computed: data.dictionary.id_end().clamp(1, u32::MAX as usize) as u32,
            computed: TermList::default(),
            shards: Vec::new(),
            small_counts: Vec::new(),
            held: Held::default(),
        }
    }

    pub(super) fn first_computed(&self) -> u32 {
        self.first_computed
    }

    /// The term of an id, or `None` for [`UNBOUND`].
    #[inline(always)]
    pub(super) fn get<'a>(&'a self, data: &'a Dataset, id: TermId) -> Option<TermRef<'a>> {
        match id.0.checked_sub(self.first_computed) {
            Some(at) => Some(self.computed.get(at as usize)),
            None if id == UNBOUND => None,
            None => Some(data.dictionary.term(id)),
        }
    }

    /// Fetches some terms that are about to be decoded.
    #[inline]
    pub(super) fn prefetch(&self, data: &Dataset, ids: &[TermId]) {
        let is_stored = |id: &TermId| (1..self.first_computed).contains(&id.0);
        data.dictionary.prefetch_terms(ids.iter().copied().filter(is_stored));
    }

    /// The id of a term, if it has one yet.
    pub(super) fn find(&self, data: &Dataset, term: TermRef<'_>) -> Option<TermId> {
        let hash = TermHash::of(term);
        let computed = self.shards.get(shard_of(hash)).and_then(|shard| {
            shard.find(hash.spread(), |&(other, id)| {
                other == hash && self.get(data, id) == Some(term)
            })
        });
        computed.map(|&(_, id)| id).or_else(|| match term.variant {
            Variant::Triple(..) => data.dictionary.id(term),
            _ => data.dictionary.find(hash, term),
        })
    }

    /// Gives an id to a term that has none.
    pub(super) fn add(&mut self, term: TermRef<'_>, guard: &mut Guard) -> Result<TermId> {
        /// The table takes about this much for each term.
        const SLOT_BYTES: usize = 16;
        let id = u64::from(self.first_computed) + self.computed.len() as u64;
        let Some(id) = u32::try_from(id).ok().filter(|&id| id < u32::MAX).map(TermId) else {
            let message = "the dataset's terms and the computed ones have used up all ids";
            return Err(Error::new(ErrorKind::Limit, message));
        };
        let bytes = term_bytes(term);
        let table_bytes = self.computed.len() * SLOT_BYTES;
        guard.hold(&mut self.held, self.computed.heap_bytes() + bytes + table_bytes)?;
        guard.spend(1 + bytes / BYTES_PER_STEP)?;
        self.computed.push(term);
        self.shards.resize_with(SHARDS, HashTable::new);
        let hash = TermHash::of(term);
        self.shards[shard_of(hash)].insert_unique(hash.spread(), (hash, id), |it| it.0.spread());
        Ok(id)
    }

    pub(super) fn intern(
        &mut self,
        data: &Dataset,
        term: TermRef<'_>,
        guard: &mut Guard,
    ) -> Result<TermId> {
        self.find(data, term).map_or_else(|| self.add(term, guard), Ok)
    }

    /// The id of a count, as an `xsd:integer`.
    pub(super) fn count(
        &mut self,
        data: &Dataset,
        count: u64,
        guard: &mut Guard,
    ) -> Result<TermId> {
        let slot = count.min(SMALL_COUNTS) as usize;
        if let Some(&id) = self.small_counts.get(slot).filter(|&&id| id != UNBOUND) {
            return Ok(id);
        }
        let mut digits = itoa::Buffer::new();
        let term = TermRef::new(digits.format(count), Variant::Typed(xsd::INTEGER.text));
        let id = self.intern(data, term, guard)?;
        if count < SMALL_COUNTS {
            self.small_counts.resize(self.small_counts.len().max(slot + 1), UNBOUND);
            self.small_counts[slot] = id;
        }
        Ok(id)
    }
}

/// By the highest bits, as a table finds its slots by the lowest.
fn shard_of(hash: TermHash) -> usize {
    (hash.bits() >> (u32::BITS - SHARDS.ilog2())) as usize
}
