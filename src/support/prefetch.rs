//! Asks the processor for memory before it is needed.
//!
//! A lookup is a chain of cache misses. Starting several chains before finishing any overlaps
//! their waits. No result depends on these hints.

use prefetch_index::prefetch_index;

const CACHE_LINE: usize = 64;

/// The cache line that a value starts in.
#[inline(always)]
pub(crate) fn start<T>(value: &T) {
    prefetch_index(std::slice::from_ref(value), 0);
}

/// The cache line of one slot of a slice. It may be past the end: nothing is read.
#[inline(always)]
pub(crate) fn slot<T>(items: &[T], at: usize) {
    prefetch_index(items, at);
}

/// The cache lines of the first `count` slots of a slice. It may be shorter: nothing is read.
#[inline(always)]
pub(crate) fn slots<T>(items: &[T], count: usize) {
    let mut at = 0;
    while at < count {
        prefetch_index(items, at);
        at += CACHE_LINE.div_ceil(size_of::<T>());
    }
    prefetch_index(items, count.saturating_sub(1));
}
