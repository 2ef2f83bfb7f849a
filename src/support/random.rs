//! Everything that draws on the system's randomness: the hash seed and unique names.

use std::hash::{BuildHasher, Hash, RandomState};
use std::sync::LazyLock;

use foldhash::SharedSeed;
use foldhash::fast::SeedableRandomState;

fn bits() -> u128 {
    let mut bytes = [0; 16];
    if getrandom::fill(&mut bytes).is_ok() {
        return u128::from_le_bytes(bytes);
    }
    // Where the system call is denied, std's hash keys are the best source left.
    let draw = || u128::from(RandomState::new().hash_one(std::time::SystemTime::now()));
    draw() << 64 | draw()
}

pub(crate) type Hasher = SeedableRandomState;

/// The hasher of every table. It has one seed for the process, so any thread can hash a term
/// for any dictionary.
#[inline]
pub(crate) fn hasher() -> Hasher {
    static SEED: LazyLock<(u64, SharedSeed)> =
        LazyLock::new(|| (bits() as u64, SharedSeed::from_u64(bits() as u64)));
    let (own, shared) = &*SEED;
    SeedableRandomState::with_seed(*own, shared)
}

#[inline(always)]
pub(crate) fn hash(value: impl Hash) -> u64 {
    hasher().hash_one(value)
}

/// Numbered names that no other `UniqueNames`, anywhere, gives out.
///
/// A name is a letter and then letters and digits, so it is a legal blank node label in every
/// syntax and a legal IRI segment. The names of one source sort in the order of their numbers.
pub(crate) struct UniqueNames {
    name: String,
}

impl UniqueNames {
    const DIGITS: &[u8; 36] = b"0123456789abcdefghijklmnopqrstuvwxyz";
    /// A letter and 19 digits: 102 random bits.
    const PREFIX: usize = 20;

    pub(crate) fn new() -> Self {
        let mut bits = bits();
        let mut name = String::with_capacity(Self::PREFIX + 8);
        name.push(char::from(b'a' + (bits % 26) as u8));
        bits /= 26;
        while name.len() < Self::PREFIX {
            name.push(char::from(Self::DIGITS[(bits % 36) as usize]));
            bits /= 36;
        }
        Self { name }
    }

    pub(crate) fn get(&mut self, number: u64) -> &str {
        self.name.truncate(Self::PREFIX);
        // The count of digits comes first, which makes text order the order of numbers.
        let digits = number.checked_ilog(36).map_or(0, |log| log + 1);
        self.name.push(char::from(Self::DIGITS[digits as usize]));
        for place in (0..digits).rev() {
            let digit = number / 36_u64.pow(place) % 36;
            self.name.push(char::from(Self::DIGITS[digit as usize]));
        }
        &self.name
    }
}
