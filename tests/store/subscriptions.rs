//! A subscriber gets every commit in order, or is told that it lagged.

use std::thread;
use std::time::Duration;

use quadrille::{Dataset, ErrorKind, Profile, Quad, Result, Store, Term};
use test_support::{assert_same_state, iri};

use crate::{ACCOUNTS, bank, deposit, transfer};

#[test]
fn a_subscriber_that_joins_at_any_moment_misses_nothing() {
    let folder = tempfile::tempdir().unwrap();
    for store in [Store::new(), Store::open(folder.path()).unwrap()] {
        store.write(|data| data.try_extend(&bank(ACCOUNTS))).unwrap();
        let mut subscribers = Vec::new();
        thread::scope(|scope| {
            for transfers in [1..40, 40..80, 80..120] {
                scope.spawn(|| {
                    transfers.for_each(|n| store.write(|data| transfer(data, n)).unwrap())
                });
            }
            for _ in 0..20 {
                subscribers.push(store.read_and_subscribe());
                thread::yield_now();
            }
        });
        let version = store.version();
        let last = store.into_inner();
        for (start, mut commits) in subscribers {
            let mut replica = Dataset::clone(&start);
            for expected in commits.version() + 1..=version {
                let commit = commits.next().unwrap().unwrap();
                let before = replica.clone();
                replica.apply(commit.changes()).unwrap();
                assert_eq!(
                    (commit.version(), commit.changes()),
                    (expected, &replica.changes_since(&before))
                );
            }
            assert!(commits.has_ended() && commits.next().is_none());
            assert_same_state(&replica, &last);
        }
    }
}

#[test]
fn a_transaction_that_fails_or_changes_nothing_is_no_commit() {
    let store = Store::from(bank(1));
    store.write(|data| Ok(data.len())).unwrap();
    let mut commits = store.subscribe();
    store.write(|data| deposit(data, 0, 0)).unwrap();
    store.write(|data| deposit(data, 0, 1).and(Term::iri("relative"))).unwrap_err();
    assert!(commits.next_within(Duration::ZERO).is_none() && !commits.has_ended());
    assert_eq!(store.version(), 0);
}

#[test]
fn a_commit_can_be_undone_with_its_prefixes_and_graphs() {
    let mut start = bank(2);
    start.set_prefix("changed", "urn:a").unwrap();
    start.set_prefix("removed", "urn:a").unwrap();
    start.create_graph(&iri("dropped")).unwrap();
    let store = Store::from(start.clone());
    let mut commits = store.subscribe();
    let change = |data: &mut Dataset| -> Result<()> {
        data.set_prefix("changed", "urn:b")?;
        data.set_prefix("added", "urn:b")?;
        data.remove_prefix("removed");
        data.drop_graph(&iri("dropped"));
        data.insert(Quad::new(iri(1), iri(1), iri(1)).in_graph(iri("made"))).map(drop)
    };
    store.write(change).unwrap();
    let commit = commits.next().unwrap().unwrap();
    assert_eq!(commit.changes(), &store.read().changes_since(&start));
    store.write(|data| data.apply(&commit.changes().inverse())).unwrap();
    assert_same_state(&store.read(), &start);
}

#[test]
fn a_subscriber_that_waits_is_woken_by_a_commit_and_by_the_end() {
    let store = Store::from(bank(1));
    let commits = store.subscribe();
    let versions = thread::spawn(|| Vec::from_iter(commits.map(|it| it.unwrap().version())));
    store.write(|data| deposit(data, 0, 1)).unwrap();
    store.write(|data| Ok(std::mem::replace(data, Dataset::with_profile(Profile::Rdf11)))).unwrap();
    drop(store);
    assert_eq!(versions.join().unwrap(), [1, 2]);
}

#[test]
fn a_slow_subscriber_is_told_that_it_lagged_and_a_quick_one_is_not() {
    let store = Store::new();
    let mut slow = store.subscribe();
    let mut quick = store.subscribe();
    // The first commit is too large to be held as text.
    for megabytes in [17, 15, 15, 15, 15] {
        let text = store.version().to_string() + &"x".repeat(megabytes << 20);
        let quad = Quad::new(iri(0), iri(0), Term::literal(text));
        store.write(|data| data.insert(&quad)).unwrap();
        assert!(quick.next().unwrap().unwrap().changes().added().eq([quad.as_ref()]));
    }
    assert_eq!(slow.next().unwrap().unwrap_err().kind(), ErrorKind::Lagged);
    assert!(slow.next().is_none() && slow.has_ended());
}

#[test]
fn a_task_is_woken_for_each_commit_and_for_the_end() {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicUsize, Ordering};
    use std::task::{Context, Poll, Wake, Waker};

    struct Counter(AtomicUsize);
    impl Wake for Counter {
        fn wake(self: Arc<Self>) {
            self.0.fetch_add(1, Ordering::SeqCst);
        }
    }

    let wakes = Arc::new(Counter(AtomicUsize::new(0)));
    let waker = Waker::from(Arc::clone(&wakes));
    let store = quadrille::Store::new();
    let mut commits = store.subscribe();
    // Each poll is of a new future, so this also shows that dropping one loses nothing.
    let mut poll = || {
        let next = std::pin::pin!(commits.next_async()).poll(&mut Context::from_waker(&waker));
        (
            next.map(|commit| commit.map(|commit| commit.unwrap().version())),
            wakes.0.load(Ordering::SeqCst),
        )
    };
    assert_eq!(poll(), (Poll::Pending, 0));
    store.write(|data| data.set_prefix("a", "urn:a")).unwrap();
    assert_eq!(poll(), (Poll::Ready(Some(1)), 1));
    assert_eq!(poll(), (Poll::Pending, 1));
    drop(store);
    assert_eq!(poll(), (Poll::Ready(None), 2));
}
