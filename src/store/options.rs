//! How a store's folder is opened and kept.

use std::time::Duration;

/// The options of [`Store::open_with`](crate::Store::open_with).
#[derive(Clone, Debug)]
#[must_use]
pub struct StoreOptions {
    pub(super) sync_interval: Option<Duration>,
    pub(super) waits_for_lock: bool,
    pub(super) kept_log_bytes: u64,
    /// A log is never folded before it costs this much. See `replay_cost`. Only tests change it.
    pub(super) min_fold_cost: u64,
    /// A commit of up to this many bytes always goes in the log. Only tests change it.
    pub(super) always_text_bytes: usize,
}

impl Default for StoreOptions {
    fn default() -> Self {
        Self {
            sync_interval: None,
            waits_for_lock: false,
            kept_log_bytes: 16 << 20,
            min_fold_cost: 4 << 20,
            always_text_bytes: super::commit::ALWAYS_TEXT_BYTES,
        }
    }
}

impl StoreOptions {
    /// The defaults: each commit is synced, a store that is in use is an error, and 16 MiB of old
    /// commits are kept.
    pub fn new() -> Self {
        Self::default()
    }

    /// Syncs at this interval, on a thread of its own, so that a write does not wait for the disk.
    ///
    /// A power cut or a crash of the system may then lose the commits of the last interval, and of
    /// the time that a sync takes. They are lost whole, from some commit on, though readers and
    /// subscribers may have seen them. If only the program crashes or is killed, nothing is lost.
    pub fn sync_every(self, interval: Duration) -> Self {
        Self { sync_interval: Some(interval), ..self }
    }

    /// Waits until no other process has the store open, in place of failing.
    pub fn wait_for_lock(self) -> Self {
        Self { waits_for_lock: true, ..self }
    }

    /// Keeps this many bytes of the commits that a snapshot already holds, rounded up to whole logs.
    /// They are for replicas that read [`Store::commits_since`](crate::Store::commits_since).
    pub fn keep_log(self, bytes: u64) -> Self {
        Self { kept_log_bytes: bytes, ..self }
    }
}
