//! The operator for `VALUES`: it pairs each row with each row of a fixed table.

use super::{Run, State};
use crate::error::Result;
use crate::query::engine::{Column, Demand, Flow, Input, Operator, Output, Ports};
use crate::storage::id::TermId;

pub(crate) struct Constants {
    columns: Vec<(Column, Vec<TermId>)>,
    rows: usize,
    /// How many pairs of the current input have been given.
    given: usize,
}

impl Constants {
    pub(crate) fn new(columns: Vec<(Column, Vec<TermId>)>, rows: usize) -> Self {
        Self { columns, rows, given: 0 }
    }
}

impl Operator<State> for Constants {
    fn prepare(&mut self, demand: &mut Demand) -> Ports {
        self.columns.retain(|&(column, _)| demand.needs(column));
        Ports { reads: Vec::new(), writes: self.columns.iter().map(|it| it.0).collect() }
    }

    fn fill(&mut self, input: Input<'_>, output: Output<'_>, _: &mut Run<'_>) -> Result<Flow> {
        if self.rows == 0 {
            return Ok(Flow::Ended);
        }
        let all = input.rows * self.rows;
        let pairs = self.given..all.min(self.given + output.room);
        output.sources.extend(pairs.clone().map(|pair| (pair / self.rows) as u32));
        for (column, (_, values)) in output.columns.iter_mut().zip(&self.columns) {
            column.extend(pairs.clone().map(|pair| values[pair % self.rows]));
        }
        self.given = pairs.end % all;
        Ok(if self.given == 0 { Flow::NeedsInput } else { Flow::More })
    }

    fn restart(&mut self) {
        self.given = 0;
    }

    fn method(&self) -> &'static str {
        "values"
    }
}
