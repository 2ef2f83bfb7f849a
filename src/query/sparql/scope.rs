//! The graphs that a query sees: `FROM`, `FROM NAMED`, `USING` and the union, on ids.

use std::rc::Rc;

use roaring::RoaringBitmap;
use spargebra::algebra::QueryDataset;
use spargebra::term::NamedNode;

use crate::dataset::Dataset;
use crate::model::term::ox;
use crate::storage::id::{GraphId, Graphs, IdPattern, IdQuad, TermId};
use crate::storage::index::{DistinctTriples, Index, Scan};

/// Some of the dataset's graphs.
#[derive(Clone)]
pub(super) enum Scope {
    Indexed(Graphs<GraphId>),
    /// Named graphs, by their ids.
    Listed(Rc<RoaringBitmap>),
}

#[derive(Clone)]
pub(super) struct Scopes {
    /// The graphs whose union is the default graph.
    pub(super) default: Scope,
    pub(super) named: Scope,
}

impl Scopes {
    pub(super) fn new(data: &Dataset, asked: Option<&QueryDataset>, union: bool) -> Self {
        let listed = |names: &[NamedNode]| {
            let ids = names.iter().filter_map(|name| data.dictionary.id(ox::lend_iri(name)));
            let ids =
                RoaringBitmap::from_iter(ids.filter(|&id| data.index.has_graph(id)).map(|id| id.0));
            match ids.min() {
                Some(only) if ids.len() == 1 => Scope::Indexed(Graphs::One(GraphId(only))),
                _ => Scope::Listed(Rc::new(ids)),
            }
        };
        let own = if union { Graphs::Any } else { Graphs::One(GraphId::DEFAULT) };
        let named = asked.and_then(|asked| asked.named.as_deref());
        Self {
            default: asked.map_or(Scope::Indexed(own), |asked| listed(&asked.default)),
            named: named.map_or(Scope::Indexed(Graphs::AnyNamed), listed),
        }
    }
}

impl Scope {
    /// The graphs to count in, for a plan. They may be more than those in scope.
    pub(super) fn cover(&self) -> Graphs<GraphId> {
        match self {
            Self::Indexed(graphs) => *graphs,
            Self::Listed(_) => Graphs::AnyNamed,
        }
    }

    pub(super) fn includes(&self, name: TermId) -> bool {
        match self {
            Self::Indexed(graphs) => graphs.narrowed(Graphs::One(name.into())).is_some(),
            Self::Listed(ids) => ids.contains(name.0),
        }
    }

    pub(super) fn names<'a>(&self, index: &'a Index) -> Box<dyn Iterator<Item = TermId> + 'a> {
        match self {
            Self::Indexed(Graphs::One(graph)) => Box::new(graph.name().into_iter()),
            Self::Indexed(_) => Box::new(index.graph_names()),
            Self::Listed(ids) => Box::new(RoaringBitmap::clone(ids).into_iter().map(TermId)),
        }
    }

    /// The quads that match. If `merged`, a triple comes once, however many graphs hold it.
    #[inline]
    pub(super) fn scan<'a>(
        &self,
        index: &'a Index,
        triple: [Option<TermId>; 3],
        merged: bool,
    ) -> Matches<'a> {
        let pattern = move |graphs| IdPattern { triple, graphs };
        let ids = match *self {
            Self::Indexed(graphs) => {
                let repeats = merged && index.may_repeat(graphs);
                let repeats = repeats.then(|| DistinctTriples::new(index, graphs));
                return Matches::Scan(index.scan(pattern(graphs)), repeats);
            }
            Self::Listed(ref ids) => Rc::clone(ids),
        };
        if index.count(pattern(Graphs::AnyNamed)) as u64 <= 32 * ids.len() {
            let mut repeats = DistinctTriples::new(index, Graphs::AnyNamed);
            let wanted = move |quad: &IdQuad| {
                ids.contains(quad.graph.0) && (!merged || repeats.is_first(*quad))
            };
            return Matches::Other(Box::new(index.scan(pattern(Graphs::AnyNamed)).filter(wanted)));
        }
        let quads =
            self.names(index).flat_map(move |name| index.scan(pattern(Graphs::One(name.into()))));
        let is_first = move |quad: &IdQuad| {
            let holders = IdPattern { triple: quad.triple.map(Some), graphs: Graphs::AnyNamed };
            !merged || index.scan(holders).find(|other| ids.contains(other.graph.0)) == Some(*quad)
        };
        Matches::Other(Box::new(quads.filter(is_first)))
    }
}

pub(super) enum Matches<'a> {
    Scan(Scan<'a>, Option<DistinctTriples<'a>>),
    Other(Box<dyn Iterator<Item = IdQuad> + 'a>),
}

impl Iterator for Matches<'_> {
    type Item = IdQuad;

    #[inline]
    fn next(&mut self) -> Option<IdQuad> {
        match self {
            Self::Scan(scan, None) => scan.next(),
            Self::Scan(scan, Some(repeats)) => scan.find(|&quad| repeats.is_first(quad)),
            Self::Other(quads) => quads.next(),
        }
    }
}
