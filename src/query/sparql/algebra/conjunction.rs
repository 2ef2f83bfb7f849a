//! A list of items, and the limits on their order.
//!
//! Take an item that observes a variable, such as `FILTER(?age > 18)`. Its place in the join order
//! depends on the items that are written before it:
//!
//! - If they always bind `?age`, the filter can run as soon as any item has bound `?age`. All items
//!   that bind a variable must agree on its value.
//! - If they may leave `?age` unbound, as an `OPTIONAL` does, the filter is a *barrier*. No item that
//!   may bind `?age` can move across it.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use super::estimate::Estimate;
use super::item::{Item, Kind, Use};
use crate::query::engine::Variable;

#[derive(Default)]
pub(crate) struct Conjunction {
    pub(crate) items: Vec<Item>,
    variables: BTreeMap<Variable, History>,
    pub(crate) is_volatile: bool,
    /// No item can cross a volatile one.
    last_volatile: Option<usize>,
    /// What the conjunction gives on its own. This is set when it is put inside another.
    pub(crate) estimate: Estimate,
    /// For the pattern of a `MINUS`: a row and a solution count only if both have one of these variables.
    /// A filter sees to that, so a join is free to leave such pairs out or not.
    pub(crate) overlaps: Vec<Variable>,
}

/// What the items so far do with one variable.
#[derive(Default)]
struct History {
    strongest: Use,
    last_barrier: Option<usize>,
    /// The items since the last barrier that may bind the variable.
    binders: Vec<usize>,
    /// The estimate of its distinct values, once that has been needed.
    distinct: OnceCell<f64>,
}

impl Conjunction {
    pub(super) fn of(kind: Kind) -> Self {
        let mut conjunction = Self::default();
        conjunction.push(kind);
        conjunction
    }

    pub(super) fn push(&mut self, item: impl Into<Item>) {
        let mut item = item.into();
        let at = self.items.len();
        item.needs.clear();
        item.waits_for.clear();
        for &(variable, how) in &item.uses {
            let history = self.variables.entry(variable).or_default();
            if !item.kind.observes(variable) {
                if how > Use::Reads {
                    item.waits_for.extend(history.last_barrier);
                    history.binders.push(at);
                }
            } else if history.strongest == Use::Binds {
                item.needs.push(variable);
            } else {
                item.waits_for.extend(history.last_barrier.replace(at));
                item.waits_for.append(&mut history.binders);
            }
            history.strongest = history.strongest.max(how);
        }
        item.waits_for.extend(self.last_volatile);
        if item.is_volatile {
            item.waits_for.extend(self.last_volatile.replace(at).unwrap_or(0)..at);
            self.is_volatile = true;
        }
        item.waits_for.sort_unstable();
        item.waits_for.dedup();
        self.items.push(item);
    }

    /// Whether another conjunction's items mean the same after these as they do on their own.
    pub(super) fn can_absorb(&self, other: &Self) -> bool {
        self.items.is_empty()
            || !other.is_volatile && other.shielded().all(|variable| !self.may_bind(variable))
    }

    pub(super) fn uses(&self) -> impl Iterator<Item = (Variable, Use)> {
        self.variables.iter().map(|(&variable, history)| (variable, history.strongest))
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = Variable> {
        self.variables.keys().copied()
    }

    /// The variables that it may give values to.
    pub(crate) fn outputs(&self) -> impl Iterator<Item = Variable> {
        self.variables().filter(|&variable| self.may_bind(variable))
    }

    pub(super) fn use_of(&self, variable: Variable) -> Use {
        self.variables.get(&variable).map_or(Use::Reads, |history| history.strongest)
    }

    pub(super) fn mentions(&self, variable: Variable) -> bool {
        self.variables.contains_key(&variable)
    }

    pub(super) fn may_bind(&self, variable: Variable) -> bool {
        self.use_of(variable) > Use::Reads
    }

    pub(super) fn always_binds(&self, variable: Variable) -> bool {
        self.use_of(variable) == Use::Binds
    }

    /// The variables that have a barrier. When this conjunction is joined with outer rows, its items
    /// must not see the outer values of these variables. The values are compared afterwards.
    pub(crate) fn shielded(&self) -> impl Iterator<Item = Variable> {
        self.variables().filter(|&variable| self.is_shielded(variable))
    }

    pub(super) fn is_shielded(&self, variable: Variable) -> bool {
        self.variables.get(&variable).is_some_and(|history| history.last_barrier.is_some())
    }

    /// Works out an estimate of a variable's distinct values only once.
    pub(super) fn remember_distinct(
        &self,
        variable: Variable,
        estimate: impl FnOnce() -> f64,
    ) -> f64 {
        self.variables.get(&variable).map_or(1.0, |history| *history.distinct.get_or_init(estimate))
    }

    /// As [`Item::depends_on`].
    pub(crate) fn depends_on(&self, variable: Variable) -> bool {
        self.is_shielded(variable)
            || self.mentions(variable) && self.items.iter().any(|item| item.depends_on(variable))
    }
}
