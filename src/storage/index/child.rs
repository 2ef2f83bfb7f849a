//! What a branch needs of its children, which are either leaves or other branches.

use std::ops::Range;

use super::key::{Key, Row};
use super::leaf::Leaf;

/// A node that is filled in bulk leaves one slot in this many free.
const SLOTS_PER_FREE_SLOT: usize = 10;

/// Nodes that a change split off, in order, each with the least key that it may hold.
pub(super) type Siblings<C> = Vec<(Key, C)>;

/// What each of some leaves split off, in the order of the leaves.
pub(super) type Splits = std::vec::IntoIter<Siblings<Leaf>>;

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
    /// Counts some leaves again, and takes in the leaves that they split off. `rows` has one row of
    /// each, in order, and `splits` has one item for each.
    fn mend_after_merge(
        &mut self,
        rows: &[Row],
        splits: &mut Splits,
        siblings: &mut Siblings<Self>,
    );
    /// Drops or joins underfull leaves, and likewise the branches above them. `rows` has a row that
    /// each of the leaves held, in order.
    fn mend_after_removal(&mut self, rows: &[Row]);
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
