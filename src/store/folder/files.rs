//! The files of one folder. All that a store does to a disk goes through these two traits.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;

use super::lock::FolderLock;
use super::names::Contents;
use crate::error::{Error, ErrorKind, Result};
use crate::support::file::{create_like, sync_data, sync_folder};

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

    /// Removes the folder's lock, and the folder if it was made for that.
    fn remove_folder(&self) {}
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

    pub(super) fn remove_store(&self) -> Result<()> {
        let contents = Contents::of(self)?;
        for name in contents.data_files().chain(contents.temporary.iter().cloned()) {
            self.remove(&name).map_err(|error| self.blame(&name, error))?;
        }
        self.remove_folder();
        Ok(())
    }
}

pub(super) struct RealFiles {
    folder: PathBuf,
    lock: Option<Mutex<FolderLock>>,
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
        // A folder that is not ours must not even get a lock file.
        let lock = FolderLock::take(&files.folder, waits, || Contents::of(&files).map(drop))?;
        files.lock = Some(Mutex::new(lock));
        Ok(files)
    }

    /// Makes a file with the rights of the store's other files or, if they differ, the narrowest.
    fn create(&self, path: &Path) -> io::Result<File> {
        let contents = Contents::of(self)?;
        create_like(path, contents.data_files().map(|name| self.path(&name)))
    }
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
        _ = sync_data(&file);
        Ok(bytes)
    }

    fn edit(&self, name: &str) -> io::Result<Arc<dyn OpenFile>> {
        let path = self.path(name);
        let file = match File::options().write(true).open(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => self.create(&path),
            opened => opened,
        };
        Ok(Arc::new(RealFile { file: file?, sync_failure: Mutex::default() }))
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        fs::rename(self.path(from), self.path(to))?;
        // There a file's name is among the metadata that a sync of the file writes.
        if cfg!(windows) {
            File::options().write(true).open(self.path(to))?.sync_all()?;
        }
        Ok(())
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        fs::remove_file(self.path(name))
    }

    fn sync(&self) -> io::Result<()> {
        sync_folder(&self.folder)
    }

    fn remove_folder(&self) {
        if let Some(lock) = &self.lock {
            lock.lock().remove(&self.folder);
        }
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
        sync_data(&self.file).inspect_err(|error| *failure = Some(error.kind()))?;
        failure.map_or(Ok(()), |kind| Err(io::Error::new(kind, "an earlier sync failed")))
    }
}
