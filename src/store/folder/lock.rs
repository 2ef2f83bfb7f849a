//! The right to write to a store's folder.
//!
//! People delete a lock file that they take for stale. So on Unix the folder itself is locked too,
//! and on Windows the file is opened so that it cannot be deleted.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::{io, process};

use super::names::LOCK;
use crate::error::{Error, ErrorKind, Result};
use crate::support::file::{is_same_file, sync_folder};

/// The system frees it when the process ends, however it ends.
pub(super) struct FolderLock {
    held: Vec<File>,
    /// A child that this process forks shares the lock, and must not free it.
    owner: u32,
    /// The folders that were made for it, innermost first.
    made: Vec<PathBuf>,
}

impl FolderLock {
    /// Makes the folder if it is missing. `check` runs before anything is put in it.
    pub(super) fn take(folder: &Path, waits: bool, check: impl Fn() -> Result<()>) -> Result<Self> {
        loop {
            let mut lock =
                Self { held: Vec::new(), owner: process::id(), made: create_folders(folder)? };
            // While this one waited, another process may have removed a store that it had just made.
            match check().and_then(|()| lock.hold(folder, waits)) {
                Ok(true) => return Ok(lock),
                Ok(false) => {}
                Err(_) if !folder.exists() => {}
                Err(error) => return Err(error),
            }
        }
    }

    /// Says whether what it has locked is still there.
    fn hold(&mut self, folder: &Path, waits: bool) -> Result<bool> {
        if cfg!(unix) {
            let directory = File::open(folder)?;
            match lock(&directory, waits) {
                Ok(()) if !is_same_file(&directory, folder) => return Ok(false),
                Ok(()) => self.held.push(directory),
                Err(error) if error.kind() == ErrorKind::StoreInUse => return Err(error),
                // NFS locks only what is open for writing, which a folder cannot be.
                Err(_) => {}
            }
        }
        let path = folder.join(LOCK);
        let file = open_lock_file(&path)?;
        lock(&file, waits)?;
        let is_there = is_same_file(&file, &path);
        self.held.push(file);
        Ok(is_there)
    }

    /// Removes the lock's file, and the folders that were made for it unless they hold more.
    pub(super) fn remove(&mut self, folder: &Path) {
        if cfg!(windows) {
            self.held.clear();
        }
        _ = fs::remove_file(folder.join(LOCK));
        _ = self.made.iter().try_for_each(fs::remove_dir);
    }
}

impl Drop for FolderLock {
    fn drop(&mut self) {
        // Closing is not enough while a child process has a copy of the file.
        if process::id() == self.owner {
            self.held.iter().rev().for_each(|file| _ = file.unlock());
        }
    }
}

fn lock(file: &File, waits: bool) -> Result<()> {
    match file.try_lock() {
        Ok(()) => Ok(()),
        Err(TryLockError::WouldBlock) if waits => Ok(file.lock()?),
        Err(TryLockError::WouldBlock) => {
            let error = Error::new(ErrorKind::StoreInUse, "the store is open for writing already");
            Err(error.with_advice(
                "wait with `StoreOptions::wait_for_lock`, or read it with `Store::read_folder`",
            ))
        }
        Err(TryLockError::Error(error)) => Err(error.into()),
    }
}

fn open_lock_file(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(windows)]
    {
        /// `FILE_SHARE_READ | FILE_SHARE_WRITE`, without `FILE_SHARE_DELETE`.
        const SHARED: u32 = 0b011;
        std::os::windows::fs::OpenOptionsExt::share_mode(&mut options, SHARED);
    }
    options.write(true).create(true).truncate(false).open(path)
}

/// Makes a folder and any missing ones above it, so that they last. Gives those, innermost first.
fn create_folders(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let missing = folder.ancestors().take_while(|folder| !folder.exists());
    let missing = Vec::from_iter(missing.map(Path::to_owned));
    fs::create_dir_all(folder)?;
    // Another process may have made the folder and not synced it, so its parent is always synced.
    folder.ancestors().skip(1).take(missing.len().max(1)).try_for_each(sync_folder)?;
    Ok(missing)
}
