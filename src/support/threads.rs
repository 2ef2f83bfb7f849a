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

    /// Runs both, side by side if a thread can be had. `foreground` always runs on this thread.
    /// Without a second thread it runs first, so `background` may wait for what it sends.
    pub(crate) fn join<A: Send, B>(
        self,
        background: impl FnOnce() -> A + Send,
        foreground: impl FnOnce() -> B,
    ) -> (A, B) {
        if self == Self::ONE {
            let foreground_result = foreground();
            return (background(), foreground_result);
        }
        // A spawn that fails drops its closure, so the work is kept outside it.
        let background = Mutex::new(Some(background));
        let run = || background.lock().take().expect("the work runs once")();
        thread::scope(|scope| {
            let spawned = thread::Builder::new().spawn_scoped(scope, run);
            let foreground_result = foreground();
            let background_result = match spawned {
                Ok(thread) => thread.join().unwrap_or_else(|cause| panic::resume_unwind(cause)),
                Err(_) => run(),
            };
            (background_result, foreground_result)
        })
    }
}
