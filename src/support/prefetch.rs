//! Asks the processor for memory before it is needed.
//!
//! A lookup is a chain of cache misses. Starting several chains before finishing any overlaps
//! their waits. No result depends on these hints.

use prefetch_index::prefetch_index;

/// The bytes of a cache line on most processors. Where lines are longer, some hints are repeats.
const CACHE_LINE: usize = 64;

/// Fetches the cache line that a value starts in.
#[inline(always)]
pub(crate) fn start<T>(value: &T) {
    prefetch_index(std::slice::from_ref(value), 0);
}

/// Fetches the cache line of one slot of a slice. The slot may be past the end, as nothing is read.
#[inline(always)]
pub(crate) fn slot<T>(items: &[T], at: usize) {
    prefetch_index(items, at);
}

/// Fetches the cache lines of the first `count` slots of a slice. The slice may be shorter than
/// that, as nothing is read.
#[inline(always)]
pub(crate) fn slots<T>(items: &[T], count: usize) {
    let mut at = 0;
    while at < count {
        prefetch_index(items, at);
        at += CACHE_LINE.div_ceil(size_of::<T>());
    }
    prefetch_index(items, count.saturating_sub(1));
}
