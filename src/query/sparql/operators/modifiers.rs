//! `DISTINCT`, `OFFSET` and `LIMIT`. Each works on all the rows since its pipeline started.

use super::{FIRST_ROWS, Run, State};
use crate::error::Result;
use crate::query::engine::{
    Column, Demand, Flow, Input, Numbering, Operator, Output, Ports, Repeats,
};

pub(crate) struct Distinct {
    columns: Vec<Column>,
    seen: Numbering,
    numbers: Vec<u32>,
}

impl Distinct {
    pub(crate) fn new(columns: Vec<Column>, id_end: usize) -> Self {
        Self { seen: Numbering::new(columns.len(), id_end), columns, numbers: Vec::new() }
    }
}

impl Operator<State> for Distinct {
    fn prepare(&mut self, demand: &mut Demand) -> Ports {
        demand.repeats = Repeats::Ignored;
        Ports { reads: self.columns.clone(), writes: Vec::new() }
    }

    fn fill(
        &mut self,
        input: Input<'_>,
        mut output: Output<'_>,
        run: &mut Run<'_>,
    ) -> Result<Flow> {
        let mut is_new = self.seen.first_sightings();
        self.numbers.clear();
        self.seen.add(&input.columns(), input.rows, &mut self.numbers, run.guard)?;
        output.keep_if(input, |row| is_new(self.numbers[row]));
        Ok(if self.columns.is_empty() { Flow::Ended } else { Flow::NeedsInput })
    }

    fn restart(&mut self) {
        self.seen.clear();
    }

    fn method(&self) -> &'static str {
        "distinct"
    }
}

/// Keeps the rows from the one numbered `start` to the one before `end`.
pub(crate) struct Slice {
    start: u64,
    end: u64,
    seen: u64,
}

impl Slice {
    pub(crate) fn new(start: u64, end: u64) -> Self {
        Self { start, end, seen: 0 }
    }
}

impl Operator<State> for Slice {
    fn prepare(&mut self, demand: &mut Demand) -> Ports {
        demand.repeats = Repeats::Kept;
        demand.first_room = FIRST_ROWS;
        Ports::default()
    }

    fn fill(&mut self, input: Input<'_>, output: Output<'_>, _: &mut Run<'_>) -> Result<Flow> {
        let in_block = |row: u64| row.saturating_sub(self.seen).min(input.rows as u64) as u32;
        output.sources.extend(in_block(self.start)..in_block(self.end));
        self.seen += input.rows as u64;
        Ok(if self.seen < self.end { Flow::NeedsInput } else { Flow::Ended })
    }

    fn restart(&mut self) {
        self.seen = 0;
    }

    fn method(&self) -> &'static str {
        "slice"
    }
}
