//! One run of one pattern, from its plan to its last row.

use std::{panic, thread};

use super::algebra::{ActiveGraph, Graphs, Lowering};
use super::expression::Environment;
use super::operators::{FIRST_ROWS, Pipeline, Run, State};
use super::plan::{Plan, Planner};
use super::request::Settings;
use super::syntax::Review;
use super::syntax::tree::{Select, Variable, Variables};
use super::terms::RunTerms;
use super::warning::{Listener, Warning};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::query::engine::{BLOCK_ROWS, Cell, Demand, Guard, Input, Repeats, UNBOUND};
use crate::storage::id::{self, GraphId, TermId};

/// In a debug build, planning takes up to 20 KiB of stack for each level of brackets. So a text with
/// more levels than this is planned on a thread of its own, which has this much stack.
const SHALLOW_NESTING: usize = 48;
const DEEP_STACK_BYTES: usize = 8 << 20;

/// What the rows are wanted for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// The caller reads them, and may stop.
    Reading,
    /// Only whether there is one.
    Asking,
    /// All are used, and one that repeats adds nothing.
    Collecting,
    /// All are used, and each counts.
    Filling,
}

/// What is to be run.
pub(super) struct Task<'a> {
    pub(super) select: &'a Select,
    pub(super) variables: &'a Variables,
    /// How deep the brackets of the text nest.
    pub(super) nesting: usize,
    pub(super) settings: &'a Settings,
    pub(super) graphs: Graphs,
    pub(super) purpose: Purpose,
    pub(super) is_explained: bool,
    pub(super) given: Option<Given<'a>>,
}

/// Values of some variables, for each row of which the pattern is run. They are its first columns.
pub(super) struct Given<'a> {
    /// `None` for one that the pattern lacks.
    pub(super) variables: &'a [Option<Variable>],
    /// They lie end to end.
    pub(super) rows: &'a [TermId],
    /// Whether only the rows are wanted for which the pattern has no solution.
    pub(super) is_ask: bool,
}

impl Task<'_> {
    /// Gives the warnings that need no row, and has the expressions watch for the rest.
    fn warn(&self, listener: &Listener, run: &mut Run<'_>) {
        let review = Review::of(self.select);
        for variable in review.unbound.iter().filter(|it| !self.settings.bindings.contains_key(it))
        {
            if let Some(name) = &self.variables.names[variable.0] {
                listener.warn(Warning::UnboundVariable(name.to_string()));
            }
        }
        let is_own_graph =
            matches!(self.graphs.default, ActiveGraph::Stored(id::Graphs::One(GraphId::DEFAULT)));
        let is_all_named = || run.data.default_graph().is_empty() && !run.data.is_empty();
        if is_own_graph && review.relies_on_default_graph() && is_all_named() {
            listener.warn(Warning::EmptyDefaultGraph);
        }
        run.state.environment.mixed_dates = (!review.heeds_datatypes).then(|| listener.clone());
    }
}

/// The terms and the limits of a run. It does not hold the dataset, and must always get the same.
pub(super) struct Workspace {
    pub(super) state: State,
    pub(super) guard: Guard,
}

impl Workspace {
    /// `name` is what messages call the request.
    pub(super) fn new(data: &Dataset, settings: &Settings, name: &'static str) -> Result<Self> {
        let guard = Guard::new(name, settings.cancel.clone(), settings.max_memory);
        guard.check()?;
        let environment = Environment::new(settings.functions.clone());
        Ok(Self { state: State { terms: RunTerms::new(data), environment }, guard })
    }

    pub(super) fn run<'a>(&'a mut self, data: &'a Dataset) -> Run<'a> {
        Run { data, guard: &mut self.guard, state: &mut self.state }
    }
}

pub(super) struct Execution {
    pipeline: Pipeline,
    /// For each column of the query: its value in every row, or `None` if the pipeline gives it.
    fixed: Vec<Option<TermId>>,
}

impl Execution {
    pub(super) fn new(task: Task<'_>, run: &mut Run<'_>) -> Result<Self> {
        if task.nesting <= SHALLOW_NESTING {
            return Self::make(task, run);
        }
        thread::scope(|scope| {
            let builder = thread::Builder::new().stack_size(DEEP_STACK_BYTES);
            let planner = builder.spawn_scoped(scope, || Self::make(task, run))?;
            planner.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
        })
    }

    fn make(task: Task<'_>, run: &mut Run<'_>) -> Result<Self> {
        if let Some(listener) = &task.settings.listener {
            task.warn(listener, run);
        }
        let bindings = &task.settings.bindings;
        let mut lowering =
            Lowering::new(run, task.variables, bindings, task.graphs, task.is_explained)?;
        let (query, cells) = match task.given {
            Some(given) => lowering.query_for_each(task.select, &given)?,
            None => lowering.query(task.select)?,
        };
        let names = lowering.into_names();
        let (first_room, repeats) = match task.purpose {
            Purpose::Reading => (FIRST_ROWS, Repeats::Kept),
            Purpose::Asking => (1, Repeats::Ignored),
            Purpose::Collecting => (BLOCK_ROWS, Repeats::Ignored),
            Purpose::Filling => (BLOCK_ROWS, Repeats::Kept),
        };
        let (mut pipeline, scope) =
            Planner::plan(&query, run, task.is_explained.then_some(&names))?;
        let mut columns = Vec::with_capacity(cells.len());
        let fixed = |cell| match cell {
            Cell::Term(id) => Some(id),
            Cell::Variable(variable) => {
                let binding = scope.get(variable);
                columns.extend(binding.map(|binding| binding.column));
                binding.is_none().then_some(UNBOUND)
            }
        };
        let fixed = cells.into_iter().map(fixed).collect();
        let mut demand = Demand::new(&scope, first_room);
        demand.repeats = repeats;
        pipeline.prepare(&columns, &mut demand);
        pipeline.start(Input::START, 0..1);
        Ok(Self { pipeline, fixed })
    }

    /// Replaces `ids` by the next rows, one after another. It gives their number, which is 0 at the
    /// end.
    pub(super) fn next_rows(&mut self, ids: &mut Vec<TermId>, run: &mut Run<'_>) -> Result<usize> {
        let rows = self.try_next_rows(ids, run);
        rows.inspect_err(|_| self.abandon(run))
    }

    /// Lets go of its memory after an error. It gives no more rows.
    fn abandon(&mut self, run: &mut Run<'_>) {
        let pipeline = std::mem::replace(&mut self.pipeline, Pipeline::new(Vec::new()));
        let terms = std::mem::replace(&mut run.state.terms, RunTerms::new(run.data));
        run.guard.discard((pipeline, terms));
    }

    fn try_next_rows(&mut self, ids: &mut Vec<TermId>, run: &mut Run<'_>) -> Result<usize> {
        run.guard.check()?;
        ids.clear();
        let Some(block) = self.pipeline.next(run)? else { return Ok(0) };
        let width = self.fixed.len();
        ids.resize(block.rows * width, UNBOUND);
        let mut given = 0;
        for (at, fixed) in self.fixed.iter().enumerate() {
            let cells = ids[at..].iter_mut().step_by(width);
            match fixed {
                Some(id) => cells.for_each(|cell| *cell = *id),
                None => {
                    cells.zip(block.column(given)).for_each(|(cell, id)| *cell = *id);
                    given += 1;
                }
            }
        }
        Ok(block.rows)
    }

    /// Calls `visit` with each row.
    pub(super) fn for_each_row(
        &mut self,
        run: &mut Run<'_>,
        mut visit: impl FnMut(&[TermId], &mut Run<'_>) -> Result<()>,
    ) -> Result<()> {
        let width = self.fixed.len();
        let mut ids = Vec::new();
        loop {
            let rows = self.next_rows(&mut ids, run)?;
            if rows == 0 {
                return Ok(());
            }
            let visited = (0..rows).try_for_each(|row| visit(&ids[row * width..][..width], run));
            visited.inspect_err(|_| self.abandon(run))?;
        }
    }

    pub(super) fn plan(&self) -> Plan {
        Plan::of(&self.pipeline)
    }
}
