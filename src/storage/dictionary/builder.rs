//! Builds a dictionary from a list of terms that should all differ.
//!
//! The terms get consecutive ids from [`FIRST_DATA_ID`] on. The list is cut into [`Segment`]s, each of
//! which is stored and hashed on any thread. A term may refer to one that comes later.

use triomphe::Arc;

use super::page::{Kind, Page, SLOTS};
use super::{Dictionary, FIRST_DATA_ID, IdTable, TERMS_BEFORE_INTERNED_TAGS, record};
use crate::error::Result;
use crate::model::term::TermHash;
use crate::model::term::{TermRef, Variant};
use crate::storage::id::TermId;
use crate::support::threads::Threads;

/// The key of each of a list of language tags. A tag with none is spelled out in its literals.
pub(crate) struct TagKeys(Vec<Option<u32>>);

/// Consecutive terms of the list.
pub(crate) struct Segment {
    full_pages: Vec<Arc<Page>>,
    /// The page that is being filled. Its memory serves for one page after another.
    page: Page,
    slot: usize,
    /// The hash of each term. That of a typed literal lacks its datatype's.
    hashes: Vec<TermHash>,
    /// The index in `hashes` of each typed literal, with its datatype.
    typed: Vec<(usize, TermId)>,
}

impl Segment {
    /// A segment of about `terms` terms, which has `before` terms before it.
    pub(crate) fn new(before: usize, terms: usize) -> Self {
        Self {
            full_pages: Vec::new(),
            page: Page::with_capacity(0),
            slot: (FIRST_DATA_ID as usize + before) % SLOTS,
            hashes: Vec::with_capacity(terms),
            typed: Vec::new(),
        }
    }

    #[inline(always)]
    fn store(&mut self, hash: TermHash, kind: Kind, text: &str, trailer: &str) {
        self.hashes.push(hash);
        self.page.insert(self.slot, kind, text, trailer);
        self.slot = (self.slot + 1) % SLOTS;
        if self.slot == 0 {
            self.close_page();
        }
    }

    fn close_page(&mut self) {
        self.full_pages.push(Arc::new(self.page.take()));
    }

    /// Stores an IRI, a blank node or a string.
    #[inline(always)]
    pub(crate) fn push_simple(&mut self, term: TermRef<'_>) {
        let kind = Kind::of_simple(&term).expect("the term is nothing but its text");
        self.store(TermHash::of(term), kind, term.text, "");
    }

    /// Stores a literal whose tag is at an index of the list that the keys were made for.
    pub(crate) fn push_tagged(&mut self, term: TermRef<'_>, keys: &TagKeys, index: usize) {
        let Variant::Tagged(tag, direction) = term.variant else { unreachable!("it has a tag") };
        let store = |kind, trailer: &str| self.store(TermHash::of(term), kind, term.text, trailer);
        record::with_tag(tag, keys.0[index], direction, store);
    }

    pub(crate) fn push_typed(&mut self, lexical_form: &str, datatype: TermId) {
        self.typed.push((self.hashes.len(), datatype));
        let hash = TermHash::of_lexical_form(lexical_form);
        self.store(hash, Kind::Typed, lexical_form, &record::datatype_trailer(datatype));
    }

    pub(crate) fn push_triple(&mut self, parts: [TermId; 3]) {
        self.store(TermHash::of_parts(parts), Kind::Triple, &record::triple_record(parts), "");
    }
}

/// The segments so far.
#[derive(Default)]
pub(crate) struct Builder {
    dictionary: Dictionary,
    /// As those of a [`Segment`].
    hashes: Vec<TermHash>,
    typed: Vec<(usize, TermId)>,
}

impl Builder {
    /// Takes in the language tags of a list that has about this many terms.
    pub(crate) fn add_tags<'t>(
        &mut self,
        tags: impl Iterator<Item = &'t str>,
        terms: u64,
    ) -> TagKeys {
        let is_large = terms >= TERMS_BEFORE_INTERNED_TAGS as u64;
        let interner = &mut self.dictionary.records.tags;
        TagKeys(tags.map(|tag| is_large.then(|| interner.intern(tag)).flatten()).collect())
    }

    /// Adds the segment that comes next.
    pub(crate) fn append(&mut self, mut segment: Segment) -> Result<()> {
        if !segment.page.is_empty() {
            segment.close_page();
        }
        for page in segment.full_pages {
            self.dictionary.records.pages.append(page)?;
        }
        let before = self.hashes.len();
        self.typed.extend(segment.typed.into_iter().map(|(at, datatype)| (before + at, datatype)));
        self.hashes.extend(segment.hashes);
        Ok(())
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

    /// Makes the terms findable, or fails with `repeated` if two are the same. Each datatype must be
    /// an IRI of the list.
    pub(crate) fn finish<E>(
        self,
        threads: Threads,
        repeated: impl FnOnce(TermRef<'_>) -> E,
    ) -> Result<Dictionary, E> {
        let Self { mut dictionary, mut hashes, typed } = self;
        if hashes.is_empty() {
            return Ok(Dictionary::default());
        }
        for alike in typed.chunk_by(|a, b| a.1 == b.1) {
            let datatype = alike[0].1;
            let of_datatype = hashes[(datatype.0 - FIRST_DATA_ID) as usize];
            for &(at, _) in alike {
                hashes[at] = hashes[at].typed(of_datatype);
            }
            dictionary.count_literals(datatype, alike.len() as u32);
        }
        drop(typed);
        dictionary.len = hashes.len();
        let records = &dictionary.records;
        let are_same = |a, b| records.term(a) == records.term(b);
        let ids = IdTable::build(hashes, TermId(FIRST_DATA_ID), threads, are_same);
        dictionary.ids = ids.map_err(|id| repeated(records.term(id)))?;
        Ok(dictionary)
    }
}
