//! Stopping a join or a query from outside.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::clock::Instant;
use crate::error::{Error, ErrorKind, Result};

/// A signal that stops a join or a query: from any thread, or at a deadline.
///
/// Its clones share the signal. The work looks at it every thousand steps or so, and then fails
/// with [`ErrorKind::Cancelled`] or [`ErrorKind::TimedOut`].
///
/// ```
/// use quadrille::{Cancel, Clause, Dataset, ErrorKind, var};
///
/// let cancel = Cancel::after(std::time::Duration::from_secs(5));
/// cancel.clone().cancel();
///
/// let data = Dataset::new();
/// let solutions = data.join([Clause::new(var("s"), var("p"), var("o"))]);
/// let error = solutions.cancellable(&cancel).try_count().unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Cancelled);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancel {
    cancelled: Arc<AtomicBool>,
    limit: Option<(Instant, Duration)>,
}

impl Cancel {
    /// A signal that waits for [`cancel`](Self::cancel).
    pub fn new() -> Self {
        Self::default()
    }

    /// A signal that also goes off by itself, this long from now.
    pub fn after(limit: Duration) -> Self {
        Self { limit: Some((Instant::now(), limit)), ..Self::default() }
    }

    /// Stops all the work that was given this signal or a clone, now or later.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// `task` names the work in the error, as in "the query".
    pub(crate) fn check(&self, task: &str) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) {
            return Err(Error::new(ErrorKind::Cancelled, format!("{task} was cancelled")));
        }
        match self.limit {
            Some((start, limit)) if start.elapsed() >= limit => {
                let message = format!("{task} ran past its time limit of {limit:?}");
                Err(Error::new(ErrorKind::TimedOut, message))
            }
            _ => Ok(()),
        }
    }
}
