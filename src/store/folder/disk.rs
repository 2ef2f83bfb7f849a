//! Makes and removes the files of a folder.
//!
//! A file is written under a temporary name and synced. Only then is it *installed*: renamed, with the
//! folder synced after it. So a file that has its own name is whole.

use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use super::appender::Appender;
use super::files::{Files, OpenFile};
use super::log::Header;
use super::names::{self, Contents};
use crate::error::Result;
use crate::store::commit::State;

/// Large enough that the system calls of a write cost little.
const BUFFER_BYTES: usize = 1 << 16;
/// A snapshot is synced each time that it has grown by this much. A sync of the log may have to wait
/// for all that the file system has not written yet, and this keeps that short.
const SYNC_BYTES: u64 = 4 << 20;

/// What it costs to replay some commits, as the bytes of a snapshot that take as long to load.
pub(super) fn replay_cost(bytes: usize, changes: usize) -> u64 {
    const PER_BYTE: u64 = 2;
    const PER_CHANGE: u64 = 2048;
    bytes as u64 * PER_BYTE + changes as u64 * PER_CHANGE
}

/// A whole file under a temporary name. It is removed if it is dropped before it is installed.
pub(super) struct Prepared<'a> {
    files: &'a dyn Files,
    name: String,
    file: Arc<dyn OpenFile>,
    pub(super) len: u64,
    is_installed: bool,
}

impl<'a> Prepared<'a> {
    fn write(
        files: &'a dyn Files,
        name: String,
        fill: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<Self> {
        let temporary = names::temporary(&name);
        let write = || -> Result<Self> {
            let file = files.edit(&temporary)?;
            let mut prepared = Self { files, name, file, len: 0, is_installed: false };
            prepared.file.set_len(0)?;
            let mut out = BufWriter::with_capacity(BUFFER_BYTES, &mut prepared);
            fill(&mut out)?;
            out.into_inner().map_err(io::IntoInnerError::into_error)?;
            prepared.file.sync()?;
            Ok(prepared)
        };
        write().map_err(|error| files.blame(&temporary, error))
    }

    pub(super) fn snapshot(files: &'a dyn Files, state: &State) -> Result<Self> {
        Self::write(files, names::snapshot(state.version), |out| state.data.save_to(out))
    }

    /// An empty log that follows a state, and its appender.
    pub(super) fn log(
        files: &'a dyn Files,
        state: &State,
        follows_snapshot: bool,
    ) -> Result<(Self, Appender)> {
        let header = Header::after(state, follows_snapshot);
        let log =
            Self::write(
                files,
                names::log(header.base),
                |out| Ok(out.write_all(&header.encode())?),
            )?;
        let appender = Appender::start(header, log.len, Arc::clone(&log.file));
        Ok((log, appender))
    }

    /// If this fails, it is not known whether the file will be there after a power cut.
    pub(super) fn install(mut self) -> Result<()> {
        let files = self.files;
        let renamed = files.rename(&names::temporary(&self.name), &self.name);
        self.is_installed = renamed.is_ok();
        renamed.and_then(|()| files.sync()).map_err(|error| files.blame(&self.name, error))
    }
}

impl Write for Prepared<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write_at(self.len, bytes)?;
        let before = self.len;
        self.len += bytes.len() as u64;
        if self.len / SYNC_BYTES > before / SYNC_BYTES {
            self.file.sync()?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Prepared<'_> {
    fn drop(&mut self) {
        if !self.is_installed {
            _ = self.files.remove(&names::temporary(&self.name));
        }
    }
}

/// Removes what a snapshot that is on disk has replaced: the older snapshots, and the logs before it
/// once `kept_bytes` of the newest are kept. What cannot be removed now is removed the next time.
pub(super) fn remove_replaced(files: &dyn Files, snapshot: u64, kept_bytes: u64) {
    let Ok(contents) = Contents::of(files) else { return };
    for &older in contents.snapshots.iter().filter(|&&version| version < snapshot) {
        _ = files.remove(&names::snapshot(older));
    }
    let mut bytes = 0;
    for &base in contents.logs.iter().rev().filter(|&&base| base < snapshot) {
        let name = names::log(base);
        if bytes < kept_bytes {
            bytes += files.len(&name).unwrap_or(0);
        } else {
            _ = files.remove(&name);
        }
    }
}

/// Removes every file that has data from before a snapshot, for good. Unlike [`remove_replaced`], it
/// fails if one stays.
pub(super) fn remove_history(files: &dyn Files, snapshot: u64) -> Result<()> {
    let contents = Contents::of(files)?;
    let is_older = |&version: &u64| version < snapshot;
    let snapshots = contents.snapshots.into_iter().filter(is_older).map(names::snapshot);
    let logs = contents.logs.into_iter().filter(is_older).map(names::log);
    for name in snapshots.chain(logs) {
        files.remove(&name).map_err(|error| files.blame(&name, error))?;
    }
    Ok(files.sync()?)
}

/// Records in a file's name that a version is on disk, so that the loss of a log's end is noticed.
/// `known` is the version that is recorded so far.
pub(super) fn record_version(files: &dyn Files, known: Option<u64>, version: u64) -> Result<()> {
    let name = names::closed(version);
    let named = match known {
        Some(known) if known == version => return Ok(()),
        Some(known) if files.len(&names::closed(known)).is_ok() => {
            files.rename(&names::closed(known), &name)
        }
        _ => files.edit(&name).map(drop),
    };
    named.and_then(|()| files.sync()).map_err(|error| files.blame(&name, error))
}
