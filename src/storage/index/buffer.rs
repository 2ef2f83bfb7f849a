//! The writes that wait in front of a tree.

use std::mem;

use triomphe::Arc;

use super::key::{Key, KeyRange};
use crate::storage::shared::arc_bytes;

/// A list grows by half of its length, or by this many keys if that is more.
const MIN_GROWTH: usize = 12;

/// What is to happen to a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Write {
    Insert,
    Remove,
}

/// Two sorted lists of rows: those to insert, and those to remove. No row is in both.
///
/// Clones share the lists until one of them changes. An empty buffer holds no memory.
#[derive(Clone, Default)]
pub(super) struct Buffer(Option<Arc<[Vec<Key>; 2]>>);

/// How many of some sorted keys are less than `key`.
#[inline(always)]
pub(super) fn rank(keys: &[Key], key: Key) -> usize {
    keys.partition_point(|&other| other < key)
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

    #[inline]
    pub(super) fn has(&self, write: Write, key: Key) -> bool {
        self.keys(write).binary_search(&key).is_ok()
    }

    /// The lists, unshared. A copy gets room for the write that is about to happen.
    #[inline]
    fn list_mut(&mut self, write: Write) -> &mut Vec<Key> {
        if !self.0.as_ref().is_some_and(Arc::is_unique) {
            let copy = |list: Write| {
                let keys = self.keys(list);
                let room = usize::from(list == write);
                let mut copy = Vec::with_capacity(copy_capacity(keys.len() + room));
                copy.extend_from_slice(keys);
                copy
            };
            self.0 = Some(Arc::new([copy(Write::Insert), copy(Write::Remove)]));
        }
        let lists = self.0.as_mut().and_then(Arc::get_mut);
        &mut lists.expect("the lists were just made unique")[write as usize]
    }

    /// Adds a write of a row that is in neither list.
    #[inline]
    pub(super) fn add(&mut self, write: Write, key: Key) {
        let keys = self.list_mut(write);
        if keys.len() == keys.capacity() {
            keys.reserve_exact(MIN_GROWTH.max(keys.len() / 2));
        }
        // New terms have the highest ids, so their rows often sort last.
        if keys.last().is_none_or(|&last| last < key) {
            keys.push(key);
        } else {
            keys.insert(rank(keys, key), key);
        }
    }

    /// Forgets a write, and says whether it was waiting.
    #[inline]
    pub(super) fn cancel(&mut self, write: Write, key: Key) -> bool {
        let Ok(at) = self.keys(write).binary_search(&key) else { return false };
        self.list_mut(write).remove(at);
        self.free_if_empty();
        true
    }

    /// Takes all the writes of one kind out.
    pub(super) fn take(&mut self, write: Write) -> Vec<Key> {
        if self.keys(write).is_empty() {
            return Vec::new();
        }
        let keys = mem::take(self.list_mut(write));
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
