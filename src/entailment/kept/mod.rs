//! Keeps a graph equal to what a reasoner infers, as the data changes.
//!
//! | File | Job |
//! |---|---|
//! | `afresh` | infers all, and writes what differs. It serves a change of the schema, and whatever else would cost as much |
//! | `memory` | what is known besides the graph: the rules, and the triples that follow and are not shown |
//! | `maintain` | follows a small change, by deleting and deriving again |
//! | `views` | the triples that those steps read |
//! | `text` | the reasoner as a store remembers it |

mod afresh;
mod maintain;
mod memory;
mod text;
mod views;

use std::sync::Arc;

pub(crate) use memory::Memory;

use super::{Reasoner, Scope};
use crate::dataset::{Dataset, Delta, Side};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::model::term::{GraphName, Term};
use crate::storage::id::GraphId;
use crate::storage::index::GraphSet;

/// A graph, and the reasoner that fills it.
#[derive(Clone)]
pub(crate) struct Kept {
    /// It leaves the graph out of its scope, so no inferred triple supports itself.
    reasoner: Reasoner,
    pub(crate) graph: Arc<Term>,
}

impl Kept {
    pub(crate) fn new(reasoner: Reasoner, graph: Term) -> Result<Self> {
        let name = GraphName::Named(graph.clone());
        let is_premise = match &reasoner.scope {
            Scope::NamedGraph(own) => *own == graph,
            Scope::Graphs(names) => names.contains(&name),
            _ => false,
        };
        if is_premise || reasoner.schema.as_ref() == Some(&name) {
            let message = format!(
                "the graph {} has premises, and so cannot keep what follows from them",
                excerpt(graph)
            );
            return Err(Error::new(ErrorKind::Value, message));
        }
        Ok(Self {
            reasoner: Reasoner { left_out: Some(graph.clone()), cancel: None, ..reasoner },
            graph: Arc::new(graph),
        })
    }

    pub(crate) fn reasoner(&self) -> Reasoner {
        Reasoner { left_out: None, ..self.reasoner.clone() }
    }

    pub(crate) fn watching(&self, cancel: Option<crate::support::cancel::Cancel>) -> Self {
        Self {
            reasoner: Reasoner { cancel, ..self.reasoner.clone() },
            graph: Arc::clone(&self.graph),
        }
    }

    /// The graphs whose triples are asserted.
    fn premises(&self, data: &Dataset) -> Arc<GraphSet> {
        let schema = self.reasoner.schema.iter().cloned();
        let names = match &self.reasoner.scope {
            Scope::DefaultGraph => vec![GraphName::Default],
            Scope::NamedGraph(name) => vec![name.clone().into()],
            Scope::Graphs(names) => names.clone(),
            Scope::Union | Scope::Merge | Scope::EachGraph => {
                return data.graphs([&*self.graph]).others().set;
            }
        };
        data.graphs(&Vec::from_iter(names.into_iter().chain(schema))).set
    }

    fn graph_id(&self, data: &Dataset) -> Option<GraphId> {
        data.dictionary.id(Term::as_ref(&self.graph)).map(GraphId::from)
    }

    /// Makes the graph current again, after a transaction has made `data` from a state in which it was.
    ///
    /// `memory` is what the last call gave, if that is still known.
    pub(crate) fn follow(
        &self,
        before: &Dataset,
        data: &mut Dataset,
        memory: Option<&Memory>,
    ) -> Result<Option<Memory>> {
        // A transaction that has put another dataset in its place has not written to the graph as such.
        if data.kept_graph.take().is_none() {
            return self.afresh(data, true);
        }
        let after = data.clone();
        let delta = Delta::between(before, &after);
        let premises = [before, &after].map(|data| self.premises(data));
        let mut is_written = !after.contains_graph(&*self.graph);
        let mut changes = Vec::new();
        for (side, own) in [(Side::Removed, before), (Side::Added, &after)] {
            let kept = self.graph_id(own);
            for quad in delta.quad_ids(side) {
                is_written |= Some(quad.graph) == kept;
                changes.extend(
                    premises[side as usize].contains(quad.graph).then_some((side, quad.triple)),
                );
            }
        }
        if is_written {
            let message = format!(
                "the graph {} is kept by the store's reasoner, and takes no writes: change what is asserted",
                excerpt(&self.graph)
            );
            return Err(Error::new(ErrorKind::Mismatch, message));
        }
        let followed = match memory {
            None if changes.is_empty() => return Ok(None),
            None => None,
            Some(memory) => maintain::follow(self, memory, [before, &after], &premises, &changes)?,
        };
        drop(delta);
        drop(after);
        match followed {
            Some(outcome) => outcome.write(self, before, data),
            None => self.afresh(data, true),
        }
    }
}
