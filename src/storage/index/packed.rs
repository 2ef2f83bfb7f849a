//! Packed rows as numbers, and the search of them.

use std::cmp::Ordering;
use std::hint::select_unpredictable;
use std::ops::{BitAnd, BitOr, BitXor, Not};

use super::frame::Frame;
use super::neighbours::Surroundings;

/// The most rows in a leaf. A write to a shared leaf copies them all.
pub(super) const MAX_ROWS: usize = 128;
const _: () = assert!(MAX_ROWS.is_power_of_two());

/// A number that holds a packed row: a `u64` if its frame is narrow, and else a `u128`.
pub(super) trait Packed:
    Copy
    + Ord
    + From<u32>
    + Not<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
{
    /// The number that starts at a byte. Rows are followed by enough padding for that.
    fn read(bytes: &[u8], at: usize) -> Self;
    /// Writes all of its bytes, so it overwrites the start of the next row.
    fn write(self, bytes: &mut [u8], at: usize);
    /// A number with this many of its lowest bits set. A `u64` is never asked for all.
    fn ones(bits: u32) -> Self;
    /// Shifts it to the left. Only 0 is ever shifted by all of its bits.
    fn shifted(self, bits: u32) -> Self;
}

macro_rules! packed {
    ($Number:ty, $shift:ident) => {
        impl Packed for $Number {
            #[inline(always)]
            fn read(bytes: &[u8], at: usize) -> Self {
                Self::from_le_bytes(
                    bytes[at..at + size_of::<Self>()].try_into().unwrap_or_default(),
                )
            }

            #[inline(always)]
            fn write(self, bytes: &mut [u8], at: usize) {
                bytes[at..at + size_of::<Self>()].copy_from_slice(&self.to_le_bytes());
            }

            #[inline(always)]
            fn ones(bits: u32) -> Self {
                !Self::MAX.$shift(bits)
            }

            #[inline(always)]
            fn shifted(self, bits: u32) -> Self {
                self.wrapping_shl(bits)
            }
        }
    };
}

packed!(u64, wrapping_shl);
packed!(u128, unbounded_shl);

/// The rows of a leaf, of which there is at least one.
#[derive(Clone, Copy)]
pub(super) struct PackedRows<'a, P> {
    pub(super) bytes: &'a [u8],
    pub(super) frame: &'a Frame,
    pub(super) len: u8,
    pub(super) width: u8,
    /// The bits of a row. Those above them belong to the next row, or mean nothing.
    pub(super) mask: P,
}

impl<P: Packed> PackedRows<'_, P> {
    #[inline(always)]
    fn get(self, at: u32) -> P {
        // With factors this small, the compiler sees that no sum of offsets overflows.
        P::read(self.bytes, at as usize * usize::from(self.width)) & self.mask
    }

    #[inline(always)]
    pub(super) fn last(self) -> P {
        self.get(u32::from(self.len) - 1)
    }

    /// Where a row is, or else where it would go, given what [`Frame::locate`] made of it.
    #[inline(always)]
    pub(super) fn search(self, (target, fit): (P, Ordering)) -> Result<usize, usize> {
        // It finds the last row that is at most the target, or else the first. The number of steps
        // is fixed, so no jump is mispredicted.
        let last = u32::from(self.len) - 1;
        let mut at = 0;
        for level in (0..MAX_ROWS.ilog2()).rev() {
            let next = last.min(at + (1 << level));
            at = select_unpredictable(self.get(next) <= target, next, at);
        }
        let found = self.get(at);
        let at = at as usize;
        if found == target && fit == Ordering::Equal {
            return Ok(at);
        }
        let is_before = (found < target) | (found == target) & (fit == Ordering::Greater);
        Err(at + usize::from(is_before))
    }
}

impl<P: Packed> Surroundings for PackedRows<'_, P> {
    #[inline(always)]
    fn len(&self) -> usize {
        self.len.into()
    }

    #[inline(always)]
    fn most_shared(&self, at: usize, [left, right]: [usize; 2]) -> impl Fn(usize) -> bool {
        let own = self.get(at as u32);
        let nearest = (own ^ self.get(left as u32)).min(own ^ self.get(right as u32));
        #[inline(always)]
        move |columns| nearest <= P::ones(self.frame.bits_after(columns))
    }
}
