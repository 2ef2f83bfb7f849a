//! Commits to a store's folder.

use std::path::{Path, PathBuf};

use clap::Args;
use quadrille::{Dataset, Store, StoreOptions};

use crate::failure::Result;

/// The option of a command that changes either its inputs or a store.
#[derive(Args)]
pub(crate) struct Target {
    /// Commit to the store in this folder, in place of reading inputs and writing the result
    #[arg(
        long,
        value_name = "DIR",
        value_hint = clap::ValueHint::DirPath,
        conflicts_with_all = ["inputs", "to", "output", "sorted", "into_graph"]
    )]
    pub(crate) store: Option<PathBuf>,
}

/// Runs one transaction. It makes the store if it is missing, and waits if another process has it.
pub(crate) fn commit(folder: &Path, change: impl FnOnce(&mut Dataset) -> Result<()>) -> Result<()> {
    let store = Store::open_with(folder, StoreOptions::new().wait_for_lock())?;
    store.write_with(change)?;
    // The end of the process frees the dataset faster.
    std::mem::forget(store.read());
    Ok(store.close()?)
}
