//! Datasets and graphs as sets of statements, which is all that comparing them needs.

use crate::dataset::{Dataset, Graph};
use crate::storage::id::{GraphId, IdPattern, IdQuad, TermId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Statement {
    Quad(IdQuad),
    /// That a named graph exists.
    Graph(TermId),
    /// That the caller has singled out a blank node.
    Mark(TermId),
}

impl Statement {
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
}

/// What is compared. A graph counts as a dataset with a default graph alone.
#[derive(Clone, Copy)]
pub(crate) enum Scope<'a> {
    Dataset(&'a Dataset),
    /// A dataset without its empty graphs.
    Quads(&'a Dataset),
    Graph(Graph<'a>),
}

impl<'a> Scope<'a> {
    pub(super) fn data(self) -> &'a Dataset {
        match self {
            Self::Dataset(data) | Self::Quads(data) | Self::Graph(Graph { data, .. }) => data,
        }
    }

    pub(super) fn statements(self) -> Box<dyn Iterator<Item = Statement> + 'a> {
        match self {
            Self::Dataset(Dataset { index, .. }) => {
                let quads = index.scan(IdPattern::ANY).map(Statement::Quad);
                Box::new(quads.chain(index.graph_names().map(Statement::Graph)))
            }
            Self::Quads(data) => Box::new(data.index.scan(IdPattern::ANY).map(Statement::Quad)),
            Self::Graph(graph) => {
                let quads = graph.iter().into_ids();
                Box::new(
                    quads.map(|quad| Statement::Quad(IdQuad { graph: GraphId::DEFAULT, ..quad })),
                )
            }
        }
    }

    /// Those of another scope's ground statements that this one lacks.
    pub(super) fn lacking(
        self,
        other: Scope<'a>,
        ground: &'a [Statement],
    ) -> impl Iterator<Item = Statement> + 'a {
        let (own, theirs) = (self.data(), &other.data().dictionary);
        // Each term is looked up once.
        let mut ids: Vec<Option<TermId>> = vec![None; theirs.id_end()];
        let mut translate = move |id: TermId| {
            let known = &mut ids[id.0 as usize];
            *known = known.or_else(|| own.dictionary.id(theirs.term(id)));
            *known
        };
        let mut has = move |statement: Statement| match statement {
            Statement::Quad(IdQuad { triple: [s, p, o], graph }) => {
                let triple = [translate(s)?, translate(p)?, translate(o)?];
                let graph =
                    graph.name().map_or(Some(graph), |g| translate(g).map(GraphId::from))?;
                Some(match self {
                    Self::Dataset(_) | Self::Quads(_) => {
                        own.index.contains(IdQuad { triple, graph })
                    }
                    Self::Graph(Graph { graphs, .. }) => {
                        let pattern = IdPattern { triple: triple.map(Some), graphs: graphs? };
                        own.index.scan(pattern).next().is_some()
                    }
                })
            }
            Statement::Graph(name) | Statement::Mark(name) => {
                Some(own.index.has_graph(translate(name)?))
            }
        };
        ground.iter().copied().filter(move |&statement| has(statement) != Some(true))
    }
}
