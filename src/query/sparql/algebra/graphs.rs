//! The graphs that a query sees: `FROM`, `FROM NAMED`, `USING` and the union, on ids.

use std::sync::Arc;

use roaring::RoaringBitmap;

use crate::dataset::Dataset;
use crate::model::term::Term;
use crate::query::engine::{Atom, Cell, Source, Variable};
use crate::query::sparql::syntax::tree::GraphChoice;
use crate::storage::id::{self, GraphId, TermId};
use crate::storage::index::GraphSet;

/// The graph that a triple pattern is matched in.
#[derive(Clone)]
pub(crate) enum ActiveGraph {
    Stored(id::Graphs<GraphId>),
    /// The union of these named graphs, which may be none.
    Merged(Arc<GraphSet>),
    /// Each named graph in turn, whose name this variable holds.
    Each(Variable),
}

impl ActiveGraph {
    pub(crate) fn atom(&self, triple: [Cell; 3]) -> Atom {
        match self {
            Self::Stored(graphs) => Atom::triple(triple, *graphs),
            Self::Merged(names) => Atom::merged(triple, Arc::clone(names)),
            Self::Each(name) => Atom::with_fourth(triple, *name, Source::Quads),
        }
    }

    pub(super) fn variable(&self) -> Option<Variable> {
        if let Self::Each(name) = self { Some(*name) } else { None }
    }

    fn merged(names: RoaringBitmap) -> Self {
        match names.min() {
            Some(only) if names.len() == 1 => Self::Stored(id::Graphs::One(GraphId(only))),
            _ => Self::Merged(Arc::new(GraphSet::of(names.iter().map(GraphId)))),
        }
    }
}

pub(crate) struct Graphs {
    pub(crate) default: ActiveGraph,
    /// `None` if all named graphs are in view.
    pub(super) chosen: Option<Arc<RoaringBitmap>>,
    /// The names of all graphs, once they have been needed.
    all: Option<Arc<RoaringBitmap>>,
}

impl Graphs {
    /// `with` is the graph of an update's `WITH`. A choice overrules it, as it overrules the union.
    pub(crate) fn new(
        data: &Dataset,
        choice: Option<&GraphChoice>,
        with: Option<&Term>,
        is_union: bool,
    ) -> Self {
        let stored = |names: &[Term]| {
            let ids = names.iter().filter_map(|name| data.dictionary.id(name.as_ref()));
            RoaringBitmap::from_iter(ids.filter(|&id| data.index.has_graph(id)).map(|id| id.0))
        };
        let default = match (choice, with) {
            (Some(choice), _) => ActiveGraph::merged(stored(&choice.default)),
            (None, Some(name)) => ActiveGraph::merged(stored(std::slice::from_ref(name))),
            (None, None) if is_union => ActiveGraph::Stored(id::Graphs::Any),
            (None, None) => ActiveGraph::Stored(id::Graphs::One(GraphId::DEFAULT)),
        };
        Self { default, chosen: choice.map(|choice| Arc::new(stored(&choice.named))), all: None }
    }

    #[cfg(feature = "shacl")]
    pub(crate) fn of(default: ActiveGraph, named: RoaringBitmap) -> Self {
        Self { default, chosen: Some(Arc::new(named)), all: None }
    }

    pub(super) fn has_named(&self, name: TermId, data: &Dataset) -> bool {
        self.chosen.as_ref().map_or_else(|| data.index.has_graph(name), |it| it.contains(name.0))
    }

    /// The atom that gives a variable the name of each named graph in view.
    pub(super) fn names(&mut self, variable: Variable, data: &Dataset) -> Atom {
        let all = || Arc::new(data.index.graph_names().map(|id| id.0).collect());
        let names = self.chosen.as_ref().unwrap_or_else(|| self.all.get_or_insert_with(all));
        Atom::among(variable, Arc::clone(names))
    }
}
