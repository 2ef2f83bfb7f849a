//! Bounds on the work of a search.

use crate::error::{Error, ErrorKind, Result};

/// How much a search may do before it gives up with [`ErrorKind::Budget`].
///
/// Some questions about blank nodes have inputs that take exponential time. A budget turns those
/// into a clear error, never a guess. It counts steps and not time, so the same input gets the same
/// outcome on every machine. A step takes some tens of nanoseconds.
///
/// The default of 200 million steps lasts some seconds. Work that needs no search is not counted,
/// so real data stays far below it at any size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Budget(u64);

impl Budget {
    /// Never gives up.
    pub const UNLIMITED: Self = Self(u64::MAX);

    /// Gives up after this many steps.
    pub const fn steps(steps: u64) -> Self {
        Self(steps)
    }

    /// A budget in proportion to the input, for data from strangers: two million steps, and a
    /// thousand more for each quad.
    ///
    /// So a small dataset that was built to be hard is refused in a fraction of a second.
    pub const fn for_quads(quads: usize) -> Self {
        const ALLOWANCE: u64 = 2_000_000;
        const STEPS_PER_QUAD: u64 = 1_000;
        Self((quads as u64).saturating_mul(STEPS_PER_QUAD).saturating_add(ALLOWANCE))
    }

    /// `task` names the search in the error, as in "comparing blank nodes".
    pub(crate) fn meter(self, task: &'static str) -> Meter {
        Meter { budget: self, left: self.0, task }
    }
}

impl Default for Budget {
    fn default() -> Self {
        Self(200_000_000)
    }
}

/// What is left of a budget.
#[derive(Clone)]
pub(crate) struct Meter {
    budget: Budget,
    left: u64,
    task: &'static str,
}

impl Meter {
    #[inline]
    pub(crate) fn spend(&mut self, steps: usize) -> Result<()> {
        self.left = self.left.checked_sub(steps as u64).ok_or_else(|| self.exhausted())?;
        Ok(())
    }

    #[cold]
    fn exhausted(&self) -> Error {
        let Self { task, budget: Budget(steps), .. } = self;
        let message = format!("{task} ran past its budget of {steps} steps");
        Error::new(ErrorKind::Budget, message).with_advice("a larger one may do")
    }
}
