//! Keeps the best literals by Okapi BM25.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::{SmallVec, smallvec};

use crate::storage::id::TermId;

/// The usual constants: how soon repeats of a word stop counting, and how much length counts.
const K1: f64 = 1.2;
const B: f64 = 0.75;

/// What a score needs to know of all the strings.
pub(super) struct Corpus {
    pub(super) literals: u64,
    /// The sum of their lengths.
    pub(super) length: u64,
    /// How many of them hold each word that is sought, whole.
    pub(super) holders: SmallVec<[u64; 4]>,
}

impl Corpus {
    pub(super) fn new(words: usize) -> Self {
        Self { literals: 0, length: 0, holders: smallvec![0; words] }
    }

    pub(super) fn add_literal(&mut self, length: u32, times: &[f64]) {
        self.literals += 1;
        self.length += u64::from(length);
        for (holders, &times) in self.holders.iter_mut().zip(times) {
            *holders += u64::from(times >= 1.0);
        }
    }
}

/// A better one is less. A score is positive, so its bits have its order.
type Rank = (Reverse<u64>, TermId);

pub(super) struct Ranking<'a> {
    /// A rare word weighs more.
    weights: SmallVec<[f64; 4]>,
    mean_length: f64,
    count: usize,
    /// The worst of them is on top.
    best: BinaryHeap<Rank>,
    accepts: &'a dyn Fn(TermId) -> bool,
}

impl<'a> Ranking<'a> {
    pub(super) fn new(corpus: &Corpus, count: usize, accepts: &'a dyn Fn(TermId) -> bool) -> Self {
        let literals = corpus.literals as f64;
        let weight = |&holders: &u64| ((literals + 1.0) / (holders as f64 + 0.5)).ln();
        Self {
            weights: corpus.holders.iter().map(weight).collect(),
            mean_length: corpus.length as f64 / literals,
            count,
            best: BinaryHeap::new(),
            accepts,
        }
    }

    /// It is written so that rounding never makes a shorter text, or more repeats, score less.
    fn rank(&self, id: TermId, length: u32, times: &[f64]) -> Rank {
        let damping = K1 * (1.0 - B + B * f64::from(length) / self.mean_length);
        let share = |(weight, times): (&f64, &f64)| weight * (K1 + 1.0) / (1.0 + damping / times);
        let score: f64 = self.weights.iter().zip(times).map(share).sum();
        (Reverse(score.to_bits()), id)
    }

    fn has_room_for(&self, rank: Rank) -> bool {
        self.best.len() < self.count || self.best.peek().is_some_and(|&worst| rank < worst)
    }

    /// Whether a literal that is at least this long, and has the words at most this often, may be wanted.
    pub(super) fn may_want(&self, length: u32, times: &[f64]) -> bool {
        self.has_room_for(self.rank(TermId(0), length, times))
    }

    /// Says whether it was good enough, be it accepted or not.
    pub(super) fn offer(&mut self, id: TermId, length: u32, times: &[f64]) -> bool {
        let rank = self.rank(id, length, times);
        let is_good = self.has_room_for(rank);
        if is_good && (self.accepts)(id) {
            if self.best.len() == self.count {
                self.best.pop();
            }
            self.best.push(rank);
        }
        is_good
    }

    pub(super) fn finish(self) -> Vec<(TermId, f64)> {
        let ranks = self.best.into_sorted_vec().into_iter();
        ranks.map(|(Reverse(score), id)| (id, f64::from_bits(score))).collect()
    }
}
