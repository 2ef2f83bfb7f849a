//! Gives a new file the rights of an old one, and never wider ones.

use std::fs::{File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

/// Makes a file for writing. It gets the rights of that one of some others which gives the fewest.
#[cfg(unix)]
pub(crate) fn create_like(path: &Path, others: impl Iterator<Item = PathBuf>) -> io::Result<File> {
    use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt};
    const OWNER_ONLY: u32 = 0o600;
    const GROUP_AND_OTHERS: u32 = 0o077;

    let others = others.filter_map(|path| Some((path.metadata().ok()?, path)));
    let narrowest = others.min_by_key(|(other, _)| (other.mode() & GROUP_AND_OTHERS).count_ones());
    let Some((model, model_path)) = narrowest else { return File::create_new(path) };
    let file = File::options().write(true).create_new(true).mode(OWNER_ONLY).open(path)?;
    copy(&model_path, &model, &file)?;
    // The model may be read-only, and this file will be opened for writing again.
    file.set_permissions(PermissionsExt::from_mode(file.metadata()?.mode() | OWNER_ONLY))?;
    Ok(file)
}

/// There a file takes its rights from its folder.
#[cfg(not(unix))]
pub(crate) fn create_like(path: &Path, _: impl Iterator<Item = PathBuf>) -> io::Result<File> {
    File::create_new(path)
}

#[cfg(not(unix))]
pub(super) fn copy(_: &Path, old: &Metadata, new: &File) -> io::Result<()> {
    new.set_permissions(old.permissions())
}

#[cfg(unix)]
pub(super) fn copy(old_path: &Path, old: &Metadata, new: &File) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
    const GROUP: u32 = 0o070;
    const OTHERS: u32 = 0o007;

    // Only root may give a file away, and only a member may give it to a group.
    _ = fchown(new, Some(old.uid()), Some(old.gid()))
        .or_else(|_| fchown(new, None, Some(old.gid())));
    let mut mode = old.mode();
    if new.metadata()?.gid() != old.gid() {
        // The members of the file's new group may have had only the rights of everyone else.
        mode &= !GROUP | (mode & OTHERS) << GROUP.trailing_zeros();
    }
    copy_attributes(old_path, new)?;
    // With an ACL, the group's bits are its mask.
    new.set_permissions(PermissionsExt::from_mode(mode))
}

#[cfg(all(unix, not(target_os = "linux")))]
fn copy_attributes(_: &Path, _: &File) -> io::Result<()> {
    Ok(())
}

/// Copies the extended attributes. Those that hold an ACL must arrive, and the rest are tried.
#[cfg(target_os = "linux")]
fn copy_attributes(old: &Path, new: &File) -> io::Result<()> {
    use std::os::unix::ffi::OsStrExt;

    use rustix::io::Errno;
    use xattr::FileExt;

    const POSIX_ACL: &str = "system.posix_acl_access";
    /// These vouch for the old content, or grant rights to run it.
    const NOT_COPIED: [&[u8]; 3] = [b"security.capability", b"security.ima", b"security.evm"];

    /// Passes over the errors that mean "there is none".
    fn if_any<T>(result: io::Result<T>) -> io::Result<Option<T>> {
        match result.as_ref().err().and_then(Errno::from_io_error) {
            Some(Errno::NODATA | Errno::NOTSUP | Errno::NOSYS | Errno::NOENT) => Ok(None),
            _ => result.map(Some),
        }
    }

    // The new file may have an ACL from its folder, which the old one need not have had.
    if_any(new.remove_xattr(POSIX_ACL))?;
    let names = if_any(xattr::list(old))?.into_iter().flatten();
    for name in names.filter(|name| !NOT_COPIED.contains(&name.as_bytes())) {
        let value = xattr::get(old, &name);
        let copied = value.and_then(|value| new.set_xattr(&name, &value.unwrap_or_default()));
        if name.as_bytes().starts_with(b"system.") {
            copied?;
        }
    }
    Ok(())
}
