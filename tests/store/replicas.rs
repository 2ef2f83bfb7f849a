//! A replica is equal to its source at some version, or it says why it cannot be.

use std::path::Path;

use proptest::prelude::*;
use quadrille::{Commit, Dataset, Error, ErrorKind, Hint, Store, StoreOptions};
use tempfile::tempdir;
use test_support::{assert_same_state, dataset, iri, seeded};

use crate::folder::{commit_next, copy_of, five_commits, numbered};

fn commits(folder: impl AsRef<Path>) -> Vec<Commit> {
    Store::commits_since(folder, 0).unwrap().map(Result::unwrap).collect()
}

fn text(commits: &[Commit]) -> Vec<u8> {
    let mut text = Vec::new();
    commits.iter().for_each(|commit| commit.to_patch().write(&mut text).unwrap());
    text
}

/// Checks that a call fails with these words, and changes nothing.
#[track_caller]
fn refused<T>(store: &Store, call: impl FnOnce(&Store) -> Result<T, Error>, words: &str) -> Error {
    let before = (store.version(), store.source_version());
    let error = call(store).err().expect(words);
    assert!(error.message().contains(words), "{error}");
    assert_eq!((store.version(), store.source_version()), before);
    error
}

fn given(commits: &[Commit]) -> impl FnOnce(&Store) -> Result<usize, Error> {
    |store| store.apply_patch(&text(commits)[..])
}

proptest! {
    #![proptest_config(seeded(100, 26))]

    #[test]
    fn any_runs_of_commits_in_any_order_leave_it_equal_to_a_version_of_its_source(
        runs in prop::collection::vec((0..8_usize, 1..4_usize), 1..12),
    ) {
        let source = Store::new();
        let subscription = source.subscribe();
        let mut states = vec![source.read()];
        for version in 1..=10 {
            source.write(|data| data.set(&iri("s"), &iri(version % 3), version)).unwrap();
            states.push(source.read());
        }
        let all = Vec::from_iter(subscription.take(10).map(Result::unwrap));

        let replica = Store::new();
        let mut version = 0;
        for (start, length) in runs {
            if start > version {
                refused(&replica, given(&all[start..][..length]), &format!("after version {version}"));
            } else {
                given(&all[start..][..length])(&replica).unwrap();
                version = version.max(start + length);
            }
            prop_assert_eq!(replica.source_version().unwrap_or(0), version as u64);
            prop_assert_eq!(&replica.read(), &states[version]);
        }
    }
}

#[test]
fn a_replica_remembers_its_place_through_restarts_and_folds_and_takes_no_other_write() {
    let source = five_commits(0);
    let all = commits(&source);
    let folder = tempdir().unwrap();
    for (commit, version) in all.iter().zip(1..) {
        let replica = Store::open(&folder).unwrap();
        assert_eq!(replica.follow_commit(commit).unwrap(), version);
        assert_eq!(replica.follow_commit(&all[0]).unwrap(), version);
        if version == 3 {
            replica.fold().unwrap();
        }
    }
    assert_eq!(Store::read_folder(&folder).unwrap().source_version, Some(5));

    let replica = Store::open(&folder).unwrap();
    assert_eq!(replica.version(), 5);
    let write = |store: &Store| store.write(|data| data.insert(numbered(6)));
    let error = refused(&replica, write, "is a replica");
    assert_eq!((error.kind(), error.hint()), (ErrorKind::Replica, Some(Hint::Detach)));
    refused(&replica, |store| store.apply_patch(&b"A <urn:a> <urn:a> 1 ."[..]), "is a replica");

    assert!(replica.detach().unwrap() && !replica.detach().unwrap());
    drop(replica);
    let own = Store::open(&folder).unwrap();
    refused(&own, |store| store.follow(&source), "data of its own");
    assert!(write(&own).unwrap());
}

#[test]
fn a_strangers_commits_and_a_cut_patch_are_refused() {
    let all = commits(five_commits(0));
    let stranger = five_commits(0);
    let replica = Store::new();
    given(&all[..2])(&replica).unwrap();
    for commits in commits(&stranger).chunks(1) {
        refused(&replica, given(commits), "another store");
    }
    refused(&replica, |store| store.follow(&stranger), "another store");

    let next = text(&all[2..4]);
    let first_end = text(&all[2..3]).len();
    for length in (1..next.len() - 1).filter(|length| !(first_end - 1..=first_end).contains(length))
    {
        refused(&replica, |store| store.apply_patch(&next[..length]), "after version 2");
    }
    let mixed = [&next[..], b"A <urn:a> <urn:a> 1 ."].concat();
    refused(&replica, |store| store.apply_patch(&mixed[..]), "both commits and other");
}

#[test]
fn a_source_that_has_lost_commits_is_noticed_at_every_version() {
    let source = five_commits(0);
    let backup = copy_of(&source);
    commit_next(&Store::open(&source).unwrap());
    commit_next(&Store::open(&source).unwrap());
    let replica = Store::new();
    assert_eq!(replica.follow(&source).unwrap(), 7);

    // From the seventh on, its commits have the same text as those that were lost.
    let restored = Store::open(&backup).unwrap();
    refused(&replica, |store| store.follow(&backup), "lost commits");
    restored.write(|data| data.insert(numbered(100))).unwrap();
    for version in 6..=8 {
        refused(&replica, |store| store.follow(&backup), "lost commits");
        refused(&replica, given(&commits(&backup)[version - 1..]), "lost commits");
        commit_next(&restored);
    }
}

#[test]
fn a_copy_goes_on_from_the_next_commit_until_it_is_written_to() {
    let source = five_commits(0);
    let state = Store::read_folder(&source).unwrap();
    let whole_copy = copy_of(&source);
    commit_next(&Store::open(&source).unwrap());
    commit_next(&Store::open(&source).unwrap());
    let all = commits(&source);
    let copy = || {
        let store = Store::new();
        store.start_from(&state).unwrap();
        store
    };

    for store in [copy(), Store::open(&whole_copy).unwrap()] {
        assert_eq!(store.source_version(), None);
        refused(&store, given(&all[6..]), "leaves a gap");
        refused(&store, given(&all[..2]), "cannot be told");
        given(&all)(&store).unwrap();
        assert_eq!((store.source_version(), store.read().len()), (Some(7), 7));
    }
    let written = copy();
    written.write(|data| data.insert(numbered(100))).unwrap();
    refused(&written, given(&all[5..]), "data of its own");
    refused(&written, |store| store.start_from(&state), "only an empty store");
}

#[test]
fn a_source_that_began_with_data_cannot_be_followed_from_nothing() {
    let source = Store::from(dataset([numbered(1)]));
    let mut commits = source.subscribe();
    let state = source.state();
    commit_next(&source);
    let first = commits.next().unwrap().unwrap();

    let replica = Store::new();
    refused(&replica, |store| store.follow_commit(&first), "had data before");
    replica.start_from(&state).unwrap();
    replica.follow_commit(&first).unwrap();
    assert_same_state(&replica.read(), &source.read());
}

#[test]
fn following_takes_the_whole_dataset_when_the_log_is_gone() {
    let [folder, copy] = [(); 2].map(|()| tempdir().unwrap());
    let source = Store::open_with(&folder, StoreOptions::new().keep_log(0)).unwrap();
    assert_eq!(Store::open(&copy).unwrap().follow(&folder).unwrap(), 0);
    for version in 1..=6 {
        if commit_next(&source).is_multiple_of(2) {
            source.fold().unwrap();
        }
        let replica = Store::open(&copy).unwrap();
        assert_eq!(replica.follow(&folder).unwrap(), version);
        assert_same_state(&replica.read(), &source.read());
    }
}

#[test]
fn commits_too_old_to_be_known_are_skipped_only_on_the_way_to_a_known_one() {
    let source = Store::new();
    let subscription = source.subscribe();
    (0..1_100).for_each(|_| _ = commit_next(&source));
    let all = Vec::from_iter(subscription.take(1_100).map(Result::unwrap));
    let folder = tempdir().unwrap();
    given(&all[..1_099])(&Store::open(&folder).unwrap()).unwrap();

    let replica = Store::open(&folder).unwrap();
    refused(&replica, given(&all[..10]), "after version 1099");
    given(&all)(&replica).unwrap();
    assert_eq!(*replica.read(), Dataset::clone(&source.read()));
}

#[test]
fn a_copy_of_a_folder_follows_it_whatever_that_was_imported_from() {
    let source = tempdir().unwrap();
    let imported = Store::read_folder(five_commits(0)).unwrap();
    Store::open(&source).unwrap().start_from(&imported).unwrap();
    let copies = [copy_of(&source), copy_of(&source)];
    Store::open(&source).unwrap().write(|data| data.insert(numbered(100))).unwrap();

    let [by_folder, by_patch] = copies.each_ref().map(|copy| Store::open(copy).unwrap());
    by_folder.follow(&source).unwrap();
    given(&commits(&source)[1..])(&by_patch).unwrap();
    for replica in [by_folder, by_patch] {
        assert_eq!((replica.source_version(), replica.read().len()), (Some(2), 6));
    }
}
