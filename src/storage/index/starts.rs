//! The keys by which a branch tells which child holds a row.

use std::hint::select_unpredictable;
use std::ops::Deref;

use super::key::{Key, Probe, Row, key};
use crate::support::prefetch;

/// The most children of a branch. A search fetches them all with the keys, which spares it a cache
/// miss. A write to a shared branch copies a pointer to each.
pub(super) const FANOUT: usize = 16;

/// The least key that each child of a branch may hold. The first is never searched: the branch's
/// parent knows it.
///
/// The slots that are not in use hold `Key::MAX`. So every search takes the same four steps, with
/// no loop and no check of bounds.
#[derive(Clone)]
#[repr(C)]
pub(super) struct Starts {
    len: usize,
    keys: [Key; FANOUT],
}

/// The half of some starts that has the child of a key.
#[inline(always)]
fn half_for<const HALF: usize>(starts: &[Key], probe: Probe) -> &[Key; HALF] {
    let ([low, high], []) = starts.as_chunks() else { unreachable!("there are two halves") };
    select_unpredictable(probe.is_at_least(high[0]), high, low)
}

impl Starts {
    pub(super) const EMPTY: Self = Self { len: 0, keys: [Key::MAX; FANOUT] };

    pub(super) fn insert(&mut self, at: usize, start: Key) {
        self.keys.copy_within(at..self.len, at + 1);
        self.keys[at] = start;
        self.len += 1;
    }

    pub(super) fn remove(&mut self, at: usize) -> Key {
        let start = self.keys[at];
        self.keys.copy_within(at + 1..self.len, at);
        self.len -= 1;
        self.keys[self.len] = Key::MAX;
        start
    }

    /// Fetches this many bytes of the branch that it starts, with the reference count before that.
    #[inline(always)]
    pub(super) fn prefetch_branch(&self, bytes: usize) {
        /// The count and the length each take the room of a key. The index wraps round to them.
        const BEFORE: usize = 2;
        const KEYS_PER_LINE: usize = prefetch::CACHE_LINE / size_of::<Key>();
        let lines = bytes.div_ceil(prefetch::CACHE_LINE) + 1;
        for line in 0..lines {
            prefetch::slot(&self.keys, (line * KEYS_PER_LINE).wrapping_sub(BEFORE));
        }
    }

    /// The child that may hold a key.
    #[inline(always)]
    pub(super) fn route(&self, key: Key) -> usize {
        let probe = Probe::new(key);
        let eight: &[Key; 8] = half_for(&self.keys, probe);
        let four: &[Key; 4] = half_for(eight, probe);
        let two: &[Key; 2] = half_for(four, probe);
        let one: &[Key; 1] = half_for(two, probe);
        (one.as_ptr().addr() - self.keys.as_ptr().addr()) / size_of::<Key>() % FANOUT
    }

    /// Where the child after this one starts, or `Key::MAX` if there is none.
    #[inline(always)]
    pub(super) fn after(&self, child: usize) -> Key {
        self.keys.get(child + 1).copied().unwrap_or(Key::MAX)
    }

    /// The child that may hold the first of some sorted rows, and how many of them fall in it.
    #[inline(always)]
    pub(super) fn route_rows(&self, rows: &[Row]) -> (usize, usize) {
        /// Up to this many rows are counted one by one. A flush has few for each child.
        const FEW: usize = 4;
        let at = self.route(key(rows[0]));
        let end = self.after(at);
        let is_inside = |&row: &Row| key(row) < end;
        let near = rows[1..].iter().take(FEW).take_while(|row| is_inside(row)).count();
        (at, if near < FEW { 1 + near } else { rows.partition_point(is_inside) })
    }
}

impl Deref for Starts {
    type Target = [Key];

    #[inline(always)]
    fn deref(&self) -> &[Key] {
        &self.keys[..self.len]
    }
}
