//! The triples of one predicate, and the indexes that are built when something asks for them.

use std::cell::OnceCell;
use std::ops::Range;

use super::Reason;
use crate::entailment::facts::{End, Pair};
use crate::entailment::{Map, new_map};
use crate::storage::id::TermId;

/// Ends a chain of positions.
const NONE: u32 = u32::MAX;

/// The triples of one predicate other than `rdf:type`.
#[derive(Clone, Default)]
pub(super) struct Relation {
    pub(super) pairs: Vec<Pair>,
    pub(super) runs: Vec<PairRun>,
    /// The position of each pair. Most relations never get more than their asserted run, and need none.
    positions: OnceCell<Map<Pair, u32>>,
    by_end: [OnceCell<Chains>; 2],
    /// How many pairs the built-in rules have seen, and how many the others.
    pub(super) seen: usize,
    pub(super) joined: usize,
}

/// Consecutive pairs of a relation that have one reason. It starts where the run before it ends.
#[derive(Clone, Copy)]
pub(super) struct PairRun {
    pub(super) end: usize,
    pub(super) reason: Reason,
    /// How many runs came before this one, in the whole closure.
    pub(super) sequence: usize,
}

/// The positions of the pairs that have each term at one end, newest first.
#[derive(Clone)]
struct Chains {
    /// The newest position, and the length of the chain.
    heads: Map<TermId, (u32, u32)>,
    earlier: Vec<u32>,
}

impl Chains {
    fn push(&mut self, term: TermId) {
        let (newest, length) = self.heads.entry(term).or_insert((NONE, 0));
        *length += 1;
        let position = self.earlier.len() as u32;
        self.earlier.push(std::mem::replace(newest, position));
    }

    fn pop(&mut self, term: TermId) {
        if let (Some((newest, length)), Some(earlier)) =
            (self.heads.get_mut(&term), self.earlier.pop())
        {
            *newest = earlier;
            *length -= 1;
        }
    }
}

impl Relation {
    /// The pairs must be distinct.
    pub(super) fn new(pairs: Vec<Pair>, reason: Reason, sequence: usize) -> Self {
        Self {
            runs: vec![PairRun { end: pairs.len(), reason, sequence }],
            pairs,
            ..Self::default()
        }
    }

    pub(super) fn position(&self, pair: Pair) -> Option<usize> {
        let positions = self.positions.get_or_init(|| {
            let mut positions = new_map();
            positions.extend(self.pairs.iter().copied().zip(0..));
            positions
        });
        positions.get(&pair).map(|&position| position as usize)
    }

    /// Adds the pairs that are new as a run. There must be one.
    pub(super) fn extend(&mut self, pairs: &[Pair], reason: Reason, sequence: usize) {
        self.position([TermId(0); 2]);
        let Some(positions) = self.positions.get_mut() else { return };
        let before = self.pairs.len();
        if before == 0 {
            positions.reserve(pairs.len());
        }
        for &pair in pairs {
            if positions.try_insert(pair, self.pairs.len() as u32).is_ok() {
                self.pairs.push(pair);
            }
        }
        for (end, chains) in self.by_end.iter_mut().enumerate() {
            if let Some(chains) = chains.get_mut() {
                self.pairs[before..].iter().for_each(|pair| chains.push(pair[end]));
            }
        }
        self.runs.push(PairRun { end: self.pairs.len(), reason, sequence });
    }

    /// Takes back what it has gained since it was a clone of `origin`.
    pub(super) fn rewind(&mut self, origin: &Self) {
        for pair in self.pairs.drain(origin.pairs.len()..).rev() {
            self.positions.get_mut().map(|positions| positions.remove(&pair));
            for (chains, term) in self.by_end.iter_mut().zip(pair) {
                chains.get_mut().into_iter().for_each(|chains| chains.pop(term));
            }
        }
        self.runs.truncate(origin.runs.len());
        self.seen = origin.seen;
        self.joined = origin.joined;
    }

    pub(super) fn drop_indexes(&mut self) {
        self.positions.take();
        self.by_end = Default::default();
    }

    fn chains(&self, end: End) -> &Chains {
        self.by_end[end as usize].get_or_init(|| {
            let mut chains =
                Chains { heads: new_map(), earlier: Vec::with_capacity(self.pairs.len()) };
            self.pairs.iter().for_each(|&pair| chains.push(end.of(pair)));
            chains
        })
    }

    pub(super) fn count_with(&self, end: End, term: TermId) -> usize {
        self.chains(end).heads.get(&term).map_or(0, |&(_, length)| length as usize)
    }

    /// The pairs in a range of positions that have a term at one end.
    pub(super) fn pairs_with(
        &self,
        end: End,
        term: TermId,
        range: Range<usize>,
    ) -> impl Iterator<Item = Pair> {
        let chains = self.chains(end);
        let next = |position: u32| (position != NONE).then_some(position as usize);
        let newest = chains.heads.get(&term).and_then(|&(newest, _)| next(newest));
        let positions =
            std::iter::successors(newest, move |&position| next(chains.earlier[position]));
        let positions = positions
            .skip_while(move |&it| it >= range.end)
            .take_while(move |&it| it >= range.start);
        positions.map(|position| self.pairs[position])
    }
}
