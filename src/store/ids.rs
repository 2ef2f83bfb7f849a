//! The ids of stores and of commits. Each is a UUID of version 8, as RDF Delta expects a UUID.

use std::fmt;

use sha2::{Digest, Sha256};

use crate::model::term::{Term, TermRef, Variant};
use crate::support::random::random_bits;

/// The random number that tells a store from all others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct StoreId(pub(super) Uuid);

/// Stands for a store's dataset after one commit. Two histories that differ never share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct CommitId(pub(super) Uuid);

impl StoreId {
    pub(super) fn random() -> Self {
        Self(Uuid::new(random_bits()))
    }
}

impl CommitId {
    /// For a store in memory, which cannot lose a commit, and for a log of format 1.
    pub(super) fn counted(store: StoreId, version: u64) -> Self {
        Self(Uuid::new(store.0.bits() ^ u128::from(version)))
    }

    /// The store that gives its commit of a version this [counted](Self::counted) id.
    pub(super) fn counting_store(self, version: u64) -> StoreId {
        StoreId(Uuid::new(self.0.bits() ^ u128::from(version)))
    }

    /// For a commit that has no text.
    pub(super) fn random() -> Self {
        Self(Uuid::new(random_bits()))
    }

    /// The id of the commit that has this text, and follows this one.
    pub(super) fn next(self, text: &[u8]) -> Self {
        let digest =
            Sha256::new_with_prefix(self.0.bits().to_le_bytes()).chain_update(text).finalize();
        let start = digest.first_chunk().expect("a digest has 32 bytes");
        Self(Uuid::new(u128::from_le_bytes(*start)))
    }
}

/// It prints as 32 hexadecimal digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Uuid(u128);

impl Uuid {
    const SCHEME: &str = "uuid:";

    /// Sets the bits that give the version and the variant.
    pub(super) fn new(bits: u128) -> Self {
        const MARKED_BITS: u128 = 0xF << 76 | 0b11 << 62;
        const MARKS: u128 = 0x8 << 76 | 0b10 << 62;
        Self(bits & !MARKED_BITS | MARKS)
    }

    pub(super) fn bits(self) -> u128 {
        self.0
    }

    /// Reads the digits, with or without hyphens.
    pub(super) fn parse(digits: &str) -> Option<Self> {
        let mut bytes = [0; size_of::<u128>()];
        hex::decode_to_slice(digits.replace('-', ""), &mut bytes).ok()?;
        let bits = u128::from_be_bytes(bytes);
        Some(Self::new(bits)).filter(|uuid| uuid.0 == bits)
    }

    pub(super) fn from_iri(term: TermRef<'_>) -> Option<Self> {
        Self::parse(term.as_iri()?.strip_prefix(Self::SCHEME)?)
    }

    pub(super) fn to_iri(self) -> Term {
        let digits = self.to_string();
        let groups = [0..8, 8..12, 12..16, 16..20, 20..32].map(|group| &digits[group]);
        TermRef::new(&[Self::SCHEME, &groups.join("-")].concat(), Variant::Iri).into()
    }
}

impl fmt::Display for Uuid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", self.0)
    }
}
