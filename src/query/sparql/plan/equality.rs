//! Turns an equality of two expressions into a hash join.
//!
//! Take `?a :name ?x . ?b :label ?y FILTER (LCASE(?x) = LCASE(?y))`. The join order has a product, and
//! then the filter. But the items that give `?y` need nothing from the rows so far: they are an
//! *island*. So they are worked out once, into a table that is keyed by the hash of `LCASE(?y)`.
//!
//! A `BIND` to a variable that the rows have already is an equality too. The rows so far may be those
//! outside an `OPTIONAL` or an `EXISTS`, so this serves every kind of join.

use std::collections::BTreeSet;

use super::agenda::{Agenda, Turn};
use super::{Feed, Planner};
use crate::error::Result;
use crate::query::engine::{Column, JoinPart, Shape, Variable};
use crate::query::sparql::algebra::{Computation, EXPRESSION_COST, Estimate, Item, Kind};
use crate::query::sparql::operators::{EqualityKeys, JoinKey, Kept, Union};

/// Items that mean the same on their own as they do after the rows so far.
#[derive(Default)]
struct Island {
    members: Vec<usize>,
    /// The variables that it may bind, and those that it always does.
    outputs: BTreeSet<Variable>,
    certain: BTreeSet<Variable>,
}

impl Island {
    fn add(&mut self, at: usize, item: &Item) {
        self.members.push(at);
        self.outputs.extend(item.outputs());
        self.certain.extend(item.outputs().filter(|&it| item.binds(it) == Some(true)));
    }
}

/// An equation with one side on the rows so far, and the other on an island.
struct Bridge<'a> {
    outer: &'a Computation,
    inner: &'a Computation,
    by_value: bool,
}

/// An island that is to be joined through a table.
struct IslandJoin<'a> {
    items: &'a [Item],
    island: Island,
    bridges: Vec<Bridge<'a>>,
    /// The order of the island's items on their own.
    turns: Vec<Turn>,
    rows: f64,
}

fn has_equation(item: &Item) -> bool {
    matches!(&item.kind, Kind::Filter(test) if test.equation.is_some())
}

impl Planner<'_, '_> {
    /// Plans the next item together with others, if they are an island that a table suits. It says
    /// whether it did.
    #[inline(never)]
    pub(super) fn join_by_equality(&mut self, agenda: &mut Agenda<'_>) -> Result<bool> {
        let Some(&(next, fanout)) = agenda.turns.front() else { return Ok(false) };
        let next = &agenda.items[next];
        let narrowed = match next.kind {
            Kind::Narrow { source, target } if self.has(source) && !self.has(target) => {
                Some([source, target])
            }
            _ => None,
        };
        let may_equate = |item: &Item| has_equation(item) || self.binds_known(item);
        if self.draft.feed == Feed::Once
            || narrowed.is_none() && fanout <= 1.0
            || !agenda.ahead().any(|(_, item)| may_equate(item))
        {
            return Ok(false);
        }
        let seeds = next.outputs().filter(|&variable| !self.has(variable)).collect();
        let island = self.island(agenda, seeds)?;
        let Some(join) = self.weigh_table(agenda, island)? else {
            let is_product = narrowed.is_none() && !next.variables().any(|it| self.has(it));
            return if is_product { self.join_other_island(agenda) } else { Ok(false) };
        };
        agenda.turns.retain(|turn| !join.island.members.contains(&turn.0));
        match narrowed {
            // Planning an island twice at each level of a nest would take exponential time.
            Some([source, target])
                if !self.is_in_split && join.island.certain.contains(&target) =>
            {
                self.split(&join, source, target)?;
            }
            _ => self.join_island(&join)?,
        }
        Ok(true)
    }

    /// In place of a product, joins any island ahead that an equation ties to the rows so far.
    fn join_other_island(&mut self, agenda: &mut Agenda<'_>) -> Result<bool> {
        let items = agenda.ahead().map(|(_, item)| item);
        let equations = Vec::from_iter(items.filter(|item| has_equation(item)));
        for equation in equations {
            if !equation.variables().any(|variable| self.has(variable)) {
                continue;
            }
            let seeds = equation.variables().filter(|&variable| !self.has(variable)).collect();
            let island = self.island(agenda, seeds)?;
            if let Some(join) = self.weigh_table(agenda, island)? {
                agenda.turns.retain(|turn| !join.island.members.contains(&turn.0));
                self.join_island(&join)?;
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn has(&self, variable: Variable) -> bool {
        self.scope.get(variable).is_some()
    }

    /// The items ahead that are connected to the `seeds` by variables that the rows so far lack.
    fn island(&mut self, agenda: &Agenda<'_>, mut seeds: BTreeSet<Variable>) -> Result<Island> {
        let mut island = Island::default();
        loop {
            self.run.guard.spend(agenda.ahead().map(|(_, item)| item.uses.len()).sum())?;
            let found = agenda.ahead().find(|&(at, item)| {
                !island.members.contains(&at)
                    && item.variables().any(|variable| seeds.contains(&variable))
                    && self.fits(item, &island, agenda)
            });
            let Some((at, item)) = found else { return Ok(self.trimmed(&island, agenda)) };
            island.add(at, item);
            seeds.extend(item.outputs().filter(|&variable| !self.has(variable)));
        }
    }

    /// The first members of an island, up to the last that gives its table another key. Those after
    /// that, but for filters, could only make the table larger.
    fn trimmed(&self, whole: &Island, agenda: &Agenda<'_>) -> Island {
        let keys = |island: &Island| {
            let bridges = agenda.ahead().filter_map(|(_, item)| self.bridge(item, island));
            let shared = island.certain.iter().filter(|&&variable| self.has(variable));
            let binds = island.members.iter().filter(|&&at| self.binds_known(&agenda.items[at]));
            bridges.count() + shared.count() + binds.count()
        };
        let all_keys = keys(whole);
        let mut island = Island::default();
        for &at in &whole.members {
            let item = &agenda.items[at];
            if keys(&island) >= all_keys && !matches!(item.kind, Kind::Filter(_)) {
                break;
            }
            island.add(at, item);
        }
        island
    }

    /// Whether it is a `BIND` to a variable that the rows so far have.
    fn binds_known(&self, item: &Item) -> bool {
        matches!(item.kind, Kind::Bind(_, target) if self.has(target))
    }

    /// Whether an item can run after those of an island, with no sight of the rows so far.
    fn fits(&self, item: &Item, island: &Island, agenda: &Agenda<'_>) -> bool {
        let is_certain = |variable: &Variable| island.certain.contains(variable);
        let is_ready = match &item.kind {
            Kind::Same(pair) => pair.iter().any(is_certain),
            Kind::Narrow { source, target } => !self.has(*source) && !self.has(*target),
            _ => true,
        };
        // It may join with a variable of the rows, or read one that the island has for sure.
        let is_free_of = |variable: Variable| {
            let only_joins = item.binds(variable).is_some() && !item.kind.observes(variable);
            !item.depends_on(variable) && (only_joins || is_certain(&variable))
        };
        is_ready
            && !item.is_volatile
            && item.needs.iter().all(is_certain)
            && item.waits_for().iter().all(|at| island.members.contains(at) || !agenda.has(*at))
            && item.variables().filter(|&variable| self.has(variable)).all(is_free_of)
    }

    /// The equation of a filter, if the rows so far settle one side and the island the other.
    fn bridge<'i>(&self, item: &'i Item, island: &Island) -> Option<Bridge<'i>> {
        let Kind::Filter(Computation { equation: Some(equation), .. }) = &item.kind else {
            return None;
        };
        let [a, b] = &equation.sides;
        let is_outer =
            |it| self.has(it) && (self.scope.is_certain(it) || !island.outputs.contains(&it));
        let is_inner =
            |it| island.certain.contains(&it) || island.outputs.contains(&it) && !self.has(it);
        let fits = |&(outer, inner): &(&Computation, &Computation)| {
            outer.variables().all(is_outer) && inner.variables().all(is_inner)
        };
        let (outer, inner) = [(a, b), (b, a)].into_iter().find(fits)?;
        Some(Bridge { outer, inner, by_value: equation.by_value })
    }

    /// The join with an island through a table, if an equality ties it to the rows so far and the
    /// table costs less than lookups.
    fn weigh_table<'i>(
        &mut self,
        agenda: &Agenda<'i>,
        island: Island,
    ) -> Result<Option<IslandJoin<'i>>> {
        let items = agenda.items;
        let is_open = |at: &usize| !island.members.contains(at) && agenda.has(*at);
        // A value that may be unbound can still change, until the filter's barrier is reached.
        let is_settled = |variable: Variable| {
            let may_bind = |item: &Item| {
                item.binds(variable).is_some() && !matches!(item.kind, Kind::Narrow { .. })
            };
            self.scope.is_certain(variable)
                || island.certain.contains(&variable)
                || !agenda.turns.iter().any(|(at, _)| is_open(at) && may_bind(&items[*at]))
        };
        let filters =
            agenda.ahead().filter(|(at, item)| is_open(at) && item.variables().all(is_settled));
        let bridges = Vec::from_iter(filters.filter_map(|(_, item)| self.bridge(item, &island)));
        let binds_known = island.members.iter().any(|&at| self.binds_known(&items[at]));
        if island.members.is_empty() || bridges.is_empty() && !binds_known {
            return Ok(None);
        }

        let rows = self.draft.rows;
        let mut before = self.shape(island.outputs.iter().copied());
        // The rows so far are taken to have no value that the island lacks.
        before.variables.values_mut().for_each(|known| known.distinct = 1.0);
        let by_lookups = self.order_some(items, &island.members, &before)?;
        let alone = self.order_some(items, &island.members, &Shape::START)?;
        let hashing = (rows + alone.shape.rows) * EXPRESSION_COST;
        let table_cost =
            Estimate { rows: alone.shape.rows, cost: alone.cost + hashing }.table_cost(rows);
        let lookup_cost = by_lookups.cost + by_lookups.shape.rows * EXPRESSION_COST;
        let rows = by_lookups.shape.rows.min(rows.max(alone.shape.rows));
        let join = IslandJoin { items, island, bridges, turns: alone.join_order, rows };
        Ok((table_cost < lookup_cost).then_some(join))
    }

    fn join_island(&mut self, join: &IslandJoin<'_>) -> Result<()> {
        let mut inner = Vec::new();
        let table = self.table(join.island.outputs.iter().copied(), |it| {
            it.apply_in_order(join.items, join.turns.clone())?;
            inner.extend(
                join.bridges.iter().flat_map(|bridge| it.hash(bridge.inner, bridge.by_value)),
            );
            Ok(())
        })?;
        let outer = join.bridges.iter().flat_map(|bridge| self.hash(bridge.outer, bridge.by_value));
        let key = |(outer, inner)| JoinKey { outer, inner, is_certain: false, is_overlap: false };
        let keys = outer.zip(inner).map(key).collect();
        self.push_hash_join(table, &[], keys, join.rows);
        Ok(())
    }

    /// The columns that get the hashes of an expression.
    fn hash(&mut self, side: &Computation, by_value: bool) -> [Column; 2] {
        let columns = [self.scope.new_column(), self.scope.new_column()];
        let keys = EqualityKeys::new(self.call(side), by_value, columns, self.id_end());
        self.push(keys, self.draft.rows, |_| side.label.clone());
        columns
    }

    /// Plans `?source = ?target` in two ways. An IRI or a string equals only itself, so it is looked
    /// up. The table is for the other values, and is never built if there are none.
    fn split(&mut self, join: &IslandJoin<'_>, source: Variable, target: Variable) -> Result<()> {
        let members = join.island.members.iter().flat_map(|&at| join.items[at].variables());
        let sides = join.bridges.iter().flat_map(|bridge| bridge.outer.variables());
        let visible = BTreeSet::from_iter(members.chain(sides).chain([source]));
        self.is_in_split = true;
        let by_lookups =
            self.nested(self.inner_draft(self.draft.feed), visible.iter().copied(), |it| {
                it.equate(source, target, Kept::Copied);
                let before = it.shape(visible.iter().copied());
                let ordered = it.order_some(join.items, &join.island.members, &before)?;
                it.apply_in_order(join.items, ordered.join_order)
            })?;
        let by_table =
            self.nested(self.inner_draft(self.draft.feed), visible.iter().copied(), |it| {
                it.equate(source, target, Kept::Others);
                it.scope.bindings.remove(&target);
                it.join_island(join)
            })?;
        self.is_in_split = false;
        let outputs = join.island.outputs.iter().copied();
        self.push_branches(Union::new, vec![by_lookups, by_table], outputs, true, join.rows);
        Ok(())
    }
}
