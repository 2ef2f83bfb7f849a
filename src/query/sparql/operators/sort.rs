//! The operator for `ORDER BY`. Its input is one row.
//!
//! It ranks the distinct values of each key, and sorts the rows by counting those ranks. With a
//! limit, it sorts whenever it has gathered twice that many rows, and keeps the best. The last of
//! those then turns most later rows away at once.

use std::cmp::Ordering;

use super::rank::{Summary, rank};
use super::{FETCHED_TOGETHER, Pipeline, Run, State};
use crate::error::{Error, ErrorKind, Result};
use crate::query::engine::{
    BLOCK_ROWS, Column, Demand, Flow, Held, Input, Operator, Output, Ports, Repeats, group_rows,
    scatter,
};
use crate::storage::id::TermId;

/// With a limit, at least this many more rows are gathered between two sorts.
const MIN_SURPLUS: usize = 64;

#[derive(Clone, Copy)]
pub(crate) struct SortKey {
    pub(crate) column: Column,
    pub(crate) descending: bool,
}

pub(crate) struct Sort {
    pattern: [Pipeline; 1],
    /// The columns of the pattern that it passes on.
    values: Vec<Column>,
    rows: SortedRows,
    /// How many rows have been given. It is `None` until the pattern has been run.
    given: Option<usize>,
}

struct SortedRows {
    /// There is at least one.
    keys: Vec<SortKey>,
    limit: usize,
    /// Those of the keys, and then those of the values.
    columns: Vec<Vec<TermId>>,
    /// The keys of the last row that is kept, once as many are kept as the limit allows.
    cutoff: Vec<Summary>,
    held: Held,
}

impl Sort {
    pub(crate) fn new(
        pattern: Pipeline,
        keys: Vec<SortKey>,
        values: Vec<Column>,
        limit: u64,
    ) -> Self {
        let limit = limit.try_into().unwrap_or(usize::MAX);
        let rows = SortedRows {
            keys,
            limit,
            columns: Vec::new(),
            cutoff: Vec::new(),
            held: Held::default(),
        };
        Self { pattern: [pattern], values, rows, given: None }
    }

    fn gather(&mut self, input: Input<'_>, run: &mut Run<'_>) -> Result<()> {
        let [pattern] = &mut self.pattern;
        self.rows.columns.iter_mut().for_each(Vec::clear);
        self.rows.cutoff.clear();
        pattern.start(input, 0..1);
        while let Some(block) = pattern.next(run)? {
            self.rows.add(&block.columns(), run)?;
        }
        self.rows.sort(run)
    }
}

impl SortedRows {
    fn len(&self) -> usize {
        self.columns[0].len()
    }

    fn add(&mut self, block: &[&[TermId]], run: &mut Run<'_>) -> Result<()> {
        let most = self.limit.saturating_add(self.limit.max(MIN_SURPLUS));
        let rows = self.len() + block[0].len();
        if rows >= u32::MAX as usize {
            let message = format!("a query cannot sort more than {} rows", u32::MAX);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        // A sort needs one more column, and a rank for each row.
        run.guard.hold(&mut self.held, rows * (block.len() + 2) * size_of::<TermId>())?;
        if rows <= most && self.cutoff.is_empty() {
            for (column, values) in self.columns.iter_mut().zip(block) {
                column.extend_from_slice(values);
            }
            return Ok(());
        }
        // The latest value of the first key, and how it compares with the cutoff.
        let mut latest = None;
        for (row, &first) in block[0].iter().enumerate() {
            if row.is_multiple_of(FETCHED_TOGETHER) {
                let soon = &block[0][row..block[0].len().min(row + FETCHED_TOGETHER)];
                run.state.terms.prefetch(run.data, soon);
            }
            let mut order = match latest {
                Some((id, order)) if id == first => order,
                _ => self.against_cutoff(0, first, run)?,
            };
            latest = Some((first, order));
            for (key, values) in block[..self.keys.len()].iter().enumerate().skip(1) {
                if order.is_eq() {
                    order = self.against_cutoff(key, values[row], run)?;
                }
            }
            if order.is_lt() {
                self.columns.iter_mut().zip(block).for_each(|(column, it)| column.push(it[row]));
                if self.len() > most {
                    self.sort(run)?;
                    self.set_cutoff(run)?;
                    latest = None;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn against_cutoff(&self, key: usize, id: TermId, run: &mut Run<'_>) -> Result<Ordering> {
        let Some(&cutoff) = self.cutoff.get(key) else { return Ok(Ordering::Less) };
        let order = Summary::of(id, run)?.compare(cutoff, run)?;
        Ok(if self.keys[key].descending { order.reverse() } else { order })
    }

    fn set_cutoff(&mut self, run: &mut Run<'_>) -> Result<()> {
        let last = self.columns[..self.keys.len()].iter().filter_map(|column| column.last());
        self.cutoff = last.map(|&id| Summary::of(id, run)).collect::<Result<_>>()?;
        Ok(())
    }

    /// Sorts the rows, and keeps as many as the limit allows. Equal rows stay in their order.
    fn sort(&mut self, run: &mut Run<'_>) -> Result<()> {
        // Each pass is stable, so the first key goes last.
        for (at, key) in self.keys.iter().enumerate().rev() {
            let (mut places, count) = rank(&self.columns[at], run)?;
            if key.descending {
                places.iter_mut().for_each(|rank| *rank = count as u32 - 1 - *rank);
            }
            group_rows(&mut places, count, run.guard)?;
            for column in &mut self.columns {
                *column = scatter(column, &places, run.guard)?;
            }
        }
        self.columns.iter_mut().for_each(|column| column.truncate(self.limit));
        Ok(())
    }
}

impl Operator<State> for Sort {
    fn prepare(&mut self, demand: &mut Demand) -> Ports {
        self.values.retain(|&column| demand.needs(column));
        let mut outputs = Vec::from_iter(self.rows.keys.iter().map(|key| key.column));
        outputs.extend(&self.values);
        self.rows.columns.resize(outputs.len(), Vec::new());
        let outer = demand.repeats;
        if outer == Repeats::Counted {
            demand.repeats = Repeats::Kept;
        }
        let room = std::mem::replace(&mut demand.first_room, BLOCK_ROWS);
        self.pattern[0].prepare(&outputs, demand);
        demand.repeats = outer;
        demand.first_room = room;
        Ports { reads: self.pattern[0].imports().to_vec(), writes: self.values.clone() }
    }

    fn fill(&mut self, input: Input<'_>, output: Output<'_>, run: &mut Run<'_>) -> Result<Flow> {
        if self.given.is_none() {
            self.gather(input, run)?;
        }
        let start = self.given.unwrap_or(0);
        let rows = start..self.rows.len().min(start + output.room);
        output.sources.resize(rows.len(), 0);
        let values = &self.rows.columns[self.rows.keys.len()..];
        for (column, values) in output.columns.iter_mut().zip(values) {
            column.extend_from_slice(&values[rows.clone()]);
        }
        self.given = (rows.end < self.rows.len()).then_some(rows.end);
        Ok(if self.given.is_some() { Flow::More } else { Flow::NeedsInput })
    }

    fn restart(&mut self) {
        self.given = None;
    }

    fn method(&self) -> &'static str {
        if self.rows.limit == usize::MAX { "sort" } else { "top rows" }
    }

    fn inner_pipelines(&self) -> &[Pipeline] {
        &self.pattern
    }
}
