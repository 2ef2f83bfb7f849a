//! The files of one folder. All that a store does to a disk goes through these two traits.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;

use super::names::{Contents, LOCK};
use crate::error::{Error, ErrorKind, Result};
use crate::support::file::sync_folder;

pub(super) trait Files: Send + Sync {
    /// The path of a file, for errors.
    fn path(&self, name: &str) -> PathBuf;
    /// The names in the folder, sorted.
    fn list(&self) -> io::Result<Vec<String>>;
    fn len(&self, name: &str) -> io::Result<u64>;
    fn open(&self, name: &str) -> io::Result<Box<dyn Read>>;
    /// All of a file. What it gives is on disk, even if its writer had not synced it yet.
    fn read_synced(&self, name: &str) -> io::Result<Vec<u8>>;
    /// Opens a file for writing. It is made if it is missing, and keeps what it has.
    fn edit(&self, name: &str) -> io::Result<Arc<dyn OpenFile>>;
    fn rename(&self, from: &str, to: &str) -> io::Result<()>;
    fn remove(&self, name: &str) -> io::Result<()>;
    /// Makes the names in the folder last.
    fn sync(&self) -> io::Result<()>;
}

/// One thread writes at a time. Another may sync meanwhile.
pub(super) trait OpenFile: Send + Sync {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()>;
    fn set_len(&self, len: u64) -> io::Result<()>;
    /// Makes the bytes and the length last.
    fn sync(&self) -> io::Result<()>;
}

impl dyn Files + '_ {
    /// Turns the failure of some work on a file into an error that names the file.
    pub(super) fn blame(&self, name: &str, error: impl Into<Error>) -> Error {
        error.into().in_file(&self.path(name))
    }
}

pub(super) struct RealFiles {
    folder: PathBuf,
    /// The system frees the lock when the process ends, however it ends.
    lock: Option<File>,
}

impl RealFiles {
    pub(super) fn unlocked(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), lock: None }
    }

    /// Makes the folder if it is missing, and takes its lock.
    pub(super) fn lock(folder: &Path, waits: bool) -> Result<Self> {
        if folder.exists() && !folder.is_dir() {
            return Err(Error::new(
                ErrorKind::NotAStore,
                "this is a file, and a store is a folder",
            ));
        }
        // The program may change its working folder while the store is open.
        let mut files = Self::unlocked(&std::path::absolute(folder)?);
        create_folders(&files.folder)?;
        // A folder that is not ours must not even get a lock file.
        Contents::of(&files)?;
        let lock = open_for_writing(&files.path(LOCK))?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) if waits => lock.lock()?,
            Err(TryLockError::WouldBlock) => {
                let error =
                    Error::new(ErrorKind::StoreInUse, "the store is open for writing already");
                return Err(error.with_advice(
                    "wait with `StoreOptions::wait_for_lock`, or read it with `Store::read_folder`",
                ));
            }
            Err(TryLockError::Error(error)) => return Err(error.into()),
        }
        files.lock = Some(lock);
        Ok(files)
    }
}

impl Drop for RealFiles {
    fn drop(&mut self) {
        // Closing is not enough while a child process that is just starting has a copy of the file.
        if let Some(lock) = &self.lock {
            _ = lock.unlock();
        }
    }
}

/// Makes a folder and any missing ones above it, so that they last.
fn create_folders(folder: &Path) -> io::Result<()> {
    let missing = folder.ancestors().take_while(|folder| !folder.exists()).count();
    fs::create_dir_all(folder)?;
    // Another process may have made the folder and not synced it, so its parent is always synced.
    folder.ancestors().skip(1).take(missing.max(1)).try_for_each(sync_folder)
}

fn open_for_writing(path: &Path) -> io::Result<File> {
    File::options().write(true).create(true).truncate(false).open(path)
}

impl Files for RealFiles {
    fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    fn list(&self) -> io::Result<Vec<String>> {
        let names =
            fs::read_dir(&self.folder)?.map(|entry| Ok(entry?.file_name().display().to_string()));
        let mut names = names.collect::<io::Result<Vec<_>>>()?;
        names.sort_unstable();
        Ok(names)
    }

    fn len(&self, name: &str) -> io::Result<u64> {
        Ok(fs::metadata(self.path(name))?.len())
    }

    fn open(&self, name: &str) -> io::Result<Box<dyn Read>> {
        Ok(Box::new(File::open(self.path(name))?))
    }

    fn read_synced(&self, name: &str) -> io::Result<Vec<u8>> {
        let mut file = File::open(self.path(name))?;
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        // Some systems cannot sync a file that is open only for reading, or is on a read-only disk.
        _ = file.sync_data();
        Ok(bytes)
    }

    fn edit(&self, name: &str) -> io::Result<Arc<dyn OpenFile>> {
        Ok(Arc::new(RealFile {
            file: open_for_writing(&self.path(name))?,
            sync_failure: Mutex::default(),
        }))
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        fs::rename(self.path(from), self.path(to))
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        fs::remove_file(self.path(name))
    }

    fn sync(&self) -> io::Result<()> {
        sync_folder(&self.folder)
    }
}

struct RealFile {
    file: File,
    /// Linux tells of lost writes only once, even if two threads sync together. So syncs take turns,
    /// and after a failure they all fail.
    sync_failure: Mutex<Option<io::ErrorKind>>,
}

impl OpenFile for RealFile {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let mut file = &self.file;
        file.seek(SeekFrom::Start(offset))?;
        file.write_all(bytes)
    }

    fn set_len(&self, len: u64) -> io::Result<()> {
        self.file.set_len(len)
    }

    fn sync(&self) -> io::Result<()> {
        let mut failure = self.sync_failure.lock();
        self.file.sync_data().inspect_err(|error| *failure = Some(error.kind()))?;
        failure.map_or(Ok(()), |kind| Err(io::Error::new(kind, "an earlier sync failed")))
    }
}
