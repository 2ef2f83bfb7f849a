//! The past commits that a folder still has.

use std::collections::VecDeque;
use std::fmt;
use std::iter::FusedIterator;

use super::files::Files;
use super::log::Log;
use super::names::{self, Contents};
use super::recover::Chain;
use crate::error::{Error, ErrorKind, Result};
use crate::store::commit::Commit;

/// Commits of a store's folder in order, from [`Store::commits_since`](crate::Store::commits_since).
pub struct Commits {
    logs: VecDeque<Log>,
    /// The version of the last commit given.
    version: u64,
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
        Error::new(ErrorKind::MissingCommits, message)
    };
    let start = contents.logs.iter().rfind(|&&base| base <= version.min(snapshot));
    let chain = Chain::read(files, &contents, start.copied().unwrap_or(0))?;
    let last = chain.logs.last().map_or(0, Log::version);
    // What is wrong or missing before the snapshot is no damage to the store.
    if last < snapshot && version < snapshot {
        return Err(gone());
    }
    if let Some(damage) = chain.damage {
        return Err(damage);
    }
    if version > last {
        let message = format!("the store has no version {version}: its last is {last}");
        return Err(Error::new(ErrorKind::MissingCommits, message));
    }
    Ok(Commits { logs: chain.logs.into(), version })
}

impl Iterator for Commits {
    type Item = Result<Commit>;

    fn next(&mut self) -> Option<Result<Commit>> {
        while self.logs.front()?.version() <= self.version {
            self.logs.pop_front();
        }
        let log = self.logs.front()?;
        let text = log.commits[(self.version - log.header.base) as usize].clone();
        self.version += 1;
        let commit = Commit::from_text(log.header.store, self.version, &log.bytes[text]);
        if commit.is_err() {
            self.logs.clear();
        }
        Some(commit)
    }
}

impl FusedIterator for Commits {}

impl fmt::Debug for Commits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Commits").field("version", &self.version).finish_non_exhaustive()
    }
}
