//! `quadrille import`.

use std::path::PathBuf;

use clap::Args;

use crate::failure::{Result, Status};
use crate::input::Inputs;
use crate::store;

/// Add the inputs to a store, in one commit
#[derive(Args)]
#[command(after_help = "\
If any input is wrong, nothing is added.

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
    pub(super) fn run(self) -> Result<Status> {
        store::commit(&self.store, |data| self.inputs.add_to(data))?;
        Ok(Status::Success)
    }
}
