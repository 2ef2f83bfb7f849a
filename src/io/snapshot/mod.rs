//! Snapshots. docs/snapshot-format.md gives every byte.
//!
//! The file numbers its terms itself and packs its quads in its own way, so nothing in it depends
//! on how a dataset is laid out in memory.

mod container;
mod format1;
mod format2;
mod header;
mod load;
mod numbering;
mod record;
mod save;
mod uses;

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use crate::dataset::Dataset;
use crate::error::{Error, Result};
use crate::support::threads::Threads;
use crate::support::{file, threshold};

/// The threads that a snapshot of this many terms and quads is worth.
fn threads_for(terms: u64, quads: u64) -> Threads {
    /// Less work than this is done sooner than threads start.
    const THREADED: u64 = threshold(1 << 15, 400) as u64;
    if terms.saturating_add(quads) < THREADED { Threads::ONE } else { Threads::available() }
}

/// Whether bytes start as a snapshot does. The first eight are enough to tell.
pub fn is_snapshot(start: &[u8]) -> bool {
    start.starts_with(&container::MAGIC)
}

#[cfg(feature = "syntaxes")]
pub(crate) fn is_snapshot_name(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("qds"))
}

impl Dataset {
    /// Saves a snapshot: the quads, the named graphs, the blank node labels, the profile and the
    /// prefixes. Every later release of Quadrille will load it.
    ///
    /// The file is written beside `path`, synced and renamed, so after a crash or an error the old
    /// file is still whole. It keeps its permissions. A large dataset is encoded on every
    /// core. The usual extension is `.qds`.
    ///
    /// ```
    /// use quadrille::{Dataset, Quad, Term, vocab::rdfs};
    ///
    /// let mut data = Dataset::new();
    /// data.insert(Quad::new(Term::fresh_blank_node(), rdfs::LABEL, Term::literal("someone")))?;
    ///
    /// # let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("people.qds");
    /// data.save(&path)?;
    /// assert_eq!(Dataset::load(&path)?, data);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        file::replace(path.as_ref(), |out| save::save(self, out))
    }

    /// Writes a snapshot, in large blocks, and flushes the writer.
    pub fn save_to(&self, mut writer: impl Write) -> Result<()> {
        save::save(self, &mut writer)
    }

    /// Loads a snapshot, and checks all of it, so the file need not be trusted. It takes linear time.
    ///
    /// The error's [kind](Error::kind) says whether the file is foreign, cut short, damaged or from
    /// a newer release. A large file is loaded on every core.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let loaded = File::open(&path).map_err(Error::from).and_then(Self::load_from);
        loaded.map_err(|error| error.in_file(path.as_ref()))
    }

    /// As [`load`](Self::load), from a reader that ends where the snapshot does.
    pub fn load_from(mut reader: impl Read) -> Result<Self> {
        load::load(&mut reader)
    }
}
