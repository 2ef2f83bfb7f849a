//! One set of quads in the three term-led orders.

use super::dense::GroupedTree;
use super::key::{KeyRange, Order, Row};
use super::sort::{resort, sort_distinct};
use super::tree::Tree;
use crate::storage::id::{IdQuad, TermId};
use crate::support::threads::Threads;

/// Fewer rows than this are not worth starting a thread for.
const THREADED_ROWS: usize = 1 << 14;

/// A tree for each of [`Order::TERM_LED`], in that order. All three hold the same quads.
#[derive(Clone, Default)]
pub(super) struct Orders(pub(super) [GroupedTree; 3]);

impl Orders {
    #[inline]
    pub(super) fn get(&self, order: Order) -> &GroupedTree {
        &self.0[order as usize]
    }

    #[inline]
    pub(super) fn tree(&self, order: Order) -> &Tree {
        &self.get(order).tree
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.tree(Order::Spog).len()
    }

    #[inline]
    pub(super) fn contains(&self, quad: IdQuad) -> bool {
        self.tree(Order::Spog).contains(Order::Spog.row(quad))
    }

    /// Whether a term is the first column of any row in an order.
    #[inline]
    pub(super) fn leads(&self, order: Order, id: TermId) -> bool {
        self.tree(order).has_prefix([id.0, 0, 0, 0], 1)
    }

    /// Says whether the quad is new.
    #[inline]
    pub(super) fn insert(&mut self, quad: IdQuad) -> bool {
        for (tree, order) in self.0.iter_mut().zip(Order::TERM_LED) {
            if !tree.insert(order.row(quad)) {
                return false;
            }
        }
        true
    }

    /// As [`Index::remove`](super::Index::remove).
    #[inline]
    pub(super) fn remove(&mut self, quad: IdQuad) -> Option<[bool; 3]> {
        // A neighbour that shares the first column uses the term that leads the order.
        let mut remove_from = |order: Order| {
            let neighbours = self.0[order as usize].remove(order.row(quad))?;
            Some(neighbours.shared_columns > 0)
        };
        let subject_is_used = remove_from(Order::Spog)?;
        let predicate_is_used = remove_from(Order::Posg)?;
        let object_is_used = remove_from(Order::Ospg)?;
        Some([subject_is_used, predicate_is_used, object_is_used])
    }

    /// Inserts SPOG rows, which may be unsorted and may repeat, and says how many were new.
    ///
    /// Each order is packed while the next is sorted from it, so both vectors are overwritten. If
    /// `by_graph` is given, it gets the rows too, and `scratch` is left with them in GPOS order.
    pub(super) fn merge(
        &mut self,
        rows: &mut Vec<Row>,
        scratch: &mut Vec<Row>,
        by_graph: Option<&mut Tree>,
        threads: Threads,
    ) -> usize {
        let threads = if rows.len() < THREADED_ROWS { Threads::ONE } else { threads };
        let before = self.len();
        sort_distinct(rows, scratch);
        let [spog, ospg, posg] = &mut self.0;
        let third_first = |[a, b, c, g]: Row| [c, a, b, g];
        threads.join(|| spog.merge(rows), || resort(rows, scratch, third_first));
        threads.join(|| ospg.merge(scratch), || resort(scratch, rows, third_first));
        if let Some(by_graph) = by_graph {
            let graph_led = || {
                resort(rows, scratch, |[p, o, s, g]| [g, p, o, s]);
                by_graph.merge(scratch)
            };
            threads.join(|| posg.merge(rows), graph_led);
        } else {
            posg.merge(rows);
        }
        self.len() - before
    }

    pub(super) fn check(&self) -> Result<(), String> {
        for order in Order::TERM_LED {
            self.get(order).check()?;
            self.check_same_quads(self.tree(order), order)?;
        }
        Ok(())
    }

    pub(super) fn check_same_quads(&self, tree: &Tree, order: Order) -> Result<(), String> {
        let mut quads = tree.range(KeyRange::ALL).map(|row| order.quad(row));
        if tree.len() != self.len() || !quads.all(|quad| self.contains(quad)) {
            return Err(format!("the {order:?} index does not hold the same quads as Spog"));
        }
        Ok(())
    }
}
