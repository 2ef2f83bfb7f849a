//! Rows in a term-led order, with a bitmap for each of their dense groups.
//!
//! A group is the rows that share their first two columns. Its bitmap holds the third column,
//! over all graphs, so it exists however many graphs the group is spread over.
//!
//! For example, in POSG order the rows that start with `rdf:type` and `ex:Person` are a group. Its
//! members are their subjects, which are all the people.
//!
//! The bitmaps describe the tree, and are updated when writes reach it. A read of a group
//! makes up for the writes that still wait.

use roaring::RoaringBitmap;
use triomphe::Arc;

use super::MaybeUnused;
use super::bitmap::GroupBitmap;
use super::buffer::Write;
use super::builder::Builder;
use super::descent::{Counts, Descent};
use super::key::{KeyRange, Row, row};
use super::leaf::Inserted;
use super::neighbours::{GROUP_COLUMNS, Groups, LARGE_GROUP_ROWS, Neighbours};
use super::rows::{MIN_TREE_ROWS, Removal, Rows};
use crate::storage::id::TermId;
use crate::storage::shared::SharedTable;
use crate::support::random::hash;

/// A group of this many rows or more always has a bitmap. A smaller one keeps it while it is large,
/// so that inserting and removing one row does not build and drop a bitmap each time.
pub(super) const DENSE_ROWS: usize = 64;
// Rows that are too few for a tree are too few for a bitmap.
const _: () = assert!(MIN_TREE_ROWS <= DENSE_ROWS);
/// This many entries fill a hashbrown table of 32 buckets. It is small because copying it
/// increments the reference count of each bitmap.
const BITMAPS_PER_TABLE: usize = 28;

type Group = [u32; GROUP_COLUMNS];
type Bitmaps = SharedTable<Entry, BITMAPS_PER_TABLE>;

#[derive(Clone)]
struct Entry {
    group: Group,
    bitmap: Arc<GroupBitmap>,
}

#[derive(Clone)]
pub(super) struct GroupedRows {
    rows: Rows,
    bitmaps: Bitmaps,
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

fn bitmap_mut(bitmaps: &mut Bitmaps, row: Row) -> Option<&mut GroupBitmap> {
    let hash = hash_group(group(row));
    let is_it = |entry: &Entry| entry.group == group(row);
    // Looking first saves copying a shared table for a group that is not in it.
    bitmaps.find(hash, is_it)?;
    bitmaps.find_mut(hash, is_it).map(|entry| Arc::make_mut(&mut entry.bitmap))
}

impl Default for GroupedRows {
    fn default() -> Self {
        Self::without_bitmaps(Rows::default())
    }
}

impl GroupedRows {
    /// The caller then [adds](Self::add_bitmap) those that the rows need.
    pub(super) fn without_bitmaps(rows: Rows) -> Self {
        Self { rows, bitmaps: SharedTable::Empty }
    }

    #[inline(always)]
    pub(super) fn rows(&self) -> &Rows {
        &self.rows
    }

    fn bitmap(&self, row: Row) -> Option<&GroupBitmap> {
        let entry = self.bitmaps.find(hash_group(group(row)), |entry| entry.group == group(row));
        entry.map(|entry| &*entry.bitmap)
    }

    /// The members of a row's group, in order, from the tree. Each comes once for each of its
    /// graphs.
    fn members(&self, row: Row) -> impl Iterator<Item = u32> {
        self.rows.tree().range(KeyRange::prefix(row, GROUP_COLUMNS)).map(member)
    }

    fn group_len(&self, row: Row) -> usize {
        self.rows.tree().count(KeyRange::prefix(row, GROUP_COLUMNS))
    }

    pub(super) fn add_bitmap(&mut self, row: Row, bitmap: GroupBitmap) {
        let entry = Entry { group: group(row), bitmap: Arc::new(bitmap) };
        self.bitmaps.insert(hash_group(entry.group), entry, rehash);
    }

    /// Follows up an insert of some members into a row's group, which may be large.
    #[inline]
    fn add_members(&mut self, row: Row, members: &[u32]) {
        if let Some(bitmap) = bitmap_mut(&mut self.bitmaps, row) {
            bitmap.extend(members);
        } else if self.group_len(row) >= DENSE_ROWS {
            self.add_bitmap(row, GroupBitmap::of(&self.members(row).collect::<Vec<_>>()));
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

    /// Starts a write, as [`Rows::reach`] does.
    #[inline(always)]
    pub(super) fn reach<'a>(
        &'a mut self,
        row: Row,
        write: Write,
        counts: &mut Counts<'a>,
    ) -> Option<Descent<'a>> {
        self.rows.reach(row, write, counts)
    }

    /// Ends an insert that was given a leaf by [`reach`](Self::reach), or else buffers it.
    #[inline(always)]
    pub(super) fn finish_insert(&mut self, row: Row, inserted: Option<Inserted>) {
        match inserted {
            Some(Inserted { may_be_in_large_group, split_off, .. }) => {
                self.rows.tree_mut().mend_after_insert(row, split_off);
                if may_be_in_large_group {
                    self.add_members(row, &[member(row)]);
                }
            }
            None if self.rows.insert_new(row) => self.flush_inserts(),
            None => {}
        }
    }

    /// Ends a removal that was given a leaf by [`reach`](Self::reach), or else buffers it.
    ///
    /// Each id that may no longer lead a row is added to `maybe_unused`, now or when the removal is
    /// flushed.
    #[inline(always)]
    pub(super) fn finish_removal(
        &mut self,
        row: Row,
        removed: Option<Neighbours>,
        maybe_unused: &mut MaybeUnused,
    ) {
        if let Some(neighbours) = removed {
            if neighbours.are_few {
                self.rows.tree_mut().mend_after_removal(&[row]);
            }
            return self.note_removals(&[(row, neighbours)], maybe_unused);
        }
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

    pub(super) fn flush_removals(&mut self, maybe_unused: &mut MaybeUnused) {
        let removed = self.rows.flush_removals(Groups::Watched);
        for in_group in removed.chunk_by(|a, b| group(a.0) == group(b.0)) {
            self.note_removals(in_group, maybe_unused);
        }
    }

    /// Follows up the removal from the tree of some rows of one group.
    #[inline(always)]
    fn note_removals(&mut self, removed: &[(Row, Neighbours)], maybe_unused: &mut MaybeUnused) {
        let (last, beside_last) = removed[removed.len() - 1];
        // A neighbour that shares the first column still uses the term.
        if !beside_last.share_first {
            maybe_unused.push(TermId(last[0]));
        }
        // A group with a bitmap was large when the first of these rows left it.
        if removed[0].1.may_be_in_large_group {
            self.remove_members(removed);
        }
    }

    /// Takes removed rows out of their group's bitmap, and drops that if the group is now small.
    fn remove_members(&mut self, removed: &[(Row, Neighbours)]) {
        let (row, _) = removed[0];
        let Some(bitmap) = bitmap_mut(&mut self.bitmaps, row) else { return };
        for &(row, neighbours) in removed {
            // A member leaves the bitmap only when no other graph has its triple.
            let is_in_next_leaf = || self.rows.tree().has_prefix(row, GROUP_COLUMNS + 1);
            if !(neighbours.share_triple || neighbours.at_edge && is_in_next_leaf()) {
                bitmap.remove(member(row));
            }
        }
        // A group has no fewer rows than members, so a large bitmap spares counting the rows.
        if bitmap.len() < LARGE_GROUP_ROWS && self.group_len(row) < LARGE_GROUP_ROWS {
            let is_it = |entry: &Entry| entry.group == group(row);
            self.bitmaps.remove(hash_group(group(row)), is_it, rehash);
            if self.bitmaps.iter().next().is_none() {
                self.bitmaps = SharedTable::Empty;
            }
        }
    }

    /// Inserts sorted, distinct rows.
    pub(super) fn merge(&mut self, rows: &[Row]) {
        self.flush_inserts();
        self.rows.cancel_removals(rows);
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
        for row in self.rows.merge(rows, Groups::Watched) {
            rows = &rows[rows.partition_point(|&other| group(other) < group(row))..];
            let in_group = rows.iter().copied().take_while(|&other| group(other) == group(row));
            members.clear();
            members.extend(in_group.map(member));
            self.add_members(row, &members);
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
                    len >= LARGE_GROUP_ROWS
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
