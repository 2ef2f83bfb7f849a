//! The order of a sorted export, which depends on neither ids nor the order of insertion.

use std::cmp::Ordering;

use super::selection::{IdMap, each_leaf};
use crate::storage::dictionary::Dictionary;
use crate::storage::id::{IdQuad, TermId};

/// The order of terms, but with blank nodes ordered by what surrounds them before their labels.
///
/// Each import draws new labels, so labels alone would shuffle the nodes of several documents.
pub(super) struct Order<'a> {
    dictionary: &'a Dictionary,
    /// For each blank node, a hash of the quads around it.
    colours: IdMap<u64>,
}

impl<'a> Order<'a> {
    /// How many steps from a blank node its surroundings reach, at most.
    const ROUNDS: usize = 8;

    pub(super) fn new(dictionary: &'a Dictionary, quads: impl Iterator<Item = IdQuad>) -> Self {
        // Each quad with blank nodes becomes a hash of its other terms, and its run of `places`.
        let (mut nodes, mut places, mut shapes) = (IdMap::default(), Vec::new(), Vec::new());
        let mut leaves = Vec::new();
        for quad in quads {
            leaves.clear();
            quad.terms().for_each(|id| each_leaf(dictionary, id, |leaf| leaves.push(leaf)));
            let start = places.len();
            for &id in leaves.iter().filter(|&&id| dictionary.term(id).as_blank_node().is_some()) {
                let next = nodes.len() as u32;
                places.push(*nodes.entry(id).or_insert(next));
            }
            if places.len() > start {
                let shape = leaves.iter().fold(0, |hash, &id| mix(hash, checksum(dictionary, id)));
                shapes.push((shape, places.len() - start));
            }
        }
        let colours = refine(nodes.len(), &shapes, &places);
        let colours = nodes.into_iter().map(|(id, node)| (id, colours[node as usize])).collect();
        Self { dictionary, colours }
    }

    /// The order in which blank nodes have these ranks.
    pub(super) fn ranked(dictionary: &'a Dictionary, ranks: IdMap<u64>) -> Self {
        Self { dictionary, colours: ranks }
    }

    pub(super) fn compare(&self, a: TermId, b: TermId) -> Ordering {
        if a == b {
            return Ordering::Equal;
        }
        let (a_term, b_term) = (self.dictionary.term(a), self.dictionary.term(b));
        if a_term.as_blank_node().is_some() && b_term.as_blank_node().is_some() {
            (self.colours.get(&a), a_term).cmp(&(self.colours.get(&b), b_term))
        } else if let Some(a) = self.dictionary.triple_parts(a)
            && let Some(b) = self.dictionary.triple_parts(b)
        {
            self.compare_all(&a, &b)
        } else {
            a_term.cmp(&b_term)
        }
    }

    pub(super) fn compare_all(&self, a: &[TermId], b: &[TermId]) -> Ordering {
        let mut orders = a.iter().zip(b).map(|(&a, &b)| self.compare(a, b));
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }
}

/// Recolours each node by the quads that it is in, until that tells no more nodes apart.
fn refine(nodes: usize, shapes: &[(u64, usize)], places: &[u32]) -> Vec<u64> {
    let (mut colours, mut distinct) = (vec![0; nodes], 0);
    for _ in 0..Order::ROUNDS {
        let (mut next, mut rest) = (colours.clone(), places);
        for &(shape, count) in shapes {
            let members;
            (members, rest) = rest.split_at(count);
            let quad = members.iter().fold(shape, |hash, &node| mix(hash, colours[node as usize]));
            for (place, &node) in (0..).zip(members) {
                // A sum is the same in any order of the quads.
                next[node as usize] = mix(quad, place).wrapping_add(next[node as usize]);
            }
        }
        let mut seen = next.clone();
        seen.sort_unstable();
        seen.dedup();
        if seen.len() == distinct {
            break;
        }
        (colours, distinct) = (next, seen.len());
    }
    colours
}

/// A hash that is the same in every process, and the same for all blank nodes.
fn checksum(dictionary: &Dictionary, id: TermId) -> u64 {
    let term = dictionary.term(id);
    let crc = |text: &str| u64::from(crc32fast::hash(text.as_bytes()));
    let kind = match term.as_literal() {
        Some(literal) => literal.direction().map_or(1, |direction| 2 + direction as u64),
        None if term.as_blank_node().is_some() => return 0,
        None => 0,
    };
    mix(crc(term.text) << 32 | crc(term.datatype_or_tag()), kind)
}

fn mix(state: u64, value: u64) -> u64 {
    const ODD: u64 = 0x9E37_79B9_7F4A_7C15;
    let mixed = (state.wrapping_add(1).wrapping_mul(ODD) ^ value).wrapping_mul(ODD);
    mixed ^ mixed >> 32
}
