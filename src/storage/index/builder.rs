//! Packs sorted rows into a new tree and its bitmaps, in one pass.

use std::mem;

use super::bitmap::GroupBitmap;
use super::child::Siblings;
use super::dense::{DENSE_ROWS, GroupedRows, group, member};
use super::frame::Slack;
use super::key::Row;
use super::leaf::{self, Leaf};
use super::rows::Rows;
use super::tree::Tree;

/// Builds [`GroupedRows`] from rows that come in ascending order, some at a time.
///
/// Several builders may each take a range of the rows, and be [appended](Self::append). A group
/// may then span builders, so the first and the last group of each get no bitmap until the end.
#[derive(Default)]
pub(super) struct Builder {
    leaves: Siblings<Leaf>,
    first: Option<OpenGroup>,
    /// The bitmaps of the dense groups between those two, each with a row of its group.
    bitmaps: Vec<(Row, GroupBitmap)>,
    last: OpenGroup,
}

/// A group that may have more rows than those that have been seen.
#[derive(Default)]
struct OpenGroup {
    /// Any row of the group.
    row: Row,
    members: Vec<u32>,
}

impl OpenGroup {
    fn bitmap(&self) -> Option<(Row, GroupBitmap)> {
        (self.members.len() >= DENSE_ROWS).then(|| (self.row, GroupBitmap::of(&self.members)))
    }
}

impl Builder {
    /// Adds rows to a tree that will have no bitmaps.
    pub(super) fn push_plain(&mut self, rows: &[Row]) {
        self.leaves.extend(leaf::leaves(rows, Slack::None));
    }

    pub(super) fn push(&mut self, rows: &[Row]) {
        let Some(&last) = rows.last() else { return };
        self.push_plain(rows);

        // A dense group holds two rows that are half of its least size apart. So the other groups
        // are passed by looking at such pairs. The first and the last group may be parts of more.
        const STRIDE: usize = DENSE_ROWS / 2;
        self.take_group(rows, rows[0]);
        let mut samples = rows.iter().copied().step_by(STRIDE);
        let mut previous = samples.next().unwrap_or(last);
        for sample in samples {
            if group(sample) == group(previous) && group(sample) != group(self.last.row) {
                self.take_group(rows, sample);
            }
            previous = sample;
        }
        if group(last) != group(self.last.row) {
            self.take_group(rows, last);
        }
    }

    /// Makes the group of `row` the last one, and adds its members in `rows` to it.
    fn take_group(&mut self, rows: &[Row], row: Row) {
        let start = rows.partition_point(|&other| group(other) < group(row));
        let end = rows.partition_point(|&other| group(other) <= group(row));
        self.members_of(row).extend(rows[start..end].iter().copied().map(member));
    }

    /// Makes the group of `row` the last one, and gives its members so far.
    fn members_of(&mut self, row: Row) -> &mut Vec<u32> {
        if group(row) != group(self.last.row) {
            if self.first.is_some() {
                self.bitmaps.extend(self.last.bitmap());
            } else if !self.last.members.is_empty() {
                self.first = Some(mem::take(&mut self.last));
            }
            self.last.row = row;
            self.last.members.clear();
        }
        &mut self.last.members
    }

    /// Takes over a builder whose rows all come after those of this one.
    pub(super) fn append(&mut self, next: Self) {
        self.leaves.extend(next.leaves);
        self.bitmaps.extend(next.bitmaps);
        for OpenGroup { row, members } in next.first.into_iter().chain([next.last]) {
            if !members.is_empty() {
                self.members_of(row).extend(members);
            }
        }
    }

    pub(super) fn finish_plain(self) -> Rows {
        Tree::of_leaves(self.leaves).into()
    }

    pub(super) fn finish(self) -> GroupedRows {
        let mut grouped = GroupedRows::without_bitmaps(Tree::of_leaves(self.leaves).into());
        let ends = self.first.iter().chain([&self.last]).filter_map(OpenGroup::bitmap);
        for (row, bitmap) in self.bitmaps.into_iter().chain(ends) {
            grouped.add_bitmap(row, bitmap);
        }
        grouped
    }
}
