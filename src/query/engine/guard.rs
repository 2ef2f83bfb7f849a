//! The limits on the time, the work and the memory of one run.

use crate::error::{Error, ErrorKind, Hint, Result};
use crate::support::budget::{Budget, Meter};
use crate::support::cancel::Cancel;

/// How many steps are taken between two looks at the clock. They take well under a millisecond.
const STEPS_BETWEEN_CHECKS: usize = 4096;

/// Giving this much memory back takes some milliseconds.
const BYTES_FREED_AT_ONCE: usize = 16 << 20;

/// Counts the steps and the bytes of a run, and stops it at its limits.
///
/// A *step* is the work on one row or one short text: between 1 and 100 nanoseconds. Every loop
/// whose length the query or the data decides must [`spend`](Self::spend) its steps.
pub(crate) struct Guard {
    /// What is running, for messages: "the query".
    task: &'static str,
    cancel: Option<Cancel>,
    /// How many more steps may be taken before the next check.
    steps_in_hand: usize,
    meter: Option<Meter>,
    memory_limit: usize,
    memory_used: usize,
}

/// The bytes that one structure was last known to hold.
#[derive(Default)]
pub(crate) struct Held(usize);

impl Guard {
    pub(crate) fn new(task: &'static str, cancel: Option<Cancel>, memory_limit: usize) -> Self {
        Self { task, cancel, steps_in_hand: 0, meter: None, memory_limit, memory_used: 0 }
    }

    /// A guard that has no limit but a budget. The first steps are free.
    pub(crate) fn with_budget(meter: Meter, free_steps: usize) -> Self {
        let unlimited = Self::new("the search", None, usize::MAX);
        Self { steps_in_hand: free_steps, meter: Some(meter), ..unlimited }
    }

    pub(crate) fn watch(&mut self, cancel: Cancel) {
        self.meter.iter_mut().for_each(|meter| meter.cancel = Some(cancel.clone()));
        self.cancel = Some(cancel);
    }

    /// A guard with a budget and a signal, and no limit on memory.
    pub(crate) fn with_limits(task: &'static str, budget: Budget, cancel: Option<Cancel>) -> Self {
        let mut guard =
            Self { meter: Some(budget.meter(task)), ..Self::new(task, None, usize::MAX) };
        cancel.into_iter().for_each(|cancel| guard.watch(cancel));
        guard
    }

    /// A guard for a part of the run, with memory of its own. It has this one's budget until it is
    /// [taken back](Self::take_back).
    pub(crate) fn for_part(&mut self, memory_limit: usize) -> Self {
        Self { meter: self.meter.take(), ..Self::new(self.task, self.cancel.clone(), memory_limit) }
    }

    pub(crate) fn take_back(&mut self, part: Self) {
        self.meter = part.meter;
    }

    /// What is left of the budget.
    pub(crate) fn meter(&mut self) -> Option<&mut Meter> {
        self.meter.as_mut()
    }

    #[inline]
    pub(crate) fn spend(&mut self, steps: usize) -> Result<()> {
        match self.steps_in_hand.checked_sub(steps) {
            Some(left) => {
                self.steps_in_hand = left;
                Ok(())
            }
            None => self.renew(steps),
        }
    }

    #[cold]
    fn renew(&mut self, steps: usize) -> Result<()> {
        if let Some(meter) = &mut self.meter {
            return meter.spend(steps - std::mem::take(&mut self.steps_in_hand));
        }
        self.check()?;
        self.steps_in_hand = STEPS_BETWEEN_CHECKS;
        Ok(())
    }

    /// Fails if the run is cancelled or out of time.
    pub(crate) fn check(&self) -> Result<()> {
        self.cancel.as_ref().map_or(Ok(()), |cancel| cancel.check(self.task))
    }

    /// Whether it has a signal or a deadline.
    pub(crate) fn is_watched(&self) -> bool {
        self.cancel.is_some()
    }

    /// Drops what a run that has failed leaves behind. Freeing gigabytes would take it past its time
    /// limit, so another thread does that.
    pub(crate) fn discard(&self, remains: impl Send + 'static) {
        if self.is_watched() && self.memory_used > BYTES_FREED_AT_ONCE {
            // If no thread can be had, the closure is dropped here, and the remains with it.
            _ = std::thread::Builder::new().spawn(move || drop(remains));
        }
    }

    /// Fails unless this many more bytes are within the limit.
    #[inline]
    pub(crate) fn check_room(&self, bytes: usize) -> Result<()> {
        if self.has_room(bytes) { Ok(()) } else { Err(self.out_of_memory()) }
    }

    #[inline]
    pub(crate) fn has_room(&self, bytes: usize) -> bool {
        self.memory_used.saturating_add(bytes) <= self.memory_limit
    }

    /// Notes that a structure now holds this many bytes, and fails if that passes the limit.
    #[inline]
    pub(crate) fn hold(&mut self, held: &mut Held, bytes: usize) -> Result<()> {
        self.memory_used = self.memory_used - held.0 + bytes;
        held.0 = bytes;
        self.check_room(0)
    }

    pub(crate) fn release(&mut self, held: &mut Held) {
        self.memory_used -= std::mem::take(&mut held.0);
    }

    #[cold]
    fn out_of_memory(&self) -> Error {
        let message = format!(
            "{} needs more memory than its limit of {} bytes",
            self.task, self.memory_limit
        );
        Error::new(ErrorKind::Limit, message).with_hint(Hint::MaxMemory)
    }
}
