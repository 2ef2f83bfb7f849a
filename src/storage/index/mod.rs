//! The quads, as ids, in the orders that answer every pattern.
//!
//! The default graph and the named graphs have trees of their own. So a pattern on either never
//! steps over the other's rows, and only named graphs pay for the graph-led order.
//!
//! From the bottom up:
//!
//! | Files | Job |
//! |---|---|
//! | `key`, `frame`, `packed` | rows of four ids, and how they are packed and searched |
//! | `leaf`, `node`, `starts`, `child`, `neighbours`, `descent`, `tree`, `cursor` | a B+tree of rows |
//! | `rows`, `buffer` | a tree, with its latest writes waiting in front of it |
//! | `dense`, `bitmap`, `builder` | such rows, with a bitmap for each large group of them |
//! | `orders`, `single`, `sort`, `pending` | one set of quads in three such orders, and its single and bulk writes |
//! | `scan`, `read`, `distinct` | the answers to patterns |
//! | `listing` | whole orders, out to a snapshot and in from one |
//! | `difference` | what a clone has changed |

mod bitmap;
mod buffer;
mod builder;
mod child;
mod columns;
mod cursor;
mod dense;
mod descent;
mod difference;
mod distinct;
mod frame;
mod graph_set;
mod key;
mod leaf;
mod listing;
mod neighbours;
mod node;
mod orders;
mod packed;
mod pending;
mod read;
mod rows;
mod scan;
mod single;
mod sort;
mod starts;
mod tree;

use smallvec::SmallVec;

use buffer::Write;
pub(crate) use columns::Columns;
pub(crate) use difference::Unshared;
pub(crate) use distinct::DistinctTriples;
pub(crate) use graph_set::{GraphSet, SetScan};
use key::KeyRange;
pub(crate) use key::{Order, Row, key};
pub(crate) use listing::{Listing, SortedLoad, SortedPart};
use orders::Orders;
pub(crate) use pending::Pending;
use rows::{Approach, Rows};
pub(crate) use scan::Scan;
use single::SingleWrite;
pub(crate) use single::{Guessed, Skipped};

use crate::storage::id::{GraphId, IdQuad, TermId};
use crate::support::threads::Threads;

/// A merge of fewer quads than this goes through the buffers. So many small merges share their
/// visits to the trees, as single inserts do.
const MIN_MERGED_QUADS: usize = 128;

/// Terms that may have lost their last use. Those of one quad take no allocation.
pub(crate) type MaybeUnused = SmallVec<[TermId; 6]>;

/// The quads, the named graphs and the triple terms of a dataset.
///
/// `named` and `by_graph` always hold the same quads, and the graph of each is in `graphs`.
#[derive(Clone, Default)]
pub(crate) struct Index {
    default: Orders,
    named: Orders,
    /// The quads of `named`, in GPOS order.
    by_graph: Rows,
    /// A row for each named graph, empty or not, with its name in the first column.
    graphs: Rows,
    /// A graph that is in `graphs`. Quads often come graph by graph, and this spares them the search.
    last_graph: Option<TermId>,
    /// The parts of each triple term, with the term's own id in the place of the graph.
    triple_terms: Orders,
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

    #[inline(always)]
    fn orders_for(&self, quad: IdQuad) -> &Orders {
        if quad.graph.name().is_some() { &self.named } else { &self.default }
    }

    /// Finds the leaf that tells whether a quad is here, and starts to fetch it.
    #[inline(always)]
    pub(crate) fn approach(&self, quad: IdQuad) -> Approach<'_> {
        self.orders_for(quad).rows(Order::Spog).approach(Order::Spog.row(quad))
    }

    /// Says whether the quad is new. Its graph is created if need be.
    #[inline]
    pub(crate) fn insert(&mut self, quad: IdQuad) -> bool {
        let is_new = !self.contains(quad);
        if is_new {
            self.insert_new(quad);
        }
        is_new
    }

    /// Inserts a quad that is not here. Its graph is created if need be.
    #[inline]
    pub(crate) fn insert_new(&mut self, quad: IdQuad) {
        _ = self.insert_guessed(quad, None);
    }

    /// Inserts a quad if it is new and its ids are right. Without `guessed`, both are known.
    #[inline(always)]
    pub(crate) fn insert_guessed(
        &mut self,
        quad: IdQuad,
        guessed: Option<&dyn Guessed>,
    ) -> Result<(), Skipped> {
        let graph_exists = self.single_write(quad).insert(guessed)?;
        if let Some(name) = quad.graph.name()
            && self.last_graph.replace(name) != Some(name)
            && !graph_exists
        {
            self.create_graph(name);
        }
        Ok(())
    }

    #[inline(always)]
    fn single_write(&mut self, quad: IdQuad) -> SingleWrite<'_> {
        let (orders, by_graph) = match quad.graph.name() {
            Some(_) => (&mut self.named, Some(&mut self.by_graph)),
            None => (&mut self.default, None),
        };
        SingleWrite::new(quad, orders, by_graph)
    }

    /// Inserts the pending quads, which leaves none, and says how many were new.
    pub(crate) fn merge(&mut self, pending: &mut Pending, threads: Threads) -> usize {
        let Pending { default, named, scratch, .. } = pending;
        if default.len() + named.len() < MIN_MERGED_QUADS {
            let quads = default.drain(..).chain(named.drain(..)).map(|row| Order::Spog.quad(row));
            return quads.filter(|&quad| self.insert(quad)).count();
        }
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
            self.graphs.merge_plain(named);
            named.clear();
        }
        added
    }

    /// Removes a quad if it is here and its ids are right. Without `guessed`, both are known. Its graph
    /// stays, even if it is now empty.
    ///
    /// Terms that may have lost their last use are added to `maybe_unused`. They can be this
    /// quad's or those of earlier removals. Each such term is told of by the time that its removal
    /// is [flushed](Self::flush_removals).
    #[inline]
    pub(crate) fn remove(
        &mut self,
        quad: IdQuad,
        guessed: Option<&dyn Guessed>,
        maybe_unused: &mut MaybeUnused,
    ) -> Result<(), Skipped> {
        self.single_write(quad).remove(guessed, maybe_unused)
    }

    /// Whether some removed quads have not told of their terms yet.
    pub(crate) fn has_waiting_removals(&self) -> bool {
        let mut orders = self.default.0.iter().chain(&self.named.0);
        orders.any(|grouped| grouped.rows().waiting(Write::Remove) > 0)
    }

    /// Takes the removed quads out of the trees, and tells of their terms as `remove` does.
    pub(crate) fn flush_removals(&mut self, maybe_unused: &mut MaybeUnused) {
        for grouped in self.default.0.iter_mut().chain(&mut self.named.0) {
            grouped.flush_removals(maybe_unused);
        }
    }

    /// Puts the inserted quads in the trees, so that every dense group has its bitmap.
    pub(crate) fn flush_inserts(&mut self) {
        for orders in [&mut self.default, &mut self.named, &mut self.triple_terms] {
            for grouped in &mut orders.0 {
                grouped.flush_inserts();
            }
        }
    }

    pub(crate) fn has_graph(&self, name: TermId) -> bool {
        self.graphs.contains(graph_row(name.0))
    }

    pub(crate) fn create_graph(&mut self, name: TermId) -> bool {
        let is_new = !self.has_graph(name);
        if is_new {
            self.graphs.insert_plain(graph_row(name.0));
        }
        is_new
    }

    /// The names must differ from each other.
    pub(crate) fn create_graphs(&mut self, mut names: Vec<TermId>) {
        names.sort_unstable();
        self.graphs.merge_plain(&Vec::from_iter(names.into_iter().map(|name| graph_row(name.0))));
    }

    /// Forgets a graph that is empty.
    pub(crate) fn forget_graph(&mut self, name: TermId) -> bool {
        self.last_graph = None;
        let existed = self.has_graph(name);
        if existed {
            self.graphs.remove_plain(graph_row(name.0));
        }
        existed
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

    /// Adds a triple term that is new.
    pub(crate) fn add_triple_term(&mut self, id: TermId, triple: [TermId; 3]) {
        let quad = IdQuad { triple, graph: GraphId::from(id) };
        _ = SingleWrite::new(quad, &mut self.triple_terms, None).insert(None);
    }

    /// Removes a triple term that is here. Any of its parts may then be unused.
    pub(crate) fn remove_triple_term(&mut self, id: TermId, triple: [TermId; 3]) {
        let quad = IdQuad { triple, graph: GraphId::from(id) };
        _ = SingleWrite::new(quad, &mut self.triple_terms, None)
            .remove(None, &mut MaybeUnused::new());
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

    fn all_grouped_rows(&self) -> impl Iterator<Item = &dense::GroupedRows> {
        self.all_orders().into_iter().flat_map(|orders| &orders.0)
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        let grouped =
            self.all_grouped_rows().map(|each| each.rows().heap_bytes() + each.bitmap_bytes());
        grouped.sum::<usize>() + self.by_graph.heap_bytes() + self.graphs.heap_bytes()
    }

    pub(crate) fn bitmap_count(&self) -> usize {
        self.all_grouped_rows().map(dense::GroupedRows::bitmap_count).sum()
    }

    /// Checks each tree and bitmap, and that they all agree.
    pub(crate) fn check(&self) -> Result<(), String> {
        self.all_orders().into_iter().try_for_each(Orders::check)?;
        self.by_graph.check()?;
        self.graphs.check()?;
        self.named.check_same_quads(&self.by_graph, Order::Gpos)?;
        let mut default = self.default.rows(Order::Spog).range(KeyRange::ALL);
        let mut named = self.by_graph.range(KeyRange::ALL);
        let default_is_right = default.all(|[.., graph]| GraphId(graph) == GraphId::DEFAULT);
        if !default_is_right || !named.all(|[graph, ..]| self.has_graph(TermId(graph))) {
            return Err("a quad is in a graph that does not exist".to_owned());
        }
        Ok(())
    }
}
