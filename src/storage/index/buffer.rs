//! The writes that wait in front of a tree.

use std::mem;

use triomphe::Arc;

use super::key::{Key, KeyRange, rank};
use crate::storage::shared::arc_bytes;

/// A short list grows by this many keys at a time.
const MIN_GROWTH: usize = 12;
/// A list of this many keys or more doubles.
const MIN_DOUBLED: usize = 36;

/// What is to happen to a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Write {
    Insert,
    Remove,
}

impl Write {
    /// Changes a count of rows by this many such writes.
    #[inline(always)]
    pub(super) fn count(self, rows: &mut usize, writes: usize) {
        match self {
            Self::Insert => *rows += writes,
            Self::Remove => *rows -= writes,
        }
    }
}

/// Two sorted lists of rows: those to insert, and those to remove. No row is in both.
///
/// Clones share the lists until one of them changes. An empty buffer holds no memory.
#[derive(Clone, Default)]
pub(super) struct Buffer(Option<Arc<[Vec<Key>; 2]>>);

// Out of line, it keeps the test for an empty buffer short wherever that is inlined.
#[inline(never)]
fn is_among(keys: &[Key], key: Key) -> bool {
    keys.get(rank(keys, key)) == Some(&key)
}

/// The room in a copy of a list. Each transaction makes one and frees the one before. If they come
/// in few sizes, the allocator can hand the same memory out again without a search.
fn copy_capacity(keys: usize) -> usize {
    match keys {
        0..=MIN_GROWTH => keys.next_multiple_of(MIN_GROWTH),
        _ => keys.next_power_of_two(),
    }
}

impl Buffer {
    pub(super) const EMPTY: Self = Self(None);

    #[inline(always)]
    pub(super) fn keys(&self, write: Write) -> &[Key] {
        self.0.as_ref().map_or(&[], |lists| &lists[write as usize])
    }

    pub(super) fn shares_all_with(&self, other: &Self) -> bool {
        self.0.as_ref().map(Arc::as_ptr) == other.0.as_ref().map(Arc::as_ptr)
    }

    pub(super) fn keys_in(&self, write: Write, range: KeyRange) -> &[Key] {
        let keys = self.keys(write);
        &keys[rank(keys, range.start)..rank(keys, range.end)]
    }

    #[inline(always)]
    pub(super) fn has(&self, write: Write, key: Key) -> bool {
        let keys = self.keys(write);
        keys.last().is_some_and(|&last| key <= last) && is_among(keys, key)
    }

    #[inline(always)]
    pub(super) fn has_either(&self, key: Key) -> bool {
        self.0.is_some() && (self.has(Write::Insert, key) || self.has(Write::Remove, key))
    }

    /// The lists, unshared.
    #[inline(always)]
    fn lists_mut(&mut self, write: Write) -> &mut [Vec<Key>; 2] {
        if !self.0.as_ref().is_some_and(Arc::is_unique) {
            self.copy_lists(write);
        }
        self.0.as_mut().and_then(Arc::get_mut).expect("the lists were just made unique")
    }

    /// The copy gets room for the write that is about to happen.
    #[cold]
    fn copy_lists(&mut self, write: Write) {
        let copy = |list: Write| {
            let keys = self.keys(list);
            let mut copy =
                Vec::with_capacity(copy_capacity(keys.len() + usize::from(list == write)));
            copy.extend_from_slice(keys);
            copy
        };
        self.0 = Some(Arc::new([copy(Write::Insert), copy(Write::Remove)]));
    }

    /// Adds a write that is not waiting already, and gives the number of its kind that now wait. If the
    /// opposite write was waiting, the two cancel out, and it gives 0.
    #[inline]
    pub(super) fn write(&mut self, write: Write, key: Key) -> usize {
        let [inserts, removals] = self.lists_mut(write);
        let (keys, opposite) = match write {
            Write::Insert => (inserts, removals),
            Write::Remove => (removals, inserts),
        };
        if !opposite.is_empty()
            && let at = rank(opposite, key)
            && opposite.get(at) == Some(&key)
        {
            opposite.remove(at);
            self.free_if_empty();
            return 0;
        }
        if keys.len() == keys.capacity() {
            let growth = if keys.len() < MIN_DOUBLED { MIN_GROWTH } else { keys.len() };
            keys.reserve_exact(growth);
        }
        // New terms have the highest ids, so their rows often sort last.
        if keys.last().is_none_or(|&last| last < key) {
            keys.push(key);
        } else {
            keys.insert(rank(keys, key), key);
        }
        keys.len()
    }

    /// Takes all the writes of one kind out.
    pub(super) fn take(&mut self, write: Write) -> Vec<Key> {
        if self.keys(write).is_empty() {
            return Vec::new();
        }
        let keys = mem::take(&mut self.lists_mut(write)[write as usize]);
        self.free_if_empty();
        keys
    }

    fn free_if_empty(&mut self) {
        self.0.take_if(|lists| lists.iter().all(Vec::is_empty));
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.0.as_ref().map_or(0, |lists| {
            let slots: usize = lists.iter().map(Vec::capacity).sum();
            arc_bytes::<[Vec<Key>; 2]>() + slots * size_of::<Key>()
        })
    }
}
