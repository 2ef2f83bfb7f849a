//! One set of quads in the three term-led orders.

use super::dense::GroupedRows;
use super::key::{KeyRange, Order, Row};
use super::rows::Rows;
use super::sort::{resort, sort_distinct};
use crate::storage::id::{IdQuad, TermId};
use crate::support::threads::Threads;

/// Fewer rows than this are not worth starting a thread for.
const THREADED_ROWS: usize = 1 << 14;

/// The rows in each of [`Order::TERM_LED`], in that order. All three hold the same quads.
#[derive(Clone, Default)]
pub(super) struct Orders(pub(super) [GroupedRows; 3]);

impl Orders {
    #[inline]
    pub(super) fn get(&self, order: Order) -> &GroupedRows {
        &self.0[order as usize]
    }

    #[inline]
    pub(super) fn rows(&self, order: Order) -> &Rows {
        self.get(order).rows()
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.rows(Order::Spog).len()
    }

    #[inline]
    pub(super) fn contains(&self, quad: IdQuad) -> bool {
        self.rows(Order::Spog).contains(Order::Spog.row(quad))
    }

    /// Whether a term is the first column of any row in an order.
    #[inline]
    pub(super) fn leads(&self, order: Order, id: TermId) -> bool {
        self.rows(order).has_prefix([id.0, 0, 0, 0], 1)
    }

    /// Inserts SPOG rows, which may be unsorted and may repeat, and says how many were new.
    ///
    /// Each order is packed while the next is sorted from it, so both vectors are overwritten. If
    /// `by_graph` is given, it gets the rows too, and `scratch` is left with them in GPOS order.
    pub(super) fn merge(
        &mut self,
        rows: &mut Vec<Row>,
        scratch: &mut Vec<Row>,
        by_graph: Option<&mut Rows>,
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
                by_graph.merge_plain(scratch);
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
            self.check_same_quads(self.rows(order), order)?;
        }
        Ok(())
    }

    pub(super) fn check_same_quads(&self, rows: &Rows, order: Order) -> Result<(), String> {
        let mut quads = rows.range(KeyRange::ALL).map(|row| order.quad(row));
        if rows.len() != self.len() || !quads.all(|quad| self.contains(quad)) {
            return Err(format!("the {order:?} index does not hold the same quads as Spog"));
        }
        Ok(())
    }
}
