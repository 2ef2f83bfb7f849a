//! From the algebra to a pipeline of operators.
//!
//! The planner walks the items of a conjunction in the order that the engine chooses. It keeps track
//! of which column holds each variable, and of how many rows it expects.
//!
//! Neither a plan nor the size of its blocks depends on the numbers of the outermost `OFFSET` and
//! `LIMIT`. So the rows have one order, and the pages of an answer fit together.
//!
//! The planner recurses once for each level of a query's nesting. Its larger methods, here and in
//! the submodules, are `#[inline(never)]`. That keeps their locals out of the stack frames of
//! `item` and the other methods that each level repeats.

mod agenda;
mod closure;
mod equality;
mod explain;
mod join;
mod subquery;

use std::collections::BTreeMap;
use std::sync::Arc;

use explain::Labels;
pub use explain::Plan;

use super::algebra::{Computation, Conjunction, Existence, Item, Kind, Names};
use super::operators::{
    Argument, Bind, Call, Exists, Filter, Identity, Kept, Optional, Pipeline, Run, State, Union,
    Verdict,
};
use crate::error::Result;
use crate::model::term::Term;
use crate::query::engine::{
    Binding, Cell, Column, ColumnScope, CountedAtom, Held, Known, Lookup, Operator, Ordered, Shape,
    Step, UNBOUND, Variable, order,
};

type Bindings = BTreeMap<Variable, Binding>;

/// The keys of solutions have the series of their `BIND` in the bits from this one on.
const SERIES_SHIFT: u32 = 40;

/// The operators of an item take about this much before they hold any rows.
const BYTES_PER_ITEM: usize = 512;

/// What the next operator will be given.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Feed {
    /// One row, once.
    Once,
    /// One row each time that its pipeline starts.
    OneRow,
    Blocks,
}

/// The pipeline that is being made.
struct Draft {
    steps: Vec<Step<State>>,
    feed: Feed,
    rows: f64,
    /// The columns from this one on were made for this pipeline.
    first_column: usize,
    /// Inside an `EXISTS` or a `LATERAL`, the variables of the row that it is run for. Every group
    /// sees them.
    context: Option<Bindings>,
    /// How many distinct values some variables are expected to have. Any other has one for each row.
    distinct: BTreeMap<Variable, f64>,
}

impl Draft {
    fn new(feed: Feed, rows: f64) -> Self {
        Self {
            steps: Vec::new(),
            feed,
            rows,
            first_column: 0,
            context: None,
            distinct: BTreeMap::new(),
        }
    }
}

pub(super) struct Planner<'a, 'run> {
    run: &'a mut Run<'run>,
    /// `None` unless the plan is to be shown.
    names: Option<&'a Names<'a>>,
    scope: ColumnScope,
    draft: Draft,
    /// How many walks have the items at hand in their step.
    walks_around: usize,
    /// Whether the items at hand are being planned in two ways, for an equality.
    is_in_split: bool,
    items_planned: usize,
    held: Held,
}

impl<'a, 'run> Planner<'a, 'run> {
    /// The pipeline of a query, which is yet to be prepared, and the columns of its variables.
    pub(super) fn plan(
        query: &Conjunction,
        run: &'a mut Run<'run>,
        names: Option<&'a Names<'a>>,
    ) -> Result<(Pipeline, ColumnScope)> {
        let draft = Draft::new(Feed::Once, 1.0);
        let mut planner = Self {
            run,
            names,
            scope: ColumnScope::default(),
            draft,
            walks_around: 0,
            is_in_split: false,
            items_planned: 0,
            held: Held::default(),
        };
        planner.apply(query)?;
        Ok((Pipeline::new(planner.draft.steps), planner.scope))
    }

    fn id_end(&self) -> usize {
        self.run.data.dictionary.id_end()
    }

    /// Adds an operator that is expected to give `rows`.
    fn push(
        &mut self,
        operator: impl Operator<State> + 'static,
        rows: f64,
        label: impl FnOnce(&Labels<'_>) -> String,
    ) {
        let mut step = Step::new(operator, rows);
        if let Some(names) = self.names {
            step.label =
                label(&Labels { names, terms: &self.run.state.terms, data: self.run.data });
        }
        self.draft.steps.push(step);
        self.draft.feed = Feed::Blocks;
        self.draft.rows = rows;
    }

    /// What is known of some variables in the rows so far.
    fn shape(&self, variables: impl Iterator<Item = Variable>) -> Shape {
        let rows = self.draft.rows;
        let known = |variable| {
            let is_certain = self.scope.get(variable)?.is_certain;
            let distinct = self.draft.distinct.get(&variable).map_or(rows, |&it| it.min(rows));
            Some((variable, Known { distinct, unbound: 0.0, is_certain }))
        };
        Shape { rows, variables: variables.filter_map(known).collect() }
    }

    /// The bindings that some variables have.
    fn bindings(&self, variables: impl Iterator<Item = Variable>) -> Bindings {
        variables.filter_map(|variable| Some((variable, self.scope.get(variable)?))).collect()
    }

    /// The columns of those variables that have one.
    fn columns(&self, variables: &[Variable]) -> Vec<Column> {
        variables.iter().filter_map(|&it| Some(self.scope.get(it)?.column)).collect()
    }

    fn order(&mut self, conjunction: &Conjunction) -> Result<Ordered> {
        let before = self.shape(conjunction.variables());
        order(&conjunction.items, &before, self.run.data, self.run.guard)
    }

    /// Applies the items of a conjunction to the rows so far. They see all of their variables.
    fn apply(&mut self, conjunction: &Conjunction) -> Result<()> {
        let order = self.order(conjunction)?;
        self.apply_ordered(&conjunction.items, order)
    }

    /// Applies items in their order, and keeps its estimates for the patterns inside them.
    fn apply_ordered(&mut self, items: &[Item], order: Ordered) -> Result<()> {
        if items.iter().any(|item| !item.kind.inner().is_empty()) {
            let estimates = order.shape.variables.into_iter();
            self.draft
                .distinct
                .extend(estimates.map(|(variable, known)| (variable, known.distinct)));
        }
        self.apply_in_order(items, order.join_order)
    }

    fn item(&mut self, item: &Item, fanout: f64) -> Result<()> {
        self.run.guard.spend(item.uses.len())?;
        self.items_planned += 1;
        self.run.guard.hold(&mut self.held, self.items_planned * BYTES_PER_ITEM)?;
        let rows = (self.draft.rows * fanout).min(Shape::MAX_ROWS);
        match &item.kind {
            Kind::Group(inner) => return self.join(inner),
            Kind::Lateral(inner) => return self.join_in_context(inner),
            Kind::Union(branches) => return self.union(item, branches, rows),
            Kind::Optional(inner) => return self.optional(item, inner, rows),
            Kind::Exists(inner, existence) => return self.exists(inner, *existence, rows),
            Kind::Subquery(subquery) => return self.subquery(item, subquery, rows),
            Kind::Closure(closure) => return self.closure(closure, rows),
            Kind::Values(values) => return self.values(item, values, rows),
            Kind::Atom(atom) => self.lookup(atom, rows),
            Kind::Copy { source, target } => self.copy(*source, *target),
            Kind::Same(pair) => self.same(*pair, rows),
            Kind::Narrow { source, target } => self.equate(*source, *target, Kept::All),
            Kind::Filter(test) => self.filter(test, rows),
            Kind::Bind(expression, target) => self.bind(expression, *target, rows),
        }
        Ok(())
    }

    #[inline(never)]
    fn lookup(&mut self, counted: &CountedAtom, rows: f64) {
        let lookups = self.draft.rows;
        let atom = counted.atom.clone();
        let lookup = Lookup::new(atom, counted.size, lookups, &mut self.scope, self.run.data);
        self.push(lookup, rows, |labels| labels.atom(&counted.atom));
    }

    /// Makes two variables equal. One of the `pair` already has a value in every row.
    fn same(&mut self, pair: [Variable; 2], rows: f64) {
        let [source, target] =
            if self.scope.is_certain(pair[0]) { pair } else { [pair[1], pair[0]] };
        self.copy(source, target);
        self.draft.rows = rows;
    }

    fn copy(&mut self, source: Variable, target: Variable) {
        self.adopt(self.scope.get(source).map(|binding| (target, binding)));
    }

    #[inline(never)]
    fn equate(&mut self, source: Variable, target: Variable, kept: Kept) {
        if let (Some(from), None) = (self.scope.get(source), self.scope.get(target)) {
            let identity = Identity {
                from: from.column,
                to: self.scope.bind(target, kept == Kept::Copied),
                kept,
            };
            self.push(identity, self.draft.rows, |labels| labels.variables(&[source, target]));
        }
    }

    fn call(&self, computation: &Computation) -> Call {
        let mut columns = Vec::new();
        let argument = |&cell: &Cell| match cell {
            Cell::Term(id) => Argument::Fixed(id),
            Cell::Variable(variable) => {
                self.scope.get(variable).map_or(Argument::Fixed(UNBOUND), |binding| {
                    columns.push(binding.column);
                    Argument::Read(columns.len() - 1)
                })
            }
        };
        let arguments = computation.inputs.iter().map(argument).collect();
        let solution = u64::from(computation.series) << SERIES_SHIFT;
        Call { program: Arc::clone(&computation.program), arguments, columns, solution }
    }

    #[inline(never)]
    fn filter(&mut self, test: &Computation, rows: f64) {
        self.push(Filter::new(self.call(test), self.id_end()), rows, |_| test.label.clone());
    }

    #[inline(never)]
    fn bind(&mut self, expression: &Computation, target: Variable, rows: f64) {
        let column = self.scope.new_column();
        let bind = Bind::new(self.call(expression), column, self.id_end());
        let label = |it: &Labels<'_>| format!("{} AS {}", expression.label, it.names.spell(target));
        self.push(bind, self.draft.rows, label);
        self.adopt([(target, Binding { column, is_certain: false })]);
        self.draft.rows = rows;
    }

    #[inline(never)]
    fn union(&mut self, item: &Item, branches: &[Conjunction], rows: f64) -> Result<()> {
        let mut planned = Vec::with_capacity(branches.len());
        for branch in branches {
            let draft = self.inner_draft(self.draft.feed);
            planned.push(self.nested(draft, branch.variables(), |it| it.join(branch))?);
        }
        self.push_branches(Union::new, planned, item.outputs(), true, rows);
        Ok(())
    }

    #[inline(never)]
    fn optional(&mut self, item: &Item, inner: &Conjunction, rows: f64) -> Result<()> {
        let draft = self.inner_draft(self.draft.feed);
        let planned = self.nested(draft, inner.variables(), |it| it.apply(inner))?;
        self.push_branches(Optional::new, vec![planned], item.outputs(), false, rows);
        Ok(())
    }

    #[inline(never)]
    fn exists(&mut self, inner: &Conjunction, existence: Existence, rows: f64) -> Result<()> {
        let draft = self.inner_draft(self.draft.feed);
        let (pattern, _) = self.nested(draft, inner.variables(), |it| match existence {
            Existence::Minus => it.apply(inner),
            _ => it.join_in_context(inner),
        })?;
        let verdict = match existence {
            Existence::Required => Verdict::Keep,
            Existence::Forbidden | Existence::Minus => Verdict::Drop,
            Existence::Bound(truth) => {
                let no = self.run.intern(Term::from(false).as_ref())?;
                let yes = self.run.intern(Term::from(true).as_ref())?;
                Verdict::Mark(self.scope.bind(truth, true), [no, yes])
            }
        };
        let label = if existence == Existence::Minus { "for MINUS" } else { "" };
        self.push(Exists::new(pattern, verdict, inner.is_volatile), rows, |_| label.to_owned());
        Ok(())
    }
}
