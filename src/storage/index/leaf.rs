//! A sorted run of packed rows.

use std::cmp::Ordering;

use triomphe::{Arc, UniqueArc};

use super::child::{Child, Siblings, Splits, even_chunks};
use super::frame::{Frame, Slack, read};
use super::key::{Key, Row, key, row, shared_columns};
use super::neighbours::{Neighbours, Run, Runs};
use crate::support::prefetch;

/// The most rows in a leaf. A write to a shared leaf copies them all.
const MAX_ROWS: usize = 128;
/// Rows are read and written up to 16 bytes at a time, so this many bytes follow the last.
const PADDING: usize = size_of::<u128>();
/// The rows that a leaf makes room for when it grows by one.
const GROWTH: usize = 12;
/// A leaf with room for more than this many further rows gives some back.
const MAX_SPARE_ROWS: usize = 3 * GROWTH;

/// Up to this many rows go in one by one, if they fit the frame. That costs less than packing the leaf
/// again.
const MAX_SINGLE_INSERTS: usize = 16;
/// A leaf that is at least this full is left as it is, if too many rows come after its last.
const MIN_KEPT_ROWS: usize = MAX_ROWS * 3 / 4;

/// Distinct rows in ascending order, all of which fit the frame.
///
/// This struct lies in the parent branch, and only the packed rows are behind a pointer. So a
/// search has the frame at hand while it waits for the rows.
#[derive(Clone)]
pub(super) struct Leaf {
    bytes: Arc<[u8]>,
    frame: Frame,
    len: u8,
    /// The bytes of one packed row.
    width: u8,
}

/// Finds the last of `len` sorted items that is at most `target`, or else the first item. It gives
/// the index of that item, and how the item compares with `target`.
#[inline(always)]
fn bisect<T: Ord>(len: usize, target: T, item: impl Fn(usize) -> T) -> (usize, Ordering) {
    let mut at = 0;
    let mut size = len;
    while size > 1 {
        let half = size / 2;
        at = std::hint::select_unpredictable(item(at + half) <= target, at + half, at);
        size -= half;
    }
    (at, item(at).cmp(&target))
}

/// Room for this many packed rows.
fn zeroed(rows: usize, width: usize) -> UniqueArc<[u8]> {
    std::iter::repeat_n(0, rows * width + PADDING).collect()
}

impl Leaf {
    pub(super) fn new(rows: &[Row], slack: Slack) -> Self {
        let frame = Frame::fit(rows, slack);
        let width = frame.width();
        let room =
            if slack == Slack::None { rows.len() } else { MAX_ROWS.min(rows.len() + GROWTH) };
        let mut bytes = zeroed(room, width);
        frame.pack(rows, &mut bytes);
        Self { bytes: bytes.shareable(), frame, len: rows.len() as u8, width: width as u8 }
    }

    #[inline]
    pub(super) fn rows(&self) -> usize {
        usize::from(self.len)
    }

    #[inline(always)]
    pub(super) fn get(&self, at: usize) -> Row {
        self.frame.unpack(&self.bytes, at * usize::from(self.width))
    }

    /// The rows from `start` on. It works on a copy of the frame, which then stays in registers.
    #[inline(always)]
    pub(super) fn iter_from(&self, start: usize) -> impl Iterator<Item = Row> {
        let frame = self.frame;
        let bytes = &*self.bytes;
        let width = usize::from(self.width);
        (start..self.rows()).map(move |at| frame.unpack(bytes, at * width))
    }

    #[inline]
    pub(super) fn prefetch(&self) {
        self.prefetch_ref_count();
        prefetch::slots(&self.bytes, self.bytes.len());
    }

    /// Two leaves have the same address if they are shared, and then they have the same rows.
    pub(super) fn address(&self) -> usize {
        self.bytes.as_ptr().addr()
    }

    fn unpack_into(&self, rows: &mut Vec<Row>) {
        self.frame.unpack_all(&self.bytes, self.rows(), rows);
    }

    fn iter(&self) -> impl Iterator<Item = Row> {
        self.iter_from(0)
    }

    /// Where a row is, or else where it would go.
    #[inline]
    pub(super) fn search(&self, row: Row) -> Result<usize, usize> {
        self.search_located(self.frame.locate(row))
    }

    #[inline(always)]
    fn search_located(&self, located: Result<u128, u128>) -> Result<usize, usize> {
        // A row that does not fit the frame is not here, but it still has a place in the order.
        let (Ok(target) | Err(target)) = located;
        let bytes = &*self.bytes;
        let width = usize::from(self.width);
        let bits = self.frame.total_bits();
        let found = if self.frame.is_narrow() {
            let packed =
                |at: usize| u64::from_le_bytes(read(bytes, at * width)) & ((1 << bits) - 1);
            bisect(self.rows(), target as u64, packed)
        } else {
            let mask = u128::MAX >> (u128::BITS as usize - bits);
            bisect(self.rows(), target, |at| u128::from_le_bytes(read(bytes, at * width)) & mask)
        };
        match found {
            (at, Ordering::Equal) if located.is_ok() => Ok(at),
            (at, Ordering::Less) => Err(at + 1),
            (at, _) => Err(at),
        }
    }

    /// How many rows sort before a key.
    #[inline]
    pub(super) fn rank(&self, key: Key) -> usize {
        self.search(row(key)).unwrap_or_else(|at| at)
    }

    /// Tells how many leading columns the row at an index shares with the row at another.
    #[inline(always)]
    fn shared_with(&self, at: usize) -> impl Fn(usize) -> usize {
        let width = usize::from(self.width);
        let packed = move |at: usize| u64::from_le_bytes(read(&self.bytes, at * width));
        let own = packed(at);
        let prefixes = self.frame.is_narrow().then(|| self.frame.prefix_masks());
        #[inline(always)]
        move |other| match prefixes {
            Some(prefixes) => {
                let differing = own ^ packed(other);
                prefixes.into_iter().map(|prefix| usize::from(differing & prefix == 0)).sum()
            }
            None => self.shared_by_unpacking(at, other),
        }
    }

    // Only for wide rows. Out of line, it keeps the inlined closure of `shared_with` small.
    #[inline(never)]
    fn shared_by_unpacking(&self, at: usize, other: usize) -> usize {
        shared_columns(self.get(at), self.get(other))
    }

    /// The bytes, unshared, with room for `rows` rows and not much more.
    #[inline]
    fn bytes_mut(&mut self, rows: usize) -> &mut [u8] {
        let width = usize::from(self.width);
        let fitting = rows * width + PADDING..=(rows + MAX_SPARE_ROWS) * width + PADDING;
        if !self.bytes.is_unique() || !fitting.contains(&self.bytes.len()) {
            let mut bytes = zeroed(MAX_ROWS.min(rows + GROWTH), width);
            let used = self.rows() * width;
            bytes[..used].copy_from_slice(&self.bytes[..used]);
            self.bytes = bytes.shareable();
        }
        Arc::get_mut(&mut self.bytes).expect("the bytes were just made unique")
    }

    /// Puts a packed row in at an index, without repacking the others.
    #[inline]
    fn insert_packed(&mut self, at: usize, packed: u128) {
        let len = self.rows();
        let width = usize::from(self.width);
        let bytes = self.bytes_mut(len + 1);
        bytes.copy_within(at * width..len * width, (at + 1) * width);
        bytes[at * width..][..width].copy_from_slice(&packed.to_le_bytes()[..width]);
        self.len += 1;
    }

    /// Inserts sorted, distinct rows, and says how many were new.
    #[inline]
    pub(super) fn merge(
        &mut self,
        rows: &[Row],
        runs: &mut Runs,
        siblings: &mut Siblings<Self>,
    ) -> usize {
        let overflows = self.rows() + rows.len() > MAX_ROWS;
        let are_many = rows.len() > MAX_SINGLE_INSERTS;
        let is_kept = self.rows() >= MIN_KEPT_ROWS;
        if overflows && are_many && is_kept && key(self.get(self.rows() - 1)) < key(rows[0]) {
            return start_leaves_after(rows, runs, siblings);
        }
        if overflows || are_many {
            return self.repack_with(rows, runs, siblings);
        }
        let mut added = 0;
        for (done, &row) in rows.iter().enumerate() {
            let Ok(packed) = self.frame.locate(row) else {
                return added + self.repack_with(&rows[done..], runs, siblings);
            };
            if let Err(at) = self.search_located(Ok(packed)) {
                self.insert_packed(at, packed);
                runs.note(row, at, self.rows(), self.shared_with(at));
                added += 1;
            }
        }
        added
    }

    /// Removes sorted rows that are all there, and adds each to `removed` with its neighbours.
    #[inline]
    pub(super) fn remove(&mut self, rows: &[Row], run: Run, removed: &mut Vec<(Row, Neighbours)>) {
        let width = usize::from(self.width);
        for &row in rows {
            let at = self.search(row).expect("a row that waits to be removed is in the tree");
            let len = self.rows();
            removed.push((row, Neighbours::of(at, len, self.shared_with(at), run)));
            self.bytes_mut(len).copy_within((at + 1) * width..len * width, at * width);
            self.len -= 1;
        }
    }

    /// Packs the leaf again with more rows, and says how many were new. It becomes the first leaf
    /// for them all, and gives any others to `siblings`.
    fn repack_with(
        &mut self,
        rows: &[Row],
        runs: &mut Runs,
        siblings: &mut Siblings<Self>,
    ) -> usize {
        let mut merged = Vec::with_capacity(self.rows() + rows.len());
        let mut old = Vec::new();
        self.unpack_into(&mut old);
        let mut old = &old[..];
        let mut new_places = Vec::with_capacity(rows.len().min(MAX_ROWS));
        let mut rest = rows;
        // The new rows that lie among the old ones. Those after them are in `rest` at the end.
        while let [row, others @ ..] = rest
            && !old.is_empty()
        {
            let (before, after) = old.split_at(old.partition_point(|&it| key(it) < key(*row)));
            merged.extend_from_slice(before);
            old = after;
            if after.first() != Some(row) {
                new_places.push(merged.len());
                merged.push(*row);
            }
            rest = others;
        }
        merged.extend_from_slice(old);
        let appended = merged.len()..merged.len() + rest.len();
        merged.extend_from_slice(rest);

        let added = merged.len() - self.rows();
        if added == 0 {
            return 0;
        }
        for at in new_places.into_iter().chain(appended) {
            let row = merged[at];
            runs.note(row, at, merged.len(), |other| shared_columns(merged[other], row));
        }
        let mut leaves = leaves(&merged, slack_after(rows));
        *self = leaves.next().expect("there are rows").1;
        siblings.extend(leaves);
        added
    }
}

/// A small merge is likely to be followed by more. A large one is packed tightly.
fn slack_after(merged: &[Row]) -> Slack {
    if merged.len() < MAX_ROWS / 2 { Slack::ForInserts } else { Slack::None }
}

/// Puts rows in leaves of their own, and gives their number. Rows that keep coming at the end of a
/// range so leave full leaves behind, where splitting would leave them half empty.
fn start_leaves_after(rows: &[Row], runs: &mut Runs, siblings: &mut Siblings<Leaf>) -> usize {
    for (at, &row) in rows.iter().enumerate() {
        runs.note(row, at, rows.len(), |other| shared_columns(rows[other], row));
    }
    siblings.extend(leaves(rows, slack_after(rows)));
    rows.len()
}

/// Packs sorted rows into evenly filled leaves, each with its first key.
pub(super) fn leaves(rows: &[Row], slack: Slack) -> impl Iterator<Item = (Key, Leaf)> {
    even_chunks(rows.len(), MAX_ROWS)
        .map(move |chunk| (key(rows[chunk.start]), Leaf::new(&rows[chunk], slack)))
}

impl Child for Leaf {
    const SLOTS: usize = MAX_ROWS;

    fn len(&self) -> usize {
        self.rows()
    }

    fn mend_after_merge(&mut self, _: &[Row], splits: &mut Splits, siblings: &mut Siblings<Self>) {
        siblings.extend(splits.next().expect("each leaf to mend has an item"));
    }

    fn mend_after_removal(&mut self, _: &[Row]) {}

    #[inline]
    fn prefetch_ref_count(&self) {
        // The index wraps round to the byte before the first.
        prefetch::slot(&self.bytes, usize::MAX);
    }

    fn used_slots(&self) -> usize {
        self.rows()
    }

    fn append(&mut self, _: Key, right: Self) {
        let mut rows = Vec::with_capacity(MAX_ROWS);
        self.unpack_into(&mut rows);
        right.unpack_into(&mut rows);
        *self = Self::new(&rows, Slack::None);
    }

    fn heap_bytes(&self) -> usize {
        (size_of::<usize>() + self.bytes.len()).next_multiple_of(align_of::<usize>())
    }

    fn check(&self, start: Key, end: Key) -> Result<(), String> {
        let in_range = self.iter().all(|row| (start..end).contains(&key(row)));
        if self.len == 0 || !in_range || !self.iter().is_sorted_by(|a, b| a < b) {
            return Err(format!("the leaf from {:?} is empty or out of order", row(start)));
        }
        Ok(())
    }
}
