//! Optional threads. Where the system gives none, the work is done on the caller's.

use std::num::NonZero;
use std::sync::LazyLock;
use std::{panic, thread};

use parking_lot::Mutex;

/// How many threads a piece of bulk work may use, the caller's included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Threads(pub(crate) usize);

impl Threads {
    pub(crate) const ONE: Self = Self(1);

    pub(crate) fn available() -> Self {
        static CORES: LazyLock<usize> =
            LazyLock::new(|| thread::available_parallelism().map_or(1, NonZero::get));
        Self(*CORES)
    }

    /// Runs both, side by side if there is a thread to spare.
    pub(crate) fn join<A: Send, B>(
        self,
        there: impl FnOnce() -> A + Send,
        here: impl FnOnce() -> B,
    ) -> (A, B) {
        if self == Self::ONE {
            return (there(), here());
        }
        // A spawn that fails drops its closure, so the work is kept outside it.
        let there = Mutex::new(Some(there));
        let run = || there.lock().take().expect("the work runs once")();
        thread::scope(|scope| {
            let spawned = thread::Builder::new().spawn_scoped(scope, run);
            let here = here();
            match spawned {
                Ok(thread) => (thread.join().unwrap_or_else(|p| panic::resume_unwind(p)), here),
                Err(_) => (run(), here),
            }
        })
    }
}
