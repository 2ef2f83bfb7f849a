//! Packs sorted rows into a new tree and its bitmaps, in one pass.

use super::child::Siblings;
use super::dense::{DENSE_ROWS, GroupedRows, group, member};
use super::frame::Slack;
use super::key::Row;
use super::leaf::{self, Leaf};
use super::tree::Tree;

/// Builds [`GroupedRows`] from rows that come in ascending order, some at a time.
#[derive(Default)]
pub(super) struct Builder {
    leaves: Siblings<Leaf>,
    /// It has the bitmaps so far, and gets its rows at the end.
    grouped: GroupedRows,
    /// A row of the last group, which the next rows may go on with, and that group's members.
    open_row: Row,
    open_members: Vec<u32>,
}

impl Builder {
    pub(super) fn push(&mut self, rows: &[Row]) {
        let Some(&last) = rows.last() else { return };
        self.leaves.extend(leaf::leaves(rows, Slack::None));

        // A dense group holds two rows that are half of its least size apart. So the other groups
        // are passed by looking at such pairs. The first and the last group may be parts of more.
        const STRIDE: usize = DENSE_ROWS / 2;
        self.take_group(rows, rows[0]);
        let mut samples = rows.iter().copied().step_by(STRIDE);
        let mut previous = samples.next().unwrap_or(last);
        for sample in samples {
            if group(sample) == group(previous) && group(sample) != group(self.open_row) {
                self.take_group(rows, sample);
            }
            previous = sample;
        }
        if group(last) != group(self.open_row) {
            self.take_group(rows, last);
        }
    }

    /// Makes the group of `row` the open one, and adds its members in `rows` to it.
    fn take_group(&mut self, rows: &[Row], row: Row) {
        if group(row) != group(self.open_row) {
            self.close_group();
            self.open_row = row;
        }
        let start = rows.partition_point(|&other| group(other) < group(row));
        let end = rows.partition_point(|&other| group(other) <= group(row));
        self.open_members.extend(rows[start..end].iter().copied().map(member));
    }

    fn close_group(&mut self) {
        if self.open_members.len() >= DENSE_ROWS {
            self.grouped.add_bitmap(self.open_row, &self.open_members);
        }
        self.open_members.clear();
    }

    pub(super) fn finish(mut self) -> GroupedRows {
        self.close_group();
        self.grouped.with_rows(Tree::of_leaves(self.leaves).into())
    }
}
