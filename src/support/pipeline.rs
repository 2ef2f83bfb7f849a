//! Does jobs on several threads, and takes them back in order.

use std::sync::mpsc;
use std::thread;

use crate::error::Result;
use crate::support::threads::Threads;

/// One thread feeds the workers and takes their results, and cannot keep up with more.
const MOST_WORKERS: usize = 8;

/// The stages that run on the calling thread.
pub(crate) trait Ends<J> {
    /// Loads the next job, and says whether it is the last.
    fn load(&mut self, job: &mut J) -> Result<bool>;
    /// Takes the result of a job, which is then loaded again.
    fn unload(&mut self, job: &mut J) -> Result<()>;
}

/// Runs every job through `work`. Of several errors, it gives the one that comes first in order.
pub(crate) fn run<J: Send>(
    threads: Threads,
    ends: &mut impl Ends<J>,
    new_job: impl Fn() -> J,
    work: impl Fn(&mut J) + Sync,
) -> Result<()> {
    let mut job = new_job();
    let mut is_last = ends.load(&mut job)?;
    let wanted = if is_last || threads == Threads::ONE { 0 } else { threads.0.min(MOST_WORKERS) };
    let work = &work;
    thread::scope(|scope| {
        let workers: Vec<_> = (0..wanted)
            .map_while(|_| {
                let ((give, inbox), (outbox, take)) = (mpsc::channel::<J>(), mpsc::channel());
                let worker = move || {
                    inbox.into_iter().try_for_each(|mut job| {
                        work(&mut job);
                        outbox.send(job).ok()
                    })
                };
                thread::Builder::new().spawn_scoped(scope, worker).ok().map(|_| (give, take))
            })
            .collect();
        while workers.is_empty() {
            work(&mut job);
            ends.unload(&mut job)?;
            if is_last {
                return Ok(());
            }
            is_last = ends.load(&mut job)?;
        }
        let (mut given, mut taken, mut loaded) = (0, 0, Ok(is_last));
        let mut take_next = |ends: &mut dyn Ends<J>| {
            let mut job = workers[taken % workers.len()].1.recv().expect("a worker has panicked");
            taken += 1;
            ends.unload(&mut job).map(|()| job)
        };
        let in_flight = 2 * workers.len();
        loop {
            // If the worker has panicked, taking the job back says so.
            _ = workers[given % workers.len()].0.send(job);
            given += 1;
            if loaded.as_ref().is_ok_and(|&is_last| is_last) {
                (0..given.min(in_flight)).try_for_each(|_| take_next(ends).map(drop))?;
                return Ok(());
            }
            job = if given < in_flight { new_job() } else { take_next(ends)? };
            loaded = ends.load(&mut job);
            if loaded.is_err() {
                (0..given.min(in_flight - 1)).try_for_each(|_| take_next(ends).map(drop))?;
                return loaded.map(drop);
            }
        }
    })
}
