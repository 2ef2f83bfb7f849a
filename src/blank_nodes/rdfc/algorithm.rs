//! The canonicalization algorithm (section 4.4) and first-degree hashes (section 4.6).

use super::n_degree::hash_n_degree;
use super::related::RelatedHashes;
use super::{HashAlgorithm, IdMap, print_quad};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::storage::id::{IdPattern, IdQuad, TermId};
use crate::support::budget::Meter;
use crate::support::random::hasher;

/// A blank node, by its index in [`State::nodes`].
pub(super) type BlankIndex = usize;

pub(super) struct BlankNode {
    pub(super) id: TermId,
    /// The quads that mention it, each once.
    pub(super) quads: Vec<IdQuad>,
    pub(super) first_degree_hash: String,
    /// The first node with the same first-degree hash.
    pub(super) first_alike: BlankIndex,
}

/// The standard's identifier issuer: it numbers nodes in the order in which it first sees them.
///
/// The standard copies an issuer to try something. This one is rewound afterwards instead.
pub(super) struct Issuer {
    /// The node of each number.
    pub(super) order: Vec<BlankIndex>,
    /// The number of each node.
    numbers: Vec<Option<u32>>,
}

impl Issuer {
    fn new(nodes: usize) -> Self {
        Self { order: Vec::new(), numbers: vec![None; nodes] }
    }

    pub(super) fn get(&self, node: BlankIndex) -> Option<u32> {
        self.numbers[node]
    }

    pub(super) fn issue(&mut self, node: BlankIndex) -> u32 {
        *self.numbers[node].get_or_insert_with(|| {
            self.order.push(node);
            self.order.len() as u32 - 1
        })
    }

    /// Takes back all but the first `len` numbers, and gives their nodes.
    pub(super) fn rewind(&mut self, len: usize) -> Vec<BlankIndex> {
        let nodes = self.order.split_off(len);
        for &node in &nodes {
            self.numbers[node] = None;
        }
        nodes
    }
}

/// The standard's canonicalization state.
pub(super) struct State<'a> {
    pub(super) data: &'a Dataset,
    pub(super) hash: HashAlgorithm,
    pub(super) nodes: Vec<BlankNode>,
    pub(super) node_of_id: IdMap<BlankIndex>,
    pub(super) canonical: Issuer,
}

/// The blank nodes of the quads, in the order of their labels: `c14n0`, `c14n1` and so on.
pub(super) fn canonical_order(
    data: &Dataset,
    hash: HashAlgorithm,
    meter: &mut Meter,
) -> Result<Vec<TermId>> {
    let mut state = State::new(data, hash);
    let mut by_hash: Vec<BlankIndex> = (0..state.nodes.len()).collect();
    by_hash.sort_by_key(|&node| &state.nodes[node].first_degree_hash);
    let same_hash = |&a: &BlankIndex, &b: &BlankIndex| {
        state.nodes[a].first_degree_hash == state.nodes[b].first_degree_hash
    };
    let (unique, shared): (Vec<_>, Vec<_>) =
        by_hash.chunk_by(same_hash).partition(|nodes| nodes.len() == 1);
    for alike in unique.iter().chain(&shared) {
        alike.iter().for_each(|&node| state.nodes[node].first_alike = alike[0]);
    }
    for nodes in unique {
        state.canonical.issue(nodes[0]);
    }
    let mut temporary = Issuer::new(state.nodes.len());
    let mut related = RelatedHashes::new();
    for nodes in shared {
        // The n-degree hash of each node, and the nodes that were numbered on the way to it.
        let mut paths = Vec::new();
        for &node in nodes.iter().filter(|&&node| state.canonical.get(node).is_none()) {
            temporary.issue(node);
            let hash = hash_n_degree(&state, node, &mut temporary, &mut related, meter)?;
            paths.push((hash, temporary.rewind(0)));
        }
        paths.sort_by(|(a, _), (b, _)| a.cmp(b));
        for node in paths.into_iter().flat_map(|(_, nodes)| nodes) {
            state.canonical.issue(node);
        }
    }
    Ok(state.canonical.order.iter().map(|&node| state.nodes[node].id).collect())
}

impl<'a> State<'a> {
    fn new(data: &'a Dataset, hash: HashAlgorithm) -> Self {
        let dictionary = &data.dictionary;
        let blank = |id| BlankNode {
            id,
            quads: Vec::new(),
            first_degree_hash: String::new(),
            first_alike: 0,
        };
        let ids = dictionary.ids().filter(|&id| dictionary.is_blank_node(id));
        let mut nodes: Vec<BlankNode> = ids.map(blank).collect();
        let node_of_id = index_by_id(&nodes);
        for quad in data.index.scan(IdPattern::ANY) {
            for id in quad.terms().filter(|&id| dictionary.is_blank_node(id)) {
                let quads = &mut nodes[node_of_id[&id]].quads;
                if quads.last() != Some(&quad) {
                    quads.push(quad);
                }
            }
        }
        // A node that only names an empty graph is in no quad, and gets no label.
        nodes.retain(|node| !node.quads.is_empty());
        let mut text = String::new();
        for node in &mut nodes {
            text.clear();
            // The standard writes the node itself as `_:a`, and every other blank node as `_:z`.
            let label = |id, out: &mut String| out.push(if id == node.id { 'a' } else { 'z' });
            for &quad in &node.quads {
                print_quad(data, quad, &label, &mut text);
            }
            let mut lines: Vec<&str> = text.split_inclusive('\n').collect();
            lines.sort_unstable();
            node.first_degree_hash = hash.hex(&lines.concat());
        }
        let node_of_id = index_by_id(&nodes);
        let canonical = Issuer::new(nodes.len());
        Self { data, hash, nodes, node_of_id, canonical }
    }
}

fn index_by_id(nodes: &[BlankNode]) -> IdMap<BlankIndex> {
    let mut index = IdMap::with_capacity_and_hasher(nodes.len(), hasher());
    index.extend(nodes.iter().map(|node| node.id).zip(0..));
    index
}
