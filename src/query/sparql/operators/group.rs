//! The operator for `GROUP BY` and aggregates. Its input is one row.

use super::aggregate::{Aggregator, Members, too_many_rows};
use super::{Pipeline, Run, State};
use crate::error::Result;
use crate::query::engine::{
    BLOCK_ROWS, Column, Demand, Flow, Input, Numbering, Operator, Output, Ports, Repeats,
};

pub(crate) struct Group {
    pattern: [Pipeline; 1],
    keys: Vec<Column>,
    /// Whether all rows are one group, which is there even if they are none.
    is_whole: bool,
    aggregators: Vec<Aggregator>,
    groups: Numbering,
    /// How many groups have been given. It is `None` until the pattern has been run.
    given: Option<usize>,
}

impl Group {
    /// It writes the keys to the same columns as the pattern does.
    pub(crate) fn new(
        pattern: Pipeline,
        keys: Vec<Column>,
        is_whole: bool,
        aggregators: Vec<Aggregator>,
        id_end: usize,
    ) -> Self {
        let groups = Numbering::new(keys.len(), id_end);
        Self { pattern: [pattern], keys, is_whole, aggregators, groups, given: None }
    }

    fn gather(&mut self, input: Input<'_>, run: &mut Run<'_>) -> Result<()> {
        let [pattern] = &mut self.pattern;
        self.groups.clear();
        self.aggregators.iter_mut().for_each(Aggregator::clear);
        let mut numbers = Vec::new();
        let mut weights = Vec::new();
        if self.is_whole {
            self.groups.add(&[], 1, &mut numbers, run.guard)?;
        }
        let arguments: usize = self.aggregators.iter().map(|it| it.arguments.len()).sum();
        pattern.start(input, 0..1);
        while let Some(block) = pattern.next(run)? {
            let (keys, rest) = block.split(self.keys.len());
            let (mut arguments, weight_columns) = rest.split(arguments);
            weight_columns.multiply_weights(&mut weights).ok_or_else(too_many_rows)?;
            numbers.clear();
            self.groups.add(&keys.columns(), block.rows, &mut numbers, run.guard)?;
            let members = Members { groups: &numbers, weights: &weights, count: self.groups.len() };
            for aggregator in &mut self.aggregators {
                let own;
                (own, arguments) = arguments.split(aggregator.arguments.len());
                aggregator.add(members, &own.columns(), run)?;
            }
        }
        Ok(())
    }
}

impl Operator<State> for Group {
    fn prepare(&mut self, demand: &mut Demand) -> Ports {
        let mut outputs = self.keys.clone();
        outputs.extend(self.aggregators.iter().flat_map(|aggregator| &aggregator.arguments));
        let repeats = self.aggregators.iter().map(Aggregator::repeats).min();
        let outer = std::mem::replace(&mut demand.repeats, repeats.unwrap_or(Repeats::Ignored));
        let room = std::mem::replace(&mut demand.first_room, BLOCK_ROWS);
        self.pattern[0].prepare(&outputs, demand);
        demand.repeats = outer;
        demand.first_room = room;
        let results = self.aggregators.iter().map(|aggregator| aggregator.result);
        let writes = self.keys.iter().copied().chain(results).collect();
        Ports { reads: self.pattern[0].imports().to_vec(), writes }
    }

    fn fill(&mut self, input: Input<'_>, output: Output<'_>, run: &mut Run<'_>) -> Result<Flow> {
        if self.given.is_none() {
            self.gather(input, run)?;
        }
        let start = self.given.unwrap_or(0);
        let groups = start..self.groups.len().min(start + output.room);
        output.sources.resize(groups.len(), 0);
        let (keys, results) = output.columns.split_at_mut(self.keys.len());
        for (at, column) in keys.iter_mut().enumerate() {
            column.extend(groups.clone().map(|group| self.groups.key(group)[at]));
        }
        for (column, aggregator) in results.iter_mut().zip(&mut self.aggregators) {
            aggregator.finish(groups.clone(), column, run)?;
        }
        self.given = (groups.end < self.groups.len()).then_some(groups.end);
        Ok(if self.given.is_some() { Flow::More } else { Flow::NeedsInput })
    }

    fn restart(&mut self) {
        self.given = None;
    }

    fn method(&self) -> &'static str {
        "group"
    }

    fn inner_pipelines(&self) -> &[Pipeline] {
        &self.pattern
    }
}
