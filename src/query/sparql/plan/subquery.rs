//! Plans the stages that work on all the rows of a pattern: groups, sorts, `DISTINCT` and slices.

use super::join::TABLE_MARGIN;
use super::{Feed, Planner};
use crate::error::Result;
use crate::query::engine::{Column, JoinPart, UNBOUND, Variable};
use crate::query::sparql::algebra::{
    Aggregation, Conjunction, Item, Modifiers, Stage, Subquery, Values,
};
use crate::query::sparql::operators::{Aggregator, Distinct, EachRow, Group, Slice, Sort, SortKey};

impl Planner<'_, '_> {
    #[inline(never)]
    pub(super) fn subquery(&mut self, item: &Item, subquery: &Subquery, rows: f64) -> Result<()> {
        if self.feed_suits(item, subquery) {
            return self.for_each_row(item.variables().collect(), rows, |it| {
                it.subquery_of_row(item, subquery, rows)
            });
        }
        let alone = subquery.estimate(self.run.data).rows;
        self.hash_join(item.outputs(), rows, |it| it.stage(subquery, alone))
    }

    /// Whether a subquery must be run for each row so far, or costs less that way.
    #[inline(never)]
    fn feed_suits(&self, item: &Item, subquery: &Subquery) -> bool {
        let data = self.run.data;
        let before = self.shape(item.outputs());
        self.draft.feed == Feed::Once
            || subquery.each_graph.is_some()
            || self.needs_context(item.is_volatile, |variable| item.depends_on(variable))
            || !item.is_volatile
                && subquery.cost_for_each(&before, data)
                    < subquery.estimate(data).table_cost(before.rows) / TABLE_MARGIN
    }

    /// Plans some steps that must be given one row at a time. They see and may bind `variables`.
    pub(super) fn for_each_row(
        &mut self,
        variables: Vec<Variable>,
        rows: f64,
        plan: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        if self.draft.feed != Feed::Blocks {
            return plan(self);
        }
        let planned =
            self.nested(self.inner_draft(Feed::OneRow), variables.iter().copied(), plan)?;
        self.push_branches(EachRow::new, vec![planned], variables.into_iter(), true, rows);
        Ok(())
    }

    /// Runs a subquery with the values that it may see of one row, and joins the two.
    #[inline(never)]
    fn subquery_of_row(&mut self, item: &Item, subquery: &Subquery, rows: f64) -> Result<()> {
        let mut context = self.draft.context.clone();
        context.iter_mut().for_each(|it| it.retain(|&variable, _| item.use_of(variable).is_some()));
        let is_given = |&it: &Variable| subquery.accepts(it) || subquery.each_graph == Some(it);
        let mut visible = context.clone().unwrap_or_default();
        visible.extend(self.bindings(item.variables().filter(is_given)));

        let outer = std::mem::replace(&mut self.scope.bindings, visible);
        let outer_context = std::mem::replace(&mut self.draft.context, context);
        self.stage(subquery, rows)?;
        self.draft.context = outer_context;
        let found = self.bindings(item.outputs());
        self.scope.bindings = outer;
        self.adopt(found);
        Ok(())
    }

    /// The feed must be one row.
    fn stage(&mut self, subquery: &Subquery, rows: f64) -> Result<()> {
        match &subquery.stage {
            Stage::Group { keys, is_whole, aggregates } => {
                self.group(&subquery.pattern, keys, *is_whole, aggregates, rows)
            }
            Stage::Modify(modifiers) if modifiers.order.is_empty() => {
                self.join(&subquery.pattern)?;
                self.cut(modifiers, modifiers.is_distinct, rows);
                Ok(())
            }
            Stage::Modify(modifiers) => self.sort(&subquery.pattern, modifiers, rows),
        }
    }

    fn visible(&self) -> std::vec::IntoIter<Variable> {
        Vec::from_iter(self.scope.bindings.keys().copied()).into_iter()
    }

    #[inline(never)]
    fn group(
        &mut self,
        pattern: &Conjunction,
        keys: &[Variable],
        is_whole: bool,
        aggregates: &[Aggregation],
        rows: f64,
    ) -> Result<()> {
        let mut arguments = Vec::new();
        let (pipeline, inner) =
            self.nested(self.inner_draft(self.draft.feed), self.visible(), |it| {
                it.join(pattern)?;
                arguments.extend(aggregates.iter().map(|aggregate| it.arguments(aggregate)));
                Ok(())
            })?;
        self.scope.bindings.extend(keys.iter().filter_map(|key| Some((*key, *inner.get(key)?))));
        let key_columns = self.columns(keys);
        let id_end = self.id_end();
        let mut aggregators = Vec::with_capacity(aggregates.len());
        for (aggregate, arguments) in aggregates.iter().zip(arguments) {
            let Aggregation { function, is_distinct, result, .. } = aggregate;
            let result = self.scope.bind(*result, aggregate.always_has_value());
            let function = function.as_ref();
            aggregators.push(Aggregator::new(
                function,
                arguments,
                result,
                *is_distinct,
                is_whole,
                id_end,
            ));
        }
        let group = Group::new(pipeline, key_columns, is_whole, aggregators, id_end);
        self.push(group, rows, |labels| labels.variables(keys));
        Ok(())
    }

    /// Gives a variable a column, even if nothing binds it.
    fn bind_to_nothing(&mut self, variable: Variable) {
        if self.scope.get(variable).is_none() {
            let unbound = Values { columns: vec![(variable, vec![UNBOUND])], rows: 1 };
            self.constants(&unbound, self.draft.rows);
        }
    }

    fn arguments(&mut self, aggregate: &Aggregation) -> Vec<Column> {
        if aggregate.function.is_some() {
            self.bind_to_nothing(aggregate.arguments[0]);
        }
        self.columns(&aggregate.arguments)
    }

    #[inline(never)]
    fn sort(&mut self, pattern: &Conjunction, modifiers: &Modifiers, rows: f64) -> Result<()> {
        let Modifiers { order, projection, is_distinct, .. } = modifiers;
        // If it sorts only by what it projects, the repeats can go first.
        let dedups_first = *is_distinct && order.iter().all(|key| projection.contains(&key.0));
        let dedups_last = *is_distinct && !dedups_first;
        let mut sorted_rows = 0.0;
        let (pipeline, inner) =
            self.nested(self.inner_draft(self.draft.feed), self.visible(), |it| {
                it.join(pattern)?;
                it.bind_to_nothing(order[0].0);
                if dedups_first {
                    it.distinct(projection, it.draft.rows);
                }
                sorted_rows = it.draft.rows;
                Ok(())
            })?;
        self.scope.bindings = inner;
        let key = |&(variable, descending): &(Variable, bool)| {
            Some(SortKey { column: self.scope.get(variable)?.column, descending })
        };
        let limit = if dedups_last { u64::MAX } else { modifiers.end };
        let keys = order.iter().filter_map(key).collect();
        let sort = Sort::new(pipeline, keys, self.columns(projection), limit);
        let variables = || Vec::from_iter(order.iter().map(|key| key.0));
        self.push(sort, sorted_rows.min(limit as f64), |labels| labels.variables(&variables()));
        self.cut(modifiers, dedups_last, rows);
        Ok(())
    }

    #[inline(never)]
    fn cut(&mut self, modifiers: &Modifiers, dedups: bool, rows: f64) {
        if dedups {
            self.distinct(&modifiers.projection, rows);
        }
        let Modifiers { start, end, .. } = *modifiers;
        if modifiers.is_sliced() {
            self.push(Slice::new(start, end), rows, |_| match end {
                u64::MAX => format!("OFFSET {start}"),
                _ => format!("OFFSET {start} LIMIT {}", end - start),
            });
        }
    }

    #[inline(never)]
    pub(super) fn distinct(&mut self, variables: &[Variable], rows: f64) {
        let distinct = Distinct::new(self.columns(variables), self.id_end());
        self.push(distinct, rows, |labels| labels.variables(variables));
    }
}
