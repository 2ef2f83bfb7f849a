//! The names of a store's files, and which of them a folder has.

use super::files::Files;
use crate::error::{Error, ErrorKind, Result, excerpt};

pub(super) const LOCK: &str = "quadrille.lock";
/// The end of the name of a file that is not whole yet.
const TEMPORARY: &str = ".tmp";
/// A file system puts this in its own top folder, which may be given to a store.
const LOST_AND_FOUND: &str = "lost+found";

/// The snapshot of the dataset at a version.
pub(super) fn snapshot(version: u64) -> String {
    format!("snapshot-{version:020}.qds")
}

/// The log of the commits that follow a version.
pub(super) fn log(version: u64) -> String {
    format!("log-{version:020}.qdl")
}

/// An empty file, which says that the store had this version when it was last closed.
pub(super) fn closed(version: u64) -> String {
    format!("closed-{version:020}.qdv")
}

pub(super) fn temporary(name: &str) -> String {
    format!("{name}{TEMPORARY}")
}

/// The version in a name, if `name_of` gives exactly that name for it.
fn version_in(name: &str, name_of: fn(u64) -> String) -> Option<u64> {
    let version = name.split(['-', '.']).nth(1)?.parse().ok()?;
    (name_of(version) == name).then_some(version)
}

/// The store's own files in a folder. The versions are in ascending order.
#[derive(Default)]
pub(super) struct Contents {
    pub(super) snapshots: Vec<u64>,
    pub(super) logs: Vec<u64>,
    pub(super) closed: Option<u64>,
    pub(super) temporary: Vec<String>,
}

impl Contents {
    /// Fails if the folder has other things and no store. Other things beside a store are left alone.
    pub(super) fn of(files: &dyn Files) -> Result<Self> {
        let is_ours = |name: &str| version_in(name, log).or(version_in(name, snapshot)).is_some();
        let mut contents = Self::default();
        let mut foreign = None;
        for name in files.list()? {
            if let Some(version) = version_in(&name, log) {
                contents.logs.push(version);
            } else if let Some(version) = version_in(&name, snapshot) {
                contents.snapshots.push(version);
            } else if let Some(version) = version_in(&name, closed) {
                contents.closed = Some(version);
            } else if name.strip_suffix(TEMPORARY).is_some_and(is_ours) {
                contents.temporary.push(name);
            } else if name != LOCK && name != LOST_AND_FOUND {
                foreign.get_or_insert(name);
            }
        }
        match foreign {
            Some(name) if contents.is_empty() => {
                let name = excerpt(name);
                let message = format!("this folder is not a Quadrille store: it holds {name}");
                Err(Error::new(ErrorKind::NotAStore, message))
            }
            _ => Ok(contents),
        }
    }

    /// As [`of`](Self::of), and fails for an empty folder too.
    pub(super) fn of_store(files: &dyn Files) -> Result<Self> {
        let contents = Self::of(files)?;
        if contents.is_empty() {
            let message = "this folder is not a Quadrille store: it is empty";
            return Err(Error::new(ErrorKind::NotAStore, message));
        }
        Ok(contents)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.logs.is_empty() && self.snapshots.is_empty() && self.closed.is_none()
    }

    /// The names of the snapshots and of the logs.
    pub(super) fn data_files(&self) -> impl Iterator<Item = String> {
        self.snapshots.iter().copied().map(snapshot).chain(self.logs.iter().copied().map(log))
    }

    /// Version 0 is the empty dataset, which needs no file.
    pub(super) fn newest_snapshot(&self) -> u64 {
        self.snapshots.last().copied().unwrap_or(0)
    }
}
