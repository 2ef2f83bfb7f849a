//! Rows in a term-led order, with a bitmap for each of their dense groups.
//!
//! A group is the rows that share their first two columns. Its bitmap holds the third column,
//! over all graphs, so it exists however many graphs the group is spread over.
//!
//! For example, in POSG order the rows that start with `rdf:type` and `ex:Person` are a group. Its
//! members are their subjects, which are all the people.
//!
//! The bitmaps describe the tree, and are updated when writes are flushed into it. A read of a group
//! makes up for the writes that still wait.

use roaring::RoaringBitmap;
use triomphe::Arc;

use super::bitmap::GroupBitmap;
use super::buffer::Write;
use super::builder::Builder;
use super::key::{KeyRange, Row, row};
use super::neighbours::Run;
use super::rows::{MIN_TREE_ROWS, Removal, Rows};
use crate::storage::id::TermId;
use crate::storage::shared::SharedTable;
use crate::support::random::hash;

/// The leading columns that the rows of a group share. The next column holds its members.
const GROUP_COLUMNS: usize = 2;
/// A group of this many rows or more always has a bitmap.
pub(super) const DENSE_ROWS: usize = 64;
// Rows that are too few for a tree are too few for a bitmap.
const _: () = assert!(MIN_TREE_ROWS <= DENSE_ROWS);
/// A group of fewer rows than this never has one. A group between the two sizes stays as it is, so
/// that inserting and removing one row does not build and drop a bitmap each time.
const MIN_BITMAP_ROWS: usize = 32;
/// The groups that may have a bitmap, as the tree is asked about them.
const LARGE_GROUP: Run = Run { columns: GROUP_COLUMNS, rows: MIN_BITMAP_ROWS };
/// This many entries fill a hashbrown table of 32 buckets. It is small because copying it
/// increments the reference count of each bitmap.
const BITMAPS_PER_TABLE: usize = 28;

type Group = [u32; GROUP_COLUMNS];

#[derive(Clone)]
struct Entry {
    group: Group,
    bitmap: Arc<GroupBitmap>,
}

#[derive(Clone)]
pub(super) struct GroupedRows {
    rows: Rows,
    bitmaps: SharedTable<Entry, BITMAPS_PER_TABLE>,
}

#[inline]
pub(super) fn group(row: Row) -> Group {
    [row[0], row[1]]
}

#[inline]
pub(super) fn member(row: Row) -> u32 {
    row[GROUP_COLUMNS]
}

fn hash_group([first, second]: Group) -> u64 {
    hash(u64::from(first) << u32::BITS | u64::from(second))
}

fn rehash(entry: &Entry) -> u64 {
    hash_group(entry.group)
}

impl Default for GroupedRows {
    fn default() -> Self {
        Self { rows: Rows::default(), bitmaps: SharedTable::Empty }
    }
}

impl GroupedRows {
    #[inline(always)]
    pub(super) fn rows(&self) -> &Rows {
        &self.rows
    }

    /// The same bitmaps, with the rows that they describe.
    pub(super) fn with_rows(self, rows: Rows) -> Self {
        Self { rows, ..self }
    }

    fn bitmap(&self, row: Row) -> Option<&GroupBitmap> {
        let entry = self.bitmaps.find(hash_group(group(row)), |entry| entry.group == group(row));
        entry.map(|entry| &*entry.bitmap)
    }

    fn bitmap_mut(&mut self, row: Row) -> Option<&mut GroupBitmap> {
        // Looking first saves copying a shared table for a group that is not in it.
        self.bitmap(row)?;
        let entry =
            self.bitmaps.find_mut(hash_group(group(row)), |entry| entry.group == group(row));
        entry.map(|entry| Arc::make_mut(&mut entry.bitmap))
    }

    /// The members of a row's group, in order, from the tree. Each comes once for each of its
    /// graphs.
    fn members(&self, row: Row) -> impl Iterator<Item = u32> {
        self.rows.tree().range(KeyRange::prefix(row, GROUP_COLUMNS)).map(member)
    }

    fn group_len(&self, row: Row) -> usize {
        self.rows.tree().count(KeyRange::prefix(row, GROUP_COLUMNS))
    }

    pub(super) fn add_bitmap(&mut self, row: Row, members: &[u32]) {
        let mut bitmap = GroupBitmap::new();
        bitmap.extend(members);
        let entry = Entry { group: group(row), bitmap: Arc::new(bitmap) };
        self.bitmaps.insert(hash_group(entry.group), entry, rehash);
    }

    fn add_bitmap_if_dense(&mut self, row: Row) {
        if self.group_len(row) >= DENSE_ROWS {
            self.add_bitmap(row, &self.members(row).collect::<Vec<_>>());
        }
    }

    /// The members of a row's group, as a set.
    pub(super) fn member_set(&self, in_group: Row) -> RoaringBitmap {
        let range = KeyRange::prefix(in_group, GROUP_COLUMNS);
        let Some(bitmap) = self.bitmap(in_group) else {
            return self.rows.range(range).map(member).collect();
        };
        let mut set = RoaringBitmap::new();
        bitmap.add_to(&mut set);
        let waiting = |write| self.rows.buffer().keys_in(write, range).iter().copied().map(row);
        for removed in waiting(Write::Remove) {
            // Another graph may have the same triple.
            if !self.rows.has_prefix(removed, GROUP_COLUMNS + 1) {
                set.remove(member(removed));
            }
        }
        set.extend(waiting(Write::Insert).map(member));
        set
    }

    /// Inserts a row that is not here.
    #[inline]
    pub(super) fn insert_new(&mut self, row: Row) {
        if self.rows.insert_new(row) {
            self.flush_inserts();
        }
    }

    /// Removes a row that is here. Each id that may no longer lead a row is added to
    /// `maybe_unused`, now or when the removal is flushed.
    #[inline]
    pub(super) fn remove_present(&mut self, row: Row, maybe_unused: &mut Vec<TermId>) {
        match self.rows.remove_present(row) {
            Removal::Done => maybe_unused.push(TermId(row[0])),
            Removal::Waits => {}
            Removal::FlushIsDue => self.flush_removals(maybe_unused),
        }
    }

    pub(super) fn flush_inserts(&mut self) {
        let rows = self.rows.take_inserts();
        self.merge_into_tree(&rows);
    }

    pub(super) fn flush_removals(&mut self, maybe_unused: &mut Vec<TermId>) {
        let removed = self.rows.flush_removals(LARGE_GROUP);
        let mut gone = Vec::new();
        for in_group in removed.chunk_by(|a, b| group(a.0) == group(b.0)) {
            let (last, beside_last) = in_group[in_group.len() - 1];
            // A neighbour that shares the first column still uses the term.
            if beside_last.shared_columns == 0 {
                maybe_unused.push(TermId(last[0]));
            }
            // A group with a bitmap was large when the first of these rows left it.
            if !in_group[0].1.may_be_in_run || self.bitmap(last).is_none() {
                continue;
            }
            // A member leaves the bitmap only when no other graph has its triple.
            gone.clear();
            for &(row, neighbours) in in_group {
                if !self.rows.tree().has_neighbour(row, neighbours, GROUP_COLUMNS + 1) {
                    gone.push(member(row));
                }
            }
            self.remove_members(last, &gone);
        }
        if self.rows.tree().len() == 0 {
            self.bitmaps = SharedTable::Empty;
        }
    }

    /// Takes members out of the bitmap of a row's group, and drops it if the group is now small.
    fn remove_members(&mut self, row: Row, members: &[u32]) {
        let Some(bitmap) = self.bitmap_mut(row) else { return };
        for &member in members {
            bitmap.remove(member);
        }
        // A group has no fewer rows than members, so a large bitmap spares counting the rows.
        if bitmap.len() < MIN_BITMAP_ROWS && self.group_len(row) < MIN_BITMAP_ROWS {
            let is_it = |entry: &Entry| entry.group == group(row);
            self.bitmaps.remove(hash_group(group(row)), is_it, rehash);
        }
    }

    /// Inserts sorted, distinct rows.
    pub(super) fn merge(&mut self, rows: &[Row]) {
        self.flush_inserts();
        self.merge_into_tree(rows);
    }

    fn merge_into_tree(&mut self, mut rows: &[Row]) {
        if rows.is_empty() {
            return;
        }
        if self.rows.tree().len() == 0 {
            let mut builder = Builder::default();
            builder.push(rows);
            *self = builder.finish();
            return;
        }
        let mut members = Vec::new();
        for row in self.rows.merge(rows, LARGE_GROUP) {
            let Some(bitmap) = self.bitmap_mut(row) else {
                self.add_bitmap_if_dense(row);
                continue;
            };
            rows = &rows[rows.partition_point(|&other| group(other) < group(row))..];
            let in_group = rows.iter().copied().take_while(|&other| group(other) == group(row));
            members.clear();
            members.extend(in_group.map(member));
            bitmap.extend(&members);
        }
    }

    pub(super) fn bitmap_count(&self) -> usize {
        self.bitmaps.iter().count()
    }

    pub(super) fn bitmap_bytes(&self) -> usize {
        let bitmaps = self.bitmaps.iter().map(|entry| entry.bitmap.heap_bytes());
        self.bitmaps.heap_bytes() + bitmaps.sum::<usize>()
    }

    pub(super) fn check(&self) -> Result<(), String> {
        self.rows.check()?;
        let mut rows = self.rows.tree().range(KeyRange::ALL).peekable();
        let mut with_bitmap = 0;
        while let Some(first) = rows.next() {
            let mut members = vec![member(first)];
            while let Some(row) = rows.next_if(|&row| group(row) == group(first)) {
                members.push(member(row));
            }
            let len = members.len();
            members.dedup();
            let is_right = match self.bitmap(first) {
                None => len < DENSE_ROWS,
                Some(bitmap) => {
                    with_bitmap += 1;
                    len >= MIN_BITMAP_ROWS
                        && bitmap.len() == members.len()
                        && bitmap.iter().eq(members)
                }
            };
            if !is_right {
                return Err(format!("the bitmap of group {:?} is missing or wrong", group(first)));
            }
        }
        if with_bitmap != self.bitmap_count() {
            return Err("a bitmap has outlived its group".to_owned());
        }
        Ok(())
    }
}
