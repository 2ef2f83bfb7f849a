//! Finds ids by the hashes of their terms.
//!
//! Every read and write starts here, so a lookup is one cache miss. With hashbrown it is three: the
//! table's header, its control bytes and its bucket.
//!
//! A trie forks on the top bits of a hash, and ends in tables. A table keeps its entries sorted,
//! each at or after its *home*, which is the slot in proportion to its hash. So a search stops at
//! the first entry that is too high, and a table grows in one pass. Clones share both forks and
//! tables.

use std::{array, iter};

use triomphe::{Arc, UniqueArc};

use crate::storage::id::TermId;
use crate::storage::shared::arc_bytes;
use crate::storage::term_hash::TermHash;
use crate::support::prefetch;

/// The bits of a hash that each level of the trie forks on.
const BITS_PER_LEVEL: u32 = 4;
const FANOUT: usize = 1 << BITS_PER_LEVEL;
/// A table that has used this many bits grows and never splits, because it needs the rest.
const MAX_USED_BITS: u32 = 24;
/// A table that has to grow splits if it has this many entries. That bounds what a write to a shared one copies.
const FULL: usize = 2048;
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
            carried = std::mem::replace(slot, carried);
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

/// Ids with their hashes, for [`IdTable::build`].
pub(super) struct Unsorted(Vec<Entry>);

impl Unsorted {
    pub(super) fn with_capacity(ids: usize) -> Self {
        Self(Vec::with_capacity(ids))
    }

    #[inline]
    pub(super) fn push(&mut self, hash: TermHash, id: TermId) {
        self.0.push(entry(hash, id));
    }
}

/// The slots that a search for a hash has yet to read.
#[derive(Clone, Copy)]
pub(crate) struct Search<'a> {
    slots: &'a [Entry],
    hash: TermHash,
}

impl Search<'_> {
    #[inline(always)]
    fn next_id(&mut self) -> Option<TermId> {
        let lowest = entry(self.hash, TermId(0));
        loop {
            // For an entry with this hash, the difference is the id.
            if let Some(difference) = self.slots.split_off_first()?.checked_sub(lowest) {
                return (difference < Entry::from(u32::MAX)).then_some(TermId(difference as u32));
            }
        }
    }

    #[inline(always)]
    pub(super) fn first(mut self) -> Option<TermId> {
        self.next_id()
    }
}

impl IdTable {
    /// A table of many ids at once. It is sorted and then filled in order, as inserts all over a large
    /// table would each miss the cache.
    ///
    /// If `are_same` accepts two ids that have the same hash, it fails with one of them.
    pub(super) fn build(
        ids: Unsorted,
        are_same: impl Fn(TermId, TermId) -> bool,
    ) -> Result<Self, TermId> {
        let Unsorted(mut entries) = ids;
        entries.sort_unstable();
        let id = |entry: Entry| TermId(entry as u32);
        for same_hash in entries.chunk_by(|&a, &b| hash_bits(a) == hash_bits(b)) {
            for (at, &entry) in same_hash.iter().enumerate().skip(1) {
                if same_hash[..at].iter().any(|&earlier| are_same(id(earlier), id(entry))) {
                    return Err(id(entry));
                }
            }
        }
        Ok(Self::of(&entries, entries.len(), 0))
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

    #[inline(always)]
    fn table(&self, hash: TermHash) -> Option<&Table> {
        let mut node = self;
        let mut used_bits = 0;
        while let Self::Fork(nodes) = node {
            node = &nodes[child_index(hash.bits(), used_bits)];
            used_bits += BITS_PER_LEVEL;
        }
        if let Self::Table(table) = node { Some(table) } else { None }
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
        let from_home =
            self.table(hash).and_then(|table| table.slots.get(table.home(hash.bits())..));
        let slots = from_home.unwrap_or_default();
        prefetch::slot(slots, 0);
        prefetch::slot(slots, REACH);
        Search { slots, hash }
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
