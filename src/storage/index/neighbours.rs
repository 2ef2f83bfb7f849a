//! What a write learns about the rows beside its own.
//!
//! The leaf is in the cache during a write, so a look at the neighbours is nearly free. It spares
//! the caller most of the searches that it would make afterwards.

use super::key::COLUMNS;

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
}

/// What a leaf saw around a row that it inserted or removed.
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
    /// The neighbours of the only row of a tree.
    pub(super) const NONE: Self = Self { shared_columns: 0, at_edge: false, may_be_in_run: false };
}
