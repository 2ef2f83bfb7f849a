//! Runs the sink on a second thread, for a reader whose own thread has enough to do.

use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::{mem, panic, thread};

use parking_lot::Mutex;

use super::builder::Builder;
use super::sink::Sink;
use crate::dataset::Batch;
use crate::error::{Error, ErrorKind, Result};

type Job = Box<dyn FnOnce(&mut Sink<'_>) -> Result<()> + Send>;

/// Takes jobs to the sink, which does them in their order.
pub(super) struct Courier<'a, 's, 'k> {
    sink: &'a Mutex<&'s mut Sink<'k>>,
    /// `None` if there is no second thread.
    jobs: Option<SyncSender<Job>>,
    /// Batches come back empty, so that their memory is used again.
    give_back: Sender<Batch>,
    spare: Receiver<Batch>,
}

/// Runs a parser on this thread. Of its error and the sink's, the sink's is the earlier.
pub(super) fn run<'s, 'k>(
    sink: &'s mut Sink<'k>,
    wants_thread: bool,
    parse: impl FnOnce(Courier<'_, 's, 'k>) -> Result<()>,
) -> Result<()> {
    let sink = &Mutex::new(sink);
    let (jobs, inbox) = mpsc::sync_channel::<Job>(1);
    let (give_back, spare) = mpsc::channel();
    thread::scope(|scope| {
        let work = move || inbox.into_iter().try_for_each(|job| job(&mut sink.lock()));
        let worker =
            wants_thread.then(|| thread::Builder::new().spawn_scoped(scope, work).ok()).flatten();
        let parsed = parse(Courier { sink, jobs: worker.as_ref().map(|_| jobs), give_back, spare });
        let taken =
            worker.map_or(Ok(()), |it| it.join().unwrap_or_else(|why| panic::resume_unwind(why)));
        taken.and(parsed)
    })
}

impl Courier<'_, '_, '_> {
    pub(super) fn send(
        &self,
        job: impl FnOnce(&mut Sink<'_>) -> Result<()> + Send + 'static,
    ) -> Result<()> {
        let Some(jobs) = &self.jobs else { return job(&mut self.sink.lock()) };
        // It has stopped at an error, which takes the place of this one.
        jobs.send(Box::new(job))
            .map_err(|_| Error::new(ErrorKind::Cancelled, "the import has failed"))
    }

    /// As [`Builder::hand_over`].
    pub(super) fn hand_over(
        &self,
        builder: &mut Builder,
        locate: impl Fn(usize, Error) -> Error,
    ) -> Result<()> {
        let skips = builder.take_skips(locate);
        let empty = self.spare.try_recv().unwrap_or_else(|_| Batch::new(builder.settings.profile));
        let mut batch = mem::replace(&mut builder.batch, empty);
        let give_back = self.give_back.clone();
        self.send(move |sink| {
            skips.report(sink);
            sink.push_batch(&mut batch).map(|()| _ = give_back.send(batch))
        })
    }
}
