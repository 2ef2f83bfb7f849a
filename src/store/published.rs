//! What readers and subscribers see of a store.

use std::mem;
use std::sync::Arc;

use parking_lot::{Mutex, RwLock};

use super::commit::{ALWAYS_TEXT_BYTES, Encoded, Stamped, State, Written};
use super::ids::CommitId;
use super::subscription::{Subscriber, Subscription};
use crate::dataset::Dataset;

#[derive(Default)]
pub(super) struct Published {
    /// Locked only to copy or swap the pointer, never while a caller's code runs.
    state: RwLock<State>,
    /// The state changes only while this is locked. So a new subscriber gets exactly the commits
    /// that follow the state which it starts at.
    subscribers: Mutex<Vec<Subscriber>>,
}

impl Published {
    pub(super) fn new(state: State) -> Self {
        Self { state: RwLock::new(state), subscribers: Mutex::default() }
    }

    #[inline]
    pub(super) fn data(&self) -> Arc<Dataset> {
        Arc::clone(&self.state.read().data)
    }

    #[inline]
    pub(super) fn state(&self) -> State {
        self.state.read().clone()
    }

    pub(super) fn into_state(self) -> State {
        self.state.into_inner()
    }

    pub(super) fn subscribe(&self) -> (Arc<Dataset>, Subscription) {
        let mut subscribers = self.subscribers.lock();
        let State { data, version, .. } = self.state();
        let (subscriber, subscription) = Subscriber::new(version);
        subscribers.retain(Subscriber::is_listening);
        subscribers.push(subscriber);
        (data, subscription)
    }

    /// Commits to a store that has no log. The changes are worked out only for a subscriber.
    ///
    /// The caller holds `before`, so the old state is not freed under a lock. Gives the new version.
    pub(super) fn commit(&self, before: &State, written: Written<'_>) -> u64 {
        let version = before.version + 1;
        let id = CommitId::counted(before.store, version);
        let mut subscribers = self.subscribers.lock();
        let changes =
            (!subscribers.is_empty()).then(|| Encoded::of(before, &written, ALWAYS_TEXT_BYTES));
        let commit = changes.map(|changes| Stamped { stamp: before.stamp(id), changes });
        self.replace(&mut subscribers, written.into_state(before, id), &commit);
        version
    }

    /// Shows a state, and sends the commits that led to it. Gives the state before, to be freed.
    pub(super) fn publish<'a>(
        &self,
        state: State,
        commits: impl IntoIterator<Item = &'a Stamped>,
    ) -> State {
        self.replace(&mut self.subscribers.lock(), state, commits)
    }

    /// A subscriber that has got a commit finds it in the state too.
    fn replace<'a>(
        &self,
        subscribers: &mut Vec<Subscriber>,
        state: State,
        commits: impl IntoIterator<Item = &'a Stamped>,
    ) -> State {
        let replaced = mem::replace(&mut *self.state.write(), state);
        for commit in commits {
            subscribers.retain(|subscriber| subscriber.send(commit));
        }
        replaced
    }
}
