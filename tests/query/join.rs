//! Joins and facets, against nested loops over a list of quads.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;
use std::time::Duration;

use proptest::prelude::*;
use quadrille::{
    Cancel, Clause, Dataset, ErrorKind, Graph, GraphNameRef, Pattern, Position, Profile, Quad,
    Slot, Solution, Term, TermRef, var,
};
use test_support::seeded;

const NAMES: [&str; 4] = ["a", "b", "c", "d"];

/// Below 12 there is every kind of term. The rest are IRIs.
fn term(n: u32) -> Term {
    let triple = |s, p, o| Term::triple(term(s), term(p), term(o));
    match n {
        4 => Term::blank_node("b"),
        5 => Ok(Term::literal("urn:0")),
        6 => triple(0, 1, 2),
        7 => triple(0, 1, 0),
        8 => triple(4, 0, 5),
        9 => triple(2, 1, 6),
        10 => triple(0, 1, 7),
        11 => triple(6, 5, 6),
        _ => Term::iri(format!("urn:{n}")),
    }
    .unwrap()
}

/// A triple, and its graph unless that is the default one.
type Row = ([u32; 3], Option<u32>);
type Bindings = BTreeMap<String, Term>;

#[derive(Clone, Debug)]
enum Place {
    Term(u32),
    Variable(&'static str),
    Triple(Box<[Place; 3]>),
}

impl Place {
    fn slot(&self) -> Slot<'static> {
        match self {
            Self::Term(n) => at(*n).into(),
            Self::Variable(name) => var(name),
            Self::Triple(parts) => {
                let [s, p, o] = parts.each_ref().map(|part| part.slot());
                Slot::triple(s, p, o)
            }
        }
    }

    fn unify(
        &self,
        value: TermRef<'static>,
        bound: &mut Vec<(&'static str, TermRef<'static>)>,
    ) -> bool {
        match self {
            Self::Term(n) => TERMS[*n as usize].as_ref() == value,
            Self::Variable(name) => match bound.iter().find(|known| known.0 == *name) {
                Some(known) => known.1 == value,
                None => {
                    bound.push((name, value));
                    true
                }
            },
            Self::Triple(parts) => value.as_triple().is_some_and(|triple| {
                let values = [triple.subject, triple.predicate, triple.object];
                parts.iter().zip(values).all(|(part, value)| part.unify(value, bound))
            }),
        }
    }
}

static TERMS: LazyLock<Vec<Term>> = LazyLock::new(|| (0..2_000).map(term).collect());

fn at(n: u32) -> TermRef<'static> {
    TERMS[n as usize].as_ref()
}

#[derive(Clone, Debug)]
enum Scope {
    Union,
    Default,
    Named(Place),
}

type Line = ([Place; 3], Scope);

fn clause((places, scope): &Line) -> Clause<'static> {
    let [s, p, o] = places.each_ref().map(|place| place.slot());
    match scope {
        Scope::Union => Clause::new(s, p, o),
        Scope::Default => Clause::new(s, p, o).default_graph(),
        Scope::Named(graph) => Clause::new(s, p, o).graph(graph.slot()),
    }
}

fn nested_loops(rows: &BTreeSet<Row>, lines: &[Line]) -> Vec<Bindings> {
    let union: BTreeSet<Row> = rows.iter().map(|row| (row.0, None)).collect();
    let mut solutions = vec![Vec::new()];
    for (places, scope) in lines {
        let mut next = Vec::new();
        for mut bound in solutions {
            let before = bound.len();
            for (triple, graph) in if matches!(scope, Scope::Union) { &union } else { rows } {
                let fits =
                    places.iter().zip(triple).all(|(place, &n)| place.unify(at(n), &mut bound))
                        && match scope {
                            Scope::Named(place) => {
                                graph.is_some_and(|n| place.unify(at(n), &mut bound))
                            }
                            _ => graph.is_none(),
                        };
                next.extend(fits.then(|| bound.clone()));
                bound.truncate(before);
            }
        }
        solutions = next;
    }
    let owned = |(name, value): (&str, TermRef<'_>)| (name.to_owned(), value.into());
    let mut solutions: Vec<Bindings> =
        solutions.into_iter().map(|bound| bound.into_iter().map(owned).collect()).collect();
    solutions.sort();
    solutions
}

/// The dataset of the rows that the profile allows, and those rows.
fn build(profile: Profile, rows: impl IntoIterator<Item = Row>) -> (Dataset, BTreeSet<Row>) {
    let mut data = Dataset::with_profile(profile);
    let kept = rows.into_iter().filter(|&row| data.insert(quad(row)).is_ok()).collect();
    (data, kept)
}

fn quad(([s, p, o], graph): Row) -> Quad {
    graph.into_iter().fold(Quad::new(at(s), at(p), at(o)), |quad, n| quad.in_graph(term(n)))
}

/// The union, the default graph and two named graphs, each with the rows that it holds.
fn views<'a>(data: &'a Dataset, rows: &BTreeSet<Row>) -> Vec<(Graph<'a>, BTreeSet<Row>)> {
    let one = |graph: Option<u32>| {
        let name = graph.map_or(GraphNameRef::Default, |n| at(n).into());
        (data.graph(name), rows.iter().copied().filter(|row| row.1 == graph).collect())
    };
    vec![(data.union_graph(), rows.clone()), one(None), one(Some(0)), one(Some(1))]
}

fn bindings(solution: Solution<'_>) -> Bindings {
    let found: Bindings = solution.iter().map(|(name, term)| (name.into(), term.into())).collect();
    for name in NAMES {
        assert_eq!(solution.get(name), found.get(name).map(Term::as_ref));
    }
    found
}

fn assert_joins(data: &Dataset, rows: &BTreeSet<Row>, lines: &[Line]) {
    let clauses = || lines.iter().map(clause);
    let mut whole: Vec<_> = data.join(clauses()).map(bindings).collect();
    whole.sort();
    assert_eq!(whole, nested_loops(rows, lines));
    for (view, rows) in views(data, rows) {
        let expected = nested_loops(&rows, lines);
        let mut found: Vec<_> = view.join(clauses()).map(bindings).collect();
        found.sort();
        assert_eq!(found, expected);
        assert_eq!(view.join(clauses()).count(), expected.len());
        assert_eq!(
            view.join(clauses()).cancellable(&Cancel::new()).try_count().unwrap(),
            found.len()
        );
        for taken in [1, 2, expected.len() / 2] {
            let mut rest = view.join(clauses());
            let taken = rest.by_ref().take(taken).count();
            assert_eq!(taken + rest.count(), expected.len(), "a count after {taken}");
        }
        if let Some(first) = expected.first() {
            let mut names = view.join(clauses()).variables();
            names.sort();
            assert!(names.iter().eq(first.keys()));
        }
    }
}

fn assert_facets(data: &Dataset, rows: &BTreeSet<Row>, [p, o, facet]: [u32; 3]) {
    let set = data.terms(Position::Subject, Pattern::any().predicate(at(p)).object(at(o)));
    let subjects: BTreeSet<_> =
        rows.iter().filter(|row| row.0[1..] == [p, o]).map(|row| row.0[0]).collect();
    let expected = |rows: &BTreeSet<Row>| {
        let mut counts = BTreeMap::new();
        for [s, p, o] in rows.iter().map(|row| row.0).collect::<BTreeSet<_>>() {
            if p == facet && subjects.contains(&s) {
                *counts.entry(at(o)).or_insert(0_usize) += 1;
            }
        }
        let mut counts = Vec::from_iter(counts);
        counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        counts
    };
    assert_eq!(data.facets(&set, at(facet)), expected(rows));
    for (view, rows) in views(data, rows) {
        assert_eq!(view.facets(&set, at(facet)), expected(&rows));
    }
}

fn variable() -> impl Strategy<Value = Place> {
    prop::sample::select(&NAMES[..]).prop_map(Place::Variable)
}

fn place(terms: u32) -> impl Strategy<Value = Place> {
    prop_oneof![3 => variable(), 1 => (0..terms).prop_map(Place::Term)]
}

fn nested_place() -> impl Strategy<Value = Place> {
    let triple = |(s, p, o)| Place::Triple(Box::new([s, p, o]));
    let inner = (place(3), place(2), place(3)).prop_map(triple);
    let outer = (place(3), place(2), prop_oneof![3 => place(8), 1 => inner]).prop_map(triple);
    prop_oneof![3 => place(13), 1 => outer]
}

fn scope(graph: impl Strategy<Value = Place>) -> impl Strategy<Value = Scope> {
    prop_oneof![4 => Just(Scope::Union), 1 => Just(Scope::Default), 2 => graph.prop_map(Scope::Named)]
}

fn small() -> impl Strategy<Value = (Dataset, BTreeSet<Row>)> {
    let any = || prop_oneof![2 => 0..3_u32, 1 => 0..12_u32];
    let rows = prop::collection::vec(
        ((any(), any(), 0..12_u32).prop_map(<[u32; 3]>::from), prop::option::of(any())),
        0..70,
    );
    (prop::sample::select(&[Profile::Rdf12, Profile::Generalized][..]), rows)
        .prop_map(|(profile, rows)| build(profile, rows))
}

/// Runs of subjects that share a predicate and an object, or that each link to a neighbour, and
/// runs of objects of one subject. Some are then removed.
fn dense() -> impl Strategy<Value = (Dataset, BTreeSet<Row>)> {
    let run =
        (0..5, 12..200_u32, 1..400_u32, 1..3_usize, [0..2_u32, 0..2], prop::option::of(0..2_u32));
    (prop::collection::vec(run, 3..8), 2..40_usize).prop_map(|(runs, gap)| {
        let rows = runs.into_iter().flat_map(|(shape, first, length, step, [p, o], graph)| {
            (first..first + length).step_by(step).map(move |n| match shape {
                0 => ([n, 2, n + o], graph),
                1 => ([o, 3, n], graph),
                _ => ([n, p, o], graph),
            })
        });
        let (mut data, mut rows) = build(Profile::Rdf12, rows);
        for row in rows.clone().into_iter().step_by(gap) {
            assert!(data.remove(quad(row)) && rows.remove(&row));
        }
        (data, rows)
    })
}

/// A clause about `?a`, so that no join of the dense data is a large product.
fn dense_line() -> impl Strategy<Value = Line> {
    let (a, constant) =
        (|| Place::Variable("a"), |range: std::ops::Range<u32>| range.prop_map(Place::Term));
    let places = prop_oneof![
        4 => (constant(0..2), constant(0..2)).prop_map(move |(p, o)| [a(), p, o]),
        2 => (constant(0..3), variable()).prop_map(move |(p, o)| [a(), p, o]),
        1 => (variable(), constant(0..2)).prop_map(move |(p, o)| [a(), p, o]),
        2 => (place(2), constant(2..4)).prop_map(move |(s, p)| [s, p, a()]),
    ];
    (places, scope(prop_oneof![constant(0..2), Just(Place::Variable("g"))]))
}

proptest! {
    #![proptest_config(seeded(5_000, 7))]

    #[test]
    fn joins_of_every_kind_of_term_equal_nested_loops(
        (data, rows) in small(),
        lines in prop::collection::vec(
            (
                (prop_oneof![4 => place(5), 1 => nested_place()], place(3), nested_place())
                    .prop_map(<[Place; 3]>::from),
                scope(prop_oneof![4 => place(5), 1 => nested_place()]),
            ),
            0..4,
        ),
    ) {
        assert_joins(&data, &rows, &lines);
    }

    #[test]
    fn facets_of_every_kind_of_term_equal_counting((data, rows) in small(), terms in [0..3_u32, 0..12, 0..4]) {
        assert_facets(&data, &rows, terms);
    }
}

proptest! {
    #![proptest_config(seeded(300, 7))]

    #[test]
    fn joins_of_dense_groups_equal_nested_loops(
        (data, rows) in dense(),
        lines in prop::collection::vec(dense_line(), 1..4),
    ) {
        assert_joins(&data, &rows, &lines);
    }

    #[test]
    fn facets_of_dense_groups_equal_counting((data, rows) in dense(), terms in [0..2_u32, 0..2, 0..4]) {
        assert_facets(&data, &rows, terms);
    }
}

/// Two sides of 40 nodes, with an edge each way between any two on different sides.
fn two_sides() -> Dataset {
    let edges = (100..140).flat_map(|a| (200..240).flat_map(move |b| [[a, 0, b], [b, 0, a]]));
    build(Profile::Rdf12, edges.map(|triple| (triple, None))).0
}

/// A cycle in `two_sides`. One of 12 edges has 40¹² solutions, and one of 11 has none.
fn cycle(edges: usize) -> Vec<Clause<'static>> {
    let node = |n: usize| var(&"abcdefghijkl"[n % edges..][..1]);
    (0..edges).map(|n| Clause::new(node(n), at(0), node(n + 1))).collect()
}

#[test]
fn the_first_solutions_come_without_the_rest() {
    let data = two_sides();
    let first: BTreeSet<_> = data.join(cycle(12)).take(100).map(bindings).collect();
    assert_eq!(first.len(), 100);
}

#[test]
fn a_cancelled_join_gives_one_error_and_ends() {
    let (data, cancel) = (two_sides(), Cancel::new());
    let mut solutions = data.join(cycle(12)).cancellable(&cancel);
    assert!(solutions.next().unwrap().is_ok());
    cancel.cancel();
    assert_eq!(solutions.find_map(Result::err).unwrap().kind(), ErrorKind::Cancelled);
    assert!(solutions.next().is_none());
}

#[test]
fn a_search_that_finds_nothing_is_cancelled_from_another_thread() {
    let (data, cancel) = (two_sides(), Cancel::new());
    let mut solutions = data.join(cycle(11)).cancellable(&cancel);
    let other = std::thread::spawn(move || cancel.cancel());
    assert_eq!(solutions.next().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    other.join().unwrap();
}

#[test]
fn a_time_limit_ends_an_endless_count() {
    let data = two_sides();
    for (edges, limit) in [(11, 0), (11, 5), (12, 5)] {
        let cancel = Cancel::after(Duration::from_millis(limit));
        let count = data.join(cycle(edges)).cancellable(&cancel).try_count();
        assert_eq!(count.unwrap_err().kind(), ErrorKind::TimedOut);
    }
}

#[test]
fn a_time_limit_beyond_any_clock_never_comes() {
    let data = two_sides();
    let count = data.join(cycle(2)).cancellable(&Cancel::after(Duration::MAX)).try_count();
    assert_eq!(count.unwrap(), data.len());
}
