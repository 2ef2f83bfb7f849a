//! The search proper: tries each node of one cell as its first, and keeps the least outcome.

use std::rc::Rc;

use super::partition::Partition;
use super::structure::{Node, Sets, Structure, mix};
use super::{Effort, Problem, Solution, Step};

/// How many outcomes are kept to find symmetries with.
const REMEMBERED: usize = 24;

type Outcome = (Vec<u32>, Vec<Node>);

/// Two outcomes with one certificate show a symmetry, and nodes that a symmetry exchanges need only
/// one try between them. So every candidate first gets a cheap random guess, and only those that
/// are still distinct after that are searched in full.
pub(super) struct Choice {
    structure: Rc<Structure>,
    partition: Partition,
    effort: Effort,
    to_guess: Vec<Node>,
    to_search: Vec<Node>,
    orbits: Sets,
    /// By orbit, the most effort spent on any of its nodes.
    tried: Vec<Option<Effort>>,
    current: Node,
    outcomes: Vec<Outcome>,
    best: Option<Outcome>,
}

impl Choice {
    /// `dice` only steers how soon symmetries are found, never the result.
    pub(super) fn new(
        structure: Rc<Structure>,
        partition: Partition,
        effort: Effort,
        dice: u64,
    ) -> Self {
        let cells = partition.cells.iter().copied().filter(|&cell| partition.size(cell) > 1);
        let cell = cells.min_by_key(|&cell| (partition.size(cell), cell));
        let mut to_guess = partition.members(cell.expect("an open problem has a cell")).to_vec();
        to_guess.sort_by_cached_key(|&node| mix(dice, node.into()));
        let (orbits, tried) = (Sets::new(structure.nodes()), vec![None; structure.nodes()]);
        let (to_search, outcomes, best) = Default::default();
        let current = 0;
        Self {
            structure,
            partition,
            effort,
            to_guess,
            to_search,
            orbits,
            tried,
            current,
            outcomes,
            best,
        }
    }

    /// Takes the solution for the node that it last put first.
    pub(super) fn resume(&mut self, solved: Option<Solution>) -> Step {
        match solved {
            Some(guess) if self.effort == Effort::Guess => {
                return Step::Solved(Solution { is_canonical: false, ..guess });
            }
            Some(solution) => self.record(solution),
            None => {}
        }
        loop {
            let (node, effort) = if let Some(node) = self.to_guess.pop() {
                (node, Effort::Guess)
            } else if let Some(node) = self.to_search.pop() {
                (node, Effort::Search)
            } else {
                let (_, order) = self.best.take().expect("some candidate was searched");
                return Step::Solved(Solution { order, is_canonical: true });
            };
            if self.tried[self.orbits.find(node) as usize] < Some(effort) {
                self.current = node;
                return Step::Solve(self.with_first(node), effort);
            }
        }
    }

    fn with_first(&self, first: Node) -> Problem {
        let mut colours = self.partition.cells.clone();
        for &node in self.partition.members(colours[first as usize]) {
            colours[node as usize] += u32::from(node != first);
        }
        Problem { structure: Rc::clone(&self.structure), colours }
    }

    fn record(&mut self, Solution { order, is_canonical }: Solution) {
        let certificate = self.structure.certificate(&order);
        let effort = if is_canonical { Effort::Search } else { Effort::Guess };
        self.tried[self.orbits.find(self.current) as usize] = Some(effort);
        let twin = self.outcomes.iter().chain(&self.best).find(|other| other.0 == certificate);
        if let Some((_, other_order)) = twin {
            for (&a, &b) in order.iter().zip(other_order) {
                let [a, b] = [a, b].map(|node| self.orbits.find(node) as usize);
                self.tried[a.min(b)] = self.tried[a].max(self.tried[b]);
                self.orbits.join(a as Node, b as Node);
            }
        } else if self.outcomes.len() < REMEMBERED {
            self.outcomes.push((certificate.clone(), order.clone()));
        }
        if !is_canonical {
            self.to_search.push(self.current);
        } else if self.best.as_ref().is_none_or(|best| certificate < best.0) {
            self.best = Some((certificate, order));
        }
    }
}
