//! `quadrille salvage`.

use std::path::PathBuf;

use clap::Args;
use quadrille::Store;

use crate::failure::{Result, Status, note};
use crate::output::Destination;

/// Write a damaged store's dataset as of its last good commit
#[derive(Args)]
#[command(after_help = "\
The store is left as it is. Standard error tells the version that was read.

Examples:
  quadrille salvage people --output good.qds
  quadrille import good.qds --store people-again")]
pub(crate) struct Salvage {
    /// The store's folder
    #[arg(value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    store: PathBuf,

    #[command(flatten)]
    destination: Destination,
}

impl Salvage {
    pub(super) fn run(self) -> Result<Status> {
        let output = self.destination.check()?;
        let state = Store::salvage(&self.store)?;
        output.write(&state.data)?;
        note(format_args!("this is version {} of {}", state.version, self.store.display()));
        Ok(Status::Success)
    }
}
