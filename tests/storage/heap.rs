//! What a dataset takes from the allocator, says it takes, and gives back.

use std::hint::black_box;

use crate::allocator::{allocations, growth};
use quadrille::vocab::{rdf, xsd};
use quadrille::{Dataset, Pattern, Quad, Store, Term};
use test_support::{dataset, shuffled};

fn iri(n: usize) -> Term {
    Term::iri(format!("http://example.org/resource/{n}")).unwrap()
}

/// Records with every kind of term, half of them in named graphs. Rounds share few terms.
fn records(round: usize) -> Vec<Quad> {
    let quads = (round * 20_000..(round + 1) * 20_000).map(|n| {
        let (subject, text) = (iri(1000 + n / 5), format!("value number {n}"));
        let object = match n % 5 {
            0 => iri(n % 7),
            1 => Term::literal(text),
            2 => Term::typed_literal(text, xsd::TOKEN).unwrap(),
            3 => Term::language_literal(text, "en").unwrap(),
            _ => {
                Term::triple(Term::blank_node(n.to_string()).unwrap(), rdf::VALUE, iri(0)).unwrap()
            }
        };
        let quad = Quad::new(subject, iri(n % 5), object);
        if n % 2 == 0 { quad } else { quad.in_graph(iri(n % 100)) }
    });
    quads.collect()
}

/// Every triple over some terms, so that up to three bitmaps hold each quad.
fn cube(subjects: usize, predicates: usize, objects: usize) -> Vec<Quad> {
    let quad = |n| {
        let (s, rest) = (n % subjects, n / subjects);
        Quad::new(iri(s), iri(rest % predicates), iri(rest / predicates))
    };
    (0..subjects * predicates * objects).map(quad).collect()
}

fn texts(count: usize, bytes: usize) -> Vec<Quad> {
    let text = |n: usize| Term::literal(format!("{n}{}", "x".repeat(bytes + n % 7 * bytes / 4)));
    (0..count).map(|n| Quad::new(iri(n), rdf::VALUE, text(n))).collect()
}

fn in_bulk(quads: &[Quad]) -> Dataset {
    dataset(quads)
}

fn one_by_one(quads: &[Quad]) -> Dataset {
    let mut data = Dataset::new();
    for quad in quads {
        data.insert(quad).unwrap();
    }
    data
}

fn without(mut data: Dataset, quads: &[Quad]) -> Dataset {
    for quad in quads {
        assert!(data.remove(quad));
    }
    data
}

/// What the allocator gets back when the dataset goes.
fn held(data: Dataset) -> usize {
    growth(|| drop(data)).1.unsigned_abs()
}

/// Checks the statistics of the full and the thinned dataset, and that thinning frees memory.
fn assert_accounted_for(quads: Vec<Quad>) {
    let measure = |data: Dataset, how: &str| {
        let (said, held) = (data.stats().heap_bytes, held(data));
        assert!(said.abs_diff(held) * 10 <= held, "{how}: {said} bytes said, {held} held");
        held
    };
    let full = measure(in_bulk(&quads), "in bulk");
    let quads = shuffled(quads);
    measure(one_by_one(&quads), "one by one");
    let (kept, removed) = quads.split_at(quads.len() / 20);
    let fresh = measure(in_bulk(kept), "a twentieth");
    let thinned = measure(without(in_bulk(&quads), removed), "after removals");
    assert!(thinned <= 3 * fresh, "{full} bytes fell to {thinned}, and {fresh} would do");
}

#[test]
fn the_heap_of_records_is_reported_and_given_back() {
    assert_accounted_for(records(0));
}

#[test]
fn the_heap_of_many_small_bitmaps_is_reported_and_given_back() {
    assert_accounted_for(cube(66, 8, 66));
}

#[test]
fn the_heap_of_large_bitmaps_is_reported_and_given_back() {
    assert_accounted_for(cube(1030, 1, 70));
}

#[test]
fn the_heap_of_long_texts_is_reported_and_given_back() {
    assert_accounted_for(texts(2000, 1000));
    assert_accounted_for(texts(100, 100_000));
}

#[test]
fn the_heap_of_language_tags_is_reported() {
    let tagged = |n| Term::language_literal("a", format!("en-x-{n}")).unwrap();
    for tags in [1, 30, 2000] {
        let quads: Vec<_> = (0..tags).map(|n| Quad::new(rdf::NIL, rdf::VALUE, tagged(n))).collect();
        let data = one_by_one(&quads);
        let (said, held) = (data.stats().heap_bytes, held(data));
        assert!(said.abs_diff(held) * 10 <= held, "{tags} tags: {said} bytes said, {held} held");
    }
}

#[test]
fn an_emptied_dataset_holds_nothing() {
    let quads = records(0);
    let mut data = without(in_bulk(&quads), &quads);
    for n in 0..100 {
        data.drop_graph(&iri(n));
    }
    assert_eq!(held(data), 0);
    assert_eq!(allocations(Dataset::new).1, 0);
}

#[test]
fn a_clone_allocates_nothing_and_a_change_to_it_little() {
    let data = in_bulk(&records(0));
    let (mut clone, count) = allocations(|| data.clone());
    assert_eq!(count, 0);
    clone.insert(Quad::new(iri(999), iri(0), iri(0)).in_graph(iri(1))).unwrap();
    let (own, all) = (held(clone), held(data));
    assert!(own * 10 < all, "the clone holds {own} bytes of its own, and its source {all}");
}

#[test]
fn matching_and_counting_allocate_nothing() {
    let quads = records(0);
    let data = in_bulk(&quads);
    for (probe, shape) in quads[..10].iter().flat_map(|quad| (0..16).map(move |n| (quad, n))) {
        let mut pattern = Pattern::any();
        pattern = if shape & 1 == 0 { pattern } else { pattern.subject(&probe.subject) };
        pattern = if shape & 2 == 0 { pattern } else { pattern.predicate(&probe.predicate) };
        pattern = if shape & 4 == 0 { pattern } else { pattern.object(&probe.object) };
        pattern = if shape & 8 == 0 { pattern } else { pattern.graph(&probe.graph) };
        let ((), count) = allocations(|| {
            let matches = data.matching(pattern).map(|quad| black_box(quad.object.kind()));
            assert_eq!(matches.count(), data.count(pattern));
            assert!(data.union_graph().matching(pattern).map(black_box).count() > 0);
            assert!(data.contains(probe));
        });
        assert_eq!(count, 0, "{pattern:?}");
    }
}

#[test]
fn replacing_every_quad_again_and_again_does_not_grow_the_heap() {
    let mut old = records(0);
    let mut data = in_bulk(&old);
    for round in 1..=10 {
        let new = shuffled(records(round));
        for (old, new) in old.iter().zip(&new) {
            assert!(data.insert(new).unwrap() && data.remove(old));
        }
        old = new;
    }
    data.check().unwrap();
    let (churned, fresh) = (held(data), held(in_bulk(&old)));
    assert!(churned <= 2 * fresh, "{churned} bytes after ten rounds, {fresh} when fresh");
}

#[test]
fn an_old_state_of_a_store_is_freed_with_its_last_reader() {
    let store = Store::from(in_bulk(&records(0)));
    let (first, last) = (store.read(), store.read());
    let bytes = first.stats().heap_bytes;
    store.write(|data| Ok(std::mem::take(data).len())).unwrap();
    assert_eq!(growth(|| drop(first)).1, 0);
    let freed = growth(|| drop(last)).1.unsigned_abs();
    assert!(freed * 10 >= bytes * 9, "{freed} of {bytes} bytes were freed");
}

#[test]
fn transactions_without_readers_leave_no_old_states() {
    let store = Store::from(in_bulk(&records(0)));
    let quad = Quad::new(iri(999), iri(0), iri(0));
    let toggle = || store.write(|data| Ok(data.remove(&quad) || data.insert(&quad)?));
    let hundred = || (0..100).for_each(|_| assert!(toggle().unwrap()));
    hundred();
    let grown = growth(hundred).1;
    assert!(grown < 1024, "{grown} bytes stayed");
}

#[test]
fn a_bitmap_shrinks_with_its_group() {
    let kept = cube(64, 1, 8);
    let mut removed = cube(4000, 1, 8);
    let mut data = in_bulk(&kept);
    removed.retain(|quad| !data.contains(quad));
    let before = data.stats();
    data.try_extend(&removed).unwrap();
    let after = without(data, &removed).stats();
    assert_eq!((before.bitmaps, after.bitmaps), (8, 8));
    assert!(after.index_bytes <= 3 * before.index_bytes, "{before:?} became {after:?}");
}

#[test]
fn the_changes_since_a_clone_cost_the_same_at_any_size() {
    let allocations_at = |quads: &[Quad]| {
        let before = in_bulk(quads);
        let mut after = before.clone();
        after.insert(Quad::new(iri(0), iri(1), Term::literal("new"))).unwrap();
        assert!(after.remove(&quads[1]));
        let (changes, count) = allocations(|| after.changes_since(&before));
        assert_eq!((changes.added().count(), changes.removed().count()), (1, 1));
        count
    };
    let quads = [records(0), records(1), records(2)].concat();
    assert!(allocations_at(&quads) <= allocations_at(&quads[..2_000]));
}

#[test]
fn a_dataset_of_twenty_quads_takes_a_few_kilobytes() {
    let bytes = held(one_by_one(&cube(5, 2, 2)));
    assert!(bytes < 5_000, "{bytes} bytes");
}
