//! The short hash by which terms are looked up.

use std::hash::Hash;

use crate::support::random::hash;

/// The hash of a term. Tables keep it beside the id, so they grow without reading any text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct TermHash(u32);

impl TermHash {
    /// The 32 bits that are kept start at this bit, so they are the middle of the full hash.
    const FIRST_BIT: u32 = 16;
    /// 2^64 divided by the golden ratio. Multiplying by it carries low bits into the high ones.
    const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

    #[inline(always)]
    pub(crate) fn of(term: impl Hash) -> Self {
        Self((hash(term) >> Self::FIRST_BIT) as u32)
    }

    #[inline(always)]
    pub(crate) fn bits(self) -> u32 {
        self.0
    }

    /// Spreads the hash over 64 bits, because hashbrown reads both ends of a hash.
    #[inline(always)]
    pub(crate) fn spread(self) -> u64 {
        u64::from(self.0).wrapping_mul(Self::MULTIPLIER)
    }
}
