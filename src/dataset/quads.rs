//! The iterator that decodes matches.

use std::fmt;
use std::iter::FusedIterator;

use super::Dataset;
use crate::id::{GraphId, IdQuad, TermId};
use crate::index::Scan;
use crate::{QuadRef, TermRef};

/// The quads that match a pattern, from [`Dataset::matching`]. They borrow from the dataset.
#[derive(Clone)]
#[must_use = "iterators are lazy"]
pub struct Quads<'a> {
    pub(super) data: &'a Dataset,
    pub(super) scan: Scan<'a>,
    /// The last match. Neighbours share most of their terms, which are then decoded once.
    ids: IdQuad,
    quad: QuadRef<'a>,
}

impl<'a> Quads<'a> {
    #[inline]
    pub(super) fn new(data: &'a Dataset, scan: Scan<'a>) -> Self {
        let (ids, none) = ([TermId(0); 3], TermRef::literal(""));
        let ids = IdQuad { triple: ids, graph: GraphId::DEFAULT };
        Self { data, scan, ids, quad: QuadRef::new(none, none, none) }
    }

    #[inline]
    pub(super) fn decode(&mut self, ids: IdQuad) -> QuadRef<'a> {
        let QuadRef { subject, predicate, object, graph } = &mut self.quad;
        for (at, term) in [subject, predicate, object].into_iter().enumerate() {
            if ids.triple[at] != self.ids.triple[at] {
                *term = self.data.dictionary.term(ids.triple[at]);
            }
        }
        if ids.graph != self.ids.graph {
            *graph = self.data.graph_name(ids.graph);
        }
        self.ids = ids;
        self.quad
    }
}

impl<'a> Iterator for Quads<'a> {
    type Item = QuadRef<'a>;

    #[inline]
    fn next(&mut self) -> Option<QuadRef<'a>> {
        let ids = self.scan.next()?;
        Some(self.decode(ids))
    }

    fn count(self) -> usize {
        self.scan.count()
    }
}

impl FusedIterator for Quads<'_> {}

impl fmt::Debug for Quads<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Quads").finish_non_exhaustive()
    }
}
