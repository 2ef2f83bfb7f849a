//! Plans a join with an inner pattern: by lookups from each row, or through a table.

use super::{Bindings, Draft, Feed, Planner};
use crate::error::Result;
use crate::query::engine::{Binding, Operator, Variable};
use crate::query::sparql::algebra::{Conjunction, Item, Kind, Values};
use crate::query::sparql::operators::{
    Branches, Constants, Export, HashJoin, JoinKey, Merge, Pair, Pipeline, State,
};

/// Lookups turn into tables by themselves, and stop early at a `LIMIT`. So a pattern is worked out
/// on its own only if that looks this many times cheaper.
pub(super) const TABLE_MARGIN: f64 = 2.0;

/// A variable whose value in the rows so far is hidden from an inner pattern.
struct Hidden {
    variable: Variable,
    /// Its binding in the rows so far, which it gets back after the inner pattern.
    outer: Binding,
    /// Its binding in the row of an enclosing `EXISTS` or `LATERAL`. The inner pattern does see this.
    in_context: Option<Binding>,
}

/// A pattern that is worked out on its own, and the variables that it gives.
pub(super) struct TablePlan {
    pattern: Pipeline,
    outputs: Vec<(Variable, Binding)>,
}

impl Planner<'_, '_> {
    fn new_draft(&self, feed: Feed, rows: f64) -> Draft {
        Draft { first_column: self.scope.columns(), ..Draft::new(feed, rows) }
    }

    /// The draft of a pipeline that is started with the rows so far.
    pub(super) fn inner_draft(&self, feed: Feed) -> Draft {
        Draft { context: self.draft.context.clone(), ..self.new_draft(feed, self.draft.rows) }
    }

    /// Plans an inner pipeline that sees only the `visible` variables. Returns the pipeline, and the
    /// bindings after its last step.
    pub(super) fn nested(
        &mut self,
        mut draft: Draft,
        visible: impl Iterator<Item = Variable>,
        plan: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<(Pipeline, Bindings)> {
        let visible = self.bindings(visible);
        self.run.guard.spend(visible.len() + draft.context.as_ref().map_or(0, Bindings::len))?;
        let estimate =
            |&variable: &Variable| Some((variable, *self.draft.distinct.get(&variable)?));
        draft.distinct = visible.keys().filter_map(estimate).collect();
        let outer_bindings = std::mem::replace(&mut self.scope.bindings, visible);
        let outer_draft = std::mem::replace(&mut self.draft, draft);
        plan(self)?;
        let steps = std::mem::replace(&mut self.draft, outer_draft).steps;
        Ok((Pipeline::new(steps), std::mem::replace(&mut self.scope.bindings, outer_bindings)))
    }

    /// Binds each variable in `values` to its new column.
    ///
    /// A variable may have a column already, as `?x` has in `?s :p ?x VALUES ?x { 1 }` if the triple
    /// pattern runs first. Then only the rows in which the two columns agree are kept.
    #[inline(never)]
    pub(super) fn adopt(&mut self, values: impl IntoIterator<Item = (Variable, Binding)>) {
        let mut pairs = Vec::new();
        let mut compared = Vec::new();
        for (variable, new) in values {
            let old = *self.scope.bindings.entry(variable).or_insert(new);
            if old.column == new.column {
                continue;
            }
            let mut merged = None;
            if new.is_certain {
                self.scope.bindings.insert(variable, new);
            } else if !old.is_certain {
                merged = Some(self.scope.bind(variable, false));
            }
            pairs.push(Pair { sides: [old.column, new.column], merged });
            compared.push(variable);
        }
        if !pairs.is_empty() {
            self.push(Merge(pairs), self.draft.rows, |labels| labels.variables(&compared));
        }
    }

    /// Adds an operator that extends each row through the `planned` pipelines, which may bind `outputs`.
    ///
    /// `always_extends` is true for a `UNION`, whose rows all come out of a pipeline. It is false for
    /// an `OPTIONAL`, which also passes on the rows that have no match.
    #[inline(never)]
    pub(super) fn push_branches<O: Operator<State> + 'static>(
        &mut self,
        operator: fn(Branches) -> O,
        planned: Vec<(Pipeline, Bindings)>,
        outputs: impl Iterator<Item = Variable>,
        always_extends: bool,
        rows: f64,
    ) {
        let mut exports = Vec::new();
        let mut exported = Vec::new();
        for variable in outputs {
            let inner = || planned.iter().map(|(_, bindings)| bindings.get(&variable));
            if self.scope.is_certain(variable) || inner().all(|binding| binding.is_none()) {
                continue;
            }
            let column = self.scope.new_column();
            let is_certain = always_extends && inner().all(|it| it.is_some_and(|it| it.is_certain));
            exports.push(Export { column, sources: inner().map(|it| Some(it?.column)).collect() });
            exported.push((variable, Binding { column, is_certain }));
        }
        let pipelines = planned.into_iter().map(|(pipeline, _)| pipeline).collect();
        self.push(operator(Branches::new(pipelines, exports)), rows, |_| String::new());
        self.adopt(exported);
    }

    /// Joins the rows so far with the solutions that a conjunction has on its own.
    #[inline(never)]
    pub(super) fn join(&mut self, inner: &Conjunction) -> Result<()> {
        let hidden = self.hide(inner);
        let order = self.order(inner)?;
        if self.prefers_table(inner, order.cost, !hidden.is_empty()) {
            let rows = order.shape.rows;
            self.scope.bindings.extend(hidden.into_iter().map(|it| (it.variable, it.outer)));
            let table = self.table(inner.outputs(), |it| it.apply(inner))?;
            self.push_hash_join(table, &inner.overlaps, Vec::new(), rows);
            return Ok(());
        }
        self.apply_ordered(&inner.items, order)?;
        self.reveal(hidden);
        Ok(())
    }

    /// Joins the pattern of an `EXISTS` or a `LATERAL`.
    #[inline(never)]
    pub(super) fn join_in_context(&mut self, inner: &Conjunction) -> Result<()> {
        let context = self.bindings(inner.variables());
        let outer = self.draft.context.replace(context);
        self.join(inner)?;
        self.draft.context = outer;
        Ok(())
    }

    /// Takes out of scope the variables whose outer values `inner` must not see, and returns them.
    ///
    /// In `?s :age ?age { ?s :name ?name FILTER(!BOUND(?age)) }`, SPARQL works out the inner group on
    /// its own. So `?age` must be unbound in the filter, though the rows so far have a value for it.
    /// A value from an enclosing `EXISTS` or `LATERAL` stays in scope, as every group sees those.
    #[inline(never)]
    fn hide(&mut self, inner: &Conjunction) -> Vec<Hidden> {
        let mut hidden = Vec::new();
        for variable in inner.shielded() {
            let in_context = self.draft.context.as_ref().and_then(|it| it.get(&variable)).copied();
            if let Some(outer) = self.scope.get(variable).filter(|&outer| Some(outer) != in_context)
            {
                self.scope.bindings.remove(&variable);
                self.scope.bindings.extend(in_context.map(|binding| (variable, binding)));
                hidden.push(Hidden { variable, outer, in_context });
            }
        }
        hidden
    }

    /// Undoes [`Self::hide`]. If the inner pattern bound a hidden variable too, only the rows in which
    /// the inner and the outer value agree are kept.
    #[inline(never)]
    fn reveal(&mut self, hidden: Vec<Hidden>) {
        let mut found = Vec::new();
        for Hidden { variable, outer, in_context } in hidden {
            let inner = self.scope.bindings.insert(variable, outer);
            found.extend(inner.filter(|_| inner != in_context).map(|inner| (variable, inner)));
        }
        self.adopt(found);
    }

    /// Whether an inner pattern must be worked out again for each row of an enclosing `EXISTS` or
    /// `LATERAL`. It must if it calls `RAND` or the like, or `depends_on` a variable of that row.
    pub(super) fn needs_context(
        &self,
        is_volatile: bool,
        depends_on: impl Fn(Variable) -> bool,
    ) -> bool {
        self.draft
            .context
            .as_ref()
            .is_some_and(|it| is_volatile || it.keys().copied().any(depends_on))
    }

    /// Whether to work `inner` out once for a hash join, in place of lookups from each row.
    #[inline(never)]
    fn prefers_table(&self, inner: &Conjunction, lookup_cost: f64, hides_some: bool) -> bool {
        // A path such as `:p*` plans its step twice when it is worked out on its own. In nested
        // paths, that doubling would multiply.
        if self.draft.feed == Feed::Once
            || self.walks_around > 1
            || self.needs_context(inner.is_volatile, |variable| inner.depends_on(variable))
        {
            return false;
        }
        // If `inner` is one atom or one group, that item makes its own table when a table pays.
        let chooses_itself = !hides_some
            && matches!(&inner.items[..], [only] if matches!(only.kind, Kind::Atom(_) | Kind::Group(_)));
        let table_cost = inner.estimate.table_cost(self.draft.rows);
        inner.is_volatile || !chooses_itself && table_cost * TABLE_MARGIN < lookup_cost
    }

    /// Joins with a pattern that is worked out once, on its own.
    #[inline(never)]
    pub(super) fn hash_join(
        &mut self,
        outputs: impl Iterator<Item = Variable>,
        rows: f64,
        plan: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let table = self.table(outputs, plan)?;
        self.push_hash_join(table, &[], Vec::new(), rows);
        Ok(())
    }

    /// Plans a pattern that is worked out once, on its own.
    #[inline(never)]
    pub(super) fn table(
        &mut self,
        outputs: impl Iterator<Item = Variable>,
        plan: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<TablePlan> {
        let draft = self.new_draft(Feed::Once, 1.0);
        let (pattern, inner) = self.nested(draft, std::iter::empty(), plan)?;
        let outputs = outputs.filter_map(|variable| Some((variable, *inner.get(&variable)?)));
        Ok(TablePlan { pattern, outputs: outputs.collect() })
    }

    /// Joins with a table on all the variables that both sides have, and on the `computed` keys.
    ///
    /// If there are `overlaps`, it may leave out the pairs of rows that have none of those in common.
    #[inline(never)]
    pub(super) fn push_hash_join(
        &mut self,
        TablePlan { pattern, mut outputs }: TablePlan,
        overlaps: &[Variable],
        computed: Vec<JoinKey>,
        rows: f64,
    ) {
        // Computed keys are hashes, which are spread over all numbers.
        let id_end = if computed.is_empty() { self.id_end() } else { usize::MAX };
        let mut keys = computed;
        let mut variables = Vec::new();
        outputs.retain(|&(variable, inner)| {
            let Some(outer) = self.scope.get(variable) else { return true };
            let is_certain = outer.is_certain && inner.is_certain;
            let is_overlap = overlaps.contains(&variable);
            keys.push(JoinKey { outer: outer.column, inner: inner.column, is_certain, is_overlap });
            variables.push(variable);
            // If the rows so far may lack the value, they take the table's.
            !outer.is_certain
        });
        let values = outputs.iter().map(|(_, binding)| binding.column).collect();
        let join = HashJoin::new(pattern, keys, values, id_end);
        self.push(join, rows, |labels| labels.variables(&variables));
        self.adopt(outputs);
    }

    #[inline(never)]
    pub(super) fn values(&mut self, item: &Item, values: &Values, rows: f64) -> Result<()> {
        let is_shared = item.outputs().any(|variable| self.scope.get(variable).is_some());
        if is_shared && values.rows > 1 {
            return self
                .hash_join(item.outputs(), rows, |it| it.values(item, values, values.rows as f64));
        }
        self.constants(values, rows);
        Ok(())
    }

    /// Pairs each row so far with each row of `values` that agrees with it.
    pub(super) fn constants(&mut self, values: &Values, rows: f64) {
        let mut columns = Vec::with_capacity(values.columns.len());
        let mut bindings = Vec::with_capacity(values.columns.len());
        for (variable, ids) in &values.columns {
            let column = self.scope.new_column();
            columns.push((column, ids.clone()));
            bindings.push((*variable, Binding { column, is_certain: Values::is_complete(ids) }));
        }
        let feed = self.draft.feed;
        let variables = || Vec::from_iter(values.columns.iter().map(|it| it.0));
        self.push(Constants::new(columns, values.rows), rows, |it| it.variables(&variables()));
        if values.rows == 1 {
            self.draft.feed = feed;
        }
        self.adopt(bindings);
    }
}
