//! Bounds on the work of a search.

use super::cancel::Cancel;
use crate::error::{Error, ErrorKind, Result};

/// How much a search may do before it gives up with [`ErrorKind::Budget`].
///
/// Some questions about blank nodes have inputs that take exponential time. A budget turns those
/// into a clear error, never a guess. It counts steps and not time, so the same input gets the same
/// outcome on every machine. A step takes some tens of nanoseconds.
///
/// The default of 200 million steps lasts some seconds. Work that needs no search is not counted,
/// so real data stays far below it at any size. For [RDFC-1.0](crate::Dataset::canonicalize), which a
/// few dozen quads can keep busy for ever, the default is [`for_quads`](Self::for_quads).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Budget {
    steps: u64,
    is_default: bool,
}

impl Budget {
    /// Never gives up.
    pub const UNLIMITED: Self = Self::steps(u64::MAX);

    /// Gives up after this many steps.
    pub const fn steps(steps: u64) -> Self {
        Self { steps, is_default: false }
    }

    /// A budget in proportion to the input, for data from strangers: two million steps, and a
    /// thousand more for each quad.
    ///
    /// So a small dataset that was built to be hard is refused in a fraction of a second.
    pub const fn for_quads(quads: usize) -> Self {
        const ALLOWANCE: u64 = 2_000_000;
        const STEPS_PER_QUAD: u64 = 1_000;
        Self::steps((quads as u64).saturating_mul(STEPS_PER_QUAD).saturating_add(ALLOWANCE))
    }

    /// The same budget, unless it is the default. That becomes one in proportion to the input.
    pub(crate) fn or_for_quads(self, quads: usize) -> Self {
        if self.is_default { Self::for_quads(quads) } else { self }
    }

    /// `task` names the search in the error, as in "comparing blank nodes".
    /// The same budget, unless it is the default. That gets some more steps.
    pub(crate) fn or_larger_by(self, steps: usize) -> Self {
        let more = if self.is_default { steps as u64 } else { 0 };
        Self { steps: self.steps.saturating_add(more), ..self }
    }

    /// The steps, unless it is the default.
    pub(crate) fn chosen_steps(self) -> Option<u64> {
        (!self.is_default).then_some(self.steps)
    }

    pub(crate) fn meter(self, task: &'static str) -> Meter {
        Meter { budget: self, left: self.steps, task, cancel: None }
    }
}

impl Default for Budget {
    fn default() -> Self {
        Self { steps: 200_000_000, is_default: true }
    }
}

/// What is left of a budget.
#[derive(Clone)]
pub(crate) struct Meter {
    budget: Budget,
    left: u64,
    task: &'static str,
    pub(crate) cancel: Option<Cancel>,
}

impl Meter {
    #[inline]
    pub(crate) fn spend(&mut self, steps: usize) -> Result<()> {
        /// The clock is looked at once in this many steps.
        const PERIOD: u64 = 4096;
        let before = self.left;
        self.left = before.checked_sub(steps as u64).ok_or_else(|| self.exhausted())?;
        match &self.cancel {
            Some(cancel) if before / PERIOD != self.left / PERIOD => cancel.check(self.task),
            _ => Ok(()),
        }
    }

    #[cold]
    fn exhausted(&self) -> Error {
        let Self { task, budget: Budget { steps, .. }, .. } = self;
        let message = format!("{task} ran past its budget of {steps} steps");
        Error::new(ErrorKind::Budget, message).with_advice("a larger one may do")
    }
}
