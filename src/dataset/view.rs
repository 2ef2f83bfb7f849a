//! What the views of a dataset's graphs are made from, and take.

use std::fmt;
use std::sync::Arc;

use super::{Dataset, Graph};
use crate::model::term::{GraphNameRef, Triple, TripleRef};
use crate::storage::index::GraphSet;

/// The union of some graphs of a dataset, from [`Dataset::graphs`].
#[derive(Clone)]
pub struct GraphUnion<'a> {
    data: &'a Dataset,
    pub(crate) set: Arc<GraphSet>,
}

impl Dataset {
    /// The union of some graphs. It copies no triple, and a graph that is missing counts as empty.
    ///
    /// ```
    /// use quadrille::{Dataset, Quad, vocab::{rdf, rdfs}};
    ///
    /// quadrille::vocabulary!(ex, "urn:", { HALL = "hall", SCHEMA = "schema", T1 = "t1", PROBE = "Probe", SENSOR = "Sensor" });
    ///
    /// let mut data = Dataset::new();
    /// data.insert(Quad::new(ex::PROBE, rdfs::SUB_CLASS_OF, ex::SENSOR).in_graph(ex::SCHEMA))?;
    /// data.insert(Quad::new(ex::T1, rdf::TYPE, ex::PROBE).in_graph(ex::HALL))?;
    ///
    /// let hall = data.graphs([ex::HALL, ex::SCHEMA]);
    /// assert!(hall.graph().instances(ex::SENSOR).contains(ex::T1));
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn graphs<'t>(
        &self,
        names: impl IntoIterator<Item = impl Into<GraphNameRef<'t>>>,
    ) -> GraphUnion<'_> {
        let graphs = names.into_iter().filter_map(|name| self.graph_id(name.into()));
        GraphUnion { data: self, set: Arc::new(GraphSet::of(graphs)) }
    }
}

impl GraphUnion<'_> {
    /// Its triples, each once.
    ///
    /// A pattern costs about what it would in each of the graphs. A join passes over the matches in the
    /// other graphs too.
    pub fn graph(&self) -> Graph<'_> {
        Graph { data: self.data, graphs: Some(self.set.cover()), set: Some(&self.set) }
    }

    /// The union of all the other graphs. The default graph is among them, unless it is among these.
    #[must_use]
    pub fn others(&self) -> Self {
        Self { data: self.data, set: Arc::new(self.set.complement()) }
    }
}

impl fmt::Debug for GraphUnion<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GraphUnion").finish_non_exhaustive()
    }
}

/// A [`Triple`] or a [`TripleRef`], or a reference to either.
pub trait AsTriple {
    /// Borrows the triple.
    fn as_triple(&self) -> TripleRef<'_>;
}

impl AsTriple for Triple {
    fn as_triple(&self) -> TripleRef<'_> {
        self.as_ref()
    }
}

impl AsTriple for TripleRef<'_> {
    fn as_triple(&self) -> TripleRef<'_> {
        *self
    }
}

impl<T: AsTriple + ?Sized> AsTriple for &T {
    fn as_triple(&self) -> TripleRef<'_> {
        T::as_triple(self)
    }
}
