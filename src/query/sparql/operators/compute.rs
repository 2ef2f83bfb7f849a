//! The operators that work out an expression: `FILTER` and `BIND`.

use std::sync::Arc;

use smallvec::SmallVec;

use super::memo::Memo;
use super::{Run, State};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::model::term::{Term, TermRef};
use crate::query::engine::{
    Column, Demand, Flow, Input, Operator, Output, Ports, Repeats, UNBOUND,
};
use crate::query::sparql::expression::Program;
use crate::query::sparql::terms::RunTerms;
use crate::storage::dictionary::Dictionary;
use crate::storage::id::TermId;

/// Hashing this many bytes counts as one step.
const BYTES_PER_STEP: usize = 64;

/// Where an input of a program comes from.
#[derive(Clone, Copy)]
pub(crate) enum Argument {
    /// The call's column with this index.
    Read(usize),
    /// The same in every row. It may be [`UNBOUND`].
    Fixed(TermId),
}

/// A program, with the columns that it is run on.
pub(crate) struct Call {
    pub(crate) program: Arc<Program>,
    pub(crate) arguments: Vec<Argument>,
    pub(crate) columns: Vec<Column>,
    /// The key of the next solution, for `BNODE`. Calls that see the same rows start with one key.
    pub(crate) solution: u64,
}

impl Call {
    fn prepare(&self, demand: &mut Demand) -> Vec<Column> {
        if !self.program.is_repeatable() {
            demand.repeats = Repeats::Kept;
        }
        self.columns.clone()
    }

    /// Calls `use_inputs` with the program's inputs, for the ids of one row.
    #[inline(always)]
    fn with_inputs<'a, T>(
        &self,
        ids: &[TermId],
        terms: &'a RunTerms,
        data: &'a Dataset,
        use_inputs: impl FnOnce(&[Option<TermRef<'a>>]) -> T,
    ) -> T {
        let input = |argument: &Argument| match *argument {
            Argument::Read(at) => terms.get(data, ids[at]),
            Argument::Fixed(id) => terms.get(data, id),
        };
        match &self.arguments[..] {
            [only] => use_inputs(&[input(only)]),
            all => use_inputs(&all.iter().map(input).collect::<SmallVec<[_; 4]>>()),
        }
    }

    #[inline]
    fn test(&self, ids: &[TermId], run: &mut Run<'_>) -> Result<bool> {
        let State { terms, environment } = run.state;
        self.with_inputs(ids, terms, run.data, |inputs| {
            self.program.test(inputs, environment, run.guard)
        })
    }

    #[inline]
    fn evaluate(&self, ids: &[TermId], run: &mut Run<'_>) -> Result<TermId> {
        let State { terms, environment } = run.state;
        let value = self.with_inputs(ids, terms, run.data, |inputs| {
            self.program.evaluate(inputs, environment, run.guard)
        })?;
        let Some(value) = value else { return Ok(UNBOUND) };
        if let Some(count) = value.as_count() {
            drop(value);
            return terms.count(run.data, count, run.guard);
        }
        // The value may borrow from the computed terms, so a new one is copied before they grow.
        let found =
            value.with_term(|term| terms.find(run.data, term).ok_or_else(|| Term::from(term)));
        drop(value);
        found.or_else(|new| terms.add(new.as_ref(), run.guard))
    }

    /// The two ids by which a join finds the values that may equal the result. It is `None` if
    /// nothing can.
    #[inline]
    pub(super) fn key(
        &self,
        ids: &[TermId],
        by_value: bool,
        run: &mut Run<'_>,
    ) -> Result<Option<[TermId; 2]>> {
        let State { terms, environment } = run.state;
        let value = self.with_inputs(ids, terms, run.data, |inputs| {
            self.program.evaluate(inputs, environment, run.guard)
        })?;
        let Some(value) = value else { return Ok(None) };
        run.guard.spend(value.text_bytes() / BYTES_PER_STEP)?;
        // A hash that is missing agrees with any other, as an unbound key does.
        let id = |hash: Option<u32>| hash.map_or(UNBOUND, |hash| TermId(hash.max(1)));
        Ok(value.equality_key(by_value).map(|key| [id(key.coarse), id(key.fine)]))
    }

    /// Gives the result for each row, with no regard to earlier rows.
    fn for_each_row<T>(
        &mut self,
        input: Input<'_>,
        run: &mut Run<'_>,
        compute: impl Fn(&Self, &[TermId], &mut Run<'_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let columns = input.columns();
        let compute_row = |row: usize| {
            let ids: SmallVec<[_; 4]> = columns.iter().map(|column| column[row]).collect();
            run.state.environment.set_solution(self.solution);
            self.solution += 1;
            compute(self, &ids, run)
        };
        (0..input.rows).map(compute_row).collect()
    }
}

pub(crate) struct Filter {
    call: Call,
    memo: Memo<bool>,
    /// If it asks only what kind of term one column has, its verdict on each kind that has come.
    by_kind: Option<[Option<bool>; Dictionary::KINDS]>,
}

/// A test such as `isIRI(?x)` reads no text, and is worked out once for each kind.
fn keep_by_kind(
    call: &Call,
    verdicts: &mut [Option<bool>; Dictionary::KINDS],
    input: Input<'_>,
    output: &mut Output<'_>,
    run: &mut Run<'_>,
) -> Result<()> {
    let ids = input.column(0);
    let mut passes = Vec::with_capacity(ids.len());
    let stored = 1..run.state.terms.first_computed();
    for &id in ids {
        let verdict =
            stored.contains(&id.0).then(|| &mut verdicts[run.data.dictionary.kind_number(id)]);
        passes.push(match verdict {
            Some(Some(known)) => *known,
            Some(unknown) => *unknown.insert(call.test(&[id], run)?),
            None => call.test(&[id], run)?,
        });
    }
    output.keep_if(input, |row| passes[row]);
    Ok(())
}

impl Filter {
    pub(crate) fn new(call: Call, id_end: usize) -> Self {
        let by_kind =
            (call.columns.len() == 1 && call.program.asks_only_kinds()).then(Default::default);
        Self { memo: Memo::new(call.columns.len(), id_end), call, by_kind }
    }

    /// `=` and `!=` need only the ids, in a block that has an IRI or a blank node on one side of each
    /// row. It gives what the test says of the same id, and the two sides.
    fn as_test_of_ids<'a>(
        &self,
        input: Input<'a>,
        data: &Dataset,
    ) -> Option<(bool, &'a [TermId], &'a [TermId])> {
        let holds_if_same = self.call.program.as_equality()?;
        let [a, b] = input.columns()[..] else { return None };
        let is_resource = |id| data.dictionary.is_resource(id);
        let is_settled = |(&a, &b): (&TermId, &TermId)| {
            a.min(b) != UNBOUND && (is_resource(a) || is_resource(b))
        };
        a.iter().zip(b).all(is_settled).then_some((holds_if_same, a, b))
    }
}

impl Operator<State> for Filter {
    fn prepare(&mut self, demand: &mut Demand) -> Ports {
        Ports { reads: self.call.prepare(demand), writes: Vec::new() }
    }

    fn fill(
        &mut self,
        input: Input<'_>,
        mut output: Output<'_>,
        run: &mut Run<'_>,
    ) -> Result<Flow> {
        if let Some((holds_if_same, a, b)) = self.as_test_of_ids(input, run.data) {
            output.keep_if(input, |row| (a[row] == b[row]) == holds_if_same);
        } else if let Some(verdicts) = &mut self.by_kind {
            keep_by_kind(&self.call, verdicts, input, &mut output, run)?;
        } else if self.call.program.is_repeatable() {
            self.memo
                .update(&input.columns(), input.rows, run, |ids, run| self.call.test(ids, run))?;
            output.keep_if(input, |row| *self.memo.get(row));
        } else {
            let passes = self.call.for_each_row(input, run, Call::test)?;
            output.keep_if(input, |row| passes[row]);
        }
        Ok(Flow::NeedsInput)
    }

    fn method(&self) -> &'static str {
        "filter"
    }
}

pub(crate) struct Bind {
    call: Call,
    target: Column,
    memo: Memo<TermId>,
}

impl Bind {
    pub(crate) fn new(call: Call, target: Column, id_end: usize) -> Self {
        Self { memo: Memo::new(call.columns.len(), id_end), call, target }
    }
}

impl Operator<State> for Bind {
    fn prepare(&mut self, demand: &mut Demand) -> Ports {
        if !demand.needs(self.target) {
            return Ports::default();
        }
        Ports { reads: self.call.prepare(demand), writes: vec![self.target] }
    }

    fn fill(
        &mut self,
        input: Input<'_>,
        mut output: Output<'_>,
        run: &mut Run<'_>,
    ) -> Result<Flow> {
        output.keep_all(input);
        let [values] = output.columns else { return Ok(Flow::NeedsInput) };
        if self.call.program.is_repeatable() {
            let compute = |ids: &[TermId], run: &mut Run<'_>| self.call.evaluate(ids, run);
            self.memo.update(&input.columns(), input.rows, run, compute)?;
            values.extend((0..input.rows).map(|row| *self.memo.get(row)));
        } else {
            *values = self.call.for_each_row(input, run, Call::evaluate)?;
        }
        Ok(Flow::NeedsInput)
    }

    fn method(&self) -> &'static str {
        "bind"
    }
}
