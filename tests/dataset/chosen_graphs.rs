//! The union of some graphs reads as a copy of their triples does, and graphs can be replaced.

use std::collections::BTreeSet;

use proptest::prelude::*;
use quadrille::entailment::{Reasoner, Regime, Scope};
use quadrille::vocab::{rdf, rdfs};
use quadrille::{
    Changes, Clause, Dataset, Graph, GraphName, Pattern, Position, Quad, Store, Term, Triple, var,
};
use test_support::{dataset, generalized, iri, quad_lines, seeded};

const GRAPHS: usize = 14;

fn graph_name(number: usize) -> GraphName {
    if number == 0 { GraphName::Default } else { iri(format!("g{number}")).into() }
}

fn node(number: usize) -> Term {
    if number.is_multiple_of(5) {
        Term::blank_node(format!("b{number}")).unwrap()
    } else {
        iri(number)
    }
}

fn predicates() -> [Term; 3] {
    [iri("p"), rdf::TYPE.into(), rdfs::SUB_CLASS_OF.into()]
}

/// With many quads, a set is read graph by graph. With few, it is filtered.
fn quads() -> impl Strategy<Value = Vec<Quad>> {
    let quad = || {
        (0..12_usize, 0..3_usize, 0..12_usize, 0..GRAPHS).prop_map(|(s, p, o, g)| {
            Quad::new(node(s), &predicates()[p], node(o)).in_graph(graph_name(g))
        })
    };
    prop_oneof![prop::collection::vec(quad(), 0..40), prop::collection::vec(quad(), 400..1500)]
}

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort();
    items
}

fn assert_reads_alike(view: Graph<'_>, copy: Graph<'_>, probe: &Term) {
    let [link, ..] = &predicates();
    let any = Pattern::any();
    for pattern in [
        any,
        any.subject(probe),
        any.predicate(link),
        any.object(probe),
        any.predicate(link).object(probe),
    ] {
        assert_eq!(sorted(view.matching(pattern)), sorted(copy.matching(pattern)));
        assert_eq!(view.count(pattern), copy.count(pattern));
        for position in [Position::Subject, Position::Object] {
            assert_eq!(
                sorted(view.terms(position, pattern)),
                sorted(copy.terms(position, pattern))
            );
        }
    }
    assert_eq!(sorted(view.instances(probe)), sorted(copy.instances(probe)));
    assert_eq!(view.describe(probe).unwrap(), copy.describe(probe).unwrap());
    for subjects in [copy.terms(Position::Subject, any), copy.subjects(link, probe)] {
        assert_eq!(view.facets(&subjects, link), copy.facets(&subjects, link));
    }
    let join = |graph: Graph<'_>| {
        let clauses =
            [Clause::new(var("a"), link, var("b")), Clause::new(var("b"), var("p"), var("c"))];
        sorted(
            graph
                .join(clauses)
                .map(|row| ["a", "b", "p", "c"].map(|it| Term::from(row.get(it).unwrap()))),
        )
    };
    assert_eq!(join(view), join(copy));
    #[cfg(feature = "syntaxes")]
    {
        let text = |graph: Graph<'_>| {
            let mut text = Vec::new();
            graph.export(&mut text, quadrille::ExportOptions::new().keep_labels()).unwrap();
            sorted(String::from_utf8(text).unwrap().lines().map(String::from))
        };
        assert_eq!(text(view), text(copy));
        assert_eq!(text(view).len(), view.len());
    }
}

proptest! {
    #![proptest_config(seeded(60, 30))]

    #[test]
    fn some_graphs_read_as_a_copy_of_their_triples(
        quads in quads(),
        chosen in prop::collection::btree_set(0..=GRAPHS, 0..GRAPHS),
        probe in (0..12_usize).prop_map(node),
    ) {
        let data = dataset(&quads);
        let names = Vec::from_iter(chosen.into_iter().map(graph_name));
        let union = data.graphs(&names);
        for (union, is_listed) in [(union.others(), false), (union, true)] {
            let inside = BTreeSet::from_iter(quads.iter().filter(|it| names.contains(&it.graph) == is_listed));
            let copy = dataset(inside.iter().map(|quad| quad.triple()));
            assert_reads_alike(union.graph(), copy.default_graph(), &probe);

            let named = || inside.iter().filter(|quad| quad.graph != GraphName::Default);
            let clause = Clause::new(var("s"), var("p"), var("o")).graph(var("g"));
            prop_assert_eq!(union.graph().join([clause]).count(), named().count());
            let triples = BTreeSet::from_iter(named().map(|quad| quad.triple()));
            prop_assert_eq!(sorted(union.graph().matching(Pattern::any().any_named_graph())), sorted(triples));
            for name in (0..3).map(graph_name) {
                let own = inside.iter().filter(|quad| quad.graph == name);
                prop_assert_eq!(union.graph().count(Pattern::any().graph(&name)), own.count());
            }
        }

        let inferred = |mut data: Dataset, scope| {
            Reasoner::new(Regime::Rdfs).scope(scope).infer(&mut data, &iri("out")).unwrap();
            data.graph(&iri("out")).to_dataset().unwrap()
        };
        let copy = data.graphs(&names).graph().to_dataset().unwrap();
        let reasoner = Reasoner::new(Regime::Simple).scope(Scope::Graphs(names.clone()));
        prop_assert!(!reasoner.entails(&data, &dataset([Triple::new(iri("no"), iri("p"), 1)])).unwrap());
        prop_assert_eq!(inferred(data, Scope::Graphs(names)), inferred(copy, Scope::DefaultGraph));
    }

    #[test]
    fn replacing_makes_a_graph_isomorphic_and_leaves_the_others(old in quads(), new in quads(), target in 0..3_usize) {
        let before = dataset(&old);
        let mut fresh = dataset(&new);
        let name = graph_name(target);
        let mut data = before.clone();
        let diff = data.graph(&name).diff(fresh.graph(&name), Default::default()).unwrap();
        let has_changed = data.graph_mut(&name).replace(fresh.graph(&name)).unwrap();
        prop_assert_eq!(has_changed, data != before);
        prop_assert!(data.graph(&name).is_isomorphic(fresh.graph(&name)).unwrap());
        let others = |data: &Dataset| sorted(data.iter().filter(|it| it.graph != name.as_ref()).map(Quad::from));
        prop_assert_eq!(others(&data), others(&before));
        let (added, removed) = Changes::count(&before, &data);
        let changes = data.changes_since(&before);
        prop_assert_eq!((added, removed), (changes.added().count(), changes.removed().count()));
        prop_assert!(added <= diff.added.len() && removed <= diff.removed.len());
        data.check().unwrap();

        fresh.relabel().unwrap();
        let store = Store::from(data);
        store.write(|data| data.graph_mut(&name).replace(fresh.graph(&name))).unwrap();
        prop_assert_eq!(store.version(), 0);
    }
}

#[test]
fn graphs_that_are_replaced_together_keep_the_nodes_that_they_share() {
    let file = |label: &str, size: u8| {
        generalized([
            format!("_:{label} <urn:name> \"Door\" <urn:names>"),
            format!("_:{label} <urn:size> \"{size}\" <urn:sizes>"),
        ])
    };
    let mut data = generalized(["<urn:s> <urn:p> <urn:o>", "_:other <urn:p> <urn:o> <urn:kept>"]);
    let kept = quad_lines(&data);
    assert!(data.replace_graphs(&file("a", 1)).unwrap());
    assert_eq!(data.graph_names().count(), 3);
    assert!(!data.replace_graphs(&file("b", 1)).unwrap());
    // A node of another graph has this label.
    data.replace_graphs(&file("other", 2)).unwrap();
    assert!(quad_lines(&data).is_superset(&kept));
    let expected = generalized(kept).merge(&file("c", 2)).unwrap();
    assert!(data.is_isomorphic(&expected).unwrap(), "{data:?}");
}

#[test]
fn a_replacement_that_the_profile_forbids_changes_nothing() {
    let mut data = dataset([Triple::new(iri("s"), iri("p"), 1)]);
    let before = data.clone();
    let backwards = generalized(["\"text\" <urn:p> <urn:o>"]);
    data.graph_mut(GraphName::Default).replace(backwards.default_graph()).unwrap_err();
    data.graph_mut(iri("new")).replace(backwards.default_graph()).unwrap_err();
    data.replace_graphs(&backwards).unwrap_err();
    assert_eq!(data, before);
}
