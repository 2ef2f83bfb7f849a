//! `quadrille update`.

use std::path::PathBuf;

use clap::{ArgGroup, Args};
use quadrille::{Dataset, sparql};

use crate::change::Changing;
use crate::failure::{Result, Status};
use crate::input::Inputs;
use crate::output::Destination;
use crate::sparql::{Evaluating, Text};
use crate::store;

/// Run a SPARQL update, and write or commit the dataset that results
#[derive(Args)]
#[command(
    group = ArgGroup::new("text").required(true),
    mut_arg("inputs", |inputs| inputs.required(false).required_unless_present("store")),
    after_help = "\
An input changes only if it is also the --output. It then keeps its syntax, prefixes, labels and \
relative IRIs.

Examples:
  quadrille update people.trig --update 'DROP GRAPH <http://example.org/staff>' --to trig
  quadrille update people.qds --update-file forget.ru --bind who=ex:bob --output people.qds
  quadrille update --store people --update 'DROP GRAPH <http://example.org/staff>'"
)]
pub(crate) struct Update {
    /// The update
    #[arg(long, value_name = "TEXT", group = "text")]
    update: Option<String>,

    /// The file that holds the update
    #[arg(long, value_name = "FILE", group = "text")]
    update_file: Option<PathBuf>,

    #[command(flatten)]
    store: store::Target,

    #[command(flatten)]
    changing: Changing,

    #[command(flatten)]
    inputs: Inputs,

    #[command(flatten)]
    evaluating: Evaluating,

    #[command(flatten)]
    destination: Destination,
}

impl Update {
    pub(super) fn run(mut self) -> Result<Status> {
        // The patch of a dry run has to name the blank nodes as `patch` will.
        self.inputs.reading.has_stable_labels =
            self.changing.dry_run && self.inputs.can_keep_labels();
        let text = Text {
            given: self.update.as_deref(),
            file: self.update_file.as_deref(),
            reading: &self.inputs.reading,
        };
        let early = self.evaluating.parse_early::<sparql::Update>(&text)?;
        let apply = |data: &mut Dataset| {
            let update = early.map_or_else(|| self.evaluating.parse(&text, data), Ok)?;
            let update = self.evaluating.apply(update, data)?;
            data.update(&update)?;
            Ok(())
        };
        match &self.store.store {
            Some(folder) => self.changing.in_store(folder, |store| store.write_with(apply))?,
            None => self.changing.in_inputs(&self.inputs, &self.destination, apply)?,
        }
        Ok(Status::Success)
    }
}
