//! `quadrille import`.

use std::path::PathBuf;

use clap::Args;
use quadrille::{Dataset, Profile, Store};

use crate::failure::{Result, Status};
use crate::input::Inputs;
use crate::losses::Refusal;
use crate::store;

/// Add the inputs to a store, in one commit
#[derive(Args)]
#[command(after_help = "\
If any input is wrong, nothing is added. A new store that is filled from another store can go on as \
its replica.

Examples:
  quadrille import people.trig --store people
  quadrille import crawl/*.nq.gz --lenient --store crawl")]
pub(crate) struct Import {
    /// The store's folder. It is made if it is missing
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    store: PathBuf,

    #[command(flatten)]
    inputs: Inputs,
}

impl Import {
    pub(super) fn run(mut self) -> Result<Status> {
        self.inputs.reading.refusal = Refusal::Everything;
        store::commit(&self.store, |store| self.add_to(store))?;
        Ok(Status::Success)
    }

    fn add_to(&self, store: &Store) -> Result<()> {
        if !is_unused(&store.read()) {
            return store.write_with(|data| self.inputs.add_to(data));
        }
        // An unused store takes the profile of its inputs.
        match self.inputs.read_with_state()? {
            (_, Some(source)) => store.start_from(&source)?,
            (inputs, None) => store.write(|data| {
                *data = Dataset::clone(&inputs);
                Ok(())
            })?,
        }
        Ok(())
    }
}

fn is_unused(data: &Dataset) -> bool {
    data.profile() == Profile::default()
        && *data == Dataset::new()
        && data.prefixes().next().is_none()
}
