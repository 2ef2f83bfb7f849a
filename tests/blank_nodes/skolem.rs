//! Skolemization, against a substitution on plain terms.

use std::collections::{BTreeMap, BTreeSet};

use proptest::collection::vec;
use proptest::prelude::*;
use quadrille::{Dataset, ErrorKind, GraphName, Profile, Quad, Skolemizer, Term, TermRef};
use test_support::{dataset, seeded};

const GENID: &str = "https://example.org/.well-known/genid/";

fn iri(iri: &str) -> Term {
    Term::iri(iri).unwrap()
}

fn skolemizer() -> Skolemizer {
    Skolemizer::new("https://example.org").unwrap()
}

#[test]
fn an_authority_is_a_scheme_and_a_host() {
    for same in ["https://example.org/", "https://example.org/.well-known/genid", GENID] {
        assert_eq!(Skolemizer::new(same).unwrap(), skolemizer());
    }
    assert!(Skolemizer::new("http://user@[::1]:80").is_ok());
    let hostless = ["", "example.org", "urn:x", "file:///", "http://:80", "http://user@"];
    for bad in hostless.into_iter().chain(["http://a b", "http://a/b", "http://a?b", "http://a#"]) {
        assert_eq!(Skolemizer::new(bad).expect_err(bad).kind(), ErrorKind::InvalidTerm);
    }
}

#[test]
fn a_skolem_iri_is_told_by_the_start_of_its_path() {
    for (text, is_skolem, is_ours) in [
        ("https://example.org/.well-known/genid/1", true, true),
        ("https://example.org.uk/.well-known/genid/1", true, false),
        ("http://[::1]:80/.well-known/genid/a/b", true, false),
        (GENID, false, false),
        ("https://example.org/a/.well-known/genid/1", false, false),
        ("https://example.org?/.well-known/genid/1", false, false),
        ("https://example.org#/.well-known/genid/1", false, false),
        ("urn:/.well-known/genid/1", false, false),
    ] {
        let term = iri(text);
        assert_eq!(
            (term.is_skolem_iri(), skolemizer().owns(&term)),
            (is_skolem, is_ours),
            "{text}"
        );
        assert!(!Term::literal(text).is_skolem_iri());
    }
}

#[test]
fn clones_never_get_the_same_iri_or_the_same_node() {
    let node = Term::blank_node("k").unwrap();
    let [mut one, mut other] = [(); 2].map(|()| dataset([Quad::new(&node, iri("a:p"), &node)]));
    assert_ne!(one.skolemize(&skolemizer()).unwrap(), other.skolemize(&skolemizer()).unwrap());
    assert_ne!(one.clone().deskolemize().unwrap(), one.deskolemize().unwrap());
}

#[test]
fn an_iri_that_is_a_predicate_or_a_datatype_stays_everywhere() {
    let ([a, b, c], p) = (["a", "b", "c"].map(|n| iri(&format!("{GENID}{n}"))), iri("a:p"));
    let mut data = dataset([
        Quad::new(&a, &a, Term::literal(format!("{GENID}d"))),
        Quad::new(&b, &p, Term::triple(&p, &b, &p).unwrap()),
        Quad::new(&c, &p, Term::typed_literal("1", &c).unwrap()),
    ]);
    let before = data.clone();
    assert!(data.deskolemize().unwrap().is_empty());
    assert_eq!(data, before);
}

#[test]
fn the_iris_of_one_authority_can_be_mapped_back_alone() {
    let (ours, theirs) = (iri(&format!("{GENID}1")), iri("http://other/.well-known/genid/1"));
    let mut data = dataset([Quad::new(&ours, iri("a:p"), &theirs)]);
    let nodes = data.deskolemize_where(|iri| skolemizer().owns(iri)).unwrap();
    assert_eq!(data, dataset([Quad::new(&nodes[&ours], iri("a:p"), &theirs)]));
    assert!(data.deskolemize().unwrap().keys().eq([&theirs]));
}

fn any_term() -> impl Strategy<Value = Term> {
    let flat = (0..4, 0..4).prop_map(|(kind, n)| match kind {
        0 => Term::blank_node(format!("b{n}")).unwrap(),
        1 => Term::literal(format!("_:b{n}")),
        _ => iri(&format!("a:{n}")),
    });
    flat.prop_recursive(3, 6, 3, |inner| {
        [inner.clone(), inner.clone(), inner].prop_map(|[s, p, o]| Term::triple(s, p, o).unwrap())
    })
}

/// Of the quads and empty graphs drawn, those that the profile allows.
fn any_dataset() -> impl Strategy<Value = Dataset> {
    let profile = prop::sample::select(&[Profile::Rdf11, Profile::Rdf12, Profile::Generalized][..]);
    let quad = (any_term(), any_term(), any_term(), prop::option::of(any_term()));
    (profile, vec(quad, 0..60), vec(any_term(), 0..3)).prop_map(|(profile, quads, graphs)| {
        let mut data = Dataset::with_profile(profile);
        for (s, p, o, graph) in quads {
            _ = data
                .insert(Quad::new(s, p, o).in_graph(graph.map_or(GraphName::Default, Into::into)));
        }
        graphs.iter().for_each(|name| _ = data.create_graph(name));
        data
    })
}

fn substitute(term: TermRef<'_>, map: &BTreeMap<Term, Term>) -> Term {
    let Some(triple) = term.as_triple() else {
        return map.get(&term.into()).cloned().unwrap_or_else(|| term.into());
    };
    let [s, p, o] = [triple.subject, triple.predicate, triple.object].map(|t| substitute(t, map));
    Term::triple(s, p, o).unwrap()
}

fn substituted(data: &Dataset, map: &BTreeMap<Term, Term>) -> Dataset {
    let mut new = Dataset::with_profile(data.profile());
    for quad in data {
        let [s, p, o] = [quad.subject, quad.predicate, quad.object].map(|t| substitute(t, map));
        let graph = quad.graph.as_term().map_or(GraphName::Default, |t| substitute(t, map).into());
        new.insert(Quad::new(s, p, o).in_graph(graph)).unwrap();
    }
    for name in data.graph_names() {
        new.create_graph(&substitute(name, map)).unwrap();
    }
    new
}

proptest! {
    #![proptest_config(seeded(400, 3))]

    #[test]
    fn every_blank_node_gets_an_iri_of_its_own_and_comes_back(original in any_dataset()) {
        let mut data = original.clone();
        let iris = data.skolemize(&skolemizer()).unwrap();
        data.check().unwrap();
        prop_assert_eq!(&data, &substituted(&original, &iris));
        prop_assert!(iris.keys().all(|node| node.as_blank_node().is_some()));
        prop_assert!(iris.values().all(|iri| skolemizer().owns(iri)));
        prop_assert_eq!(BTreeSet::from_iter(iris.values()).len(), iris.len());
        // Every blank node that was drawn is gone if replacing them all changes nothing.
        let drawn = (0..4).map(|n| (Term::blank_node(format!("b{n}")).unwrap(), iri("a:left")));
        prop_assert_eq!(&substituted(&data, &drawn.collect()), &data);

        let skolemized = data.clone();
        let nodes = data.deskolemize().unwrap();
        data.check().unwrap();
        prop_assert_eq!(&data, &substituted(&skolemized, &nodes));
        prop_assert!(nodes.values().all(|node| node.as_blank_node().is_some()));
        prop_assert_eq!(BTreeSet::from_iter(nodes.values()).len(), nodes.len());
        if original.profile() != Profile::Generalized {
            prop_assert_eq!(nodes.len(), iris.len());
        }
    }
}
