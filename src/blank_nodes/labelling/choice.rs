//! The search: tries each node of one cell as the first of that cell, and keeps the order whose
//! certificate is least.

use std::rc::Rc;

use super::hypergraph::{DisjointSets, Hypergraph, NodeNumber, mix};
use super::partition::Partition;
use super::{Effort, Problem, Solution, Step};

/// How many outcomes are kept to find symmetries with. Each is as large as the hypergraph, and
/// every new outcome is compared with all of them.
const REMEMBERED_OUTCOMES: usize = 24;

/// The result of trying one candidate.
#[derive(Clone)]
struct Outcome {
    certificate: Vec<u32>,
    order: Vec<NodeNumber>,
}

/// A search among the nodes of one cell, which are its *candidates*.
///
/// Two outcomes with the same certificate show a symmetry. Nodes that symmetries exchange form an
/// *orbit*, and it is enough to try one node of each orbit. So every candidate first gets a cheap
/// guess. Only the candidates that are still in different orbits after that are searched in full.
pub(super) struct Choice {
    hypergraph: Rc<Hypergraph>,
    partition: Partition,
    effort: Effort,
    to_guess: Vec<NodeNumber>,
    to_search: Vec<NodeNumber>,
    orbits: DisjointSets,
    /// For each orbit, the most effort that was spent on any of its nodes.
    tried: Vec<Option<Effort>>,
    /// The candidate that is being tried.
    current: NodeNumber,
    outcomes: Vec<Outcome>,
    /// The least outcome of a full search so far.
    best: Option<Outcome>,
}

impl Choice {
    /// Chooses within the smallest cell that has several nodes, or the first of those.
    ///
    /// `seed` shuffles the candidates. It changes how soon symmetries are found, never the result.
    pub(super) fn new(
        hypergraph: Rc<Hypergraph>,
        partition: Partition,
        effort: Effort,
        seed: u64,
    ) -> Self {
        let cells = partition.cells.iter().copied().filter(|&cell| partition.size(cell) > 1);
        let cell = cells.min_by_key(|&cell| (partition.size(cell), cell));
        let mut to_guess = partition.members(cell.expect("an open problem has a cell")).to_vec();
        to_guess.sort_by_cached_key(|&node| mix(seed, node.into()));
        let node_count = hypergraph.node_count();
        Self {
            hypergraph,
            partition,
            effort,
            to_guess,
            to_search: Vec::new(),
            orbits: DisjointSets::new(node_count),
            tried: vec![None; node_count],
            current: 0,
            outcomes: Vec::new(),
            best: None,
        }
    }

    /// Takes the solution for the current candidate, if there is one yet, and says what comes next.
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
                let order = self.best.take().expect("some candidate was searched").order;
                return Step::Solved(Solution { order, is_canonical: true });
            };
            if self.tried[self.orbits.find(node) as usize] < Some(effort) {
                self.current = node;
                return Step::Solve(self.with_first(node), effort);
            }
        }
    }

    /// The same problem, with one node coloured to come before the rest of its cell.
    fn with_first(&self, first: NodeNumber) -> Problem {
        let mut colours = self.partition.cells.clone();
        for &node in self.partition.members(colours[first as usize]) {
            colours[node as usize] += u32::from(node != first);
        }
        Problem { hypergraph: Rc::clone(&self.hypergraph), colours }
    }

    /// Notes the outcome of the current candidate, and any symmetry that it shows.
    fn record(&mut self, Solution { order, is_canonical }: Solution) {
        let certificate = self.hypergraph.certificate(&order);
        let effort = if is_canonical { Effort::Search } else { Effort::Guess };
        self.tried[self.orbits.find(self.current) as usize] = Some(effort);
        let mut known = self.outcomes.iter().chain(&self.best);
        if let Some(twin) = known.find(|other| other.certificate == certificate) {
            // The symmetry maps each node to the one at the same position in the twin's order.
            for (&a, &b) in order.iter().zip(&twin.order) {
                let [a, b] = [a, b].map(|node| self.orbits.find(node) as usize);
                self.tried[a.min(b)] = self.tried[a].max(self.tried[b]);
                self.orbits.join(a as NodeNumber, b as NodeNumber);
            }
        } else if self.outcomes.len() < REMEMBERED_OUTCOMES {
            self.outcomes.push(Outcome { certificate: certificate.clone(), order: order.clone() });
        }
        if !is_canonical {
            self.to_search.push(self.current);
        } else if self.best.as_ref().is_none_or(|best| certificate < best.certificate) {
            self.best = Some(Outcome { certificate, order });
        }
    }
}
