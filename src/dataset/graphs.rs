//! The graphs of a dataset: viewing, listing, creating, copying, clearing and dropping them.

use super::{Dataset, Graph, Pattern};
use crate::error::Result;
use crate::model::term::{GraphNameRef, Position, TermRef};
use crate::storage::id::{Graphs, IdPattern, IdQuad};
use crate::storage::index::Pending;
use crate::support::threads::Threads;

impl Dataset {
    /// A view of one graph. It is empty if there is no such graph.
    pub fn graph<'t>(&self, name: impl Into<GraphNameRef<'t>>) -> Graph<'_> {
        Graph { data: self, graphs: self.graph_id(name.into()).map(Graphs::One), set: None }
    }

    /// A view of the default graph.
    pub fn default_graph(&self) -> Graph<'_> {
        self.graph(GraphNameRef::Default)
    }

    /// A view of the union of all graphs, the default one included. It holds each triple once.
    pub fn union_graph(&self) -> Graph<'_> {
        Graph { data: self, graphs: Some(Graphs::Any), set: None }
    }

    /// The names of the named graphs, empty ones included, in no particular order.
    ///
    /// A named graph exists from its first quad, or from [`create_graph`](Self::create_graph),
    /// until it is dropped.
    pub fn graph_names(&self) -> impl Iterator<Item = TermRef<'_>> + Clone {
        self.index.graph_names().map(|name| self.dictionary.term(name))
    }

    /// Whether the graph exists, with or without quads. The default graph always does.
    pub fn contains_graph<'t>(&self, name: impl Into<GraphNameRef<'t>>) -> bool {
        let graph = self.graph_id(name.into());
        graph.is_some_and(|graph| graph.name().is_none_or(|name| self.index.has_graph(name)))
    }

    /// Creates an empty named graph, and says whether it is new.
    ///
    /// Fails if the profile forbids the term as a graph name.
    pub fn create_graph<'t>(&mut self, name: impl Into<GraphNameRef<'t>>) -> Result<bool> {
        let Some(name) = name.into().as_term() else { return Ok(false) };
        self.profile.check(name, Position::GraphName)?;
        let name = self.intern(name, Position::GraphName)?;
        Ok(self.index.create_graph(name))
    }

    /// Removes the quads of a graph and keeps the graph. Gives the number removed, at the cost of
    /// [`remove_matching`](Self::remove_matching).
    pub fn clear_graph<'t>(&mut self, name: impl Into<GraphNameRef<'t>>) -> usize {
        self.remove_matching(Pattern::any().graph(name))
    }

    /// [Clears](Self::clear_graph) a graph and removes it. Gives the number of quads that it had, or
    /// `None` if there was no such graph.
    ///
    /// The default graph cannot go, so it is only cleared.
    pub fn drop_graph<'t>(&mut self, name: impl Into<GraphNameRef<'t>>) -> Option<usize> {
        let name = name.into();
        let cleared = self.clear_graph(name);
        let Some(name) = name.as_term() else { return Some(cleared) };
        let name = self.dictionary.id(name)?;
        let existed = self.index.forget_graph(name);
        self.release(name);
        existed.then_some(cleared)
    }

    /// Adds the triples of one graph to another, and gives the number that were new there.
    ///
    /// The target is created if need be, and keeps the triples that it had: to replace them, as
    /// SPARQL's `COPY` does, [clear](Self::clear_graph) it first. A source that does not exist
    /// counts as empty. It costs a bulk insert, with no term to look up. Fails if the profile
    /// forbids the target's name.
    pub fn copy_triples<'t>(
        &mut self,
        from: impl Into<GraphNameRef<'t>>,
        to: impl Into<GraphNameRef<'t>>,
    ) -> Result<usize> {
        let to = to.into();
        self.create_graph(to)?;
        let (Some(from), Some(graph)) = (self.graph_id(from.into()), self.graph_id(to)) else {
            return Ok(0);
        };
        let mut copies = Pending::default();
        for quad in self.index.scan(IdPattern::in_graph(from)) {
            copies.push(IdQuad { graph, ..quad });
        }
        Ok(self.index.merge(&mut copies, Threads::ONE))
    }
}
