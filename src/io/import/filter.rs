//! The pattern of an import that keeps only some quads.

use crate::dataset::{Batch, Local, Pattern};
use crate::model::term::TermHash;
use crate::model::term::{GraphName, Term, TermRef};
use crate::storage::id::Graphs;

#[derive(Clone, Debug)]
pub(super) struct Filter {
    pub(super) triple: [Option<Term>; 3],
    pub(super) graphs: Graphs<GraphName>,
}

impl From<Pattern<'_>> for Filter {
    fn from(pattern: Pattern<'_>) -> Self {
        let graphs = match pattern.graphs {
            Graphs::Any => Graphs::Any,
            Graphs::AnyNamed => Graphs::AnyNamed,
            Graphs::One(graph) => Graphs::One(graph.into()),
        };
        Self { triple: pattern.triple.map(|term| term.map(Term::from)), graphs }
    }
}

impl Filter {
    /// `None` is the default graph.
    pub(super) fn has_graph(&self, name: Option<TermRef<'_>>) -> bool {
        match &self.graphs {
            Graphs::Any => true,
            Graphs::AnyNamed => name.is_some(),
            Graphs::One(graph) => graph.as_ref().as_term() == name,
        }
    }

    /// Drops the quads that do not match. As in an export, a pattern that binds a subject, a
    /// predicate or an object has no empty graphs. `is_held` says that the default graph stands for
    /// a graph whose name is yet to come.
    pub(super) fn apply(&self, batch: &mut Batch, is_held: bool) {
        let find = |term: &Term| batch.find(TermHash::of(term.as_ref()), term.as_ref());
        let wanted = self.triple.each_ref().map(|term| term.as_ref().map(find));
        let has_graph = |batch: &Batch, graph| match graph {
            Local::DEFAULT_GRAPH => is_held || self.has_graph(None),
            name => self.has_graph(Some(batch.term(name))),
        };
        let has_quad = |batch: &Batch, quad @ [.., graph]: [Local; 4]| {
            let mut pairs = wanted.iter().zip(quad);
            pairs.all(|(wanted, local)| wanted.is_none_or(|wanted| wanted == Some(local)))
                && has_graph(batch, graph)
        };
        batch.retain(has_quad, |batch, name| wanted == [None; 3] && has_graph(batch, name));
    }
}
