//! `quadrille patch`.

use clap::Args;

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

A store that is given the log of another becomes its replica, and takes no other writes until `detach`.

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
        let blame = |error| Failure::at(&self.patch, error);
        if let Some(folder) = &self.store.store {
            store::commit(folder, |store| store.apply_patch(patch).map(drop).map_err(blame))?;
            return Ok(Status::Success);
        }
        let mut output = self.destination.check()?;
        let reading = &mut self.inputs.reading;
        reading.has_stable_labels = reading.keep_labels || self.inputs.inputs.len() == 1;
        let mut data = output.read(&self.inputs)?;
        data.apply_patch(patch).map_err(blame)?;
        output.write(&data)?;
        Ok(Status::Success)
    }
}
