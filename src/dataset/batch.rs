//! Quads made ready for insertion apart from any dataset, so on any thread.

use hashbrown::HashTable;

use crate::error::Result;
use crate::model::term::{FlatVariant, Position, Profile, QuadRef, Term, TermRef};
use crate::storage::term_hash::TermHash;

/// A term's number in its batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Local(pub(super) u32);

impl Local {
    /// Stands for the name of the default graph. Terms are numbered from 1.
    pub(crate) const DEFAULT_GRAPH: Self = Self(0);
}

pub(super) struct Entry {
    pub(super) hash: TermHash,
    /// Where the term was first seen.
    pub(super) position: Position,
    place: Place,
}

enum Place {
    /// The text is at `start..split` of the batch's text, and its note at `split..end`.
    Flat {
        variant: FlatVariant,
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
        // Room for a small document, which would otherwise spend much of its time growing these.
        Self {
            profile,
            text: String::with_capacity(8 << 10),
            nested: Vec::new(),
            entries: Vec::with_capacity(112),
            table: HashTable::with_capacity(112),
            quads: Vec::with_capacity(64),
        }
    }

    /// The number of quads, repeats included.
    #[cfg(feature = "syntaxes")]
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

    #[inline(always)]
    pub(super) fn entry_term(&self, entry: &Entry) -> TermRef<'_> {
        match entry.place {
            Place::Flat { variant, start, split, end } => {
                let [start, split, end] = [start, split, end].map(|at| at as usize);
                variant.term(&self.text[start..split], &self.text[split..end])
            }
            Place::Nested(at) => self.nested[at as usize].as_ref(),
        }
    }

    #[inline(always)]
    pub(crate) fn term(&self, local: Local) -> TermRef<'_> {
        self.entry_term(&self.entries[local.0 as usize - 1])
    }

    /// Looks up a term, given its hash. If it is found it is valid, though maybe not in every
    /// position.
    #[inline(always)]
    pub(crate) fn find(&self, hash: TermHash, term: TermRef<'_>) -> Option<Local> {
        self.table.find(hash.spread(), |&local| self.term(local) == term).copied()
    }

    /// Numbers a term that is valid and checked.
    #[inline]
    pub(crate) fn intern(&mut self, term: TermRef<'_>, position: Position) -> Local {
        let hash = TermHash::of(term);
        self.find(hash, term).unwrap_or_else(|| self.add(hash, term, position))
    }

    /// Numbers a term that is new and checked, given its hash.
    #[inline]
    pub(crate) fn add(&mut self, hash: TermHash, term: TermRef<'_>, position: Position) -> Local {
        let place = if let Ok(variant) = FlatVariant::of(term) {
            let start = self.text.len() as u32;
            self.text.push_str(term.text);
            let split = self.text.len() as u32;
            self.text.push_str(term.datatype_or_tag());
            Place::Flat { variant, start, split, end: self.text.len() as u32 }
        } else {
            self.nested.push(term.into());
            Place::Nested(self.nested.len() as u32 - 1)
        };
        self.entries.push(Entry { hash, position, place });
        let local = Local(self.entries.len() as u32);
        self.table.insert_unique(hash.spread(), local, |local| {
            self.entries[local.0 as usize - 1].hash.spread()
        });
        local
    }

    /// The number of a term, if it stands in that position of the last quad. Most subjects and
    /// graphs do, and so are never hashed.
    #[inline]
    fn repeated(&self, term: TermRef<'_>, position: Position) -> Option<Local> {
        let last = self.quads.last()?[position as usize];
        (last != Local::DEFAULT_GRAPH && self.term(last) == term).then_some(last)
    }

    /// The IRI in a position of the last quad, with its number.
    #[cfg(feature = "syntaxes")]
    #[inline(always)]
    pub(crate) fn last_iri(&self, position: Position) -> Option<(Local, &str)> {
        let last = self.quads.last()?[position as usize];
        let entry = self.entries.get((last.0 as usize).wrapping_sub(1))?;
        Some((last, self.entry_term(entry).as_iri()?))
    }

    /// Adds a quad of terms that were checked for their positions.
    #[inline]
    pub(crate) fn push_locals(&mut self, quad: [Local; 4]) {
        self.quads.push(quad);
    }

    /// Checks a quad and adds it. Nothing changes if that fails.
    /// `validate` sees each term that is new to the batch.
    pub(crate) fn push(
        &mut self,
        quad: QuadRef<'_>,
        validate: impl Fn(TermRef<'_>) -> Result<()>,
    ) -> Result<()> {
        self.profile.check_quad(quad)?;
        let (mark, mut locals) = (self.mark(), [Local::DEFAULT_GRAPH; 4]);
        let terms = quad.triple().terms().into_iter().chain(quad.graph.as_term());
        for (term, position) in terms.zip(Position::QUAD) {
            let known = self.entries.len();
            locals[position as usize] =
                self.repeated(term, position).unwrap_or_else(|| self.intern(term, position));
            if self.entries.len() > known {
                validate(term).inspect_err(|_| self.rewind(mark))?;
            }
        }
        self.push_locals(locals);
        Ok(())
    }

    #[inline]
    pub(crate) fn mark(&self) -> Mark {
        Mark { entries: self.entries.len(), text: self.text.len(), nested: self.nested.len() }
    }

    /// Forgets the terms added since a mark, when their quad has turned out bad.
    #[cold]
    pub(crate) fn rewind(&mut self, mark: Mark) {
        for (entry, at) in self.entries.drain(mark.entries..).zip(mark.entries as u32 + 1..) {
            if let Ok(found) =
                self.table.find_entry(entry.hash.spread(), |&local| local == Local(at))
            {
                found.remove();
            }
        }
        self.text.truncate(mark.text);
        self.nested.truncate(mark.nested);
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Mark {
    entries: usize,
    text: usize,
    nested: usize,
}
