//! Replaces the values of a property, in one graph or in all.

use std::fmt;

use super::{Dataset, Graph, Pattern};
use crate::error::Result;
use crate::model::term::{GraphName, IntoObject, Quad, QuadRef, TermRef};

/// One graph of a dataset, to change. It comes from [`Dataset::graph_mut`].
pub struct GraphMut<'a> {
    pub(super) data: &'a mut Dataset,
    /// `None` for the whole dataset: old values go from every graph, and new ones to the default.
    pub(super) name: Option<GraphName>,
}

impl Dataset {
    /// A view that changes one graph. A named graph is created with its first quad.
    pub fn graph_mut(&mut self, name: impl Into<GraphName>) -> GraphMut<'_> {
        GraphMut { data: self, name: Some(name.into()) }
    }

    pub(super) fn all_graphs_mut(&mut self) -> GraphMut<'_> {
        GraphMut { data: self, name: None }
    }

    /// Makes this the only value that a subject has for a predicate, so that
    /// [`value`](Self::value) then gives it.
    ///
    /// The old values go from **every** graph, and the new one is in the default graph. To change one
    /// graph alone, use [`graph_mut`](Self::graph_mut). It fails, and changes nothing, where
    /// [`insert`](Self::insert) would.
    pub fn set<'t>(
        &mut self,
        subject: impl Into<TermRef<'t>>,
        predicate: impl Into<TermRef<'t>>,
        value: impl IntoObject,
    ) -> Result<()> {
        self.all_graphs_mut().set(subject, predicate, value)
    }
}

impl GraphMut<'_> {
    /// As [`Dataset::set`], in this graph alone.
    pub fn set<'t>(
        &mut self,
        subject: impl Into<TermRef<'t>>,
        predicate: impl Into<TermRef<'t>>,
        value: impl IntoObject,
    ) -> Result<()> {
        let value = value.into_object();
        let graph = self.name.clone().unwrap_or_default();
        let new = QuadRef::new(subject.into(), predicate.into(), &value).in_graph(&graph);
        // Only this can fail, so it comes first.
        self.data.insert(new)?;
        let values = self.quads(Pattern::any().subject(new.subject).predicate(new.predicate));
        for old in values.into_iter().filter(|old| *old != new) {
            self.data.remove(old);
        }
        Ok(())
    }

    /// The triples that it changes.
    pub(super) fn view(&self) -> Graph<'_> {
        self.name.as_ref().map_or(self.data.union_graph(), |name| self.data.graph(name))
    }

    /// The quads of those that match.
    pub(super) fn quads(&self, pattern: Pattern<'_>) -> Vec<Quad> {
        let pattern = self.name.as_ref().map_or(pattern, |name| pattern.graph(name));
        self.data.matching(pattern).map(Quad::from).collect()
    }
}

impl fmt::Debug for GraphMut<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GraphMut").finish_non_exhaustive()
    }
}
