//! Replaces a file whole or not at all.
//!
//! tempfile names and renames the new file, and xattr copies its attributes. The rest is here because
//! atomic-write-file drops an ACL, keeps the group's rights when the group changes, and replaces a link.

mod access;
mod sync;
mod temporary;

use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

pub(crate) use access::create_like;
pub(crate) use sync::{sync_data, sync_folder};
use temporary::Temporary;

use crate::error::Result;

/// Large enough that the system calls of a write cost little.
const BUFFER_BYTES: usize = 1 << 16;
/// More symbolic links than a system follows in one path. Linux stops at 40.
const MAX_LINKS: usize = 64;

/// Has `write` fill a file beside `path`, syncs it, renames it over `path` and syncs the folder.
///
/// A failure leaves the old file whole and no temporary file. The file keeps its permissions, and
/// a symbolic link is followed. A pipe or a device cannot be replaced, so it is written in place. So is
/// a path such as `/dev/stdout`, which stands for a stream that is open already.
pub(crate) fn replace<T>(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    let replaced = match (fs::metadata(path), follow_links(path)) {
        (Ok(_), Target::Stream(1)) => fill(io::stdout().lock(), write),
        (Ok(_), Target::Stream(2)) => fill(io::stderr().lock(), write),
        (Ok(old), Target::File(target)) if old.is_file() => {
            replace_file(&target, Some(&old), write)
        }
        (Ok(_), _) => {
            let stream = File::options().append(true).open(path);
            stream.map_err(Into::into).and_then(|stream| fill(stream, write))
        }
        (Err(error), Target::File(target)) if error.kind() == io::ErrorKind::NotFound => {
            replace_file(&target, None, write)
        }
        (Err(error), _) => Err(error.into()),
    };
    replaced.map_err(|error| error.in_file(path))
}

fn replace_file<T>(
    target: &Path,
    old: Option<&Metadata>,
    write: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    let folder = folder_of(target);
    let temporary = Temporary::create(folder, old.is_some())?;
    if let Some(old) = old {
        access::copy(target, old, temporary.file())?;
    }
    let result = fill(temporary.file(), write)?;
    sync::sync_all(temporary.file())?;
    temporary.persist(target).map_err(explain_busy)?;
    sync_folder(folder)?;
    Ok(result)
}

fn explain_busy(error: io::Error) -> io::Error {
    if error.kind() != io::ErrorKind::ResourceBusy {
        return error;
    }
    let message = "the file is a mount point, as one that is bound into a container is, so it cannot \
                   be replaced whole: mount its folder instead, or write another file and copy it over";
    io::Error::new(error.kind(), message)
}

fn fill<T>(out: impl Write, write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, out);
    let result = write(&mut out)?;
    out.flush()?;
    Ok(result)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."))
}

/// What a path leads to.
enum Target {
    File(PathBuf),
    /// A stream that a process has open. The number is its descriptor, or 0 in another process.
    Stream(u32),
}

/// Unlike `canonicalize`, this also follows a link to a file that does not exist yet.
fn follow_links(path: &Path) -> Target {
    let mut path = path.to_owned();
    // A loop of links fails in `metadata`, so here it only has to end.
    for _ in 0..MAX_LINKS {
        if let Some(stream) = as_stream(&path) {
            return stream;
        }
        let Ok(target) = fs::read_link(&path) else { break };
        path.pop();
        path.push(target);
    }
    Target::File(path)
}

/// Tells a path such as `/dev/fd/1` or `/proc/self/fd/1`.
fn as_stream(path: &Path) -> Option<Target> {
    let descriptor = path.file_name()?.to_str()?.parse().ok()?;
    let folder = fs::canonicalize(folder_of(path)).ok()?;
    if folder == Path::new("/dev/fd") {
        return Some(Target::Stream(descriptor));
    }
    let is_ours = fs::canonicalize("/proc/self").is_ok_and(|ours| folder.starts_with(ours));
    let is_stream = folder.starts_with("/proc") && folder.ends_with("fd");
    is_stream.then_some(Target::Stream(if is_ours { descriptor } else { 0 }))
}

/// Whether a path still leads to a file that was opened by it.
pub(crate) fn is_same_file(file: &File, path: &Path) -> bool {
    #[cfg(unix)]
    let identity = |metadata: Metadata| {
        use std::os::unix::fs::MetadataExt;
        (metadata.dev(), metadata.ino())
    };
    // Elsewhere the files that this is asked of cannot be removed while they are open.
    #[cfg(not(unix))]
    let identity = drop::<Metadata>;
    file.metadata().map(identity).ok() == fs::metadata(path).map(identity).ok()
}
