//! `quadrille update`.

use std::path::PathBuf;

use clap::{ArgGroup, Args};
use quadrille::sparql;

use crate::failure::{Result, Status};
use crate::input::Inputs;
use crate::output::Destination;
use crate::sparql::{Evaluating, Request};

/// Run a SPARQL update, and write the dataset that results
#[derive(Args)]
#[command(
    group = ArgGroup::new("text").required(true),
    after_help = "\
An input changes only if it is also the --output.

Examples:
  quadrille update people.trig --update 'DROP GRAPH <http://example.org/staff>' --to trig
  quadrille update people.qds --update-file forget.ru --bind who=ex:bob --output people.qds"
)]
pub(crate) struct Update {
    /// The update
    #[arg(long, value_name = "TEXT", group = "text")]
    update: Option<String>,

    /// The file that holds the update
    #[arg(long, value_name = "FILE", group = "text")]
    update_file: Option<PathBuf>,

    #[command(flatten)]
    inputs: Inputs,

    #[command(flatten)]
    evaluating: Evaluating,

    #[command(flatten)]
    destination: Destination,
}

impl Update {
    pub(super) fn run(self) -> Result<Status> {
        let base = self.inputs.reading.base.as_deref();
        let update =
            sparql::Update::read(self.update.as_deref(), self.update_file.as_deref(), base)?;
        let output = self.destination.check()?;
        let mut data = self.inputs.read()?;
        let update = self.evaluating.apply(update, &data)?;
        data.update(&update)?;
        output.write(&data)?;
        Ok(Status::Success)
    }
}
