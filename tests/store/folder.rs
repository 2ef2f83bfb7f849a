//! A store in a real folder. `src/store/folder/crash_tests` cuts the power on a simulated one.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::thread;

use quadrille::{Dataset, Error, ErrorKind, Profile, Quad, Store, StoreOptions, Term};
use tempfile::{TempDir, tempdir};
use test_support::{assert_same_state, iri};

const CLOSED_AT_5: &str = "closed-00000000000000000005.qdv";
/// The length of a log's header, in a store that has no source.
const HEADER_BYTES: usize = 77;
const LOG: &str = "log-00000000000000000000.qdl";

/// The quad that the commit of a version adds.
pub(crate) fn numbered(version: u64) -> Quad {
    Quad::new(iri("s"), iri("p"), Term::from(version))
}

pub(crate) fn commit_next(store: &Store) -> u64 {
    let write = |data: &mut Dataset| {
        let version = data.len() as u64 + 1;
        data.insert(numbered(version)).map(|_| version)
    };
    store.write(write).unwrap()
}

#[track_caller]
fn assert_is_version(data: &Dataset, version: u64) {
    assert_eq!(data.len() as u64, version);
    assert!((1..=version).all(|version| data.contains(numbered(version))));
}

/// A closed store with five commits, which was folded after the first `folded` of them.
pub(crate) fn five_commits(folded: u64) -> TempDir {
    let folder = tempdir().unwrap();
    let store = Store::open(&folder).unwrap();
    for _ in 0..5 {
        if commit_next(&store) == folded {
            store.fold().unwrap();
        }
    }
    folder
}

pub(crate) fn files(folder: impl AsRef<Path>) -> Vec<(PathBuf, Vec<u8>)> {
    let mut paths = Vec::from_iter(fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()));
    paths.sort();
    paths.into_iter().map(|path| (path.clone(), fs::read(path).unwrap())).collect()
}

pub(crate) fn copy_of(folder: impl AsRef<Path>) -> TempDir {
    let copy = tempdir().unwrap();
    for (path, bytes) in files(folder) {
        fs::write(copy.path().join(path.file_name().unwrap()), bytes).unwrap();
    }
    copy
}

/// Leaves a folder as if its store had never been closed.
fn forget_closing(folder: &TempDir) {
    for (path, _) in files(folder).into_iter().filter(|it| it.0.extension().unwrap() == "qdv") {
        fs::remove_file(path).unwrap();
    }
}

fn replica_of(folder: &Path, mut replica: Dataset, since: u64) -> Result<Dataset, Error> {
    let mut text = Vec::new();
    for commit in Store::commits_since(folder, since)? {
        commit?.to_patch().write(&mut text)?;
    }
    replica.apply_patch(&text[..])?;
    Ok(replica)
}

/// The commits of `tests/fixtures/store-1`. It was folded after the second, and is never written again.
fn fixture_commit(data: &mut Dataset, version: u64) -> Result<(), Error> {
    let node = Term::blank_node("k")?;
    let nested = Term::triple(&node, iri("p"), Term::literal("a \"b\"\n"))?;
    match version {
        1 => data.set_prefix("u", "urn:")?,
        2 => _ = data.try_extend([numbered(1), numbered(2).in_graph(iri("gone"))])?,
        3 => _ = data.insert(Quad::new(&node, iri("p"), nested).in_graph(&node))?,
        _ => {
            data.drop_graph(&iri("gone"));
            data.create_graph(&iri("empty"))?;
            data.set_prefix("u", "urn:u:")?;
        }
    }
    Ok(())
}

#[test]
fn a_folder_of_format_1_opens_for_good() {
    let folder = copy_of("fixtures/store-1");
    let mut expected = Dataset::new();
    (1..=4).try_for_each(|version| fixture_commit(&mut expected, version)).unwrap();
    let store = Store::open(&folder).unwrap();
    assert_eq!(store.version(), 4);
    assert_same_state(&store.read(), &expected);
    assert_same_state(&replica_of(folder.path(), Dataset::new(), 0).unwrap(), &expected);

    // It goes on in a log of the newest format, and its old commits keep their ids.
    let ids = |folder: &Path| {
        let commits = Store::commits_since(folder, 0).unwrap().take(4);
        Vec::from_iter(commits.map(|it| it.unwrap().to_patch().header("id").unwrap().to_string()))
    };
    let replica = Store::new();
    replica.follow("fixtures/store-1").unwrap();
    store.write(|data| data.insert(numbered(5))).unwrap();
    drop(store);
    assert_eq!(replica.follow(&folder).unwrap(), 5);
    assert_same_state(&replica.read(), &Store::open(&folder).unwrap().read());
    assert_eq!(ids(folder.path()), ids("fixtures/store-1".as_ref()));
    assert_eq!(ids(folder.path())[3], "<uuid:bec4c8c6-398e-8da1-9508-5e22c206ba0d>");
}

#[test]
fn a_folder_of_format_1_whose_last_log_is_empty_goes_on_too() {
    let folder = copy_of("fixtures/store-1");
    let last = folder.path().join("log-00000000000000000002.qdl");
    fs::write(&last, &fs::read(&last).unwrap()[..53]).unwrap();
    Store::open(&folder).unwrap().write(|data| data.insert(numbered(3))).unwrap();
    assert_eq!(fs::read(last).unwrap()[8], 3);
    assert_eq!(Store::commits_since(&folder, 0).unwrap().count(), 3);
}

/// `fixtures/store-2` is a replica of `fixtures/store-1`. It took two commits, was folded, and took the
/// others one by one. It is never written again.
#[test]
fn a_folder_of_format_2_opens_for_good() {
    let folder = copy_of("fixtures/store-2");
    let store = Store::open(&folder).unwrap();
    assert_eq!((store.version(), store.source_version()), (3, Some(4)));
    assert_same_state(&store.read(), &Store::read_folder("fixtures/store-1").unwrap().data);
    for commit in Store::commits_since("fixtures/store-1", 0).unwrap() {
        assert_eq!(store.follow_commit(&commit.unwrap()).unwrap(), 4);
    }
    let last = Store::commits_since(&folder, 0).unwrap().last().unwrap().unwrap();
    assert_eq!(
        last.to_patch().header("id").unwrap().to_string(),
        "<uuid:de11300b-cf70-85d5-8b9d-554ade8b8958>"
    );
}

/// `fixtures/store-3` keeps inferences by a rule, and enforces a shape. It is never written again.
#[cfg(feature = "shacl")]
#[test]
fn a_folder_of_format_3_opens_for_good_with_its_settings() {
    let folder = copy_of("fixtures/store-3");
    let store = Store::open(&folder).unwrap();
    assert_eq!((store.version(), store.read().len()), (3, 3));
    let city: Quad =
        format!("<urn:rome> {} <urn:City>", quadrille::vocab::rdf::TYPE).parse().unwrap();
    assert_eq!(store.write(|data| data.insert(&city)).unwrap_err().kind(), ErrorKind::Violation);
    let name = Quad::new(iri("rome"), iri("name"), Term::literal("Rome"));
    store.write(|data| data.try_extend([&city, &name])).unwrap();
    assert_eq!(store.read().graph(&iri("inferred")).len(), 2);
}

#[test]
fn a_log_has_the_bytes_that_its_page_gives() {
    let folder = tempdir().unwrap();
    let store = Store::open(&folder).unwrap();
    store.write(|data| data.insert(Quad::new(iri("s"), iri("p"), iri("o")))).unwrap();
    store.close().unwrap();
    let log = fs::read(folder.path().join(LOG)).unwrap();
    let (id, salt) = (&log[16..32], &log[40..48]);

    let checksum = |parts: &[&[u8]]| crc32fast::hash(&parts.concat()).to_le_bytes().to_vec();
    let sealed = |bytes: &[u8]| [bytes, &checksum(&[bytes])].concat();
    let record = |version: u64, synced: u64, text: &[u8]| {
        let length = (text.len() as u32).to_le_bytes();
        let numbers = [version, synced].map(u64::to_le_bytes).concat();
        let fields = [&numbers[..], &length, &checksum(&[text])].concat();
        [&fields[..], &checksum(&[salt, &fields]), text].concat()
    };
    let expected = [
        sealed(b"\x89QDL\r\n\x1A\n\x03\0\0\0"),
        sealed(&[id, &[0; 8], salt, &[0], &[0; 16], &[0; 4], &[0; 4]].concat()),
        record(1, 0, b"TX .\nA <urn:s> <urn:p> <urn:o> .\nTC .\n"),
        record(1, 1, b""),
    ];
    assert_eq!(log, expected.concat());

    fs::write(folder.path().join(LOG), sealed(b"\x89QDL\r\n\x1A\n\x04\0\0\0")).unwrap();
    assert_eq!(Store::open(&folder).unwrap_err().kind(), ErrorKind::NewerStore);
    assert_eq!(Store::salvage(&folder).unwrap_err().kind(), ErrorKind::NewerStore);
}

#[test]
fn a_torn_end_is_dropped_and_the_store_goes_on() {
    let folder = five_commits(0);
    let path = folder.path().join(LOG);
    let whole = fs::read(&path).unwrap();
    let mut versions = Vec::new();
    for length in (HEADER_BYTES..=whole.len()).step_by(7) {
        forget_closing(&folder);
        fs::write(&path, &whole[..length]).unwrap();
        let version = commit_next(&Store::open(&folder).unwrap());
        assert_is_version(&Store::read_folder(&folder).unwrap().data, version);
        versions.push(version - 1);
    }
    versions.dedup();
    assert_eq!(versions, [0, 1, 2, 3, 4, 5]);
}

#[test]
fn damage_to_any_byte_names_the_file_and_the_version_that_salvage_gives() {
    let folder = five_commits(2);
    let mut salvaged = Vec::new();
    // The first file is empty, and the second is a log that the snapshot has replaced.
    for (path, whole) in files(&folder).into_iter().skip(2) {
        let is_log = path.extension().unwrap() == "qdl";
        // A log ends with a mark, which holds no commit.
        for at in 0..whole.len() - if is_log { 28 } else { 0 } {
            let mut damaged = whole.clone();
            damaged[at] ^= 1 << (at % 8);
            fs::write(&path, &damaged).unwrap();
            let before = files(&folder);
            let error = Store::open(&folder).unwrap_err();
            assert_eq!((error.kind(), error.path()), (ErrorKind::CorruptStore, Some(&*path)));
            let good = Store::salvage(&folder).unwrap();
            assert!(
                error.message().contains(&format!("good version is {}", good.version)),
                "{error}"
            );
            assert_is_version(&good.data, good.version);
            assert_eq!(files(&folder), before);
            salvaged.push(good.version);
        }
        fs::write(&path, whole).unwrap();
    }
    salvaged.dedup();
    // The older log makes up for a damaged snapshot.
    assert_eq!(salvaged, [2, 3, 4, 5]);
}

#[test]
fn a_store_that_is_closed_after_a_crash_vouches_for_its_last_commit() {
    let folder = five_commits(0);
    let path = folder.path().join(LOG);
    let log = fs::read(&path).unwrap();
    forget_closing(&folder);
    // This tears the fifth commit, whose header vouched for the fourth.
    fs::write(&path, &log[..log.len() - 40]).unwrap();
    assert_eq!(Store::open(&folder).unwrap().version(), 4);
    let mut log = fs::read(&path).unwrap();
    let in_fourth = log.len() - 40;
    log[in_fourth] ^= 1;
    fs::write(&path, log).unwrap();
    assert_eq!(Store::open(&folder).unwrap_err().kind(), ErrorKind::CorruptStore);
}

#[test]
fn a_missing_file_is_damage() {
    let folder = five_commits(2);
    let store = Store::open(&folder).unwrap();
    // A new profile is committed as a snapshot, and then no older file is left.
    let generalize = |data: &mut Dataset| {
        *data = Dataset::with_profile(Profile::Generalized).union(data)?;
        Ok(())
    };
    store.write(generalize).unwrap();
    drop(store);
    let all = files(&folder);
    assert_eq!(all.len(), 4);
    for (path, bytes) in all.iter().filter(|file| !file.1.is_empty()) {
        fs::remove_file(path).unwrap();
        let error = Store::open(&folder).unwrap_err();
        assert_eq!((error.kind(), error.path()), (ErrorKind::CorruptStore, Some(&**path)));
        fs::write(path, bytes).unwrap();
    }
    assert_eq!(Store::open(&folder).unwrap().read().profile(), Profile::Generalized);
}

#[track_caller]
fn assert_damaged(folder: &TempDir) {
    assert_eq!(Store::open(folder).unwrap_err().kind(), ErrorKind::CorruptStore);
    assert_eq!(Store::read_folder(folder).unwrap_err().kind(), ErrorKind::CorruptStore);
    for since in 0..=5 {
        assert_eq!(
            Store::commits_since(folder, since).unwrap_err().kind(),
            ErrorKind::CorruptStore
        );
    }
}

#[test]
fn a_closed_store_notices_that_its_newest_log_is_cut_zeroed_or_gone() {
    for folded in [0, 2, 5] {
        let folder = five_commits(folded);
        assert!(folder.path().join(CLOSED_AT_5).exists());
        let path = folder.path().join(format!("log-{folded:020}.qdl"));
        let whole = fs::read(&path).unwrap();
        // The mark at the end holds no commit.
        for length in (0..whole.len() - 28).step_by(5) {
            fs::write(&path, &whole[..length]).unwrap();
            assert_damaged(&folder);
        }
        fs::write(&path, [&whole[..60], &vec![0; whole.len()]].concat()).unwrap();
        assert_damaged(&folder);
        fs::remove_file(&path).unwrap();
        assert_damaged(&folder);
        assert_is_version(&Store::salvage(&folder).unwrap().data, folded);
    }
}

#[cfg(unix)]
#[test]
fn removing_the_lock_file_lets_no_second_writer_in() {
    let folder = tempdir().unwrap();
    let first = Store::open(&folder).unwrap();
    fs::remove_file(folder.path().join("quadrille.lock")).unwrap();
    assert_eq!(Store::open(&folder).unwrap_err().kind(), ErrorKind::StoreInUse);
    commit_next(&first);
    drop(first);
    assert_eq!(commit_next(&Store::open(&folder).unwrap()), 2);
}

#[cfg(unix)]
#[test]
fn new_files_get_the_narrowest_rights_of_the_old() {
    use std::os::unix::fs::PermissionsExt;

    for (old, new) in [(0o600, 0o600), (0o660, 0o660), (0o440, 0o640)] {
        let folder = five_commits(2);
        let store = Store::open(&folder).unwrap();
        for (path, _) in files(&folder) {
            fs::set_permissions(path, PermissionsExt::from_mode(old)).unwrap();
        }
        store.fold().unwrap();
        for name in ["log-00000000000000000005.qdl", "snapshot-00000000000000000005.qds"] {
            let mode = fs::metadata(folder.path().join(name)).unwrap().permissions().mode();
            assert_eq!(mode & 0o777, new, "{name}");
        }
    }
}

#[test]
fn only_a_new_store_without_a_commit_is_discarded() {
    let parent = tempdir().unwrap();
    let folder = parent.path().join("a/b");
    Store::open(&folder).unwrap().close_or_discard().unwrap();
    assert_eq!(files(&parent), []);
    Store::open(&parent).unwrap().close_or_discard().unwrap();
    assert_eq!(files(&parent), []);

    assert!(Store::open(&folder).unwrap().is_new());
    Store::open(&folder).unwrap().close_or_discard().unwrap();
    assert_eq!(Store::read_folder(&folder).unwrap().version, 0);
}

#[test]
fn a_folder_that_holds_other_things_is_refused_and_left_alone() {
    let folder = tempdir().unwrap();
    assert_eq!(Store::read_folder(&folder).unwrap_err().kind(), ErrorKind::NotAStore);
    let notes = folder.path().join("notes.tmp");
    fs::write(&notes, "mine").unwrap();
    for path in [folder.path(), &notes] {
        let error = Store::open(path).unwrap_err();
        assert_eq!((error.kind(), error.path()), (ErrorKind::NotAStore, Some(path)));
    }
    assert_eq!(files(&folder), [(notes, b"mine".to_vec())]);

    let deep = folder.path().join("a/b");
    commit_next(&Store::open(&deep).unwrap());
    fs::write(deep.join("notes.tmp"), "mine").unwrap();
    Store::open(&deep).unwrap().fold().unwrap();
    assert!(deep.join("notes.tmp").exists());
}

#[test]
fn one_store_writes_at_a_time() {
    let folder = tempdir().unwrap();
    let first = Store::open(&folder).unwrap();
    assert_eq!(Store::open(&folder).unwrap_err().kind(), ErrorKind::StoreInUse);
    thread::scope(|scope| {
        let wait = || Store::open_with(&folder, StoreOptions::new().wait_for_lock()).unwrap();
        let second = scope.spawn(move || commit_next(&wait()));
        commit_next(&first);
        drop(first);
        assert_eq!(second.join().unwrap(), 2);
    });
}

#[test]
fn others_read_the_last_commit_while_a_writer_commits_and_folds() {
    let folder = tempdir().unwrap();
    let store = Store::open_with(&folder, StoreOptions::new().keep_log(0)).unwrap();
    thread::scope(|scope| {
        let writer = scope.spawn(|| {
            for _ in 0..150 {
                if commit_next(&store).is_multiple_of(2) {
                    store.fold().unwrap();
                }
            }
        });
        while !writer.is_finished() {
            let acknowledged = store.version();
            let state = Store::read_folder(&folder).unwrap();
            assert!(state.version >= acknowledged);
            assert_is_version(&state.data, state.version);
        }
    });
}

#[test]
fn the_log_is_folded_as_it_grows_and_a_replica_that_is_too_far_behind_is_told() {
    let folder = tempdir().unwrap();
    let store = Store::open_with(&folder, StoreOptions::new().keep_log(1 << 20)).unwrap();
    let mut states = vec![store.read()];
    for version in 1..=100 {
        let text = Term::literal(format!("{version}{}", "x".repeat(100_000)));
        let replace = |data: &mut Dataset| {
            data.clear();
            data.insert(Quad::new(iri("s"), iri("p"), text))
        };
        store.write(replace).unwrap();
        states.push(store.read());
    }
    drop(store);
    assert!(files(&folder).iter().any(|file| file.0.extension().unwrap() == "qds"));
    // A fold may have lasted through many commits, so one more makes the sizes sure.
    let store = Store::open_with(&folder, StoreOptions::new().keep_log(1 << 20)).unwrap();
    store.fold().unwrap();
    store.write(|data| data.create_graph(&iri("empty"))).unwrap();
    let bytes: usize = files(&folder).iter().map(|file| file.1.len()).sum();
    assert!(bytes < 10_000_000, "{bytes} bytes are left of 20 MB");

    for (state, since) in states.iter().zip(0..101_u32).rev().step_by(10) {
        match replica_of(folder.path(), Dataset::clone(state), since.into()) {
            Ok(replica) if since > 0 => assert_same_state(&replica, &store.read()),
            Err(error) if since < 100 => assert_eq!(error.kind(), ErrorKind::MissingCommits),
            other => panic!("{since}: {other:?}"),
        }
    }
    assert_eq!(Store::commits_since(&folder, 101).unwrap().count(), 0);
    assert_eq!(Store::commits_since(&folder, 102).unwrap_err().kind(), ErrorKind::MissingCommits);
}

#[test]
fn each_patch_of_a_log_names_the_one_before() {
    let folder = five_commits(2);
    let commits = Store::commits_since(&folder, 0).unwrap();
    let patches = Vec::from_iter(commits.map(|commit| commit.unwrap().to_patch()));
    assert_eq!((patches.len(), patches[0].header("prev")), (5, None));
    for (pair, version) in patches.windows(2).zip(2..) {
        assert_eq!(pair[1].header("prev"), pair[0].header("id"));
        assert_ne!(pair[1].header("id"), pair[0].header("id"));
        assert_eq!(
            pair[1].header("version").unwrap().as_literal().unwrap().lexical_form(),
            version.to_string()
        );
    }
}

const CHILD: &str = "QUADRILLE_TEST_CHILD";

#[cfg(unix)]
#[test]
fn a_forked_child_can_neither_write_nor_close_its_parents_store() {
    // A fork is sound only while no other test has a thread, so it gets a process of its own.
    if let Some(folder) = std::env::var_os(CHILD) {
        let store = Store::open(&folder).unwrap();
        commit_next(&store);
        let (mut wait, go) = std::io::pipe().unwrap();
        // SAFETY: the only other thread is the harness's, which waits for this one and holds no lock.
        let child = unsafe { libc::fork() };
        if child == 0 {
            drop(go);
            _ = std::io::copy(&mut wait, &mut std::io::sink());
            let is_refused =
                store.write(|data| data.insert(numbered(9))).is_err() && store.fold().is_err();
            drop(store);
            std::process::exit(i32::from(!is_refused));
        }
        commit_next(&store);
        drop(go);
        let mut status = -1;
        // SAFETY: `status` is a valid place for the result.
        unsafe { libc::waitpid(child, &mut status, 0) };
        assert_eq!(status, 0);
        assert_eq!(Store::open(&folder).unwrap_err().kind(), ErrorKind::StoreInUse);
        commit_next(&store);
        return assert_is_version(&Store::read_folder(&folder).unwrap().data, 3);
    }
    let folder = tempdir().unwrap();
    let mut child = Command::new(std::env::current_exe().unwrap());
    let output = child.arg("a_forked_child").env(CHILD, folder.path()).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("ok. 1 passed"), "{output:?}");
}

#[test]
fn a_killed_process_loses_no_commit_and_frees_the_lock() {
    if let Some(folder) = std::env::var_os(CHILD) {
        let interval = StoreOptions::new().sync_every(std::time::Duration::from_secs(60));
        let is_odd = Store::read_folder(&folder).is_ok_and(|state| state.version % 2 == 1);
        let store = Store::open_with(folder, if is_odd { interval } else { StoreOptions::new() });
        let store = &store.unwrap();
        // It stops by itself if the kill never comes.
        return thread::scope(|scope| {
            scope.spawn(|| (0..1_000).for_each(|_| store.fold().unwrap()));
            for _ in 0..3 {
                scope.spawn(|| (0..10_000).for_each(|_| eprintln!("{}", commit_next(store))));
            }
        });
    }
    let folder = tempdir().unwrap();
    for lines in 1..=20 {
        let mut child = Command::new(std::env::current_exe().unwrap());
        child.args(["--nocapture", "a_killed_process_loses"]).env(CHILD, folder.path());
        let mut child = child.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let mut told = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        let mut versions = Vec::from_iter(told.by_ref().take(3 * lines));
        assert_eq!(Store::open(&folder).unwrap_err().kind(), ErrorKind::StoreInUse, "{versions:?}");
        child.kill().unwrap();
        child.wait().unwrap();
        versions.extend(told);
        let acknowledged = versions.iter().map(|line| line.parse::<u64>().unwrap()).max().unwrap();

        let store = Store::open(&folder).unwrap();
        assert!(store.version() >= acknowledged);
        assert_is_version(&store.read(), store.version());
    }
}

#[cfg(unix)]
#[test]
fn a_full_disk_fails_the_commit_and_every_write_until_the_store_is_opened_again() {
    if let Some(folder) = std::env::var_os(CHILD) {
        let store = Store::open(&folder).unwrap();
        let add = |version| store.write(|data| data.insert(numbered(version)));
        let failed = (1..10_000).find(|&version| add(version).is_err()).unwrap();
        assert_is_version(&store.read(), failed - 1);
        assert!(add(0).unwrap_err().message().contains("until it is opened again"));
        drop(store);
        return assert_is_version(&Store::open(&folder).unwrap().read(), failed - 1);
    }
    let folder = tempdir().unwrap();
    let script = "trap '' XFSZ && ulimit -f 8 && exec \"$0\" a_full_disk_fails";
    let mut child = Command::new("sh");
    child.args(["-c", script]).arg(std::env::current_exe().unwrap()).env(CHILD, folder.path());
    let output = child.output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("ok. 1 passed"), "{output:?}");
    assert!(commit_next(&Store::open(&folder).unwrap()) > 10);
}
