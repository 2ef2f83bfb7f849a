//! A query on ids, in a form whose parts the planner may put in any order that they allow.
//!
//! A [`Conjunction`] is a list of [`Item`]s, which are applied in turn to one empty solution. Most
//! items are *joins*, and commute. The others, such as a filter or an `OPTIONAL`, *observe* the
//! variables of the rows so far, and that limits how far they can move.
//!
//! Each variable has a number of its own here, so a subquery hides nothing by its place.

mod conjunction;
mod estimate;
mod expression;
mod graphs;
mod indexed;
mod item;
mod lower;
mod path;
mod select;

pub(super) use conjunction::Conjunction;
pub(super) use estimate::{EXPRESSION_COST, Estimate};
pub(super) use graphs::{ActiveGraph, Graphs};
pub(super) use item::{
    Aggregation, Closure, Computation, Existence, Item, Kind, Modifiers, Stage, Subquery, Values,
};
pub(super) use lower::{Lowering, Names};
