//! Quads made ready for insertion apart from any dataset, so on any thread.

use hashbrown::HashTable;

use crate::random::hash;
use crate::term::Shape;
use crate::{Position, Profile, QuadRef, Result, Term, TermRef};

/// A term's number in its batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Local(pub(super) u32);

impl Local {
    /// Stands for the name of the default graph. Terms are numbered from 1.
    pub(crate) const DEFAULT_GRAPH: Self = Self(0);
}

pub(super) struct Entry {
    pub(super) hash: u64,
    /// Where the term was first seen.
    pub(super) position: Position,
    place: Place,
}

enum Place {
    /// The text is at `start..split` of the batch's text, and its note at `split..end`.
    Flat {
        shape: Shape,
        start: u32,
        split: u32,
        end: u32,
    },
    Nested(u32),
}

/// Checked quads, over a list of their distinct terms with their hashes.
pub(crate) struct Batch {
    profile: Profile,
    text: String,
    nested: Vec<Term>,
    pub(super) entries: Vec<Entry>,
    table: HashTable<Local>,
    pub(super) quads: Vec<[Local; 4]>,
}

impl Batch {
    pub(crate) fn new(profile: Profile) -> Self {
        let (text, nested, entries, table, quads) = Default::default();
        Self { profile, text, nested, entries, table, quads }
    }

    /// The number of quads, repeats included.
    pub(crate) fn len(&self) -> usize {
        self.quads.len()
    }

    /// Whether it should be handed on, while it still fits a core's cache.
    pub(crate) fn is_full(&self) -> bool {
        self.quads.len() >= 1 << 13 || self.text.len() >= 1 << 20 || self.nested.len() >= 1 << 10
    }

    pub(crate) fn clear(&mut self) {
        self.text.clear();
        self.nested.clear();
        self.entries.clear();
        self.table.clear();
        self.quads.clear();
    }

    #[inline]
    pub(super) fn entry_term(&self, entry: &Entry) -> TermRef<'_> {
        match entry.place {
            Place::Flat { shape, start, split, end } => {
                let [start, split, end] = [start, split, end].map(|at| at as usize);
                shape.term(&self.text[start..split], &self.text[split..end])
            }
            Place::Nested(at) => self.nested[at as usize].as_ref(),
        }
    }

    #[inline]
    pub(crate) fn term(&self, local: Local) -> TermRef<'_> {
        self.entry_term(&self.entries[local.0 as usize - 1])
    }

    /// Looks up a term, given its hash. If it is found it is valid, though maybe not in every
    /// position.
    #[inline]
    pub(crate) fn find(&self, hash: u64, term: TermRef<'_>) -> Option<Local> {
        self.table.find(hash, |&local| self.term(local) == term).copied()
    }

    /// Checks a valid term against the profile and the limits, and numbers it.
    #[inline]
    pub(crate) fn intern(&mut self, term: TermRef<'_>, position: Position) -> Result<Local> {
        self.profile.check(term, position)?;
        let hash = hash(term);
        Ok(self.find(hash, term).unwrap_or_else(|| self.add(hash, term, position)))
    }

    /// Numbers a term that is new and checked, given its hash.
    #[inline]
    pub(crate) fn add(&mut self, hash: u64, term: TermRef<'_>, position: Position) -> Local {
        let place = if let Ok(shape) = Shape::of(term) {
            let start = self.text.len() as u32;
            self.text.push_str(term.text);
            let split = self.text.len() as u32;
            self.text.push_str(term.note());
            Place::Flat { shape, start, split, end: self.text.len() as u32 }
        } else {
            self.nested.push(term.into());
            Place::Nested(self.nested.len() as u32 - 1)
        };
        self.entries.push(Entry { hash, position, place });
        let local = Local(self.entries.len() as u32);
        self.table.insert_unique(hash, local, |local| self.entries[local.0 as usize - 1].hash);
        local
    }

    /// Adds a quad of terms that were checked for their positions.
    #[inline]
    pub(crate) fn push_locals(&mut self, quad: [Local; 4]) {
        self.quads.push(quad);
    }

    /// Checks a quad and adds it. Nothing changes if that fails.
    pub(crate) fn push(&mut self, quad: QuadRef<'_>) -> Result<()> {
        self.profile.check_quad(quad)?;
        let last = self.quads.last().copied().unwrap_or([Local::DEFAULT_GRAPH; 4]);
        let terms =
            [Some(quad.subject), Some(quad.predicate), Some(quad.object), quad.graph.as_term()];
        let mut locals = [Local::DEFAULT_GRAPH; 4];
        for (at, position) in Position::QUAD.into_iter().enumerate() {
            let Some(term) = terms[at] else { continue };
            locals[at] = if last[at] != Local::DEFAULT_GRAPH && self.term(last[at]) == term {
                last[at]
            } else {
                self.intern(term, position)?
            };
        }
        self.quads.push(locals);
        Ok(())
    }
}
