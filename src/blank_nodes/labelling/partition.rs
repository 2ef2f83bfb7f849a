//! Colour refinement, in O(m log n): splits nodes into cells that their edges tell apart.

use std::collections::VecDeque;

use super::hypergraph::{Hypergraph, NodeNumber, mix, positions_in};

/// The nodes in a row, cut into cells. A cell is named by the position at which it starts. So three
/// cells of 2, 1 and 3 nodes are named 0, 2 and 3.
///
/// The cell of a node depends on the hypergraph and the colours alone, and never on how the nodes
/// are numbered. Edges are compared by sums of hashes. If two sums collide, nodes stay in one cell
/// that could have been told apart. That costs more search, and never gives a wrong order.
pub(super) struct Partition {
    pub(super) order: Vec<NodeNumber>,
    /// The position of each node in `order`.
    positions: Vec<u32>,
    /// The cell of each node.
    pub(super) cells: Vec<u32>,
    /// The position at which each cell ends.
    ends: Vec<u32>,
    /// The *splitters*: the cells whose edges have yet to split the other cells.
    queue: VecDeque<u32>,
    /// Whether each cell is in the queue.
    queued: Vec<bool>,
}

/// A node that shares an edge with a splitter. These sort by their fields, in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Touched {
    cell: u32,
    /// The sum of the hashes of its arcs from the splitter.
    sum: u64,
    node: NodeNumber,
}

impl Partition {
    /// Starts from the colours, and splits cells until no edge tells two nodes of a cell apart.
    /// The cells of a lower colour stay before those of a higher one.
    pub(super) fn refined(hypergraph: &Hypergraph, colours: &[u32]) -> Self {
        let nodes = hypergraph.node_count();
        // The first cut is by the labels of a node's edges, and by where it stands in each.
        let mut sums = vec![0_u64; nodes];
        for (label, members) in hypergraph.edges() {
            for (at, &node) in (0..).zip(members) {
                sums[node as usize] = sums[node as usize].wrapping_add(mix(label.into(), at));
            }
        }
        let key = |node: NodeNumber| (colours[node as usize], sums[node as usize]);
        let mut order: Vec<NodeNumber> = (0..nodes as NodeNumber).collect();
        order.sort_unstable_by_key(|&node| key(node));
        let sizes: Vec<u32> =
            order.chunk_by(|&a, &b| key(a) == key(b)).map(|cell| cell.len() as u32).collect();
        let mut partition = Self {
            positions: positions_in(&order),
            order,
            cells: vec![0; nodes],
            ends: vec![0; nodes],
            queue: VecDeque::new(),
            queued: vec![false; nodes],
        };
        let mut start = 0;
        for size in sizes {
            partition.make_cell(start, start + size);
            partition.enqueue(start);
            start += size;
        }
        partition.refine(hypergraph);
        partition
    }

    pub(super) fn size(&self, cell: u32) -> usize {
        (self.ends[cell as usize] - cell) as usize
    }

    pub(super) fn members(&self, cell: u32) -> &[NodeNumber] {
        &self.order[cell as usize..][..self.size(cell)]
    }

    /// Whether the node has a cell to itself.
    pub(super) fn is_fixed(&self, node: NodeNumber) -> bool {
        self.size(self.cells[node as usize]) == 1
    }

    fn make_cell(&mut self, start: u32, end: u32) {
        self.ends[start as usize] = end;
        for &node in &self.order[start as usize..end as usize] {
            self.cells[node as usize] = start;
        }
    }

    fn enqueue(&mut self, cell: u32) {
        if !std::mem::replace(&mut self.queued[cell as usize], true) {
            self.queue.push_back(cell);
        }
    }

    fn refine(&mut self, hypergraph: &Hypergraph) {
        let mut sums: Vec<Option<u64>> = vec![None; hypergraph.node_count()];
        let mut touched: Vec<Touched> = Vec::new();
        while let Some(splitter) = self.queue.pop_front() {
            self.queued[splitter as usize] = false;
            for &member in self.members(splitter) {
                for &(node, weight) in hypergraph.arcs_from(member) {
                    if !self.is_fixed(node) {
                        let sum = sums[node as usize].get_or_insert_with(|| {
                            let cell = self.cells[node as usize];
                            touched.push(Touched { cell, sum: 0, node });
                            0
                        });
                        *sum = sum.wrapping_add(weight);
                    }
                }
            }
            for Touched { sum, node, .. } in &mut touched {
                *sum = sums[*node as usize].take().unwrap_or(0);
            }
            touched.sort_unstable();
            for in_cell in touched.chunk_by(|a, b| a.cell == b.cell) {
                self.split(in_cell);
            }
            touched.clear();
        }
    }

    /// Moves the touched nodes of one cell to its end, and makes a cell of those with the same sum.
    ///
    /// The untouched nodes keep the cell's name, so the cost does not depend on how many they are.
    fn split(&mut self, touched: &[Touched]) {
        let cell = touched[0].cell;
        let untouched = (self.size(cell) - touched.len()) as u32;
        if untouched == 0 && touched[0].sum == touched[touched.len() - 1].sum {
            return;
        }
        for (position, &Touched { node, .. }) in (cell + untouched..).zip(touched) {
            let old_position = self.positions[node as usize];
            let displaced = self.order[position as usize];
            self.order.swap(position as usize, old_position as usize);
            self.positions[node as usize] = position;
            self.positions[displaced as usize] = old_position;
        }
        let mut end = cell + untouched;
        self.ends[cell as usize] = end;
        let mut largest = cell;
        let mut largest_size = untouched;
        for size in touched.chunk_by(|a, b| a.sum == b.sum).map(|part| part.len() as u32) {
            self.make_cell(end, end + size);
            if size > largest_size {
                largest = end;
                largest_size = size;
            }
            end += size;
        }
        // If the whole cell has been a splitter, its largest part need not be one: that part would
        // tell nothing that the whole and the other parts do not. This is what gives O(m log n).
        // If the cell is still queued, that entry now stands for its first part.
        let skipped = if self.queued[cell as usize] { cell } else { largest };
        let mut part = cell;
        while part < end {
            if part != skipped {
                self.enqueue(part);
            }
            part = self.ends[part as usize];
        }
    }
}
