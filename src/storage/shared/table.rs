//! A hash table as a trie of small hashbrown tables.

use std::{array, iter};

use hashbrown::HashTable;
use triomphe::Arc;

use super::arc_bytes;
use crate::support::prefetch;

const BITS: u32 = 4;
const FANOUT: usize = 1 << BITS;
/// The trie takes its bits from the middle of a hash, as hashbrown takes the lowest and the top 7.
const FIRST_BIT: u32 = 32;
const END_BIT: u32 = 56;

/// A table splits when it holds `FULL` entries, which bounds what a change has to copy.
/// The caller supplies hashes and equality, as with [`HashTable`].
#[derive(Clone, Default)]
pub(crate) enum SharedTable<T, const FULL: usize> {
    #[default]
    Empty,
    Table(Arc<HashTable<T>>),
    Fork(Arc<[Self; FANOUT]>),
}

fn branch(hash: u64, bit: u32) -> usize {
    (hash >> bit) as usize % FANOUT
}

impl<T: Clone, const FULL: usize> SharedTable<T, FULL> {
    /// A table that takes about `entries` entries without growing.
    pub(crate) fn with_capacity(entries: usize) -> Self {
        if entries <= FULL {
            Self::Table(Arc::new(HashTable::with_capacity(entries)))
        } else {
            Self::Fork(Arc::new(array::from_fn(|_| Self::with_capacity(entries / FANOUT))))
        }
    }

    #[inline(always)]
    fn table(&self, hash: u64) -> Option<&HashTable<T>> {
        let (mut node, mut bit) = (self, FIRST_BIT);
        loop {
            match node {
                Self::Empty => return None,
                Self::Table(table) => return Some(table),
                Self::Fork(nodes) => (node, bit) = (&nodes[branch(hash, bit)], bit + BITS),
            }
        }
    }

    #[inline]
    pub(crate) fn find(&self, hash: u64, is_it: impl FnMut(&T) -> bool) -> Option<&T> {
        self.table(hash)?.find(hash, is_it)
    }

    /// Fetches the bucket at which hashbrown starts to look for a hash.
    #[inline]
    pub(crate) fn prefetch(&self, hash: u64) {
        if let Some(table) = self.table(hash)
            && let Some(entry) = table.get_bucket(hash as usize & (table.num_buckets() - 1))
        {
            prefetch::start(entry);
        }
    }

    /// The node that holds a hash, and the bit that it would fork on.
    #[inline]
    fn home(&mut self, hash: u64) -> (&mut Self, u32) {
        let (mut node, mut bit) = (self, FIRST_BIT);
        while let Self::Fork(nodes) = node {
            (node, bit) = (&mut Arc::make_mut(nodes)[branch(hash, bit)], bit + BITS);
        }
        (node, bit)
    }

    pub(crate) fn find_mut(&mut self, hash: u64, is_it: impl FnMut(&T) -> bool) -> Option<&mut T> {
        match self.home(hash).0 {
            Self::Table(table) => Arc::make_mut(table).find_mut(hash, is_it),
            _ => None,
        }
    }

    /// Adds an entry that is not in the table.
    #[inline]
    pub(crate) fn insert(&mut self, hash: u64, entry: T, rehash: impl Fn(&T) -> u64) {
        let (node, bit) = self.home(hash);
        if matches!(node, Self::Empty) {
            *node = Self::with_capacity(1);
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
        let mut tables: [_; FANOUT] = array::from_fn(|_| HashTable::with_capacity(FULL / 8));
        for entry in entries {
            let hash = rehash(&entry);
            tables[branch(hash, bit)].insert_unique(hash, entry, &rehash);
        }
        Self::Fork(Arc::new(tables.map(|table| Self::Table(Arc::new(table)))))
    }

    pub(crate) fn remove(
        &mut self,
        hash: u64,
        is_it: impl FnMut(&T) -> bool,
        rehash: impl Fn(&T) -> u64,
    ) {
        let (node, _) = self.home(hash);
        let Self::Table(table) = node else { return };
        let table = Arc::make_mut(table);
        if let Ok(entry) = table.find_entry(hash, is_it) {
            entry.remove();
        }
        if table.is_empty() {
            *node = Self::Empty;
        } else if table.len() * 6 < table.num_buckets() {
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
