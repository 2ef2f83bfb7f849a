//! What readers and subscribers see of a store.

use std::mem;
use std::sync::{Arc, OnceLock};

use parking_lot::{Mutex, RwLock};

use super::commit::{ALWAYS_TEXT_BYTES, Encoded, State, StoreId};
use super::subscription::{Subscriber, Subscription};
use crate::dataset::Dataset;

#[derive(Default)]
pub(super) struct Published {
    /// Locked only to copy or swap the pointer, never while a caller's code runs.
    state: RwLock<State>,
    /// The state changes only while this is locked. So a new subscriber gets exactly the commits
    /// that follow the state which it starts at.
    subscribers: Mutex<Vec<Subscriber>>,
    /// A store in memory gets its id with its first subscriber.
    id: OnceLock<StoreId>,
}

impl Published {
    pub(super) fn new(state: State, id: Option<StoreId>) -> Self {
        let id = id.map(OnceLock::from).unwrap_or_default();
        Self { state: RwLock::new(state), subscribers: Mutex::default(), id }
    }

    #[inline]
    pub(super) fn state(&self) -> State {
        self.state.read().clone()
    }

    pub(super) fn into_state(self) -> State {
        self.state.into_inner()
    }

    pub(super) fn subscribe(&self) -> (Arc<Dataset>, Subscription) {
        let id = *self.id.get_or_init(StoreId::random);
        let mut subscribers = self.subscribers.lock();
        let State { data, version } = self.state();
        let (subscriber, subscription) = Subscriber::new(id, version);
        subscribers.retain(Subscriber::is_listening);
        subscribers.push(subscriber);
        (data, subscription)
    }

    /// Commits to a store that has no log. The changes are worked out only for a subscriber.
    ///
    /// The caller holds `before`, so the old state is not freed under a lock.
    pub(super) fn commit(&self, before: &State, data: Arc<Dataset>) {
        let mut subscribers = self.subscribers.lock();
        let mut commit = None;
        if !subscribers.is_empty() {
            commit = Encoded::of(&before.data, &data, ALWAYS_TEXT_BYTES);
            if commit.is_none() {
                return;
            }
        }
        self.replace(&mut subscribers, State { data, version: before.version + 1 }, &commit);
    }

    /// Shows a state, and sends the commits that led to it. Gives the state before, to be freed.
    pub(super) fn publish<'a>(
        &self,
        state: State,
        commits: impl IntoIterator<Item = &'a Encoded>,
    ) -> State {
        self.replace(&mut self.subscribers.lock(), state, commits)
    }

    /// A subscriber that has got a commit finds it in the state too.
    fn replace<'a>(
        &self,
        subscribers: &mut Vec<Subscriber>,
        state: State,
        commits: impl IntoIterator<Item = &'a Encoded>,
    ) -> State {
        let replaced = mem::replace(&mut *self.state.write(), state);
        for commit in commits {
            subscribers.retain(|subscriber| subscriber.send(commit));
        }
        replaced
    }
}
