//! What is left of some quads when only their blank nodes matter: a labelled hypergraph.

use std::cell::OnceCell;

/// Nodes are numbered from 0.
pub(in crate::blank_nodes) type Node = u32;

/// A set of edges. Each has a label and one or more distinct nodes, in order. Edges with one label
/// have the same number of nodes.
pub(in crate::blank_nodes) struct Structure {
    nodes: usize,
    /// The label and then the nodes of each edge.
    words: Vec<u32>,
    ends: Vec<usize>,
    arcs: OnceCell<Arcs>,
}

/// For each node, the nodes that share an edge with it, each with a hash of how.
pub(super) struct Arcs {
    starts: Vec<usize>,
    targets: Vec<(Node, u64)>,
}

/// Deterministic Skolem IRIs depend on this function, so it can never change.
pub(super) fn mix(a: u64, b: u64) -> u64 {
    let step = |x: u64, odd: u64| (x ^ x >> 31).wrapping_mul(odd);
    let x = step(a.wrapping_add(0x9E37_79B9_7F4A_7C15), 0xD6E8_FEB8_6659_FD93) ^ b;
    let x = step(step(x, 0xA076_1D64_78BD_642F), 0xE703_7ED1_A0B4_28DB);
    x ^ x >> 32
}

impl Structure {
    pub(in crate::blank_nodes) fn new(nodes: usize) -> Self {
        Self { nodes, words: Vec::new(), ends: Vec::new(), arcs: OnceCell::new() }
    }

    pub(in crate::blank_nodes) fn push(
        &mut self,
        label: u32,
        nodes: impl IntoIterator<Item = Node>,
    ) {
        self.words.push(label);
        self.words.extend(nodes);
        self.ends.push(self.words.len());
    }

    pub(super) fn nodes(&self) -> usize {
        self.nodes
    }

    /// About the steps that one pass over it takes.
    pub(super) fn size(&self) -> usize {
        self.nodes + self.words.len()
    }

    pub(super) fn edge_count(&self) -> usize {
        self.ends.len()
    }

    /// The label and then the nodes.
    fn words(&self, edge: usize) -> &[u32] {
        &self.words[edge.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[edge]]
    }

    pub(super) fn edge(&self, edge: usize) -> (u32, &[Node]) {
        let words = self.words(edge);
        (words[0], &words[1..])
    }

    pub(super) fn edges(&self) -> impl Iterator<Item = (u32, &[Node])> {
        (0..self.edge_count()).map(|edge| self.edge(edge))
    }

    pub(super) fn arcs_from(&self, node: Node) -> &[(Node, u64)] {
        let Arcs { starts, targets } = self.arcs.get_or_init(|| self.build_arcs());
        &targets[starts[node as usize]..starts[node as usize + 1]]
    }

    fn build_arcs(&self) -> Arcs {
        let mut starts = vec![0; self.nodes + 1];
        for (_, nodes) in self.edges() {
            nodes.iter().for_each(|&node| starts[node as usize] += nodes.len() - 1);
        }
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

    /// The same edges with each node renamed. They need no longer be distinct.
    pub(super) fn renamed(&self, names: &[u32]) -> Self {
        let mut renamed = Self::new(self.nodes);
        renamed.words.reserve(self.words.len());
        for (label, nodes) in self.edges() {
            renamed.push(label, nodes.iter().map(|&node| names[node as usize]));
        }
        renamed
    }

    /// The edges, by label and then by nodes.
    pub(super) fn sorted_edges(&self) -> Vec<usize> {
        // Most edges have two nodes at most, so a key of the first three words settles them.
        let key = |edge: usize| {
            let words = self.words(edge).iter().chain(&[0; 2]).take(3);
            words.fold(0_u128, |key, &word| key << 32 | u128::from(word)) << 32 | edge as u128
        };
        let mut keys: Vec<u128> = (0..self.edge_count()).map(key).collect();
        keys.sort_unstable();
        let edge = |key: u128| key as u32 as usize;
        for run in keys.chunk_by_mut(|a, b| a >> 32 == b >> 32).filter(|run| run.len() > 1) {
            run.sort_unstable_by_key(|&key| self.words(edge(key)));
        }
        keys.into_iter().map(edge).collect()
    }

    /// The structure written out with the nodes in an order. Two are equal exactly when matching
    /// up the two orders is an isomorphism.
    pub(super) fn certificate(&self, order: &[Node]) -> Vec<u32> {
        let renamed = self.renamed(&inverse(order));
        renamed.sorted_edges().into_iter().flat_map(|edge| renamed.words(edge)).copied().collect()
    }
}

/// The place of each node in an order.
pub(in crate::blank_nodes) fn inverse(order: &[Node]) -> Vec<u32> {
    let mut places = vec![0; order.len()];
    (0..).zip(order).for_each(|(place, &node)| places[node as usize] = place);
    places
}

/// Disjoint sets of nodes, each named by its least.
pub(in crate::blank_nodes) struct Sets(Vec<Node>);

impl Sets {
    pub(in crate::blank_nodes) fn new(nodes: usize) -> Self {
        Self((0..nodes as Node).collect())
    }

    pub(in crate::blank_nodes) fn find(&mut self, mut node: Node) -> Node {
        while self.0[node as usize] != node {
            self.0[node as usize] = self.0[self.0[node as usize] as usize];
            node = self.0[node as usize];
        }
        node
    }

    pub(in crate::blank_nodes) fn join(&mut self, a: Node, b: Node) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b) as usize] = a.min(b);
    }
}
