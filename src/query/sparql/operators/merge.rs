//! The operator that makes one column of two that hold the same variable.

use super::{Run, State};
use crate::error::Result;
use crate::query::engine::{Column, Demand, Flow, Input, Operator, Output, Ports, UNBOUND};

pub(crate) struct Pair {
    pub(crate) sides: [Column; 2],
    /// Gets the value of whichever side has one. It is `None` if a side always has.
    pub(crate) merged: Option<Column>,
}

/// Keeps the rows in which the sides of each pair are the same, or one is unbound.
pub(crate) struct Merge(pub(crate) Vec<Pair>);

impl Operator<State> for Merge {
    fn prepare(&mut self, demand: &mut Demand) -> Ports {
        for pair in &mut self.0 {
            pair.merged = pair.merged.filter(|&column| demand.needs(column));
        }
        let reads = self.0.iter().flat_map(|pair| pair.sides).collect();
        Ports { reads, writes: self.0.iter().filter_map(|pair| pair.merged).collect() }
    }

    fn fill(&mut self, input: Input<'_>, mut output: Output<'_>, _: &mut Run<'_>) -> Result<Flow> {
        let columns = input.columns();
        let (pairs, _) = columns.as_chunks::<2>();
        output.keep_if(input, |row| {
            pairs.iter().all(|[a, b]| a[row] == b[row] || a[row].min(b[row]) == UNBOUND)
        });
        let wanted = pairs.iter().zip(&self.0).filter(|(_, pair)| pair.merged.is_some());
        for (merged, ([a, b], _)) in output.columns.iter_mut().zip(wanted) {
            // `UNBOUND` is less than every id.
            merged.extend(output.sources.iter().map(|&row| a[row as usize].max(b[row as usize])));
        }
        Ok(Flow::NeedsInput)
    }

    fn method(&self) -> &'static str {
        "agree"
    }
}
