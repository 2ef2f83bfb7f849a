//! What is left of some quads when only their blank nodes matter: a labelled hypergraph.

use std::cell::OnceCell;

/// Nodes are numbered from 0.
pub(in crate::blank_nodes) type NodeNumber = u32;

/// A set of edges. Each has a label and one or more distinct nodes, in order. Edges with one label
/// have the same number of nodes.
pub(in crate::blank_nodes) struct Hypergraph {
    node_count: usize,
    /// The label and then the nodes of each edge, end to end.
    words: Vec<u32>,
    /// Where each edge ends in `words`.
    ends: Vec<usize>,
    /// Built when refinement first needs them.
    arcs: OnceCell<Arcs>,
}

/// An arc leads from a node to another node of the same edge. It has a hash of the edge's label and
/// of where the two nodes stand in the edge.
struct Arcs {
    /// Where the arcs from each node start in `targets`. A last entry marks the end.
    starts: Vec<usize>,
    targets: Vec<(NodeNumber, u64)>,
}

/// Hashes two numbers, in the same way in every process.
///
/// Deterministic Skolem IRIs depend on this function, so it can never change.
pub(super) fn mix(a: u64, b: u64) -> u64 {
    // 2⁶⁴ over the golden ratio. Adding it keeps 0 from hashing to 0.
    const OFFSET: u64 = 0x9E37_79B9_7F4A_7C15;
    // Each is odd, so multiplying by it loses no bits.
    const MULTIPLIERS: [u64; 3] =
        [0xD6E8_FEB8_6659_FD93, 0xA076_1D64_78BD_642F, 0xE703_7ED1_A0B4_28DB];
    // The shift carries high bits down, and the product carries low bits up.
    let round = |x: u64, multiplier: u64| (x ^ (x >> 31)).wrapping_mul(multiplier);
    let x = round(a.wrapping_add(OFFSET), MULTIPLIERS[0]) ^ b;
    let x = round(x, MULTIPLIERS[1]);
    let x = round(x, MULTIPLIERS[2]);
    x ^ (x >> 32)
}

impl Hypergraph {
    pub(in crate::blank_nodes) fn new(node_count: usize) -> Self {
        Self { node_count, words: Vec::new(), ends: Vec::new(), arcs: OnceCell::new() }
    }

    pub(in crate::blank_nodes) fn push(
        &mut self,
        label: u32,
        nodes: impl IntoIterator<Item = NodeNumber>,
    ) {
        self.words.push(label);
        self.words.extend(nodes);
        self.ends.push(self.words.len());
    }

    pub(super) fn node_count(&self) -> usize {
        self.node_count
    }

    /// About how many steps of a budget one pass over the hypergraph takes.
    pub(super) fn size(&self) -> usize {
        self.node_count + self.words.len()
    }

    pub(super) fn edge_count(&self) -> usize {
        self.ends.len()
    }

    /// The label and then the nodes.
    fn words(&self, edge: usize) -> &[u32] {
        let start = if edge == 0 { 0 } else { self.ends[edge - 1] };
        &self.words[start..self.ends[edge]]
    }

    pub(super) fn edge(&self, edge: usize) -> (u32, &[NodeNumber]) {
        let words = self.words(edge);
        (words[0], &words[1..])
    }

    pub(super) fn edges(&self) -> impl Iterator<Item = (u32, &[NodeNumber])> {
        (0..self.edge_count()).map(|edge| self.edge(edge))
    }

    pub(super) fn arcs_from(&self, node: NodeNumber) -> &[(NodeNumber, u64)] {
        let Arcs { starts, targets } = self.arcs.get_or_init(|| self.build_arcs());
        &targets[starts[node as usize]..starts[node as usize + 1]]
    }

    fn build_arcs(&self) -> Arcs {
        let mut starts = vec![0; self.node_count + 1];
        for (_, nodes) in self.edges() {
            for &node in nodes {
                starts[node as usize] += nodes.len() - 1;
            }
        }
        // Each entry becomes the end of its node's arcs. Filling backwards moves it to the start.
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut targets = vec![(0, 0); total];
        for (label, nodes) in self.edges() {
            for (from, &node) in (0_u64..).zip(nodes) {
                for (to, &other) in (0_u64..).zip(nodes).filter(|&(to, _)| to != from) {
                    starts[node as usize] -= 1;
                    targets[starts[node as usize]] = (other, mix(label.into(), from << 32 | to));
                }
            }
        }
        Arcs { starts, targets }
    }

    /// The same edges with each node renamed. Several nodes may get the same name.
    pub(super) fn renamed(&self, names: &[u32]) -> Self {
        let mut renamed = Self::new(self.node_count);
        renamed.words.reserve(self.words.len());
        for (label, nodes) in self.edges() {
            renamed.push(label, nodes.iter().map(|&node| names[node as usize]));
        }
        renamed
    }

    /// The edges, by label and then by nodes.
    pub(super) fn sorted_edges(&self) -> Vec<usize> {
        // A key is the first three words of an edge and then its number, in 32 bits each. Most
        // edges have no more words than that, so few ties are left to settle.
        let key = |edge: usize| {
            let words = self.words(edge).iter().chain(&[0; 2]).take(3);
            let prefix = words.fold(0_u128, |key, &word| (key << u32::BITS) | u128::from(word));
            (prefix << u32::BITS) | edge as u128
        };
        let prefix = |key: u128| key >> u32::BITS;
        let edge = |key: u128| key as u32 as usize;
        let mut keys: Vec<u128> = (0..self.edge_count()).map(key).collect();
        keys.sort_unstable();
        for tied in keys.chunk_by_mut(|&a, &b| prefix(a) == prefix(b)).filter(|tied| tied.len() > 1)
        {
            tied.sort_unstable_by_key(|&key| self.words(edge(key)));
        }
        keys.into_iter().map(edge).collect()
    }

    /// The sorted edges, with each node named by its position in an order.
    ///
    /// Two certificates are equal exactly when pairing up their two orders is an isomorphism.
    pub(super) fn certificate(&self, order: &[NodeNumber]) -> Vec<u32> {
        let renamed = self.renamed(&positions_in(order));
        renamed.sorted_edges().into_iter().flat_map(|edge| renamed.words(edge)).copied().collect()
    }
}

/// The position of each node in an order.
pub(in crate::blank_nodes) fn positions_in(order: &[NodeNumber]) -> Vec<u32> {
    let mut positions = vec![0; order.len()];
    for (position, &node) in (0..).zip(order) {
        positions[node as usize] = position;
    }
    positions
}

/// Disjoint sets of nodes (union-find). A set is named by its least node.
pub(in crate::blank_nodes) struct DisjointSets {
    /// A lesser node of the same set for each node, or the node itself if it is the least.
    parents: Vec<NodeNumber>,
}

impl DisjointSets {
    /// Each node starts in a set of its own.
    pub(in crate::blank_nodes) fn new(node_count: usize) -> Self {
        Self { parents: (0..node_count as NodeNumber).collect() }
    }

    /// The name of a node's set. It halves the path there, so that the next call is faster.
    pub(in crate::blank_nodes) fn find(&mut self, mut node: NodeNumber) -> NodeNumber {
        while self.parents[node as usize] != node {
            let parent = self.parents[node as usize];
            let grandparent = self.parents[parent as usize];
            self.parents[node as usize] = grandparent;
            node = grandparent;
        }
        node
    }

    pub(in crate::blank_nodes) fn join(&mut self, a: NodeNumber, b: NodeNumber) {
        let a = self.find(a);
        let b = self.find(b);
        self.parents[a.max(b) as usize] = a.min(b);
    }
}
