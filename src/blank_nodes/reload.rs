//! Makes graphs equal to others, by changing only what differs.

use super::diff::{Diff, diff};
use super::statement::Compared;
use crate::dataset::{Dataset, Graph, GraphMut};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::model::term::{GraphName, GraphNameRef};
use crate::support::budget::Budget;

impl GraphMut<'_> {
    /// Makes this graph isomorphic to another, and gives what it changed. It is all or nothing.
    ///
    /// Blank nodes are matched as [`diff`](Graph::diff) matches them, within the default [`Budget`]. So
    /// what is the same keeps its labels, and an equal graph makes no commit. The cost does not depend
    /// on the dataset's other graphs.
    ///
    /// ```
    /// use quadrille::{Dataset, Term, Triple, vocab::rdfs};
    ///
    /// let hall = Term::iri("urn:hall")?;
    /// let read_file = || {
    ///     let mut fresh = Dataset::new();
    ///     fresh.insert(Triple::new(Term::fresh_blank_node(), rdfs::LABEL, "Door")).map(|_| fresh)
    /// };
    /// let mut data = Dataset::new();
    /// data.graph_mut(&hall).replace(read_file()?.default_graph())?;
    /// assert!(data.graph_mut(&hall).replace(read_file()?.default_graph())?.is_empty());
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn replace(&mut self, other: Graph<'_>) -> Result<Diff> {
        let name = self.own_name();
        let mut data = self.data.clone();
        let is_new = !data.contains_graph(&name) && data.create_graph(&name)?;
        let mut diff = data.graph(&name).diff(other, Budget::default())?;
        if let (true, GraphName::Named(name)) = (is_new, name) {
            diff.added_graphs.push(name);
        }
        if !diff.is_empty() {
            data.apply_diff(&diff)?;
            *self.data = data;
        }
        Ok(diff)
    }
}

impl Dataset {
    /// As [`GraphMut::replace`], for each named graph of another dataset, and for the default graph if
    /// that has triples. They are compared together, so a blank node that they share stays shared.
    ///
    /// The other graphs stay as they are. The other's prefixes are taken as an import takes them. It fails
    /// if a graph is named by a blank node, as that name would not be the same the next time.
    pub fn replace_graphs(&mut self, other: &Self) -> Result<Diff> {
        if let Some(name) = other.graph_names().find(|name| !name.is_iri()) {
            let message = format!(
                "the graph {} cannot be replaced: only an IRI names it for good",
                excerpt(name)
            );
            return Err(Error::new(ErrorKind::Value, message).with_advice("skolemize it"));
        }
        let default = (!other.default_graph().is_empty()).then_some(GraphNameRef::Default);
        let replaced = self.graphs(other.graph_names().map(GraphNameRef::Named).chain(default));
        let mut diff =
            diff(Compared::Graphs(replaced.graph()), Compared::Quads(other), Budget::default())?;
        let new = other.graph_names().filter(|&name| !self.contains_graph(name));
        diff.added_graphs.extend(new.map(Into::into));
        diff.added_graphs.sort_unstable();
        if !diff.is_empty() {
            self.apply_diff(&diff)?;
        }
        self.offer_prefixes(other.prefixes());
        Ok(diff)
    }
}
