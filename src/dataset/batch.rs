//! Quads made ready for insertion apart from any dataset, so on any thread.

use hashbrown::HashTable;

use crate::error::Result;
use crate::model::term::TermHash;
use crate::model::term::{FlatVariant, Position, Profile, QuadRef, Term, TermRef};

/// A batch is handed on when it reaches one of these sizes, so that it stays in a core's cache.
const FULL_QUADS: usize = 1 << 13;
const FULL_TEXT_BYTES: usize = 1 << 20;
const FULL_TRIPLE_TERMS: usize = 1 << 10;

/// A new batch has room for a small document, which would otherwise spend much of its time on
/// growing the batch. 112 terms fill a hashbrown table of 128 buckets.
const INITIAL_QUADS: usize = 64;
const INITIAL_TEXT_BYTES: usize = 8 << 10;
const INITIAL_TERMS: usize = 112;

/// A term's number in its batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Local(pub(super) u32);

impl Local {
    /// Stands for the name of the default graph. Terms are numbered from 1.
    pub(crate) const DEFAULT_GRAPH: Self = Self(0);
}

/// A distinct term of a batch.
pub(super) struct Entry {
    pub(super) hash: TermHash,
    /// Where the term was first seen.
    pub(super) position: Position,
    stored: Stored,
}

/// Where a batch keeps a term.
enum Stored {
    /// The term's text is at `start..split` of the batch's text. Its datatype or language tag is at
    /// `split..end`.
    Flat { variant: FlatVariant, start: u32, split: u32, end: u32 },
    /// An index into the batch's triple terms.
    TripleTerm(u32),
}

/// Quads that have been checked against a profile. Each distinct term is kept once, with its hash,
/// and the quads refer to it by its number. So the dataset looks up each term only once. A term
/// that no quad has in the end does not reach the dataset.
pub(crate) struct Batch {
    profile: Profile,
    text: String,
    triple_terms: Vec<Term>,
    pub(super) entries: Vec<Entry>,
    table: HashTable<Local>,
    pub(super) quads: Vec<[Local; 4]>,
    /// The names of graphs that are to exist even without a quad.
    pub(super) graphs: Vec<Local>,
}

impl Batch {
    pub(crate) fn new(profile: Profile) -> Self {
        Self {
            profile,
            text: String::with_capacity(INITIAL_TEXT_BYTES),
            triple_terms: Vec::new(),
            entries: Vec::with_capacity(INITIAL_TERMS),
            table: HashTable::with_capacity(INITIAL_TERMS),
            quads: Vec::with_capacity(INITIAL_QUADS),
            graphs: Vec::new(),
        }
    }

    /// Whether it should be handed on, while it still fits a core's cache.
    pub(crate) fn is_full(&self) -> bool {
        self.quads.len() >= FULL_QUADS
            || self.text.len() >= FULL_TEXT_BYTES
            || self.triple_terms.len() >= FULL_TRIPLE_TERMS
    }

    pub(crate) fn clear(&mut self) {
        self.text.clear();
        self.triple_terms.clear();
        self.entries.clear();
        self.table.clear();
        self.quads.clear();
        self.graphs.clear();
    }

    #[inline(always)]
    pub(super) fn entry_term(&self, entry: &Entry) -> TermRef<'_> {
        match entry.stored {
            Stored::Flat { variant, start, split, end } => {
                let [start, split, end] = [start, split, end].map(|at| at as usize);
                variant.term(&self.text[start..split], &self.text[split..end])
            }
            Stored::TripleTerm(at) => self.triple_terms[at as usize].as_ref(),
        }
    }

    #[inline(always)]
    pub(crate) fn term(&self, local: Local) -> TermRef<'_> {
        self.entry_term(&self.entries[local.0 as usize - 1])
    }

    /// Looks up a term, given its hash. A term that is found is well formed, but the profile may
    /// allow it only in other positions.
    #[inline(always)]
    pub(crate) fn find(&self, hash: TermHash, term: TermRef<'_>) -> Option<Local> {
        self.table.find(hash.spread(), |&local| self.term(local) == term).copied()
    }

    /// The number of a term. One that is new is added if it passes `validate`.
    #[inline(always)]
    pub(crate) fn intern_valid(
        &mut self,
        term: TermRef<'_>,
        position: Position,
        validate: impl FnOnce() -> Result<()>,
    ) -> Result<Local> {
        let hash = TermHash::of(term);
        match self.find(hash, term) {
            Some(local) => Ok(local),
            None => validate().map(|()| self.add(hash, term, position)),
        }
    }

    /// Adds a term that is not in the batch, given its hash. The caller sees to checking it.
    #[inline]
    pub(crate) fn add(&mut self, hash: TermHash, term: TermRef<'_>, position: Position) -> Local {
        let stored = if let Ok(variant) = FlatVariant::of(term) {
            let start = self.text.len() as u32;
            self.text.push_str(term.text);
            let split = self.text.len() as u32;
            self.text.push_str(term.datatype_or_tag());
            Stored::Flat { variant, start, split, end: self.text.len() as u32 }
        } else {
            self.triple_terms.push(term.into());
            Stored::TripleTerm(self.triple_terms.len() as u32 - 1)
        };
        self.entries.push(Entry { hash, position, stored });
        let local = Local(self.entries.len() as u32);
        self.table.insert_unique(hash.spread(), local, |local| {
            self.entries[local.0 as usize - 1].hash.spread()
        });
        local
    }

    /// The number of a term, if it stands in that position of the last quad. Most subjects and
    /// graphs do, and so are never hashed.
    #[inline]
    fn same_as_last_quad(&self, term: TermRef<'_>, position: Position) -> Option<Local> {
        let last = self.quads.last()?[position as usize];
        (last != Local::DEFAULT_GRAPH && self.term(last) == term).then_some(last)
    }

    /// Adds a quad of terms that were checked for their positions.
    #[inline]
    pub(crate) fn push_locals(&mut self, quad: [Local; 4]) {
        self.quads.push(quad);
    }

    /// Checks a quad and adds it. `validate` sees each term that is new to the batch.
    pub(crate) fn push(
        &mut self,
        quad: QuadRef<'_>,
        validate: impl Fn(TermRef<'_>) -> Result<()>,
    ) -> Result<()> {
        self.profile.check_quad(quad)?;
        let mut locals = [Local::DEFAULT_GRAPH; 4];
        let terms = quad.triple().terms().into_iter().chain(quad.graph.as_term());
        for (term, position) in terms.zip(Position::QUAD) {
            locals[position as usize] = match self.same_as_last_quad(term, position) {
                Some(local) => local,
                None => self.intern_valid(term, position, || validate(term))?,
            };
        }
        self.push_locals(locals);
        Ok(())
    }
}

#[cfg(feature = "syntaxes")]
impl Batch {
    /// The number of quads, repeats included.
    pub(crate) fn len(&self) -> usize {
        self.quads.len()
    }

    /// Whether it would add neither a quad nor a graph to a dataset.
    pub(crate) fn is_empty(&self) -> bool {
        self.quads.is_empty() && self.graphs.is_empty()
    }

    pub(crate) fn text_bytes(&self) -> usize {
        self.text.len()
    }

    pub(crate) fn graph_count(&self) -> usize {
        self.graphs.len()
    }

    /// Forgets all but the first quads and the first graphs that were declared.
    pub(crate) fn truncate(&mut self, quads: usize, graphs: usize) {
        self.quads.truncate(quads);
        self.graphs.truncate(graphs);
    }

    /// Keeps the quads and the declared graphs that pass a test.
    pub(crate) fn retain(
        &mut self,
        keeps_quad: impl Fn(&Self, [Local; 4]) -> bool,
        keeps_graph: impl Fn(&Self, Local) -> bool,
    ) {
        let mut quads = std::mem::take(&mut self.quads);
        quads.retain(|&quad| keeps_quad(self, quad));
        self.quads = quads;
        let mut graphs = std::mem::take(&mut self.graphs);
        graphs.retain(|&name| keeps_graph(self, name));
        self.graphs = graphs;
    }

    /// The number of a term, which is added if it is new. The caller sees to checking it.
    #[inline]
    pub(crate) fn intern(&mut self, term: TermRef<'_>, position: Position) -> Local {
        let hash = TermHash::of(term);
        self.find(hash, term).unwrap_or_else(|| self.add(hash, term, position))
    }

    /// The IRI in a position of the last quad, with its number.
    #[inline(always)]
    pub(crate) fn last_iri(&self, position: Position) -> Option<(Local, &str)> {
        let last = self.quads.last()?[position as usize];
        // The default graph has the number 0, which wraps round to an index that no entry has.
        let entry = self.entries.get((last.0 as usize).wrapping_sub(1))?;
        Some((last, self.entry_term(entry).as_iri()?))
    }

    /// Makes a named graph exist, with or without quads.
    pub(crate) fn declare_graph(&mut self, name: Local) {
        self.graphs.push(name);
    }
}
