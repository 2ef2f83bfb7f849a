//! A term-led tree, with a bitmap for each of its dense groups.
//!
//! A group is the rows that share their first two columns. Its bitmap holds the third column,
//! over all graphs, so it exists however many graphs the group is spread over.
//!
//! For example, in POSG order the rows that start with `rdf:type` and `ex:Person` are a group. Its
//! members are their subjects, which are all the people.

use roaring::RoaringBitmap;
use triomphe::Arc;

use super::bitmap::GroupBitmap;
use super::key::{KeyRange, Row, key};
use super::neighbours::{Neighbours, Run};
use super::tree::Tree;
use crate::storage::shared::SharedTable;
use crate::support::random::hash;

/// The leading columns that the rows of a group share. The next column holds its members.
const GROUP_COLUMNS: usize = 2;
/// A group of this many rows or more always has a bitmap.
const DENSE_ROWS: usize = 64;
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
pub(super) struct GroupedTree {
    pub(super) tree: Tree,
    bitmaps: SharedTable<Entry, BITMAPS_PER_TABLE>,
}

#[inline]
fn group(row: Row) -> Group {
    [row[0], row[1]]
}

#[inline]
fn member(row: Row) -> u32 {
    row[GROUP_COLUMNS]
}

fn hash_group([first, second]: Group) -> u64 {
    hash(u64::from(first) << u32::BITS | u64::from(second))
}

fn rehash(entry: &Entry) -> u64 {
    hash_group(entry.group)
}

impl Default for GroupedTree {
    fn default() -> Self {
        Self { tree: Tree::default(), bitmaps: SharedTable::Empty }
    }
}

impl GroupedTree {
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
        self.tree.range(KeyRange::prefix(row, GROUP_COLUMNS)).map(member)
    }

    fn group_len(&self, row: Row) -> usize {
        self.tree.count(KeyRange::prefix(row, GROUP_COLUMNS))
    }

    fn add_bitmap(&mut self, row: Row, members: &[u32]) {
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

    /// Adds the members of a row's group to `set`.
    pub(super) fn add_members_to(&self, row: Row, set: &mut RoaringBitmap) {
        match self.bitmap(row) {
            Some(bitmap) => bitmap.add_to(set),
            None => set.extend(self.members(row)),
        }
    }

    #[inline]
    pub(super) fn insert(&mut self, row: Row) -> bool {
        let Some(neighbours) = self.tree.insert(row, LARGE_GROUP) else { return false };
        if neighbours.may_be_in_run {
            match self.bitmap_mut(row) {
                Some(bitmap) => bitmap.insert(member(row)),
                None => self.add_bitmap_if_dense(row),
            }
        }
        true
    }

    #[inline]
    pub(super) fn remove(&mut self, row: Row) -> Option<Neighbours> {
        let neighbours = self.tree.remove(row, LARGE_GROUP)?;
        if neighbours.may_be_in_run
            && let Some(len) = self.bitmap(row).map(GroupBitmap::len)
        {
            // A group has no fewer rows than members, so a large bitmap spares counting the rows.
            // A member leaves the bitmap only when no other graph has its triple.
            if len <= MIN_BITMAP_ROWS && self.group_len(row) < MIN_BITMAP_ROWS {
                let is_it = |entry: &Entry| entry.group == group(row);
                self.bitmaps.remove(hash_group(group(row)), is_it, rehash);
            } else if !self.tree.has_neighbour(row, neighbours, GROUP_COLUMNS + 1)
                && let Some(bitmap) = self.bitmap_mut(row)
            {
                bitmap.remove(member(row));
            }
        }
        if self.tree.len() == 0 {
            *self = Self::default();
        }
        Some(neighbours)
    }

    /// Inserts sorted, distinct rows, and says how many were new.
    pub(super) fn merge(&mut self, rows: &[Row]) -> usize {
        let was_empty = self.tree.len() == 0;
        let added = self.tree.merge(rows);
        let large = if was_empty { Vec::new() } else { self.large_groups(rows) };
        let mut large = large.into_iter().peekable();
        let mut members = Vec::new();
        for new in rows.chunk_by(|&a, &b| group(a) == group(b)) {
            let row = new[0];
            while large.next_if(|&other| other < group(row)).is_some() {}
            // A group matters if its new rows alone are many, or if the leaves show it to be large.
            if new.len() < DENSE_ROWS && large.peek() != Some(&group(row)) {
                continue;
            }
            members.clear();
            members.extend(new.iter().copied().map(member));
            match self.bitmap_mut(row) {
                Some(bitmap) => bitmap.extend(&members),
                None if was_empty => self.add_bitmap(row, &members),
                None => self.add_bitmap_if_dense(row),
            }
        }
        added
    }

    /// The groups that may be large enough for a bitmap, in the leaves that hold `rows`. They come
    /// in order, and may repeat.
    fn large_groups(&self, mut rows: &[Row]) -> Vec<Group> {
        let mut groups = Vec::new();
        while let Some((leaf, end)) = rows.first().and_then(|&row| self.tree.leaf(key(row))) {
            // The samples are half such a group apart. So the group either holds two samples in a
            // row, or touches an edge of the leaf. The first and the last group always count.
            let last = leaf.rows() - 1;
            let samples = (0..last).step_by(MIN_BITMAP_ROWS / 2).chain([last]);
            let mut previous = group(leaf.get(0));
            for sample in samples.map(|at| group(leaf.get(at))) {
                if sample == previous {
                    groups.push(sample);
                }
                previous = sample;
            }
            groups.push(previous);
            let in_leaf = rows.iter().take_while(|&&row| key(row) < end).count();
            rows = &rows[in_leaf..];
        }
        groups
    }

    pub(super) fn bitmap_count(&self) -> usize {
        self.bitmaps.iter().count()
    }

    pub(super) fn bitmap_bytes(&self) -> usize {
        let bitmaps = self.bitmaps.iter().map(|entry| entry.bitmap.heap_bytes());
        self.bitmaps.heap_bytes() + bitmaps.sum::<usize>()
    }

    pub(super) fn check(&self) -> Result<(), String> {
        self.tree.check()?;
        let mut rows = self.tree.range(KeyRange::ALL).peekable();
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
