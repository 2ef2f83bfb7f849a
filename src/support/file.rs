//! Replaces a file whole or not at all.

use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::Result;

/// Large enough that the system calls of a write cost little.
const BUFFER_BYTES: usize = 1 << 16;
/// More symbolic links than a system follows in one path. Linux stops at 40.
const MAX_LINKS: usize = 64;

/// Has `write` fill a file beside `path`, syncs it, renames it over `path` and syncs the folder.
///
/// A failure leaves the old file whole and no temporary file. The file keeps its permissions, and
/// a symbolic link is followed. A pipe or a device cannot be replaced, so it is written in place.
pub(crate) fn replace<T>(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    let replaced = match fs::metadata(path) {
        Ok(old) if old.is_file() => replace_file(path, Some(&old), write),
        Ok(_) => File::create(path).map_err(Into::into).and_then(|file| fill(&file, write)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => replace_file(path, None, write),
        Err(error) => Err(error.into()),
    };
    replaced.map_err(|error| error.in_file(path))
}

fn replace_file<T>(
    path: &Path,
    old: Option<&Metadata>,
    write: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    let target = follow_links(path);
    let folder = target.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
    let temporary = create_temporary(folder, old)?;
    let result = fill(temporary.as_file(), write)?;
    temporary.as_file().sync_all()?;
    temporary.persist(&target).map_err(|failure| failure.error)?;
    sync_folder(folder)?;
    Ok(result)
}

fn fill<T>(file: &File, write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, file);
    let result = write(&mut out)?;
    out.flush()?;
    Ok(result)
}

/// Unlike `canonicalize`, this also follows a link to a file that does not exist yet.
fn follow_links(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    // A loop of links has already failed in `metadata`; the bound is for one made since.
    for _ in 0..MAX_LINKS {
        let Ok(target) = fs::read_link(&path) else { break };
        path.pop();
        path.push(target);
    }
    path
}

fn create_temporary(folder: &Path, old: Option<&Metadata>) -> io::Result<NamedTempFile> {
    let temporary = tempfile::Builder::new().prefix(".quadrille-").make_in(folder, |path| {
        let mut options = File::options();
        #[cfg(unix)]
        {
            /// The usual permissions of a new file, before the umask.
            const EVERYONE: u32 = 0o666;
            /// A replacement is private until it has the old file's permissions.
            const OWNER_ONLY: u32 = 0o600;
            let mode = if old.is_some() { OWNER_ONLY } else { EVERYONE };
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode);
        }
        options.write(true).create_new(true).open(path)
    })?;
    if let Some(old) = old {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only root may give a file away, and only a member may give it to a group.
            _ = fchown(temporary.as_file(), Some(old.uid()), Some(old.gid()))
                .or_else(|_| fchown(temporary.as_file(), None, Some(old.gid())));
        }
        temporary.as_file().set_permissions(old.permissions())?;
    }
    Ok(temporary)
}

fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        // Windows, some file systems and a folder that cannot be read all refuse this.
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        synced => synced,
    }
}
