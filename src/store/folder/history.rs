//! The past commits that a folder still has.

use std::collections::VecDeque;
use std::fmt;
use std::iter::FusedIterator;

use super::files::Files;
use super::log::Log;
use super::names::{self, Contents};
use super::recover::Chain;
use crate::error::{Error, ErrorKind, Hint, Result};
use crate::store::commit::{Commit, State};

/// Commits of a store's folder in order, from [`Store::commits_since`](crate::Store::commits_since).
pub struct Commits {
    logs: VecDeque<Log>,
    /// The version and the id of the last commit given. Its dataset is empty.
    last: State,
}

// It runs no code of the caller's, so no panic of theirs can leave it half changed.
impl std::panic::RefUnwindSafe for Commits {}
impl std::panic::UnwindSafe for Commits {}

impl Commits {
    /// What the next commit follows. Its dataset is empty.
    pub(in crate::store) fn start(&self) -> &State {
        &self.last
    }
}

pub(super) fn commits_since(files: &dyn Files, version: u64) -> Result<Commits> {
    let contents = Contents::of_store(files)?;
    let snapshot = contents.newest_snapshot();
    let gone = || {
        let message = format!(
            "the log no longer has every commit after version {version}: \
             start from the snapshot {}, which is version {snapshot}",
            names::snapshot(snapshot)
        );
        Error::new(ErrorKind::MissingCommits, message).with_hint(Hint::NewReplica)
    };
    let start = contents.logs.iter().rfind(|&&base| base <= version.min(snapshot));
    let chain = Chain::read(files, &contents, start.copied().unwrap_or(0))?;
    let last = chain.logs.last().map_or(0, Log::version);
    // What is wrong or missing before the snapshot is no damage to the store.
    let has_base = chain.logs.first().is_some_and(|log| log.header.base <= version);
    if version < snapshot && (last < snapshot || !has_base) {
        // That must not hide damage from the snapshot on.
        return Err(Chain::read(files, &contents, snapshot)?.damage.unwrap_or_else(gone));
    }
    if let Some(damage) = chain.damage {
        return Err(damage);
    }
    let Some(log) = chain.logs.iter().find(|log| log.version() >= version) else {
        let message = format!("the store has no version {version}: its last is {last}");
        return Err(Error::new(ErrorKind::MissingCommits, message));
    };
    let mut last = State::first(log.header.store);
    last.version = version;
    last.last_commit = log.id_at(version);
    Ok(Commits { logs: chain.logs.into(), last })
}

impl Iterator for Commits {
    type Item = Result<Commit>;

    fn next(&mut self) -> Option<Result<Commit>> {
        while self.logs.front()?.version() <= self.last.version {
            self.logs.pop_front();
        }
        let log = self.logs.front()?;
        let at = (self.last.version - log.header.base) as usize;
        let stamp = self.last.stamp(log.ids[at]);
        self.last.version = stamp.version;
        self.last.last_commit = Some(stamp.id);
        let commit = Commit::from_text(stamp, &log.bytes[log.commits[at].clone()]);
        if commit.is_err() {
            self.logs.clear();
        }
        Some(commit)
    }
}

impl FusedIterator for Commits {}

impl fmt::Debug for Commits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Commits").field("version", &self.last.version).finish_non_exhaustive()
    }
}
