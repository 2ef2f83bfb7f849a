//! Works a result out once for each distinct key.

use super::{FETCHED_TOGETHER, Run};
use crate::error::Result;
use crate::query::engine::{Held, Numbering, UNBOUND};
use crate::storage::id::TermId;

/// No more keys than this are kept, so a long stream of rows needs little memory.
const MAX_KEYS: usize = 1 << 20;
/// Past this many keys of several ids, they are kept only while most rows repeat one.
const FEW_KEYS: usize = 1 << 14;
/// If they do not, it tries again after this many blocks.
const SKIPPED_BLOCKS: usize = 256;
/// The keys are dropped unless the limit on memory leaves this many bytes free for each.
const SPARE_BYTES_PER_KEY: usize = 256;

pub(super) struct Memo<T> {
    width: usize,
    keys: Numbering,
    /// By the key's number.
    results: Vec<T>,
    /// The number of the key of each row of the latest block.
    numbers: Vec<u32>,
    rows_seen: usize,
    /// For so many more blocks, nothing is remembered.
    blocks_to_skip: usize,
    held: Held,
}

impl<T> Memo<T> {
    pub(super) fn new(width: usize, id_end: usize) -> Self {
        Self {
            width,
            keys: Numbering::new(width, id_end),
            results: Vec::new(),
            numbers: Vec::new(),
            rows_seen: 0,
            blocks_to_skip: 0,
            held: Held::default(),
        }
    }

    /// Takes a block of keys, and calls `compute` for those that are new.
    #[inline]
    pub(super) fn update(
        &mut self,
        columns: &[&[TermId]],
        rows: usize,
        run: &mut Run<'_>,
        mut compute: impl FnMut(&[TermId], &mut Run<'_>) -> Result<T>,
    ) -> Result<()> {
        let known = self.keys.len();
        if self.width > 1 && known > FEW_KEYS && 2 * known > self.rows_seen {
            self.blocks_to_skip = SKIPPED_BLOCKS;
        }
        let has_room = known <= MAX_KEYS && run.guard.has_room(known * SPARE_BYTES_PER_KEY);
        if self.blocks_to_skip > 0 || !has_room {
            self.keys.clear();
            self.results.clear();
            self.rows_seen = 0;
        }
        self.numbers.clear();
        if self.blocks_to_skip > 0 {
            self.blocks_to_skip -= 1;
            return self.compute_all(columns, rows, run, compute);
        }
        if self.keys.len() == 0 {
            self.results.clear();
        }
        self.rows_seen += rows;
        self.keys.add(columns, rows, &mut self.numbers, run.guard)?;
        run.guard.hold(&mut self.held, self.keys.len() * size_of::<T>())?;
        while self.results.len() < self.keys.len() {
            let start = self.results.len();
            let fetched = start..self.keys.len().min(start + FETCHED_TOGETHER);
            run.state.terms.prefetch(run.data, self.keys.keys(fetched.clone()));
            for number in fetched {
                self.results.push(compute(self.keys.key(number), run)?);
            }
        }
        Ok(())
    }

    fn compute_all(
        &mut self,
        columns: &[&[TermId]],
        rows: usize,
        run: &mut Run<'_>,
        mut compute: impl FnMut(&[TermId], &mut Run<'_>) -> Result<T>,
    ) -> Result<()> {
        self.numbers.extend(0..rows as u32);
        let mut key = vec![UNBOUND; self.width];
        for row in 0..rows {
            if row.is_multiple_of(FETCHED_TOGETHER) {
                let soon = row..rows.min(row + FETCHED_TOGETHER);
                columns.iter().for_each(|it| run.state.terms.prefetch(run.data, &it[soon.clone()]));
            }
            key.iter_mut().zip(columns).for_each(|(id, column)| *id = column[row]);
            self.results.push(compute(&key, run)?);
        }
        Ok(())
    }

    /// The result for a row of the latest block.
    #[inline]
    pub(super) fn get(&self, row: usize) -> &T {
        &self.results[self.numbers[row] as usize]
    }
}
