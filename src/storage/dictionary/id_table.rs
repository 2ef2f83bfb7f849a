//! Finds ids by the hashes of their terms.
//!
//! Every read and write starts here, so a lookup is one cache miss. With hashbrown it is three: the
//! table's header, its control bytes and its bucket.
//!
//! A trie forks on the top bits of a hash, and ends in tables. A table keeps its entries sorted,
//! each at or after its *home*, which is the slot in proportion to its hash. So a search stops at
//! the first entry that is too high, and a table grows in one pass. Clones share both forks and
//! tables.

use std::{array, iter, mem};

use triomphe::{Arc, UniqueArc};

use crate::model::term::TermHash;
use crate::storage::id::TermId;
use crate::storage::shared::arc_bytes;
use crate::support::pipeline::map_in_order;
use crate::support::threads::Threads;
use crate::support::{prefetch, threshold};

/// The bits of a hash that each level of the trie forks on.
const BITS_PER_LEVEL: u32 = 4;
const FANOUT: usize = 1 << BITS_PER_LEVEL;
/// A table that has used this many bits grows and never splits, because it needs the rest.
const MAX_USED_BITS: u32 = 24;
/// A table that has to grow splits if it has this many entries. That bounds what a write to a shared one copies.
const FULL: usize = threshold(2048, 64);
/// The first table has room for the terms of a small document.
const FIRST_ENTRIES: usize = 32;
/// The free slots after the last home, for the entries that are pushed past it.
const TAIL: usize = 4;
/// A table shrinks when it has more than this many homes for each entry.
const MAX_HOMES_PER_ENTRY: usize = 4;

/// A hash above an id, so entries sort by hash.
type Entry = u64;
/// No id is `u32::MAX`, so this is above every entry.
const FREE: Entry = Entry::MAX;

#[inline(always)]
fn entry(hash: TermHash, id: TermId) -> Entry {
    Entry::from(hash.bits()) << u32::BITS | Entry::from(id.0)
}

#[inline(always)]
fn hash_bits(entry: Entry) -> u32 {
    (entry >> u32::BITS) as u32
}

#[derive(Clone, Default)]
pub(super) enum IdTable {
    #[default]
    Empty,
    Table(Table),
    Fork(Arc<[Self; FANOUT]>),
}

/// No slot between an entry's home and the entry is free.
#[derive(Clone)]
pub(super) struct Table {
    slots: Arc<[Entry]>,
    len: u32,
    homes: u16,
    /// The top bits that the trie has forked on, which all hashes here share.
    used_bits: u8,
}

#[inline(always)]
fn home(hash: u32, used_bits: u8, homes: u16) -> usize {
    ((u64::from(hash << used_bits) * u64::from(homes)) >> u32::BITS) as usize
}

#[inline(always)]
fn child_index(hash: u32, used_bits: u32) -> usize {
    (hash << used_bits >> (u32::BITS - BITS_PER_LEVEL)) as usize
}

impl Table {
    /// A table of sorted entries. With `expected` entries it is about two thirds full.
    fn new(entries: &[Entry], expected: usize, used_bits: u8) -> Self {
        let homes = u16::try_from(expected * 3 / 2 + 1).unwrap_or(u16::MAX);
        let place = |next: usize, entry: Entry| next.max(home(hash_bits(entry), used_bits, homes));
        let end = entries.iter().fold(0, |next, &entry| place(next, entry) + 1);
        let mut slots: UniqueArc<[Entry]> =
            iter::repeat_n(FREE, end.max(homes.into()) + TAIL).collect();
        let mut next = 0;
        for &entry in entries {
            next = place(next, entry);
            slots[next] = entry;
            next += 1;
        }
        Self { slots: slots.shareable(), len: entries.len() as u32, homes, used_bits }
    }

    #[inline(always)]
    fn home(&self, hash: u32) -> usize {
        home(hash, self.used_bits, self.homes)
    }

    /// The slot of an entry, or the one that it would take.
    #[inline(always)]
    fn position(&self, entry: Entry) -> usize {
        let mut at = self.home(hash_bits(entry));
        while self.slots.get(at).is_some_and(|&other| other < entry) {
            at += 1;
        }
        at
    }

    fn entries(&self) -> Vec<Entry> {
        // Whether a slot is free cannot be predicted, so each is copied and only then counted.
        let mut entries = vec![FREE; self.len as usize + 1];
        let mut len = 0;
        for &entry in self.slots.iter() {
            entries[len] = entry;
            len += usize::from(entry != FREE);
        }
        entries.truncate(len);
        entries
    }

    #[inline]
    fn slots_mut(&mut self) -> &mut [Entry] {
        if !self.slots.is_unique() {
            self.slots = Arc::from(&*self.slots);
        }
        Arc::get_mut(&mut self.slots).expect("the slots were just made unique")
    }

    /// Says whether there was room. A table takes entries until it is seven eighths full.
    #[inline]
    fn try_insert(&mut self, entry: Entry) -> bool {
        let at = self.position(entry);
        let is_crowded = self.len >= u32::from(self.homes - self.homes / 8);
        if is_crowded || !self.slots[at..].contains(&FREE) {
            return false;
        }
        let mut carried = entry;
        for slot in &mut self.slots_mut()[at..] {
            carried = mem::replace(slot, carried);
            if carried == FREE {
                break;
            }
        }
        self.len += 1;
        true
    }

    fn remove(&mut self, entry: Entry) {
        let at = self.position(entry);
        debug_assert_eq!(self.slots[at], entry);
        let is_displaced = |&at: &usize| {
            self.slots.get(at).is_some_and(|&next| next != FREE && self.home(hash_bits(next)) < at)
        };
        let last = (at + 1..).take_while(is_displaced).last().unwrap_or(at);
        let slots = self.slots_mut();
        slots.copy_within(at + 1..=last, at);
        slots[last] = FREE;
        self.len -= 1;
    }
}

/// Sorts entries that are in the order of their ids, and that share the bits of the trie's first
/// level. It is a radix sort, which takes linear time.
fn sort_by_hash(entries: &mut Vec<Entry>) {
    const DIGIT_BITS: u32 = 10;
    let mut sorted = vec![0; entries.len()];
    for shift in (0..u32::BITS - BITS_PER_LEVEL).step_by(DIGIT_BITS as usize) {
        let digit = |entry: Entry| (hash_bits(entry) >> shift) as usize % (1 << DIGIT_BITS);
        // For each digit, this first counts its entries. Then it says where the next of them goes.
        let mut next = [0; 1 << DIGIT_BITS];
        entries.iter().for_each(|&entry| next[digit(entry)] += 1);
        let mut start = 0;
        for slot in &mut next {
            start += mem::replace(slot, start);
        }
        for &entry in &*entries {
            let slot = &mut next[digit(entry)];
            sorted[*slot] = entry;
            *slot += 1;
        }
        mem::swap(entries, &mut sorted);
    }
}

/// An id among sorted entries that is the same as another, if there is one.
fn repeated(entries: &[Entry], are_same: impl Fn(TermId, TermId) -> bool) -> Option<TermId> {
    let id = |entry: Entry| TermId(entry as u32);
    let suspects =
        (1..entries.len()).filter(|&at| hash_bits(entries[at - 1]) == hash_bits(entries[at]));
    suspects.map(|at| (&entries[..at], entries[at])).find_map(|(earlier, entry)| {
        let same_hash = earlier.iter().rev();
        let mut same_hash = same_hash.take_while(|&&other| hash_bits(other) == hash_bits(entry));
        same_hash.any(|&other| are_same(id(other), id(entry))).then_some(id(entry))
    })
}

/// A search for a hash in its table.
#[derive(Clone, Copy)]
pub(crate) struct Search<'a> {
    slots: &'a [Entry],
    /// The next slot to read.
    at: usize,
    hash: TermHash,
}

impl Search<'_> {
    #[inline(always)]
    pub(super) fn next_id(&mut self) -> Option<TermId> {
        let lowest = entry(self.hash, TermId(0));
        loop {
            let entry = self.slots.get(self.at)?;
            self.at += 1;
            // For an entry with this hash, the difference is the id.
            if let Some(difference) = entry.checked_sub(lowest) {
                return (difference < Entry::from(u32::MAX)).then_some(TermId(difference as u32));
            }
        }
    }

    /// Whether another id has the hash, after one that was just given.
    #[inline(always)]
    pub(super) fn has_more(&self) -> bool {
        self.slots.get(self.at).is_some_and(|&next| hash_bits(next) == self.hash.bits())
    }
}

impl IdTable {
    /// A table of consecutive ids, given their hashes. They are sorted and then put in in order, as
    /// inserts all over a large table would each miss the cache.
    ///
    /// If `are_same` accepts two ids that have the same hash, it fails with one of them.
    pub(super) fn build(
        hashes: Vec<TermHash>,
        first: TermId,
        threads: Threads,
        are_same: impl Fn(TermId, TermId) -> bool + Sync,
    ) -> Result<Self, TermId> {
        let len = hashes.len();
        let entries = hashes.into_iter().zip(first.0..).map(|(hash, id)| entry(hash, TermId(id)));
        let checked = |sorted: &[Entry], expected: usize, used_bits: u32| {
            repeated(sorted, &are_same)
                .map_or_else(|| Ok(Self::of(sorted, expected, used_bits)), Err)
        };
        if len < FULL {
            let mut entries = Vec::from_iter(entries);
            entries.sort_unstable();
            return checked(&entries, len, 0);
        }
        // Hashes are spread evenly, so a child is very unlikely to outgrow this.
        let share = len / FANOUT;
        let mut shares: [_; FANOUT] = array::from_fn(|_| Vec::with_capacity(share + share / 8));
        for entry in entries {
            shares[child_index(hash_bits(entry), 0)].push(entry);
        }
        let build_child = |(at, mut own): (usize, Vec<Entry>)| {
            sort_by_hash(&mut own);
            (at, checked(&own, own.len().max(share), BITS_PER_LEVEL))
        };
        let mut children: [Self; FANOUT] = Default::default();
        map_in_order(threads, shares.into_iter().enumerate(), build_child, |(at, child)| {
            child.map(|child| children[at] = child)
        })?;
        Ok(Self::Fork(Arc::new(children)))
    }

    /// A node for sorted entries that share their first `used_bits`.
    fn of(mut entries: &[Entry], expected: usize, used_bits: u32) -> Self {
        if expected < FULL || used_bits >= MAX_USED_BITS {
            return Self::Table(Table::new(entries, expected, used_bits as u8));
        }
        Self::Fork(Arc::new(array::from_fn(|child| {
            let is_own = |&entry: &Entry| child_index(hash_bits(entry), used_bits) == child;
            let (own, rest) = entries.split_at(entries.partition_point(is_own));
            entries = rest;
            Self::of(own, own.len().max(expected / FANOUT), used_bits + BITS_PER_LEVEL)
        })))
    }

    /// The slots of the table of a hash, and its home there.
    #[inline(always)]
    fn slots_and_home(&self, hash: TermHash) -> (&[Entry], usize) {
        let mut node = self;
        let mut unused = hash.bits();
        loop {
            match node {
                Self::Fork(nodes) => node = &nodes[child_index(unused, 0)],
                Self::Table(table) => return (&table.slots, home(unused, 0, table.homes)),
                Self::Empty => return (&[], 0),
            }
            unused <<= BITS_PER_LEVEL;
        }
    }

    /// The node at the end of a hash's path, and the bits that lead to it. The forks above it are
    /// copied if they are shared.
    #[inline]
    fn node_mut(&mut self, hash: TermHash) -> (&mut Self, u32) {
        let mut node = self;
        let mut used_bits = 0;
        while let Self::Fork(nodes) = node {
            node = &mut Arc::make_mut(nodes)[child_index(hash.bits(), used_bits)];
            used_bits += BITS_PER_LEVEL;
        }
        (node, used_bits)
    }

    /// Starts a search, and fetches the slots that it is likely to read.
    #[inline(always)]
    pub(super) fn search(&self, hash: TermHash) -> Search<'_> {
        /// Few entries are further than this from their home.
        const REACH: usize = 5;
        let (slots, at) = self.slots_and_home(hash);
        prefetch::slot(slots, at);
        prefetch::slot(slots, at + REACH);
        Search { slots, at, hash }
    }

    /// The first id with this hash that `is_it` accepts.
    #[inline(always)]
    pub(super) fn find(&self, hash: TermHash, is_it: impl Fn(TermId) -> bool) -> Option<TermId> {
        let mut search = self.search(hash);
        iter::from_fn(|| search.next_id()).find(|&id| is_it(id))
    }

    /// Adds an id that is not in the table.
    #[inline]
    pub(super) fn insert(&mut self, hash: TermHash, id: TermId) {
        let entry = entry(hash, id);
        let (node, used_bits) = self.node_mut(hash);
        let Self::Table(table) = node else {
            *node = Self::of(&[entry], if used_bits == 0 { FIRST_ENTRIES } else { 1 }, used_bits);
            return;
        };
        if !table.try_insert(entry) {
            std::hint::cold_path();
            let mut entries = table.entries();
            entries.insert(entries.partition_point(|&other| other < entry), entry);
            *node = Self::of(&entries, entries.len(), used_bits);
        }
    }

    /// Removes an id that is in the table.
    pub(super) fn remove(&mut self, hash: TermHash, id: TermId) {
        let (node, used_bits) = self.node_mut(hash);
        let Self::Table(table) = node else { return };
        table.remove(entry(hash, id));
        let len = table.len as usize;
        if len == 0 {
            *node = Self::Empty;
        } else if len * MAX_HOMES_PER_ENTRY < usize::from(table.homes) {
            *node = Self::of(&table.entries(), len, used_bits);
        }
    }

    pub(super) fn len(&self) -> usize {
        match self {
            Self::Empty => 0,
            Self::Table(table) => table.entries().len(),
            Self::Fork(nodes) => nodes.iter().map(Self::len).sum(),
        }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        match self {
            Self::Empty => 0,
            Self::Table(table) => arc_bytes::<()>() + size_of_val(&*table.slots),
            Self::Fork(nodes) => {
                arc_bytes::<[Self; FANOUT]>() + nodes.iter().map(Self::heap_bytes).sum::<usize>()
            }
        }
    }
}
