//! The operators that extend their rows through pipelines of their own.

use std::ops::Range;

use super::{Pipeline, Run, State};
use crate::error::Result;
use crate::query::engine::{Column, Demand, Flow, Input, Operator, Output, Ports, UNBOUND};

/// A column that an operator fills from its branches.
pub(crate) struct Export {
    pub(crate) column: Column,
    /// By branch. The rows of a branch that has none are unbound.
    pub(crate) sources: Vec<Option<Column>>,
}

pub(crate) struct Branches {
    pipelines: Vec<Pipeline>,
    exports: Vec<Export>,
    /// By branch, where its imports start among the operator's inputs.
    first_imports: Vec<usize>,
}

impl Branches {
    pub(crate) fn new(pipelines: Vec<Pipeline>, exports: Vec<Export>) -> Self {
        Self { pipelines, exports, first_imports: Vec::new() }
    }

    /// The operator writes the exports that are needed, and then weights, which all branches share.
    fn prepare(&mut self, demand: &mut Demand) -> Ports {
        self.exports.retain(|export| demand.needs(export.column));
        let mut reads = Vec::new();
        let mut weights = 0;
        for (branch, pipeline) in self.pipelines.iter_mut().enumerate() {
            let outputs = Vec::from_iter(self.exports.iter().filter_map(|it| it.sources[branch]));
            pipeline.prepare_with_origins(&outputs, demand);
            self.first_imports.push(reads.len());
            reads.extend(pipeline.imports());
            weights = weights.max(pipeline.weights().len());
        }
        let exports = self.exports.iter().map(|export| export.column);
        Ports { reads, writes: exports.chain((0..weights).map(|_| demand.new_weight())).collect() }
    }

    fn start(&mut self, branch: usize, input: Input<'_>, rows: Range<usize>) {
        self.pipelines[branch].start(input.split(self.first_imports[branch]).1, rows);
    }

    /// Gives the next block of a branch, and says whether there was one.
    fn give(&mut self, branch: usize, output: &mut Output<'_>, run: &mut Run<'_>) -> Result<bool> {
        let Some(block) = self.pipelines[branch].next(run)? else { return Ok(false) };
        output.sources.extend(block.column(0).iter().map(|origin| origin.0));
        let mut results = block.columns().into_iter().skip(1);
        for (at, column) in output.columns.iter_mut().enumerate() {
            let is_given = self.exports.get(at).is_none_or(|it| it.sources[branch].is_some());
            match is_given.then(|| results.next()).flatten() {
                Some(values) => column.extend_from_slice(values),
                None => column.resize(block.rows, UNBOUND),
            }
        }
        Ok(true)
    }
}

/// Runs each branch on each block.
pub(crate) struct Union {
    branches: Branches,
    running: Option<usize>,
}

impl Union {
    pub(crate) fn new(branches: Branches) -> Self {
        Self { branches, running: None }
    }
}

impl Operator<State> for Union {
    fn prepare(&mut self, demand: &mut Demand) -> Ports {
        self.branches.prepare(demand)
    }

    fn fill(
        &mut self,
        input: Input<'_>,
        mut output: Output<'_>,
        run: &mut Run<'_>,
    ) -> Result<Flow> {
        loop {
            if let Some(branch) = self.running
                && self.branches.give(branch, &mut output, run)?
            {
                return Ok(Flow::More);
            }
            let next = self.running.map_or(0, |branch| branch + 1);
            self.running = (next < self.branches.pipelines.len()).then_some(next);
            if self.running.is_none() {
                return Ok(Flow::NeedsInput);
            }
            self.branches.start(next, input, 0..input.rows);
        }
    }

    fn restart(&mut self) {
        self.running = None;
    }

    fn keeps_order(&self) -> bool {
        false
    }

    fn method(&self) -> &'static str {
        "union"
    }

    fn inner_pipelines(&self) -> &[Pipeline] {
        &self.branches.pipelines
    }
}

/// Runs one branch on each block, and also gives the rows for which that gave none.
pub(crate) struct Optional {
    branch: Branches,
    /// If so, a row with no match is given in its place. If not, such rows come last.
    keeps_order: bool,
    /// By row of the input, whether it has been given. It is empty between blocks.
    is_given: Vec<bool>,
    /// The rows of the input before this one have all been given.
    first_open: u32,
}

impl Optional {
    pub(crate) fn new(branch: Branches) -> Self {
        let keeps_order = branch.pipelines[0].keeps_order();
        Self { branch, keeps_order, is_given: Vec::new(), first_open: 0 }
    }

    /// Puts the rows that the branch has passed over among those that it gave.
    fn fill_gaps(&mut self, output: &mut Output<'_>) {
        let matches = std::mem::take(output.sources);
        let mut places = Vec::with_capacity(matches.len());
        for row in matches {
            output.sources.extend(self.first_open..row);
            self.first_open = row + 1;
            places.push(output.sources.len());
            output.sources.push(row);
        }
        if places.len() < output.sources.len() {
            for column in output.columns.iter_mut() {
                let values = std::mem::replace(column, vec![UNBOUND; output.sources.len()]);
                places.iter().zip(values).for_each(|(&place, value)| column[place] = value);
            }
        }
    }
}

impl Operator<State> for Optional {
    fn prepare(&mut self, demand: &mut Demand) -> Ports {
        self.branch.prepare(demand)
    }

    fn fill(
        &mut self,
        input: Input<'_>,
        mut output: Output<'_>,
        run: &mut Run<'_>,
    ) -> Result<Flow> {
        if self.is_given.is_empty() {
            self.is_given.resize(input.rows, false);
            self.first_open = 0;
            self.branch.start(0, input, 0..input.rows);
        }
        if self.branch.give(0, &mut output, run)? {
            if self.keeps_order {
                self.fill_gaps(&mut output);
            }
            output.sources.iter().for_each(|&row| self.is_given[row as usize] = true);
            return Ok(Flow::More);
        }
        output.keep_if(input, |row| !self.is_given[row]);
        for column in output.columns {
            column.resize(output.sources.len(), UNBOUND);
        }
        self.is_given.clear();
        Ok(Flow::NeedsInput)
    }

    fn restart(&mut self) {
        self.is_given.clear();
    }

    fn keeps_order(&self) -> bool {
        self.keeps_order
    }

    fn method(&self) -> &'static str {
        "optional"
    }

    fn inner_pipelines(&self) -> &[Pipeline] {
        &self.branch.pipelines
    }
}

/// Runs one branch on each row alone, so that its groups and limits are that row's own.
pub(crate) struct EachRow {
    branch: Branches,
    /// How many rows of the input have been started.
    started: usize,
}

impl EachRow {
    pub(crate) fn new(branch: Branches) -> Self {
        Self { branch, started: 0 }
    }
}

impl Operator<State> for EachRow {
    fn prepare(&mut self, demand: &mut Demand) -> Ports {
        self.branch.prepare(demand)
    }

    fn fill(
        &mut self,
        input: Input<'_>,
        mut output: Output<'_>,
        run: &mut Run<'_>,
    ) -> Result<Flow> {
        while self.started == 0 || !self.branch.give(0, &mut output, run)? {
            if self.started == input.rows {
                self.started = 0;
                return Ok(Flow::NeedsInput);
            }
            self.branch.start(0, input, self.started..self.started + 1);
            self.started += 1;
        }
        Ok(Flow::More)
    }

    fn restart(&mut self) {
        self.started = 0;
    }

    fn method(&self) -> &'static str {
        "for each row"
    }

    fn inner_pipelines(&self) -> &[Pipeline] {
        &self.branch.pipelines
    }
}
