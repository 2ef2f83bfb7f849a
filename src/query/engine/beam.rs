//! Looks for a cheaper join order than the greedy one, in a small share of the time that that would take.
//!
//! A greedy plan can hang on one estimate: a path that looks a little too wide is put off, and a
//! product takes its place. This search extends several partial plans side by side, and judges each
//! by its whole cost.

use std::collections::BTreeMap;

use super::order::FORECAST_STEPS;
use super::{Guard, JoinPart, Ordered, Shape, cost};
use crate::dataset::Dataset;
use crate::error::Result;

/// One more partial plan is kept for each so much of the greedy plan's cost.
const COST_PER_PLAN: f64 = 50_000.0;
const MIN_WIDTH: usize = 4;
const MAX_WIDTH: usize = 128;
/// Costs are rough, so the greedy plan stays unless another costs less than this share of it.
const MARGIN: f64 = 0.8;

/// Some parts, with a bit for each.
type PartSet = u32;

/// `start` is the shape of the rows before any part.
pub(super) fn improve<P: JoinPart>(
    parts: &[P],
    start: &Shape,
    greedy: Ordered,
    data: &Dataset,
    guard: &mut Guard,
) -> Result<Ordered> {
    let width = MAX_WIDTH.min((greedy.cost / COST_PER_PLAN) as usize);
    if width < MIN_WIDTH {
        return Ok(greedy);
    }
    let empty = Ordered { join_order: Vec::new(), cost: 0.0, shape: start.clone() };
    let mut plans: Vec<(PartSet, Ordered)> = vec![(0, empty)];
    for _ in parts {
        // Of the plans with the same parts, only the cheapest can lead to the best.
        let mut longer = BTreeMap::<PartSet, Ordered>::new();
        for (done, plan) in &plans {
            guard.spend(FORECAST_STEPS * parts.len())?;
            for next in (0..parts.len()).filter(|next| done & 1 << next == 0) {
                let set = done | 1 << next;
                let most = longer.get(&set).map_or(greedy.cost * MARGIN, |rival| rival.cost);
                longer.extend(extend(parts, plan, set, next, most, data).map(|plan| (set, plan)));
            }
        }
        plans = longer.into_iter().collect();
        // Each of a plan's rows has yet to meet the other parts.
        let outlook = |plan: &Ordered| plan.cost + plan.shape.rows * cost::LOOKUP;
        plans.sort_by(|(_, a), (_, b)| outlook(a).total_cmp(&outlook(b)));
        plans.truncate(width);
    }
    Ok(plans.pop().map_or(greedy, |(_, plan)| plan))
}

/// The plan with the part `next` at its end, if that can run and the cost stays under `most`. It then
/// has the parts of `set`.
fn extend<P: JoinPart>(
    parts: &[P],
    plan: &Ordered,
    set: PartSet,
    next: usize,
    most: f64,
    data: &Dataset,
) -> Option<Ordered> {
    let part = &parts[next];
    let is_left = |at: usize| set & 1 << at == 0;
    if part.waits_for().iter().any(|&earlier| is_left(earlier)) {
        return None;
    }
    let forecast = part.forecast(&plan.shape, data)?;
    let cost = plan.cost + forecast.cost + plan.shape.rows * forecast.fanout;
    if cost >= most {
        return None;
    }
    let is_shared = |variable| {
        let left =
            parts.iter().enumerate().filter(|&(at, part)| is_left(at) && part.needs_estimates());
        left.flat_map(|(_, part)| part.variables()).any(|other| other == variable)
    };
    let mut longer = Ordered { cost, ..plan.clone() };
    longer.shape.advance(part, forecast.fanout, data, is_shared);
    longer.join_order.push((next, forecast.fanout));
    Some(longer)
}
