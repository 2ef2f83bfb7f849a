//! Runs a chain of operators: depth first, with no recursion, a block of rows at a time.
//!
//! A block holds only the columns that its operator writes. A column is copied when a later
//! operator reads it, by following each row back to its source. So a long chain costs no more than
//! the sum of its links, and a column that nothing reads is never moved.

use std::cmp::Reverse;
use std::ops::Range;

use super::operator::{
    BLOCK_ROWS, Column, Demand, Flow, Input, ORIGIN, Operator, Output, Ports, Run,
};
use super::{Held, new_map};
use crate::error::Result;
use crate::storage::id::TermId;

/// An operator's room grows by this factor after each block that fills it.
const ROOM_GROWTH: usize = 4;
/// Copying this many ids counts as one step.
const IDS_PER_STEP: usize = 16;

/// An operator, with what a plan shows of it.
pub(crate) struct Step<S> {
    pub(crate) operator: Box<dyn Operator<S>>,
    /// What it works on. It is empty unless the plan is to be shown.
    pub(crate) label: String,
    pub(crate) expected_rows: f64,
    pub(crate) actual_rows: u64,
    /// Where its input is, among the columns of the block before its own.
    places: Vec<usize>,
    written_columns: usize,
    room: usize,
    flow: Flow,
}

impl<S> Step<S> {
    pub(crate) fn new(operator: impl Operator<S> + 'static, expected_rows: f64) -> Self {
        Self {
            operator: Box::new(operator),
            label: String::new(),
            expected_rows,
            actual_rows: 0,
            places: Vec::new(),
            written_columns: 0,
            room: 0,
            flow: Flow::NeedsInput,
        }
    }
}

#[derive(Default)]
struct Block {
    sources: Vec<u32>,
    /// Those that its operator writes, and then those that are carried.
    columns: Vec<Vec<TermId>>,
    /// The columns to copy from earlier blocks, the nearest block first.
    carries: Vec<Carry>,
    held: Held,
}

#[derive(Clone, Copy)]
struct Carry {
    from: BlockColumn,
    to: usize,
}

/// Where a column is stored: the index of a block, and the column's index in that block.
#[derive(Clone, Copy)]
struct BlockColumn {
    block: usize,
    column: usize,
}

pub(crate) struct Pipeline<S> {
    steps: Vec<Step<S>>,
    /// The rows that it was started with, and then a block for each step.
    blocks: Vec<Block>,
    /// The columns that it reads and does not write.
    imports: Vec<Column>,
    weights: Vec<Column>,
    /// Where the results are in the last block.
    results: Vec<usize>,
    /// The block that is being worked on.
    depth: usize,
    /// Whether the first block is still to be passed on.
    is_fresh: bool,
    /// For each row of a block, the row that it comes from in some earlier block.
    ancestors: Vec<u32>,
}

impl<S> Pipeline<S> {
    pub(crate) fn new(steps: Vec<Step<S>>) -> Self {
        Self {
            steps,
            blocks: Vec::new(),
            imports: Vec::new(),
            weights: Vec::new(),
            results: Vec::new(),
            depth: 0,
            is_fresh: false,
            ancestors: Vec::new(),
        }
    }

    /// Makes it ready to run. Its results will be the `outputs`, and then its weights.
    pub(crate) fn prepare(&mut self, outputs: &[Column], demand: &mut Demand) {
        let outer_weights = std::mem::take(&mut demand.weights);
        let outer_repeats = demand.repeats;
        let outer_room = demand.first_room;
        let outer_origins = std::mem::replace(&mut demand.needs_origins, outputs.contains(&ORIGIN));
        for &output in outputs {
            demand.add(output);
        }
        let mut ports = Vec::with_capacity(self.steps.len());
        for step in self.steps.iter_mut().rev() {
            step.room = demand.first_room;
            let own = step.operator.prepare(demand);
            own.reads.iter().for_each(|&column| demand.add(column));
            ports.push(own);
        }
        ports.reverse();
        self.weights = std::mem::replace(&mut demand.weights, outer_weights);
        demand.repeats = outer_repeats;
        demand.first_room = outer_room;
        demand.needs_origins = outer_origins;
        self.connect(ports, [outputs, &self.weights].concat());
    }

    /// As `prepare`, but the results start with a column that holds each row's *origin*: its index
    /// among the rows that the pipeline was started with.
    pub(crate) fn prepare_with_origins(&mut self, outputs: &[Column], demand: &mut Demand) {
        self.prepare(&[&[ORIGIN], outputs].concat(), demand);
    }

    /// Works out where each step finds its input.
    fn connect(&mut self, ports: Vec<Ports>, results: Vec<Column>) {
        self.blocks.resize_with(ports.len() + 1, Block::default);
        self.blocks[0].columns.push(Vec::new());
        // The last block that has each column.
        let mut places = new_map();
        places.insert(ORIGIN, BlockColumn { block: 0, column: 0 });
        let last = Ports { reads: results, writes: Vec::new() };
        for (block, Ports { reads, writes }) in ports.into_iter().chain([last]).enumerate() {
            let mut input = Vec::with_capacity(reads.len());
            for column in reads {
                let place = places.entry(column).or_insert_with(|| {
                    self.imports.push(column);
                    BlockColumn { block: 0, column: self.blocks[0].add_column() }
                });
                if place.block != block {
                    let to = self.blocks[block].add_column();
                    self.blocks[block].carries.push(Carry { from: *place, to });
                    *place = BlockColumn { block, column: to };
                }
                input.push(place.column);
            }
            self.blocks[block].carries.sort_unstable_by_key(|carry| Reverse(carry.from.block));
            let Some(step) = self.steps.get_mut(block) else {
                self.results = input;
                return;
            };
            step.places = input;
            step.written_columns = writes.len();
            let own = block + 1;
            for column in writes {
                places.insert(
                    column,
                    BlockColumn { block: own, column: self.blocks[own].add_column() },
                );
            }
        }
    }

    pub(crate) fn imports(&self) -> &[Column] {
        &self.imports
    }

    pub(crate) fn weights(&self) -> &[Column] {
        &self.weights
    }

    /// Whether its results are in the order of their origins.
    pub(crate) fn keeps_order(&self) -> bool {
        self.steps.iter().all(|step| step.operator.keeps_order())
    }

    pub(crate) fn steps(&self) -> &[Step<S>] {
        &self.steps
    }

    /// Starts, or starts again, from some rows. The first columns of `input` are the imports.
    pub(crate) fn start(&mut self, input: Input<'_>, rows: Range<usize>) {
        let first = &mut self.blocks[0];
        first.clear();
        first.sources.resize(rows.len(), 0);
        first.columns[0].extend(rows.clone().map(|row| TermId(row as u32)));
        for (at, column) in first.columns[1..].iter_mut().enumerate() {
            column.extend_from_slice(&input.column(at)[rows.clone()]);
        }
        for step in &mut self.steps {
            step.operator.restart();
        }
        self.depth = 0;
        self.is_fresh = true;
    }

    /// Makes its blocks grow from one row again, as only its first result is wanted.
    pub(crate) fn shrink_blocks(&mut self) {
        self.steps.iter_mut().for_each(|step| step.room = 1);
    }

    /// The next block of results, which has at least one row.
    pub(crate) fn next(&mut self, run: &mut Run<'_, S>) -> Result<Option<Input<'_>>> {
        loop {
            if self.depth == 0 {
                if !std::mem::take(&mut self.is_fresh) {
                    return Ok(None);
                }
            } else {
                match self.steps[self.depth - 1].flow {
                    Flow::Ended => return Ok(None),
                    Flow::NeedsInput => {
                        self.depth -= 1;
                        continue;
                    }
                    Flow::More => self.fill(run)?,
                }
            }
            if self.blocks[self.depth].sources.is_empty() {
                continue;
            }
            self.carry(run)?;
            let Some(below) = self.steps.get_mut(self.depth) else {
                return Ok(Some(self.blocks[self.depth].input(&self.results)));
            };
            below.flow = Flow::More;
            self.depth += 1;
        }
    }

    fn fill(&mut self, run: &mut Run<'_, S>) -> Result<()> {
        let step = &mut self.steps[self.depth - 1];
        let (earlier, later) = self.blocks.split_at_mut(self.depth);
        let input = earlier[self.depth - 1].input(&step.places);
        let block = &mut later[0];
        block.clear();
        let columns = &mut block.columns[..step.written_columns];
        let output = Output { sources: &mut block.sources, columns, room: step.room };
        step.flow = step.operator.fill(input, output, run)?;
        let rows = block.sources.len();
        step.actual_rows += rows as u64;
        if rows >= step.room {
            step.room = BLOCK_ROWS.min(step.room * ROOM_GROWTH);
        }
        let bytes = block.sources.capacity() * size_of::<TermId>() * (block.columns.len() + 1);
        run.guard.hold(&mut block.held, bytes)?;
        run.guard.spend(1 + rows + rows * block.columns.len() / IDS_PER_STEP)
    }

    /// Copies into the current block the columns that the next step reads from earlier ones.
    fn carry(&mut self, run: &mut Run<'_, S>) -> Result<()> {
        let (earlier, later) = self.blocks.split_at_mut(self.depth);
        let Block { sources, columns, carries, .. } = &mut later[0];
        if carries.is_empty() {
            return Ok(());
        }
        self.ancestors.clone_from(sources);
        // The block whose rows `ancestors` counts in.
        let mut reached = self.depth - 1;
        for &Carry { from, to } in carries.iter() {
            while reached > from.block {
                for ancestor in &mut self.ancestors {
                    *ancestor = earlier[reached].sources[*ancestor as usize];
                }
                reached -= 1;
            }
            let values = &earlier[from.block].columns[from.column];
            columns[to].extend(self.ancestors.iter().map(|&row| values[row as usize]));
        }
        run.guard.spend((self.depth - 1 - reached) * sources.len() / IDS_PER_STEP)
    }
}

impl Block {
    fn add_column(&mut self) -> usize {
        self.columns.push(Vec::new());
        self.columns.len() - 1
    }

    fn clear(&mut self) {
        self.sources.clear();
        self.columns.iter_mut().for_each(Vec::clear);
    }

    fn input<'a>(&'a self, places: &'a [usize]) -> Input<'a> {
        Input::new(self.sources.len(), &self.columns, places)
    }
}
