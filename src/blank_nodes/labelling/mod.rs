//! Puts the nodes of a structure in a canonical order: isomorphic structures, written out in
//! their orders, are identical.
//!
//! Refinement sorts the nodes into cells. What it leaves open is `split` into independent
//! parts, and a part that will not split takes a `choice`. Each of those poses smaller
//! problems, which wait on a stack of ours and not on the thread's.
//!
//! Deterministic Skolem IRIs depend on the order, so no change here may alter it.

mod choice;
mod partition;
mod split;
mod structure;

use std::rc::Rc;

use choice::Choice;
use partition::Partition;
use split::Split;
pub(super) use structure::{Node, Sets, Structure, inverse};

use crate::error::Result;
use crate::support::budget::Meter;

#[derive(Clone)]
struct Problem {
    structure: Rc<Structure>,
    /// By node. The order must sort by these first.
    colours: Vec<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Effort {
    /// Takes one candidate at each choice.
    Guess,
    Search,
}

struct Solution {
    order: Vec<Node>,
    /// False if a guess went into it.
    is_canonical: bool,
}

enum Step {
    Solve(Problem, Effort),
    Solved(Solution),
}

enum Frame {
    Split(Split),
    Choice(Box<Choice>),
}

pub(super) fn canonical_order(structure: Structure, meter: &mut Meter) -> Result<Vec<Node>> {
    let colours = vec![0; structure.nodes()];
    let mut step = Step::Solve(Problem { structure: Rc::new(structure), colours }, Effort::Search);
    let (mut stack, mut dice) = (Vec::new(), 0);
    loop {
        let solved = match step {
            Step::Solved(solution) if stack.is_empty() => return Ok(solution.order),
            Step::Solved(solution) => Some(solution),
            Step::Solve(Problem { structure, colours }, effort) => {
                // The first two levels are each one pass over the input, which is no search.
                meter.spend(if stack.len() < 2 && dice == 0 { 0 } else { structure.size() })?;
                let partition = Partition::refined(&structure, &colours);
                if partition.order.iter().all(|&node| partition.is_fixed(node)) {
                    step = Step::Solved(Solution { order: partition.order, is_canonical: true });
                    continue;
                }
                stack.push(match Split::new(&structure, &partition, effort) {
                    Some(split) => Frame::Split(split),
                    None => {
                        dice += 1;
                        Frame::Choice(Box::new(Choice::new(structure, partition, effort, dice)))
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
