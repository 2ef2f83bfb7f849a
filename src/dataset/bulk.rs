//! An all-or-nothing insert of many quads.

use arrayvec::ArrayVec;
use foldhash::fast::SeedableRandomState;
use lasso::{Key, Rodeo, Spur};

use super::batch::{Entry, Local};
use super::ids::role;
use super::{Batch, Dataset};
use crate::error::{Error, ErrorKind, Result};
use crate::model::term::TermHash;
use crate::model::term::{Position, Term, TermRef, Variant};
use crate::storage::id::{IdQuad, TermId};
use crate::storage::index::Pending;
use crate::support::random::{UniqueNames, hasher};
use crate::support::threads::Threads;

/// How many terms are brought into the cache together.
const WINDOW: usize = 64;

/// What becomes of the blank node labels of a batch.
pub(crate) enum Labels {
    Keep,
    /// Each gets a fresh label. The table is made at the first blank node.
    #[cfg_attr(not(feature = "syntaxes"), expect(dead_code))]
    Fresh(Option<Box<Relabeller>>),
}

/// Numbers the labels of a document, so that each gets the same fresh label wherever it occurs.
pub(crate) struct Relabeller {
    seen: Rodeo<Spur, SeedableRandomState>,
    names: UniqueNames,
}

impl Labels {
    fn apply<'a>(&'a mut self, term: TermRef<'a>) -> Result<TermRef<'a>> {
        let (Self::Fresh(relabeller), Some(label)) = (self, term.as_blank_node()) else {
            return Ok(term);
        };
        let Relabeller { seen, names } = &mut **relabeller.get_or_insert_with(|| {
            Box::new(Relabeller { seen: Rodeo::with_hasher(hasher()), names: UniqueNames::new() })
        });
        let number = seen.try_get_or_intern(label).map_err(|cause| {
            Error::new(ErrorKind::Limit, format!("the document has too many blank nodes: {cause}"))
        })?;
        Ok(TermRef::new(names.get(number.into_usize() as u64), Variant::BlankNode))
    }
}

/// Takes batches into a dataset. Dropping it before [`finish`](Self::finish) undoes them all.
pub(crate) struct Bulk<'a> {
    data: &'a mut Dataset,
    /// The dataset as it was, from the first change that might have to be undone.
    backup: Option<Dataset>,
    labels: Labels,
    threads: Threads,
    /// The named graph that takes the batches' default graph.
    target: Option<Term>,
    /// The id of each term of the current batch, by its number there. Number 0 is the default
    /// graph, so it has the id of the graph that takes its quads.
    ids: Vec<TermId>,
    /// Whether a quad or a graph has each term of the current batch, by its number there.
    is_used: Vec<bool>,
    /// The triples of the batches' default graph, while it is not known which graph they are in.
    held: Option<Vec<[TermId; 3]>>,
    pending: Pending,
    added: usize,
}

impl<'a> Bulk<'a> {
    pub(crate) fn new(data: &'a mut Dataset, labels: Labels, threads: Threads) -> Self {
        Self {
            data,
            backup: None,
            labels,
            threads,
            target: None,
            ids: Vec::new(),
            is_used: Vec::new(),
            held: None,
            pending: Pending::default(),
            added: 0,
        }
    }

    pub(crate) fn add(&mut self, batch: &Batch) -> Result<()> {
        self.backup.get_or_insert_with(|| self.data.clone());
        self.intern_batch(batch)?;
        self.merge_if_due();
        Ok(())
    }

    #[inline]
    fn merge_if_due(&mut self) {
        if self.pending.is_due(|| self.data.dictionary.heap_bytes() + self.data.index.heap_bytes())
        {
            self.added += self.data.index.merge(&mut self.pending, self.threads);
        }
    }

    /// Takes the last batch, which may be empty, and gives the number of new quads.
    pub(crate) fn finish(mut self, last: &Batch) -> Result<usize> {
        // While a backup exists, every write copies the nodes on its path. A single batch can only
        // fail by running out of ids. If that cannot happen, a small insert goes without a backup.
        if self.data.dictionary.has_ids_to_spare() {
            self.intern_batch(last)?;
        } else {
            self.add(last)?;
        }
        // Nothing can fail from here on. Both are freed now, as the merge is the peak of memory.
        self.labels = Labels::Keep;
        self.backup = None;
        Ok(self.added + self.data.index.merge(&mut self.pending, self.threads))
    }

    /// Puts the terms of a batch in the dictionary, and its quads among the pending ones.
    fn intern_batch(&mut self, batch: &Batch) -> Result<()> {
        self.ids.clear();
        self.ids.reserve(batch.entries.len() + 1);
        let target =
            self.data.intern_graph(self.target.as_ref().map(Into::into).unwrap_or_default())?;
        if let Some(name) = target.name() {
            self.data.index.create_graph(name);
        }
        self.ids.push(TermId(target.0));
        self.is_used.clear();
        self.is_used.resize(batch.entries.len() + 1, false);
        for local in batch.quads.as_flattened().iter().chain(&batch.graphs) {
            self.is_used[local.0 as usize] = true;
        }
        for window in batch.entries.chunks(WINDOW) {
            self.prefetch(window);
            for entry in window {
                let term = batch.entry_term(entry);
                let id = match term.variant {
                    // Nothing reads its id.
                    _ if !self.is_used[self.ids.len()] => self.ids[0],
                    Variant::BlankNode | Variant::Triple(..) => {
                        self.intern_labelled(term, entry.position)?
                    }
                    _ => self.data.dictionary.intern(entry.hash, term, role(entry.position))?,
                };
                self.ids.push(id);
            }
        }
        for name in &batch.graphs {
            self.data.index.create_graph(self.ids[name.0 as usize]);
        }
        for quad in &batch.quads {
            let id = |at: usize| self.ids[quad[at].0 as usize];
            let triple = [id(0), id(1), id(2)];
            match &mut self.held {
                Some(held) if quad[3] == Local::DEFAULT_GRAPH => held.push(triple),
                _ => self.pending.push(IdQuad { triple, graph: id(3).into() }),
            }
        }
        Ok(())
    }

    /// Each step has a short loop to itself, so that the misses of the whole window overlap.
    fn prefetch(&self, window: &[Entry]) {
        let dictionary = &self.data.dictionary;
        let searches = window.iter().map(|entry| dictionary.start_lookup(entry.hash));
        let searches: ArrayVec<_, WINDOW> = searches.collect();
        let guesses = searches.into_iter().filter_map(|search| dictionary.likely(search));
        let guesses = guesses.inspect(|guess| guess.prefetch_entry());
        for guess in guesses.collect::<ArrayVec<_, WINDOW>>() {
            guess.prefetch_text();
        }
    }

    /// Interns a term that may have blank nodes. Their labels may change, and its hash with them.
    fn intern_labelled(&mut self, term: TermRef<'_>, position: Position) -> Result<TermId> {
        if term.as_blank_node().is_some() {
            let node = self.labels.apply(term)?;
            return self.data.dictionary.intern(TermHash::of(node), node, role(position));
        }
        let term = term.map_leaves(&mut |leaf| self.labels.apply(leaf).map(Term::from))?;
        self.data.intern(term.as_ref(), position)
    }
}

#[cfg(feature = "syntaxes")]
impl Bulk<'_> {
    /// Puts the quads of the default graph in a named one, which is created even if there are none.
    pub(crate) fn redirect_default_graph(&mut self, name: Term) {
        self.target = Some(name);
    }

    /// Holds back the triples of the default graph from the next batch on, until
    /// [`place_held`](Self::place_held) or [`discard_held`](Self::discard_held).
    pub(crate) fn hold_default_graph(&mut self) {
        self.held = Some(Vec::new());
    }

    pub(crate) fn is_holding(&self) -> bool {
        self.held.is_some()
    }

    /// Puts the triples that were held back in a graph, whose name the profile allows.
    pub(crate) fn place_held(&mut self, name: Option<TermRef<'_>>) -> Result<()> {
        let Some(held) = self.held.take().filter(|held| !held.is_empty()) else { return Ok(()) };
        let graph = match name {
            Some(name) => self.intern_labelled(name, Position::GraphName)?.into(),
            None => self.ids[0].into(),
        };
        for triple in held {
            self.pending.push(IdQuad { triple, graph });
            self.merge_if_due();
        }
        Ok(())
    }

    /// Forgets the triples that were held back, and gives their number.
    pub(crate) fn discard_held(&mut self) -> usize {
        let held = self.held.take().unwrap_or_default();
        // A term is in use only once the index has its quad.
        self.added += self.data.index.merge(&mut self.pending, self.threads);
        let mut terms = held.as_flattened().to_vec();
        terms.sort_unstable();
        terms.dedup();
        terms.into_iter().for_each(|term| self.data.release(term));
        held.len()
    }
}

impl Drop for Bulk<'_> {
    fn drop(&mut self) {
        if let Some(backup) = self.backup.take() {
            *self.data = backup;
        }
    }
}
