//! The promises of a dataset that are worth a name.
//! `random_operations.rs` checks the rest in bulk.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use quadrille::vocab::rdf;
use quadrille::{
    Dataset, Error, ErrorKind, Graph, GraphNameRef, Pattern, Position, Profile, Quad, QuadRef,
    Quads, Store, Term, TermRef, TermSet, Terms, Triples,
};
use test_support::{dataset, iri};

fn member(name: impl std::fmt::Display) -> Quad {
    Quad::new(iri(name), rdf::TYPE, rdf::BAG)
}

/// Each character names a member.
fn members(names: &str) -> Dataset {
    dataset(names.chars().map(member))
}

fn set(data: &Dataset) -> TermSet<'_> {
    data.subjects(rdf::TYPE, rdf::BAG)
}

fn names(set: TermSet<'_>) -> String {
    let names: BTreeSet<&str> = set.iter().map(|term| &term.as_iri().unwrap()[4..]).collect();
    assert_eq!(names.len(), set.len());
    names.into_iter().collect()
}

#[test]
fn an_empty_graph_exists_until_it_is_dropped() {
    let (graph, mut data) = (iri("g"), Dataset::new());
    let quad = member("a").in_graph(&graph);
    let removals: [&dyn Fn(&mut Dataset) -> bool; 3] =
        [&|data| data.remove(&quad), &|data| data.remove_matching(Pattern::any()) == 1, &|data| {
            data.clear_graph(&graph) == 1
        }];
    for remove in removals {
        data.insert(&quad).unwrap();
        assert!(remove(&mut data) && data.is_empty());
        assert!(data.graph_names().eq([graph.as_ref()]));
        assert!(!data.create_graph(&graph).unwrap());
        assert_ne!(data, Dataset::new());
        assert_eq!([data.drop_graph(&graph), data.drop_graph(&graph)], [Some(0), None]);
        assert_eq!(data.stats(), Dataset::new().stats());
    }
}

#[test]
fn a_pattern_starts_from_a_quad_and_frees_its_positions() {
    let mut data = members("ab");
    let quad = member("a").in_graph(iri("g"));
    data.insert(&quad).unwrap();
    let count = |pattern| data.count(pattern);
    let exact = Pattern::from(quad.as_ref());
    assert_eq!([count(exact), count(quad.triple().into())], [1, 2]);
    assert_eq!(exact.with(Position::GraphName, None), quad.triple().into());
    let anywhere = Pattern::any().with(Position::Subject, Some(quad.subject.as_ref()));
    assert_eq!(
        anywhere.with(Position::GraphName, quad.graph.as_term()),
        anywhere.graph(&quad.graph)
    );
    assert_eq!(anywhere.with(Position::Subject, None), Pattern::any());
}

#[test]
fn the_default_graph_always_exists() {
    let mut data = members("a");
    assert!(!data.create_graph(GraphNameRef::Default).unwrap());
    assert!(data.drop_graph(GraphNameRef::Default) == Some(1) && data.is_empty());
    assert!(data.contains_graph(GraphNameRef::Default));
}

#[test]
fn a_term_in_use_is_not_thereby_a_graph() {
    let mut data = members("a");
    assert!(!data.contains_graph(&iri("a")) && data.drop_graph(&iri("a")).is_none());
    assert_eq!(data, members("a"));
}

#[test]
fn copying_a_graph_adds_to_the_target() {
    let (graph, mut data) = (iri("g"), members("ab"));
    data.try_extend(["b", "c"].map(|name| member(name).in_graph(&graph))).unwrap();
    assert_eq!(data.copy_triples(GraphNameRef::Default, &graph).unwrap(), 1);
    assert_eq!(names(data.graph(&graph).subjects(rdf::TYPE, rdf::BAG)), "abc");
    assert_eq!((data.len(), data.default_graph().len(), data.union_graph().len()), (5, 2, 3));
}

#[test]
fn unknown_terms_match_nothing_and_are_not_added() {
    let mut data = members("ab");
    let before = data.stats();
    for unknown in
        [iri("z"), Term::literal("z"), Term::triple(iri("a"), rdf::TYPE, iri("b")).unwrap()]
    {
        let any = Pattern::any();
        for bind in [Pattern::subject, Pattern::predicate, Pattern::object, Pattern::graph] {
            let pattern = bind(any, &unknown);
            assert_eq!((data.matching(pattern).next(), data.count(pattern)), (None, 0));
            assert!(data.terms(Position::Subject, pattern).is_empty());
            assert_eq!(data.remove_matching(pattern), 0);
        }
        let quad = member("a").in_graph(&unknown);
        assert!(!data.contains(&quad) && !data.remove(&quad));
        assert!(data.graph(&unknown).is_empty() && !set(&data).contains(&unknown));
        assert_eq!(data.clear_graph(&unknown), 0);
    }
    assert_eq!(data.stats(), before);
}

#[test]
fn sets_of_unrelated_datasets_mix_by_term() {
    let (left, right, third) = (members("abc"), members("edc"), members("fe"));
    assert_eq!(names(set(&left) & set(&right)), "c");
    assert_eq!(names(set(&left) - set(&right)), "ab");
    let union = set(&left) | set(&right);
    assert!(union.contains(iri("e")) && !union.contains(iri("f")));
    assert_eq!(union, set(&right) | set(&left));
    assert_eq!(names(&union & set(&third)), "e");
    assert_eq!(names(set(&third) - &union), "f");
    assert_eq!(names(union | set(&third)), "abcdef");
}

#[test]
fn sets_of_diverged_clones_mix_by_term() {
    let source = members("abc");
    let mut clone = source.clone();
    // The new term takes the id that the removed one still has in the source.
    clone.remove(member("a"));
    clone.insert(member("z")).unwrap();
    assert_ne!(set(&source), set(&clone));
    assert_eq!(names(set(&source) & set(&clone)), "bc");
    assert_eq!(names(set(&clone) - set(&source)), "z");
    assert_eq!(source, members("cba"));
}

#[test]
fn a_panicking_iterator_leaves_no_trace() {
    for before_panic in [0, 3, 20_000] {
        let mut data = members("ab");
        let quads = (0..).map(|n| {
            assert!(n < before_panic, "the iterator gives up");
            member(n).in_graph(iri(n % 3))
        });
        assert!(catch_unwind(AssertUnwindSafe(|| data.try_extend(quads))).is_err());
        data.check().unwrap();
        assert_eq!((data.stats().terms, &data), (4, &members("ab")));
    }
}

#[test]
fn a_dataset_can_be_extended_from_its_own_clone() {
    let (graph, mut data) = (iri("g"), members("abc"));
    let source = data.clone();
    assert_eq!(data.try_extend(&source).unwrap(), 0);
    assert_eq!(data.try_extend(source.iter().map(|quad| quad.in_graph(&graph))).unwrap(), 3);
    assert_eq!((source.len(), data.len()), (3, 6));
}

#[test]
fn clearing_keeps_the_profile_and_the_prefixes() {
    let mut data = Dataset::with_profile(Profile::Rdf11);
    data.set_prefix("ex", "urn:example:").unwrap();
    assert_eq!(data.set_prefix("ex:", "urn:other:").unwrap_err().kind(), ErrorKind::InvalidTerm);
    data.insert(member("a").in_graph(iri("g"))).unwrap();
    data.clear();
    assert_eq!((data.profile(), data.graph_names().count()), (Profile::Rdf11, 0));
    assert!(data.prefixes().eq([("ex", "urn:example:")]));
}

const _: () = {
    const fn send_and_sync<T: Send + Sync>() {}
    send_and_sync::<(Dataset, Store, Error, Term, Quad)>();
    send_and_sync::<(TermRef, QuadRef, Pattern, Graph, Quads, Triples, TermSet, Terms)>();
    use quadrille::entailment::{Explanation, Inconsistency, Reasoner};
    send_and_sync::<(Explanation, Inconsistency, Reasoner)>();
    use quadrille::{
        Budget, Cancel, CancellableSolutions, Clause, Skolemizer, Solution, Solutions,
    };
    send_and_sync::<(Budget, Cancel, CancellableSolutions, Clause, Skolemizer, Solution, Solutions)>(
    );
    #[cfg(feature = "syntaxes")]
    {
        use quadrille::{ExportOptions, ExportReport, ImportOptions, ImportReport};
        const fn send<T: Send>() {}
        send::<ImportOptions>();
        send_and_sync::<(ExportOptions, ExportReport, ImportReport)>();
    }
    #[cfg(feature = "sparql")]
    {
        use quadrille::sparql::{Query, Row, Update};
        send_and_sync::<(Query, Row, Update)>();
    }
};

#[test]
fn removing_most_of_a_dataset_keeps_the_rest_its_graphs_and_its_prefixes() {
    let iri = |n: usize| Term::iri(format!("urn:{n}")).unwrap();
    let quad = |n: usize| match Quad::new(iri(n), iri(n % 2), Term::literal(n.to_string())) {
        quad if n.is_multiple_of(3) => quad,
        quad => quad.in_graph(iri(n % 3)),
    };
    let mut full = Dataset::with_profile(Profile::Rdf11);
    full.try_extend((0..18_000).map(quad)).unwrap();
    full.set_prefix("u", "urn:").unwrap();
    let (one, any) = (iri(1), Pattern::any());
    for pattern in [
        any,
        any.predicate(&one),
        any.graph(&one),
        any.default_graph(),
        any.predicate(&one).any_named_graph(),
    ] {
        let (mut data, mut expected) = (full.clone(), full.clone());
        let removed = full.matching(pattern).filter(|quad| expected.remove(quad)).count();
        assert_eq!(data.remove_matching(pattern), removed);
        assert!(data == expected && data.stats().terms == expected.stats().terms);
        assert_eq!((data.profile(), data.namespace("u")), (Profile::Rdf11, Some("urn:")));
        data.check().unwrap();
    }
}
