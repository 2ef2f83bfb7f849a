//! A sparse vector in shared chunks.

use std::{array, iter};

use triomphe::Arc;

use super::arc_bytes;

const CHUNK: usize = 128;

type Chunk<T> = [Option<T>; CHUNK];

/// It has two levels and no more, because every match reads it. A change to a shared vector copies
/// one chunk and the list of chunks, which has an entry for each 32,768 terms.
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
        self.chunks().get(index / CHUNK)?[index % CHUNK].as_ref()
    }

    #[inline]
    pub(crate) fn slot(&mut self, index: usize) -> &mut Option<T> {
        let wanted = index / CHUNK + 1;
        if self.chunks().len() < wanted || !self.0.as_ref().is_some_and(Arc::is_unique) {
            self.copy(wanted);
        }
        let chunks = self.0.as_mut().and_then(Arc::get_mut).expect("the list was just made unique");
        &mut Arc::make_mut(&mut chunks[index / CHUNK])[index % CHUNK]
    }

    #[cold]
    fn copy(&mut self, least: usize) {
        let new = iter::repeat_with(|| Arc::new(array::from_fn(|_| None)));
        let chunks = self.chunks().iter().cloned().chain(new).take(least.max(self.chunks().len()));
        self.0 = Some(chunks.collect::<Vec<_>>().into());
    }

    pub(crate) fn heap_bytes(&self, item_bytes: impl Fn(&T) -> usize) -> usize {
        let items = self.chunks().iter().flat_map(|chunk| chunk.iter().flatten());
        self.chunks().len() * (size_of::<usize>() + arc_bytes::<Chunk<T>>())
            + items.map(item_bytes).sum::<usize>()
    }
}
