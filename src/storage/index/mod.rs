//! The quads, as ids, in the orders that answer every pattern.
//!
//! The default graph and the named graphs have trees of their own. So a pattern on either never
//! steps over the other's rows, and only named graphs pay for the graph-led order.

mod cursor;
mod dense;
mod distinct;
mod frame;
mod key;
mod leaf;
mod members;
mod node;
mod orders;
mod read;
mod scan;
mod sort;
mod tree;

use arrayvec::ArrayVec;
pub(crate) use distinct::DistinctTriples;
use key::{Order, Range, Row, key};
use leaf::Leaf;
use orders::Orders;
pub(crate) use scan::Scan;
use tree::Tree;

use crate::storage::id::{GraphId, IdQuad, TermId};
use crate::support::threads::Threads;

#[derive(Clone, Default)]
pub(crate) struct Index {
    default: Orders,
    named: Orders,
    /// The quads of `named`, in GPOS order.
    by_graph: Tree,
    /// A row for each named graph, empty or not, with its name in the first column.
    graphs: Tree,
    /// The parts of each triple term, with the term's own id in the place of the graph.
    triple_terms: Orders,
}

/// Quads that wait to be inserted together.
#[derive(Default)]
pub(crate) struct Pending {
    default: Vec<Row>,
    named: Vec<Row>,
    spare: Vec<Row>,
    /// How many may wait, by the dataset's size when that was last asked.
    allowed: usize,
}

impl Pending {
    #[inline]
    pub(crate) fn push(&mut self, quad: IdQuad) {
        let rows = if quad.graph.name().is_some() { &mut self.named } else { &mut self.default };
        rows.push(Order::Spog.row(quad));
    }

    /// Whether it is time to merge. A pending quad takes up to 64 bytes, in two vectors that double.
    /// They may take as much as the dataset does, which bounds both the peak and the merges.
    pub(crate) fn is_due(&mut self, dataset_bytes: impl FnOnce() -> usize) -> bool {
        let len = self.default.len() + self.named.len();
        if len < self.allowed.max(3 << 19) {
            return false;
        }
        self.allowed = dataset_bytes() / 64;
        len >= self.allowed - self.allowed / 8
    }
}

/// What a quad is about to be used for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    Read,
    Write,
}

#[inline]
fn graph_row(name: u32) -> Row {
    [name, 0, 0, 0]
}

impl Index {
    pub(crate) fn len(&self) -> usize {
        self.default.len() + self.named.len()
    }

    #[inline]
    pub(crate) fn contains(&self, quad: IdQuad) -> bool {
        if quad.graph.name().is_some() { &self.named } else { &self.default }.contains(quad)
    }

    /// Fetches the leaves that hold a quad, or would.
    #[inline]
    pub(crate) fn prefetch(&self, quad: IdQuad, access: Access) {
        let orders = if quad.graph.name().is_some() { &self.named } else { &self.default };
        if access == Access::Read {
            return orders.tree(Order::Spog).prefetch(Order::Spog.row(quad));
        }
        // A step down all the trees at a time, so that their misses overlap.
        let mut branches = ArrayVec::<_, 4>::new();
        let by_graph = quad.graph.name().map(|_| (&self.by_graph, Order::Gpos));
        for (tree, order) in orders.0.iter().map(|o| &o.tree).zip(Order::TERM_LED).chain(by_graph) {
            let key = key(order.row(quad));
            branches.extend(tree.low_branch(key).map(|(branch, _)| (branch, key)));
        }
        let mut leaves = ArrayVec::<_, 4>::new();
        for (branch, key) in branches {
            leaves.push(branch.prefetch_child(key));
        }
        leaves.into_iter().for_each(Leaf::prefetch);
    }

    /// Creates the quad's graph if need be.
    #[inline]
    pub(crate) fn insert(&mut self, quad: IdQuad) -> bool {
        let Some(name) = quad.graph.name() else { return self.default.insert(quad) };
        let added = self.named.insert(quad);
        if added && self.by_graph.insert(Order::Gpos.row(quad)).is_some_and(|at| at.shared == 0) {
            self.create_graph(name);
        }
        added
    }

    /// Inserts the pending quads, which leaves none, and says how many were new.
    pub(crate) fn merge(&mut self, pending: &mut Pending, threads: Threads) -> usize {
        let Pending { default, named, spare, .. } = pending;
        let mut added = 0;
        if !default.is_empty() {
            added += self.default.merge(default, spare, None, threads);
            default.clear();
        }
        if !named.is_empty() {
            added += self.named.merge(named, spare, Some(&mut self.by_graph), threads);
            // `spare` is left with the rows in GPOS order.
            named.clear();
            named.extend(spare.chunk_by(|a, b| a[0] == b[0]).map(|rows| graph_row(rows[0][0])));
            self.graphs.merge(named);
            named.clear();
        }
        added
    }

    /// Gives `None` if the quad was not there. Otherwise says of its subject, predicate and object
    /// whether it was seen to stay in use. The graph stays, even if it is now empty.
    #[inline]
    pub(crate) fn remove(&mut self, quad: IdQuad) -> Option<[bool; 3]> {
        if quad.graph.name().is_none() {
            return self.default.remove(quad);
        }
        self.named.remove(quad).inspect(|_| _ = self.by_graph.remove(Order::Gpos.row(quad)))
    }

    pub(crate) fn has_graph(&self, name: TermId) -> bool {
        self.graphs.contains(graph_row(name.0))
    }

    pub(crate) fn create_graph(&mut self, name: TermId) -> bool {
        !self.has_graph(name) && self.graphs.insert(graph_row(name.0)).is_some()
    }

    /// The names must differ from each other.
    pub(crate) fn create_graphs(&mut self, mut names: Vec<TermId>) {
        names.sort_unstable();
        self.graphs.merge(&Vec::from_iter(names.into_iter().map(|name| graph_row(name.0))));
    }

    /// Forgets a graph that is empty.
    pub(crate) fn forget_graph(&mut self, name: TermId) -> bool {
        self.graphs.remove(graph_row(name.0)).is_some()
    }

    pub(crate) fn graph_count(&self) -> usize {
        self.graphs.len()
    }

    pub(crate) fn graph_names(&self) -> impl Iterator<Item = TermId> + Clone + '_ {
        self.graphs.range(Range::ALL).map(|row| TermId(row[0]))
    }

    /// An index of the same triple terms, and of no quads.
    pub(crate) fn without_quads(&self) -> Self {
        Self { triple_terms: self.triple_terms.clone(), ..Self::default() }
    }

    pub(crate) fn add_triple_term(&mut self, id: TermId, triple: [TermId; 3]) {
        self.triple_terms.insert(IdQuad { triple, graph: GraphId::from(id) });
    }

    pub(crate) fn remove_triple_term(&mut self, id: TermId, triple: [TermId; 3]) {
        self.triple_terms.remove(IdQuad { triple, graph: GraphId::from(id) });
    }

    /// Whether the term is the object of a quad or of a triple term.
    #[inline]
    pub(crate) fn has_object(&self, id: TermId) -> bool {
        self.parts().iter().any(|orders| orders.leads(Order::Ospg, id))
    }

    /// Whether any quad, graph or triple term refers to the term.
    pub(crate) fn mentions(&self, id: TermId) -> bool {
        let leads = |order| self.parts().iter().any(|orders| orders.leads(order, id));
        Order::TERM_LED.into_iter().any(leads) || self.has_graph(id)
    }

    #[inline]
    fn parts(&self) -> [&Orders; 3] {
        [&self.default, &self.named, &self.triple_terms]
    }

    fn grouped(&self) -> impl Iterator<Item = &dense::GroupedTree> {
        self.parts().into_iter().flat_map(|orders| &orders.0)
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        let grouped = self.grouped().map(|each| each.tree.heap_bytes() + each.bitmap_bytes());
        grouped.sum::<usize>() + self.by_graph.heap_bytes() + self.graphs.heap_bytes()
    }

    pub(crate) fn bitmap_count(&self) -> usize {
        self.grouped().map(dense::GroupedTree::dense_groups).sum()
    }

    /// Checks each tree and bitmap, and that they all agree.
    pub(crate) fn check(&self) -> Result<(), String> {
        self.parts().into_iter().try_for_each(Orders::check)?;
        self.by_graph.check()?;
        self.graphs.check()?;
        self.named.check_same_quads(&self.by_graph, Order::Gpos)?;
        let mut default = self.default.tree(Order::Spog).range(Range::ALL);
        let mut named = self.by_graph.range(Range::ALL);
        if default.any(|row| row[3] != 0) || !named.all(|row| self.has_graph(TermId(row[0]))) {
            return Err("a quad is in a graph that does not exist".to_owned());
        }
        Ok(())
    }
}
