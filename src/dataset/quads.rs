//! The iterator that decodes matches.
//!
//! Decoding a term takes two cache misses: one for its entry in the dictionary, and one for its
//! text. So matches pass through a ring of three blocks. While one block is decoded, the text of
//! the next is fetched, and so are the entries of the one after.
//!
//! A pattern such as `SP??` has few matches as a rule, and its caller often wants only the first. So
//! its first match is taken alone, and the ring is filled only when another is asked for.

use std::fmt;
use std::iter::FusedIterator;

use arrayvec::ArrayVec;

use super::{Dataset, Pattern};
use crate::model::term::{Position, QuadRef, TermRef};
use crate::storage::id::{GraphId, Graphs, IdQuad, TermId};
use crate::storage::index::Scan;

/// The matches in a block, whose cache misses overlap.
const BLOCK_LEN: usize = 16;
/// One block for each stage: fetching entries, fetching text, and decoding.
const BLOCKS: usize = 3;
const RING_LEN: usize = BLOCKS * BLOCK_LEN;
/// A block with fewer matches than this is not searched for terms that they share.
const MIN_SHARING_LEN: usize = 3;
/// The index of the graph, after those of the subject, the predicate and the object.
const GRAPH: usize = Position::GraphName as usize;

/// No term has the id 0, so no match is taken for this.
const NO_QUAD: IdQuad = IdQuad { triple: [TermId(0); 3], graph: GraphId::DEFAULT };

/// The block that is this many steps further round the ring.
#[inline(always)]
fn block_after(block: usize, steps: usize) -> usize {
    (block + steps) % BLOCKS
}

/// What the next block of matches comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    FirstAlone,
    EmptyRing,
    Ring,
    Ended,
}

/// The quads that match a pattern, from [`Dataset::matching`]. They borrow from the dataset.
#[derive(Clone)]
#[must_use = "iterators are lazy"]
pub struct Quads<'a> {
    data: &'a Dataset,
    scan: Scan<'a>,
    /// The blocks, one after the other. It grows to its full length when it is first needed.
    ring: ArrayVec<IdQuad, RING_LEN>,
    /// The matches in each block. Every block is full until the scan ends.
    lens: [usize; BLOCKS],
    /// The next match, as an index into the ring.
    at: usize,
    /// Where the matches of the current block end.
    end: usize,
    stage: Stage,
    cache: Cache<'a>,
    /// For each position, whether the current block starts and ends with the same term. Such a term
    /// nearly always fills the block, so it is decoded once, into the cache.
    steady: [bool; 4],
}

/// A decoded term for each position, with its id. The four need not be from one quad.
#[derive(Clone)]
struct Cache<'a> {
    ids: IdQuad,
    terms: QuadRef<'a>,
}

impl<'a> Quads<'a> {
    /// The matches of a pattern among the quads of some graphs.
    #[inline]
    pub(super) fn matching(
        data: &'a Dataset,
        pattern: &Pattern<'_>,
        among: Graphs<GraphId>,
    ) -> Self {
        // Few quads share a subject and another term of the triple, as a rule.
        let stage = match pattern.triple {
            [Some(_), Some(_), _] | [Some(_), _, Some(_)] => Stage::FirstAlone,
            _ => Stage::EmptyRing,
        };
        Self::starting(data, stage, || data.scan(pattern, among))
    }

    pub(crate) fn new(data: &'a Dataset, scan: Scan<'a>) -> Self {
        Self::starting(data, Stage::EmptyRing, || scan)
    }

    /// The scan is made where it is to lie, as it is too large to move cheaply.
    #[inline(always)]
    fn starting(data: &'a Dataset, stage: Stage, scan: impl FnOnce() -> Scan<'a>) -> Self {
        let term = TermRef::literal("");
        Self {
            data,
            stage,
            scan: scan(),
            ring: ArrayVec::new(),
            lens: [0; BLOCKS],
            at: 0,
            end: 0,
            cache: Cache { ids: NO_QUAD, terms: QuadRef::new(term, term, term) },
            steady: [false; 4],
        }
    }

    /// Visits the terms of a block that are worth fetching. Predicates are not: they are few, and
    /// stay in the processor's cache.
    #[inline(always)]
    fn each_term(&self, block: usize, visit: impl Fn(TermId)) {
        let quads = &self.ring[block * BLOCK_LEN..][..self.lens[block]];
        let (Some(first), Some(last)) = (quads.first(), quads.last()) else { return };
        // A term that starts and ends a block nearly always fills it.
        let unsteady = |is_steady: bool| if is_steady { &quads[..1] } else { quads };
        for at in [Position::Subject as usize, Position::Object as usize] {
            for quad in unsteady(first.triple[at] == last.triple[at]) {
                visit(quad.triple[at]);
            }
        }
        for name in unsteady(first.graph == last.graph).iter().filter_map(|it| it.graph.name()) {
            visit(name);
        }
    }

    /// Takes the next matches into a block, and fetches their entries in the dictionary.
    fn fill(&mut self, block: usize) {
        self.lens[block] = self.scan.fill(&mut self.ring[block * BLOCK_LEN..][..BLOCK_LEN]);
        self.each_term(block, |id| self.data.dictionary.prefetch_entry(id));
    }

    /// Fills the block after this one, unless the scan has ended.
    #[inline(always)]
    fn fill_after(&mut self, block: usize) {
        let next = block_after(block, 1);
        self.lens[next] = 0;
        if self.lens[block] == BLOCK_LEN {
            self.fill(next);
        }
    }

    /// Fetches the text of a block. It reads the entries, which should have been fetched before.
    #[inline(always)]
    fn prefetch_text(&self, block: usize) {
        if self.lens[block] > 0 {
            self.each_term(block, |id| self.data.dictionary.prefetch_text(id));
        }
    }

    /// Goes on to the next block, and says whether it has a match.
    fn advance(&mut self) -> bool {
        let block = match self.stage {
            Stage::FirstAlone => return self.take_first(),
            Stage::EmptyRing => 0,
            Stage::Ring => self.end % RING_LEN / BLOCK_LEN,
            Stage::Ended => return false,
        };
        self.turn_ring(block)
    }

    #[inline(always)]
    fn take_first(&mut self) -> bool {
        let Some(quad) = self.scan.next() else {
            self.stage = Stage::Ended;
            return false;
        };
        self.stage = Stage::EmptyRing;
        self.ring.push(quad);
        self.end = 1;
        true
    }

    // Out of line, it leaves `advance` quick for the first match and for the end.
    #[inline(never)]
    fn turn_ring(&mut self, block: usize) -> bool {
        if self.stage == Stage::EmptyRing {
            self.ring = [NO_QUAD; RING_LEN].into();
            self.fill(0);
            if self.lens[0] == 0 {
                self.stage = Stage::Ended;
                return false;
            }
            self.fill_after(0);
            self.prefetch_text(0);
        }
        self.fill_after(block_after(block, 1));
        self.prefetch_text(block_after(block, 1));
        let len = self.lens[block];
        if len >= MIN_SHARING_LEN {
            self.cache_steady_terms(block);
        }
        // A block that is not full is the last.
        self.stage = if len == BLOCK_LEN { Stage::Ring } else { Stage::Ended };
        self.at = block * BLOCK_LEN;
        self.end = self.at + len;
        len > 0
    }

    /// Decodes the terms that a block both starts and ends with, unless the cache has them.
    #[inline(always)]
    fn cache_steady_terms(&mut self, block: usize) {
        let first = self.ring[block * BLOCK_LEN];
        let last = self.ring[block * BLOCK_LEN + self.lens[block] - 1];
        let is_steady = |at: usize| first.triple[at] == last.triple[at];
        self.steady = [is_steady(0), is_steady(1), is_steady(2), first.graph == last.graph];

        let Cache { ids, terms } = &mut self.cache;
        let QuadRef { subject, predicate, object, graph } = terms;
        for (at, term) in [subject, predicate, object].into_iter().enumerate() {
            if self.steady[at] && ids.triple[at] != first.triple[at] {
                ids.triple[at] = first.triple[at];
                *term = self.data.dictionary.term(first.triple[at]);
            }
        }
        if self.steady[GRAPH] && ids.graph != first.graph {
            ids.graph = first.graph;
            *graph = self.data.graph_name(first.graph);
        }
    }

    #[inline(always)]
    pub(crate) fn next_ids(&mut self) -> Option<IdQuad> {
        if self.at == self.end && !self.advance() {
            return None;
        }
        self.at += 1;
        Some(self.ring[self.at - 1])
    }

    /// The matches that are left, without decoding or prefetching any more.
    pub(super) fn into_ids(self) -> impl Iterator<Item = IdQuad> + 'a {
        let Self { scan, ring, mut lens, at, end, stage, .. } = self;
        if stage != Stage::Ring {
            lens = [0; BLOCKS];
        }
        // The rest of this block comes first, then the two that were filled ahead, then the scan.
        let blocks = [0, 1].map(|steps| block_after(end.div_ceil(BLOCK_LEN), steps));
        let indexes = move |block: usize| block * BLOCK_LEN..block * BLOCK_LEN + lens[block];
        let ahead = blocks.into_iter().flat_map(indexes);
        (at..end).chain(ahead).map(move |at| ring[at]).chain(scan)
    }

    #[inline(always)]
    fn term(&self, ids: IdQuad, at: usize, cached: &TermRef<'a>) -> TermRef<'a> {
        // The first test is the same for a whole block, so the processor can predict it.
        if self.steady[at] && ids.triple[at] == self.cache.ids.triple[at] {
            *cached
        } else {
            self.data.dictionary.term(ids.triple[at])
        }
    }

    #[inline(always)]
    pub(super) fn decode(&self, ids: IdQuad) -> QuadRef<'a> {
        let cached = &self.cache.terms;
        let graph_is_cached = self.steady[GRAPH] && ids.graph == self.cache.ids.graph;
        QuadRef {
            subject: self.term(ids, 0, &cached.subject),
            predicate: self.term(ids, 1, &cached.predicate),
            object: self.term(ids, 2, &cached.object),
            graph: if graph_is_cached { cached.graph } else { self.data.graph_name(ids.graph) },
        }
    }
}

impl<'a> Iterator for Quads<'a> {
    type Item = QuadRef<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<QuadRef<'a>> {
        let ids = self.next_ids()?;
        Some(self.decode(ids))
    }

    fn count(self) -> usize {
        self.into_ids().count()
    }
}

impl FusedIterator for Quads<'_> {}

impl fmt::Debug for Quads<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Quads").finish_non_exhaustive()
    }
}
