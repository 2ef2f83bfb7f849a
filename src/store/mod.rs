//! One dataset, shared between threads.

use std::cell::Cell;
use std::sync::Arc;
use std::{fmt, mem};

use parking_lot::{ReentrantMutex, RwLock};

use crate::dataset::Dataset;
use crate::error::{Error, ErrorKind, Result};

/// A [`Dataset`] that threads share: readers get frozen states, and writers take turns.
///
/// Share a store by reference, or in an `Arc`.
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
    /// Locked only to copy or swap the pointer, never while a caller's code runs.
    committed: RwLock<Arc<Dataset>>,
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
        Arc::clone(&self.committed.read())
    }

    /// Runs a transaction, once any other has ended.
    ///
    /// `change` sees its own writes. Readers see all of them if it returns `Ok`, and none if it
    /// returns `Err` or panics.
    ///
    /// A write inside a write to the same store, on the same thread, fails with
    /// [`ErrorKind::NestedWrite`]. As with any lock, a transaction must not wait for another thread
    /// that writes to this store.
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
        // This is declared before the lock is taken, so it is dropped after the lock is released.
        // The next writer then need not wait while the old state is freed.
        let _replaced;
        let writing = self.writing.lock();
        let _guard = WriteGuard::begin(&writing)?;
        let mut data = Dataset::clone(&self.read());
        let result = change(&mut data)?;
        let data = Arc::new(data);
        _replaced = mem::replace(&mut *self.committed.write(), data);
        Ok(result)
    }

    /// The last committed state, as a dataset of your own.
    pub fn into_inner(self) -> Dataset {
        Arc::unwrap_or_clone(self.committed.into_inner())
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
        Self { committed: RwLock::new(Arc::new(data)), writing: ReentrantMutex::default() }
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Store").field(&self.read()).finish()
    }
}
