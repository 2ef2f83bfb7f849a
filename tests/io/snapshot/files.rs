//! Saving by path replaces a file whole or not at all.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};

use quadrille::{Dataset, ErrorKind};
use tempfile::TempDir;

use super::{CHILD, FORMAT_1, assert_passed, child, every_kind, large};

fn old_file() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("data.qds");
    fs::write(&path, FORMAT_1).unwrap();
    (folder, path)
}

fn entries(folder: &TempDir) -> usize {
    fs::read_dir(folder).unwrap().count()
}

fn mode(path: &Path) -> u32 {
    fs::metadata(path).unwrap().permissions().mode() & 0o7777
}

#[test]
fn a_new_file_gets_the_usual_permissions_and_an_old_one_keeps_its_own() {
    let (folder, path) = old_file();
    let new = folder.path().join("new.qds");
    every_kind().save(&new).unwrap();
    assert_eq!(mode(&new), mode(&path));
    for (quads, kept) in [0o600, 0o666, 0o750, 0o444].into_iter().enumerate() {
        fs::set_permissions(&path, Permissions::from_mode(kept)).unwrap();
        large(quads).save(&path).unwrap();
        assert_eq!((mode(&path), Dataset::load(&path).unwrap()), (kept, large(quads)));
    }
    assert_eq!(entries(&folder), 2);
}

#[test]
fn symbolic_links_are_followed_even_to_a_missing_file() {
    let (folder, path) = old_file();
    let [first, second] = ["first", "inner/second"].map(|name| folder.path().join(name));
    fs::create_dir(folder.path().join("inner")).unwrap();
    symlink("inner/second", &first).unwrap();
    symlink("../data.qds", &second).unwrap();
    for quads in [1, 2] {
        large(quads).save(&first).unwrap();
        assert!(first.is_symlink() && second.is_symlink());
        assert_eq!(Dataset::load(&path).unwrap(), large(quads));
        fs::remove_file(&path).unwrap();
    }
}

#[test]
fn an_impossible_path_is_named_in_the_error_and_nothing_is_left() {
    let (folder, path) = old_file();
    let at = |name| folder.path().join(name);
    symlink("loop", at("loop")).unwrap();
    for bad in [at(""), at("no/a.qds"), at("new/"), at("loop"), path.join("a.qds")] {
        for error in [every_kind().save(&bad).unwrap_err(), Dataset::load(&bad).unwrap_err()] {
            assert_eq!((error.kind(), error.path()), (ErrorKind::Io, Some(&*bad)));
        }
    }
    assert_eq!(entries(&folder), 2);
}

#[test]
fn a_write_error_or_a_kill_leaves_the_old_file_whole() {
    if let Some(path) = std::env::var_os(CHILD) {
        let error = large(10_000).save(path).unwrap_err();
        return assert_eq!(error.io_error().unwrap().kind(), std::io::ErrorKind::FileTooLarge);
    }
    let name = "snapshot::files::a_write_error_or_a_kill_leaves_the_old_file_whole";
    for blocks in [0, 1, 200] {
        // Past the limit a write fails if the signal is ignored, and kills the process if not.
        let (folder, path) = old_file();
        assert_passed(&child(&format!("trap '' XFSZ && ulimit -f {blocks}"), name, &path));
        assert_eq!((&fs::read(&path).unwrap()[..], entries(&folder)), (FORMAT_1, 1));

        let killed = child(&format!("ulimit -c 0 && ulimit -f {blocks}"), name, &path);
        assert!(killed.status.signal().is_some(), "{killed:?}");
        assert_eq!(fs::read(&path).unwrap(), FORMAT_1);
        // Ctrl-C ends a process in the same way, with no chance to clear up.
        assert!(entries(&folder) == 1 || cfg!(not(target_os = "linux")));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_replaced_file_keeps_its_acl_and_gets_none_from_its_folder() {
    use rustix::fs::{XattrFlags, getxattr, setxattr};
    const ACL: &str = "system.posix_acl_access";
    // After the version come the owner, user 1234, the group, the mask and the others. The group may
    // not read, though the mask, which shows as the group's mode, allows that.
    let entries = [(1_u16, 6_u16, !0_u32), (2, 4, 1234), (4, 0, !0), (16, 4, !0), (32, 0, !0)];
    let mut acl = 2_u32.to_le_bytes().to_vec();
    for (kind, rights, id) in entries {
        acl.extend([&kind.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat());
    }
    let acl_of = |path: &Path| {
        let mut value = [0; 256];
        getxattr(path, ACL, &mut value[..]).ok().map(|len| value[..len].to_vec())
    };

    let (folder, path) = old_file();
    setxattr(&path, ACL, &acl, XattrFlags::empty()).expect("the temporary folder must allow ACLs");
    every_kind().save(&path).unwrap();
    assert_eq!((acl_of(&path), mode(&path)), (Some(acl.clone()), 0o640));

    let plain = folder.path().join("plain.qds");
    fs::write(&plain, FORMAT_1).unwrap();
    setxattr(folder.path(), "system.posix_acl_default", &acl, XattrFlags::empty()).unwrap();
    every_kind().save(&plain).unwrap();
    assert_eq!(acl_of(&plain), None);
}
