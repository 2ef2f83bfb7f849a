//! The quads, as ids, in the orders that answer every pattern.
//!
//! The default graph and the named graphs have trees of their own. So a pattern on either never
//! steps over the other's rows, and only named graphs pay for the graph-led order.
//!
//! From the bottom up:
//!
//! | Files | Job |
//! |---|---|
//! | `key`, `frame` | rows of four ids, and how they are packed |
//! | `leaf`, `node`, `child`, `neighbours`, `tree`, `cursor` | a B+tree of rows |
//! | `dense`, `bitmap` | a tree with a bitmap for each large group of its rows |
//! | `orders`, `sort`, `pending` | one set of quads in three such trees, and bulk inserts |
//! | `scan`, `read`, `distinct` | the answers to patterns |

mod bitmap;
mod child;
mod cursor;
mod dense;
mod distinct;
mod frame;
mod key;
mod leaf;
mod neighbours;
mod node;
mod orders;
mod pending;
mod read;
mod scan;
mod sort;
mod tree;

use arrayvec::ArrayVec;
pub(crate) use distinct::DistinctTriples;
use key::{KeyRange, Order, Row, key};
use neighbours::Run;
use orders::Orders;
pub(crate) use pending::Pending;
pub(crate) use scan::Scan;
use tree::Tree;

use crate::storage::id::{GraphId, IdQuad, TermId};
use crate::support::threads::Threads;

/// The most trees that hold one quad: the three term-led ones, and the graph-led one.
const TREES_PER_QUAD: usize = 4;

/// The quads, the named graphs and the triple terms of a dataset.
///
/// `named` and `by_graph` always hold the same quads, and the graph of each is in `graphs`.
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
        self.orders_for(quad).contains(quad)
    }

    #[inline]
    fn orders_for(&self, quad: IdQuad) -> &Orders {
        if quad.graph.name().is_some() { &self.named } else { &self.default }
    }

    /// Fetches the leaves that hold a quad, or would.
    #[inline]
    pub(crate) fn prefetch(&self, quad: IdQuad, access: Access) {
        let orders = self.orders_for(quad);
        if access == Access::Read {
            return orders.tree(Order::Spog).prefetch(Order::Spog.row(quad));
        }
        // All the trees are descended together, a step at a time, so that their misses overlap.
        let mut branches = ArrayVec::<_, TREES_PER_QUAD>::new();
        let by_graph = quad.graph.name().map(|_| (&self.by_graph, Order::Gpos));
        let by_term = orders.0.iter().map(|grouped| &grouped.tree).zip(Order::TERM_LED);
        for (tree, order) in by_term.chain(by_graph) {
            let key = key(order.row(quad));
            if let Some((branch, _)) = tree.bottom_branch(key) {
                branches.push((branch, key));
            }
        }
        let mut leaves = ArrayVec::<_, TREES_PER_QUAD>::new();
        for (branch, key) in branches {
            leaves.push(branch.prefetch_child(key));
        }
        for leaf in leaves {
            leaf.prefetch();
        }
    }

    /// Says whether the quad is new. Its graph is created if need be.
    #[inline]
    pub(crate) fn insert(&mut self, quad: IdQuad) -> bool {
        let Some(name) = quad.graph.name() else { return self.default.insert(quad) };
        let added = self.named.insert(quad);
        // A neighbour that shares the first column shows that the graph exists.
        if added
            && let Some(neighbours) = self.by_graph.insert(Order::Gpos.row(quad), Run::NONE)
            && neighbours.shared_columns == 0
        {
            self.create_graph(name);
        }
        added
    }

    /// Inserts the pending quads, which leaves none, and says how many were new.
    pub(crate) fn merge(&mut self, pending: &mut Pending, threads: Threads) -> usize {
        let Pending { default, named, scratch, .. } = pending;
        let mut added = 0;
        if !default.is_empty() {
            added += self.default.merge(default, scratch, None, threads);
            default.clear();
        }
        if !named.is_empty() {
            added += self.named.merge(named, scratch, Some(&mut self.by_graph), threads);
            // `scratch` is left with the rows in GPOS order, so each graph is one run of it.
            // The graphs' own rows are collected in `named`, whose memory is free for that now.
            named.clear();
            let graphs = scratch.chunk_by(|a, b| a[0] == b[0]);
            named.extend(graphs.map(|rows| graph_row(rows[0][0])));
            self.graphs.merge(named);
            named.clear();
        }
        added
    }

    /// Gives `None` if the quad was not there. The graph stays, even if it is now empty.
    ///
    /// Otherwise it gives a flag each for the subject, the predicate and the object. True means
    /// that another quad surely uses the term. False means that the caller has to look.
    #[inline]
    pub(crate) fn remove(&mut self, quad: IdQuad) -> Option<[bool; 3]> {
        if quad.graph.name().is_none() {
            return self.default.remove(quad);
        }
        let still_used = self.named.remove(quad)?;
        self.by_graph.remove(Order::Gpos.row(quad), Run::NONE);
        Some(still_used)
    }

    pub(crate) fn has_graph(&self, name: TermId) -> bool {
        self.graphs.contains(graph_row(name.0))
    }

    pub(crate) fn create_graph(&mut self, name: TermId) -> bool {
        !self.has_graph(name) && self.graphs.insert(graph_row(name.0), Run::NONE).is_some()
    }

    /// The names must differ from each other.
    pub(crate) fn create_graphs(&mut self, mut names: Vec<TermId>) {
        names.sort_unstable();
        self.graphs.merge(&Vec::from_iter(names.into_iter().map(|name| graph_row(name.0))));
    }

    /// Forgets a graph that is empty.
    pub(crate) fn forget_graph(&mut self, name: TermId) -> bool {
        self.graphs.remove(graph_row(name.0), Run::NONE).is_some()
    }

    pub(crate) fn graph_count(&self) -> usize {
        self.graphs.len()
    }

    pub(crate) fn graph_names(&self) -> impl Iterator<Item = TermId> + Clone + '_ {
        self.graphs.range(KeyRange::ALL).map(|row| TermId(row[0]))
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
        self.all_orders().iter().any(|orders| orders.leads(Order::Ospg, id))
    }

    /// Whether any quad, graph or triple term refers to the term.
    pub(crate) fn mentions(&self, id: TermId) -> bool {
        let leads = |order| self.all_orders().iter().any(|orders| orders.leads(order, id));
        Order::TERM_LED.into_iter().any(leads) || self.has_graph(id)
    }

    #[inline]
    fn all_orders(&self) -> [&Orders; 3] {
        [&self.default, &self.named, &self.triple_terms]
    }

    fn grouped_trees(&self) -> impl Iterator<Item = &dense::GroupedTree> {
        self.all_orders().into_iter().flat_map(|orders| &orders.0)
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        let grouped = self.grouped_trees().map(|each| each.tree.heap_bytes() + each.bitmap_bytes());
        grouped.sum::<usize>() + self.by_graph.heap_bytes() + self.graphs.heap_bytes()
    }

    pub(crate) fn bitmap_count(&self) -> usize {
        self.grouped_trees().map(dense::GroupedTree::bitmap_count).sum()
    }

    /// Checks each tree and bitmap, and that they all agree.
    pub(crate) fn check(&self) -> Result<(), String> {
        self.all_orders().into_iter().try_for_each(Orders::check)?;
        self.by_graph.check()?;
        self.graphs.check()?;
        self.named.check_same_quads(&self.by_graph, Order::Gpos)?;
        let mut default = self.default.tree(Order::Spog).range(KeyRange::ALL);
        let mut named = self.by_graph.range(KeyRange::ALL);
        let default_is_right = default.all(|[.., graph]| GraphId(graph) == GraphId::DEFAULT);
        if !default_is_right || !named.all(|[graph, ..]| self.has_graph(TermId(graph))) {
            return Err("a quad is in a graph that does not exist".to_owned());
        }
        Ok(())
    }
}
