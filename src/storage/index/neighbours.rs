//! What a write learns about the rows beside its own.
//!
//! The leaf is in the cache during a write, so a look at the neighbours is nearly free. It spares
//! the caller most of the searches that it would make afterwards.

use super::key::{COLUMNS, Row, shared_columns};

/// A kind of run that the caller of a write wants to hear of: at least `rows` consecutive rows
/// that share their first `columns` with the row that is written.
#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    pub(super) columns: usize,
    /// It must be 4 or more.
    pub(super) rows: usize,
}

impl Run {
    /// For a caller that wants to hear of no run. No two rows share all their columns.
    pub(super) const NONE: Self = Self { columns: COLUMNS, rows: usize::MAX };

    /// False if the row at an index of a leaf is surely in no such run.
    ///
    /// About half of a run must lie on one side of the row, unless the run reaches an edge of the
    /// leaf. So for a run of 32 rows, it is enough to look at the 15th row on each side.
    #[inline(always)]
    fn may_hold(self, at: usize, len: usize, shared: impl Fn(usize) -> usize) -> bool {
        let reach = self.rows / 2 - 1;
        let is_in_run = |at: usize| shared(at) >= self.columns;
        is_in_run(at.saturating_sub(reach)) | is_in_run((at + reach).min(len - 1))
    }
}

/// The runs that a merge may have added rows to.
pub(super) struct Runs {
    run: Run,
    /// One row of each, in order.
    pub(super) found: Vec<Row>,
}

impl Runs {
    pub(super) fn new(run: Run) -> Self {
        Self { run, found: Vec::new() }
    }

    /// Looks around a row that was inserted into a leaf. `shared` says how many leading columns it
    /// shares with the row at an index.
    #[inline(always)]
    pub(super) fn note(
        &mut self,
        row: Row,
        at: usize,
        len: usize,
        shared: impl Fn(usize) -> usize,
    ) {
        let is_known = |&last: &Row| shared_columns(last, row) >= self.run.columns;
        if self.run.columns < COLUMNS
            && !self.found.last().is_some_and(is_known)
            && self.run.may_hold(at, len, shared)
        {
            self.found.push(row);
        }
    }
}

/// What a leaf saw around a row that it removed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Neighbours {
    /// The most leading columns that the row shares with a neighbour in its leaf.
    pub(super) shared_columns: usize,
    /// Whether the row is the first or the last of its leaf, so that a neighbour may be unseen.
    pub(super) at_edge: bool,
    /// False if the row is surely in no [`Run`] of the kind that was asked about.
    pub(super) may_be_in_run: bool,
}

impl Neighbours {
    /// Looks around a row of a leaf. `shared` says how many leading columns it shares with the row
    /// at an index.
    #[inline(always)]
    pub(super) fn of(at: usize, len: usize, shared: impl Fn(usize) -> usize, run: Run) -> Self {
        if run.columns == COLUMNS {
            // The caller asked for nothing, so it is told that nothing was seen.
            return Self { shared_columns: 0, at_edge: true, may_be_in_run: false };
        }
        let at_edge = at == 0 || at + 1 == len;
        let left = if at > 0 { shared(at - 1) } else { 0 };
        let right = if at + 1 < len { shared(at + 1) } else { 0 };
        let shared_columns = left.max(right);
        // Looking further costs less than a mispredicted jump round it.
        let may_be_in_run = at_edge | run.may_hold(at, len, shared);
        Self { shared_columns, at_edge, may_be_in_run }
    }
}
