//! What a write learns about the rows beside its own.
//!
//! The leaf is in the cache during a write, so a look at the neighbours is nearly free. It spares
//! the caller most of the searches that it would make afterwards.

use smallvec::SmallVec;

use super::key::{Row, shared_columns};

/// The leading columns that the rows of a group share. The next column holds its members.
pub(super) const GROUP_COLUMNS: usize = 2;
/// A group of this many rows is large. A group of fewer never has a bitmap.
pub(super) const LARGE_GROUP_ROWS: usize = 32;

/// Consecutive rows of a tree, packed or not.
pub(super) trait Surroundings {
    fn len(&self) -> usize;

    /// Tells whether the row at an index shares some leading columns with either of two others.
    fn most_shared(&self, at: usize, others: [usize; 2]) -> impl Fn(usize) -> bool;

    /// False if the row at an index is surely in no large group.
    ///
    /// About half of a group must lie on one side of the row, unless the group reaches an edge. So
    /// for a group of 32 rows, it is enough to look at the 15th row on each side.
    #[inline(always)]
    fn may_be_in_large_group(&self, at: usize) -> bool {
        const REACH: usize = LARGE_GROUP_ROWS / 2 - 1;
        let others = [at.saturating_sub(REACH), (at + REACH).min(self.len() - 1)];
        self.most_shared(at, others)(GROUP_COLUMNS)
    }
}

impl Surroundings for [Row] {
    #[inline(always)]
    fn len(&self) -> usize {
        self.len()
    }

    #[inline(always)]
    fn most_shared(&self, at: usize, [left, right]: [usize; 2]) -> impl Fn(usize) -> bool {
        let shared =
            shared_columns(self[at], self[left]).max(shared_columns(self[at], self[right]));
        move |columns| shared >= columns
    }
}

/// Whether the caller of a write keeps bitmaps, and so wants to hear of the neighbours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Groups {
    Watched,
    Ignored,
}

/// The large groups that a merge may have added rows to.
pub(super) struct GrownGroups {
    groups: Groups,
    pub(super) found: GrownRows,
}

/// One row of each such group, in order.
pub(super) type GrownRows = SmallVec<[Row; 1]>;

impl GrownGroups {
    pub(super) fn new(groups: Groups) -> Self {
        Self { groups, found: GrownRows::new() }
    }

    /// Looks around a row that was inserted at an index.
    #[inline(always)]
    pub(super) fn note(&mut self, row: Row, at: usize, around: &(impl Surroundings + ?Sized)) {
        let is_known = |last: &Row| last[..GROUP_COLUMNS] == row[..GROUP_COLUMNS];
        if self.groups == Groups::Watched
            && !self.found.last().is_some_and(is_known)
            && around.may_be_in_large_group(at)
        {
            self.found.push(row);
        }
    }
}

/// What a leaf saw around a row that it removed.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Neighbours {
    /// Whether so few are left that the leaf may have to be joined to another. This is the only field
    /// that is filled in if groups are ignored.
    pub(super) are_few: bool,
    /// Whether a neighbour in the leaf has the same first column.
    pub(super) share_first: bool,
    /// Whether one has the same triple, in another graph.
    pub(super) share_triple: bool,
    /// Whether the row is the first or the last of its leaf, so that a neighbour may be unseen.
    pub(super) at_edge: bool,
    /// False if the row is surely in no large group.
    pub(super) may_be_in_large_group: bool,
}

impl Neighbours {
    #[inline(always)]
    pub(super) fn of(at: usize, around: &impl Surroundings) -> Self {
        let last = around.len() - 1;
        // At an edge, the one neighbour is looked at twice.
        let left = if at > 0 { at - 1 } else { last.min(1) };
        let right = if at < last { at + 1 } else { left };
        let share = around.most_shared(at, [left, right]);
        Self {
            are_few: false,
            share_first: (last > 0) & share(1),
            share_triple: (last > 0) & share(GROUP_COLUMNS + 1),
            at_edge: (at == 0) | (at == last),
            may_be_in_large_group: around.may_be_in_large_group(at),
        }
    }
}
