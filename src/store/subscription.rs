//! A subscriber's queue of commits.

use std::collections::VecDeque;
use std::iter::FusedIterator;
use std::sync::{Arc, Weak};
use std::task::{Context, Poll, Waker};
use std::time::Duration;
use std::{fmt, future};

use parking_lot::{Condvar, Mutex};

use super::commit::{Commit, Encoded, Stamped};
use crate::error::{Error, ErrorKind, Result};

/// A subscriber lags when the commits that it has not taken weigh more than this.
const MAX_WEIGHT: usize = 64 << 20;
/// What a commit of this size or more weighs. So a few may wait, however large they are.
const LARGE_WEIGHT: usize = MAX_WEIGHT / 4;

/// The commits of a [`Store`](crate::Store) as they are made, in order and with no gap.
///
/// As an iterator, it waits for each commit, and ends when the store is dropped. No writer ever waits
/// for a subscriber. One that falls about 64 MiB of changes behind gets an error of the kind
/// [`ErrorKind::Lagged`], and then nothing more.
///
/// ```
/// use quadrille::{Quad, Store, Term, vocab::rdfs};
///
/// let store = Store::new();
/// let (start, commits) = store.read_and_subscribe();
/// let mut replica = quadrille::Dataset::clone(&start);
///
/// store.write(|data| data.insert(Quad::new(Term::iri("urn:a")?, rdfs::LABEL, Term::literal("A"))))?;
///
/// let last = store.into_inner();
/// for commit in commits {
///     replica.apply(commit?.changes())?;
/// }
/// assert_eq!(replica, last);
/// # Ok::<(), quadrille::Error>(())
/// ```
pub struct Subscription {
    inbox: Arc<Inbox>,
    version: u64,
}

#[derive(Default)]
struct Inbox {
    queue: Mutex<Queue>,
    changed: Condvar,
}

#[derive(Default)]
struct Queue {
    /// The commits that follow the subscription's version.
    commits: VecDeque<Stamped>,
    weight: usize,
    /// Whether the subscriber has yet to be told that it lagged.
    has_lagged: bool,
    is_closed: bool,
    /// The task that waits for a commit.
    waker: Option<Waker>,
}

impl Queue {
    fn is_idle(&self) -> bool {
        self.commits.is_empty() && !self.has_lagged && !self.is_closed
    }
}

impl Inbox {
    /// Changes the queue, and wakes the thread or the task that waits for it.
    fn change<T>(&self, change: impl FnOnce(&mut Queue) -> T) -> T {
        let mut queue = self.queue.lock();
        let waker = queue.waker.take();
        let result = change(&mut queue);
        drop(queue);
        self.changed.notify_one();
        waker.into_iter().for_each(Waker::wake);
        result
    }
}

fn weight(commit: &Stamped) -> usize {
    match &commit.changes {
        Encoded::Text { text, .. } => LARGE_WEIGHT.min(text.len() + 2 * size_of::<Stamped>()),
        Encoded::Whole { .. } => LARGE_WEIGHT,
    }
}

/// The store's end of a subscription. Dropping it ends the subscription.
pub(super) struct Subscriber(Weak<Inbox>);

impl Subscriber {
    pub(super) fn new(version: u64) -> (Self, Subscription) {
        let inbox = Arc::default();
        (Self(Arc::downgrade(&inbox)), Subscription { inbox, version })
    }

    pub(super) fn is_listening(&self) -> bool {
        self.0.strong_count() > 0
    }

    /// Queues the next commit, and says whether the subscriber is to get more.
    pub(super) fn send(&self, commit: &Stamped) -> bool {
        let Some(inbox) = self.0.upgrade() else { return false };
        inbox.change(|queue| {
            queue.weight += weight(commit);
            if queue.weight > MAX_WEIGHT {
                *queue = Queue { has_lagged: true, ..Queue::default() };
            } else {
                queue.commits.push_back(commit.clone());
            }
            !queue.has_lagged
        })
    }
}

impl Drop for Subscriber {
    fn drop(&mut self) {
        if let Some(inbox) = self.0.upgrade() {
            inbox.change(|queue| queue.is_closed = true);
        }
    }
}

impl Subscription {
    /// The version of the last commit that was taken or, before that, the one that it started at.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// As `next`, but gives `None` if no commit comes in this time. It may be zero.
    pub fn next_within(&mut self, timeout: Duration) -> Option<Result<Commit>> {
        self.next_by(Some(timeout))
    }

    /// As `next`, for async code on any runtime. If the future is dropped, no commit is lost.
    pub async fn next_async(&mut self) -> Option<Result<Commit>> {
        future::poll_fn(|context| self.poll_next(context)).await
    }

    /// As [`next_async`](Self::next_async), in the form that makes a `Stream`.
    pub fn poll_next(&mut self, context: &mut Context<'_>) -> Poll<Option<Result<Commit>>> {
        let mut queue = self.inbox.queue.lock();
        if queue.is_idle() {
            queue.waker = Some(context.waker().clone());
            return Poll::Pending;
        }
        drop(queue);
        Poll::Ready(self.next_within(Duration::ZERO))
    }

    /// Whether all has been taken, and nothing more will come.
    pub fn has_ended(&self) -> bool {
        let queue = self.inbox.queue.lock();
        queue.is_closed && queue.commits.is_empty() && !queue.has_lagged
    }

    fn next_by(&mut self, timeout: Option<Duration>) -> Option<Result<Commit>> {
        let Inbox { queue, changed } = &*self.inbox;
        let mut queue = queue.lock();
        let is_idle = |queue: &mut Queue| queue.is_idle();
        match timeout {
            // This needs no clock, which WebAssembly may lack.
            Some(Duration::ZERO) => {}
            Some(timeout) => _ = changed.wait_while_for(&mut queue, is_idle, timeout),
            None => changed.wait_while(&mut queue, is_idle),
        }
        if std::mem::take(&mut queue.has_lagged) {
            let message = format!(
                "the subscriber fell too far behind, and has missed the commits after version {}",
                self.version
            );
            let error = Error::new(ErrorKind::Lagged, message);
            return Some(Err(error.with_advice("start again with `Store::read_and_subscribe`")));
        }
        let commit = queue.commits.pop_front()?;
        queue.weight -= weight(&commit);
        // The commit is decoded on this thread, and with the queue free for the writer.
        drop(queue);
        self.version += 1;
        Some(commit.changes.decode(commit.stamp))
    }
}

impl Iterator for Subscription {
    type Item = Result<Commit>;

    fn next(&mut self) -> Option<Result<Commit>> {
        self.next_by(None)
    }
}

impl FusedIterator for Subscription {}

impl fmt::Debug for Subscription {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subscription").field("version", &self.version).finish_non_exhaustive()
    }
}
