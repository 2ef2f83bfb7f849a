//! What a query or an update does that its author is unlikely to have meant.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use crate::error::excerpt;

/// Given to the listener of [`Query::on_warning`](super::Query::on_warning). The answer is still the
/// one that the specification requires.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// A variable is used where nothing can bind it. This is its name, without `?`.
    UnboundVariable(String),
    /// A pattern is matched in an empty default graph, while named graphs have quads.
    EmptyDefaultGraph,
    /// Two datatypes of dates or times were compared, such as a date and a dateTime.
    MixedDates,
    /// [`Spreadsheet`](super::ResultsFormat::Spreadsheet) has put a `'` before so many cells.
    GuardedCells(u64),
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnboundVariable(name) => {
                write!(f, "nothing binds ?{} where it is used", excerpt(name))
            }
            Self::EmptyDefaultGraph => {
                f.write_str("the default graph is empty, and the data is in named graphs")
            }
            Self::MixedDates => f.write_str(
                "dates of different datatypes, such as an xsd:date and an xsd:dateTime, are never \
                 equal or in order: cast one, as with xsd:date(?when)",
            ),
            Self::GuardedCells(count) => {
                let cells = if *count == 1 { "cell" } else { "cells" };
                write!(f, "{count} {cells} got a leading ', so that no spreadsheet runs a formula")
            }
        }
    }
}

#[derive(Clone)]
pub(crate) struct Listener(Arc<AssertUnwindSafe<Box<Callback>>>);

type Callback = dyn Fn(Warning) + Send + Sync;

impl Listener {
    pub(super) fn new(listener: impl Fn(Warning) + Send + Sync + 'static) -> Self {
        Self(Arc::new(AssertUnwindSafe(Box::new(listener))))
    }

    pub(super) fn warn(&self, warning: Warning) {
        (self.0.0)(warning);
    }
}
