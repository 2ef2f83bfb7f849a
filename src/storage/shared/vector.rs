//! A sparse vector in shared chunks.

use std::{array, iter};

use triomphe::Arc;

use super::arc_bytes;

/// The items of a chunk. A write to a shared chunk clones them all.
const CHUNK_LEN: usize = 128;

type Chunk<T> = [Option<T>; CHUNK_LEN];

/// A list of chunks of items. It has no more levels than these two, because every match reads it.
///
/// A change to a shared vector copies one chunk and the list. For the dictionary's pages, the list
/// has an entry for each 32,768 terms.
#[derive(Clone)]
pub(crate) struct SharedVec<T>(Option<Arc<[Arc<Chunk<T>>]>>);

impl<T> Default for SharedVec<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Clone> SharedVec<T> {
    #[inline(always)]
    fn chunks(&self) -> &[Arc<Chunk<T>>] {
        self.0.as_deref().unwrap_or_default()
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> Option<&T> {
        self.chunks().get(index / CHUNK_LEN)?[index % CHUNK_LEN].as_ref()
    }

    /// The item at an index, if a change to it would copy nothing of the vector.
    #[inline]
    pub(crate) fn get_unshared(&self, index: usize) -> Option<&T> {
        let chunks = self.0.as_ref().filter(|chunks| chunks.is_unique())?;
        let chunk = chunks.get(index / CHUNK_LEN).filter(|chunk| chunk.is_unique())?;
        chunk[index % CHUNK_LEN].as_ref()
    }

    /// The slot at an index, for a change. The vector grows to have it.
    #[inline]
    pub(crate) fn slot(&mut self, index: usize) -> &mut Option<T> {
        let wanted = index / CHUNK_LEN + 1;
        if self.chunks().len() < wanted || !self.0.as_ref().is_some_and(Arc::is_unique) {
            self.copy_list(wanted);
        }
        let chunks = self.0.as_mut().and_then(Arc::get_mut).expect("the list was just made unique");
        &mut Arc::make_mut(&mut chunks[index / CHUNK_LEN])[index % CHUNK_LEN]
    }

    /// Makes a list of chunks that is not shared, and pads it with empty chunks to `min_chunks`.
    #[cold]
    fn copy_list(&mut self, min_chunks: usize) {
        let new = iter::repeat_with(|| Arc::new(array::from_fn(|_| None)));
        let chunks =
            self.chunks().iter().cloned().chain(new).take(min_chunks.max(self.chunks().len()));
        self.0 = Some(chunks.collect::<Vec<_>>().into());
    }

    /// Whether neither has been written to since one was cloned from the other.
    pub(crate) fn shares_all_with(&self, other: &Self) -> bool {
        self.0.as_ref().map(Arc::as_ptr) == other.0.as_ref().map(Arc::as_ptr)
    }

    /// The indexes in the chunks that the two do not share, in order.
    pub(crate) fn unshared<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = usize> {
        let address = |vector: &Self, chunk: usize| vector.chunks().get(chunk).map(Arc::as_ptr);
        let longest = self.chunks().len().max(other.chunks().len());
        let chunks = if self.shares_all_with(other) { 0..0 } else { 0..longest };
        let chunks = chunks.filter(move |&chunk| address(self, chunk) != address(other, chunk));
        chunks.flat_map(|chunk| chunk * CHUNK_LEN..(chunk + 1) * CHUNK_LEN)
    }

    pub(crate) fn heap_bytes(&self, item_bytes: impl Fn(&T) -> usize) -> usize {
        let items = self.chunks().iter().flat_map(|chunk| chunk.iter().flatten());
        self.chunks().len() * (size_of::<usize>() + arc_bytes::<Chunk<T>>())
            + items.map(item_bytes).sum::<usize>()
    }
}
