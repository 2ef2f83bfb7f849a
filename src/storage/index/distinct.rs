//! Turns a scan of quads into a scan of distinct triples.

use super::Index;
use crate::storage::id::{GraphId, Graphs, IdQuad, TermId};

/// Picks the first quad with each triple out of a [`Scan`](super::Scan).
///
/// It relies on the order of a scan. The default graph comes first, and after it the quads with one
/// triple are adjacent. So it needs to remember only the last triple.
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
        let previous = self.last.replace(triple);
        if previous == Some(triple) {
            return false;
        }
        let in_default = |index: &Index| index.contains(IdQuad { triple, graph: GraphId::DEFAULT });
        graph == GraphId::DEFAULT || !self.default.is_some_and(in_default)
    }
}

impl Index {
    /// Whether a triple can be in more than one of these graphs.
    pub(crate) fn may_repeat(&self, graphs: Graphs<GraphId>) -> bool {
        !matches!(graphs, Graphs::One(_)) && self.named.len() > 0
    }
}
