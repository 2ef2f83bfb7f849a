//! Runs the sink as the one worker of a pipeline, for a reader whose own thread has enough to do.

use std::cell::{Cell, OnceCell};
use std::mem;

use parking_lot::Mutex;

use super::builder::Builder;
use super::sink::Sink;
use crate::dataset::Batch;
use crate::error::{Error, ErrorKind, Result};
use crate::support::pipeline::{self, Pipeline};

/// The reader goes on while the sink has one job in hand and one that waits. A third stops it.
const MOST_JOBS: usize = 3;

type Job = Box<dyn FnOnce(&mut Sink<'_>) -> Outcome + Send>;

/// A job that brought a batch gives it back empty, so that its memory is used again.
type Outcome = Result<Option<Batch>>;

/// Takes jobs to the sink, which does them in their order.
pub(super) struct SinkQueue<'a> {
    pipeline: Pipeline<'a, Job, Outcome>,
    spare: Cell<Option<Batch>>,
    /// The error of the sink on its own thread. It is not about what the reader has come to since.
    failure: OnceCell<Error>,
}

/// Runs a reader on this thread. Of its error and the sink's, the sink's is the earlier.
pub(super) fn run(
    sink: &mut Sink<'_>,
    wants_thread: bool,
    read: impl FnOnce(&SinkQueue<'_>) -> Result<()>,
) -> Result<()> {
    // A job that fails does not put the sink back, so the jobs after it do nothing.
    let slot = Mutex::new(Some(sink));
    let work = |job: Job| {
        let Some(sink) = slot.lock().take() else { return Ok(None) };
        let spare = job(sink)?;
        *slot.lock() = Some(sink);
        Ok(spare)
    };
    pipeline::with_workers(usize::from(wants_thread), MOST_JOBS, work, |pipeline| {
        let queue = SinkQueue { pipeline, spare: Cell::new(None), failure: OnceCell::new() };
        let outcome = read(&queue);
        queue.finish().and(outcome)
    })
}

impl SinkQueue<'_> {
    pub(super) fn send(
        &self,
        job: impl FnOnce(&mut Sink<'_>) -> Result<()> + Send + 'static,
    ) -> Result<()> {
        self.give(Box::new(|sink| job(sink).map(|()| None)))
    }

    /// As [`Builder::hand_over`].
    pub(super) fn hand_over(
        &self,
        builder: &mut Builder,
        locate: impl Fn(usize, Error) -> Error,
    ) -> Result<()> {
        let skips = builder.take_skips(locate);
        let empty = self.spare.take().unwrap_or_else(|| Batch::new(builder.settings.profile));
        let mut batch = mem::replace(&mut builder.batch, empty);
        self.give(Box::new(move |sink| {
            skips.report(sink);
            sink.push_batch(&mut batch).map(|()| Some(batch))
        }))
    }

    fn give(&self, job: Job) -> Result<()> {
        match self.pipeline.give(job) {
            None | Some(Ok(None)) => {}
            Some(Ok(spare)) => self.spare.set(spare),
            Some(Err(error)) if self.pipeline.has_workers() => {
                _ = self.failure.set(error);
                // This only stops the reader. The sink's error takes its place.
                return Err(Error::new(ErrorKind::Cancelled, "the import has failed"));
            }
            Some(Err(error)) => return Err(error),
        }
        Ok(())
    }

    /// Waits until the sink has done every job.
    fn finish(self) -> Result<()> {
        while let Some(outcome) = self.pipeline.take() {
            outcome?;
        }
        self.failure.into_inner().map_or(Ok(()), Err)
    }
}
