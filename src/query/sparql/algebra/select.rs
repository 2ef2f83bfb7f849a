//! From one level of a query to a conjunction.

use super::item::{Aggregation, Existence, Kind, Modifiers, Stage, Subquery, Values};
use super::lower::nothing;
use super::{Conjunction, Lowering};
use crate::error::Result;
use crate::query::engine::{Cell, Variable, new_map};
use crate::query::sparql::execution::Given;
use crate::query::sparql::syntax::in_scope;
use crate::query::sparql::syntax::tree::{Aggregate, Expression, Grouping, Select, SetFunction};

impl Lowering<'_, '_> {
    /// The whole query, and what stands for each of its columns.
    pub(crate) fn query(&mut self, select: &Select) -> Result<(Conjunction, Vec<Cell>)> {
        let columns = select.projection.iter().map(|&written| self.resolve(written)).collect();
        Ok((self.select(select)?, columns))
    }

    /// As [`query`](Self::query), for each row of some values.
    pub(in crate::query::sparql) fn query_for_each(
        &mut self,
        select: &Select,
        given: &Given<'_>,
    ) -> Result<(Conjunction, Vec<Cell>)> {
        let width = given.variables.len();
        let mut table = Values { columns: Vec::new(), rows: given.rows.len() / width };
        for (at, variable) in given.variables.iter().enumerate() {
            let ids = given.rows.iter().copied().skip(at).step_by(width);
            table.columns.push((variable.unwrap_or_else(|| self.fresh()), ids.collect()));
        }
        let mut columns = Vec::from_iter(table.columns.iter().map(|it| Cell::Variable(it.0)));
        let mut rows = Conjunction::of(Kind::Values(table));
        self.is_correlated = true;
        let (pattern, selected) = self.dependent(|it| it.query(select))?;
        let pattern = Box::new(self.estimated(pattern)?);
        if given.is_ask {
            self.push(&mut rows, Kind::Exists(pattern, Existence::Forbidden))?;
        } else {
            self.push(&mut rows, Kind::Lateral(pattern))?;
            columns.extend(selected);
        }
        Ok((rows, columns))
    }

    /// The variables that it does not project get new numbers.
    pub(super) fn subquery(&mut self, select: &Select) -> Result<Conjunction> {
        let mut renames = new_map();
        renames.extend(select.projection.iter().map(|&written| (written, self.rename(written))));
        let outer = self.renames.replace(renames);
        let lowered = self.select(select);
        self.renames = outer;
        lowered
    }

    fn select(&mut self, select: &Select) -> Result<Conjunction> {
        let mut rows = self.group(&select.pattern)?;
        if let Some(grouping) = &select.grouping {
            rows = self.grouping(rows, grouping, select)?;
        }
        self.finish_level(rows, select)
    }

    /// All that comes after the grouping.
    fn finish_level(&mut self, mut rows: Conjunction, select: &Select) -> Result<Conjunction> {
        let (late, early): (Vec<_>, Vec<_>) =
            select.having.iter().partition(|condition| reads_assigned(condition, select));
        for condition in early {
            self.filter(&mut rows, condition)?;
        }
        if let Some(values) = &select.values {
            rows.push(self.values(values)?);
        }
        self.series += 1;
        for (expression, target) in &select.assignments {
            self.bind(&mut rows, expression, *target)?;
        }
        for condition in late {
            self.filter(&mut rows, condition)?;
        }
        let mut order = Vec::with_capacity(select.order.len());
        for key in &select.order {
            order.push((self.variable_for(&mut rows, &key.expression)?, key.descending));
        }
        self.series += 1;
        if select.limit == Some(0) {
            return Ok(Conjunction::of(nothing()));
        }
        let projected = select.projection.iter().filter_map(|&it| self.resolve(it).variable());
        let mut modifiers = Modifiers {
            order,
            projection: projected.collect(),
            is_distinct: select.distinct,
            start: select.offset,
            end: select.offset.saturating_add(select.limit.unwrap_or(u64::MAX)),
        };
        let is_sliced = modifiers.is_sliced();
        if modifiers.order.is_empty() && !modifiers.is_distinct && !is_sliced {
            return Ok(rows);
        }
        modifiers.projection.extend(self.active.variable());
        self.staged(rows, Stage::Modify(modifiers), is_sliced)
    }

    fn grouping(
        &mut self,
        mut rows: Conjunction,
        grouping: &Grouping,
        select: &Select,
    ) -> Result<Conjunction> {
        self.series += 1;
        let mut keys = Vec::from_iter(self.active.variable());
        for (expression, written) in &grouping.keys {
            if !matches!(expression, Expression::Variable(same) if same == written) {
                self.bind(&mut rows, expression, *written)?;
            }
            keys.extend(self.resolve(*written).variable());
        }
        let mut aggregates = Vec::with_capacity(grouping.aggregates.len());
        for (aggregate, written) in &grouping.aggregates {
            aggregates.push(self.aggregation(&mut rows, aggregate, *written, select)?);
        }
        let is_whole = grouping.keys.is_empty();
        if is_whole {
            keys.clear();
        }
        self.staged(rows, Stage::Group { keys, is_whole, aggregates }, is_whole)
    }

    fn aggregation(
        &mut self,
        rows: &mut Conjunction,
        aggregate: &Aggregate,
        written: Variable,
        select: &Select,
    ) -> Result<Aggregation> {
        let mut function = None;
        let mut arguments = Vec::new();
        if let Some(argument) = &aggregate.argument {
            let argument = self.variable_for(rows, argument)?;
            let counts_all =
                aggregate.function == SetFunction::Count && rows.always_binds(argument);
            function = (!counts_all).then(|| aggregate.function.clone());
            arguments.extend((!counts_all || aggregate.distinct).then_some(argument));
        } else if aggregate.distinct {
            // Blank nodes and the inner ends of paths do not tell solutions apart.
            let mut named = Vec::from_iter(in_scope(&select.pattern));
            named.retain(|&variable| self.names.get(variable).is_some());
            arguments.extend(named.into_iter().filter_map(|it| self.resolve(it).variable()));
        }
        let result = self.rename(written);
        Ok(Aggregation { function, is_distinct: aggregate.distinct, arguments, result })
    }

    /// Inside `GRAPH ?g`, most stages just take the graph as one more key. `stands_alone` says that
    /// this one cannot, and must be run for each graph.
    fn staged(
        &mut self,
        mut rows: Conjunction,
        stage: Stage,
        stands_alone: bool,
    ) -> Result<Conjunction> {
        self.narrow_to_extremes(&mut rows, &stage)?;
        let each_graph = self.active.variable().filter(|_| stands_alone);
        if !stands_alone {
            self.bind_graph(&mut rows);
        }
        let subquery = Subquery { pattern: self.estimated(rows)?, stage, each_graph };
        let mut staged = Conjunction::default();
        self.push(&mut staged, Kind::Subquery(Box::new(subquery)))?;
        if each_graph.is_some() {
            // As a group of its own, it can be run once for each graph, and not for each row.
            staged = Conjunction::of(Kind::Group(Box::new(self.estimated(staged)?)));
        }
        Ok(staged)
    }
}

/// Whether an expression may read a variable that the `SELECT` clause assigns.
fn reads_assigned(expression: &Expression, select: &Select) -> bool {
    match expression {
        Expression::Variable(variable) | Expression::Bound(variable) => {
            select.assignments.iter().any(|(_, assigned)| assigned == variable)
        }
        Expression::Exists(..) => !select.assignments.is_empty(),
        _ => expression.operands().into_iter().any(|operand| reads_assigned(operand, select)),
    }
}
