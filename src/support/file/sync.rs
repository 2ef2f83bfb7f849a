//! Makes files and their names last, as each system allows.

use std::fs::File;
use std::io;
use std::path::Path;

/// Syncs the bytes and the length.
pub(crate) fn sync_data(file: &File) -> io::Result<()> {
    file.sync_data().or_else(|error| sync_plainly(file, error))
}

pub(super) fn sync_all(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|error| sync_plainly(file, error))
}

/// On Apple's systems std asks for `F_FULLFSYNC`, which only some file systems have. The others,
/// such as network volumes, take `fsync`.
#[cfg(target_vendor = "apple")]
fn sync_plainly(file: &File, error: io::Error) -> io::Result<()> {
    use rustix::io::Errno;
    match Errno::from_io_error(&error) {
        Some(Errno::NOTSUP | Errno::OPNOTSUPP | Errno::NOTTY | Errno::INVAL) => {
            Ok(rustix::fs::fsync(file)?)
        }
        _ => Err(error),
    }
}

#[cfg(not(target_vendor = "apple"))]
fn sync_plainly(_: &File, error: io::Error) -> io::Result<()> {
    Err(error)
}

pub(crate) fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    /// `ERROR_INVALID_FUNCTION`, which a Windows share answers.
    const INVALID_FUNCTION: i32 = 1;

    let is_refusal = |error: &io::Error| {
        matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported)
            || cfg!(windows) && error.raw_os_error() == Some(INVALID_FUNCTION)
    };
    match open_folder(folder).and_then(|folder| sync_all(&folder)) {
        // Some file systems refuse this, and so does a folder that cannot be opened.
        Err(error) if is_refusal(&error) => Ok(()),
        synced => synced,
    }
}

/// Windows opens a folder only with this flag, and syncs only what is open for writing.
#[cfg(windows)]
fn open_folder(folder: &Path) -> io::Result<File> {
    use std::os::windows::fs::OpenOptionsExt;
    const FILE_FLAG_BACKUP_SEMANTICS: u32 = 0x0200_0000;
    File::options().write(true).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(folder)
}

#[cfg(not(windows))]
fn open_folder(folder: &Path) -> io::Result<File> {
    File::open(folder)
}
