//! Datasets and graphs as sets of statements, which is all that comparing them needs.

use crate::dataset::{Dataset, Graph, Pattern};
use crate::model::term::TermRef;
use crate::storage::id::{GraphId, IdPattern, IdQuad, TermId};

/// One thing that a dataset says. It is *ground* if it has no blank node, at any depth.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Statement {
    Quad(IdQuad),
    /// That a named graph exists.
    Graph(TermId),
    /// That the caller has singled out a blank node.
    Mark(TermId),
}

impl Statement {
    /// The word that starts the statement's text, which tells it from a quad.
    pub(super) fn keyword(self) -> Option<&'static str> {
        match self {
            Self::Quad(_) => None,
            Self::Graph(_) => Some("GRAPH"),
            Self::Mark(_) => Some("MARK"),
        }
    }

    pub(super) fn terms(self) -> impl Iterator<Item = TermId> {
        let terms = match self {
            Self::Quad(IdQuad { triple: [s, p, o], graph }) => {
                [Some(s), Some(p), Some(o), graph.name()]
            }
            Self::Graph(id) | Self::Mark(id) => [Some(id), None, None, None],
        };
        terms.into_iter().flatten()
    }

    pub(super) fn quad(self) -> Option<IdQuad> {
        match self {
            Self::Quad(quad) => Some(quad),
            Self::Graph(_) | Self::Mark(_) => None,
        }
    }

    /// The statement with other ids, or `None` if `translate` has no id for one of its terms.
    pub(super) fn translated(
        self,
        mut translate: impl FnMut(TermId) -> Option<TermId>,
    ) -> Option<Self> {
        Some(match self {
            Self::Quad(IdQuad { triple: [s, p, o], graph }) => {
                let triple = [translate(s)?, translate(p)?, translate(o)?];
                let graph = match graph.name() {
                    Some(name) => GraphId::from(translate(name)?),
                    None => graph,
                };
                Self::Quad(IdQuad { triple, graph })
            }
            Self::Graph(name) => Self::Graph(translate(name)?),
            Self::Mark(node) => Self::Mark(translate(node)?),
        })
    }
}

/// What is compared. A graph counts as a dataset with a default graph alone.
#[derive(Clone, Copy)]
pub(super) enum Compared<'a> {
    Dataset(&'a Dataset),
    /// A dataset without its empty graphs.
    Quads(&'a Dataset),
    Graph(Graph<'a>),
    /// The quads of some graphs, each with its graph's name.
    Graphs(Graph<'a>),
}

impl<'a> Compared<'a> {
    pub(super) fn data(self) -> &'a Dataset {
        match self {
            Self::Dataset(data) | Self::Quads(data) => data,
            Self::Graph(view) | Self::Graphs(view) => view.data,
        }
    }

    pub(super) fn statements(self) -> Box<dyn Iterator<Item = Statement> + 'a> {
        match self {
            Self::Dataset(Dataset { index, .. }) => {
                let quads = index.scan(IdPattern::ANY).map(Statement::Quad);
                Box::new(quads.chain(index.graph_names().map(Statement::Graph)))
            }
            Self::Quads(data) => Box::new(data.index.scan(IdPattern::ANY).map(Statement::Quad)),
            Self::Graphs(view) => Box::new(view.quad_ids(IdPattern::ANY).map(Statement::Quad)),
            Self::Graph(graph) => {
                let quads = graph.iter().into_ids();
                Box::new(
                    quads.map(|quad| Statement::Quad(IdQuad { graph: GraphId::DEFAULT, ..quad })),
                )
            }
        }
    }

    /// Whether a node is in a part of the dataset that is not compared, or may be.
    pub(super) fn is_used_outside(self, node: TermRef<'_>) -> bool {
        let (Self::Graph(graph) | Self::Graphs(graph)) = self else { return false };
        let patterns = [Pattern::any().subject(node), Pattern::any().object(node)];
        graph.data.has_use_besides_triples(node)
            || patterns.into_iter().any(|it| graph.data.count(it) > graph.count(it))
    }
}
