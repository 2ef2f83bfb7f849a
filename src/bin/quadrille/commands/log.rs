//! `quadrille log`.

use std::io::{self, BufWriter};
use std::path::PathBuf;

use clap::Args;
use quadrille::Store;

use crate::failure::{Failure, Result, Status};
use crate::output::STDOUT;

/// Write a store's commits as RDF Patch
#[derive(Args)]
#[command(after_help = "\
Each commit is one transaction, and its header `version` is the version that it made. It fails, and \
writes nothing, if the store no longer has all the commits that are asked for.

Examples:
  quadrille log people
  quadrille log people --since 7 | quadrille patch --store replica --patch -")]
pub(crate) struct Log {
    /// The store's folder
    #[arg(value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    store: PathBuf,

    /// Write only the commits after this version
    #[arg(long, value_name = "VERSION", default_value_t = 0)]
    since: u64,
}

impl Log {
    pub(super) fn run(self) -> Result<Status> {
        let mut out = BufWriter::new(io::stdout().lock());
        for commit in Store::commits_since(&self.store, self.since)? {
            let commit = commit.map_err(|error| Failure::at(self.store.display(), error))?;
            commit.to_patch().write(&mut out).map_err(|error| Failure::at(STDOUT, error))?;
        }
        Ok(Status::Success)
    }
}
