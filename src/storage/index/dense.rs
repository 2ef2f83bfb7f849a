//! A term-led tree, with a bitmap for each of its dense groups.
//!
//! A group is the rows that share their first two columns. Its bitmap holds the third column,
//! over all graphs, so it exists however many graphs the group is spread over.

use roaring::RoaringBitmap;
use triomphe::Arc;

use super::key::{Range, Row, key};
use super::members::Members;
use super::node::Spot;
use super::tree::Tree;
use crate::storage::shared::SharedTable;
use crate::support::random::hash;

/// A group of this many rows has a bitmap.
const PROMOTE: usize = 64;
/// A group of fewer rows has none. In between it may, so no group flips back and forth.
pub(super) const DEMOTE: usize = 32;

type Group = [u32; 2];
type Entry = (Group, Arc<Members>);

#[derive(Clone)]
pub(super) struct GroupedTree {
    pub(super) tree: Tree,
    bitmaps: SharedTable<Entry, 28>,
}

#[inline]
fn group(row: Row) -> Group {
    [row[0], row[1]]
}

fn hash_group([first, second]: Group) -> u64 {
    hash(u64::from(first) << 32 | u64::from(second))
}

fn rehash(entry: &Entry) -> u64 {
    hash_group(entry.0)
}

impl Default for GroupedTree {
    fn default() -> Self {
        Self { tree: Tree::default(), bitmaps: SharedTable::Empty }
    }
}

impl GroupedTree {
    fn members(&self, row: Row) -> Option<&Members> {
        let entry = self.bitmaps.find(hash_group(group(row)), |entry| entry.0 == group(row));
        entry.map(|entry| &*entry.1)
    }

    fn members_mut(&mut self, row: Row) -> Option<&mut Members> {
        // Looking first saves copying a shared table for a group that is not in it.
        self.members(row)?;
        let entry = self.bitmaps.find_mut(hash_group(group(row)), |entry| entry.0 == group(row));
        entry.map(|entry| Arc::make_mut(&mut entry.1))
    }

    fn thirds(&self, row: Row) -> impl Iterator<Item = u32> {
        self.tree.range(Range::prefix(row, 2)).map(|row| row[2])
    }

    fn group_len(&self, row: Row) -> usize {
        self.tree.count(Range::prefix(row, 2))
    }

    fn add_bitmap(&mut self, row: Row, thirds: &[u32]) {
        let mut members = Members::new();
        members.extend(thirds);
        self.bitmaps.insert(hash_group(group(row)), (group(row), Arc::new(members)), rehash);
    }

    fn promote_if_dense(&mut self, row: Row) {
        if self.group_len(row) >= PROMOTE {
            self.add_bitmap(row, &self.thirds(row).collect::<Vec<_>>());
        }
    }

    /// Adds to `set` the third column of the group that `row` names.
    pub(super) fn add_thirds(&self, row: Row, set: &mut RoaringBitmap) {
        match self.members(row) {
            Some(members) => members.add_to(set),
            None => set.extend(self.thirds(row)),
        }
    }

    #[inline]
    pub(super) fn insert(&mut self, row: Row) -> bool {
        let Some(spot) = self.tree.insert(row) else { return false };
        if spot.crowded {
            match self.members_mut(row) {
                Some(members) => members.insert(row[2]),
                None => self.promote_if_dense(row),
            }
        }
        true
    }

    #[inline]
    pub(super) fn remove(&mut self, row: Row) -> Option<Spot> {
        let spot = self.tree.remove(row)?;
        if spot.crowded
            && let Some(len) = self.members(row).map(Members::len)
        {
            if len <= DEMOTE && self.group_len(row) < DEMOTE {
                self.bitmaps.remove(hash_group(group(row)), |entry| entry.0 == group(row), rehash);
            } else if !self.tree.has_neighbour(row, spot, 3)
                && let Some(members) = self.members_mut(row)
            {
                members.remove(row[2]);
            }
        }
        if self.tree.len() == 0 {
            *self = Self::default();
        }
        Some(spot)
    }

    /// Inserts sorted, distinct rows, and says how many were new.
    pub(super) fn merge(&mut self, rows: &[Row]) -> usize {
        let was_empty = self.tree.len() == 0;
        let added = self.tree.merge(rows);
        let crowded = if was_empty { Vec::new() } else { self.crowded_groups(rows) };
        let (mut crowded, mut thirds) = (crowded.into_iter().peekable(), Vec::new());
        for new in rows.chunk_by(|&a, &b| group(a) == group(b)) {
            let row = new[0];
            while crowded.next_if(|&other| other < group(row)).is_some() {}
            if new.len() < PROMOTE && crowded.peek() != Some(&group(row)) {
                continue;
            }
            thirds.clear();
            thirds.extend(new.iter().map(|row| row[2]));
            match self.members_mut(row) {
                Some(members) => members.extend(&thirds),
                None if was_empty => self.add_bitmap(row, &thirds),
                None => self.promote_if_dense(row),
            }
        }
        added
    }

    /// In order, the groups that may have `DEMOTE` rows, in the leaves that hold `rows`.
    fn crowded_groups(&self, mut rows: &[Row]) -> Vec<Group> {
        let mut groups = Vec::new();
        while let Some((leaf, end)) = rows.first().and_then(|&row| self.tree.leaf(key(row))) {
            // Such a group touches an edge of the leaf, or holds two of these samples.
            let last = leaf.rows() - 1;
            let samples = (0..last).step_by(DEMOTE / 2).chain([last]);
            let mut previous = group(leaf.get(0));
            for sample in samples.map(|at| group(leaf.get(at))) {
                groups.extend((sample == previous).then_some(sample));
                previous = sample;
            }
            groups.push(previous);
            rows = &rows[rows.iter().take_while(|&&row| key(row) < end).count()..];
        }
        groups
    }

    /// The number of bitmaps.
    pub(super) fn dense_groups(&self) -> usize {
        self.bitmaps.iter().count()
    }

    pub(super) fn bitmap_bytes(&self) -> usize {
        let bitmaps = self.bitmaps.iter().map(|(_, members)| members.heap_bytes());
        self.bitmaps.heap_bytes() + bitmaps.sum::<usize>()
    }

    pub(super) fn check(&self) -> Result<(), String> {
        self.tree.check()?;
        let (mut rows, mut with_bitmap) = (self.tree.range(Range::ALL).peekable(), 0);
        while let Some(first) = rows.next() {
            let mut thirds = vec![first[2]];
            while let Some(row) = rows.next_if(|&row| group(row) == group(first)) {
                thirds.push(row[2]);
            }
            let len = thirds.len();
            thirds.dedup();
            let right = match self.members(first) {
                None => len < PROMOTE,
                Some(members) => {
                    with_bitmap += 1;
                    len >= DEMOTE && members.len() == thirds.len() && members.iter().eq(thirds)
                }
            };
            if !right {
                return Err(format!("the bitmap of group {:?} is missing or wrong", group(first)));
            }
        }
        if with_bitmap != self.dense_groups() {
            return Err("a bitmap has outlived its group".to_owned());
        }
        Ok(())
    }
}
