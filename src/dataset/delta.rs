//! The difference between two datasets, read off them as it is asked for.
//!
//! It costs the parts that the two do not share, and holds no copy of a quad.
//!
//! The indexes are compared by ids. That is the whole answer only for ids that mean the same in
//! both. An id may have been freed and given to another term, and a term may have been freed and
//! come back under another id. Between strangers, nearly all have.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use roaring::RoaringBitmap;

use super::Dataset;
use crate::model::term::{Position, QuadRef, TermRef};
use crate::storage::id::{GraphId, IdPattern, IdQuad, TermId};
use crate::storage::index::Unshared;

/// The side of a [`Delta`] that a quad or a graph is on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Removed,
    Added,
}

/// A prefix, with its namespace before and after. The two differ.
pub(crate) type PrefixEdit<'a> = (&'a str, Option<&'a str>, Option<&'a str>);

pub(crate) struct Delta<'a> {
    /// The dataset before, and the one after. A [`Side`] is an index here and in `moved`.
    datasets: [&'a Dataset; 2],
    /// It is worked out when it is first needed, and then serves every reader.
    outline: OnceCell<Outline>,
}

/// Where the two may differ.
struct Outline {
    unshared: Unshared,
    /// The ids that stand for one term before and another after.
    reused: RoaringBitmap,
    /// For each dataset, the ids of the terms that the other has under another id.
    moved: [RoaringBitmap; 2],
}

impl<'a> Delta<'a> {
    pub(crate) fn between(before: &'a Dataset, after: &'a Dataset) -> Self {
        Self { datasets: [before, after], outline: OnceCell::new() }
    }

    fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| self.find_outline())
    }

    fn find_outline(&self) -> Outline {
        let datasets @ [before, after] = self.datasets;
        let own_ids = before.dictionary.differing_ids(&after.dictionary);
        // A term that has moved is among the differing ids of both, so the fewer are looked up.
        let from = usize::from(own_ids[1].len() < own_ids[0].len());
        let to = 1 - from;
        let mut moved = [RoaringBitmap::new(), RoaringBitmap::new()];
        for id in &own_ids[from] {
            let term = datasets[from].dictionary.term(TermId(id));
            if let Some(other) = datasets[to].dictionary.id(term) {
                moved[from].insert(id);
                moved[to].insert(other.0);
            }
        }
        let reused = &own_ids[0] & &own_ids[1];
        Outline { unshared: before.index.unshared(&after.index), reused, moved }
    }

    /// The dataset that has what is on a side, and the one that lacks it.
    fn own_and_other(&self, side: Side) -> (&'a Dataset, &'a Dataset) {
        (self.datasets[side as usize], self.datasets[1 - side as usize])
    }

    /// The dataset before, and the one after.
    #[cfg(feature = "shacl")]
    pub(crate) fn datasets(&self) -> [&'a Dataset; 2] {
        self.datasets
    }

    /// Whether the two have the same quads, graphs, prefixes and profile.
    pub(crate) fn is_empty(&self) -> bool {
        let [before, after] = self.datasets;
        let size = |data: &Dataset| (data.len(), data.index.graph_count(), data.profile());
        // If the sizes agree, then nothing came unless something went.
        size(before) == size(after)
            && self.quad_ids(Side::Removed).next().is_none()
            && self.graphs(Side::Removed).next().is_none()
            && self.prefixes().next().is_none()
    }

    pub(crate) fn quads(&self, side: Side) -> impl Iterator<Item = QuadRef<'a>> {
        let (own, _) = self.own_and_other(side);
        self.quad_ids(side).map(|ids| own.quad(ids))
    }

    /// The quads of a side, in the ids of the dataset that has them.
    pub(crate) fn quad_ids(&self, side: Side) -> impl Iterator<Item = IdQuad> {
        let (own, other) = self.own_and_other(side);
        let moved = &self.outline().moved[side as usize];
        let by_ids = own.index.quads_not_in(&other.index, &self.outline().unshared);
        let by_ids = by_ids.filter(|&quad| self.first_reused(quad).is_none());
        // The other may have the same row as one of these, but it means another quad there.
        let with_reused = Position::QUAD.into_iter().flat_map(move |position| {
            let matches = move |id| own.index.scan(with_term_at(position, TermId(id)));
            let quads = self.outline().reused.iter().flat_map(matches);
            quads.filter(move |&quad| self.first_reused(quad) == Some(position))
        });
        by_ids.chain(with_reused).filter(move |&ids| {
            let may_have_other_ids = ids.terms().any(|id| moved.contains(id.0));
            !(may_have_other_ids && other.contains(own.quad(ids)))
        })
    }

    fn first_reused(&self, quad: IdQuad) -> Option<Position> {
        let is_reused = |id: TermId| self.outline().reused.contains(id.0);
        Position::QUAD.into_iter().find(|&position| quad.get(position).is_some_and(is_reused))
    }

    pub(crate) fn graphs(&self, side: Side) -> impl Iterator<Item = TermRef<'a>> {
        let (own, other) = self.own_and_other(side);
        let by_ids = own.index.graphs_not_in(&other.index, &self.outline().unshared);
        let by_ids = by_ids.filter(|id| !self.outline().reused.contains(id.0));
        let reused = self.outline().reused.iter().map(TermId).filter(|&id| own.index.has_graph(id));
        let names = by_ids.chain(reused).map(|id| own.dictionary.term(id));
        names.filter(|&name| !other.contains_graph(name))
    }

    pub(crate) fn prefixes(&self) -> impl Iterator<Item = PrefixEdit<'a>> {
        let [before, after] = self.datasets;
        let mut prefixes = BTreeSet::new();
        if !before.shares_prefixes_with(after) {
            prefixes.extend(before.prefixes().chain(after.prefixes()).map(|(prefix, _)| prefix));
        }
        let edits = prefixes.into_iter().map(|it| (it, before.namespace(it), after.namespace(it)));
        edits.filter(|(_, before, after)| before != after)
    }
}

fn with_term_at(position: Position, id: TermId) -> IdPattern {
    let mut pattern = IdPattern::ANY;
    match pattern.triple.get_mut(position as usize) {
        Some(term) => *term = Some(id),
        None => pattern = IdPattern::in_graph(GraphId::from(id)),
    }
    pattern
}

impl Dataset {
    /// Whether this is a clone of the other that has not been written to. It takes constant time.
    pub(crate) fn shares_all_with(&self, other: &Self) -> bool {
        self.index.shares_all_with(&other.index)
            && self.shares_prefixes_with(other)
            && self.profile() == other.profile()
            && self.dictionary.shares_all_with(&other.dictionary)
    }
}
