//! `quadrille detach`.

use std::path::PathBuf;

use clap::Args;

use crate::failure::{Result, Status, note};
use crate::store;

/// Make a replica a store of its own, which takes writes
#[derive(Args)]
#[command(after_help = "\
It cannot follow its source again.

Examples:
  quadrille detach replica")]
pub(crate) struct Detach {
    /// The replica's folder
    #[arg(value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    store: PathBuf,
}

impl Detach {
    pub(super) fn run(self) -> Result<Status> {
        store::maintain(&self.store, |store| {
            let folder = self.store.display();
            if !store.detach()? {
                note(format_args!("{folder} is no replica, so nothing changes"));
            }
            Ok(())
        })?;
        Ok(Status::Success)
    }
}
