//! `quadrille patch`.

use clap::Args;
use quadrille::Dataset;

use crate::failure::{Failure, Result, Status};
use crate::input::{Input, Inputs};
use crate::output::Destination;
use crate::store;

/// Apply an RDF Patch, and write or commit the result
#[derive(Args)]
#[command(
    mut_arg("inputs", |inputs| inputs.required(false).required_unless_present("store")),
    after_help = "\
A patch names blank nodes by their labels. So a single input keeps its labels, and several keep theirs \
with --keep-labels. If any of the patch is wrong, or it ends inside a transaction, none is applied.

Examples:
  quadrille patch people.nq --patch today.rdfp --output people.nq
  quadrille log people --since 7 | quadrille patch --store replica --patch -"
)]
pub(crate) struct Patch {
    /// The file that holds the patch, or - for standard input
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    patch: Input,

    #[command(flatten)]
    store: store::Target,

    #[command(flatten)]
    inputs: Inputs,

    #[command(flatten)]
    destination: Destination,
}

impl Patch {
    pub(super) fn run(mut self) -> Result<Status> {
        Input::check_all(&[&self.inputs.inputs[..], std::slice::from_ref(&self.patch)].concat())?;
        let patch = self.patch.reader()?;
        let apply = |data: &mut Dataset| {
            data.apply_patch(patch).map(drop).map_err(|error| Failure::at(&self.patch, error))
        };
        if let Some(folder) = &self.store.store {
            store::commit(folder, apply)?;
            return Ok(Status::Success);
        }
        let output = self.destination.check()?.for_inputs(&self.inputs);
        self.inputs.reading.keep_labels |= self.inputs.inputs.len() == 1;
        let mut data = self.inputs.read()?;
        apply(&mut data)?;
        output.write(&data)?;
        Ok(Status::Success)
    }
}
