//! What an operator is given, and what it gives.

use std::ops::Range;

use smallvec::SmallVec;

use super::{ColumnScope, Guard, Pipeline};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::storage::id::TermId;

/// Blocks stop growing here. A few columns of this many ids fit the fastest cache.
pub(crate) const BLOCK_ROWS: usize = 1024;

/// Stands for a variable that has no value. No term has this id.
pub(crate) const UNBOUND: TermId = TermId(0);

/// Names the values that one operator writes. A variable that changes moves to a new column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Column(pub(crate) usize);

/// The first column of the first block. It numbers the rows that the pipeline was started with.
pub(super) const ORIGIN: Column = Column(usize::MAX);

/// What all operators of a run share. `S` is whatever the kind of query adds.
pub(crate) struct Run<'a, S> {
    pub(crate) data: &'a Dataset,
    pub(crate) guard: &'a mut Guard,
    pub(crate) state: &'a mut S,
}

/// Extends the rows of a block. Each row that it gives names the row that it comes from, and holds
/// only the columns that are new.
pub(crate) trait Operator<S>: Send + Sync {
    /// Settles what it will read and write. It is called once, after the operators that follow.
    fn prepare(&mut self, demand: &mut Demand) -> Ports;

    /// Gives the next rows that come from `input`. It gets the same input again for as long as it
    /// returns [`Flow::More`].
    fn fill(&mut self, input: Input<'_>, output: Output<'_>, run: &mut Run<'_, S>) -> Result<Flow>;

    /// Forgets the rows that it has seen, as its pipeline starts again.
    fn restart(&mut self) {}

    /// Whether the rows that it gives are in the order of those that they come from.
    fn keeps_order(&self) -> bool {
        true
    }

    /// How it works, in a word or two.
    fn method(&self) -> &'static str;

    fn inner_pipelines(&self) -> &[Pipeline<S>] {
        &[]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flow {
    /// More rows may come from this input.
    More,
    NeedsInput,
    /// No further input could give a row.
    Ended,
}

/// The columns of an operator's [`Input`] and [`Output`], in order.
#[derive(Default)]
pub(crate) struct Ports {
    pub(crate) reads: Vec<Column>,
    pub(crate) writes: Vec<Column>,
}

/// What becomes of rows that are the same in every column that is needed. Each asks for less than the
/// one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Repeats {
    Kept,
    /// They are only counted, so one row with a weight may stand for them.
    Counted,
    /// One of them is as good as many.
    Ignored,
}

/// What the operators further on need from those before them.
pub(crate) struct Demand {
    /// By column.
    needed: Vec<bool>,
    pub(crate) repeats: Repeats,
    /// The columns of weights made so far. Such a column holds numbers in the place of ids. A row
    /// stands for as many rows as the product of its weights, of which an unbound one is 1.
    pub(super) weights: Vec<Column>,
    /// Whether the pipeline's results say which of its first rows each comes from.
    pub(super) needs_origins: bool,
    /// How many rows the first block of an operator may have. Later blocks grow.
    pub(crate) first_room: usize,
}

impl Demand {
    pub(crate) fn new(scope: &ColumnScope, first_room: usize) -> Self {
        let needed = vec![false; scope.columns()];
        Self {
            needed,
            repeats: Repeats::Kept,
            weights: Vec::new(),
            needs_origins: false,
            first_room,
        }
    }

    pub(crate) fn needs(&self, column: Column) -> bool {
        self.needed[column.0]
    }

    /// All that later operators can tell two rows apart by, given the numbers of the columns that
    /// the pipeline has made so far. Any other column is the same in rows with the same origin.
    pub(crate) fn telling(&self, made: Range<usize>) -> Vec<Column> {
        let needed = made.map(Column).filter(|&column| self.needs(column));
        needed.chain(self.needs_origins.then_some(ORIGIN)).collect()
    }

    pub(super) fn add(&mut self, column: Column) {
        if column != ORIGIN {
            self.needed[column.0] = true;
        }
    }

    pub(crate) fn new_weight(&mut self) -> Column {
        let column = Column(self.needed.len());
        self.needed.push(true);
        self.weights.push(column);
        column
    }
}

/// Some columns of a block.
#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    pub(crate) rows: usize,
    columns: &'a [Vec<TermId>],
    places: &'a [usize],
}

impl<'a> Input<'a> {
    /// One row with no columns, which is what a query starts from.
    pub(crate) const START: Self = Self { rows: 1, columns: &[], places: &[] };

    /// `places` says where each of its columns is in `columns`.
    pub(crate) fn new(rows: usize, columns: &'a [Vec<TermId>], places: &'a [usize]) -> Self {
        Self { rows, columns, places }
    }

    #[inline]
    pub(crate) fn column(self, at: usize) -> &'a [TermId] {
        &self.columns[self.places[at]][..self.rows]
    }

    pub(crate) fn columns(self) -> SmallVec<[&'a [TermId]; 4]> {
        (0..self.places.len()).map(|at| self.column(at)).collect()
    }

    /// Replaces `ids` by its rows, one after another.
    pub(crate) fn copy_rows(self, ids: &mut Vec<TermId>) {
        let width = self.places.len();
        ids.resize(self.rows * width, UNBOUND);
        for at in 0..width {
            for (row, &id) in ids.chunks_exact_mut(width).zip(self.column(at)) {
                row[at] = id;
            }
        }
    }

    /// The first `count` columns, and the rest.
    pub(crate) fn split(self, count: usize) -> (Self, Self) {
        let (first, rest) = self.places.split_at(count);
        (Self { places: first, ..self }, Self { places: rest, ..self })
    }

    /// How many rows each row stands for, if all of these columns are weights. It gives `None` if
    /// such a number is too large.
    pub(crate) fn multiply_weights(self, products: &mut Vec<u64>) -> Option<()> {
        products.clear();
        products.resize(self.rows, 1);
        for column in self.columns() {
            for (product, weight) in products.iter_mut().zip(column) {
                *product = product.checked_mul(weight.0.max(1).into())?;
            }
        }
        Some(())
    }
}

/// An empty block to fill.
pub(crate) struct Output<'a> {
    /// For each row, the index of the row of the input that it extends.
    pub(crate) sources: &'a mut Vec<u32>,
    pub(crate) columns: &'a mut [Vec<TermId>],
    /// How many rows it should have at most. It may always have as many as the input.
    pub(crate) room: usize,
}

impl Output<'_> {
    /// Makes one row for each row of the input.
    pub(crate) fn keep_all(&mut self, input: Input<'_>) {
        self.sources.extend(0..input.rows as u32);
    }

    /// Makes one row for each row of the input that passes a test.
    #[inline]
    pub(crate) fn keep_if(&mut self, input: Input<'_>, mut passes: impl FnMut(usize) -> bool) {
        // Writing every index and moving on only after a pass needs no branch.
        self.sources.resize(input.rows, 0);
        let mut kept = 0;
        for row in 0..input.rows {
            self.sources[kept] = row as u32;
            kept += usize::from(passes(row));
        }
        self.sources.truncate(kept);
    }
}
