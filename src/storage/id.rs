//! The ids that the dictionary gives out and the indexes hold.

use roaring::RoaringBitmap;

use crate::model::term::Position;

/// A term's number in one dictionary. It is never 0 or `u32::MAX`, and it is reused after the
/// term is removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TermId(pub(crate) u32);

/// The default graph, or the id of a graph's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct GraphId(pub(crate) u32);

impl GraphId {
    pub(crate) const DEFAULT: Self = Self(0);

    #[inline]
    pub(crate) fn name(self) -> Option<TermId> {
        (self != Self::DEFAULT).then_some(TermId(self.0))
    }
}

impl From<TermId> for GraphId {
    fn from(name: TermId) -> Self {
        Self(name.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct IdQuad {
    /// Subject, predicate and object.
    pub(crate) triple: [TermId; 3],
    pub(crate) graph: GraphId,
}

impl IdQuad {
    /// The term in a position; none for the name of the default graph.
    #[inline]
    pub(crate) fn get(self, position: Position) -> Option<TermId> {
        match position {
            Position::Subject => Some(self.triple[0]),
            Position::Predicate => Some(self.triple[1]),
            Position::Object => Some(self.triple[2]),
            Position::GraphName => self.graph.name(),
        }
    }

    pub(crate) fn terms(self) -> impl Iterator<Item = TermId> {
        self.triple.into_iter().chain(self.graph.name())
    }
}

/// The graphs that a pattern looks in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Graphs<G> {
    #[default]
    Any,
    AnyNamed,
    One(G),
}

impl Graphs<GraphId> {
    /// The graphs that are among both `self` and `asked`, or `None` if there can be none.
    #[inline]
    pub(crate) fn narrowed(self, asked: Self) -> Option<Self> {
        match (self, asked) {
            (narrow, Self::Any) | (Self::Any, narrow) => Some(narrow),
            (Self::One(graph), Self::AnyNamed) => graph.name().map(|_| self),
            (Self::AnyNamed, Self::One(graph)) => graph.name().map(|_| asked),
            _ => (self == asked).then_some(self),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct IdPattern {
    pub(crate) triple: [Option<TermId>; 3],
    pub(crate) graphs: Graphs<GraphId>,
}

impl IdPattern {
    pub(crate) const ANY: Self = Self { triple: [None; 3], graphs: Graphs::Any };

    pub(crate) fn matches(self, quad: IdQuad) -> bool {
        let in_graphs = match self.graphs {
            Graphs::Any => true,
            Graphs::AnyNamed => quad.graph != GraphId::DEFAULT,
            Graphs::One(graph) => quad.graph == graph,
        };
        in_graphs && (0..3).all(|at| self.triple[at].is_none_or(|id| id == quad.triple[at]))
    }

    pub(crate) fn in_graph(graph: GraphId) -> Self {
        Self { graphs: Graphs::One(graph), ..Self::ANY }
    }
}

/// Up to about this many ids are sorted sooner than an array of bits is set up.
const FEW_IDS: usize = 64;
/// An array of bits costs time for every id up to the highest, present or not. It pays once about
/// one in this many is present.
const SPARSE_RATIO: usize = 256;

/// Makes a set of ids that come in any order. It sorts a sparse set, and sets bits for a dense one.
pub(crate) fn bitmap(ids: impl Iterator<Item = TermId> + Clone) -> RoaringBitmap {
    let (count, highest) =
        ids.clone().fold((0, 0), |(count, highest), id| (count + 1, id.0.max(highest)));
    if count < highest as usize / SPARSE_RATIO + FEW_IDS {
        let mut ids = Vec::from_iter(ids.map(|id| id.0));
        ids.sort_unstable();
        return ids.into_iter().collect();
    }
    let mut bits = vec![0_u8; highest as usize / 8 + 1];
    ids.for_each(|TermId(id)| bits[id as usize / 8] |= 1 << (id % 8));
    RoaringBitmap::from_lsb0_bytes(0, &bits)
}
