//! A sorted set of rows: a tree, and a buffer of the latest writes in front of it.
//!
//! A write waits in the buffer where that saves work, and a full buffer is flushed at once:
//!
//! - A write to a shared tree has to copy a path, and a flush copies each branch only once.
//! - Inserts often lie close together, and a flush visits and repacks each leaf only once.
//!
//! Other writes go straight to their leaf. Those are removals from a tree that is not shared, and
//! inserts into one whose last flush was scattered.
//!
//! Every read here gives the tree's rows, less those that wait to be removed, and with those that
//! wait to be inserted. So no caller can tell when a flush happens.

use super::buffer::{Buffer, Write};
use super::columns::Columns;
use super::cursor::Cursor;
use super::descent::{Counts, Descent};
use super::key::Order;
use super::key::{Key, KeyRange, Row, key, rank, row};
use super::leaf::{Inserted, Leaf, Removed};
use super::neighbours::{Groups, GrownRows, Neighbours};
use super::tree::{Merged, Tree};
use crate::support::threshold;

/// The most writes of one kind that wait. A transaction copies them, and a read searches them.
const MAX_WAITING: usize = threshold(256, 4);
/// One write may wait for this many rows of the tree. That keeps the buffer's memory a small share,
/// and the memory of the terms that wait to be freed too.
const ROWS_PER_WAITING: usize = 64;
/// After a scattered flush, this many inserts go straight to the tree. Then the buffer is tried again.
const DIRECT_INSERTS: u32 = threshold(64 * MAX_WAITING, 24) as u32;
/// A set gets a tree when it has this many rows. Until then they all lie in the buffer, which is
/// smaller than a single branch.
pub(super) const MIN_TREE_ROWS: usize = 64;

/// What became of a removal.
#[derive(PartialEq, Eq)]
pub(super) enum Removal {
    /// The row had never reached the tree.
    Done,
    Waits,
    /// It waits, with so many others that they should now be flushed.
    FlushIsDue,
}

/// The rows that wait to be removed are all in the tree. Those that wait to be inserted are not.
#[derive(Clone, Default)]
pub(super) struct Rows {
    tree: Tree,
    buffer: Buffer,
    /// How many more inserts are to go straight to the tree.
    direct_inserts: u32,
}

impl Rows {
    pub(super) const EMPTY: Self =
        Self { tree: Tree::EMPTY, buffer: Buffer::EMPTY, direct_inserts: 0 };

    /// The rows as they were at the last flush.
    #[inline(always)]
    pub(super) fn tree(&self) -> &Tree {
        &self.tree
    }

    #[inline(always)]
    pub(super) fn buffer(&self) -> &Buffer {
        &self.buffer
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.tree.len() + self.waiting(Write::Insert) - self.waiting(Write::Remove)
    }

    /// Whether it holds nothing, not even rows that wait to be removed.
    #[inline(always)]
    pub(super) fn is_unused(&self) -> bool {
        self.tree.len() == 0 && self.waiting(Write::Insert) == 0
    }

    #[inline]
    pub(super) fn waiting(&self, write: Write) -> usize {
        self.buffer.keys(write).len()
    }

    pub(super) fn contains(&self, row: Row) -> bool {
        self.approach(row).is_there()
    }

    /// Finds the leaf that may hold a row, and starts to fetch it.
    #[inline(always)]
    pub(super) fn approach(&self, row: Row) -> Approach<'_> {
        let leaf = self.tree.leaf(key(row)).map(|(leaf, _)| leaf);
        if let Some(leaf) = leaf {
            leaf.prefetch();
        }
        Approach { leaf, buffer: &self.buffer, row }
    }

    #[inline(always)]
    pub(super) fn range(&self, range: KeyRange) -> RowCursor<'_> {
        RowCursor {
            tree: self.tree.range(range),
            inserted: self.waiting_from(Write::Insert, range.start),
            removed: self.waiting_from(Write::Remove, range.start),
        }
    }

    /// Moves one of its cursors to a range that starts at or after the end of that one's own.
    #[inline]
    pub(super) fn move_on<'a>(&'a self, cursor: &mut RowCursor<'a>, range: KeyRange) {
        cursor.tree.move_on(range);
        cursor.inserted = self.waiting_from(Write::Insert, range.start);
        cursor.removed = self.waiting_from(Write::Remove, range.start);
    }

    #[inline(always)]
    fn waiting_from(&self, write: Write, start: Key) -> &[Key] {
        let keys = self.buffer.keys(write);
        if keys.is_empty() { keys } else { &keys[rank(keys, start)..] }
    }

    /// Whether any row shares its first `columns` with `row`.
    pub(super) fn has_prefix(&self, row: Row, columns: usize) -> bool {
        !self.is_unused() && self.range(KeyRange::prefix(row, columns)).next().is_some()
    }

    pub(super) fn count(&self, range: KeyRange) -> usize {
        let waiting = |write| self.buffer.keys_in(write, range).len();
        self.tree.count(range) + waiting(Write::Insert) - waiting(Write::Remove)
    }

    /// Starts at the first row at or after a key, skips `rows` rows, and gives the next.
    pub(super) fn row_after(&self, key: Key, rows: usize) -> Option<Row> {
        let inserted = self.buffer.keys(Write::Insert);
        let removed = self.buffer.keys(Write::Remove);
        let kept_before = |key| self.tree.rank(key) - rank(removed, key);
        let rows_before = |key| kept_before(key) + rank(inserted, key);

        let wanted = rows_before(key) + rows;
        let inserted_before = inserted.partition_point(|&key| rows_before(key) < wanted);
        if let Some(&key) = inserted.get(inserted_before)
            && rows_before(key) == wanted
        {
            return Some(row(key));
        }
        let kept = wanted - inserted_before;
        let removed_before = removed.partition_point(|&key| kept_before(key) <= kept);
        self.tree.row_at(kept + removed_before)
    }

    /// Whether a write goes straight to the tree. If so, the row is in the set only if it is in
    /// its leaf.
    #[inline(always)]
    pub(super) fn goes_direct(&self, row: Row, write: Write) -> bool {
        (write == Write::Remove || self.direct_inserts > 0)
            && self.tree.has_own_root()
            && !self.buffer.has_either(key(row))
    }

    /// The way to the leaf of a write, if that [goes direct](Self::goes_direct). If the caller then
    /// writes to the leaf, it must change the counts and [mend](Self::tree_mut) the tree.
    #[inline(always)]
    pub(super) fn reach<'a>(
        &'a mut self,
        row: Row,
        write: Write,
        counts: &mut Counts<'a>,
    ) -> Option<Descent<'a>> {
        if !self.goes_direct(row, write) {
            return None;
        }
        self.direct_inserts -= u32::from(write == Write::Insert);
        self.tree.reach(row, counts)
    }

    #[inline(always)]
    pub(super) fn tree_mut(&mut self) -> &mut Tree {
        &mut self.tree
    }

    /// Buffers a row that is not in the set. Says whether the inserts should now be flushed.
    #[inline]
    pub(super) fn insert_new(&mut self, row: Row) -> bool {
        self.buffer.write(Write::Insert, key(row)) >= self.allowed_to_wait()
    }

    /// Buffers the removal of a row that is in the set.
    #[inline]
    pub(super) fn remove_present(&mut self, row: Row) -> Removal {
        match self.buffer.write(Write::Remove, key(row)) {
            0 => Removal::Done,
            waiting if waiting < self.allowed_to_wait() => Removal::Waits,
            _ => Removal::FlushIsDue,
        }
    }

    #[inline]
    fn allowed_to_wait(&self) -> usize {
        match self.tree.len() {
            0 => MIN_TREE_ROWS,
            rows => (rows / ROWS_PER_WAITING).clamp(1, MAX_WAITING),
        }
    }

    /// Takes the rows that wait to be inserted out of the set. The caller [merges](Self::merge)
    /// them.
    pub(super) fn take_inserts(&mut self) -> Vec<Row> {
        self.buffer.take(Write::Insert).into_iter().map(row).collect()
    }

    /// Takes back the waiting removals of some sorted rows, which are about to be merged.
    pub(super) fn cancel_removals(&mut self, rows: &[Row]) {
        let is_back = |&removed: &Key| rows.binary_search_by_key(&removed, |&row| key(row)).is_ok();
        let back: Vec<Key> =
            self.buffer.keys(Write::Remove).iter().copied().filter(is_back).collect();
        for key in back {
            self.buffer.write(Write::Insert, key);
        }
    }

    /// Puts sorted, distinct rows in the tree, as [`Tree::merge`] does. None of them may be waiting.
    pub(super) fn merge(&mut self, rows: &[Row], groups: Groups) -> GrownRows {
        let Merged { grown, leaves } = self.tree.merge(rows, groups);
        // With under two rows for each leaf, waiting has cost more than it has saved.
        if rows.len() >= MAX_WAITING && 2 * leaves > rows.len() {
            self.direct_inserts = DIRECT_INSERTS;
        }
        grown
    }

    /// Takes the rows that wait to be removed out of the tree. It gives them as [`Tree::remove`] does.
    pub(super) fn flush_removals(&mut self, groups: Groups) -> Removed {
        let rows: Vec<Row> = self.buffer.take(Write::Remove).into_iter().map(row).collect();
        self.tree.remove(&rows, groups)
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.tree.heap_bytes() + self.buffer.heap_bytes()
    }

    pub(super) fn check(&self) -> Result<(), String> {
        self.tree.check()?;
        for write in [Write::Insert, Write::Remove] {
            let keys = self.buffer.keys(write);
            let fits_tree = |&key: &Key| self.tree.contains(row(key)) == (write == Write::Remove);
            if !keys.is_sorted_by(|a, b| a < b) || !keys.iter().all(fits_tree) {
                return Err(format!("the buffer's {write:?} list does not fit its tree"));
            }
        }
        Ok(())
    }
}

/// The writes of a set that has no bitmaps to keep in step.
impl Rows {
    /// Buffers a row that is not in the set.
    pub(super) fn insert_plain(&mut self, row: Row) {
        self.finish_plain_insert(row, None);
    }

    /// Ends an insert that was given a leaf by [`reach`](Self::reach), or else buffers it.
    #[inline(always)]
    pub(super) fn finish_plain_insert(&mut self, row: Row, inserted: Option<Inserted>) {
        match inserted {
            Some(inserted) => self.tree.mend_after_insert(row, inserted.split_off),
            None if self.insert_new(row) => self.flush_plain(),
            None => {}
        }
    }

    /// Buffers the removal of a row that is in the set.
    pub(super) fn remove_plain(&mut self, row: Row) {
        self.finish_plain_removal(row, None);
    }

    /// Ends a removal that was given a leaf by [`reach`](Self::reach), or else buffers it.
    #[inline(always)]
    pub(super) fn finish_plain_removal(&mut self, row: Row, removed: Option<Neighbours>) {
        match removed {
            Some(left) if left.are_few => self.tree.mend_after_removal(&[row]),
            None if self.remove_present(row) == Removal::FlushIsDue => {
                self.flush_removals(Groups::Ignored);
            }
            _ => {}
        }
    }

    /// Flushes the waiting inserts, and then merges sorted, distinct rows.
    pub(super) fn merge_plain(&mut self, rows: &[Row]) {
        self.flush_plain();
        self.cancel_removals(rows);
        self.merge(rows, Groups::Ignored);
    }

    fn flush_plain(&mut self) {
        let waiting = self.take_inserts();
        self.merge(&waiting, Groups::Ignored);
    }
}

impl From<Tree> for Rows {
    fn from(tree: Tree) -> Self {
        Self { tree, ..Self::EMPTY }
    }
}

/// A search for a row that has got as far as its leaf.
pub(crate) struct Approach<'a> {
    leaf: Option<&'a Leaf>,
    buffer: &'a Buffer,
    row: Row,
}

impl Approach<'_> {
    #[inline(always)]
    pub(crate) fn is_there(&self) -> bool {
        let is_in_tree = matches!(self.leaf, Some(leaf) if leaf.contains(self.row));
        let opposite = if is_in_tree { Write::Remove } else { Write::Insert };
        is_in_tree != self.buffer.has(opposite, key(self.row))
    }
}

/// A place in a range of [`Rows`]. It walks the tree from one waiting write to the next.
#[derive(Clone)]
pub(super) struct RowCursor<'a> {
    tree: Cursor<'a>,
    /// The waiting writes from the place on. They may go on past the end of the range.
    inserted: &'a [Key],
    removed: &'a [Key],
}

impl<'a> RowCursor<'a> {
    /// The cursor in the tree, if no waiting write lies ahead of it.
    #[inline(always)]
    pub(super) fn plain(&mut self) -> Option<&mut Cursor<'a>> {
        (self.inserted.is_empty() && self.removed.is_empty()).then_some(&mut self.tree)
    }

    /// Goes forward to the first row at or after a key.
    pub(super) fn seek(&mut self, key: Key) {
        self.tree.seek(key);
        self.inserted = &self.inserted[rank(self.inserted, key)..];
        self.removed = &self.removed[rank(self.removed, key)..];
    }

    /// Gives rows to `take` until it returns false, or the range ends. Says whether `take` stopped
    /// it.
    #[inline(always)]
    pub(super) fn feed(&mut self, mut take: impl FnMut(Row) -> bool) -> bool {
        loop {
            let stop = self.next_stop();
            if self.tree.feed_until(stop, &mut take) {
                return true;
            }
            if stop == self.tree.end() {
                return false;
            }
            std::hint::cold_path();
            if self.pass_write(stop).is_some_and(|inserted| !take(inserted)) {
                return true;
            }
        }
    }

    /// As [`feed`](Self::feed), for as long as the columns have room.
    pub(super) fn read(&mut self, order: Order, columns: &mut Columns<'_>) {
        loop {
            let stop = self.next_stop();
            self.tree.read_until(stop, order, columns);
            if columns.room == 0 || stop == self.tree.end() {
                return;
            }
            if let Some(inserted) = self.pass_write(stop) {
                columns.push(order.quad(inserted));
            }
        }
    }

    /// The key of the next waiting write in the range, or else the range's end.
    #[inline(always)]
    fn next_stop(&self) -> Key {
        let end = self.tree.end();
        let next_inserted = self.inserted.first().copied().unwrap_or(end);
        let next_removed = self.removed.first().copied().unwrap_or(end);
        end.min(next_inserted).min(next_removed)
    }

    /// Moves past the waiting write that the tree's cursor has reached. It gives the row of an insert.
    #[inline(always)]
    fn pass_write(&mut self, stop: Key) -> Option<Row> {
        if self.removed.first() == Some(&stop) {
            self.removed = &self.removed[1..];
            self.tree.skip_row();
            return None;
        }
        self.inserted = &self.inserted[1..];
        Some(row(stop))
    }
}

impl Iterator for RowCursor<'_> {
    type Item = Row;

    #[inline]
    fn next(&mut self) -> Option<Row> {
        let mut found = None;
        self.feed(|row| {
            found = Some(row);
            false
        });
        found
    }
}
