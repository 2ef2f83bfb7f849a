//! A commit: as callers see it, and as the log and the subscribers' queues hold it.

use std::io::{self, Write};
use std::sync::Arc;

use super::ids::{CommitId, StoreId, Uuid};
use super::settings::{self, Settings};
use super::source::{self, Source};
use crate::dataset::{Changes, Dataset, Delta};
use crate::entailment::Memory;
use crate::error::Result;
use crate::io::patch::{ID, PREVIOUS, Patch, STORE, VERSION, write_delta};
use crate::model::term::Term;

/// A commit of up to this many bytes is always held as text.
pub(super) const ALWAYS_TEXT_BYTES: usize = 16 << 20;

/// A dataset as a store held it at one version.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct State {
    /// The quads, the graphs and the prefixes.
    pub data: Arc<Dataset>,
    /// The number of commits that led to it.
    pub version: u64,
    /// If the store is a replica, the version of its source that it is equal to.
    pub source_version: Option<u64>,
    pub(super) store: StoreId,
    /// `None` for the empty dataset of version 0.
    pub(super) last_commit: Option<CommitId>,
    pub(super) source: Option<Arc<Source>>,
    pub(super) settings: Option<Arc<Settings>>,
    /// What the reasoner knows of this state. Without it, the next commit infers afresh.
    pub(super) memory: Option<Arc<Memory>>,
}

// A state never changes, so a panic cannot leave one half changed.
impl std::panic::RefUnwindSafe for State {}
impl std::panic::UnwindSafe for State {}

impl Default for State {
    /// The state of a new store.
    fn default() -> Self {
        Self::first(StoreId::random())
    }
}

impl State {
    pub(super) fn first(store: StoreId) -> Self {
        let data = Arc::default();
        Self {
            data,
            version: 0,
            source_version: None,
            store,
            last_commit: None,
            source: None,
            settings: None,
            memory: None,
        }
    }

    /// The state after a commit that has this id.
    pub(super) fn next(
        &self,
        data: Arc<Dataset>,
        id: CommitId,
        source: Option<Arc<Source>>,
        settings: Option<Arc<Settings>>,
    ) -> Self {
        let version = self.version + 1;
        let last_commit = Some(id);
        Self { data, version, last_commit, source: None, settings, memory: None, ..*self }
            .with_source(source)
    }

    pub(super) fn with_source(self, source: Option<Arc<Source>>) -> Self {
        let source_version = source.as_ref().filter(|it| it.is_followed).map(|it| it.version);
        Self { source, source_version, ..self }
    }

    /// What the next commit's id is derived from.
    pub(super) fn last_id(&self) -> CommitId {
        self.last_commit.unwrap_or(CommitId::counted(self.store, 0))
    }

    /// The stamp of the commit that follows this state, and has this id.
    pub(super) fn stamp(&self, id: CommitId) -> Stamp {
        Stamp { store: self.store, version: self.version + 1, id, previous: self.last_commit }
    }
}

/// A commit's place in the history of its store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Stamp {
    pub(super) store: StoreId,
    /// At least 1.
    pub(super) version: u64,
    pub(super) id: CommitId,
    /// `None` if the commit was made on an empty store of version 0.
    pub(super) previous: Option<CommitId>,
}

impl Stamp {
    /// Gives `None` for a patch that is no commit of a store.
    pub(super) fn of(patch: &Patch) -> Option<Self> {
        let uuid = |name| patch.header(name).and_then(Uuid::from_iri);
        let version = u64::try_from(patch.header(VERSION)?).ok().filter(|&version| version > 0)?;
        let id = CommitId(uuid(ID)?);
        // A patch that was saved from a log of format 1 may have no such header.
        let store = uuid(STORE).map_or(id.counting_store(version), StoreId);
        Some(Self { store, version, id, previous: uuid(PREVIOUS).map(CommitId) })
    }
}

/// What one transaction did to a [`Store`](crate::Store).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Commit {
    pub(super) stamp: Stamp,
    changes: Changes,
}

impl Commit {
    /// The version that it made. The first commit makes version 1.
    pub fn version(&self) -> u64 {
        self.stamp.version
    }

    /// What came and went.
    pub fn changes(&self) -> &Changes {
        &self.changes
    }

    /// The commit as RDF Patch. Its headers are `store`, which names the store, `id` and `prev`, which
    /// name it and the commit before, and `version`. An id depends on all the commits up to its own.
    pub fn to_patch(&self) -> Patch {
        let mut patch = Patch::from(self.changes.clone());
        let Stamp { store, version, id, previous } = self.stamp;
        let headers = [
            Some((STORE, store.0.to_iri())),
            Some((ID, id.0.to_iri())),
            previous.map(|previous| (PREVIOUS, previous.0.to_iri())),
            Some((VERSION, Term::from(version))),
        ];
        for (name, value) in headers.into_iter().flatten() {
            patch.add_header(name, value).expect("these headers are not kept for graphs");
        }
        patch
    }

    pub(super) fn from_text(stamp: Stamp, text: &[u8]) -> Result<Self> {
        let patch = Patch::read(text).next().transpose()?.unwrap_or_default();
        Ok(Self { stamp, changes: patch.into_changes() })
    }
}

/// The result of a transaction that is to be committed.
pub(super) struct Written<'a> {
    pub(super) data: &'a Arc<Dataset>,
    pub(super) delta: Delta<'a>,
    pub(super) source: Option<Arc<Source>>,
    pub(super) settings: Option<Arc<Settings>>,
    pub(super) has_new_settings: bool,
    pub(super) memory: Option<Arc<Memory>>,
}

impl Written<'_> {
    /// The state after it, if its commit has this id.
    pub(super) fn into_state(self, before: &State, id: CommitId) -> State {
        State {
            memory: self.memory,
            ..before.next(Arc::clone(self.data), id, self.source, self.settings)
        }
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
    /// It stops making text at `max_bytes`.
    pub(super) fn of(state: &State, written: &Written<'_>, max_bytes: usize) -> Self {
        /// The shortest row that adds or removes a quad.
        const MIN_ROW_BYTES: usize = "A _:a _:a _:a .\n".len();
        let before = &state.data;
        let after = written.data;
        let whole = || Self::Whole { before: Arc::clone(before), after: Arc::clone(after) };
        let fewest_rows = before.len().abs_diff(after.len());
        if before.profile() != after.profile() || fewest_rows > max_bytes / MIN_ROW_BYTES {
            return whole();
        }
        let source = written.source.as_ref().map(|source| source.encode(state.source.as_deref()));
        let settings =
            written.has_new_settings.then(|| Settings::encode(written.settings.as_deref()));
        let mut out = Bounded { text: Vec::new(), max_bytes };
        let mut write = || {
            for (name, value) in [(source::HEADER, &source), (settings::HEADER, &settings)] {
                value.iter().try_for_each(|value| writeln!(out, "H {name} \"{value}\" ."))?;
            }
            write_delta(&written.delta, &mut out)
        };
        match write() {
            Ok(changes) => Self::Text { text: out.text.into(), changes },
            Err(_) => whole(),
        }
    }

    pub(super) fn decode(&self, stamp: Stamp) -> Result<Commit> {
        match self {
            Self::Text { text, .. } => Commit::from_text(stamp, text),
            Self::Whole { before, after } => {
                Ok(Commit { stamp, changes: after.changes_since(before) })
            }
        }
    }
}

/// A commit as it waits for the log or for a subscriber.
#[derive(Clone)]
pub(super) struct Stamped {
    pub(super) stamp: Stamp,
    pub(super) changes: Encoded,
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
