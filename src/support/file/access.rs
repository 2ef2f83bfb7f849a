//! Gives a replacement the rights of the file that it replaces, and never wider ones.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;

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
    use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr, listxattr};
    use rustix::io::Errno;
    /// Linux allows no longer list of names, and no longer value.
    const MAX_BYTES: usize = 1 << 16;
    const POSIX_ACL: &str = "system.posix_acl_access";
    /// These vouch for the old content, or grant rights to run it.
    const NOT_COPIED: [&[u8]; 3] = [b"security.capability", b"security.ima", b"security.evm"];

    // The new file may have an ACL from its folder, which the old one need not have had.
    match fremovexattr(new, POSIX_ACL) {
        Ok(()) | Err(Errno::NODATA | Errno::NOTSUP | Errno::NOSYS) => {}
        Err(error) => return Err(error.into()),
    }
    let mut names = vec![0; MAX_BYTES];
    let len = match listxattr(old, &mut names[..]) {
        Err(Errno::NOTSUP | Errno::NOSYS | Errno::NOENT) => 0,
        listed => listed?,
    };
    let mut value = vec![0; MAX_BYTES];
    let names = names[..len].split(|&byte| byte == 0);
    for name in names.filter(|name| !name.is_empty() && !NOT_COPIED.contains(name)) {
        let copied = getxattr(old, name, &mut value[..])
            .and_then(|len| fsetxattr(new, name, &value[..len], XattrFlags::empty()));
        if name.starts_with(b"system.") {
            copied?;
        }
    }
    Ok(())
}
