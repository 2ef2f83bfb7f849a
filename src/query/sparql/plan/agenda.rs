//! The items of a conjunction that are still to be planned.

use std::collections::VecDeque;

use super::Planner;
use crate::dataset::Dataset;
use crate::error::Result;
use crate::query::engine::{Forecast, JoinPart, Ordered, Shape, Variable, order};
use crate::query::sparql::algebra::Item;

/// The planner looks ahead only in this many items. That bounds the work of planning.
const MAX_LOOK_AHEAD: usize = 64;

/// An item's index in its conjunction, and the rows that it is expected to give for each row.
pub(super) type Turn = (usize, f64);

pub(super) struct Agenda<'a> {
    pub(super) items: &'a [Item],
    /// In the join order.
    pub(super) turns: VecDeque<Turn>,
}

impl<'a> Agenda<'a> {
    /// The next few items, each with its index.
    pub(super) fn ahead(&self) -> impl Iterator<Item = (usize, &'a Item)> {
        self.turns.iter().take(MAX_LOOK_AHEAD).map(|&(at, _)| (at, &self.items[at]))
    }

    pub(super) fn has(&self, at: usize) -> bool {
        self.turns.iter().any(|turn| turn.0 == at)
    }
}

/// An item among some of those of its conjunction.
struct Member<'a> {
    item: &'a Item,
    /// The members that must come before it, by their indexes among the members.
    waits_for: Vec<usize>,
}

impl JoinPart for Member<'_> {
    fn variables(&self) -> impl Iterator<Item = Variable> {
        self.item.variables()
    }

    fn binds(&self, variable: Variable) -> Option<bool> {
        self.item.binds(variable)
    }

    fn unbound_share(&self, variable: Variable) -> f64 {
        self.item.unbound_share(variable)
    }

    fn needs_estimates(&self) -> bool {
        self.item.needs_estimates()
    }

    fn waits_for(&self) -> &[usize] {
        &self.waits_for
    }

    fn forecast(&self, before: &Shape, data: &Dataset) -> Option<Forecast> {
        self.item.forecast(before, data)
    }

    fn distinct(&self, variable: Variable, shape: &Shape, data: &Dataset) -> f64 {
        self.item.distinct(variable, shape, data)
    }
}

impl Planner<'_, '_> {
    /// Orders some of the items. Any others that they wait for must have been planned.
    pub(super) fn order_some(
        &mut self,
        items: &[Item],
        chosen: &[usize],
        before: &Shape,
    ) -> Result<Ordered> {
        let member = |&at: &usize| {
            let earlier = items[at].waits_for().iter();
            let waits_for =
                earlier.filter_map(|earlier| chosen.iter().position(|other| other == earlier));
            Member { item: &items[at], waits_for: waits_for.collect() }
        };
        let members = Vec::from_iter(chosen.iter().map(member));
        let mut ordered = order(&members, before, self.run.data, self.run.guard)?;
        for (at, _) in &mut ordered.join_order {
            *at = chosen[*at];
        }
        Ok(ordered)
    }

    /// Applies items in an order. Where a few of them together have a better way, it takes that.
    pub(super) fn apply_in_order(&mut self, items: &[Item], turns: Vec<Turn>) -> Result<()> {
        let mut agenda = Agenda { items, turns: turns.into() };
        while !agenda.turns.is_empty() {
            if self.join_by_equality(&mut agenda)? {
                continue;
            }
            self.filter_starts(&mut agenda)?;
            if let Some((at, fanout)) = agenda.turns.pop_front() {
                self.item(&items[at], fanout)?;
            }
        }
        Ok(())
    }
}
