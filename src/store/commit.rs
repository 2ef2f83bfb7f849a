//! A commit: as callers see it, and as the log and the subscribers' queues hold it.

use std::io::{self, Write};
use std::sync::Arc;

use crate::dataset::{Changes, Dataset, Delta};
use crate::error::Result;
use crate::io::patch::{Patch, write_delta};
use crate::model::term::{Term, TermRef, Variant};
use crate::model::vocab::xsd;
use crate::support::random::random_bits;

/// A commit of up to this many bytes is always held as text.
pub(super) const ALWAYS_TEXT_BYTES: usize = 16 << 20;

/// A dataset as a store held it at one version.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct State {
    /// The quads, the graphs and the prefixes.
    pub data: Arc<Dataset>,
    /// The number of commits that led to it.
    pub version: u64,
}

/// What one transaction did to a [`Store`](crate::Store).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Commit {
    store: StoreId,
    version: u64,
    changes: Changes,
}

impl Commit {
    /// The version that it made. The first commit makes version 1.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// What came and went.
    pub fn changes(&self) -> &Changes {
        &self.changes
    }

    /// The commit as RDF Patch. Its header `version` is the version. Its headers `id` and `prev` name
    /// it and the commit before, and no commit of any other store.
    pub fn to_patch(&self) -> Patch {
        let mut patch = Patch::from(self.changes.clone());
        let before = self.version - 1;
        let version = self.version.to_string();
        let headers = [
            Some(("id", self.store.commit_iri(self.version))),
            (before > 0).then(|| ("prev", self.store.commit_iri(before))),
            Some(("version", TermRef::new(&version, Variant::Typed(xsd::INTEGER.text)).into())),
        ];
        for (name, value) in headers.into_iter().flatten() {
            patch.add_header(name, value).expect("these headers are not kept for graphs");
        }
        patch
    }

    pub(super) fn from_text(store: StoreId, version: u64, text: &[u8]) -> Result<Self> {
        let patch = Patch::read(text).next().transpose()?.unwrap_or_default();
        Ok(Self { store, version, changes: patch.into_changes() })
    }
}

/// The random number that tells a store from all others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct StoreId(pub(super) u128);

impl StoreId {
    pub(super) fn random() -> Self {
        Self(random_bits())
    }

    /// A UUID of version 8, whose low bits count the commits. RDF Delta expects a UUID.
    fn commit_iri(self, version: u64) -> Term {
        const MARKED_BITS: u128 = 0xF << 76 | 0b11 << 62;
        const MARKS: u128 = 0x8 << 76 | 0b10 << 62;
        let digits = format!("{:032x}", (self.0 ^ u128::from(version)) & !MARKED_BITS | MARKS);
        let groups = [0..8, 8..12, 12..16, 16..20, 20..32].map(|group| &digits[group]);
        TermRef::new(&format!("uuid:{}", groups.join("-")), Variant::Iri).into()
    }
}

/// The changes of a commit, in a form that is cheap to keep.
#[derive(Clone)]
pub(super) enum Encoded {
    /// One transaction of RDF Patch, and the number of changes in it.
    Text { text: Arc<[u8]>, changes: usize },
    /// A commit that is too large for text, or that changes the profile. The two datasets exist
    /// anyway, so this is no copy.
    Whole { before: Arc<Dataset>, after: Arc<Dataset> },
}

impl Encoded {
    /// Gives `None` if nothing changed. It stops making text at `max_bytes`.
    pub(super) fn of(
        before: &Arc<Dataset>,
        after: &Arc<Dataset>,
        max_bytes: usize,
    ) -> Option<Self> {
        /// The shortest row that adds or removes a quad.
        const MIN_ROW_BYTES: usize = "A _:a _:a _:a .\n".len();
        let whole = || Some(Self::Whole { before: Arc::clone(before), after: Arc::clone(after) });
        let fewest_rows = before.len().abs_diff(after.len());
        if before.profile() != after.profile() || fewest_rows > max_bytes / MIN_ROW_BYTES {
            return whole();
        }
        let mut out = Bounded { text: Vec::new(), max_bytes };
        match write_delta(&Delta::between(before, after), &mut out) {
            Ok(0) => None,
            Ok(changes) => Some(Self::Text { text: out.text.into(), changes }),
            Err(_) => whole(),
        }
    }

    pub(super) fn decode(&self, store: StoreId, version: u64) -> Result<Commit> {
        match self {
            Self::Text { text, .. } => Commit::from_text(store, version, text),
            Self::Whole { before, after } => {
                Ok(Commit { store, version, changes: after.changes_since(before) })
            }
        }
    }
}

/// A writer that fails when it is full.
struct Bounded {
    text: Vec<u8>,
    max_bytes: usize,
}

impl Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.text.len() + bytes.len() > self.max_bytes {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.text.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
