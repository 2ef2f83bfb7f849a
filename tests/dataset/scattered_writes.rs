//! Writes all over a large dataset go straight to their leaves. No caller can tell.

use std::collections::BTreeSet;

use quadrille::{Dataset, Pattern, Quad, Term};
use test_support::{dataset, iri};

const QUADS: u64 = 40_000;

/// Half of the objects are a quad's own, so writes free terms and make new ones. The others form
/// groups on both sides of the size that gets a bitmap. Some triples are in two graphs.
fn quad(n: u64) -> Quad {
    let triple = n - u64::from(n % 10 == 1);
    let object = match triple % 4 {
        0 | 1 => Term::literal(triple.to_string()),
        2 => iri(format!("class{}", triple % 3)),
        _ => iri(format!("group{}", triple % 800)),
    };
    let quad = Quad::new(iri(triple / 7), iri(format!("p{}", triple % 4)), object);
    if n % 9 < 4 { quad } else { quad.in_graph(iri(format!("g{}", n / 40 + n % 2))) }
}

/// Some numbers below `end`, all different, in an order that jumps about.
fn scattered(start: u64, count: u64, end: u64) -> impl Iterator<Item = u64> {
    (start..start + count).map(move |n| n * 7_919 % end)
}

fn assert_same(data: &Dataset, model: &BTreeSet<Quad>) {
    data.check().unwrap();
    assert_eq!(data.len(), model.len());
    assert!(data.iter().map(Quad::from).collect::<BTreeSet<_>>() == *model);
    let class = iri("class0");
    let in_class = model.iter().filter(|quad| quad.object == class);
    assert_eq!(data.count(Pattern::any().object(&class)), in_class.clone().count());
    let members = BTreeSet::from_iter(in_class.map(|quad| &quad.subject));
    assert_eq!(data.subjects(&iri("p2"), &class).len(), members.len());
}

#[test]
fn they_agree_with_a_plain_set_and_leave_clones_alone() {
    let mut model = BTreeSet::from_iter((0..2 * QUADS).step_by(2).map(quad));
    let mut data = dataset((0..2 * QUADS).step_by(2).map(quad));
    let mut frozen = Vec::new();
    for round in 0..3 {
        // Each run has quads that are there and quads that are not.
        for n in scattered(round * 9_000, 14_000, 2 * QUADS) {
            assert_eq!(data.insert(quad(n)).unwrap(), model.insert(quad(n)));
        }
        if round == 1 {
            frozen.push((data.clone(), model.clone()));
        }
        for n in scattered(round * 11_000 + 5_000, 12_000, 2 * QUADS) {
            assert_eq!(data.remove(quad(n).as_ref()), model.remove(&quad(n)));
            if n % 5 == 0 {
                assert_eq!(data.insert(quad(n + 1)).unwrap(), model.insert(quad(n + 1)));
            }
        }
        assert_same(&data, &model);
    }
    for (data, model) in &frozen {
        assert_same(data, model);
    }
    for n in scattered(0, 2 * QUADS + 1, 2 * QUADS + 1) {
        assert_eq!(data.remove(quad(n)), model.remove(&quad(n)));
    }
    assert_same(&data, &model);
}

#[test]
fn a_dropped_graph_comes_back_with_its_next_quad() {
    let in_graph = |n: u64| quad(n).in_graph(iri(format!("g{}", n / 40)));
    let mut data = dataset((0..2 * QUADS).step_by(2).map(in_graph));
    for n in scattered(0, 600, QUADS) {
        data.insert(in_graph(2 * n + 1)).unwrap();
    }
    // While the trees are shared, the graph's quads wait to be removed from them.
    let reader = data.clone();
    assert!(data.drop_graph(&iri("g700")).is_some());
    drop(reader);
    data.insert(Quad::new(iri("s"), iri("p"), iri("o")).in_graph(iri("g700"))).unwrap();
    assert!(data.contains_graph(&iri("g700")));
    data.check().unwrap();
}
