//! A hash table as a trie of small hashbrown tables.

use std::{array, iter};

use hashbrown::HashTable;
use triomphe::Arc;

use super::arc_bytes;

/// The bits of a hash that each level of the trie forks on.
const BITS_PER_LEVEL: u32 = 4;
const FANOUT: usize = 1 << BITS_PER_LEVEL;
/// The trie takes its bits from the middle of a hash, as hashbrown takes the lowest and the top 7.
const FIRST_BIT: u32 = 32;
/// A table this deep in the trie grows and never splits, because no bits are left to fork on.
const END_BIT: u32 = 56;
/// A table shrinks when it has more than this many buckets for each entry.
const MAX_BUCKETS_PER_ENTRY: usize = 6;

/// A table splits when it holds `FULL` entries, which bounds what a change has to copy.
/// The caller supplies hashes and equality, as with [`HashTable`].
#[derive(Clone, Default)]
pub(crate) enum SharedTable<T, const FULL: usize> {
    #[default]
    Empty,
    Table(Arc<HashTable<T>>),
    Fork(Arc<[Self; FANOUT]>),
}

fn child_index(hash: u64, bit: u32) -> usize {
    (hash >> bit) as usize % FANOUT
}

impl<T: Clone, const FULL: usize> SharedTable<T, FULL> {
    #[inline(always)]
    fn table(&self, hash: u64) -> Option<&HashTable<T>> {
        let mut node = self;
        let mut bit = FIRST_BIT;
        loop {
            match node {
                Self::Empty => return None,
                Self::Table(table) => return Some(table),
                Self::Fork(nodes) => {
                    node = &nodes[child_index(hash, bit)];
                    bit += BITS_PER_LEVEL;
                }
            }
        }
    }

    #[inline]
    pub(crate) fn find(&self, hash: u64, is_it: impl FnMut(&T) -> bool) -> Option<&T> {
        self.table(hash)?.find(hash, is_it)
    }

    /// The node that holds a hash, and the bit that it would fork on. The forks above it are copied
    /// if they are shared.
    #[inline]
    fn table_node_mut(&mut self, hash: u64) -> (&mut Self, u32) {
        let mut node = self;
        let mut bit = FIRST_BIT;
        while let Self::Fork(nodes) = node {
            node = &mut Arc::make_mut(nodes)[child_index(hash, bit)];
            bit += BITS_PER_LEVEL;
        }
        (node, bit)
    }

    pub(crate) fn find_mut(&mut self, hash: u64, is_it: impl FnMut(&T) -> bool) -> Option<&mut T> {
        match self.table_node_mut(hash).0 {
            Self::Table(table) => Arc::make_mut(table).find_mut(hash, is_it),
            _ => None,
        }
    }

    /// Adds an entry that is not in the table.
    #[inline]
    pub(crate) fn insert(&mut self, hash: u64, entry: T, rehash: impl Fn(&T) -> u64) {
        let (node, bit) = self.table_node_mut(hash);
        if matches!(node, Self::Empty) {
            *node = Self::Table(Arc::new(HashTable::new()));
        }
        if let Self::Table(table) = node {
            if table.len() < FULL || bit >= END_BIT {
                Arc::make_mut(table).insert_unique(hash, entry, rehash);
            } else {
                *node = Self::split(table.iter().cloned().chain([entry]), bit, rehash);
            }
        }
    }

    #[cold]
    fn split(entries: impl Iterator<Item = T>, bit: u32, rehash: impl Fn(&T) -> u64) -> Self {
        // Each new table has room for twice its share.
        let capacity = 2 * FULL / FANOUT;
        let mut tables: [_; FANOUT] = array::from_fn(|_| HashTable::with_capacity(capacity));
        for entry in entries {
            let hash = rehash(&entry);
            tables[child_index(hash, bit)].insert_unique(hash, entry, &rehash);
        }
        Self::Fork(Arc::new(tables.map(|table| Self::Table(Arc::new(table)))))
    }

    pub(crate) fn remove(
        &mut self,
        hash: u64,
        is_it: impl FnMut(&T) -> bool,
        rehash: impl Fn(&T) -> u64,
    ) {
        let (node, _) = self.table_node_mut(hash);
        let Self::Table(table) = node else { return };
        let table = Arc::make_mut(table);
        if let Ok(entry) = table.find_entry(hash, is_it) {
            entry.remove();
        }
        if table.is_empty() {
            *node = Self::Empty;
        } else if table.len() * MAX_BUCKETS_PER_ENTRY < table.num_buckets() {
            // Room for half as many again, so that the next inserts do not grow it back.
            table.shrink_to(table.len() * 3 / 2, rehash);
        }
    }

    fn nodes(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        iter::from_fn(move || {
            let node = pending.pop()?;
            if let Self::Fork(nodes) = node {
                pending.extend(nodes.iter());
            }
            Some(node)
        })
    }

    /// The entries, in an order that differs from one process to the next.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &T> {
        let tables = self.nodes().filter_map(|node| match node {
            Self::Table(table) => Some(table.iter()),
            _ => None,
        });
        tables.flatten()
    }

    /// The heap of the table, without any that its entries own.
    pub(crate) fn heap_bytes(&self) -> usize {
        let bytes = self.nodes().map(|node| match node {
            Self::Empty => 0,
            Self::Table(table) => arc_bytes::<HashTable<T>>() + table.allocation_size(),
            Self::Fork(_) => arc_bytes::<[Self; FANOUT]>(),
        });
        bytes.sum()
    }
}
