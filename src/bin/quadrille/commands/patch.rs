//! `quadrille patch`.

use clap::Args;
use quadrille::Dataset;

use crate::change::{Changing, counted};
use crate::failure::{Failure, Result, Status, note};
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
    changing: Changing,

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
        self.inputs.reading.has_stable_labels = self.inputs.can_keep_labels();
        let mut idle = IdleRows::default();
        let inspect = |patch: &quadrille::Patch, data: &Dataset| idle.find(patch, data);
        match &self.store.store {
            Some(folder) => self.changing.in_store(folder, |store| {
                store.apply_patch_with(patch, inspect).map(drop).map_err(blame)
            })?,
            None => self.changing.in_inputs(&self.inputs, &self.destination, |data| {
                data.apply_patch_with(patch, inspect).map(drop).map_err(blame)
            })?,
        }
        idle.report();
        Ok(Status::Success)
    }
}

/// The rows that add what is there, or delete what is not.
#[derive(Default)]
struct IdleRows {
    count: usize,
    first: Vec<String>,
}

impl IdleRows {
    const SHOWN: usize = 5;

    fn find(&mut self, patch: &quadrille::Patch, data: &Dataset) {
        let present = patch.changes().added().filter(|&quad| data.contains(quad));
        let absent = patch.changes().removed().filter(|&quad| !data.contains(quad));
        let rows = absent
            .map(|quad| ("not there: D", quad))
            .chain(present.map(|quad| ("there already: A", quad)));
        for (why, quad) in rows {
            self.count += 1;
            if self.first.len() < Self::SHOWN {
                self.first.push(format!("{why} {quad}"));
            }
        }
    }

    fn report(&self) {
        if self.count > 0 {
            note(format_args!("{} of the patch did nothing", counted(self.count, "row")));
            self.first.iter().for_each(note);
        }
    }
}
