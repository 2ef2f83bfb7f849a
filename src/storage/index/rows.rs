//! A sorted set of rows: a tree, and a buffer of the latest writes in front of it.
//!
//! A write to a large tree is a chain of cache misses, and in a transaction it copies a path as
//! well. So a write only goes in the buffer. A full buffer is flushed into the tree at once: the
//! misses of its rows overlap, and rows that are close share one copy and one repacking.
//!
//! Every read here gives the tree's rows, less those that wait to be removed, and with those that
//! wait to be inserted. So no caller can tell when a flush happens.

use super::buffer::{Buffer, Write, rank};
use super::cursor::Cursor;
use super::key::{Key, KeyRange, Row, key, row};
use super::leaf::Leaf;
use super::neighbours::{Neighbours, Run};
use super::tree::Tree;

/// The most writes of one kind that wait. A transaction copies them, and a read searches them.
const MAX_WAITING: usize = 256;
/// One write may wait for this many rows of the tree. That keeps the buffer's memory a small share,
/// and the memory of the terms that wait to be freed too.
const ROWS_PER_WAITING: usize = 64;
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
}

impl Rows {
    pub(super) const EMPTY: Self = Self { tree: Tree::EMPTY, buffer: Buffer::EMPTY };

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

    #[inline]
    pub(super) fn waiting(&self, write: Write) -> usize {
        self.buffer.keys(write).len()
    }

    #[inline]
    pub(super) fn contains(&self, row: Row) -> bool {
        self.approach(row).is_there()
    }

    /// Finds the leaf that may hold a row, and starts to fetch it.
    #[inline]
    pub(super) fn approach(&self, row: Row) -> Approach<'_> {
        let leaf = self.tree.leaf(key(row)).map(|(leaf, _)| leaf).inspect(|leaf| leaf.prefetch());
        Approach { leaf, buffer: &self.buffer, row }
    }

    #[inline]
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
        &keys[rank(keys, start)..]
    }

    /// Whether any row shares its first `columns` with `row`.
    #[inline]
    pub(super) fn has_prefix(&self, row: Row, columns: usize) -> bool {
        self.len() > 0 && self.range(KeyRange::prefix(row, columns)).next().is_some()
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

    /// Inserts a row that is not in the set. Says whether the inserts should now be flushed.
    #[inline]
    pub(super) fn insert_new(&mut self, row: Row) -> bool {
        self.buffer.write(Write::Insert, key(row)) >= self.allowed_to_wait()
    }

    /// Removes a row that is in the set.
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

    /// Puts sorted, distinct rows in the tree, as [`Tree::merge`] does. No insert may be waiting.
    pub(super) fn merge(&mut self, rows: &[Row], run: Run) -> Vec<Row> {
        debug_assert_eq!(self.waiting(Write::Insert), 0);
        let is_back = |&removed: &Key| rows.binary_search_by_key(&removed, |&row| key(row)).is_ok();
        let back: Vec<Key> =
            self.buffer.keys(Write::Remove).iter().copied().filter(is_back).collect();
        for key in back {
            self.buffer.write(Write::Insert, key);
        }
        self.tree.merge(rows, run)
    }

    /// Takes the rows that wait to be removed out of the tree. Gives each, in order, with what its
    /// leaf saw around it.
    pub(super) fn flush_removals(&mut self, run: Run) -> Vec<(Row, Neighbours)> {
        let rows: Vec<Row> = self.buffer.take(Write::Remove).into_iter().map(row).collect();
        self.tree.remove(&rows, run)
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
    /// Inserts a row that is not in the set, and flushes if that is due.
    #[inline]
    pub(super) fn insert_plain(&mut self, row: Row) {
        if self.insert_new(row) {
            self.merge_plain(&[]);
        }
    }

    /// Removes a row that is in the set, and flushes if that is due.
    #[inline]
    pub(super) fn remove_plain(&mut self, row: Row) {
        if self.remove_present(row) == Removal::FlushIsDue {
            self.flush_removals(Run::NONE);
        }
    }

    /// Flushes the waiting inserts, and then merges sorted, distinct rows.
    pub(super) fn merge_plain(&mut self, rows: &[Row]) {
        let waiting = self.take_inserts();
        self.merge(&waiting, Run::NONE);
        self.merge(rows, Run::NONE);
    }
}

impl From<Tree> for Rows {
    fn from(tree: Tree) -> Self {
        Self { tree, buffer: Buffer::EMPTY }
    }
}

/// A search for a row that has got as far as its leaf.
pub(crate) struct Approach<'a> {
    leaf: Option<&'a Leaf>,
    buffer: &'a Buffer,
    row: Row,
}

impl Approach<'_> {
    #[inline]
    pub(crate) fn is_there(&self) -> bool {
        if self.leaf.is_some_and(|leaf| leaf.search(self.row).is_ok()) {
            !self.buffer.has(Write::Remove, key(self.row))
        } else {
            self.buffer.has(Write::Insert, key(self.row))
        }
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

impl RowCursor<'_> {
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
            let end = self.tree.end();
            let next_inserted = self.inserted.first().copied().unwrap_or(end);
            let next_removed = self.removed.first().copied().unwrap_or(end);
            let stop = end.min(next_inserted).min(next_removed);
            if self.tree.feed_until(stop, &mut take) {
                return true;
            }
            if stop == end {
                return false;
            }
            std::hint::cold_path();
            if stop == next_removed {
                self.removed = &self.removed[1..];
                self.tree.skip_row();
            } else {
                self.inserted = &self.inserted[1..];
                if !take(row(stop)) {
                    return true;
                }
            }
        }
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
