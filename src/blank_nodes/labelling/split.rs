//! Cuts a refined problem into parts that can be labelled independently.

use std::rc::Rc;

use super::partition::Partition;
use super::structure::{Node, Sets, Structure};
use super::{Effort, Problem, Solution, Step};

/// A connected set of nodes that refinement left open.
struct Part {
    problem: Problem,
    /// The parent's number for each node.
    nodes: Vec<Node>,
}

pub(super) struct Split {
    /// Those of the partition.
    order: Vec<Node>,
    cells: Vec<u32>,
    effort: Effort,
    waiting: Vec<Part>,
    /// The certificate of each part that is done, and its nodes in order.
    done: Vec<(Vec<u32>, Vec<Node>)>,
    is_canonical: bool,
}

impl Split {
    /// Gives `None` if the problem is one part, so that only a choice can go on.
    pub(super) fn new(
        structure: &Structure,
        partition: &Partition,
        effort: Effort,
    ) -> Option<Self> {
        let open = open_edges(structure, partition);
        let (mut sets, mut in_part) = (Sets::new(open.nodes()), vec![false; open.nodes()]);
        for (_, nodes) in open.edges() {
            for &node in nodes {
                sets.join(nodes[0], node);
                in_part[node as usize] = true;
            }
        }
        // The part of each set, and each node's number in its part.
        let (mut part_of, mut numbers) = (vec![0; open.nodes()], vec![0; open.nodes()]);
        let mut members: Vec<Vec<Node>> = Vec::new();
        for node in (0..open.nodes() as Node).filter(|&node| in_part[node as usize]) {
            let set = sets.find(node) as usize;
            if set == node as usize {
                part_of[set] = members.len();
                members.push(Vec::new());
            }
            numbers[node as usize] = members[part_of[set]].len() as Node;
            members[part_of[set]].push(node);
        }
        if members.first().is_some_and(|first| first.len() == open.nodes()) {
            return None;
        }
        let mut structures: Vec<_> =
            members.iter().map(|nodes| Structure::new(nodes.len())).collect();
        for (label, nodes) in open.edges() {
            let part = &mut structures[part_of[sets.find(nodes[0]) as usize]];
            part.push(label, nodes.iter().map(|&node| numbers[node as usize]));
        }
        let parts = structures.into_iter().zip(members).map(|(structure, nodes)| {
            let colours = nodes.iter().map(|&node| partition.cells[node as usize]).collect();
            Part { problem: Problem { structure: Rc::new(structure), colours }, nodes }
        });
        let waiting = parts.collect();
        let (order, cells) = (partition.order.clone(), partition.cells.clone());
        Some(Self { order, cells, effort, waiting, done: Vec::new(), is_canonical: true })
    }

    /// Takes the solution of the part that it last asked for.
    pub(super) fn resume(&mut self, solved: Option<Solution>) -> Step {
        if let Some(Solution { order, is_canonical }) = solved
            && let Some(Part { problem, nodes }) = self.waiting.pop()
        {
            // A label says which cells its nodes are in, so the certificate covers the colours.
            let certificate = problem.structure.certificate(&order);
            self.done.push((certificate, order.iter().map(|&node| nodes[node as usize]).collect()));
            self.is_canonical &= is_canonical;
        }
        if let Some(part) = self.waiting.last() {
            return Step::Solve(part.problem.clone(), self.effort);
        }
        // Within a cell, the nodes of the parts come first, by certificate. The rest are alike.
        self.done.sort_unstable();
        let Self { order, cells, .. } = &*self;
        let (mut sorted, mut placed) = (vec![0; order.len()], vec![false; order.len()]);
        let mut filled = vec![0; order.len()];
        for &node in self.done.iter().flat_map(|(_, nodes)| nodes).chain(order) {
            if !std::mem::replace(&mut placed[node as usize], true) {
                let cell = cells[node as usize] as usize;
                sorted[cell + filled[cell]] = node;
                filled[cell] += 1;
            }
        }
        Step::Solved(Solution { order: sorted, is_canonical: self.is_canonical })
    }
}

/// The edges that still constrain the order within cells, without their fixed nodes.
///
/// Edges with one label over the same cells are a class, which is their new label. A class with
/// every edge that it could have constrains nothing, and that is what dissolves stars and cliques.
fn open_edges(structure: &Structure, partition: &Partition) -> Structure {
    let by_cell = structure.renamed(&partition.cells);
    let sorted = by_cell.sorted_edges();
    let mut open = Structure::new(structure.nodes());
    for (label, class) in (0..).zip(sorted.chunk_by(|&a, &b| by_cell.edge(a) == by_cell.edge(b))) {
        let (_, cells) = by_cell.edge(class[0]);
        let choices = cells.iter().enumerate().map(|(at, cell)| {
            partition.size(*cell) - cells[..at].iter().filter(|other| *other == cell).count()
        });
        if class.len() < choices.fold(1, usize::saturating_mul) {
            for &edge in class {
                let (_, nodes) = structure.edge(edge);
                open.push(label, nodes.iter().copied().filter(|&node| !partition.is_fixed(node)));
            }
        }
    }
    open
}
