//! Asks the processor for memory before it is needed.
//!
//! A lookup is a chain of cache misses. Starting several chains before finishing any overlaps
//! their waits. No result depends on these hints.

use prefetch_index::prefetch_index;

/// The bytes of a cache line on most processors. Where lines are longer, some hints are repeats.
pub(crate) const CACHE_LINE: usize = 64;

/// Fetches the cache line that a value starts in.
#[inline(always)]
pub(crate) fn start<T>(value: &T) {
    prefetch_index(std::slice::from_ref(value), 0);
}

/// Fetches a text that starts at a byte and is likely to be no longer than a cache line.
#[inline(always)]
pub(crate) fn short(bytes: &[u8], at: usize) {
    /// Few IRIs are shorter than this.
    const REACH: usize = 48;
    prefetch_index(bytes, at);
    prefetch_index(bytes, at + REACH);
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
    let per_line = CACHE_LINE.div_ceil(size_of::<T>());
    let mut at = 0;
    // With three lines a turn, the loop itself costs little.
    loop {
        for line in 0..3 {
            prefetch_index(items, at + line * per_line);
        }
        at += 3 * per_line;
        if at >= count {
            break;
        }
    }
    prefetch_index(items, count.wrapping_sub(1));
}
