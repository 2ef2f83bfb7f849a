//! The write of a single quad to all its trees.
//!
//! A write that goes straight to a tree has two cache misses in a row: its lowest branch, and its leaf.
//! Each is started in all trees before it is waited for in any. That happens before it is known whether
//! the quad is there, and even before its ids are sure. So the write waits no longer than a lookup.

use super::MaybeUnused;
use super::buffer::Write;
use super::descent::{Counts, Descent};
use super::key::{Order, Row, key};
use super::leaf::{Leaf, RowPlace};
use super::neighbours::Groups;
use super::orders::Orders;
use super::rows::Rows;
use crate::storage::id::IdQuad;
use crate::support::simd::vectorized;

/// The ids of a quad that were guessed from the hashes of its terms.
pub(crate) trait Guessed {
    /// Fetches what [`is_right`](Self::is_right) reads.
    fn prefetch(&self);
    fn is_right(&self) -> bool;
}

/// Why a write did not happen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Skipped {
    /// The quad of an insert is there, or that of a removal is not.
    Needless,
    WrongGuess,
}

/// The index of GPOS in an array of all orders. Those of [`Order::TERM_LED`] come first.
const GPOS: usize = Order::Gpos as usize;

/// A quad, and the trees that it is written to.
pub(super) struct SingleWrite<'a> {
    orders: &'a mut Orders,
    by_graph: Option<&'a mut Rows>,
    rows: [Row; 4],
}

impl<'a> SingleWrite<'a> {
    #[inline(always)]
    pub(super) fn new(
        quad: IdQuad,
        orders: &'a mut Orders,
        by_graph: Option<&'a mut Rows>,
    ) -> Self {
        let [spog, ospg, posg] = Order::TERM_LED;
        let rows = [spog.row(quad), ospg.row(quad), posg.row(quad), Order::Gpos.row(quad)];
        Self { orders, by_graph, rows }
    }

    /// Inserts the quad. Without `guessed`, the caller knows that it is new.
    ///
    /// It gives true only if it has seen that the quad's graph has another quad.
    pub(super) fn insert(&mut self, guessed: Option<&dyn Guessed>) -> Result<bool, Skipped> {
        let mut inserted = [const { None }; 4];
        self.write_leaves(
            Write::Insert,
            guessed,
            #[inline(always)]
            |at, leaf, row, place, groups| inserted[at] = Some(leaf.insert(row, place, groups)),
        )?;
        let [spog, ospg, posg, gpos] = inserted;
        self.orders.0[0].finish_insert(self.rows[0], spog);
        self.orders.0[1].finish_insert(self.rows[1], ospg);
        self.orders.0[2].finish_insert(self.rows[2], posg);
        let Some(by_graph) = &mut self.by_graph else { return Ok(false) };
        let has_neighbour = gpos.as_ref().is_some_and(|inserted| inserted.shares_first);
        by_graph.finish_plain_insert(self.rows[GPOS], gpos);
        // A neighbour that waits to be removed may have outlived its graph.
        Ok(has_neighbour && by_graph.waiting(Write::Remove) == 0)
    }

    /// Removes the quad. Without `guessed`, the caller knows that it is there.
    pub(super) fn remove(
        &mut self,
        guessed: Option<&dyn Guessed>,
        maybe_unused: &mut MaybeUnused,
    ) -> Result<(), Skipped> {
        let mut removed = [None; 4];
        self.write_leaves(
            Write::Remove,
            guessed,
            #[inline(always)]
            |at, leaf, row, place, groups| removed[at] = Some(leaf.remove(row, place, groups)),
        )?;
        for (at, grouped) in self.orders.0.iter_mut().enumerate() {
            grouped.finish_removal(self.rows[at], removed[at], maybe_unused);
        }
        if let Some(by_graph) = &mut self.by_graph {
            by_graph.finish_plain_removal(self.rows[GPOS], removed[GPOS]);
        }
        Ok(())
    }

    /// If the write is needed, gives `write_leaf` each leaf that it goes straight to, with the index
    /// of its order. The trees count those rows as written.
    #[inline(always)]
    fn write_leaves(
        &mut self,
        write: Write,
        mut guessed: Option<&dyn Guessed>,
        mut write_leaf: impl FnMut(usize, &mut Leaf, Row, RowPlace, Groups),
    ) -> Result<(), Skipped> {
        let rows = &self.rows;
        let [spog, ospg, posg] = &mut self.orders.0;
        if let Some(guessed) = guessed.take_if(|_| !spog.rows().goes_direct(rows[0], write)) {
            let approach = spog.rows().approach(rows[0]);
            check(write, guessed, || approach.is_there())?;
        }

        let mut counts = Counts::new();
        let descents = [
            spog.reach(rows[0], write, &mut counts),
            ospg.reach(rows[1], write, &mut counts),
            posg.reach(rows[2], write, &mut counts),
            match &mut self.by_graph {
                Some(by_graph) => by_graph.reach(rows[GPOS], write, &mut counts),
                None => None,
            },
        ];
        if counts.is_empty() {
            return Ok(());
        }
        let [a, b, c, d] = descents;
        let leaves = [
            leaf_of(a, rows[0], &mut counts),
            leaf_of(b, rows[1], &mut counts),
            leaf_of(c, rows[2], &mut counts),
            leaf_of(d, rows[GPOS], &mut counts),
        ];
        let mut first_place = RowPlace::Unknown;
        if let (Some(guessed), Some(leaf)) = (guessed, &leaves[0]) {
            check(write, guessed, || {
                let found = leaf.search(rows[0]);
                let (Ok(at) | Err(at)) = found;
                first_place = RowPlace::At(at);
                found.is_ok()
            })?;
        }

        for count in &mut counts {
            write.count(count, 1);
        }
        vectorized(
            #[inline(always)]
            || {
                for (at, leaf) in leaves.into_iter().enumerate() {
                    let groups = if at == GPOS { Groups::Ignored } else { Groups::Watched };
                    let place = if at == 0 { first_place } else { RowPlace::Unknown };
                    if let Some(leaf) = leaf {
                        write_leaf(at, leaf, rows[at], place, groups);
                    }
                }
            },
        );
        Ok(())
    }
}

#[inline(always)]
fn leaf_of<'a>(
    descent: Option<Descent<'a>>,
    row: Row,
    counts: &mut Counts<'a>,
) -> Option<&'a mut Leaf> {
    Some(descent?.leaf(key(row), counts))
}

/// Checks that a write is needed, and that its ids are right.
#[inline(always)]
fn check(
    write: Write,
    guessed: &dyn Guessed,
    is_there: impl FnOnce() -> bool,
) -> Result<(), Skipped> {
    guessed.prefetch();
    match (write, is_there()) {
        // With a wrong guess a term is unknown, so the quad is not there either.
        (Write::Remove, false) => Err(Skipped::Needless),
        _ if !guessed.is_right() => Err(Skipped::WrongGuess),
        (Write::Insert, true) => Err(Skipped::Needless),
        _ => Ok(()),
    }
}
