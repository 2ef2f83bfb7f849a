//! A sorted run of packed rows.

use std::cmp::Ordering;
use std::ops::Range;

use triomphe::{Arc, UniqueArc};

use super::child::{Child, Siblings, Splits, even_chunks};
use super::frame::{Frame, Slack};
use super::key::{Key, Row, key, row};
use super::neighbours::{Groups, GrownGroups, Neighbours, Surroundings};
use super::node::underfull;
use super::packed::{MAX_ROWS, Packed, PackedRows};
use crate::storage::id::TermId;
use crate::support::prefetch;

/// Rows are read and written up to 16 bytes at a time, so a new leaf has this many after its
/// last. Narrow rows need only half, which leaves room for the first inserts.
const PADDING: usize = size_of::<u128>();
/// The rows that a leaf makes room for when it grows by one.
const GROWTH: usize = 12;
/// A leaf with room for more than this many further rows gives some back.
const MAX_SPARE_ROWS: usize = 3 * GROWTH;

/// Up to this many rows go in one by one, if they fit the frame. That costs less than packing the leaf
/// again.
const MAX_SINGLE_INSERTS: usize = 24;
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

/// A row that was to be inserted is there already.
struct Repeat;

/// What is known of a row's place in its leaf.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RowPlace {
    /// A [search](Leaf::search) has just found it.
    At(usize),
    /// It may well be last. Rows that come together often have new terms, whose ids are the highest.
    MaybeLast,
    Unknown,
}

/// What became of a single insert.
pub(super) struct Inserted {
    /// False if the row is surely in no large group. It is found out only if groups are watched.
    pub(super) may_be_in_large_group: bool,
    /// True only if a neighbour has the same first column. It is found out only if they are not.
    pub(super) shares_first: bool,
    pub(super) split_off: Siblings<Leaf>,
}

impl Inserted {
    #[inline(always)]
    fn at(at: usize, around: &impl Surroundings, groups: Groups) -> Self {
        Self {
            may_be_in_large_group: groups == Groups::Watched && around.may_be_in_large_group(at),
            shares_first: groups == Groups::Ignored && Neighbours::of(at, around).share_first,
            split_off: Vec::new(),
        }
    }
}

/// Removed rows, in order. Each has what its leaf saw around it once the rows before it were gone.
pub(super) type Removed = Vec<(Row, Neighbours)>;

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

    /// Appends one column of some rows.
    #[inline]
    pub(super) fn read_column(&self, rows: Range<usize>, column: usize, ids: &mut Vec<TermId>) {
        self.frame.unpack_column(&self.bytes, rows, column, ids);
    }

    #[inline(always)]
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

    /// `P` must be wide enough for the frame.
    #[inline(always)]
    fn packed<P: Packed>(&self) -> PackedRows<'_, P> {
        let Self { bytes, frame, len, width } = self;
        PackedRows { bytes, frame, len: *len, width: *width, mask: P::ones(frame.bits_after(0)) }
    }

    #[inline(always)]
    fn search_as<P: Packed>(&self, row: Row) -> Result<usize, usize> {
        self.packed::<P>().search(self.frame.locate(row))
    }

    // Few rows are wide. Out of line, they keep the searches that are inlined small.
    #[cold]
    #[inline(never)]
    fn search_wide(&self, row: Row) -> Result<usize, usize> {
        self.search_as::<u128>(row)
    }

    #[inline(always)]
    pub(super) fn contains(&self, row: Row) -> bool {
        if !self.frame.is_narrow() {
            return self.search_wide(row).is_ok();
        }
        let located @ (_, Ordering::Equal) = self.frame.locate::<u64>(row) else { return false };
        self.packed().search(located).is_ok()
    }

    /// How many rows sort before a key.
    pub(super) fn rank(&self, key: Key) -> usize {
        self.rank_inline(key)
    }

    #[inline(always)]
    pub(super) fn rank_inline(&self, key: Key) -> usize {
        let (Ok(at) | Err(at)) = self.search(row(key));
        at
    }

    /// Where a row is, or else where it would go.
    #[inline(always)]
    pub(super) fn search(&self, row: Row) -> Result<usize, usize> {
        if self.frame.is_narrow() { self.search_as::<u64>(row) } else { self.search_wide(row) }
    }

    /// The bytes, unshared, with room for `rows` rows and not much more.
    #[inline(always)]
    fn bytes_mut<P: Packed>(&mut self, rows: usize) -> &mut [u8] {
        let width = usize::from(self.width);
        let least = (rows - 1) * width + size_of::<P>();
        let most = (rows + MAX_SPARE_ROWS) * width + PADDING;
        if !self.bytes.is_unique() || !(least..=most).contains(&self.bytes.len()) {
            self.copy_bytes(rows);
        }
        Arc::get_mut(&mut self.bytes).expect("the bytes were just made unique")
    }

    #[cold]
    fn copy_bytes(&mut self, rows: usize) {
        let width = usize::from(self.width);
        let mut bytes = zeroed(MAX_ROWS.min(rows + GROWTH), width);
        let used = self.rows() * width;
        bytes[..used].copy_from_slice(&self.bytes[..used]);
        self.bytes = bytes.shareable();
    }

    /// Inserts sorted, distinct rows, and says how many were new.
    #[inline(always)]
    pub(super) fn merge(
        &mut self,
        mut rows: &[Row],
        grown: &mut GrownGroups,
        siblings: &mut Siblings<Self>,
    ) -> usize {
        let before = self.rows();
        let overflows = before + rows.len() > MAX_ROWS;
        let are_many = rows.len() > MAX_SINGLE_INSERTS;
        let is_kept = before >= MIN_KEPT_ROWS;
        if overflows && are_many && is_kept && key(self.get(before - 1)) < key(rows[0]) {
            return start_leaves_after(rows, grown, siblings);
        }
        while !overflows
            && !are_many
            && let [row, rest @ ..] = rows
            && let Some(outcome) = self.insert_in_place(*row, RowPlace::MaybeLast)
        {
            rows = rest;
            match outcome {
                Ok(at) if self.frame.is_narrow() => grown.note(*row, at, &self.packed::<u64>()),
                Ok(at) => grown.note(*row, at, &self.packed::<u128>()),
                Err(Repeat) => {}
            }
        }
        let in_place = self.rows() - before;
        if rows.is_empty() { in_place } else { in_place + self.repack_with(rows, grown, siblings) }
    }

    /// Puts a row in without unpacking the others, and gives its index. The leaf must not be full.
    /// It gives `None` if the row needs a new frame.
    #[inline(always)]
    fn insert_in_place(&mut self, row: Row, place: RowPlace) -> Option<Result<usize, Repeat>> {
        if !self.frame.is_narrow() {
            return self.insert_wide(row);
        }
        loop {
            match self.insert_as::<u64>(row, place) {
                None if self.stretch_to(row) => {}
                outcome => return outcome,
            }
        }
    }

    #[cold]
    fn insert_wide(&mut self, row: Row) -> Option<Result<usize, Repeat>> {
        self.insert_as::<u128>(row, RowPlace::Unknown)
    }

    #[inline(always)]
    fn insert_as<P: Packed>(&mut self, row: Row, place: RowPlace) -> Option<Result<usize, Repeat>> {
        let located @ (packed, Ordering::Equal) = self.frame.locate::<P>(row) else { return None };
        let old = self.packed::<P>();
        let len = self.rows();
        let found = match place {
            RowPlace::At(at) => Err(at),
            RowPlace::MaybeLast if old.last() < packed => Err(len),
            _ => old.search(located),
        };
        let Err(at) = found else { return Some(Err(Repeat)) };
        let others = !old.mask;
        let width = usize::from(self.width);
        let bytes = self.bytes_mut::<P>(len + 1);
        if at < len {
            bytes.copy_within(at * width..len * width, (at + 1) * width);
        }
        (P::read(bytes, at * width) & others | packed).write(bytes, at * width);
        self.len += 1;
        Some(Ok(at))
    }

    /// Widens a narrow frame in the first column that a row does not fit. Says whether it could do
    /// so and stay narrow.
    fn stretch_to(&mut self, row: Row) -> bool {
        let Some(stretch) = self.frame.stretch_to(row) else { return false };
        let width = stretch.frame.width();
        let mut bytes = zeroed(MAX_ROWS.min(self.rows() + GROWTH), width);
        stretch.convert(&self.bytes, self.width, self.len, &mut bytes);
        *self = Self {
            bytes: bytes.shareable(),
            frame: stretch.frame,
            len: self.len,
            width: width as u8,
        };
        true
    }

    /// Inserts a row that is not here.
    #[inline(always)]
    pub(super) fn insert(&mut self, row: Row, place: RowPlace, groups: Groups) -> Inserted {
        let outcome = if self.rows() < MAX_ROWS { self.insert_in_place(row, place) } else { None };
        match outcome {
            Some(Ok(at)) if self.frame.is_narrow() => {
                Inserted::at(at, &self.packed::<u64>(), groups)
            }
            Some(Ok(at)) => Inserted::at(at, &self.packed::<u128>(), groups),
            _ => {
                let mut grown = GrownGroups::new(groups);
                let mut split_off = Vec::new();
                self.repack_with(&[row], &mut grown, &mut split_off);
                let may_be_in_large_group = !grown.found.is_empty();
                Inserted { may_be_in_large_group, shares_first: false, split_off }
            }
        }
    }

    /// Removes a row that is here.
    #[inline(always)]
    pub(super) fn remove(&mut self, row: Row, place: RowPlace, groups: Groups) -> Neighbours {
        if self.frame.is_narrow() {
            self.remove_as::<u64>(row, place, groups)
        } else {
            self.remove_wide(row, groups)
        }
    }

    #[cold]
    fn remove_wide(&mut self, row: Row, groups: Groups) -> Neighbours {
        self.remove_as::<u128>(row, RowPlace::Unknown, groups)
    }

    #[inline(always)]
    fn remove_as<P: Packed>(&mut self, row: Row, place: RowPlace, groups: Groups) -> Neighbours {
        let at = match place {
            RowPlace::At(at) => at,
            _ => self.search_as::<P>(row).expect("a row that is to be removed is in the tree"),
        };
        let neighbours = match groups {
            Groups::Watched => Neighbours::of(at, &self.packed::<P>()),
            Groups::Ignored => Neighbours::default(),
        };
        let len = self.rows();
        let width = usize::from(self.width);
        self.bytes_mut::<P>(len).copy_within((at + 1) * width..len * width, at * width);
        self.len -= 1;
        Neighbours { are_few: self.rows() <= underfull(MAX_ROWS), ..neighbours }
    }

    /// Packs the leaf again with more rows, and says how many were new. It becomes the first leaf
    /// for them all, and gives any others to `siblings`.
    fn repack_with(
        &mut self,
        rows: &[Row],
        grown: &mut GrownGroups,
        siblings: &mut Siblings<Self>,
    ) -> usize {
        let mut merged = Vec::with_capacity(self.rows() + rows.len());
        let mut old = Vec::with_capacity(self.rows());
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
            grown.note(merged[at], at, &merged[..]);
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
fn start_leaves_after(
    rows: &[Row],
    grown: &mut GrownGroups,
    siblings: &mut Siblings<Leaf>,
) -> usize {
    for (at, &row) in rows.iter().enumerate() {
        grown.note(row, at, rows);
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
