//! The operators that let a filter for equality join its two sides. The filter itself still runs
//! afterwards, so these only narrow the pairs that it sees.

use super::memo::Memo;
use super::{Call, Run, State};
use crate::error::Result;
use crate::query::engine::{Column, Demand, Flow, Input, Operator, Output, Ports, UNBOUND};
use crate::query::sparql::expression::equals_only_itself;
use crate::storage::id::TermId;

/// Which rows an [`Identity`] keeps.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kept {
    All,
    Copied,
    Others,
}

/// Copies the terms that `=` finds equal only to themselves, and leaves the others unbound. That
/// lets `FILTER (?a = ?b)` look up `?b` by the value of `?a`.
pub(crate) struct Identity {
    pub(crate) from: Column,
    pub(crate) to: Column,
    pub(crate) kept: Kept,
}

impl Operator<State> for Identity {
    fn prepare(&mut self, _: &mut Demand) -> Ports {
        Ports { reads: vec![self.from], writes: vec![self.to] }
    }

    fn fill(&mut self, input: Input<'_>, output: Output<'_>, run: &mut Run<'_>) -> Result<Flow> {
        for (row, &id) in (0..).zip(input.column(0)) {
            let is_copied = run.term(id).is_some_and(equals_only_itself);
            if self.kept == Kept::All || is_copied == (self.kept == Kept::Copied) {
                output.sources.push(row);
                output.columns[0].push(if is_copied { id } else { UNBOUND });
            }
        }
        Ok(Flow::NeedsInput)
    }

    fn method(&self) -> &'static str {
        "equate"
    }
}

/// Writes the two hashes of an expression's value, for a hash join. It drops the rows that have no
/// value, or one that equals nothing.
pub(crate) struct EqualityKeys {
    call: Call,
    by_value: bool,
    columns: [Column; 2],
    memo: Memo<Option<[TermId; 2]>>,
}

impl EqualityKeys {
    pub(crate) fn new(call: Call, by_value: bool, columns: [Column; 2], id_end: usize) -> Self {
        Self { memo: Memo::new(call.columns.len(), id_end), call, by_value, columns }
    }
}

impl Operator<State> for EqualityKeys {
    fn prepare(&mut self, _: &mut Demand) -> Ports {
        Ports { reads: self.call.columns.clone(), writes: self.columns.into() }
    }

    fn fill(&mut self, input: Input<'_>, output: Output<'_>, run: &mut Run<'_>) -> Result<Flow> {
        let key = |ids: &[TermId], run: &mut Run<'_>| self.call.key(ids, self.by_value, run);
        self.memo.update(&input.columns(), input.rows, run, key)?;
        for row in 0..input.rows {
            if let Some([coarse, fine]) = *self.memo.get(row) {
                output.sources.push(row as u32);
                output.columns[0].push(coarse);
                output.columns[1].push(fine);
            }
        }
        Ok(Flow::NeedsInput)
    }

    fn method(&self) -> &'static str {
        "hash of value"
    }
}
