//! Does jobs on other threads, and takes their results back in order.
//!
//! [`map_in_order`] serves a caller that has an iterator of jobs, and `run` one that uses each job's
//! memory again. A caller that comes upon its jobs in the middle of other work gives them to a
//! [`Pipeline`] itself.

use std::cell::Cell;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, Scope};

use crate::error::Result;
use crate::support::threads::Threads;

/// In [`run`], one thread feeds the workers and takes their results, and cannot keep up with more.
#[cfg(feature = "syntaxes")]
const MOST_WORKERS: usize = 8;

/// A worker has one job in hand, and one that waits.
const JOBS_PER_WORKER: usize = 2;

/// Gives jobs to its workers in turn. With no worker, it does each job at once.
pub(crate) struct Pipeline<'w, J, R> {
    work: &'w (dyn Fn(J) -> R + Sync),
    workers: Vec<Worker<J, R>>,
    /// With so many results still to be taken, the caller waits for the oldest.
    capacity: usize,
    given: Cell<usize>,
    taken: Cell<usize>,
}

struct Worker<J, R> {
    jobs: Sender<J>,
    results: Receiver<R>,
}

/// Lends `feed` a pipeline with this many workers, or with as many as the system gives.
pub(crate) fn with_workers<J: Send, R: Send, T>(
    count: usize,
    jobs_per_worker: usize,
    work: impl Fn(J) -> R + Sync,
    feed: impl FnOnce(Pipeline<'_, J, R>) -> T,
) -> T {
    let work = &work;
    thread::scope(|scope| {
        let workers = Vec::from_iter((0..count).map_while(|_| Worker::spawn(scope, work)));
        let capacity = jobs_per_worker * workers.len();
        feed(Pipeline { work, workers, capacity, given: Cell::new(0), taken: Cell::new(0) })
    })
}

impl<J: Send, R: Send> Worker<J, R> {
    fn spawn<'s>(scope: &'s Scope<'s, '_>, work: &'s (dyn Fn(J) -> R + Sync)) -> Option<Self>
    where
        J: 's,
        R: 's,
    {
        let (jobs, inbox) = mpsc::channel();
        let (outbox, results) = mpsc::channel();
        let serve = move || inbox.into_iter().try_for_each(|job| outbox.send(work(job)).ok());
        thread::Builder::new().spawn_scoped(scope, serve).ok()?;
        Some(Self { jobs, results })
    }
}

impl<J, R> Pipeline<'_, J, R> {
    pub(crate) fn has_workers(&self) -> bool {
        !self.workers.is_empty()
    }

    /// Starts a job. If that fills the pipeline, it waits for the oldest result and gives it.
    pub(crate) fn give(&self, job: J) -> Option<R> {
        if !self.has_workers() {
            return Some((self.work)(job));
        }
        // If the worker has panicked, taking the result says so.
        _ = self.next_worker(&self.given).jobs.send(job);
        let is_full = self.given.get() - self.taken.get() == self.capacity;
        if is_full { self.take() } else { None }
    }

    /// Waits for the oldest result, unless all have been taken.
    pub(crate) fn take(&self) -> Option<R> {
        let wait = || self.next_worker(&self.taken).results.recv().expect("a worker has panicked");
        (self.taken.get() < self.given.get()).then(wait)
    }

    /// Counts one more job as given or as taken, and gives the worker whose job that is.
    fn next_worker(&self, count: &Cell<usize>) -> &Worker<J, R> {
        let number = count.replace(count.get() + 1);
        &self.workers[number % self.workers.len()]
    }
}

/// Gives `take` the result of each job, in order. The jobs are drawn and their results are taken on
/// the calling thread, and only a few are under way at once.
pub(crate) fn map_in_order<J: Send, R: Send, E>(
    threads: Threads,
    jobs: impl IntoIterator<Item = J>,
    work: impl Fn(J) -> R + Sync,
    mut take: impl FnMut(R) -> Result<(), E>,
) -> Result<(), E> {
    let workers = if threads == Threads::ONE { 0 } else { threads.0 };
    with_workers(workers, JOBS_PER_WORKER, work, |pipeline| {
        jobs.into_iter().filter_map(|job| pipeline.give(job)).try_for_each(&mut take)?;
        std::iter::from_fn(|| pipeline.take()).try_for_each(take)
    })
}

/// The stages that run on the calling thread.
#[cfg(feature = "syntaxes")]
pub(crate) trait Ends<J> {
    /// Loads the next job, and says whether it is the last.
    fn load(&mut self, job: &mut J) -> Result<bool>;
    /// Takes the result of a job, which is then loaded again.
    fn unload(&mut self, job: &mut J) -> Result<()>;
}

/// Runs every job through `work`. Of several errors, it gives the one that comes first in order.
#[cfg(feature = "syntaxes")]
pub(crate) fn run<J: Send>(
    threads: Threads,
    ends: &mut impl Ends<J>,
    new_job: impl Fn() -> J,
    work: impl Fn(&mut J) + Sync,
) -> Result<()> {
    let mut job = new_job();
    let mut is_last = ends.load(&mut job)?;
    let wanted = if is_last || threads == Threads::ONE { 0 } else { threads.0.min(MOST_WORKERS) };
    let work = |mut job| {
        work(&mut job);
        job
    };
    with_workers(wanted, JOBS_PER_WORKER, work, |pipeline| {
        let loaded = loop {
            let mut done = pipeline.give(job);
            if let Some(done) = &mut done {
                ends.unload(done)?;
            }
            if is_last {
                break Ok(());
            }
            job = done.unwrap_or_else(&new_job);
            match ends.load(&mut job) {
                Ok(was_last) => is_last = was_last,
                Err(error) => break Err(error),
            }
        };
        while let Some(mut done) = pipeline.take() {
            ends.unload(&mut done)?;
        }
        loaded
    })
}
