//! The iterator that decodes matches.

use std::fmt;
use std::iter::FusedIterator;

use super::Dataset;
use crate::model::term::{Position, QuadRef, TermRef};
use crate::storage::id::{GraphId, IdQuad, TermId};
use crate::storage::index::Scan;

const BLOCK: usize = 16;
/// Decoding a term takes two cache misses. So while one block of matches is decoded, the text of
/// the next is fetched, and the dictionary's entries for the one after.
const RING: usize = 3 * BLOCK;

/// The quads that match a pattern, from [`Dataset::matching`]. They borrow from the dataset.
#[derive(Clone)]
#[must_use = "iterators are lazy"]
pub struct Quads<'a> {
    data: &'a Dataset,
    scan: Scan<'a>,
    ring: [[IdQuad; BLOCK]; 3],
    /// The matches in each block. Only the last that has any is not full.
    lens: [usize; 3],
    /// The next match, and the end of its block, as places in the flattened ring.
    at: usize,
    end: usize,
    /// A decoded term for each place, and the places in which it starts and ends the block.
    known: (IdQuad, QuadRef<'a>),
    steady: [bool; 4],
}

impl<'a> Quads<'a> {
    #[inline]
    pub(crate) fn new(data: &'a Dataset, scan: Scan<'a>) -> Self {
        let (ids, term) =
            (IdQuad { triple: [TermId(0); 3], graph: GraphId::DEFAULT }, TermRef::literal(""));
        let (ring, known) = ([[ids; BLOCK]; 3], (ids, QuadRef::new(term, term, term)));
        Self { data, scan, ring, lens: [0; 3], at: 0, end: 0, known, steady: [false; 4] }
    }

    /// Predicates are left out: they are few, and stay in the cache.
    #[inline(always)]
    fn each_term(&self, block: usize, visit: impl Fn(TermId)) {
        let quads = &self.ring[block][..self.lens[block]];
        let (Some(first), Some(last)) = (quads.first(), quads.last()) else { return };
        for position in [Position::Subject, Position::Object, Position::GraphName] {
            // A term that starts and ends a block nearly always fills it.
            let is_steady = first.get(position) == last.get(position);
            for quad in if is_steady { &quads[..1] } else { quads } {
                quad.get(position).into_iter().for_each(&visit);
            }
        }
    }

    fn fill(&mut self, block: usize) {
        let goes_on = self.end == 0 && block == 0 || self.lens[(block + 2) % 3] == BLOCK;
        self.lens[block] = if goes_on { self.scan.fill(&mut self.ring[block]) } else { 0 };
        self.each_term(block, |id| self.data.dictionary.prefetch_entry(id));
    }

    fn warm(&self, block: usize) {
        self.each_term(block, |id| self.data.dictionary.prefetch_text(id));
    }

    /// Goes on to the next block, and says whether it has a match.
    fn advance(&mut self) -> bool {
        if !self.end.is_multiple_of(BLOCK) {
            return false;
        }
        let block = self.end % RING / BLOCK;
        if self.end == 0 {
            self.fill(0);
            self.fill(1);
            self.warm(0);
        }
        if self.lens[block] == 0 {
            return false;
        }
        self.fill((block + 2) % 3);
        self.warm((block + 1) % 3);
        if self.lens[block] > 2 {
            let (first, last) = (self.ring[block][0], self.ring[block][self.lens[block] - 1]);
            let [a, b] = [first.triple, last.triple];
            self.steady = [a[0] == b[0], a[1] == b[1], a[2] == b[2], first.graph == last.graph];
            let (ids, QuadRef { subject, predicate, object, graph }) = &mut self.known;
            for (at, term) in [subject, predicate, object].into_iter().enumerate() {
                if self.steady[at] && ids.triple[at] != a[at] {
                    (ids.triple[at], *term) = (a[at], self.data.dictionary.term(a[at]));
                }
            }
            if self.steady[3] && ids.graph != first.graph {
                (ids.graph, *graph) = (first.graph, self.data.graph_name(first.graph));
            }
        }
        (self.at, self.end) = (block * BLOCK, block * BLOCK + self.lens[block]);
        true
    }

    #[inline(always)]
    pub(crate) fn next_ids(&mut self) -> Option<IdQuad> {
        if self.at == self.end && !self.advance() {
            return None;
        }
        self.at += 1;
        Some(self.ring.as_flattened()[self.at - 1])
    }

    /// The matches that are left, without decoding or prefetching any more.
    pub(super) fn into_ids(self) -> impl Iterator<Item = IdQuad> + 'a {
        let Self { scan, ring, lens, at, end, .. } = self;
        let ahead = [0, 1].map(|step| (end.div_ceil(BLOCK) + step) % 3);
        let ahead =
            ahead.into_iter().flat_map(move |block| block * BLOCK..block * BLOCK + lens[block]);
        (at..end).chain(ahead).map(move |at| ring.as_flattened()[at]).chain(scan)
    }

    #[inline(always)]
    fn term(&self, ids: IdQuad, at: usize, known: &TermRef<'a>) -> TermRef<'a> {
        // The test is on the block first, so that the processor can predict it.
        if self.steady[at] && ids.triple[at] == self.known.0.triple[at] {
            *known
        } else {
            self.data.dictionary.term(ids.triple[at])
        }
    }

    #[inline(always)]
    pub(super) fn decode(&self, ids: IdQuad) -> QuadRef<'a> {
        let (known, quad) = &self.known;
        let is_known = self.steady[3] && ids.graph == known.graph;
        QuadRef {
            subject: self.term(ids, 0, &quad.subject),
            predicate: self.term(ids, 1, &quad.predicate),
            object: self.term(ids, 2, &quad.object),
            graph: if is_known { quad.graph } else { self.data.graph_name(ids.graph) },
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
