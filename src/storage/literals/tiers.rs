//! An index as a few segments that never change, so that a clone can share them.
//!
//! New literals wait in a short list, which a reader goes through. A full list becomes a segment, and
//! several segments of one size become one. A removed literal is only struck from its segment's members.

use std::mem;

use arrayvec::ArrayVec;
use roaring::RoaringBitmap;
use triomphe::Arc;

use crate::storage::dictionary::Dictionary;
use crate::storage::id::{TermId, bitmap};
use crate::storage::shared::bitmap_bytes;
use crate::support::threads::Threads;

const WAITING: usize = 32;
/// This many segments of one level make one of the next.
const FANOUT: usize = 16;
/// Segments of this level, which have at least 131,072 literals, are not joined. That bounds the time
/// of the write that sets off a join.
const TOP_LEVEL: u32 = 3;
/// Fewer literals are not worth a thread.
const LITERALS_PER_THREAD: usize = 20_000;
/// A reader asks each segment, so an index does not start with many.
const MAX_THREADS: usize = 8;

/// An index of some literals. A clone is cheap.
pub(super) trait Segment: Clone + Send + Sync {
    /// Whether it indexes terms of this one's kind.
    fn takes(id: TermId, dictionary: &Dictionary) -> bool;

    /// Indexes some ids, which ascend. It drops from the list those that it cannot find a place for.
    fn build(ids: &mut Vec<TermId>, dictionary: &Dictionary) -> Self;

    /// Hears that a member is about to leave the dictionary.
    fn forget(&mut self, _id: TermId, _dictionary: &Dictionary) {}

    fn heap_bytes(&self) -> usize;
}

#[derive(Clone)]
pub(super) struct Tier<S> {
    pub(super) segment: S,
    /// Any other id in the segment is free by now, or stands for another term.
    pub(super) members: Arc<RoaringBitmap>,
    len: usize,
    len_when_built: usize,
}

impl<S: Segment> Tier<S> {
    fn build(mut ids: Vec<TermId>, dictionary: &Dictionary) -> Option<Self> {
        let segment = S::build(&mut ids, dictionary);
        let members = Arc::new(bitmap(ids.iter().copied()));
        let len = ids.len();
        (len > 0).then_some(Self { segment, members, len, len_when_built: len })
    }

    fn build_on(threads: usize, ids: &[TermId], dictionary: &Dictionary) -> Vec<Self> {
        if threads <= 1 {
            return Vec::from_iter(Self::build(ids.to_vec(), dictionary));
        }
        let (first, rest) = ids.split_at(ids.len() / threads);
        let (mut tiers, own) = Threads(threads).join(
            || Self::build_on(threads - 1, rest, dictionary),
            || Self::build(first.to_vec(), dictionary),
        );
        tiers.extend(own);
        tiers
    }
}

#[derive(Clone)]
pub(super) struct Tiers<S> {
    pub(super) built: Arc<Vec<Tier<S>>>,
    pub(super) waiting: ArrayVec<TermId, WAITING>,
}

fn level(len: usize) -> u32 {
    (len / WAITING).max(1).ilog(FANOUT)
}

impl<S: Segment> Tiers<S> {
    pub(super) fn of_all(dictionary: &Dictionary) -> Self {
        let ids = Vec::from_iter(dictionary.ids().filter(|&id| S::takes(id, dictionary)));
        let threads = Threads::available().0.min(MAX_THREADS).min(ids.len() / LITERALS_PER_THREAD);
        Self {
            built: Arc::new(Tier::build_on(threads, &ids, dictionary)),
            waiting: ArrayVec::new(),
        }
    }

    pub(super) fn add(&mut self, id: TermId, dictionary: &Dictionary) {
        if !S::takes(id, dictionary) {
            return;
        }
        self.waiting.push(id);
        // Each reader would have to go through a long text.
        if self.waiting.is_full() || dictionary.is_costly(id) {
            self.index_waiting(dictionary);
        }
    }

    fn index_waiting(&mut self, dictionary: &Dictionary) {
        let mut ids = mem::take(&mut self.waiting).to_vec();
        let built = Arc::make_mut(&mut self.built);
        loop {
            let own_level = level(ids.len());
            let is_peer = |tier: &Tier<S>| level(tier.len) <= own_level;
            if own_level >= TOP_LEVEL || built.iter().filter(|it| is_peer(it)).count() < FANOUT - 1
            {
                break;
            }
            for tier in built.extract_if(.., |tier| is_peer(tier)) {
                ids.extend(tier.members.iter().map(TermId));
            }
        }
        ids.sort_unstable();
        built.extend(Tier::build(ids, dictionary));
    }

    pub(super) fn remove(&mut self, id: TermId, dictionary: &Dictionary) {
        if !S::takes(id, dictionary) {
            return;
        }
        self.waiting.retain(|waiting| *waiting != id);
        let Some(at) = self.built.iter().position(|tier| tier.members.contains(id.0)) else {
            return;
        };
        let built = Arc::make_mut(&mut self.built);
        let tier = &mut built[at];
        Arc::make_mut(&mut tier.members).remove(id.0);
        tier.len -= 1;
        if 2 * tier.len > tier.len_when_built {
            tier.segment.forget(id, dictionary);
        } else {
            let rest = built.remove(at).members.iter().map(TermId).collect();
            built.extend(Tier::build(rest, dictionary));
        }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let bytes = |tier: &Tier<S>| tier.segment.heap_bytes() + bitmap_bytes(&tier.members);
        self.built.capacity() * size_of::<Tier<S>>() + self.built.iter().map(bytes).sum::<usize>()
    }

    /// Checks that it has the literals that a new index would, each once.
    pub(super) fn check(&self, dictionary: &Dictionary) -> Result<(), String> {
        let members = |tiers: &[Tier<S>]| {
            let mut ids = Vec::from_iter(tiers.iter().flat_map(|tier| tier.members.iter()));
            ids.sort_unstable();
            ids
        };
        let mut own = Vec::clone(&self.built);
        own.extend(Tier::build(self.waiting.to_vec(), dictionary));
        if members(&own) == members(&Self::of_all(dictionary).built) {
            Ok(())
        } else {
            Err("an index of literals does not hold those of the dictionary".to_owned())
        }
    }
}
