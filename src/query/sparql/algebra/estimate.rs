//! What an item is expected to give and to cost.
//!
//! A conjunction inside an item is planned once on its own. Its forecast in any place follows from
//! that plan, so nesting does not multiply the work of planning.

use super::Conjunction;
use super::item::{Closure, Existence, Item, Kind, Stage, Subquery, Use, Values};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::query::engine::{
    Cell, Forecast, Guard, JoinPart, Shape, UNBOUND, Variable, cost, order,
};

/// Starting a pipeline again for one row, in the units of [`cost`].
const RESTART_COST: f64 = 100.0;
/// Working out an expression.
pub(crate) const EXPRESSION_COST: f64 = 15.0;
/// The shares of rows that are taken to pass a filter, a test for a pattern, and a test that two
/// values are the same.
const FILTER_FANOUT: f64 = 0.25;
const EXISTS_FANOUT: f64 = 0.6;
const SAME_FANOUT: f64 = 0.1;
/// An `OPTIONAL` drops no row, so it goes after the joins unless they multiply the rows this much.
const OPTIONAL_RANK: f64 = 1000.0;
/// A walk is taken to go this many steps deep.
const WALK_DEPTH: f64 = 4.0;

#[derive(Clone, Copy, Default)]
pub(crate) struct Estimate {
    pub(crate) rows: f64,
    pub(crate) cost: f64,
}

impl Estimate {
    /// The cost of working it out once into a table, and of finding some rows in that.
    pub(crate) fn table_cost(self, rows: f64) -> f64 {
        self.cost + self.rows * cost::TABLE_ROW + rows * cost::PROBE
    }
}

impl Conjunction {
    /// Sets its estimate. It must get no more items.
    pub(super) fn estimated(mut self, data: &Dataset, guard: &mut Guard) -> Result<Self> {
        let plan = order(&self.items, &Shape::START, data, guard)?;
        self.estimate = Estimate { rows: plan.shape.rows, cost: plan.cost };
        Ok(self)
    }

    /// How many distinct values it has for a variable.
    fn distinct(&self, variable: Variable, data: &Dataset) -> f64 {
        let shape = Shape { rows: self.estimate.rows, ..Shape::START };
        let binds = |item: &&Item| item.use_of(variable) > Some(Use::Reads);
        let each = self.items.iter().filter(binds).map(|it| it.distinct(variable, &shape, data));
        self.remember_distinct(variable, || each.fold(self.estimate.rows, f64::min).max(1.0))
    }

    /// The forecast of a join with it, by lookups or through a table, whichever costs less.
    fn forecast_join(&self, before: &Shape, data: &Dataset) -> Forecast {
        let divisor = |variable| before.narrowing(variable, || self.distinct(variable, data));
        let table = self.estimate.table_cost(before.rows);
        let Some(divisor) = self.outputs().filter_map(divisor).reduce(f64::max) else {
            return Forecast::new(self.estimate.rows, table);
        };
        let has_key = |it| before.distinct(it).is_some() && !self.is_shielded(it);
        let fanout = self.estimate.rows / divisor;
        let each = self.items.len() as f64 * fanout.max(1.0) * cost::LOOKUP;
        let lookups = if self.outputs().any(has_key) { before.rows * each } else { table };
        Forecast::new(fanout, lookups.min(table))
    }
}

impl Subquery {
    pub(crate) fn estimate(&self, data: &Dataset) -> Estimate {
        let Estimate { rows, cost } = self.pattern.estimate;
        let distinct = |variables: &[Variable]| {
            variables.iter().map(|&it| self.pattern.distinct(it, data)).product::<f64>().min(rows)
        };
        let whole = cost + rows * cost::TABLE_ROW;
        match &self.stage {
            Stage::Group { keys, .. } => Estimate { rows: distinct(keys).max(1.0), cost: whole },
            Stage::Modify(modifiers) => {
                let all =
                    if modifiers.is_distinct { distinct(&modifiers.projection) } else { rows };
                let rows = all.min((modifiers.end - modifiers.start) as f64);
                let is_lazy = modifiers.order.is_empty() && all > modifiers.end as f64;
                Estimate {
                    rows,
                    cost: if is_lazy { whole * modifiers.end as f64 / all } else { whole },
                }
            }
        }
    }

    /// The cost of running it for each of some rows, with the values that it accepts from them.
    pub(crate) fn cost_for_each(&self, before: &Shape, data: &Dataset) -> f64 {
        let given = before.variables.keys().filter(|&&variable| self.accepts(variable));
        let divisor = given.map(|&it| self.pattern.distinct(it, data)).fold(1.0, f64::max);
        let lookups = self.pattern.items.len() as f64 * cost::LOOKUP;
        before.rows * (RESTART_COST + lookups + self.estimate(data).cost / divisor)
    }
}

impl Values {
    /// Some rows from all over the table.
    fn samples(&self) -> impl Iterator<Item = usize> {
        const SAMPLES: usize = 31;
        let samples = self.rows.min(SAMPLES);
        let stride = self.rows / samples.max(1);
        // The place within a stride varies, or a table whose rows alternate could show only one kind.
        (0..samples).map(move |at| at * stride + at * (at + 1) / 2 % stride)
    }

    /// The rows that it gives for each row. Each of its rows is narrowed by the values that it has.
    fn fanout(&self, before: &Shape) -> f64 {
        let rows = self.rows as f64;
        let divisor = |row: usize| {
            let bound = self.columns.iter().filter(|(_, ids)| ids[row] != UNBOUND);
            bound
                .filter_map(|&(variable, _)| before.narrowing(variable, || rows))
                .fold(1.0, f64::max)
        };
        let shares: f64 = self.samples().map(|row| 1.0 / divisor(row)).sum();
        rows * shares / self.samples().count().max(1) as f64
    }

    fn unbound_share(&self, variable: Variable) -> f64 {
        let column = self.columns.iter().find(|column| column.0 == variable);
        let unbound = self.samples().filter(|&row| column.is_some_and(|it| it.1[row] == UNBOUND));
        unbound.count() as f64 / self.samples().count().max(1) as f64
    }
}

impl Closure {
    fn step_fanout(&self, start: usize, data: &Dataset) -> f64 {
        self.step.estimate.rows / self.step.distinct(self.step_ends[start], data)
    }

    /// How many nodes a walk could start from, at one of its ends.
    pub(crate) fn starts(&self, start: usize, data: &Dataset) -> f64 {
        match &self.idle_starts {
            Some((nodes, _)) => nodes.estimate.rows,
            None => self.step.distinct(self.step_ends[start], data),
        }
    }

    /// How many distinct values it has for one of its ends or for its graph, if that is known.
    fn distinct(&self, variable: Variable, data: &Dataset) -> Option<f64> {
        let end = self.ends.iter().position(|&end| end == Cell::Variable(variable));
        let has_free_ends = self.ends.iter().all(|end| end.variable().is_some());
        match (&self.idle_starts, end) {
            (None, Some(end)) => Some(self.step.distinct(self.step_ends[end], data)),
            (None, None) => Some(self.step.distinct(variable, data)),
            (Some((nodes, _)), Some(_)) => has_free_ends.then_some(nodes.estimate.rows),
            (Some((nodes, _)), None) => Some(nodes.distinct(variable, data)),
        }
    }

    /// How many nodes a walk from one of its ends is expected to reach.
    fn reach(&self, start: usize, data: &Dataset) -> f64 {
        let fanout = self.step_fanout(start, data);
        let reach =
            if self.repeats { fanout * fanout.min(WALK_DEPTH) * WALK_DEPTH / 2.0 } else { fanout };
        reach.min(self.step.estimate.rows) + f64::from(u8::from(self.idle_starts.is_some()))
    }

    /// The index of the end to walk from. It is the one that is the more sure to have a value, and
    /// else the one that leads to fewer nodes.
    pub(crate) fn best_start(&self, before: &Shape, data: &Dataset) -> usize {
        let certainty = |end: Cell| match end {
            Cell::Term(_) => Some(true),
            Cell::Variable(it) => before.variables.get(&it).map(|known| known.is_certain),
        };
        match self.ends.map(certainty) {
            [Some(true), Some(true)] => {
                usize::from(self.step_fanout(1, data) < self.step_fanout(0, data))
            }
            [first, second] => usize::from(second > first),
        }
    }

    fn forecast(&self, before: &Shape, data: &Dataset) -> Forecast {
        let is_known = |variable| before.distinct(variable).is_some();
        let start = self.best_start(before, data);
        let known = self.ends.map(|end| end.variable().is_none_or(is_known));
        let walks = if known[start] { 1.0 } else { self.starts(start, data) };
        let reached = walks * self.reach(start, data);
        let each_step = self.step.items.len() as f64 * cost::LOOKUP;
        let fanout = if known == [true; 2] { EXISTS_FANOUT } else { reached };
        Forecast::new(fanout, before.rows * (walks + reached) * each_step)
    }
}

impl Item {
    /// The rows that it gives for each row, if it is a join with so many rows.
    fn join_fanout(&self, rows: f64, before: &Shape, data: &Dataset) -> f64 {
        let divisor = |it| before.narrowing(it, || self.distinct(it, before, data));
        rows / self.outputs().filter_map(divisor).fold(1.0, f64::max)
    }
}

impl JoinPart for Item {
    fn variables(&self) -> impl Iterator<Item = Variable> {
        self.uses.iter().map(|it| it.0)
    }

    fn binds(&self, variable: Variable) -> Option<bool> {
        self.use_of(variable).filter(|&how| how > Use::Reads).map(|how| how == Use::Binds)
    }

    fn unbound_share(&self, variable: Variable) -> f64 {
        match &self.kind {
            Kind::Values(values) => values.unbound_share(variable),
            Kind::Union(branches) => {
                let rows = |branch: &Conjunction| branch.estimate.rows;
                let lacking = branches.iter().filter(|branch| !branch.may_bind(variable));
                lacking.map(rows).sum::<f64>() / branches.iter().map(rows).sum::<f64>().max(1.0)
            }
            _ => 0.0,
        }
    }

    fn needs_estimates(&self) -> bool {
        !matches!(self.kind, Kind::Same(_) | Kind::Filter(_) | Kind::Bind(..) | Kind::Copy { .. })
    }

    fn waits_for(&self) -> &[usize] {
        &self.waits_for
    }

    fn forecast(&self, before: &Shape, data: &Dataset) -> Option<Forecast> {
        if !self.needs.iter().all(|&variable| before.is_certain(variable)) {
            return None;
        }
        Some(match &self.kind {
            Kind::Atom(atom) => atom.forecast(before, data)?,
            Kind::Values(values) => {
                let rows = values.rows as f64;
                let table = Estimate { rows, cost: 0.0 }.table_cost(before.rows);
                Forecast::new(values.fanout(before), table)
            }
            Kind::Group(inner) | Kind::Lateral(inner) => inner.forecast_join(before, data),
            Kind::Union(branches) => {
                let each = branches.iter().map(|branch| branch.forecast_join(before, data));
                each.reduce(|a, b| Forecast::new(a.fanout + b.fanout, a.cost + b.cost))?
            }
            Kind::Subquery(subquery) => {
                let alone = subquery.estimate(data);
                let cost = alone.table_cost(before.rows).min(subquery.cost_for_each(before, data));
                Forecast::new(self.join_fanout(alone.rows, before, data), cost)
            }
            Kind::Closure(closure) => closure.forecast(before, data),
            Kind::Narrow { .. } => Forecast { fanout: 1.0, cost: 0.0, rank: 0.0 },
            Kind::Same(pair) => {
                let fanout = match pair.map(|variable| before.is_certain(variable)) {
                    [false, false] => return None,
                    [true, true] => SAME_FANOUT,
                    _ => 1.0,
                };
                Forecast { fanout, cost: 0.0, rank: 0.0 }
            }
            Kind::Optional(inner) => {
                let Forecast { fanout, cost, .. } = inner.forecast_join(before, data);
                Forecast { fanout: fanout.max(1.0), cost, rank: fanout.max(1.0) * OPTIONAL_RANK }
            }
            Kind::Exists(inner, existence) => {
                let fanout = if let Existence::Bound(_) = existence { 1.0 } else { EXISTS_FANOUT };
                Forecast::new(fanout, inner.forecast_join(before, data).cost)
            }
            Kind::Copy { .. } => Forecast::new(1.0, 0.0),
            Kind::Filter(_) => Forecast::new(FILTER_FANOUT, before.rows * EXPRESSION_COST),
            Kind::Bind(_, target) => {
                let fanout = if before.is_certain(*target) { SAME_FANOUT } else { 1.0 };
                Forecast::new(fanout, before.rows * EXPRESSION_COST)
            }
        })
    }

    fn distinct(&self, variable: Variable, shape: &Shape, data: &Dataset) -> f64 {
        match &self.kind {
            Kind::Atom(atom) => atom.distinct(variable, shape, data),
            Kind::Values(values) => values.rows as f64,
            Kind::Narrow { source, .. } => shape.distinct(*source).unwrap_or(shape.rows),
            Kind::Same(pair) => {
                pair.iter().filter_map(|&it| shape.distinct(it)).fold(shape.rows, f64::min)
            }
            Kind::Subquery(subquery) => {
                subquery.pattern.distinct(variable, data).min(subquery.estimate(data).rows)
            }
            Kind::Closure(closure) => closure.distinct(variable, data).unwrap_or(shape.rows),
            Kind::Group(_) | Kind::Union(_) | Kind::Optional(_) | Kind::Lateral(_) => {
                self.kind.inner().iter().map(|inner| inner.distinct(variable, data)).sum()
            }
            _ => shape.rows,
        }
    }
}
