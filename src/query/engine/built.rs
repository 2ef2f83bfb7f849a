//! An atom that has been read whole, so that rows are joined with it and not with the index.

use super::atom::{Atom, Progress, Twins, drop_unequal_twins};
use super::tally::Tally;
use super::{BLOCK_ROWS, Guard, Held, Matches, Output, Table};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::storage::id::TermId;
use crate::storage::index::Columns;

pub(super) enum Built {
    Table(Table, Matches),
    /// For a join on one cell that needs none of the others.
    Tally(Tally),
}

/// An atom that is to be read whole.
pub(super) struct Whole<'a> {
    pub(super) atom: &'a Atom,
    pub(super) size: usize,
    pub(super) twins: &'a Twins,
    pub(super) data: &'a Dataset,
}

impl Whole<'_> {
    /// A table that finds the `values` of the rows by their `keys`. Both are cells.
    pub(super) fn table(
        &self,
        keys: &[usize],
        values: &[usize],
        guard: &mut Guard,
    ) -> Result<Built> {
        let cells = [keys, values].concat();
        let mut columns = Vec::from_iter(cells.iter().map(|_| Vec::with_capacity(self.size)));
        let mut held = Held::default();
        guard.hold(&mut held, self.size * keys.len() * size_of::<TermId>())?;
        self.read(&cells, &mut columns, guard, |_| {})?;
        let values = columns.split_off(keys.len());
        let id_end = self.data.dictionary.id_end();
        let table = Table::new(&columns, values, columns[0].len(), id_end, guard);
        guard.release(&mut held);
        Ok(Built::Table(table?, Matches::default()))
    }

    pub(super) fn tally(&self, key: usize, guard: &mut Guard) -> Result<Built> {
        let id_end = self.data.dictionary.id_end();
        guard.hold(&mut Held::default(), id_end)?;
        let mut tally = Tally::new(id_end);
        self.read(&[key], &mut [Vec::new()], guard, |columns| {
            tally.add(&columns[0]);
            columns[0].clear();
        })?;
        Ok(Built::Tally(tally))
    }

    /// Appends some cells of all rows to the columns, and calls `after_block` on the way.
    fn read(
        &self,
        cells: &[usize],
        columns: &mut [Vec<TermId>],
        guard: &mut Guard,
        mut after_block: impl FnMut(&mut [Vec<TermId>]),
    ) -> Result<()> {
        if !self.twins.is_empty() || !self.atom.has_columns(self.data) {
            return self.atom.for_each_block(self.data, |rows, steps| {
                drop_unequal_twins(self.twins, rows, 0);
                for (column, &cell) in columns.iter_mut().zip(cells) {
                    column.extend(rows.iter().map(|row| row[cell]));
                }
                after_block(columns);
                guard.spend(steps)
            });
        }
        // Each block starts with a descent of the index, so longer ones cost less.
        const ROWS: usize = 4 * BLOCK_ROWS;
        let mut progress = Progress::default();
        loop {
            let mut block = Columns::new(cells, columns, ROWS);
            self.atom.read_columns(self.data, self.atom.constants(), &mut progress, &mut block);
            let room = block.room;
            after_block(columns);
            guard.spend(1 + ROWS - room)?;
            if room > 0 {
                return Ok(());
            }
        }
    }
}

/// Gives each row of the input that has a match. If the output has a column, it gets their number.
#[inline]
pub(super) fn give_counts(counts: impl ExactSizeIterator<Item = u32>, output: &mut Output<'_>) {
    // Writing every row and moving on only after a match needs no branch.
    let mut unwanted = Vec::new();
    let weights = output.columns.first_mut().unwrap_or(&mut unwanted);
    weights.resize(counts.len(), TermId(0));
    output.sources.resize(counts.len(), 0);
    let sources = &mut output.sources[..];
    let slots = &mut weights[..sources.len()];
    let mut kept = 0;
    for (row, count) in counts.enumerate() {
        sources[kept] = row as u32;
        slots[kept] = TermId(count);
        kept += usize::from(count > 0);
    }
    output.sources.truncate(kept);
    weights.truncate(kept);
}
