//! `quadrille fold`.

use std::path::PathBuf;

use clap::Args;

use crate::failure::{Result, Status};
use crate::store;

/// Fold a store's log into a new snapshot (a checkpoint)
#[derive(Args)]
#[command(after_help = "\
A store does this by itself as its log grows, and keeps some past commits for replicas.

Examples:
  quadrille fold people
  quadrille fold people --forget")]
pub(crate) struct Fold {
    /// The store's folder
    #[arg(value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    store: PathBuf,

    /// Remove the past commits too, so that no file holds a deleted quad. A replica that is behind
    /// must then start again
    #[arg(long)]
    forget: bool,
}

impl Fold {
    pub(super) fn run(self) -> Result<Status> {
        store::maintain(&self.store, |store| {
            Ok(if self.forget { store.fold_and_forget() } else { store.fold() }?)
        })?;
        Ok(Status::Success)
    }
}
