//! Seeded workloads on a simulated disk, whose power is cut, or which fails, at every step.

mod disk;

use std::sync::Arc;
use std::thread;
use std::time::Duration;

use disk::{Disk, Fault, Random};

use super::files::Files;
use super::names::{self, Contents};
use super::recover;
use crate::dataset::{Dataset, Pattern};
use crate::error::{ErrorKind, Result};
use crate::model::term::{Profile, Quad, Term};
use crate::store::{Commit, Store, StoreOptions};

/// Commits of over 4,000 bytes become snapshots. No fold starts by itself, so a run can be repeated.
fn options() -> StoreOptions {
    StoreOptions { always_text_bytes: 4_000, min_fold_cost: u64::MAX, ..StoreOptions::new() }
}

fn iri(number: u64) -> Term {
    Term::iri(format!("urn:{number}")).unwrap()
}

/// One transaction of any kind, the same for the same seed.
fn change(data: &mut Dataset, seed: u64) -> Result<()> {
    let mut random = Random::new(seed);
    let mut quad = |text_bytes: u64| {
        let text = format!("{}", random.below(4)) + &"x".repeat(text_bytes as usize);
        let quad = Quad::new(iri(random.below(30)), iri(0), Term::literal(text));
        if random.below(2) == 0 { quad } else { quad.in_graph(iri(random.below(3))) }
    };
    // No transaction is empty, so that each has a version.
    data.insert(Quad::new(iri(seed), iri(1), Term::blank_node(seed.to_string())?))?;
    match Random::new(!seed).below(12) {
        0 => _ = data.try_extend((0..200).map(|_| quad(20)))?,
        1 => _ = data.insert(quad(1_500))?,
        2 => _ = data.remove_matching(Pattern::any().subject(&quad(0).subject).predicate(&iri(0))),
        3 => _ = data.drop_graph(&iri(seed % 3)),
        4 => _ = data.create_graph(&iri(seed))?,
        5 => data.set_prefix("p", &format!("urn:{seed}"))?,
        6 => _ = data.remove_prefix("p"),
        7 if seed.is_multiple_of(3) => {
            *data = Dataset::with_profile(Profile::Generalized).union(data)?
        }
        _ => _ = data.try_extend([quad(0), quad(0)])?,
    }
    Ok(())
}

const COMMITS: u64 = 30;

/// The dataset at each version of a workload.
fn model(seed: u64) -> Vec<Dataset> {
    let mut states = vec![Dataset::new()];
    for commit in 0..COMMITS {
        let mut next = states[states.len() - 1].clone();
        change(&mut next, seed * 1_000 + commit).unwrap();
        states.push(next);
    }
    states
}

/// Runs a workload from the version that the disk has, with folds and restarts, up to the first error.
fn run(disk: &Arc<Disk>, seed: u64, options: &StoreOptions) -> Result<()> {
    let open = || Store::open_in(Arc::clone(disk) as _, options.clone());
    let is_synced = options.sync_interval.is_none();
    let mut store = open()?;
    for commit in store.version()..COMMITS {
        let before = store.read();
        if let Err(error) = store.write(|data| change(data, seed * 1_000 + commit)) {
            assert_eq!((store.version(), store.read()), (commit, before), "{error}");
            // If the store still takes writes, then they must last.
            store.write(|data| change(data, seed * 1_000 + commit))?;
        }
        disk.acknowledge(commit + 1, is_synced);
        match Random::new(seed ^ commit << 8).below(8) {
            // A fold that fails need not end the store.
            0 => _ = store.fold(),
            1 => {
                store.close()?;
                disk.acknowledge(commit + 1, true);
                store = open()?;
            }
            2 => {
                store.sync()?;
                disk.acknowledge(commit + 1, true);
            }
            _ => {}
        }
    }
    store.close()
}

/// Checks that a disk opens as some version of the model, and gives that version.
#[track_caller]
fn opened_version(disk: &Arc<Disk>, model: &[Dataset]) -> u64 {
    let read = recover::last_state(&**disk);
    let store = Store::open_in(Arc::clone(disk) as _, options()).unwrap();
    let data = store.read();
    let expected = &model[store.version() as usize];
    assert_eq!((&*data, data.profile()), (expected, expected.profile()));
    assert!(data.prefixes().eq(expected.prefixes()));
    assert_eq!(read.map_or(0, |read| read.version), store.version());
    store.version()
}

fn each_mode() -> [StoreOptions; 2] {
    // The workload does the syncing, as the interval never passes.
    [options(), options().sync_every(Duration::from_secs(3_600)).keep_log(0)]
}

#[test]
fn a_power_cut_or_a_kill_at_any_step_keeps_every_acknowledged_commit() {
    let mut lost_commits = 0;
    for (seed, options) in (1..=6).zip(each_mode().iter().cycle()) {
        let model = model(seed);
        let disk = Disk::recording();
        run(&disk, seed, options).unwrap();
        for (step, moment) in disk.moments().into_iter().enumerate() {
            let killed = moment.after_kill();
            let version = opened_version(&killed, &model);
            assert!((moment.written..=moment.written + 1).contains(&version), "step {step}");
            // What a store has shown after a kill must survive a power cut that follows.
            assert_eq!(opened_version(&killed.now().after_power_cut(0), &model), version);

            for loss in 0..5 {
                let version = opened_version(&moment.after_power_cut(loss), &model);
                assert!((moment.synced..=moment.written + 1).contains(&version), "step {step}");
                lost_commits += usize::from(version < moment.written);
            }
        }
    }
    assert!(lost_commits > 0, "no power cut lost an unsynced commit");
}

#[test]
fn a_store_goes_on_after_a_power_cut_and_survives_another() {
    for (seed, options) in (7..=8).zip(each_mode()) {
        let model = model(seed);
        let first = Disk::recording();
        run(&first, seed, &options).unwrap();
        for (moment, loss) in first.moments().into_iter().step_by(7).zip(2..) {
            let second = moment.after_power_cut(loss);
            second.record();
            run(&second, seed, &options).unwrap();
            // The first steps are those of the recovery itself.
            for later in second.moments().into_iter().take(16) {
                let version = opened_version(&later.after_power_cut(loss), &model);
                assert!(version >= moment.synced.max(later.synced));
            }
            assert_eq!(opened_version(&second, &model), COMMITS);
        }
    }
}

#[test]
fn a_failure_at_any_step_fails_that_commit_and_loses_no_other() {
    for (seed, options) in (9..=12).zip(each_mode().iter().cycle()) {
        let model = model(seed);
        let whole = Disk::recording();
        run(&whole, seed, options).unwrap();
        let mut failures = 0;
        for step in 0..whole.moments().len() {
            for fault in [Fault::Once(step), Fault::From(step)] {
                let disk = Disk::failing(fault);
                if let Err(error) = run(&disk, seed, options) {
                    assert_eq!(error.kind(), ErrorKind::Io, "{error}");
                    failures += 1;
                }
                let end = disk.now();
                let version = opened_version(&end.after_power_cut(step as u64), &model);
                assert!(version >= end.synced, "{fault:?}");

                let mended = end.after_kill();
                let version = opened_version(&mended, &model);
                // A failed commit can stay only if the disk fails to take it back too.
                let most = end.written + u64::from(matches!(fault, Fault::From(_)));
                assert!((end.written..=most).contains(&version), "{fault:?}");
                run(&mended, seed, options).unwrap();
                assert_eq!(opened_version(&mended.now().after_power_cut(0), &model), COMMITS);
            }
        }
        assert!(failures > whole.moments().len());
    }
}

/// Each commit adds the next number, so a state is right if it has just the numbers up to its version.
#[test]
fn threads_that_share_syncs_and_fold_meanwhile_lose_nothing() {
    let counted = |number: usize| Quad::new(iri(0), iri(0), Term::from(number as u64));
    let mut model = vec![Dataset::new()];
    for number in 0..160 {
        model.push(model[number].clone());
        model[number + 1].insert(counted(number)).unwrap();
    }
    let disk = Disk::recording();
    let options = StoreOptions { min_fold_cost: 30_000, ..options() };
    let store = Store::open_in(Arc::clone(&disk) as _, options).unwrap();
    let write = || {
        for _ in 0..20 {
            let version = store.write(|data| data.insert(counted(data.len())).map(|_| data.len()));
            disk.acknowledge(version.unwrap() as u64, true);
            // Whatever a reader sees is on disk too.
            disk.acknowledge(store.version(), true);
        }
    };
    thread::scope(|scope| (0..8).for_each(|_| drop(scope.spawn(write))));
    store.close().unwrap();
    for (moment, loss) in disk.moments().into_iter().zip(0..) {
        for loss in [0, loss] {
            assert!(opened_version(&moment.after_power_cut(loss), &model) >= moment.synced);
        }
    }
    assert!(Contents::of(&*disk).unwrap().newest_snapshot() > 0);
}

#[test]
fn an_interval_syncs_by_itself() {
    let disk = Disk::recording();
    let options = options().sync_every(Duration::ZERO);
    let store = Store::open_in(Arc::clone(&disk) as _, options).unwrap();
    store.write(|data| change(data, 1_000)).unwrap();
    let is_on_disk = |_| {
        thread::sleep(Duration::from_millis(10));
        opened_version(&disk.now().after_power_cut(0), &model(1)) == 1
    };
    assert!((0..6_000).any(is_on_disk));
}

#[test]
fn after_any_closing_the_loss_of_any_commit_is_noticed() {
    for (seed, options) in (13..=14).zip(each_mode()) {
        let disk = Disk::recording();
        run(&disk, seed, &options).unwrap();
        let mut cuts = 0;
        for moment in disk.moments() {
            let disk = moment.after_power_cut(0);
            let contents = Contents::of(&*disk).unwrap();
            let (Some(closed), Some(&newest)) = (contents.closed, contents.logs.last()) else {
                continue;
            };
            let name = names::log(newest);
            disk.edit(&name).unwrap().set_len(disk.len(&name).unwrap() * 2 / 3).unwrap();
            match recover::last_state(&*disk) {
                Ok(state) => assert!(state.version >= closed),
                Err(error) => {
                    assert_eq!(error.kind(), ErrorKind::CorruptStore);
                    cuts += 1;
                }
            }
        }
        assert!(cuts > 0);
        assert_eq!(Contents::of(&*disk.now().after_power_cut(0)).unwrap().closed, Some(COMMITS));
    }
}

/// The commits of a workload, and the dataset after each.
fn source(seed: u64) -> (Vec<Commit>, Vec<Arc<Dataset>>) {
    let store = Store::new();
    let subscription = store.subscribe();
    let mut states = vec![store.read()];
    for commit in 0..COMMITS {
        store.write(|data| change(data, seed * 1_000 + commit)).unwrap();
        states.push(store.read());
    }
    drop(store);
    (subscription.map(Result::unwrap).collect(), states)
}

/// Gives a replica all the commits, also those that it has, with folds and restarts.
fn follow(disk: &Arc<Disk>, commits: &[Commit], options: &StoreOptions) -> Result<()> {
    let open = || Store::open_in(Arc::clone(disk) as _, options.clone());
    let mut replica = open()?;
    for commit in commits {
        let version = replica.follow_commit(commit)?;
        disk.acknowledge(version, options.sync_interval.is_none());
        match commit.version() % 7 {
            0 => _ = replica.fold(),
            3 => {
                replica.close()?;
                disk.acknowledge(version, true);
                replica = open()?;
            }
            _ => {}
        }
    }
    replica.close()
}

/// Checks that a replica has just the data of the version that it says it is at, and gives that.
#[track_caller]
fn followed_version(disk: &Arc<Disk>, states: &[Arc<Dataset>]) -> u64 {
    let replica = Store::open_in(Arc::clone(disk) as _, options()).unwrap();
    let version = replica.source_version().unwrap_or(0);
    assert_eq!(replica.read(), states[version as usize]);
    version
}

#[test]
fn a_replica_knows_where_it_stands_after_a_power_cut_or_a_failure_at_any_step() {
    for (seed, options) in (15..=16).zip(each_mode()) {
        let (commits, states) = source(seed);
        let whole = Disk::recording();
        follow(&whole, &commits, &options).unwrap();
        for (step, moment) in whole.moments().into_iter().enumerate() {
            let failing = Disk::failing(Fault::From(step));
            _ = follow(&failing, &commits, &options);
            for moment in [moment, failing.now()] {
                let disk = moment.after_power_cut(step as u64 % 5);
                let version = followed_version(&disk, &states);
                assert!((moment.synced..=moment.written + 1).contains(&version), "step {step}");
                if step % 10 == 0 {
                    follow(&disk, &commits, &options).unwrap();
                    assert_eq!(followed_version(&disk, &states), COMMITS);
                }
            }
        }
    }
}
