//! Decides whether connected triples have an instance, and cuts large ones apart at their hubs.
//!
//! A *hub* is a blank node that is in many triples. Once it has a value, the other triples fall into
//! pieces that share no open node, and each piece is a small join of its own. One join of them all would
//! hold every piece's state at once, and would try one piece again because another had failed.

use roaring::RoaringBitmap;

use super::instance::{FREE_STEPS_PER_ATOM, InstanceQuery, components, each_blank_node};
use super::{IdTriple, Map, new_map};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::storage::dictionary::Dictionary;
use crate::storage::id::{GraphId, Graphs, IdPattern, TermId};
use crate::support::budget::Meter;

/// A blank node in this many triples is a hub.
const HUB_TRIPLES: usize = 64;
/// No more hubs than this have a value at once, which bounds the recursion.
const MAX_FIXED: usize = 16;
/// A larger piece may have very many instances for one value of the hub.
const MAX_SEED_TRIPLES: usize = 3;

pub(super) struct InstanceSearch<'a> {
    data: &'a Dataset,
    graphs: Graphs<GraphId>,
    /// The dictionary of the triples, and the id that each of its ground terms has in `data`.
    dictionary: &'a Dictionary,
    constants: &'a Map<TermId, TermId>,
    /// The value of each hub that has one.
    fixed: Map<TermId, TermId>,
}

impl<'a> InstanceSearch<'a> {
    pub(super) fn new(
        data: &'a Dataset,
        graphs: Graphs<GraphId>,
        dictionary: &'a Dictionary,
        constants: &'a Map<TermId, TermId>,
    ) -> Self {
        Self { data, graphs, dictionary, constants, fixed: new_map() }
    }

    fn value(&self, id: TermId) -> Option<TermId> {
        self.constants.get(&id).or_else(|| self.fixed.get(&id)).copied()
    }

    fn query(&self, triples: &[IdTriple]) -> InstanceQuery {
        InstanceQuery::new(triples, self.dictionary, |id| self.value(id))
    }

    /// Whether the graphs hold these triples, with some term in place of each open blank node.
    pub(super) fn holds(&mut self, triples: &[IdTriple], meter: &mut Meter) -> Result<bool> {
        let (data, graphs) = (self.data, self.graphs);
        let Some(hub) = self.hub(triples) else {
            return self.query(triples).search(data, graphs, meter, |_, _| Ok(true));
        };
        let mut pieces = Vec::new();
        let is_fixed = |node| node == hub || self.fixed.contains_key(&node);
        let open = components(triples.iter().copied(), self.dictionary, is_fixed, |triple| {
            pieces.push(vec![triple])
        });
        pieces.extend(open);

        let seed = self.query(&self.seed(&pieces, hub));
        let cell = seed.cell_of(hub);
        let mut tried = RoaringBitmap::new();
        let holds = seed.search(data, graphs, meter, |value, guard| {
            let meter = guard.meter().expect("a search has a budget");
            self.fixed.insert(hub, value(cell));
            Ok(tried.insert(value(cell).0) && self.all_hold(&mut pieces, meter)?)
        });
        self.fixed.remove(&hub);
        holds
    }

    /// A piece that fails goes to the front, as it is likely to rule out the next value too.
    fn all_hold(&mut self, pieces: &mut [Vec<IdTriple>], meter: &mut Meter) -> Result<bool> {
        for at in 0..pieces.len() {
            if !self.holds(&pieces[at], meter)? {
                // Only the work that leads to the instance is free.
                let wasted: usize = pieces[..=at].iter().map(Vec::len).sum();
                meter.spend(wasted * FREE_STEPS_PER_ATOM)?;
                pieces[..=at].rotate_right(1);
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The open blank node that is in the most triples, if it is a hub.
    fn hub(&self, triples: &[IdTriple]) -> Option<TermId> {
        if triples.len() < HUB_TRIPLES || self.fixed.len() == MAX_FIXED {
            return None;
        }
        let mut uses = new_map::<TermId, usize>();
        for &id in triples.as_flattened() {
            each_blank_node(id, self.dictionary, &mut |node| *uses.entry(node).or_default() += 1);
        }
        let open = uses.into_iter().filter(|(node, _)| !self.fixed.contains_key(node));
        let (count, node) = open.map(|(node, count)| (count, node)).max()?;
        (count >= HUB_TRIPLES).then_some(node)
    }

    /// A few triples whose instances give every value that the hub could have. They are the small
    /// piece with the rarest triple, or else the hub's own rarest triple.
    fn seed(&self, pieces: &[Vec<IdTriple>], hub: TermId) -> Vec<IdTriple> {
        let size = |triple: &IdTriple| {
            self.data
                .index
                .count(IdPattern { triple: triple.map(|id| self.value(id)), graphs: self.graphs })
        };
        let has_hub = |triple: &&IdTriple| {
            let mut has_hub = false;
            triple.iter().for_each(|&id| {
                each_blank_node(id, self.dictionary, &mut |node| has_hub |= node == hub)
            });
            has_hub
        };
        let small =
            pieces.iter().filter(|piece| piece.len() <= MAX_SEED_TRIPLES).map(Vec::as_slice);
        let alone = pieces
            .iter()
            .filter(|piece| piece.len() > MAX_SEED_TRIPLES)
            .flatten()
            .filter(has_hub)
            .map(std::slice::from_ref);
        let rarest = small.chain(alone).min_by_key(|triples| triples.iter().map(size).min());
        rarest.expect("a hub is in some triple").to_vec()
    }
}
