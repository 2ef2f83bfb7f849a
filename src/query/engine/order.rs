//! Chooses the join order: which part of a join runs first, which second, and so on.
//!
//! It is greedy: the next part is the one that gives the fewest rows for each row so far. If that
//! plan looks costly, it tries each other part as the first, and keeps the cheapest plan. If
//! that is very costly, a [beam search](super::beam) looks for a better one still.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::{Guard, Variable, beam};
use crate::dataset::Dataset;
use crate::error::Result;

/// What work costs, where passing one row on costs 1.
pub(crate) mod cost {
    /// Finding a key in an index.
    pub(crate) const LOOKUP: f64 = 30.0;
    /// Finding a key that is a little further on in an index than the last.
    pub(crate) const SEEK: f64 = 12.0;
    /// Reading a row into a table.
    pub(crate) const TABLE_ROW: f64 = 3.0;
    /// Reading an id into a bitmap.
    pub(crate) const BITMAP_ROW: f64 = 1.0;
    /// Finding a key in a table or a bitmap.
    pub(crate) const PROBE: f64 = 2.0;
}

/// A plan that costs less than this runs in less time than it takes to look for a better one.
const CHEAP_PLAN: f64 = 20_000.0;
/// With more parts than this, only the first greedy plan is made.
const MAX_PARTS_TO_RETRY: usize = 16;
/// A part that multiplies the rows, and shares no variable with them, counts as this much larger.
const PRODUCT_PENALTY: f64 = 64.0;
/// A forecast may take some samples of the index, which take this many steps.
pub(super) const FORECAST_STEPS: usize = 64;

/// What is expected of a variable's values.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Known {
    pub(crate) distinct: f64,
    /// The share of the rows that are known to lack a value, as with `UNDEF`.
    pub(crate) unbound: f64,
    /// Whether every row has a value. Unlike the rest of a shape, this is no guess.
    pub(crate) is_certain: bool,
}

/// What is expected of the rows at one point of a plan.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub(crate) rows: f64,
    pub(crate) variables: BTreeMap<Variable, Known>,
}

impl Shape {
    /// Estimates stop growing here, so that their products stay finite.
    pub(crate) const MAX_ROWS: f64 = 1e30;

    /// One row with no values.
    pub(crate) const START: Self = Self { rows: 1.0, variables: BTreeMap::new() };

    /// How many distinct values a variable has, if it has any.
    pub(crate) fn distinct(&self, variable: Variable) -> Option<f64> {
        Some(self.variables.get(&variable)?.distinct.min(self.rows).max(1.0))
    }

    /// If the rows have values for a variable, the factor by which that narrows a part's rows. `own`
    /// gives the part's number of distinct values for it.
    pub(crate) fn narrowing(&self, variable: Variable, own: impl FnOnce() -> f64) -> Option<f64> {
        // The side with fewer values is taken to have all of its values in the other.
        let values = self.distinct(variable)?.max(own());
        // A row with no value is not narrowed at all.
        let unbound = self.variables[&variable].unbound;
        Some(1.0 / (unbound + (1.0 - unbound) / values))
    }

    pub(crate) fn is_certain(&self, variable: Variable) -> bool {
        self.variables.get(&variable).is_some_and(|known| known.is_certain)
    }

    /// Updates the estimates for the rows after `part` has been joined.
    /// `is_shared` says which variables are worth a closer estimate.
    pub(crate) fn advance(
        &mut self,
        part: &impl JoinPart,
        fanout: f64,
        data: &Dataset,
        is_shared: impl Fn(Variable) -> bool,
    ) {
        self.rows = (self.rows * fanout).min(Self::MAX_ROWS);
        for variable in part.variables() {
            let Some(is_certain) = part.binds(variable) else { continue };
            let mut distinct = self.rows;
            if distinct > 1.0 && is_shared(variable) {
                distinct = distinct.min(part.distinct(variable, self, data));
            }
            let new = Known { distinct, unbound: 1.0, is_certain };
            let known = self.variables.entry(variable).or_insert(new);
            known.unbound *= if is_certain { 0.0 } else { part.unbound_share(variable) };
            known.distinct = known.distinct.min(distinct);
            known.is_certain |= is_certain;
        }
    }
}

/// What a part is expected to do to some rows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Forecast {
    /// The rows that it gives for each row.
    pub(crate) fanout: f64,
    /// The cost of all its work, but for passing its rows on.
    pub(crate) cost: f64,
    /// The part with the lowest rank is joined next. A rank is usually the fanout.
    pub(crate) rank: f64,
}

impl Forecast {
    pub(crate) fn new(fanout: f64, cost: f64) -> Self {
        Self { fanout, cost, rank: fanout }
    }
}

/// Something that has a position in the join order, such as a triple pattern or a filter.
pub(crate) trait JoinPart {
    /// The variables that it reads or gives values to.
    fn variables(&self) -> impl Iterator<Item = Variable>;

    /// Whether the part gives `variable` a value in every row. A triple pattern gives `Some(true)`,
    /// and an `OPTIONAL` gives `Some(false)`. A filter only reads the variable, and gives `None`.
    fn binds(&self, variable: Variable) -> Option<bool>;

    /// The share of its rows that are known to lack a value for a variable that it may bind.
    fn unbound_share(&self, _: Variable) -> f64 {
        0.0
    }

    /// Whether its forecast depends on how many distinct values its variables have.
    fn needs_estimates(&self) -> bool {
        true
    }

    /// The parts that must come before this one in the join order, by index.
    fn waits_for(&self) -> &[usize] {
        &[]
    }

    /// `None` if it cannot run until more of its variables have values.
    fn forecast(&self, before: &Shape, data: &Dataset) -> Option<Forecast>;

    /// How many distinct values it has for a variable that it binds.
    fn distinct(&self, variable: Variable, shape: &Shape, data: &Dataset) -> f64;
}

/// A plan for some parts.
#[derive(Clone)]
pub(crate) struct Ordered {
    /// The index of each part and its fanout, from the part that runs first to the last.
    pub(crate) join_order: Vec<(usize, f64)>,
    pub(crate) cost: f64,
    /// The rows at the end, with the variables of these parts alone.
    pub(crate) shape: Shape,
}

pub(crate) fn order<P: JoinPart>(
    parts: &[P],
    before: &Shape,
    data: &Dataset,
    guard: &mut Guard,
) -> Result<Ordered> {
    let search = Search::new(parts, before, data);
    let mut best = search.greedy(None, guard)?;
    if best.cost > CHEAP_PLAN && (2..=MAX_PARTS_TO_RETRY).contains(&parts.len()) {
        let tried = best.join_order[0].0;
        for first in (0..parts.len()).filter(|&at| at != tried && parts[at].waits_for().is_empty())
        {
            let other = search.greedy(Some(first), guard)?;
            if other.cost < best.cost {
                best = other;
            }
        }
        best = beam::improve(parts, &search.start, best, data, guard)?;
    }
    Ok(best)
}

struct Search<'a, P> {
    parts: &'a [P],
    data: &'a Dataset,
    start: Shape,
    /// Each variable with each part that uses it, sorted.
    users: Vec<(Variable, usize)>,
    /// Each part with each part that waits for it, sorted.
    waiters: Vec<(usize, usize)>,
    /// For each variable, how many parts need an estimate of it.
    askers: BTreeMap<Variable, usize>,
}

/// The entries of a sorted list that start with a key.
fn entries<K: Ord + Copy>(list: &[(K, usize)], key: K) -> impl Iterator<Item = usize> {
    let start = list.partition_point(|entry| entry.0 < key);
    list[start..].iter().take_while(move |entry| entry.0 == key).map(|entry| entry.1)
}

impl<'a, P: JoinPart> Search<'a, P> {
    fn new(parts: &'a [P], before: &Shape, data: &'a Dataset) -> Self {
        let mut start = Shape { rows: before.rows, ..Shape::START };
        let mut users = Vec::new();
        let mut waiters = Vec::new();
        let mut askers = BTreeMap::new();
        for (at, part) in parts.iter().enumerate() {
            for variable in part.variables() {
                users.push((variable, at));
                *askers.entry(variable).or_default() += usize::from(part.needs_estimates());
                start.variables.extend(before.variables.get(&variable).map(|&it| (variable, it)));
            }
            waiters.extend(part.waits_for().iter().map(|&earlier| (earlier, at)));
        }
        users.sort_unstable();
        waiters.sort_unstable();
        Self { parts, data, start, users, waiters, askers }
    }

    /// Makes one greedy plan. It starts with the part at index `first`, if that part can run first.
    fn greedy(&self, first: Option<usize>, guard: &mut Guard) -> Result<Ordered> {
        let parts = self.parts;
        let join_order = Vec::with_capacity(parts.len());
        let mut plan = Ordered { join_order, cost: 0.0, shape: self.start.clone() };
        // For each part, how many parts it still waits for. `None` once it is in the join order.
        let mut waits = Vec::from_iter(parts.iter().map(|part| Some(part.waits_for().len())));
        // Old entries stay in the queue. An entry counts only while it agrees with `ranks`.
        let mut ranks = vec![0; parts.len()];
        let mut queue = BinaryHeap::new();
        // The parts whose ranks must be worked out again.
        let mut changed = Vec::from_iter((0..parts.len()).filter(|&at| waits[at] == Some(0)));
        // For each variable, how many of the parts that are left need an estimate of it.
        let mut askers = self.askers.clone();
        loop {
            for at in changed.drain(..) {
                guard.spend(FORECAST_STEPS)?;
                let Some(rank) = self.rank(&parts[at], &plan.shape) else { continue };
                // The bits of numbers that are not negative sort as the numbers do.
                ranks[at] = if first == Some(at) { 0 } else { rank.to_bits() + 1 };
                queue.push(Reverse((ranks[at], at)));
            }
            let mut best = std::iter::from_fn(|| queue.pop()).map(|Reverse(entry)| entry);
            let Some((_, at)) = best.find(|&(rank, at)| waits[at].is_some() && ranks[at] == rank)
            else {
                assert_eq!(plan.join_order.len(), parts.len(), "every part can run in some order");
                return Ok(plan);
            };
            waits[at] = None;
            let part = &parts[at];
            let is_news = |&it: &Variable| part.binds(it).is_some() && !plan.shape.is_certain(it);
            for variable in part.variables().filter(is_news) {
                changed.extend(entries(&self.users, variable));
            }
            for waiter in entries(&self.waiters, at) {
                waits[waiter] = waits[waiter].map(|count| count - 1);
                changed.push(waiter);
            }
            guard.spend(changed.len())?;
            changed.retain(|&at| waits[at] == Some(0));
            changed.sort_unstable();
            changed.dedup();
            let forecast = part.forecast(&plan.shape, self.data).expect("a part stays ready");
            for variable in part.variables().filter(|_| part.needs_estimates()) {
                askers.entry(variable).and_modify(|count| *count -= 1);
            }
            let is_shared = |variable| askers.get(&variable).is_some_and(|&count| count > 0);
            plan.shape.advance(part, forecast.fanout, self.data, is_shared);
            plan.cost += forecast.cost + plan.shape.rows;
            plan.join_order.push((at, forecast.fanout));
        }
    }

    fn rank(&self, part: &P, shape: &Shape) -> Option<f64> {
        let Forecast { rank, fanout, .. } = part.forecast(shape, self.data)?;
        let is_product =
            fanout > 1.0 && !part.variables().any(|it| shape.variables.contains_key(&it));
        Some(if is_product { rank * PRODUCT_PENALTY } else { rank })
    }
}
