//! Makes commands that replace the same file take turns.
//!
//! A command may read a file and then replace it. If two did that at once, the work of one would be
//! lost. So each locks its output before it reads anything, and holds the lock until it ends.

use std::path::Path;

/// On other systems, a lock would keep out those who only read.
#[cfg(not(unix))]
pub(crate) fn take(_: &Path) {}

/// Call it once. A file that cannot be opened cannot be read either, so it needs no lock.
#[cfg(unix)]
pub(crate) fn take(path: &Path) {
    use std::fs::{self, File, Metadata};
    use std::os::unix::fs::MetadataExt;

    let identity = |metadata: Metadata| (metadata.dev(), metadata.ino());
    // Opening a pipe would wait for its other end.
    while path.is_file() {
        let Ok(file) = File::open(path) else { return };
        if let Err(error) = file.lock() {
            let path = path.display();
            crate::failure::warn(format_args!(
                "{path} cannot be locked, so another command's changes to it could be lost: {error}"
            ));
            return;
        }
        // The command before this one may have put another file in its place.
        if file.metadata().map(identity).ok() == fs::metadata(path).map(identity).ok() {
            std::mem::forget(file);
            return;
        }
    }
}
