//! The operator for `EXISTS`, `NOT EXISTS` and `MINUS`.

use super::memo::Memo;
use super::{Pipeline, Run, State};
use crate::error::Result;
use crate::query::engine::{
    BLOCK_ROWS, Column, Demand, Flow, Input, Operator, Output, Ports, Repeats, UNBOUND,
};
use crate::storage::id::TermId;

/// Once the pattern has given this many results for each row of a block, it is faster to take one
/// row at a time and stop at its first result.
const RESULTS_PER_ROW: usize = 32;

/// Once its steps have made this many rows for each row so far, the outcomes are remembered. Many rows
/// may ask the same costly question.
const WORK_PER_ROW: u64 = 64;

/// What becomes of a row for which the pattern has a solution.
#[derive(Clone, Copy)]
pub(crate) enum Verdict {
    Keep,
    Drop,
    /// Every row is kept, and gets the id of false or of true.
    Mark(Column, [TermId; 2]),
}

pub(crate) struct Exists {
    pattern: [Pipeline; 1],
    verdict: Verdict,
    is_volatile: bool,
    goes_row_by_row: bool,
    /// The outcome for all rows, if the pattern reads nothing from them and has been run.
    settled: Option<bool>,
    /// The outcomes by the values that the pattern reads, once it has proved costly.
    memo: Option<Memo<bool>>,
    rows_seen: u64,
    is_matched: Vec<bool>,
}

impl Exists {
    pub(crate) fn new(pattern: Pipeline, verdict: Verdict, is_volatile: bool) -> Self {
        Self {
            pattern: [pattern],
            verdict,
            is_volatile,
            goes_row_by_row: false,
            settled: None,
            memo: None,
            rows_seen: 0,
            is_matched: Vec::new(),
        }
    }

    fn match_rows(&mut self, input: Input<'_>, run: &mut Run<'_>) -> Result<()> {
        if self.settled.is_none() && self.pattern[0].imports().is_empty() && !self.is_volatile {
            self.settled = Some(has_solution(&mut self.pattern[0], input, 0, run)?);
        }
        self.is_matched.clear();
        self.is_matched.resize(input.rows, self.settled.unwrap_or(false));
        if self.settled.is_some() {
            return Ok(());
        }
        self.consider_remembering(input, run);
        if self.memo.is_some() {
            return self.match_by_memo(input, run);
        }
        if input.rows > 1 && !self.goes_row_by_row && self.match_together(input, run)? {
            return Ok(());
        }
        for row in 0..input.rows {
            self.is_matched[row] =
                self.is_matched[row] || has_solution(&mut self.pattern[0], input, row, run)?;
        }
        Ok(())
    }

    fn consider_remembering(&mut self, input: Input<'_>, run: &Run<'_>) {
        let [pattern] = &self.pattern;
        let work: u64 = pattern.steps().iter().map(|step| step.actual_rows).sum();
        if work > WORK_PER_ROW * self.rows_seen && self.memo.is_none() && !self.is_volatile {
            self.memo = Some(Memo::new(pattern.imports().len(), run.data.dictionary.id_end()));
        }
        self.rows_seen += input.rows as u64;
    }

    fn match_by_memo(&mut self, input: Input<'_>, run: &mut Run<'_>) -> Result<()> {
        let Self { pattern: [pattern], memo: Some(memo), is_matched, .. } = self else {
            return Ok(());
        };
        let columns = input.columns();
        let places = Vec::from_iter(0..columns.len());
        let mut one_row = vec![vec![UNBOUND]; columns.len()];
        memo.update(&columns, input.rows, run, |ids, run| {
            one_row.iter_mut().zip(ids).for_each(|(column, &id)| column[0] = id);
            has_solution(pattern, Input::new(1, &one_row, &places), 0, run)
        })?;
        is_matched.iter_mut().enumerate().for_each(|(row, matched)| *matched = *memo.get(row));
        Ok(())
    }

    /// Runs the pattern on a whole block. It says whether that settled every row.
    fn match_together(&mut self, input: Input<'_>, run: &mut Run<'_>) -> Result<bool> {
        let [pattern] = &mut self.pattern;
        pattern.start(input, 0..input.rows);
        let mut results = 0;
        while let Some(block) = pattern.next(run)? {
            block.column(0).iter().for_each(|origin| self.is_matched[origin.0 as usize] = true);
            results += block.rows;
            if results > BLOCK_ROWS + input.rows * RESULTS_PER_ROW && !self.is_volatile {
                self.goes_row_by_row = true;
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn has_solution(
    pattern: &mut Pipeline,
    input: Input<'_>,
    row: usize,
    run: &mut Run<'_>,
) -> Result<bool> {
    pattern.start(input, row..row + 1);
    pattern.shrink_blocks();
    Ok(pattern.next(run)?.is_some())
}

impl Operator<State> for Exists {
    fn prepare(&mut self, demand: &mut Demand) -> Ports {
        let outer = std::mem::replace(&mut demand.repeats, Repeats::Ignored);
        self.pattern[0].prepare_with_origins(&[], demand);
        demand.repeats = if self.is_volatile { Repeats::Kept } else { outer };
        let writes =
            if let Verdict::Mark(column, _) = self.verdict { vec![column] } else { vec![] };
        Ports { reads: self.pattern[0].imports().to_vec(), writes }
    }

    fn fill(
        &mut self,
        input: Input<'_>,
        mut output: Output<'_>,
        run: &mut Run<'_>,
    ) -> Result<Flow> {
        self.match_rows(input, run)?;
        match self.verdict {
            Verdict::Keep => output.keep_if(input, |row| self.is_matched[row]),
            Verdict::Drop => output.keep_if(input, |row| !self.is_matched[row]),
            Verdict::Mark(_, ids) => {
                output.keep_all(input);
                output.columns[0].extend(self.is_matched.iter().map(|&it| ids[usize::from(it)]));
            }
        }
        Ok(Flow::NeedsInput)
    }

    fn method(&self) -> &'static str {
        match self.verdict {
            Verdict::Keep => "exists",
            Verdict::Drop => "not exists",
            Verdict::Mark(..) => "bind exists",
        }
    }

    fn inner_pipelines(&self) -> &[Pipeline] {
        &self.pattern
    }
}
