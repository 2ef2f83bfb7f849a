//! Small random datasets, against brute force.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;
use quadrille::{Budget, Dataset, HashAlgorithm, Skolemizer, Term};
use test_support::{generalized, permutation, seeded};

const NODES: usize = 5;

/// A shape, and the terms that fill it: a number from `NODES` on is an IRI.
type Line = (usize, [usize; 3]);

fn lines(shapes: usize, most: usize) -> impl Strategy<Value = Vec<Line>> {
    let shape = prop_oneof![4 => Just(0), 1 => 0..shapes];
    vec((shape, [0..NODES + 1, 0..NODES, 0..NODES]), 0..most)
}

fn text(lines: &[Line], labels: &[usize]) -> BTreeSet<String> {
    let line = |&(shape, terms): &Line| {
        let [a, b, c] =
            terms.map(|n| labels.get(n).map_or("<urn:x>".into(), |n| format!("_:n{n}")));
        match shape {
            0 => format!("{a} <urn:p> {b}"),
            1 => format!("{a} <urn:q> \"{}\" <urn:g>", terms[2] % 2),
            2 => format!("{a} <urn:p> <<( {b} <urn:p> {c} )>>"),
            3 => format!("{a} {b} {c}"),
            _ => format!("{a} <urn:p> {b} {c}"),
        }
    };
    lines.iter().map(line).collect()
}

fn build(lines: &[Line], seed: u64) -> Dataset {
    let text = Vec::from_iter(text(lines, &permutation(NODES, seed)));
    generalized(permutation(text.len(), seed).into_iter().map(|at| &text[at]))
}

fn every_labelling() -> impl Iterator<Item = Vec<usize>> {
    let digits = |code: usize| (0..NODES as u32).map(|at| code / NODES.pow(at) % NODES).collect();
    let all = (0..NODES.pow(NODES as u32)).map(digits);
    all.filter(|labels: &Vec<usize>| (0..NODES).all(|label| labels.contains(&label)))
}

fn skolemizer() -> Skolemizer {
    Skolemizer::new("https://example.org").unwrap().deterministic(Budget::default())
}

fn canonical(data: &Dataset) -> String {
    data.canonicalize(HashAlgorithm::Sha256, Budget::default()).unwrap().to_string()
}

proptest! {
    #![proptest_config(seeded(600, 6))]

    #[test]
    fn a_relabelled_copy_is_isomorphic_and_skolemizes_alike(lines in lines(5, 14), seed: u64) {
        let (mut a, mut b) = (build(&lines, 0), build(&lines, seed));
        prop_assert!(a.is_isomorphic(&b)?);
        prop_assert!(a.diff(&b, Budget::default())?.is_empty());
        a.skolemize(&skolemizer())?;
        b.skolemize(&skolemizer())?;
        prop_assert_eq!(a, b);
    }

    #[test]
    fn without_blank_graph_names_a_copy_has_the_same_canonical_form(lines in lines(4, 12), seed: u64) {
        let (a, b) = (build(&lines, 0), build(&lines, seed));
        let form = canonical(&a);
        prop_assert_eq!(&form, &canonical(&b));
        prop_assert!(form.lines().is_sorted());
        prop_assert!(generalized(form.lines()).is_isomorphic(&a)?);
    }

    /// Two lines swap their objects, which keeps every degree and sometimes the graph.
    #[test]
    fn the_answer_is_that_of_brute_force(lines in lines(5, 9), i: usize, j: usize, seed: u64) {
        let mut other = lines.clone();
        if !lines.is_empty() {
            let (i, j) = (i % lines.len(), j % lines.len());
            (other[i].1[1], other[j].1[1]) = (lines[j].1[1], lines[i].1[1]);
        }
        let wanted = text(&other, &Vec::from_iter(0..NODES));
        let expected = every_labelling().any(|labels| text(&lines, &labels) == wanted);
        let (a, b) = (build(&lines, 0), build(&other, seed));
        prop_assert_eq!(a.is_isomorphic(&b)?, expected);
        prop_assert_eq!(a.diff(&b, Budget::default())?.is_empty(), expected);
        let iris = |data: &Dataset| BTreeSet::from_iter(data.clone().skolemize(&skolemizer()).unwrap().into_values());
        prop_assert!(expected || iris(&a).is_disjoint(&iris(&b)));
    }

    #[test]
    fn a_diff_applied_to_one_side_gives_the_other(left in lines(5, 5), right in lines(5, 5), seed: u64) {
        let (mut a, b) = (build(&left, 0), build(&right, seed));
        a.apply_diff(&a.diff(&b, Budget::default())?)?;
        prop_assert!(a.is_isomorphic(&b)?);
        a.check()?;
    }

    #[test]
    fn skolemizing_some_nodes_leaves_the_others(lines in lines(3, 10), seed: u64) {
        let (original, chosen) = (build(&lines, seed), Term::blank_node("n0")?);
        let mut data = original.clone();
        let mapping = data.skolemize_where(&skolemizer(), |node| node == chosen)?;
        let has_it = |data: &Dataset| data.iter().any(|quad| quad.to_string().contains("_:n0"));
        prop_assert_eq!((mapping.len(), has_it(&data)), (usize::from(has_it(&original)), false));
        data.deskolemize()?;
        prop_assert!(data.is_isomorphic(&original)?);
    }
}

/// RDFC-1.0 gives this dataset more than one form.
#[test]
fn the_gap_in_the_standard_does_not_reach_isomorphism_or_skolem_iris() {
    let lines = [(4, [0, 2, 1]), (4, [2, 1, 3]), (4, [1, 0, 2])];
    let skolemized = |seed| {
        let mut data = build(&lines, seed);
        data.skolemize(&skolemizer()).unwrap();
        data
    };
    for seed in 1..40 {
        assert!(build(&lines, 0).is_isomorphic(&build(&lines, seed)).unwrap());
        assert_eq!(skolemized(0), skolemized(seed));
    }
}

/// Users keep these IRIs, so no release may change them.
#[test]
fn deterministic_iris_stay_the_same() {
    let ring = (0..6).flat_map(|n| [(n, (n + 1) % 6), ((n + 1) % 6, n)]);
    let mut lines = Vec::from_iter(ring.map(|(a, b)| format!("_:n{a} <urn:p> _:n{b}")));
    lines.push("_:x <urn:p> <<( _:y <urn:q> \"1\"@en )>> _:g".into());
    lines.push("<urn:a> <urn:b> <urn:c> <urn:g>".into());
    let mut data = generalized(lines);
    data.skolemize(&skolemizer()).unwrap();
    let digest = data.canonicalize(HashAlgorithm::Sha256, Budget::default()).unwrap().hex_digest();
    assert_eq!(digest, "3fd40a5004e2cfc60295ce93753e138ad165b51944dce0b878cd406568355de1");
}
