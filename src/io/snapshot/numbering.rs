//! The number that a save gives to each term, which is the rank of its id among those in use.

use super::record::Number;
use crate::storage::dictionary::Dictionary;
use crate::storage::id::TermId;
use crate::support::simd::vectorized;

const WORD_IDS: u32 = u64::BITS;

/// It takes two bits for each id. So it stays in the cache, where a table of numbers would not.
pub(crate) struct Numbering(Vec<Word>);

/// Some consecutive ids.
#[derive(Clone, Copy, Default)]
struct Word {
    /// A bit for each that is in use.
    used: u64,
    /// How many lower ids are in use.
    before: u32,
}

impl Numbering {
    pub(super) fn of(dictionary: &Dictionary) -> Self {
        let mut words = vec![Word::default(); dictionary.id_end().div_ceil(WORD_IDS as usize)];
        dictionary
            .ids()
            .for_each(|id| words[(id.0 / WORD_IDS) as usize].used |= 1 << (id.0 % WORD_IDS));
        let mut before = 0;
        for word in &mut words {
            word.before = before;
            before += word.used.count_ones();
        }
        Self(words)
    }

    /// The numbers rise with the ids, so rows stay sorted. The default graph gets 0.
    #[inline(always)]
    pub(super) fn number(&self, id: TermId) -> Number {
        let word = self.0[(id.0 / WORD_IDS) as usize];
        word.before + (word.used << (WORD_IDS - 1 - id.0 % WORD_IDS)).count_ones()
    }

    /// Replaces ids by their numbers.
    pub(super) fn renumber(&self, ids: &mut [u32]) {
        vectorized(
            #[inline(always)]
            || {
                for id in ids {
                    *id = self.number(TermId(*id));
                }
            },
        );
    }
}
