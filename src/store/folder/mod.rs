//! A store's folder: a snapshot, and logs of the commits after it. docs/store-format.md gives every
//! byte, and the order in which the files are written.
//!
//! | File | Job |
//! |---|---|
//! | `files` | the file system, behind a seam at which the tests cut the power |
//! | `lock` | the right to write |
//! | `names` | which files a folder has |
//! | `log` | the bytes of a log, and telling a torn end from damage |
//! | `recover`, `history` | reading the last state, and reading past commits |
//! | `appender`, `disk` | writing a log; starting logs and writing snapshots |
//! | `journal` | sharing syncs among writers, and the threads that sync and fold |

mod appender;
#[cfg(test)]
mod crash_tests;
mod disk;
mod files;
mod history;
mod journal;
mod lock;
mod log;
mod names;
mod recover;

use std::path::Path;
use std::sync::Arc;

use files::{Files, RealFiles};
pub use history::Commits;
pub(super) use journal::Journal;

use super::commit::State;
use super::published::Published;
use super::{Store, StoreOptions};
use crate::error::Result;

impl Store {
    /// Opens the store in a folder, which is made if it is missing. Every commit then lasts.
    ///
    /// A commit is on disk when [`write`](Self::write) returns, and no reader sees it sooner. After a
    /// kill or a power cut, the store opens with every such commit, and with no part of any other.
    ///
    /// It fails if another process has the store open, if the folder holds other things, or if the
    /// store is damaged. The error's [kind](crate::Error::kind) tells which.
    ///
    /// ```
    /// use quadrille::{Quad, Store, Term, vocab::rdfs};
    ///
    /// # let parent = tempfile::tempdir()?;
    /// let folder = parent.path().join("places");
    /// let quad = Quad::new(Term::iri("urn:paris")?, rdfs::LABEL, Term::literal("Paris"));
    ///
    /// let store = Store::open(&folder)?;
    /// store.write(|data| data.insert(&quad))?;
    /// drop(store);
    ///
    /// assert!(Store::open(&folder)?.read().contains(&quad));
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(folder, StoreOptions::new())
    }

    /// As [`open`](Self::open), with options.
    pub fn open_with(folder: impl AsRef<Path>, options: StoreOptions) -> Result<Self> {
        let folder = folder.as_ref();
        let open = || {
            let files = RealFiles::lock(folder, options.waits_for_lock)?;
            Self::open_in(Arc::new(files), options)
        };
        open().map_err(|error| error.in_file(folder))
    }

    fn open_in(files: Arc<dyn Files>, options: StoreOptions) -> Result<Self> {
        let journal = Journal::open(files, options)?;
        let published = Published::new(journal.head()?);
        Ok(Self { journal: Some(journal), published, writing: Default::default() })
    }

    /// Whether [opening](Self::open) the store made it.
    pub fn is_new(&self) -> bool {
        self.journal.as_ref().is_some_and(|journal| journal.is_new)
    }

    /// As [`close`](Self::close), but a [new](Self::is_new) store that has had no commit is removed,
    /// with the folders that were made for it.
    pub fn close_or_discard(self) -> Result<()> {
        self.journal.map_or(Ok(()), Journal::discard)
    }

    /// Reads a store's folder as of its last commit. It takes no lock and writes nothing, so another
    /// process may have the store open and be writing.
    ///
    /// To back up a store that is in use, [save](crate::Dataset::save) what this gives.
    pub fn read_folder(folder: impl AsRef<Path>) -> Result<State> {
        with_files(folder.as_ref(), recover::last_state)
    }

    /// Reads a damaged store up to its last good commit. It leaves the folder as it is.
    ///
    /// To go on from there, open a new folder and commit the dataset to it.
    pub fn salvage(folder: impl AsRef<Path>) -> Result<State> {
        with_files(folder.as_ref(), recover::salvage)
    }

    /// The commits of a store's folder that came after a version, up to the last so far. As with
    /// [`read_folder`](Self::read_folder), another process may be writing.
    ///
    /// If the folder no longer has them all, the error has the kind
    /// [`MissingCommits`](crate::ErrorKind::MissingCommits). [`follow`](Self::follow) copes with that.
    pub fn commits_since(folder: impl AsRef<Path>, version: u64) -> Result<Commits> {
        with_files(folder.as_ref(), |files| history::commits_since(files, version))
    }
}

/// Reads a folder that a writer may be changing.
///
/// A file can vanish between listing and opening it, and a log can grow while it is read. Either looks
/// like a fault. So an error counts only if the next try gives the same one, for the same files.
fn with_files<T>(folder: &Path, read: impl Fn(&dyn Files) -> Result<T>) -> Result<T> {
    let files = RealFiles::unlocked(folder);
    let mut last_failure = None;
    loop {
        let names = files.list().ok();
        let error = match read(&files) {
            Ok(found) => return Ok(found),
            Err(error) => error.in_file(folder),
        };
        let failure = Some((names, error.to_string()));
        if failure == last_failure {
            return Err(error);
        }
        last_failure = failure;
    }
}
