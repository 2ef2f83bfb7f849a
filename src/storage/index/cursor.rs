//! Walks a range of a tree without allocating.

use super::columns::Columns;
use super::key::{Key, KeyRange, Order, Row, key};
use super::leaf::Leaf;
use super::tree::Tree;

/// A place in a range of a tree.
///
/// It keeps no stack. After the last leaf of a branch it starts again from the root, which happens
/// once in thousands of rows.
#[derive(Clone)]
pub(super) struct Cursor<'a> {
    tree: &'a Tree,
    /// The current leaf and those after it in its branch. Empty at the end.
    leaves: &'a [Leaf],
    /// Where each of `leaves` starts, but for the first.
    starts: &'a [Key],
    /// Where the next branch starts.
    branch_end: Key,
    /// Where the range ends.
    end: Key,
    /// The next row of the current leaf.
    at: usize,
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    pub(super) fn new(tree: &'a Tree, KeyRange { start, end }: KeyRange) -> Self {
        let mut cursor = Self { tree, leaves: &[], starts: &[], branch_end: end, end, at: 0 };
        cursor.descend_inline(start);
        cursor
    }

    /// Where the range ends.
    #[inline(always)]
    pub(super) fn end(&self) -> Key {
        self.end
    }

    fn descend(&mut self, key: Key) {
        self.descend_inline(key);
    }

    /// Inlined into [`new`](Self::new), it writes each field once, where the cursor is to lie.
    #[inline(always)]
    fn descend_inline(&mut self, key: Key) {
        if let Some((branch, end)) = self.tree.bottom_branch(key) {
            let at = branch.starts.route(key);
            self.leaves = &branch.children[at..];
            self.starts = &branch.starts[at + 1..];
            self.branch_end = end;
            self.leaves[0].prefetch();
            self.prefetch_next();
            self.at = self.leaves[0].rank_inline(key);
        }
    }

    #[inline]
    fn leaf_end(&self) -> Key {
        self.starts.first().copied().unwrap_or(self.branch_end)
    }

    /// Goes forward to the first row at or after a key.
    pub(super) fn seek(&mut self, key: Key) {
        match self.leaves.first() {
            Some(leaf) if key < self.leaf_end() => self.at = leaf.rank(key),
            Some(_) if key < self.end => self.descend(key),
            _ => self.leaves = &[],
        }
    }

    /// Goes on with a range that starts at or after the end of its own. It costs the least if that is
    /// in the same leaf.
    #[inline]
    pub(super) fn move_on(&mut self, KeyRange { start, end }: KeyRange) {
        self.end = end;
        if self.leaves.is_empty() || start >= self.branch_end {
            self.leaves = &[];
            return self.descend(start);
        }
        if start >= self.leaf_end() {
            let passed = self.starts.partition_point(|&leaf_start| leaf_start <= start);
            self.leaves = &self.leaves[passed..];
            self.starts = &self.starts[passed..];
            self.leaves.iter().take(2).for_each(Leaf::prefetch);
        }
        self.at = self.leaves[0].rank(start);
    }

    #[inline]
    fn prefetch_next(&self) {
        if self.leaf_end() < self.end
            && let Some(next) = self.leaves.get(1)
        {
            next.prefetch();
        }
    }

    /// Gives the rows before `stop` to `take`, until it returns false. Says whether it did.
    ///
    /// `stop` may not be past the end of the range.
    #[inline(always)]
    pub(super) fn feed_until(&mut self, stop: Key, take: &mut impl FnMut(Row) -> bool) -> bool {
        while let Some(leaf) = self.leaves.first() {
            let mut at = self.at;
            for row in leaf.iter_from(at) {
                if key(row) >= stop {
                    self.at = at;
                    return false;
                }
                at += 1;
                if !take(row) {
                    self.at = at;
                    return true;
                }
            }
            self.next_leaf();
        }
        false
    }

    /// As [`feed_until`](Self::feed_until), for as long as the columns have room.
    pub(super) fn read_until(&mut self, stop: Key, order: Order, columns: &mut Columns<'_>) {
        while let Some(leaf) = self.leaves.first() {
            let end = if self.leaf_end() <= stop { leaf.rows() } else { leaf.rank(stop) };
            let rows = self.at..end.min(self.at + columns.room);
            if !rows.is_empty() {
                self.at = rows.end;
                columns.extend(order, leaf, rows);
            }
            if self.at < leaf.rows() {
                return;
            }
            self.next_leaf();
        }
    }

    /// Steps over the row at which [`feed_until`](Self::feed_until) has just stopped.
    pub(super) fn skip_row(&mut self) {
        self.at += 1;
    }

    fn next_leaf(&mut self) {
        if self.leaf_end() >= self.end {
            self.leaves = &[];
        } else if self.starts.is_empty() {
            self.descend(self.branch_end);
        } else {
            self.leaves = &self.leaves[1..];
            self.starts = &self.starts[1..];
            self.at = 0;
            self.prefetch_next();
        }
    }
}

impl Iterator for Cursor<'_> {
    type Item = Row;

    #[inline(always)]
    fn next(&mut self) -> Option<Row> {
        loop {
            let leaf = self.leaves.first()?;
            if self.at < leaf.rows() {
                let row = leaf.get(self.at);
                let is_inside = key(row) < self.end;
                self.at += usize::from(is_inside);
                return is_inside.then_some(row);
            }
            self.next_leaf();
        }
    }
}
