//! Cuts a refined problem into parts that can be labelled independently.

use std::rc::Rc;

use super::hypergraph::{DisjointSets, Hypergraph, NodeNumber};
use super::partition::Partition;
use super::{Effort, Problem, Solution, Step};

/// A connected set of nodes that refinement left open.
struct OpenPart {
    problem: Problem,
    /// The number that each of its nodes has in the whole problem.
    nodes: Vec<NodeNumber>,
}

/// A part whose nodes have been ordered. These sort by their certificates first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SolvedPart {
    certificate: Vec<u32>,
    /// Its nodes in order, by their numbers in the whole problem.
    order: Vec<NodeNumber>,
}

/// A problem whose parts are being solved one after another.
pub(super) struct Split {
    /// The nodes in the order of the partition.
    order: Vec<NodeNumber>,
    /// The cell of each node.
    cells: Vec<u32>,
    effort: Effort,
    /// The last of these is the one that is being solved.
    waiting: Vec<OpenPart>,
    done: Vec<SolvedPart>,
    /// False if a guess went into any part.
    is_canonical: bool,
}

impl Split {
    /// Gives `None` if the problem is one part, so that only a choice can go on.
    pub(super) fn new(
        hypergraph: &Hypergraph,
        partition: &Partition,
        effort: Effort,
    ) -> Option<Self> {
        let open = open_edges(hypergraph, partition);
        let mut sets = DisjointSets::new(open.node_count());
        let mut in_part = vec![false; open.node_count()];
        for (_, nodes) in open.edges() {
            for &node in nodes {
                sets.join(nodes[0], node);
                in_part[node as usize] = true;
            }
        }
        // The part of each set. A set is named by its least node, so that node is met first.
        let mut part_of = vec![0; open.node_count()];
        // The number of each node within its part.
        let mut numbers = vec![0; open.node_count()];
        let mut members: Vec<Vec<NodeNumber>> = Vec::new();
        for node in (0..open.node_count() as NodeNumber).filter(|&node| in_part[node as usize]) {
            let set = sets.find(node) as usize;
            if set == node as usize {
                part_of[set] = members.len();
                members.push(Vec::new());
            }
            numbers[node as usize] = members[part_of[set]].len() as NodeNumber;
            members[part_of[set]].push(node);
        }
        if members.first().is_some_and(|first| first.len() == open.node_count()) {
            return None;
        }
        let mut hypergraphs: Vec<_> =
            members.iter().map(|nodes| Hypergraph::new(nodes.len())).collect();
        for (label, nodes) in open.edges() {
            let part = &mut hypergraphs[part_of[sets.find(nodes[0]) as usize]];
            part.push(label, nodes.iter().map(|&node| numbers[node as usize]));
        }
        let parts = hypergraphs.into_iter().zip(members).map(|(hypergraph, nodes)| {
            let colours = nodes.iter().map(|&node| partition.cells[node as usize]).collect();
            OpenPart { problem: Problem { hypergraph: Rc::new(hypergraph), colours }, nodes }
        });
        let waiting = parts.collect();
        let order = partition.order.clone();
        let cells = partition.cells.clone();
        Some(Self { order, cells, effort, waiting, done: Vec::new(), is_canonical: true })
    }

    /// Takes the solution of the current part, if there is one yet, and says what comes next.
    pub(super) fn resume(&mut self, solved: Option<Solution>) -> Step {
        if let Some(Solution { order, is_canonical }) = solved
            && let Some(OpenPart { problem, nodes }) = self.waiting.pop()
        {
            // A label says which cells its nodes are in, so the certificate covers the colours.
            let certificate = problem.hypergraph.certificate(&order);
            let order = order.iter().map(|&node| nodes[node as usize]).collect();
            self.done.push(SolvedPart { certificate, order });
            self.is_canonical &= is_canonical;
        }
        if let Some(part) = self.waiting.last() {
            return Step::Solve(part.problem.clone(), self.effort);
        }
        Step::Solved(self.combine())
    }

    /// Orders all nodes, once every part is solved.
    ///
    /// Within a cell, the nodes of the parts come first, in the order of the parts' certificates.
    /// The cell's other nodes are interchangeable, so any order of them is canonical.
    fn combine(&mut self) -> Solution {
        self.done.sort_unstable();
        let mut sorted = vec![0; self.order.len()];
        let mut placed = vec![false; self.order.len()];
        // How many nodes of each cell have been placed.
        let mut filled = vec![0; self.order.len()];
        for &node in self.done.iter().flat_map(|part| &part.order).chain(&self.order) {
            if !std::mem::replace(&mut placed[node as usize], true) {
                let cell = self.cells[node as usize] as usize;
                sorted[cell + filled[cell]] = node;
                filled[cell] += 1;
            }
        }
        Solution { order: sorted, is_canonical: self.is_canonical }
    }
}

/// The edges that still constrain the order within cells, without their fixed nodes.
///
/// Edges with the same label over the same cells form a class, and the class is their new label.
/// A class that has every edge that it could have constrains nothing, so it is left out. For
/// example, if each node of a cell knows every other, any order of that cell looks the same. This
/// is why stars and cliques need no search.
fn open_edges(hypergraph: &Hypergraph, partition: &Partition) -> Hypergraph {
    let by_cell = hypergraph.renamed(&partition.cells);
    let sorted = by_cell.sorted_edges();
    let mut open = Hypergraph::new(hypergraph.node_count());
    for (label, class) in (0..).zip(sorted.chunk_by(|&a, &b| by_cell.edge(a) == by_cell.edge(b))) {
        let (_, cells) = by_cell.edge(class[0]);
        // The nodes of an edge are distinct, so each use of a cell leaves one node fewer to choose.
        let choices = cells.iter().enumerate().map(|(at, cell)| {
            partition.size(*cell) - cells[..at].iter().filter(|other| *other == cell).count()
        });
        let possible_edges = choices.fold(1, usize::saturating_mul);
        if class.len() < possible_edges {
            for &edge in class {
                let (_, nodes) = hypergraph.edge(edge);
                open.push(label, nodes.iter().copied().filter(|&node| !partition.is_fixed(node)));
            }
        }
    }
    open
}
