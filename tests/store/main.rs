//! A store's readers see whole transactions, and its writers lose nothing.

mod folder;
mod replicas;
mod subscriptions;

use std::panic::catch_unwind;
use std::sync::mpsc::channel;
use std::thread;

use quadrille::vocab::rdf;
use quadrille::{Dataset, ErrorKind, Pattern, Quad, Result, Store, Term};
use test_support::dataset;

fn account(number: usize) -> Term {
    Term::iri(format!("urn:account:{number}")).unwrap()
}

fn balance(number: usize, amount: i64) -> Quad {
    Quad::new(account(number), rdf::VALUE, Term::literal(amount.to_string()))
}

fn bank(accounts: usize) -> Dataset {
    dataset((0..accounts).map(|number| balance(number, 0)))
}

fn total(data: &Dataset, pattern: Pattern<'_>) -> i64 {
    let amounts = data.matching(pattern).map(|quad| quad.object.as_literal().unwrap());
    amounts.map(|amount| amount.lexical_form().parse::<i64>().unwrap()).sum()
}

fn deposit(data: &mut Dataset, number: usize, amount: i64) -> Result<()> {
    let old = total(data, Pattern::any().subject(&account(number)));
    assert!(data.remove(balance(number, old)));
    data.insert(balance(number, old + amount)).map(drop)
}

const ACCOUNTS: usize = 150;

fn transfer(data: &mut Dataset, n: usize) -> Result<()> {
    deposit(data, n % 7, -(n as i64))?;
    thread::yield_now();
    deposit(data, n * 31 % ACCOUNTS, n as i64)
}

#[test]
fn a_transaction_sees_its_own_changes_and_readers_only_once_it_commits() {
    let store = Store::from(bank(1));
    let before = store.read();
    let seen = store.write(|data| {
        deposit(data, 0, 5)?;
        assert_eq!(*store.read(), bank(1));
        Ok(total(data, Pattern::any()))
    });
    assert_eq!((seen.unwrap(), total(&store.read(), Pattern::any())), (5, 5));
    assert_eq!(*before, bank(1));
    assert!(store.into_inner().contains(balance(0, 5)));
}

#[test]
fn code_may_write_while_it_iterates() {
    let store = Store::from(bank(300));
    for quad in store.read().iter() {
        assert!(store.write(|data| Ok(data.remove(quad))).unwrap());
    }
    assert!(store.read().is_empty());
}

#[test]
fn a_read_does_not_wait_for_a_running_write() {
    let store = &Store::from(bank(1));
    let ((started, has_started), (done, is_done)) = (channel(), channel());
    thread::scope(|scope| {
        scope.spawn(move || {
            let written = store.write(|data| {
                data.clear();
                started.send(()).unwrap();
                is_done.recv().unwrap();
                Ok(())
            });
            written.unwrap();
        });
        has_started.recv().unwrap();
        let during = store.read();
        done.send(()).unwrap();
        assert_eq!(*during, bank(1));
    });
    assert!(store.read().is_empty());
}

#[test]
fn an_error_leaves_no_trace() {
    let store = Store::from(bank(2));
    let failed = store.write_with(|data| -> Result<(), Box<dyn std::error::Error>> {
        deposit(data, 0, 5)?;
        data.create_graph(&account(9))?;
        Err("overdrawn".into())
    });
    assert_eq!(failed.unwrap_err().to_string(), "overdrawn");
    assert_eq!((&*store.read(), store.read().stats()), (&bank(2), bank(2).stats()));
}

#[test]
fn a_panic_leaves_no_trace_and_the_store_usable() {
    let store = Store::from(bank(2));
    let write = || store.write::<()>(|data| deposit(data, 0, 5).map(|()| panic!("midway")));
    assert!(catch_unwind(write).is_err());
    assert_eq!(*store.read(), bank(2));
    store.write(|data| deposit(data, 0, 1)).unwrap();
    thread::scope(|scope| drop(scope.spawn(|| store.write(|data| deposit(data, 1, 1)).unwrap())));
    assert_eq!(total(&store.read(), Pattern::any()), 2);
}

#[test]
fn a_nested_write_is_an_error_that_the_outer_one_survives() {
    let (store, other) = (Store::from(bank(1)), Store::from(bank(1)));
    let outer = store.write(|data| {
        // The first refusal must not end the outer write's turn.
        for _ in 0..2 {
            let inner = store.write(|data| deposit(data, 0, 100));
            assert_eq!(inner.unwrap_err().kind(), ErrorKind::NestedWrite);
        }
        other.write(|data| deposit(data, 0, 2))?;
        deposit(data, 0, 1)
    });
    outer.unwrap();
    assert!(store.read().contains(balance(0, 1)) && other.read().contains(balance(0, 2)));
}

#[test]
fn concurrent_transfers_are_seen_whole_and_none_is_lost() {
    let store = &Store::from(bank(ACCOUNTS));
    thread::scope(|scope| {
        let writers = [0..300, 300..600, 600..900].map(|transfers| {
            scope.spawn(|| transfers.for_each(|n| store.write(|data| transfer(data, n)).unwrap()))
        });
        loop {
            let frozen = store.read();
            frozen.check().unwrap();
            assert_eq!((frozen.len(), total(&frozen, Pattern::any())), (ACCOUNTS, 0));
            if writers.iter().all(|writer| writer.is_finished()) {
                break;
            }
        }
    });
    let mut serial = bank(ACCOUNTS);
    (0..900).try_for_each(|n| transfer(&mut serial, n)).unwrap();
    assert_eq!(*store.read(), serial);
}
