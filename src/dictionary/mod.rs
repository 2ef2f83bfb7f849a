//! Terms to ids and back.
//!
//! The dictionary does not know which terms the quads use: the dataset removes a term when the
//! indexes no longer mention it. It does count the literals of each datatype.

mod builder;
mod page;
mod pages;
mod record;

pub(crate) use builder::Builder;
use page::Kind;
use pages::Pages;
pub(crate) use pages::Role;
use record::{Digits, ID_DIGITS, TAG_DIGITS, Tags};

use crate::id::TermId;
use crate::random::hash;
use crate::shared::SharedTable;
use crate::term::{Tail, TripleSource};
use crate::{Result, TermRef, TripleRef};

#[derive(Clone)]
pub(crate) struct Dictionary {
    records: Records,
    /// Every id, by the hash of its term, or of the ids of its parts for a triple term.
    /// 1,792 entries fill a hashbrown table of 10 KiB.
    ids: SharedTable<TermId, 1792>,
    /// Each datatype in use, with the number of its literals.
    datatypes: SharedTable<(TermId, u32), 224>,
    len: usize,
}

/// What it takes to decode an id.
#[derive(Clone, Default)]
struct Records {
    pages: Pages,
    tags: Tags,
}

impl Records {
    #[inline]
    fn term(&self, id: TermId) -> TermRef<'_> {
        match self.pages.get(id) {
            (Kind::Iri, text) => TermRef::new(text, Tail::Iri),
            (Kind::BlankNode, text) => TermRef::new(text, Tail::BlankNode),
            (Kind::String, text) => TermRef::new(text, Tail::String),
            (kind, record) => self.compound(id, kind, record),
        }
    }

    fn compound<'a>(&'a self, id: TermId, kind: Kind, record: &'a str) -> TermRef<'a> {
        match kind {
            Kind::Typed => {
                let (text, datatype) = record::pop_number(record, ID_DIGITS);
                TermRef::new(text, Tail::Typed(self.pages.get(TermId(datatype)).1))
            }
            Kind::Tagged => {
                let (rest, direction) = record::pop_direction(record);
                let (text, key) = record::pop_number(rest, TAG_DIGITS);
                TermRef::new(text, Tail::Tagged(self.tags.resolve(key), direction))
            }
            Kind::SpelledTag => {
                let (rest, direction) = record::pop_direction(record);
                let (text, tag) = rest.rsplit_once('@').expect("a spelled tag follows an @");
                TermRef::new(text, Tail::Tagged(tag, direction))
            }
            Kind::Triple => TermRef::new("", Tail::Triple(self, id.0)),
            _ => unreachable!("id {} is not in use", id.0),
        }
    }

    fn triple_parts(&self, id: TermId) -> Option<[TermId; 3]> {
        (self.pages.kind(id) == Kind::Triple).then(|| record::triple_parts(self.pages.get(id).1))
    }

    #[inline]
    fn hash(&self, id: TermId) -> u64 {
        match self.term(id) {
            TermRef { tail: Tail::Triple(..), .. } => {
                hash(record::triple_parts(self.pages.get(id).1))
            }
            term => hash(term),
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

impl Default for Dictionary {
    fn default() -> Self {
        let (ids, datatypes) = (SharedTable::Empty, SharedTable::Empty);
        Self { records: Records::default(), ids, datatypes, len: 0 }
    }
}

impl Dictionary {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The term of an id that is in use.
    #[inline]
    pub(crate) fn term(&self, id: TermId) -> TermRef<'_> {
        self.records.term(id)
    }

    pub(crate) fn contains(&self, id: TermId) -> bool {
        self.records.pages.kind(id) != Kind::Free
    }

    /// The ids in use, in order.
    pub(crate) fn ids(&self) -> impl Iterator<Item = TermId> {
        self.records.pages.ids()
    }

    /// A number above every id in use, to size a table by id.
    pub(crate) fn id_end(&self) -> usize {
        self.records.pages.id_end()
    }

    /// Whether so many ids are left that no single batch of quads can use them up.
    pub(crate) fn is_roomy(&self) -> bool {
        self.records.pages.is_roomy()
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
        self.datatypes.find(hash(id), |entry| entry.0 == id).is_some()
    }

    #[inline]
    pub(crate) fn id(&self, term: TermRef<'_>) -> Option<TermId> {
        match term.tail {
            Tail::Triple(source, key) => self.nested_id(source.triple(key)),
            _ => self.find(hash(term), term),
        }
    }

    #[cold]
    fn nested_id(&self, triple: TripleRef<'_>) -> Option<TermId> {
        self.find_triple([
            self.id(triple.subject)?,
            self.id(triple.predicate)?,
            self.id(triple.object)?,
        ])
    }

    /// Looks up a term that is no triple term, given its hash.
    #[inline]
    pub(crate) fn find(&self, hash: u64, term: TermRef<'_>) -> Option<TermId> {
        self.ids.find(hash, |&id| self.term(id) == term).copied()
    }

    pub(crate) fn find_triple(&self, parts: [TermId; 3]) -> Option<TermId> {
        self.ids.find(hash(parts), |&id| self.triple_parts(id) == Some(parts)).copied()
    }

    /// The id of a term that is no triple term, given its hash. The term is added if it is new.
    #[inline]
    pub(crate) fn intern(&mut self, hash: u64, term: TermRef<'_>, role: Role) -> Result<TermId> {
        self.find(hash, term).map_or_else(|| self.add(hash, term, role), Ok)
    }

    /// Adds a term that is new and is no triple term. Nothing changes if that fails.
    fn add(&mut self, own_hash: u64, term: TermRef<'_>, role: Role) -> Result<TermId> {
        let id = if let Tail::Typed(iri) = term.tail {
            let (iri, len) = (TermRef::new(iri, Tail::Iri), self.len);
            let datatype = self.intern(hash(iri), iri, Role::Vocabulary)?;
            self.store_typed(term.text, datatype).inspect_err(|_| {
                if self.len > len {
                    self.remove(datatype);
                }
            })?
        } else {
            self.store(term, role)?
        };
        Ok(self.list(own_hash, id))
    }

    /// Adds a triple term that is new.
    pub(crate) fn add_triple(&mut self, parts: [TermId; 3]) -> Result<TermId> {
        let id = self.store_triple(parts)?;
        Ok(self.list(hash(parts), id))
    }

    /// Makes a stored term findable.
    #[inline]
    fn list(&mut self, hash: u64, id: TermId) -> TermId {
        self.ids.insert(hash, id, |&id| self.records.hash(id));
        self.len += 1;
        id
    }

    /// Stores a term that refers to no other.
    #[inline]
    fn store(&mut self, term: TermRef<'_>, role: Role) -> Result<TermId> {
        let Records { pages, tags } = &mut self.records;
        let mut trailer = Digits::new();
        let kind = match term.tail {
            Tail::Iri => Kind::Iri,
            Tail::BlankNode => Kind::BlankNode,
            Tail::String => Kind::String,
            Tail::Tagged(tag, direction) => {
                let key = tags.intern(tag);
                key.inspect(|&key| record::push_number(&mut trailer, key, TAG_DIGITS));
                record::push_direction(&mut trailer, direction);
                if key.is_none() {
                    let trailer = format!("@{tag}{trailer}");
                    return pages.insert(Kind::SpelledTag, term.text, &trailer, role);
                }
                Kind::Tagged
            }
            Tail::Typed(_) | Tail::Triple(..) => unreachable!("these are stored with ids"),
        };
        pages.insert(kind, term.text, &trailer, role)
    }

    fn store_typed(&mut self, text: &str, datatype: TermId) -> Result<TermId> {
        let mut trailer = Digits::new();
        record::push_number(&mut trailer, datatype.0, ID_DIGITS);
        let id = self.records.pages.insert(Kind::Typed, text, &trailer, Role::Data)?;
        match self.datatypes.find_mut(hash(datatype), |entry| entry.0 == datatype) {
            Some((_, literals)) => *literals += 1,
            None => self.datatypes.insert(hash(datatype), (datatype, 1), |entry| hash(entry.0)),
        }
        Ok(id)
    }

    fn store_triple(&mut self, parts: [TermId; 3]) -> Result<TermId> {
        self.records.pages.insert(Kind::Triple, &record::triple_record(parts), "", Role::Data)
    }

    /// Removes a term that nothing refers to. Its datatype and its parts stay.
    pub(crate) fn remove(&mut self, id: TermId) {
        if let Some(datatype) = self.datatype(id) {
            let is_it = |entry: &(TermId, u32)| entry.0 == datatype;
            match self.datatypes.find_mut(hash(datatype), is_it) {
                Some((_, literals @ 2..)) => *literals -= 1,
                _ => self.datatypes.remove(hash(datatype), is_it, |entry| hash(entry.0)),
            }
        }
        let rehash = |&id: &TermId| self.records.hash(id);
        self.ids.remove(self.records.hash(id), |&other| other == id, rehash);
        self.records.pages.remove(id);
        self.len -= 1;
        if self.len == 0 {
            *self = Self::default();
        }
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        let Self { records: Records { pages, tags }, ids, datatypes, len: _ } = self;
        pages.heap_bytes() + tags.heap_bytes() + ids.heap_bytes() + datatypes.heap_bytes()
    }

    /// Checks that the records, the hash table and the counts agree.
    pub(crate) fn check(&self) -> Result<(), String> {
        let mut literals = std::collections::BTreeMap::new();
        for id in self.ids() {
            let parts = self.triple_parts(id).into_iter().flatten().chain(self.datatype(id));
            if let Some(part) = parts.into_iter().find(|&part| !self.contains(part)) {
                return Err(format!("{id:?} refers to {part:?}, which is not in use"));
            }
            if self.id(self.term(id)) != Some(id) {
                return Err(format!("looking up the term of {id:?} does not give that id"));
            }
            if let Some(datatype) = self.datatype(id) {
                *literals.entry(datatype).or_insert(0) += 1;
            }
        }
        if self.ids().count() != self.len || self.ids.iter().count() != self.len {
            return Err(format!("the dictionary does not hold the {} terms it counts", self.len));
        }
        if literals != self.datatypes.iter().copied().collect() {
            return Err("the counts of literals by datatype are wrong".to_owned());
        }
        Ok(())
    }

    /// Lets a test run out of ids.
    #[cfg(test)]
    pub(crate) fn allow_one_data_page(&mut self) {
        self.records.pages.allow_one_data_page();
    }
}
