//! Puts the nodes of a hypergraph in a canonical order. Two isomorphic hypergraphs are identical
//! when each is written out in its order.
//!
//! 1. Refinement sorts the nodes into the cells of a `partition`. Nodes that their edges tell apart
//!    get different cells. If each node has its own cell, the cells give the order.
//! 2. Otherwise the nodes that still share cells are `split` into independent parts.
//! 3. A part that cannot be split takes a `choice`: each node of one cell is tried as its first.
//!
//! A split and a choice each pose smaller problems. They wait for the solutions on a stack on the
//! heap, so that no input can overflow the thread's stack.
//!
//! Deterministic Skolem IRIs depend on the order, so no change here may alter it.

mod choice;
pub(super) mod hypergraph;
mod partition;
mod split;

use std::rc::Rc;

use choice::Choice;
use hypergraph::{Hypergraph, NodeNumber};
use partition::Partition;
use split::Split;

use crate::error::Result;
use crate::support::budget::Meter;

/// The whole problem and its first parts each take one pass over the input. That is not a search,
/// so problems at fewer than this depth cost no budget until the first choice is made.
const FREE_DEPTH: usize = 2;

/// A hypergraph whose nodes are to be ordered.
#[derive(Clone)]
struct Problem {
    hypergraph: Rc<Hypergraph>,
    /// The colour of each node. In the order, a node comes before all nodes of a higher colour.
    colours: Vec<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Effort {
    /// Takes one candidate at each choice. That is cheap, but the order need not be canonical.
    Guess,
    /// Tries every candidate that is not known to be symmetric with one that was tried.
    Search,
}

struct Solution {
    order: Vec<NodeNumber>,
    /// False if a guess went into it.
    is_canonical: bool,
}

/// What a split or a choice wants next.
enum Step {
    /// It needs the solution of a smaller problem.
    Solve(Problem, Effort),
    /// It is done.
    Solved(Solution),
}

/// A problem that waits on the stack for the solution of a smaller one.
enum Frame {
    Split(Split),
    Choice(Box<Choice>),
}

pub(super) fn canonical_order(
    hypergraph: Hypergraph,
    meter: &mut Meter,
) -> Result<Vec<NodeNumber>> {
    let colours = vec![0; hypergraph.node_count()];
    let mut step =
        Step::Solve(Problem { hypergraph: Rc::new(hypergraph), colours }, Effort::Search);
    let mut stack = Vec::new();
    // The number of choices so far, which also gives each choice a seed of its own.
    let mut choices = 0;
    loop {
        let solved = match step {
            Step::Solved(solution) if stack.is_empty() => return Ok(solution.order),
            Step::Solved(solution) => Some(solution),
            Step::Solve(Problem { hypergraph, colours }, effort) => {
                if stack.len() >= FREE_DEPTH || choices > 0 {
                    meter.spend(hypergraph.size())?;
                }
                let partition = Partition::refined(&hypergraph, &colours);
                if partition.order.iter().all(|&node| partition.is_fixed(node)) {
                    step = Step::Solved(Solution { order: partition.order, is_canonical: true });
                    continue;
                }
                stack.push(match Split::new(&hypergraph, &partition, effort) {
                    Some(split) => Frame::Split(split),
                    None => {
                        choices += 1;
                        Frame::Choice(Box::new(Choice::new(hypergraph, partition, effort, choices)))
                    }
                });
                None
            }
        };
        step = match stack.last_mut().expect("a frame is waiting") {
            Frame::Split(split) => split.resume(solved),
            Frame::Choice(choice) => choice.resume(solved),
        };
        if matches!(step, Step::Solved(_)) {
            stack.pop();
        }
    }
}
