//! Rows that are held in memory to be found by key: the built side of a hash join.

use std::ops::Range;

use smallvec::SmallVec;

use super::{BLOCK_ROWS, Guard, Held, Numbering, Output, UNBOUND};
use crate::error::{Error, ErrorKind, Result};
use crate::storage::id::TermId;

pub(crate) struct Table {
    keys: Numbering,
    /// Where the rows of each key start, and then where the last end. It is empty if each key has
    /// one row, which is then the row of its number.
    starts: Vec<u32>,
    columns: Vec<Vec<TermId>>,
}

impl Table {
    /// Makes a table of `columns`, in which each row is found by the same row of `keys`.
    pub(crate) fn new(
        keys: &[Vec<TermId>],
        mut columns: Vec<Vec<TermId>>,
        rows: usize,
        id_end: usize,
        guard: &mut Guard,
    ) -> Result<Self> {
        if rows >= u32::MAX as usize {
            let message = format!("a join cannot hold more than {} rows", u32::MAX);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        // Besides its columns, a row takes a number, a new place, and at most one start.
        let bytes = rows * size_of::<u32>() * (columns.len() + 3);
        guard.hold(&mut Held::default(), bytes)?;
        let mut numbering = Numbering::new(keys.len(), id_end);
        numbering.reserve(rows, guard)?;
        let mut numbers = Vec::with_capacity(rows);
        for block in blocks(rows) {
            let keys = SmallVec::<[_; 4]>::from_iter(keys.iter().map(|key| &key[block.clone()]));
            numbering.add(&keys, block.len(), &mut numbers, guard)?;
        }
        let mut starts = Vec::new();
        if numbering.len() < rows {
            starts = group_rows(&mut numbers, numbering.len(), guard)?;
            for column in &mut columns {
                *column = scatter(column, &numbers, guard)?;
            }
        }
        Ok(Self { keys: numbering, starts, columns })
    }

    #[inline]
    fn rows_of(&self, number: u32) -> Range<u32> {
        match number {
            Numbering::ABSENT => 0..0,
            _ if self.starts.is_empty() => number..number + 1,
            _ => self.starts[number as usize]..self.starts[number as usize + 1],
        }
    }
}

fn blocks(rows: usize) -> impl Iterator<Item = Range<usize>> {
    (0..rows).step_by(BLOCK_ROWS).map(move |start| start..rows.min(start + BLOCK_ROWS))
}

/// A stable counting sort. It replaces each row's number by the row's place in the order of the
/// numbers. It gives the place at which each number starts, and then the end.
pub(crate) fn group_rows(numbers: &mut [u32], count: usize, guard: &mut Guard) -> Result<Vec<u32>> {
    // Counting two places further on leaves, after the last pass, each start in its own place.
    let mut starts = vec![0_u32; count + 2];
    for block in numbers.chunks(BLOCK_ROWS) {
        guard.spend(block.len())?;
        block.iter().for_each(|&number| starts[number as usize + 2] += 1);
    }
    let mut total = 0;
    for start in &mut starts {
        total += *start;
        *start = total;
    }
    for block in numbers.chunks_mut(BLOCK_ROWS) {
        guard.spend(block.len())?;
        for number in block {
            let next = &mut starts[*number as usize + 1];
            *number = *next;
            *next += 1;
        }
    }
    starts.pop();
    Ok(starts)
}

/// Moves each value to its place.
pub(crate) fn scatter(values: &[TermId], places: &[u32], guard: &mut Guard) -> Result<Vec<TermId>> {
    let mut moved = vec![UNBOUND; values.len()];
    for block in blocks(values.len()) {
        guard.spend(block.len())?;
        for (&value, &place) in values[block.clone()].iter().zip(&places[block]) {
            moved[place as usize] = value;
        }
    }
    Ok(moved)
}

/// The rows of a table that match each row of a block, and how many of them have been given.
#[derive(Default)]
pub(crate) struct Matches {
    numbers: Vec<u32>,
    /// The matches that are left, for each row of the block.
    ranges: Vec<Range<u32>>,
    next_row: usize,
    picked: Vec<u32>,
}

impl Matches {
    pub(crate) fn find(&mut self, table: &Table, keys: &[&[TermId]], rows: usize) {
        self.numbers.clear();
        table.keys.find(keys, rows, &mut self.numbers);
        self.ranges.clear();
        self.ranges.extend(self.numbers.iter().map(|&number| table.rows_of(number)));
        self.next_row = 0;
    }

    /// Forgets the matches of the rows that fail a test.
    pub(crate) fn retain(&mut self, keeps: impl Fn(usize) -> bool) {
        for (_, range) in self.ranges.iter_mut().enumerate().filter(|&(row, _)| !keeps(row)) {
            *range = 0..0;
        }
    }

    #[inline]
    pub(crate) fn count(&self, row: usize) -> u32 {
        self.ranges[row].end - self.ranges[row].start
    }

    /// Gives the next matches, with the table's columns. It says whether more are left.
    pub(crate) fn give(&mut self, table: &Table, output: &mut Output<'_>) -> bool {
        self.picked.clear();
        let mut room = output.room as u32;
        while let Some(range) = self.ranges.get_mut(self.next_row) {
            let taken = room.min(range.end - range.start);
            for row in range.start..range.start + taken {
                self.picked.push(row);
                output.sources.push(self.next_row as u32);
            }
            room -= taken;
            range.start += taken;
            if range.start < range.end {
                break;
            }
            self.next_row += 1;
        }
        for (column, values) in output.columns.iter_mut().zip(&table.columns) {
            column.extend(self.picked.iter().map(|&row| values[row as usize]));
        }
        self.next_row < self.ranges.len()
    }
}
