//! One dataset, shared between threads: in memory alone, or made to last by a folder.

mod commit;
mod draft;
#[cfg(feature = "shacl")]
mod enforce;
mod folder;
mod ids;
mod inferred;
mod options;
mod published;
mod replica;
mod settings;
mod source;
mod steps;
mod subscription;

use std::cell::Cell;
use std::fmt;
use std::sync::Arc;

pub use commit::{Commit, State};
use draft::{Draft, Relation};
pub use folder::Commits;
use folder::Journal;
use ids::CommitId;
pub use options::StoreOptions;
use parking_lot::ReentrantMutex;
use published::Published;
pub use subscription::Subscription;

use crate::dataset::Dataset;
use crate::error::{Error, ErrorKind, Result};

/// A [`Dataset`] that threads share: readers get frozen states, and writers take turns.
///
/// [`Store::new`] lives in memory alone. [`Store::open`] keeps every commit in a folder too. Share a
/// store by reference, or in an `Arc`.
///
/// ```
/// use quadrille::{Quad, Store, Term, vocab::rdfs};
///
/// let store = Store::new();
/// let before = store.read();
///
/// let quad = Quad::new(Term::iri("urn:paris")?, rdfs::LABEL, Term::literal("Paris"));
/// store.write(|data| data.insert(&quad))?;
///
/// assert!(before.is_empty());
/// assert!(store.read().contains(&quad));
/// # Ok::<(), quadrille::Error>(())
/// ```
#[derive(Default)]
pub struct Store {
    /// It is declared first, so the folder is closed before subscribers learn that the store is gone.
    journal: Option<Journal>,
    published: Published,
    /// A writer holds this lock for its whole transaction, and sets the flag in it. The lock is
    /// reentrant, so a nested write gets in, finds the flag set and fails. A plain lock would
    /// deadlock.
    writing: ReentrantMutex<Cell<bool>>,
}

impl Store {
    /// A store with an empty RDF 1.2 dataset. `Store::from` takes any other.
    pub fn new() -> Self {
        Self::default()
    }

    /// The last committed state, in constant time. It never changes.
    ///
    /// This does not wait for a running write, and holding the state does not block one. An old
    /// state is freed when its last reader drops it, and until then costs only the parts that later
    /// writes replaced.
    pub fn read(&self) -> Arc<Dataset> {
        self.published.data()
    }

    /// As [`read`](Self::read), with the version.
    pub fn state(&self) -> State {
        self.published.state()
    }

    /// The number of commits so far. A transaction that changes nothing on balance is no commit.
    pub fn version(&self) -> u64 {
        self.published.state().version
    }

    /// The commits from now on, each with its version and its changes.
    pub fn subscribe(&self) -> Subscription {
        self.read_and_subscribe().1
    }

    /// The last committed state, and exactly the commits that follow it.
    pub fn read_and_subscribe(&self) -> (Arc<Dataset>, Subscription) {
        self.published.subscribe()
    }

    /// Runs a transaction, once any other has ended.
    ///
    /// `change` sees its own writes. Readers see all of them if it returns `Ok`, and none if it
    /// returns `Err` or panics.
    ///
    /// In a store with a folder, the commit is on disk when this returns. Writers on several threads
    /// share one sync. If the disk fails, so does the commit, and the store may then refuse writes
    /// until it is opened again.
    ///
    /// A store that [keeps inferences](Self::keep_inferred) adds the transaction's consequences to the commit.
    /// A store that enforces shapes then refuses a commit that would bring a new violation.
    ///
    /// A write inside a write to the same store, on the same thread, fails with
    /// [`ErrorKind::NestedWrite`]. As with any lock, a transaction must not wait for another thread
    /// that writes to this store. A [replica](Self::follow) refuses every write.
    pub fn write<T>(&self, change: impl FnOnce(&mut Dataset) -> Result<T>) -> Result<T> {
        self.write_with(change)
    }

    /// As [`write`](Self::write), for a transaction that can fail with an error of your own.
    ///
    /// ```
    /// use std::error::Error;
    ///
    /// let store = quadrille::Store::new();
    /// let refused: Result<(), Box<dyn Error>> = store.write_with(|data| {
    ///     if data.is_empty() {
    ///         return Err("there is nothing to change".into());
    ///     }
    ///     Ok(())
    /// });
    /// assert!(refused.is_err());
    /// ```
    pub fn write_with<T, E: From<Error>>(
        &self,
        change: impl FnOnce(&mut Dataset) -> Result<T, E>,
    ) -> Result<T, E> {
        self.transact(|draft| {
            draft.before.refuse_if_replica()?;
            change(&mut draft.data)
        })
    }

    fn transact<T, E: From<Error>>(
        &self,
        change: impl FnOnce(&mut Draft<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        // This is declared before the lock is taken, so it is dropped after the lock is released.
        // The next writer then need not wait while the old state is freed.
        let before;
        let writing = self.writing.lock();
        let guard = WriteGuard::begin(&writing)?;
        before = match &self.journal {
            Some(journal) => journal.head()?,
            None => self.published.state(),
        };
        let mut draft = Draft::new(&before);
        let result = change(&mut draft).and_then(|value| Ok((value, draft.commit(self)?)));
        drop(guard);
        drop(writing);
        // A transaction that commits nothing waits too, as it may have read what is not on disk yet.
        if let Some(journal) = &self.journal {
            let version = result.as_ref().map_or(before.version, |&(_, version)| version);
            journal.wait_for(version, &self.published)?;
        }
        result.map(|(value, _)| value)
    }

    /// Returns once every commit so far is on disk. That is already so, unless the store
    /// [syncs at an interval](StoreOptions::sync_every). A store in memory does nothing.
    pub fn sync(&self) -> Result<()> {
        self.journal.as_ref().map_or(Ok(()), Journal::sync)
    }

    /// Folds the log into a new snapshot now, so that the folder opens as fast as it can. Other
    /// databases call this a checkpoint.
    ///
    /// A store does this by itself as its log grows. Readers and writers go on meanwhile. A store in
    /// memory does nothing.
    pub fn fold(&self) -> Result<()> {
        self.journal.as_ref().map_or(Ok(()), Journal::fold)
    }

    /// As [`fold`](Self::fold), and removes the past commits, so that no file of the folder holds a quad
    /// that was deleted before the call. A replica that is behind must then start again.
    ///
    /// The files are unlinked, and not overwritten. The disk, and any backup, may still have their bytes.
    pub fn fold_and_forget(&self) -> Result<()> {
        self.journal.as_ref().map_or(Ok(()), Journal::fold_and_forget)
    }

    /// As dropping the store, but tells if a commit could not be synced. Either waits for a fold that
    /// is under way, and frees the folder for another process.
    pub fn close(self) -> Result<()> {
        self.journal.map_or(Ok(()), |mut journal| journal.close())
    }

    /// The last committed state, as a dataset of your own. A folder is closed.
    pub fn into_inner(self) -> Dataset {
        drop(self.journal);
        Arc::unwrap_or_clone(self.published.into_state().data)
    }
}

/// Keeps the flag in [`Store::writing`] set until the write ends, even if it ends in a panic.
struct WriteGuard<'a>(&'a Cell<bool>);

impl<'a> WriteGuard<'a> {
    fn begin(writing: &'a Cell<bool>) -> Result<Self, Error> {
        if writing.replace(true) {
            let message = "a write cannot start inside another write to the same store: \
                           use the dataset that the outer one was given";
            return Err(Error::new(ErrorKind::NestedWrite, message));
        }
        Ok(Self(writing))
    }
}

impl Drop for WriteGuard<'_> {
    fn drop(&mut self) {
        self.0.set(false);
    }
}

// A write that panics leaves no trace, so the store is whole afterwards.
impl std::panic::RefUnwindSafe for Store {}
impl std::panic::UnwindSafe for Store {}

impl From<Dataset> for Store {
    fn from(data: Dataset) -> Self {
        let mut state = State::default();
        // A replica must not take the first commit for one that was made on an empty store.
        state.last_commit = (data != *state.data).then(|| CommitId::counted(state.store, 0));
        state.data = Arc::new(data);
        state.into()
    }
}

/// A store in memory that goes on from a state. It can try out a write, and leave the other as it is.
impl From<State> for Store {
    fn from(state: State) -> Self {
        Self { journal: None, published: Published::new(state), writing: ReentrantMutex::default() }
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Store").field(&self.read()).finish()
    }
}
