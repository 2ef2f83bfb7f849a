//! Says what a command changed, or what it would.

use std::io;
use std::mem::ManuallyDrop;
use std::path::Path;

use clap::Args;
use indicatif::HumanCount;
use quadrille::{Changes, Dataset, Patch, Store};

use crate::failure::{Failure, Result, note};
use crate::input::Inputs;
use crate::output::{Destination, STDOUT};
use crate::store;

/// The option of every command that changes data.
#[derive(Args)]
pub(crate) struct Changing {
    /// Write the change to standard output as RDF Patch, and change nothing
    #[arg(long)]
    pub(crate) dry_run: bool,
}

/// A number and its noun: `1 quad`, `1,200 quads`.
pub(crate) fn counted(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(number as u64), if number == 1 { "" } else { "s" })
}

impl Changing {
    /// Works on a store, or in a dry run on a copy of it, and then says what changed.
    pub(crate) fn in_store(
        &self,
        folder: &Path,
        work: impl FnOnce(&Store) -> Result<()>,
    ) -> Result<()> {
        let run = |store: &Store| {
            // The end of the process frees the datasets faster.
            let before = ManuallyDrop::new(store.state());
            work(store)?;
            Ok((before, ManuallyDrop::new(store.state())))
        };
        let (before, after) =
            if self.dry_run { run(&store::copy(folder)?)? } else { store::commit(folder, run)? };
        let place = match after.version {
            _ if self.dry_run => String::new(),
            same if same == before.version => format!(", and the store stays at version {same}"),
            new => format!(", and the store is now at version {new}"),
        };
        self.report(&before.data, &after.data, &place)
    }

    /// Works on the merged inputs and writes them, unless this is a dry run. Then it says what changed.
    pub(crate) fn in_inputs(
        &self,
        inputs: &Inputs,
        destination: &Destination,
        work: impl FnOnce(&mut Dataset) -> Result<()>,
    ) -> Result<()> {
        let mut output = destination.check()?;
        let before = output.read(inputs)?;
        let mut after = before.clone();
        work(&mut after)?;
        if !self.dry_run {
            output.write(&after)?;
        }
        self.report(&before, &after, "")
    }

    fn report(&self, before: &Dataset, after: &Dataset, place: &str) -> Result<()> {
        let (added, removed) = Changes::count(before, after);
        let [added, removed] = [added, removed].map(|quads| counted(quads, "quad"));
        if !self.dry_run {
            note(format_args!("{added} added, {removed} removed{place}"));
            return Ok(());
        }
        let patch = Patch::from(after.changes_since(before));
        patch.write(io::stdout().lock()).map_err(|error| Failure::at(STDOUT, error))?;
        note(format_args!("{added} added, {removed} removed, in a dry run that changes nothing"));
        Ok(())
    }
}
