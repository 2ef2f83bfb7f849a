//! The canonicalization algorithm (section 4.4) and first-degree hashes (section 4.6).

use super::n_degree::hash_n_degree;
use super::{HashAlgorithm, IdMap, print_quad};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::storage::id::{IdPattern, IdQuad, TermId};
use crate::support::budget::Meter;
use crate::support::random::hasher;

/// A blank node, by its place in [`State::nodes`].
pub(super) type Node = usize;

pub(super) struct Blank {
    pub(super) id: TermId,
    pub(super) quads: Vec<IdQuad>,
    pub(super) first_degree: String,
}

/// Numbers nodes in the order in which it first sees them. Where the standard copies an issuer to
/// try something, this one is wound back.
pub(super) struct Issuer {
    pub(super) order: Vec<Node>,
    numbers: Vec<Option<u32>>,
}

impl Issuer {
    fn new(nodes: usize) -> Self {
        Self { order: Vec::new(), numbers: vec![None; nodes] }
    }

    pub(super) fn get(&self, node: Node) -> Option<u32> {
        self.numbers[node]
    }

    pub(super) fn issue(&mut self, node: Node) -> u32 {
        *self.numbers[node].get_or_insert_with(|| {
            self.order.push(node);
            self.order.len() as u32 - 1
        })
    }

    /// Takes back all but the first `len` numbers, and gives their nodes.
    pub(super) fn rewind(&mut self, len: usize) -> Vec<Node> {
        let nodes = self.order.split_off(len);
        nodes.iter().for_each(|&node| self.numbers[node] = None);
        nodes
    }
}

pub(super) struct State<'a> {
    pub(super) data: &'a Dataset,
    pub(super) hash: HashAlgorithm,
    pub(super) nodes: Vec<Blank>,
    pub(super) places: IdMap<Node>,
    pub(super) canonical: Issuer,
}

/// The blank nodes of the quads, from `c14n0` on.
pub(super) fn canonical_order(
    data: &Dataset,
    hash: HashAlgorithm,
    meter: &mut Meter,
) -> Result<Vec<TermId>> {
    let mut state = State::new(data, hash);
    let mut by_hash: Vec<Node> = (0..state.nodes.len()).collect();
    by_hash.sort_by_key(|&node| &state.nodes[node].first_degree);
    let same_hash =
        |&a: &Node, &b: &Node| state.nodes[a].first_degree == state.nodes[b].first_degree;
    let (unique, shared): (Vec<_>, Vec<_>) =
        by_hash.chunk_by(same_hash).partition(|nodes| nodes.len() == 1);
    for nodes in unique {
        state.canonical.issue(nodes[0]);
    }
    let mut temporary = Issuer::new(state.nodes.len());
    for nodes in shared {
        let mut paths = Vec::new();
        for &node in nodes.iter().filter(|&&node| state.canonical.get(node).is_none()) {
            temporary.issue(node);
            let hash = hash_n_degree(&state, node, &mut temporary, meter)?;
            paths.push((hash, temporary.rewind(0)));
        }
        paths.sort_by(|a, b| a.0.cmp(&b.0));
        for node in paths.into_iter().flat_map(|(_, nodes)| nodes) {
            state.canonical.issue(node);
        }
    }
    Ok(state.canonical.order.iter().map(|&node| state.nodes[node].id).collect())
}

impl<'a> State<'a> {
    fn new(data: &'a Dataset, hash: HashAlgorithm) -> Self {
        let dictionary = &data.dictionary;
        let blank = |id| Blank { id, quads: Vec::new(), first_degree: String::new() };
        let ids = dictionary.ids().filter(|&id| dictionary.is_blank_node(id));
        let mut nodes: Vec<Blank> = ids.map(blank).collect();
        let place = |nodes: &[Blank]| {
            let mut places = IdMap::with_capacity_and_hasher(nodes.len(), hasher());
            places.extend(nodes.iter().map(|node| node.id).zip(0..));
            places
        };
        let places = place(&nodes);
        for quad in data.index.scan(IdPattern::ANY) {
            for id in quad.terms().filter(|&id| dictionary.is_blank_node(id)) {
                let quads = &mut nodes[places[&id]].quads;
                if quads.last() != Some(&quad) {
                    quads.push(quad);
                }
            }
        }
        // The name of an empty graph is in no quad.
        nodes.retain(|node| !node.quads.is_empty());
        let mut text = String::new();
        for node in &mut nodes {
            text.clear();
            let label = |id, out: &mut String| out.push(if id == node.id { 'a' } else { 'z' });
            node.quads.iter().for_each(|&quad| print_quad(data, quad, &label, &mut text));
            let mut lines: Vec<&str> = text.split_inclusive('\n').collect();
            lines.sort_unstable();
            node.first_degree = hash.hex(&lines.concat());
        }
        Self { data, hash, places: place(&nodes), canonical: Issuer::new(nodes.len()), nodes }
    }
}
