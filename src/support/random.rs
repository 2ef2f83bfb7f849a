//! Everything that draws on the system's randomness: the hash seed and unique names.

use std::hash::{BuildHasher, Hash, RandomState};
use std::sync::LazyLock;

use foldhash::SharedSeed;
use foldhash::fast::SeedableRandomState;

pub(crate) fn random_bits() -> u128 {
    let mut bytes = [0; size_of::<u128>()];
    if getrandom::fill(&mut bytes).is_ok() {
        return u128::from_le_bytes(bytes);
    }
    // Where the system call is denied, std's hash keys are the best source left.
    let draw = || u128::from(RandomState::new().hash_one(super::clock::now()));
    draw() << u64::BITS | draw()
}

pub(crate) type Hasher = SeedableRandomState;

/// The hasher of every table. It has one seed for the process, so any thread can hash a term
/// for any dictionary.
#[inline(always)]
pub(crate) fn hasher() -> Hasher {
    static SEED: LazyLock<(u64, SharedSeed)> =
        LazyLock::new(|| (random_bits() as u64, SharedSeed::from_u64(random_bits() as u64)));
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
    const RADIX: u64 = Self::DIGITS.len() as u64;
    const LETTERS: u128 = 26;
    /// The random part of a name is a letter and 19 digits, which hold 102 bits.
    const PREFIX_LEN: usize = 20;
    /// Room after it for a count and 7 digits, which is enough for any `u32`.
    const USUAL_NUMBER_LEN: usize = 8;

    /// The names of one [`Family`] share this much of it.
    #[cfg(feature = "syntaxes")]
    const FAMILY_LEN: usize = 10;

    pub(crate) fn new() -> Self {
        let mut bits = random_bits();
        let mut name = String::with_capacity(Self::PREFIX_LEN + Self::USUAL_NUMBER_LEN);
        name.push(char::from(b'a' + (bits % Self::LETTERS) as u8));
        bits /= Self::LETTERS;
        while name.len() < Self::PREFIX_LEN {
            name.push(char::from(Self::DIGITS[(bits % u128::from(Self::RADIX)) as usize]));
            bits /= u128::from(Self::RADIX);
        }
        Self { name }
    }

    /// Names that a family, if there is one, will know for its own.
    #[cfg(feature = "syntaxes")]
    pub(crate) fn of(family: Option<Family>) -> Self {
        let mut names = Self::new();
        if let Some(Family(start)) = family {
            let start = str::from_utf8(&start).expect("a name is ASCII");
            names.name.replace_range(..Self::FAMILY_LEN, start);
        }
        names
    }

    pub(crate) fn get(&mut self, number: u64) -> &str {
        self.name.truncate(Self::PREFIX_LEN);
        // The count of digits comes first, which makes text order the order of numbers. For
        // example, 35 is written `1z` and 36 is written `210`.
        let digits = number.checked_ilog(Self::RADIX).map_or(0, |log| log + 1);
        self.name.push(char::from(Self::DIGITS[digits as usize]));
        for place in (0..digits).rev() {
            let digit = number / Self::RADIX.pow(place) % Self::RADIX;
            self.name.push(char::from(Self::DIGITS[digit as usize]));
        }
        &self.name
    }
}

/// Tells the names that one piece of work has made, on any thread, from all others.
#[cfg(feature = "syntaxes")]
#[derive(Clone, Copy, Debug)]
pub(crate) struct Family([u8; UniqueNames::FAMILY_LEN]);

#[cfg(feature = "syntaxes")]
impl Family {
    pub(crate) fn new() -> Self {
        Self(*UniqueNames::new().name.as_bytes().first_chunk().expect("a name is longer"))
    }

    pub(crate) fn has(self, name: &str) -> bool {
        name.as_bytes().starts_with(&self.0)
    }
}
