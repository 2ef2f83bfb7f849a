//! Terms to ids and back.
//!
//! The dictionary does not know which terms the quads use: the dataset removes a term when the
//! indexes no longer mention it. It does count the literals of each datatype.

mod builder;
mod id_table;
mod indexes;
mod lookup;
mod page;
mod pages;
mod record;

pub(crate) use builder::{Builder, Segment, TagKeys};
use id_table::IdTable;
pub(crate) use lookup::Guess;
use page::Kind;
use pages::Pages;
pub(crate) use pages::{FIRST_DATA_ID, Role};
use record::{ID_DIGITS, TAG_DIGITS, Tags};

use std::ops::Range;

use roaring::RoaringBitmap;

use crate::error::Result;
use crate::model::term::TermHash;
use crate::model::term::{FlatVariant, TermRef, TripleRef, TripleSource, Variant};
use crate::storage::id::TermId;
use crate::storage::literals::LiteralIndexes;
use crate::storage::shared::SharedTable;
use crate::support::random::hash;

/// A dictionary spells out language tags until it has this many terms. The interner of tags would
/// take more memory than it saves.
const TERMS_BEFORE_INTERNED_TAGS: usize = 64;
/// This many entries fill a hashbrown table of 256 buckets.
const DATATYPES_PER_TABLE: usize = 224;

/// Each term has one record and one entry in `ids`. The datatype of a literal and the parts of a
/// triple term are terms of the dictionary too.
#[derive(Clone, Default)]
pub(crate) struct Dictionary {
    records: Records,
    /// Every id, by the hash of its term. A triple term is hashed by the ids of its parts.
    ids: IdTable,
    /// Each datatype that has a literal.
    datatypes: SharedTable<DatatypeCount, DATATYPES_PER_TABLE>,
    len: usize,
    literal_indexes: Option<triomphe::Arc<LiteralIndexes>>,
}

#[derive(Clone, Copy)]
struct DatatypeCount {
    datatype: TermId,
    literals: u32,
}

fn rehash_datatype(count: &DatatypeCount) -> u64 {
    hash(count.datatype)
}

/// What it takes to decode an id.
#[derive(Clone, Default)]
struct Records {
    pages: Pages,
    tags: Tags,
}

impl Records {
    #[inline(always)]
    fn term(&self, id: TermId) -> TermRef<'_> {
        self.decode(id, self.pages.get(id))
    }

    #[inline(always)]
    fn decode<'a>(&'a self, id: TermId, (kind, record): (Kind, &'a str)) -> TermRef<'a> {
        // Most terms are IRIs.
        if kind == Kind::Iri {
            return TermRef::new(record, Variant::Iri);
        }
        std::hint::cold_path();
        match kind {
            Kind::BlankNode => TermRef::new(record, Variant::BlankNode),
            Kind::String => TermRef::new(record, Variant::String),
            Kind::Triple => TermRef::new("", Variant::Triple(self, id.0)),
            _ => {
                // The term is put together here and not in the call, so that it can stay in
                // registers whichever arm it comes from.
                let (variant, text, datatype_or_tag) = self.literal(kind, record);
                variant.term(text, datatype_or_tag)
            }
        }
    }

    /// The variant, the lexical form, and the datatype or tag of a typed or tagged literal.
    fn literal<'a>(&'a self, kind: Kind, record: &'a str) -> (FlatVariant, &'a str, &'a str) {
        if kind == Kind::Typed {
            let (text, datatype) = record::pop_number(record, ID_DIGITS);
            return (FlatVariant::Typed, text, self.pages.get(TermId(datatype)).1);
        }
        let (rest, direction) = record::pop_direction(record);
        let (text, tag) = if kind == Kind::Tagged {
            let (text, key) = record::pop_number(rest, TAG_DIGITS);
            (text, self.tags.resolve(key))
        } else {
            rest.rsplit_once('@').expect("a spelled tag follows an @")
        };
        (FlatVariant::Tagged(direction), text, tag)
    }

    fn triple_parts(&self, id: TermId) -> Option<[TermId; 3]> {
        (self.pages.kind(id) == Kind::Triple).then(|| record::triple_parts(self.pages.get(id).1))
    }

    #[inline]
    fn hash(&self, id: TermId) -> TermHash {
        match self.term(id) {
            TermRef { variant: Variant::Triple(..), .. } => {
                TermHash::of_parts(record::triple_parts(self.pages.get(id).1))
            }
            term => TermHash::of(term),
        }
    }
}

impl TripleSource for Records {
    fn triple(&self, key: u32) -> TripleRef<'_> {
        let parts = record::triple_parts(self.pages.get(TermId(key)).1);
        let [subject, predicate, object] = parts.map(|part| self.term(part));
        TripleRef { subject, predicate, object }
    }
}

impl Dictionary {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The term of an id that is in use.
    #[inline(always)]
    pub(crate) fn term(&self, id: TermId) -> TermRef<'_> {
        self.records.term(id)
    }

    pub(crate) fn contains(&self, id: TermId) -> bool {
        self.records.pages.kind(id) != Kind::Free
    }

    pub(crate) fn is_blank_node(&self, id: TermId) -> bool {
        self.records.pages.kind(id) == Kind::BlankNode
    }

    /// Whether it is a string's, with a language tag or without.
    #[cfg(feature = "search")]
    pub(crate) fn is_string(&self, id: TermId) -> bool {
        matches!(self.records.pages.kind(id), Kind::String | Kind::Tagged | Kind::SpelledTag)
    }

    /// Whether it is the id of a literal that is no string.
    pub(crate) fn is_typed(&self, id: TermId) -> bool {
        self.records.pages.kind(id) == Kind::Typed
    }

    /// Whether an id in use is an IRI's or a blank node's.
    #[inline]
    pub(crate) fn is_resource(&self, id: TermId) -> bool {
        matches!(self.records.pages.kind(id), Kind::Iri | Kind::BlankNode)
    }

    /// The numbers that [`kind_number`](Self::kind_number) gives are below this.
    #[cfg(feature = "sparql")]
    pub(crate) const KINDS: usize = 8;

    /// A number for an id in use. Terms with the same number are all IRIs, all blank nodes, all
    /// literals or all triple terms.
    #[cfg(feature = "sparql")]
    #[inline]
    pub(crate) fn kind_number(&self, id: TermId) -> usize {
        let (page, slot) = self.records.pages.find(id);
        page.kind(slot) as usize
    }

    /// Whether a term may hold much memory: it is long, or it is a triple term.
    #[inline(always)]
    pub(crate) fn is_costly(&self, id: TermId) -> bool {
        /// The terms that wait to be freed are a few thousand at most, so they hold a few megabytes.
        const COSTLY_BYTES: usize = 1024;
        let (page, slot) = self.records.pages.find(id);
        page.is_triple_or_longer(slot, COSTLY_BYTES)
    }

    /// The ids in use, in order.
    pub(crate) fn ids(&self) -> impl Iterator<Item = TermId> {
        self.ids_in(0..u32::MAX)
    }

    /// The ids in use in one of the [`id_ranges`](Self::id_ranges), in order.
    pub(crate) fn ids_in(&self, range: Range<u32>) -> impl Iterator<Item = TermId> {
        self.records.pages.ids(range)
    }

    /// Cuts the ids into ranges whose terms take about this much memory.
    pub(crate) fn id_ranges(&self, bytes: usize) -> impl Iterator<Item = Range<u32>> {
        self.records.pages.id_ranges(bytes)
    }

    /// The language tag, if the id is that of a literal that has one.
    #[inline]
    pub(crate) fn language(&self, id: TermId) -> Option<&str> {
        let has_tag = matches!(self.records.pages.kind(id), Kind::Tagged | Kind::SpelledTag);
        has_tag.then(|| self.term(id).datatype_or_tag())
    }

    /// Whether neither has been written to since one was cloned from the other.
    pub(crate) fn shares_all_with(&self, other: &Self) -> bool {
        self.records.pages.shares_all_with(&other.records.pages)
    }

    /// For each of the two, the ids in use that are free in the other or stand for another term.
    ///
    /// A shared page is passed over. Its terms have been in both since one was cloned, so their
    /// datatypes, parts and tags have too.
    pub(crate) fn differing_ids(&self, other: &Self) -> [RoaringBitmap; 2] {
        let differing = self.compare_terms(other, self.records.tags.agree(&other.records.tags));
        // An equal record may stand for another term, if an id or a tag in it does.
        if differing[0].is_disjoint(&differing[1]) {
            differing
        } else {
            self.compare_terms(other, false)
        }
    }

    fn compare_terms(&self, other: &Self, trusts_records: bool) -> [RoaringBitmap; 2] {
        let mut differing = [RoaringBitmap::new(), RoaringBitmap::new()];
        for id in self.records.pages.unshared_ids(&other.records.pages, trusts_records) {
            let terms = [self, other].map(|side| side.contains(id).then(|| side.term(id)));
            if terms[0] != terms[1] {
                for (ids, term) in differing.iter_mut().zip(terms) {
                    ids.extend(term.map(|_| id.0));
                }
            }
        }
        differing
    }

    /// A number above every id in use, to size a table by id.
    pub(crate) fn id_end(&self) -> usize {
        self.records.pages.id_end()
    }

    /// Whether so many ids are left that no single batch of quads can use them up.
    pub(crate) fn has_ids_to_spare(&self) -> bool {
        self.records.pages.has_ids_to_spare()
    }

    /// The subject, predicate and object, if the id is a triple term's.
    pub(crate) fn triple_parts(&self, id: TermId) -> Option<[TermId; 3]> {
        self.records.triple_parts(id)
    }

    /// The datatype, if the id is a literal's that is neither a string nor language-tagged.
    pub(crate) fn datatype(&self, id: TermId) -> Option<TermId> {
        let (kind, record) = self.records.pages.get(id);
        (kind == Kind::Typed).then(|| TermId(record::pop_number(record, ID_DIGITS).1))
    }

    pub(crate) fn is_datatype(&self, id: TermId) -> bool {
        self.datatypes.find(hash(id), |count| count.datatype == id).is_some()
    }

    #[inline]
    pub(crate) fn id(&self, term: TermRef<'_>) -> Option<TermId> {
        match term.variant {
            Variant::Triple(source, key) => self.find_triple(self.part_ids(source.triple(key))?),
            _ => self.find(TermHash::of(term), term),
        }
    }

    #[cold]
    fn part_ids(&self, triple: TripleRef<'_>) -> Option<[TermId; 3]> {
        Some([self.id(triple.subject)?, self.id(triple.predicate)?, self.id(triple.object)?])
    }

    /// Looks up a term that is no triple term, given its hash.
    #[inline]
    pub(crate) fn find(&self, hash: TermHash, term: TermRef<'_>) -> Option<TermId> {
        self.finish_lookup(self.start_lookup(hash), &term)
    }

    /// Fetches the entry that says where an id's text is.
    #[inline(always)]
    pub(crate) fn prefetch_entry(&self, id: TermId) {
        let (page, slot) = self.records.pages.find(id);
        page.prefetch_entry(slot);
    }

    /// Fetches an id's text. It reads the entry, which should have been fetched before.
    #[inline(always)]
    pub(crate) fn prefetch_text(&self, id: TermId) {
        let (page, slot) = self.records.pages.find(id);
        page.prefetch_text(slot);
    }

    /// Fetches some terms that are about to be decoded. That takes two cache misses, and the second
    /// needs the result of the first. So the first is started for all terms, and then the second.
    #[inline]
    pub(crate) fn prefetch_terms(&self, ids: impl Iterator<Item = TermId> + Clone) {
        ids.clone().for_each(|id| self.prefetch_entry(id));
        ids.for_each(|id| self.prefetch_text(id));
    }

    pub(crate) fn find_triple(&self, parts: [TermId; 3]) -> Option<TermId> {
        self.ids.find(TermHash::of_parts(parts), |id| self.triple_parts(id) == Some(parts))
    }

    /// The id of a term that is no triple term, given its hash. The term is added if it is new.
    #[inline]
    pub(crate) fn intern(
        &mut self,
        hash: TermHash,
        term: TermRef<'_>,
        role: Role,
    ) -> Result<TermId> {
        self.find(hash, term).map_or_else(|| self.add(hash, term, role), Ok)
    }

    /// Adds a term that is new and is no triple term. Nothing changes if that fails.
    fn add(&mut self, hash: TermHash, term: TermRef<'_>, role: Role) -> Result<TermId> {
        let id = match term.variant {
            Variant::Typed(datatype) => self.store_with_datatype(term.text, datatype, role)?,
            _ => self.store(term, role)?,
        };
        Ok(self.make_findable(hash, id))
    }

    /// Stores a typed literal, and adds its datatype if that is new. Nothing changes if that fails.
    #[inline]
    fn store_with_datatype(&mut self, text: &str, datatype: &str, role: Role) -> Result<TermId> {
        let iri = TermRef::new(datatype, Variant::Iri);
        let len_before = self.len;
        let datatype = self.intern(TermHash::of(iri), iri, Role::Vocabulary)?;
        let stored = self.store_typed(text, datatype, role);
        let datatype_is_new = self.len > len_before;
        if stored.is_err() && datatype_is_new {
            self.remove(datatype);
        }
        stored
    }

    /// Adds a triple term that is new.
    pub(crate) fn add_triple(&mut self, parts: [TermId; 3]) -> Result<TermId> {
        let id = self.store_triple(parts)?;
        Ok(self.make_findable(TermHash::of_parts(parts), id))
    }

    /// Makes a stored term findable.
    #[inline]
    fn make_findable(&mut self, hash: TermHash, id: TermId) -> TermId {
        self.ids.insert(hash, id);
        self.len += 1;
        self.tell_indexes(LiteralIndexes::add, id);
        id
    }

    /// Writes the record of a term that refers to no other. It cannot be looked up yet.
    #[inline]
    fn store(&mut self, term: TermRef<'_>, role: Role) -> Result<TermId> {
        let Records { pages, tags } = &mut self.records;
        let mut insert = |kind, trailer: &str| pages.insert(kind, term.text, trailer, role);
        if let Variant::Tagged(tag, direction) = term.variant {
            let is_large = self.len >= TERMS_BEFORE_INTERNED_TAGS;
            let key = is_large.then(|| tags.intern(tag)).flatten();
            return record::with_tag(tag, key, direction, insert);
        }
        insert(Kind::of_simple(&term).expect("the other terms are stored with ids"), "")
    }

    fn store_typed(&mut self, text: &str, datatype: TermId, role: Role) -> Result<TermId> {
        let trailer = record::datatype_trailer(datatype);
        let id = self.records.pages.insert(Kind::Typed, text, &trailer, role)?;
        self.count_literals(datatype, 1);
        Ok(id)
    }

    fn count_literals(&mut self, datatype: TermId, literals: u32) {
        match self.datatypes.find_mut(hash(datatype), |count| count.datatype == datatype) {
            Some(count) => count.literals += literals,
            None => {
                let count = DatatypeCount { datatype, literals };
                self.datatypes.insert(hash(datatype), count, rehash_datatype);
            }
        }
    }

    fn store_triple(&mut self, parts: [TermId; 3]) -> Result<TermId> {
        self.records.pages.insert(Kind::Triple, &record::triple_record(parts), "", Role::Data)
    }

    /// Fetches what [`remove`](Self::remove) changes. It reads the text, which should have been
    /// fetched before.
    pub(crate) fn prefetch_removal(&self, id: TermId) {
        self.ids.search(self.records.hash(id));
    }

    /// Removes a term that nothing refers to. Its datatype and its parts stay.
    pub(crate) fn remove(&mut self, id: TermId) {
        self.tell_indexes(LiteralIndexes::remove, id);
        if let Some(datatype) = self.datatype(id) {
            let is_it = |count: &DatatypeCount| count.datatype == datatype;
            match self.datatypes.find_mut(hash(datatype), is_it) {
                Some(count) if count.literals > 1 => count.literals -= 1,
                _ => self.datatypes.remove(hash(datatype), is_it, rehash_datatype),
            }
        }
        self.ids.remove(self.records.hash(id), id);
        self.records.pages.remove(id);
        self.len -= 1;
        if self.len == 0 {
            self.clear();
        }
    }

    /// Removes every term. The terms that come later are indexed as these were.
    pub(crate) fn clear(&mut self) {
        let indexed = self.indexed();
        *self = Self::default();
        self.index_literals(indexed);
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        let Self { records: Records { pages, tags }, ids, datatypes, len: _, literal_indexes } =
            self;
        let indexes = literal_indexes.as_ref().map_or(0, |indexes| indexes.heap_bytes());
        pages.heap_bytes() + tags.heap_bytes() + ids.heap_bytes() + datatypes.heap_bytes() + indexes
    }

    /// Checks that the records, the hash table and the counts agree.
    pub(crate) fn check(&self) -> Result<(), String> {
        let mut literals = std::collections::BTreeMap::new();
        for id in self.ids() {
            let mut parts = self.triple_parts(id).into_iter().flatten().chain(self.datatype(id));
            if let Some(part) = parts.find(|&part| !self.contains(part)) {
                return Err(format!("{id:?} refers to {part:?}, which is not in use"));
            }
            if self.id(self.term(id)) != Some(id) {
                return Err(format!("looking up the term of {id:?} does not give that id"));
            }
            if let Some(datatype) = self.datatype(id) {
                *literals.entry(datatype).or_insert(0) += 1;
            }
        }
        if self.ids().count() != self.len || self.ids.len() != self.len {
            return Err(format!("the dictionary does not hold the {} terms it counts", self.len));
        }
        let counted = self.datatypes.iter().map(|count| (count.datatype, count.literals));
        if literals != counted.collect() {
            return Err("the counts of literals by datatype are wrong".to_owned());
        }
        self.literal_indexes().map_or(Ok(()), |indexes| indexes.check(self))
    }

    /// Lets a test run out of ids.
    #[cfg(test)]
    pub(crate) fn allow_one_data_page(&mut self) {
        self.records.pages.allow_one_data_page();
    }
}
