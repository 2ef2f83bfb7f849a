//! Adds the quads of a run to a dataset, within the run's limits.

use super::expression::term_bytes;
use super::operators::Run;
use crate::dataset::Dataset;
use crate::error::Result;
use crate::model::term::{QuadRef, TermRef};
use crate::query::engine::{Guard, Held};
use crate::storage::id::{IdQuad, TermId};

/// So many quads are inserted between two looks at the clock. That takes some milliseconds.
const WATCHED_CHUNK_QUADS: usize = 1 << 12;
/// Without a clock, chunks are larger, as that is faster.
const CHUNK_QUADS: usize = 1 << 16;
/// A chunk ends early once its terms have this many bytes.
const CHUNK_BYTES: usize = 16 << 20;
/// No quad takes more than this in the indexes and the dictionary, but for its text.
const QUAD_BYTES: usize = 128;

/// How many quads are best inserted together.
pub(super) fn chunk_quads(run: &Run<'_>) -> usize {
    if run.guard.is_watched() { WATCHED_CHUNK_QUADS } else { CHUNK_QUADS }
}

/// Accounts for how much a dataset has grown.
pub(super) struct Sink {
    /// The dataset before the first insert.
    before: Dataset,
    /// An upper bound. It is measured only when it passes the limit, as that takes a walk.
    growth: usize,
    held: Held,
}

impl Sink {
    pub(super) fn new(data: &Dataset) -> Self {
        Self { before: data.clone(), growth: 0, held: Held::default() }
    }

    /// Charges the growth so far to the guard of a new run.
    pub(super) fn resume(&mut self, guard: &mut Guard) -> Result<()> {
        self.held = Held::default();
        guard.hold(&mut self.held, self.growth)
    }

    /// Inserts quads whose ids are those of the run. It gives the number that were new.
    pub(super) fn insert(
        &mut self,
        data: &mut Dataset,
        quads: &[IdQuad],
        run: &mut Run<'_>,
    ) -> Result<usize> {
        let mut added = 0;
        let mut rest = quads.iter();
        while rest.len() > 0 {
            run.guard.check()?;
            let mut bytes = 0;
            let next = || {
                let quad = decode(*(bytes < CHUNK_BYTES).then(|| rest.next())??, run);
                let terms = quad.triple().terms().into_iter().chain(quad.graph.as_term());
                bytes += QUAD_BYTES + terms.map(term_bytes).sum::<usize>();
                Some(quad)
            };
            let new = data.try_extend(std::iter::from_fn(next).take(chunk_quads(run)))?;
            added += new;
            if new > 0 {
                self.grow(data, bytes, run)?;
            }
        }
        Ok(added)
    }

    fn grow(&mut self, data: &Dataset, bytes: usize, run: &mut Run<'_>) -> Result<()> {
        let heap = |data: &Dataset| data.dictionary.heap_bytes() + data.index.heap_bytes();
        self.growth += bytes;
        if !run.guard.has_room(bytes) {
            self.growth = heap(data).saturating_sub(heap(&self.before));
        }
        run.guard.hold(&mut self.held, self.growth)
    }
}

/// The terms of a quad whose ids are those of the run.
pub(super) fn decode<'a>(quad: IdQuad, run: &'a Run<'_>) -> QuadRef<'a> {
    let term = |id: TermId| -> TermRef<'a> { run.term(id).expect("a quad has no unbound part") };
    let [subject, predicate, object] = quad.triple.map(term);
    let triple = QuadRef::new(subject, predicate, object);
    quad.graph.name().map_or(triple, |name| triple.in_graph(term(name)))
}
