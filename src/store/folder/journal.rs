//! Takes a store's commits to its folder.
//!
//! A writer queues its commit and gives up its turn. The next writer builds on that commit at once,
//! though it is not on disk yet. One waiting writer, the *leader*, writes all that is queued, syncs
//! once, and only then shows it to readers.
//!
//! Locks are taken in this order: `snapshot`, `tail`, `queue`.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};
use std::time::Duration;
use std::{io, mem, process};

use parking_lot::{Condvar, Mutex, MutexGuard};

use super::appender::Appender;
use super::disk::{Prepared, record_version, remove_history, remove_replaced, replay_cost};
use super::files::Files;
use super::log;
use super::names::{self, Contents};
use super::recover::Recovered;
use crate::error::{Error, ErrorKind, Result};
use crate::store::StoreOptions;
use crate::store::commit::{Encoded, Stamped, State, Written};
use crate::store::ids::CommitId;
use crate::store::published::Published;

/// The text of a commit may be this large a part of the snapshot. A larger commit is written as a new
/// snapshot, which it would soon be folded into anyway.
const SNAPSHOT_BYTES_PER_TEXT_BYTE: u64 = 4;
/// A record's length is a `u32`.
const MAX_TEXT_BYTES: u64 = 1 << 30;
/// An interval of zero would keep a core busy.
const MIN_SYNC_INTERVAL: Duration = Duration::from_millis(1);

pub(in crate::store) struct Journal {
    shared: Arc<Shared>,
    /// The thread that syncs at an interval. It ends when the sender is dropped.
    syncer: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
    /// The thread of the last fold that was started by the length of the log.
    folding: Mutex<Option<JoinHandle<()>>>,
    /// The version at which the folder says that it was last closed.
    closed: Option<u64>,
    /// Whether opening it made the store.
    pub(in crate::store) is_new: bool,
    is_open: bool,
}

struct Shared {
    files: Arc<dyn Files>,
    options: StoreOptions,
    /// The process that opened the store. A child that it forks has a copy of all this, and must
    /// leave the folder alone.
    owner: u32,
    /// The version of the newest snapshot. It is locked for as long as another is being written.
    snapshot: Mutex<u64>,
    snapshot_bytes: AtomicU64,
    tail: Mutex<Tail>,
    queue: Mutex<Queue>,
    leader_is_done: Condvar,
    /// The failure after which memory and disk may disagree. No write follows it.
    failure: OnceLock<(io::ErrorKind, String)>,
}

/// The end of what has been written.
struct Tail {
    log: Appender,
    /// The store at the log's version.
    state: State,
    /// What it costs to replay the commits since a fold was last started.
    cost: u64,
}

struct Queue {
    /// The state after every queued commit. The next transaction starts from it.
    head: State,
    commits: Vec<Stamped>,
    /// The last version that readers have been shown.
    published: u64,
    has_leader: bool,
}

impl Journal {
    pub(super) fn open(files: Arc<dyn Files>, options: StoreOptions) -> Result<Self> {
        let contents = Contents::of(&*files)?;
        let recovered = Recovered::whole(&*files, &contents)?;
        let log = resume(&*files, &contents, &recovered)?;
        let snapshot = contents.newest_snapshot();
        remove_replaced(&*files, snapshot, u64::MAX);

        let Recovered { state, chain, changes } = recovered;
        let cost = replay_cost(chain.logs.iter().map(|log| log.end).sum(), changes);
        let tail = Tail { log, state: state.clone(), cost };
        let published = state.version;
        let shared = Arc::new(Shared {
            snapshot: Mutex::new(snapshot),
            snapshot_bytes: files.len(&names::snapshot(snapshot)).unwrap_or(0).into(),
            tail: Mutex::new(tail),
            queue: Mutex::new(Queue {
                head: state,
                commits: Vec::new(),
                published,
                has_leader: false,
            }),
            leader_is_done: Condvar::new(),
            failure: OnceLock::new(),
            owner: process::id(),
            files,
            options,
        });
        let syncer = shared.options.sync_interval.map(|interval| start_syncer(&shared, interval));
        Ok(Self {
            syncer: syncer.transpose()?,
            shared,
            folding: Mutex::default(),
            closed: contents.closed,
            is_new: contents.is_empty(),
            is_open: true,
        })
    }

    /// The state that the next transaction starts from.
    pub(in crate::store) fn head(&self) -> Result<State> {
        self.shared.check_owner()?;
        self.shared.check_health()?;
        Ok(self.shared.queue.lock().head.clone())
    }

    /// Takes the result of a transaction, and gives the version to [wait for](Self::wait_for). The
    /// caller has had the writer's turn since it got `before` from [`head`](Self::head).
    pub(in crate::store) fn submit(
        &self,
        before: &State,
        written: Written<'_>,
        readers: &Published,
    ) -> Result<u64> {
        let shared = &*self.shared;
        let share = shared.snapshot_bytes.load(Ordering::Relaxed) / SNAPSHOT_BYTES_PER_TEXT_BYTE;
        let max_bytes = shared.options.always_text_bytes.max(share.min(MAX_TEXT_BYTES) as usize);
        let changes = Encoded::of(before, &written, max_bytes);
        let id = match &changes {
            Encoded::Text { text, .. } => before.last_id().next(text),
            Encoded::Whole { .. } => CommitId::random(),
        };
        let commit = Stamped { stamp: before.stamp(id), changes };
        let state = written.into_state(before, id);
        let version = state.version;
        if matches!(commit.changes, Encoded::Whole { .. }) {
            self.wait_for(before.version, readers)?;
            shared.commit_as_snapshot(&state)?;
            readers.publish(state.clone(), [&commit]);
            let mut queue = shared.queue.lock();
            queue.head = state;
            queue.published = version;
        } else {
            let mut queue = shared.queue.lock();
            queue.head = state;
            queue.commits.push(commit);
        }
        Ok(version)
    }

    /// Lets the next transaction start from another form of the [head](Self::head), with the same data.
    /// Readers have that version when this returns.
    pub(in crate::store) fn amend(&self, head: &State, readers: &Published) -> Result<()> {
        self.wait_for(head.version, readers)?;
        self.shared.queue.lock().head = head.clone();
        Ok(())
    }

    /// Returns once a version is written and shown to readers. It does that itself if no other is.
    pub(in crate::store) fn wait_for(&self, version: u64, readers: &Published) -> Result<()> {
        let shared = &*self.shared;
        let mut queue = shared.queue.lock();
        let is_in_hand = |queue: &mut Queue| queue.has_leader && queue.published < version;
        shared.leader_is_done.wait_while(&mut queue, is_in_hand);
        if queue.published >= version {
            return Ok(());
        }
        shared.check_health()?;
        queue.has_leader = true;
        let commits = mem::take(&mut queue.commits);
        let state = queue.head.clone();
        let last = state.version;
        let outcome: Result<_> = MutexGuard::unlocked(&mut queue, || {
            let is_fold_due = shared.append(&commits, &state)?;
            Ok((is_fold_due, readers.publish(state, &commits)))
        });
        if outcome.is_ok() {
            queue.published = last;
        }
        queue.has_leader = false;
        drop(queue);
        shared.leader_is_done.notify_all();

        // The state that readers saw before is freed here, under no lock.
        let (is_fold_due, _replaced) = outcome?;
        if is_fold_due {
            self.start_fold();
        }
        Ok(())
    }

    /// A fold that fails loses nothing. The next is tried when the log has grown as much again.
    fn start_fold(&self) {
        let mut folding = self.folding.lock();
        if folding.as_ref().is_none_or(JoinHandle::is_finished) {
            if let Some(finished) = folding.take() {
                _ = finished.join();
            }
            let shared = Arc::clone(&self.shared);
            match thread::Builder::new()
                .name("quadrille-fold".into())
                .spawn(move || _ = shared.fold())
            {
                Ok(thread) => *folding = Some(thread),
                Err(_) => _ = self.fold(),
            }
        }
    }

    pub(in crate::store) fn fold(&self) -> Result<()> {
        self.shared.check_owner()?;
        self.shared.fold()
    }

    pub(in crate::store) fn fold_and_forget(&self) -> Result<()> {
        self.fold()?;
        remove_history(&*self.shared.files, *self.shared.snapshot.lock())
    }

    pub(in crate::store) fn sync(&self) -> Result<()> {
        self.shared.check_owner()?;
        self.shared.sync()
    }

    /// Ends the threads. Says whether the folder is still this journal's to close.
    fn stop(&mut self) -> bool {
        let syncer = self.syncer.take();
        let folding = self.folding.get_mut().take();
        if self.shared.check_owner().is_err() {
            // A forked child has none of the threads.
            mem::forget((syncer, folding));
            return false;
        }
        // Taking the syncer's thread drops its sender, which ends it.
        for thread in syncer.map(|(_, thread)| thread).into_iter().chain(folding) {
            _ = thread.join();
        }
        mem::take(&mut self.is_open)
    }

    /// Leaves the log synced and marked, and its last version recorded.
    pub(in crate::store) fn close(&mut self) -> Result<()> {
        if !self.stop() {
            return Ok(());
        }
        self.shared.check_health()?;
        let log = &mut self.shared.tail.lock().log;
        self.shared.finish_log(log)?;
        // Every commit is on disk by now, so a failure here must not be taken for the loss of one.
        _ = record_version(&*self.shared.files, self.closed, log.version);
        Ok(())
    }

    /// Removes a store that is new and has had no commit. Any other is closed.
    pub(in crate::store) fn discard(mut self) -> Result<()> {
        if !self.is_new || self.shared.tail.lock().log.version > 0 {
            return self.close();
        }
        if self.stop() { self.shared.files.remove_store() } else { Ok(()) }
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        _ = self.close();
    }
}

/// Clears away what a crash left, and opens the last log, or starts one.
fn resume(files: &dyn Files, contents: &Contents, recovered: &Recovered) -> Result<Appender> {
    for name in contents.temporary.iter().chain(&recovered.chain.abandoned.map(names::log)) {
        files.remove(name).map_err(|error| files.blame(name, error))?;
    }
    // A process that was killed may have renamed a file, and not synced the folder.
    files.sync()?;
    let mut follows_snapshot = false;
    if let Some(last) = recovered.chain.logs.last() {
        let name = names::log(last.header.base);
        let blame = |error| files.blame(&name, error);
        let log = files.edit(&name).and_then(|file| Appender::resume(last, file));
        let mut log = log.map_err(blame)?;
        if last.header.format == log::FORMAT {
            return Ok(log);
        }
        // A log of an older format takes no more commits. If it has none, the new one replaces it.
        log.finish().map_err(blame)?;
        follows_snapshot = last.header.follows_snapshot && last.commits.is_empty();
    }
    let (file, log) = Prepared::log(files, &recovered.state, follows_snapshot)?;
    file.install()?;
    Ok(log)
}

fn start_syncer(
    shared: &Arc<Shared>,
    interval: Duration,
) -> io::Result<(mpsc::Sender<()>, JoinHandle<()>)> {
    let shared = Arc::clone(shared);
    let interval = interval.max(MIN_SYNC_INTERVAL);
    let (sender, closed) = mpsc::channel();
    let thread = thread::Builder::new().name("quadrille-sync".into()).spawn(move || {
        // A failure is kept in `shared`, where the next write finds it.
        while closed.recv_timeout(interval) == Err(RecvTimeoutError::Timeout)
            && shared.sync().is_ok()
        {}
    })?;
    Ok((sender, thread))
}

impl Shared {
    fn check_owner(&self) -> Result<()> {
        if process::id() == self.owner {
            return Ok(());
        }
        let message =
            "the store was opened by the process that forked this one, and only that can write";
        Err(Error::new(ErrorKind::StoreInUse, message))
    }

    fn check_health(&self) -> Result<()> {
        let Some((kind, cause)) = self.failure.get() else { return Ok(()) };
        let message = format!("the store takes no writes until it is opened again, after: {cause}");
        Err(io::Error::new(*kind, message).into())
    }

    /// Refuses all further writes, and passes the error on.
    fn fail(&self, error: Error) -> Error {
        let kind = error.io_error().map_or(io::ErrorKind::Other, io::Error::kind);
        _ = self.failure.set((kind, error.to_string()));
        error
    }

    fn fail_in_log(&self, base: u64, error: io::Error) -> Error {
        self.fail(self.files.blame(&names::log(base), error))
    }

    fn finish_log(&self, log: &mut Appender) -> Result<()> {
        log.finish().map_err(|error| self.fail_in_log(log.header.base, error))
    }

    /// Writes the commits that lead to a state, and says whether it is time to fold.
    fn append(&self, commits: &[Stamped], state: &State) -> Result<bool> {
        let mut texts = Vec::new();
        let mut cost = 0;
        for commit in commits {
            let Encoded::Text { text, changes } = &commit.changes else {
                unreachable!("only text is queued")
            };
            texts.push(&**text);
            cost += replay_cost(text.len(), *changes);
        }
        let mut tail = self.tail.lock();
        self.check_health()?;
        let appended = tail.log.append(&texts, self.options.sync_interval.is_none());
        appended.map_err(|error| self.fail_in_log(tail.log.header.base, error))?;
        tail.state = state.clone();
        tail.cost += cost;
        Ok(tail.cost > self.snapshot_bytes.load(Ordering::Relaxed).max(self.options.min_fold_cost))
    }

    /// Writers go on while the disk works.
    fn sync(&self) -> Result<()> {
        let mut tail = self.tail.lock();
        self.check_health()?;
        let version = tail.log.version;
        if tail.log.synced < version {
            let file = Arc::clone(&tail.log.file);
            let base = tail.log.header.base;
            let synced = MutexGuard::unlocked(&mut tail, || file.sync());
            synced.map_err(|error| self.fail_in_log(base, error))?;
            tail.log.synced = tail.log.synced.max(version);
        }
        Ok(())
    }

    /// Starts a new log, and then writes the snapshot that it follows. Writers wait only for the first.
    fn fold(&self) -> Result<()> {
        let mut snapshot = self.snapshot.lock();
        let mut tail = self.tail.lock();
        self.check_health()?;
        tail.cost = 0;
        let state = tail.state.clone();
        if tail.log.header.base < state.version {
            self.start_log(&mut tail, &state, false)?;
        }
        drop(tail);
        if *snapshot < state.version {
            let file = Prepared::snapshot(&*self.files, &state)?;
            let bytes = file.len;
            file.install()?;
            *snapshot = state.version;
            self.snapshot_bytes.store(bytes, Ordering::Relaxed);
            remove_replaced(&*self.files, state.version, self.options.kept_log_bytes);
        }
        Ok(())
    }

    /// Commits a state by writing all of it. The commit takes place when the snapshot gets its name.
    fn commit_as_snapshot(&self, state: &State) -> Result<()> {
        let mut snapshot = self.snapshot.lock();
        let file = Prepared::snapshot(&*self.files, state)?;
        let bytes = file.len;
        let mut tail = self.tail.lock();
        self.check_health()?;
        self.start_log(&mut tail, state, true)?;
        if let Err(error) = file.install() {
            _ = self.files.remove(&names::snapshot(state.version));
            return Err(self.fail(error));
        }
        tail.state = state.clone();
        tail.cost = 0;
        drop(tail);
        *snapshot = state.version;
        self.snapshot_bytes.store(bytes, Ordering::Relaxed);
        // No replica can get past this commit by the older logs.
        remove_replaced(&*self.files, state.version, 0);
        Ok(())
    }

    /// Ends the log, and goes on in a new one that follows a state.
    fn start_log(&self, tail: &mut Tail, state: &State, follows_snapshot: bool) -> Result<()> {
        let (file, log) = Prepared::log(&*self.files, state, follows_snapshot)?;
        self.finish_log(&mut tail.log)?;
        file.install().map_err(|error| self.fail(error))?;
        tail.log = log;
        Ok(())
    }
}
