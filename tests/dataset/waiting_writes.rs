//! Single writes wait in buffers, and removed terms wait to be freed. No caller can tell.

use proptest::collection::vec;
use proptest::prelude::*;
use quadrille::{Budget, Dataset, HashAlgorithm, Profile, Quad, Skolemizer, Term};
use test_support::model::{DEFAULT, Modelled, Operation, Row};
use test_support::{dataset, iri, seeded};

/// The rows of a grid. Its groups are on both sides of the size that gets a bitmap.
fn cell(number: u32) -> Row {
    let subject = 2 * (number % 90);
    let predicate = 2 + 2 * (number / 90 % 2);
    let graph = [DEFAULT, DEFAULT, 2, 4][(number / 180 % 4) as usize];
    [subject, predicate, number / 720 * 3, graph]
}

const CELLS: u32 = 12_000;

proptest! {
    #![proptest_config(seeded(12, 14))]

    /// About 50 writes of each kind may wait in front of each tree, so most runs overflow a buffer.
    #[test]
    fn every_read_sees_the_writes_that_wait(
        runs in vec((0..6_u8, 0..CELLS, 1..200_u32, 1..90_u32), 20),
    ) {
        let mut pair = Modelled::new(Profile::Rdf12);
        pair.apply(&Operation::Extend((0..CELLS).step_by(2).map(cell).collect()));
        let mut earlier = pair.clone();
        for (kind, first, step, len) in runs {
            let rows: Vec<Row> = (0..len).map(|n| cell((first + n * step) % CELLS)).collect();
            let probe = rows[0];
            match kind {
                0 => pair.apply(&Operation::Extend(rows)),
                1 | 2 => pair.apply(&Operation::Insert(rows)),
                3 | 4 => pair.apply(&Operation::Remove(rows)),
                _ => std::mem::swap(&mut pair, &mut earlier),
            }
            (1..8).for_each(|shape| pair.check_shape(probe, shape));
        }
        pair.check_state();
        earlier.check_state();
        pair.apply(&Operation::Reload);
        pair.check_state();
    }
}

/// A dataset that has just lost some quads, and the same dataset built without them.
fn after_removing(quads: &[Quad]) -> (Dataset, Dataset) {
    let kept = || (0..5_000).map(|n| Quad::new(iri(n), iri("p"), iri(n % 10)));
    let kept = || kept().chain([Quad::new(blank("kept"), iri("p"), skolem("kept"))]);
    let mut data = dataset(kept().chain(quads.iter().cloned()));
    // Removals wait only while the trees are shared.
    let _reader = data.clone();
    for quad in quads {
        assert!(data.remove(quad));
    }
    (data, dataset(kept()))
}

fn blank(label: &str) -> Term {
    Term::blank_node(label).unwrap()
}

fn skolem(name: &str) -> Term {
    Term::iri(format!("https://example.org/.well-known/genid/{name}")).unwrap()
}

#[test]
fn no_operation_meets_a_removed_term() {
    let typed = Term::typed_literal("1", &skolem("kept")).unwrap();
    let nested = Term::triple(blank("inner"), skolem("kept"), iri(0)).unwrap();
    let (data, fresh) = after_removing(&[
        Quad::new(blank("gone"), iri("p"), skolem("gone")),
        Quad::new(iri(0), iri("p"), typed),
        Quad::new(iri(0), iri("p"), nested),
    ]);
    data.check().unwrap();
    assert_eq!(data.stats().terms, fresh.stats().terms);

    let canonical = |data: &Dataset| {
        data.canonicalize(HashAlgorithm::Sha256, Budget::default()).unwrap().hex_digest()
    };
    assert_eq!(canonical(&data), canonical(&fresh));

    let other = dataset([Quad::new(blank("gone"), iri("q"), iri(0))]);
    assert_eq!(data.merge(&other).unwrap(), fresh.union(&other).unwrap());
    let merged = other.merge(&data).unwrap();
    merged.check().unwrap();
    assert_eq!(merged, other.union(&fresh).unwrap());

    let skolemizer = Skolemizer::new("https://example.org").unwrap();
    let named = data.clone().skolemize(&skolemizer).unwrap();
    assert_eq!(Vec::from_iter(named.into_keys()), [blank("kept")]);
    let unnamed = data.clone().deskolemize().unwrap();
    assert_eq!(Vec::from_iter(unnamed.into_keys()), [skolem("kept")]);

    let mut saved = Vec::new();
    data.save_to(&mut saved).unwrap();
    assert!(!saved.windows(4).any(|bytes| bytes == b"gone"));
    assert_eq!(Dataset::load_from(&saved[..]).unwrap(), fresh);
}

#[test]
fn a_long_term_is_freed_at_once() {
    let long = Term::literal("x".repeat(1 << 20));
    let (data, fresh) = after_removing(&[Quad::new(iri(0), iri("p"), long)]);
    assert!(data.stats().heap_bytes < fresh.stats().heap_bytes + (1 << 16));
}
