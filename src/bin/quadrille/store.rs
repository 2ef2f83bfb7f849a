//! Commits to a store's folder.

use std::path::{Path, PathBuf};

use clap::Args;
use quadrille::{Store, StoreOptions};

use crate::failure::{Failure, Result, note};

/// The option of a command that changes either its inputs or a store.
#[derive(Args)]
pub(crate) struct Target {
    /// Commit to the store in this folder, in place of reading inputs and writing the result
    #[arg(
        long,
        value_name = "DIR",
        value_hint = clap::ValueHint::DirPath,
        conflicts_with_all = ["inputs", "to", "output", "sorted", "compact", "frame", "into_graph", "graph_per_file"]
    )]
    pub(crate) store: Option<PathBuf>,
}

/// Works on a store, once no other process has it. A missing store is made only if the work commits.
pub(crate) fn commit<T>(folder: &Path, work: impl FnOnce(&Store) -> Result<T>) -> Result<T> {
    let store = Store::open_with(folder, StoreOptions::new().wait_for_lock())?;
    let outcome = work(&store);
    let is_new = store.is_new();
    let has_commits = store.version() > 0;
    // The end of the process frees the dataset faster.
    std::mem::forget(store.read());
    let closed = store.close_or_discard();
    let outcome = outcome?;
    closed?;
    let folder = folder.display();
    match (is_new, has_commits) {
        (true, false) => {
            let message =
                format!("{folder}: there is no such store, and nothing to commit to a new one");
            return Err(Failure::new(message));
        }
        (true, true) => note(format_args!("made the store {folder}")),
        (false, _) => {}
    }
    Ok(outcome)
}

/// As [`commit`], for a store that must be there.
pub(crate) fn maintain(folder: &Path, work: impl FnOnce(&Store) -> Result<()>) -> Result<()> {
    commit(folder, |store| {
        if store.is_new() {
            return Err(Failure::new(format!("{}: there is no such store", folder.display())));
        }
        work(store)
    })
}

/// A copy of a store in memory. It takes no lock and writes nothing. A missing store gives an empty one.
pub(crate) fn copy(folder: &Path) -> Result<Store> {
    let is_missing =
        !folder.exists() || folder.read_dir().is_ok_and(|mut files| files.next().is_none());
    Ok(if is_missing { Store::new() } else { Store::read_folder(folder)?.into() })
}
