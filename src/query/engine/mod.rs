//! The planner and the operators that joins, entailment and SPARQL share.
//!
//! A query is a set of [`JoinPart`]s, of which the simplest is an [`Atom`]. [`order`] chooses
//! the join order. Each part then becomes an [`Operator`] in a [`Pipeline`], which passes blocks of
//! ids along.
//!
//! No operator borrows from the dataset. Each is given it for one block at a time.

#![cfg_attr(
    not(feature = "sparql"),
    allow(dead_code, unused_imports, reason = "only SPARQL nests pipelines and explains them")
)]

mod atom;
mod beam;
mod built;
mod conjunction;
mod estimate;
mod guard;
mod lookup;
mod numbering;
mod operator;
mod order;
mod pipeline;
mod scope;
mod table;
mod tally;

pub(crate) use atom::{Atom, Cell, Source};
pub(crate) use conjunction::{intersect_stars, plan_atoms};
pub(crate) use estimate::CountedAtom;
pub(crate) use guard::{Guard, Held};
pub(crate) use lookup::Lookup;
pub(crate) use numbering::Numbering;
pub(crate) use operator::{
    BLOCK_ROWS, Column, Demand, Flow, Input, Operator, Output, Ports, Repeats, Run, UNBOUND,
};
pub(crate) use order::{Forecast, JoinPart, Known, Ordered, Shape, cost, order};
pub(crate) use pipeline::{Pipeline, Step};
pub(crate) use scope::{Binding, ColumnScope, Variable};
pub(crate) use table::{Matches, Table, group_rows, scatter};

use crate::support::random;

pub(crate) type Map<K, V> = hashbrown::HashMap<K, V, random::Hasher>;

pub(crate) fn new_map<K, V>() -> Map<K, V> {
    Map::with_hasher(random::hasher())
}
