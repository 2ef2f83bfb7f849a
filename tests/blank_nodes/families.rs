//! Graphs that defeat colour refinement, or a search without pruning.

use quadrille::{Budget, Dataset, ErrorKind, HashAlgorithm, Quad, Term, vocab::rdf};
use test_support::graphs::*;
use test_support::{dataset, permutation};

/// Far below the default, so that a search which has lost its pruning fails.
const MODEST: Budget = Budget::steps(20_000_000);

fn blank_nodes(arcs: &Arcs, seed: u64) -> Dataset {
    let labels = permutation(arcs.iter().map(|&(a, b)| a.max(b) + 1).max().unwrap(), seed);
    let node = |number: usize| Term::blank_node(format!("n{}", labels[number])).unwrap();
    let arcs = permutation(arcs.len(), seed).into_iter().map(|at| arcs[at]);
    dataset(arcs.map(|(a, b)| Quad::new(node(a), rdf::REST, node(b))))
}

#[test]
fn a_relabelled_copy_is_isomorphic_by_a_true_mapping() {
    let star =
        |leaves: usize| (1..=leaves).flat_map(|n| [(0, 2 * n - 1), (2 * n - 1, 2 * n)]).collect();
    for (name, arcs) in [
        ("chain", chain(60_000)),
        ("path", both_ways(chain(20_000))),
        ("cycle", cycles(1, 20_000)),
        ("ring", both_ways(cycles(1, 10_000))),
        ("triangles", cycles(10_000, 3)),
        ("grid", grid(60, false)),
        ("torus", grid(40, true)),
        ("clique", clique(150)),
        ("star", star(20_000)),
        ("tree", binary_tree(8191)),
        ("hypercube", hypercube(7)),
        ("Paley", paley(101)),
        ("rook", rook(9)),
        ("Shrikhande", shrikhande()),
        ("Latin square", latin_square(8, |row, column| row ^ column)),
    ] {
        let (a, b) = (blank_nodes(&arcs, 1), blank_nodes(&arcs, 2));
        let mapping = a.isomorphism(&b, MODEST).expect(name).expect(name);
        let image = |term| &mapping[&Term::from(term)];
        let mut mapped = Dataset::new();
        mapped
            .try_extend(a.iter().map(|q| Quad::new(image(q.subject), q.predicate, image(q.object))))
            .unwrap();
        assert!(mapped == b, "{name}");
    }
}

#[test]
fn graphs_that_refinement_cannot_tell_apart_are_not_isomorphic() {
    let with_hub = |arcs: Arcs| (0..32).map(|node| (32, node)).chain(arcs).collect::<Arcs>();
    let pair =
        |a: Arcs, b: Arcs| a.into_iter().chain(b.iter().map(|&(x, y)| (x + 16, y + 16))).collect();
    for (a, b) in [
        (cycles(1, 10_000), cycles(2, 5_000)),
        (both_ways(cycles(1, 6)), both_ways(cycles(2, 3))),
        (rook(4), shrikhande()),
        (
            latin_square(8, |row, column| row ^ column),
            latin_square(8, |row, column| (row + column) % 8),
        ),
        (with_hub(pair(rook(4), shrikhande())), with_hub(pair(rook(4), rook(4)))),
    ] {
        assert_eq!(blank_nodes(&a, 1).isomorphism(&blank_nodes(&b, 2), MODEST).unwrap(), None);
    }
}

#[test]
fn a_search_past_its_budget_is_an_error() {
    let (a, b) = (blank_nodes(&shrikhande(), 1), blank_nodes(&shrikhande(), 2));
    let little = Budget::steps(100);
    assert_eq!(a.isomorphism(&b, little).unwrap_err().kind(), ErrorKind::Budget);
    assert_eq!(a.diff(&b, little).unwrap_err().kind(), ErrorKind::Budget);
    for arcs in [clique(12), chain(60_000)] {
        let refused =
            blank_nodes(&arcs, 1).canonicalize(HashAlgorithm::Sha256, Budget::steps(4_000_000));
        assert_eq!(refused.unwrap_err().kind(), ErrorKind::Budget);
    }
}

#[test]
fn the_default_budget_of_a_canonical_form_follows_the_input() {
    let poison = blank_nodes(&clique(12), 1);
    let refuse =
        |budget| poison.canonicalize(HashAlgorithm::Sha256, budget).unwrap_err().to_string();
    assert_eq!(refuse(Budget::default()), refuse(Budget::for_quads(poison.len())));

    let members = permutation(3000, 1).into_iter().map(|n| Term::from(n as i64 % 100));
    let members = Vec::from_iter(members);
    let canonical = || {
        let mut list = Dataset::new();
        list.insert_list(quadrille::GraphNameRef::Default, &members).unwrap();
        list.canonicalize(HashAlgorithm::Sha256, Budget::default()).unwrap().hex_digest()
    };
    assert_eq!(canonical(), canonical());
}

#[test]
fn what_needs_no_search_needs_no_budget() {
    let (a, b) = (blank_nodes(&chain(1_000), 1), blank_nodes(&chain(1_000), 2));
    assert!(a.isomorphism(&b, Budget::steps(0)).unwrap().is_some());
}
