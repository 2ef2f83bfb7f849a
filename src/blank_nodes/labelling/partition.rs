//! Colour refinement, in O(m log n): splits nodes into cells that their edges tell apart.

use std::collections::VecDeque;

use super::structure::{Node, Structure, inverse, mix};

/// The nodes in a row, cut into cells. A cell is named by the place at which it starts.
///
/// Which cell a node ends up in depends on the structure and the colours alone, never on how the
/// nodes are numbered. A collision of hashes leaves cells coarser, which only costs search.
pub(super) struct Partition {
    pub(super) order: Vec<Node>,
    places: Vec<u32>,
    /// By node.
    pub(super) cells: Vec<u32>,
    /// By cell.
    ends: Vec<u32>,
    /// The cells whose edges have yet to split the others.
    queue: VecDeque<u32>,
    queued: Vec<bool>,
}

impl Partition {
    /// Cells keep the order of the colours that they came from.
    pub(super) fn refined(structure: &Structure, colours: &[u32]) -> Self {
        let nodes = structure.nodes();
        let mut sums = vec![0_u64; nodes];
        for (label, members) in structure.edges() {
            for (at, &node) in (0..).zip(members) {
                sums[node as usize] = sums[node as usize].wrapping_add(mix(label.into(), at));
            }
        }
        let key = |node: Node| (colours[node as usize], sums[node as usize]);
        let mut order: Vec<Node> = (0..nodes as Node).collect();
        order.sort_unstable_by_key(|&node| key(node));
        let sizes: Vec<u32> =
            order.chunk_by(|&a, &b| key(a) == key(b)).map(|cell| cell.len() as u32).collect();
        let (places, cells, ends) = (inverse(&order), vec![0; nodes], vec![0; nodes]);
        let (queue, queued) = (VecDeque::new(), vec![false; nodes]);
        let mut partition = Self { order, places, cells, ends, queue, queued };
        let mut start = 0;
        for size in sizes {
            partition.make_cell(start, start + size);
            partition.enqueue(start);
            start += size;
        }
        partition.refine(structure);
        partition
    }

    pub(super) fn size(&self, cell: u32) -> usize {
        (self.ends[cell as usize] - cell) as usize
    }

    pub(super) fn members(&self, cell: u32) -> &[Node] {
        &self.order[cell as usize..][..self.size(cell)]
    }

    /// Whether the node has a cell to itself.
    pub(super) fn is_fixed(&self, node: Node) -> bool {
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

    fn refine(&mut self, structure: &Structure) {
        let mut sums: Vec<Option<u64>> = vec![None; structure.nodes()];
        let mut touched: Vec<(u32, u64, Node)> = Vec::new();
        while let Some(splitter) = self.queue.pop_front() {
            self.queued[splitter as usize] = false;
            for &member in self.members(splitter) {
                for &(node, weight) in structure.arcs_from(member) {
                    if !self.is_fixed(node) {
                        let sum = sums[node as usize].get_or_insert_with(|| {
                            touched.push((self.cells[node as usize], 0, node));
                            0
                        });
                        *sum = sum.wrapping_add(weight);
                    }
                }
            }
            for (_, sum, node) in &mut touched {
                *sum = sums[*node as usize].take().unwrap_or(0);
            }
            touched.sort_unstable();
            for in_cell in touched.chunk_by(|a, b| a.0 == b.0) {
                self.split(in_cell);
            }
            touched.clear();
        }
    }

    /// Moves the touched nodes of one cell to its end, and cuts them off by their sums. The others
    /// are not visited.
    fn split(&mut self, touched: &[(u32, u64, Node)]) {
        let cell = touched[0].0;
        let untouched = (self.size(cell) - touched.len()) as u32;
        if untouched == 0 && touched[0].1 == touched[touched.len() - 1].1 {
            return;
        }
        for (place, &(_, _, node)) in (cell + untouched..).zip(touched) {
            let (old_place, other) = (self.places[node as usize], self.order[place as usize]);
            self.order.swap(place as usize, old_place as usize);
            (self.places[node as usize], self.places[other as usize]) = (place, old_place);
        }
        let mut end = cell + untouched;
        self.ends[cell as usize] = end;
        let mut largest = (untouched, cell);
        for part in touched.chunk_by(|a, b| a.1 == b.1).map(|part| part.len() as u32) {
            self.make_cell(end, end + part);
            largest = if part > largest.0 { (part, end) } else { largest };
            end += part;
        }
        // The other parts and the whole imply the largest, unless the whole is still to be used.
        let skipped = if self.queued[cell as usize] { cell } else { largest.1 };
        let mut part = cell;
        while part < end {
            if part != skipped {
                self.enqueue(part);
            }
            part = self.ends[part as usize];
        }
    }
}
