//! What a branch needs of its children, which are either leaves or other branches.

use std::ops::Range;

use super::key::{Key, Row};
use super::neighbours::{Neighbours, Run, Runs};

/// A node that is filled in bulk leaves one slot in this many free.
const SLOTS_PER_FREE_SLOT: usize = 10;

/// Nodes that a change split off, in order, each with the least key that it may hold.
pub(super) type Siblings<C> = Vec<(Key, C)>;

/// A leaf or an inner node.
///
/// A node that overflows keeps the first of its rows. It hands the rest to its parent, as new
/// nodes in `siblings`.
pub(super) trait Child: Clone {
    /// How many rows a leaf can hold, or how many children a branch can.
    const SLOTS: usize;

    /// The number of rows, at any depth below this node.
    fn len(&self) -> usize;
    /// How many of the [`SLOTS`](Self::SLOTS) are in use.
    fn used_slots(&self) -> usize;
    /// Inserts sorted, distinct rows, and says how many were new.
    fn merge(&mut self, rows: &[Row], runs: &mut Runs, siblings: &mut Siblings<Self>) -> usize;
    /// Removes sorted rows that are all there, and adds each to `removed` with its neighbours.
    fn remove(&mut self, rows: &[Row], run: Run, removed: &mut Vec<(Row, Neighbours)>);
    /// Takes over the next node, which starts at `start` and is known to fit.
    fn append(&mut self, start: Key, right: Self);
    /// Fetches the `Arc`'s reference count, which lies just before its value.
    fn prefetch_ref_count(&self);
    fn heap_bytes(&self) -> usize;
    /// Checks the invariants of a node that may hold the keys from `start` up to `end`.
    fn check(&self, start: Key, end: Key) -> Result<(), String>;
}

/// Cuts `len` items into equal ranges, for nodes with this many slots.
///
/// Where it takes several nodes, each is left a little room. Otherwise the first inserts after an
/// import would split every node.
pub(super) fn even_chunks(len: usize, slots: usize) -> impl Iterator<Item = Range<usize>> {
    let longest = if len > slots { slots - slots / SLOTS_PER_FREE_SLOT } else { slots };
    let chunks = len.div_ceil(longest);
    // The first chunks take one item each of the remainder.
    let start = move |at: usize| at * (len / chunks) + at.min(len % chunks);
    (0..chunks).map(move |at| start(at)..start(at + 1))
}
