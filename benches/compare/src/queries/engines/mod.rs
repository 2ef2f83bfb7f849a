//! The engines, each behind the same three calls.

mod oxigraph;
mod quadrille;
mod sparq;
mod virtuoso;

use std::path::Path;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::answer::Answer;
use super::cases::Case;
use super::job::Settings;

const NANOS_IN_A_MILLI: f64 = 1e6;

/// The first of these that runs is the reference for the answers of the others.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum, Serialize, Deserialize,
)]
pub(super) enum Engine {
    Oxigraph,
    /// Quadrille's SPARQL
    Quadrille,
    /// Quadrille's `Dataset::join`, on the queries that are marked for it
    Join,
    Sparq,
    Virtuoso,
}

/// An engine that has loaded a corpus.
pub(super) trait Session {
    /// The milliseconds that it takes to parse the query, evaluate it and go through its rows.
    fn time(&mut self, case: &Case) -> Result<f64>;

    /// The solutions of the query that was last timed. This is off the clock.
    fn answer(&mut self, case: &Case) -> Result<Answer>;

    /// Starts the engine again if the last query brought it down.
    fn recover(&mut self) -> Result<()> {
        Ok(())
    }
}

impl Engine {
    pub(super) const PEERS: [Self; 3] = [Self::Oxigraph, Self::Sparq, Self::Virtuoso];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Oxigraph => "oxigraph",
            Self::Quadrille => "Quadrille",
            Self::Join => "Join",
            Self::Sparq => "sparq",
            Self::Virtuoso => "Virtuoso",
        }
    }

    /// Whether it is a program of its own.
    pub(super) fn is_external(self) -> bool {
        matches!(self, Self::Sparq | Self::Virtuoso)
    }

    /// Fails if the engine is not installed, so that a long run does not end on that.
    pub(super) fn check_installed(self, settings: &Settings) -> Result<()> {
        match self {
            Self::Sparq => sparq::check_installed(&settings.python),
            Self::Virtuoso => virtuoso::check_installed(),
            Self::Oxigraph | Self::Quadrille | Self::Join => Ok(()),
        }
    }

    pub(super) fn open(self, file: &Path, settings: &Settings) -> Result<Box<dyn Session>> {
        Ok(match self {
            Self::Oxigraph => Box::new(oxigraph::Oxigraph::open(file, settings)?),
            Self::Quadrille => Box::new(quadrille::Sparql(quadrille::import(file)?)),
            Self::Join => Box::new(quadrille::Join(quadrille::import(file)?)),
            Self::Sparq => Box::new(sparq::Sparq::open(file, settings)?),
            Self::Virtuoso => Box::new(virtuoso::Virtuoso::open(file, settings)?),
        })
    }
}
