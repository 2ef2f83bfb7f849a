//! Turns a scan of quads into a scan of distinct triples.

use super::Index;
use crate::storage::id::{GraphId, Graphs, IdQuad, TermId};

/// Tells the first graph that holds a triple from the later ones, in the order of a scan.
#[derive(Clone)]
pub(crate) struct DistinctTriples<'a> {
    /// Set if the scan gave the default graph's triples before those of the named graphs.
    default: Option<&'a Index>,
    last: Option<[TermId; 3]>,
}

impl<'a> DistinctTriples<'a> {
    #[inline]
    pub(crate) fn new(index: &'a Index, graphs: Graphs<GraphId>) -> Self {
        let has_default = graphs == Graphs::Any && index.default.len() > 0;
        Self { default: has_default.then_some(index), last: None }
    }

    #[inline]
    pub(crate) fn is_first(&mut self, IdQuad { triple, graph }: IdQuad) -> bool {
        let in_default = |index: &Index| index.contains(IdQuad { triple, graph: GraphId::DEFAULT });
        self.last.replace(triple) != Some(triple)
            && !(graph.name().is_some() && self.default.is_some_and(in_default))
    }
}

impl Index {
    /// Whether a triple can be in more than one of these graphs.
    pub(crate) fn may_repeat(&self, graphs: Graphs<GraphId>) -> bool {
        !matches!(graphs, Graphs::One(_)) && self.named.len() > 0
    }
}
