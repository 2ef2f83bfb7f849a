//! A sorted run of packed rows.

use std::cmp::Ordering;

use arrayvec::ArrayVec;
use triomphe::Arc;

use super::dense::DEMOTE;
use super::frame::{Frame, Slack, read};
use super::key::{Key, Row, key, row, shared_columns};
use super::node::{Child, Siblings, Spot, even_chunks};
use crate::support::prefetch;

pub(super) const ROWS: usize = 128;
/// Rows are read and written 16 bytes at a time, so this many bytes follow the last.
const PADDING: usize = 16;
/// The rows that a leaf makes room for when it grows by one.
const GROWTH: usize = 12;

/// The frame lives here, in the parent, so a search can start on the first cache miss.
#[derive(Clone)]
pub(super) struct Leaf {
    bytes: Arc<[u8]>,
    frame: Frame,
    len: u8,
    width: u8,
}

/// The last of `len` sorted items that is at most `target`, or else the first; and how it compares.
#[inline(always)]
fn bisect<T: Ord>(len: usize, target: T, item: impl Fn(usize) -> T) -> (usize, Ordering) {
    let (mut at, mut size) = (0, len);
    while size > 1 {
        let half = size / 2;
        at = std::hint::select_unpredictable(item(at + half) <= target, at + half, at);
        size -= half;
    }
    (at, item(at).cmp(&target))
}

impl Leaf {
    pub(super) fn new(rows: &[Row], slack: Slack) -> Self {
        let frame = Frame::fit(rows, slack);
        let width = frame.width();
        let mut bytes = [0; ROWS * 16 + PADDING];
        frame.pack(rows, &mut bytes);
        let room = if slack == Slack::None { rows.len() } else { ROWS.min(rows.len() + GROWTH) };
        let bytes = Arc::from(&bytes[..room * width + PADDING]);
        Self { bytes, frame, len: rows.len() as u8, width: width as u8 }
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
        let (frame, bytes, width) = (self.frame, &*self.bytes, usize::from(self.width));
        (start..self.rows()).map(move |at| frame.unpack(bytes, at * width))
    }

    #[inline]
    pub(super) fn prefetch(&self) {
        self.prefetch_owners();
        prefetch::slots(&self.bytes, self.bytes.len());
    }

    fn iter(&self) -> impl Iterator<Item = Row> {
        self.iter_from(0)
    }

    /// Where a row is, or else where it would go.
    #[inline]
    pub(super) fn search(&self, row: Row) -> Result<usize, usize> {
        let located = self.frame.locate(row);
        let (Ok(target) | Err(target)) = located;
        let (bytes, width, bits) = (&*self.bytes, usize::from(self.width), self.frame.total_bits());
        let found = if self.frame.is_narrow() {
            let packed =
                |at: usize| u64::from_le_bytes(read(bytes, at * width)) & ((1 << bits) - 1);
            bisect(self.rows(), target as u64, packed)
        } else {
            let mask = u128::MAX >> (128 - bits);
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

    /// What this leaf shows about the rows around `row`, which end at `before` and start at `after`.
    #[inline]
    fn spot(&self, row: Row, before: usize, after: usize) -> Spot {
        let shared = |at: usize| shared_columns(self.get(at), row);
        let left = before.checked_sub(1).map(shared);
        let right = (after < self.rows()).then(|| shared(after));
        // A group of `DEMOTE` rows has half of them on one side, or goes on in another leaf.
        let reach = DEMOTE / 2 - 1;
        let crowded = left.is_none_or(|n| n >= 2 && shared(before.saturating_sub(reach)) >= 2)
            || right.is_none_or(|n| n >= 2 && shared((after + reach).min(self.rows()) - 1) >= 2);
        let (shared, at_edge) = (left.max(right).unwrap_or(0), left.and(right).is_none());
        Spot { shared, at_edge, crowded }
    }

    /// The bytes, unshared, with room for `rows` rows and not much more.
    #[inline]
    fn bytes_mut(&mut self, rows: usize) -> &mut [u8] {
        let width = usize::from(self.width);
        let fitting = rows * width + PADDING..=(rows + 3 * GROWTH) * width + PADDING;
        if !self.bytes.is_unique() || !fitting.contains(&self.bytes.len()) {
            let mut bytes = [0; ROWS * 16 + PADDING];
            let used = self.rows() * width;
            bytes[..used].copy_from_slice(&self.bytes[..used]);
            self.bytes = Arc::from(&bytes[..ROWS.min(rows + GROWTH) * width + PADDING]);
        }
        Arc::get_mut(&mut self.bytes).expect("the bytes were just made unique")
    }

    /// Becomes the first leaf for `rows`, and gives any others to `siblings`.
    fn refill(&mut self, rows: &[Row], slack: Slack, siblings: &mut Siblings<Self>) {
        let mut leaves = leaves(rows, slack);
        *self = leaves.next().expect("a leaf is refilled with some rows").1;
        siblings.extend(leaves);
    }
}

/// Packs sorted rows into evenly filled leaves, each with its first key.
pub(super) fn leaves(rows: &[Row], slack: Slack) -> impl Iterator<Item = (Key, Leaf)> {
    even_chunks(rows.len(), ROWS)
        .map(move |chunk| (key(rows[chunk.start]), Leaf::new(&rows[chunk], slack)))
}

impl Child for Leaf {
    fn len(&self) -> usize {
        self.rows()
    }

    #[inline]
    fn insert(&mut self, row: Row, siblings: &mut Siblings<Self>) -> Option<Spot> {
        let at = self.search(row).err()?;
        let (spot, len, width) = (self.spot(row, at, at), self.rows(), usize::from(self.width));
        if len < ROWS
            && let Ok(packed) = self.frame.locate(row)
        {
            let bytes = self.bytes_mut(len + 1);
            bytes.copy_within(at * width..len * width, (at + 1) * width);
            bytes[at * width..][..width].copy_from_slice(&packed.to_le_bytes()[..width]);
            self.len += 1;
        } else {
            let mut rows: ArrayVec<Row, { ROWS + 1 }> = self.iter().collect();
            rows.insert(at, row);
            self.refill(&rows, Slack::ForInserts, siblings);
        }
        Some(spot)
    }

    #[inline]
    fn remove(&mut self, row: Row) -> Option<Spot> {
        let at = self.search(row).ok()?;
        let (spot, len, width) = (self.spot(row, at, at + 1), self.rows(), usize::from(self.width));
        self.bytes_mut(len).copy_within((at + 1) * width..len * width, at * width);
        self.len -= 1;
        Some(spot)
    }

    fn merge(&mut self, rows: &[Row], siblings: &mut Siblings<Self>) -> usize {
        // A few rows go in for less than it costs to pack the leaf again.
        if rows.len() <= GROWTH && self.rows() + rows.len() <= ROWS {
            return rows.iter().filter(|&&row| self.insert(row, siblings).is_some()).count();
        }
        let mut merged = Vec::with_capacity(self.rows() + rows.len());
        let mut new = rows;
        for old in self.iter() {
            while let [first, rest @ ..] = new
                && key(*first) <= key(old)
            {
                merged.extend((*first != old).then_some(*first));
                new = rest;
            }
            merged.push(old);
        }
        merged.extend_from_slice(new);
        let added = merged.len() - self.rows();
        if added > 0 {
            let slack = if rows.len() < ROWS / 2 { Slack::ForInserts } else { Slack::None };
            self.refill(&merged, slack, siblings);
        }
        added
    }

    #[inline]
    fn prefetch_owners(&self) {
        prefetch::slot(&self.bytes, usize::MAX);
    }

    fn fill(&self) -> (usize, usize) {
        (self.rows(), ROWS)
    }

    fn append(&mut self, _: Key, right: Self) {
        let rows: ArrayVec<Row, ROWS> = self.iter().chain(right.iter()).collect();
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
