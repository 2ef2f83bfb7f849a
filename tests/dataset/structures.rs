//! Lists, containers, statements, reifiers, and triple terms in RDF 1.1.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;
use quadrille::GraphNameRef::Default;
use quadrille::vocab::rdf;
use quadrille::{
    ContainerKind, Dataset, ErrorKind, GraphName, Profile, Quad, Result, Term, Triple, limits,
};
use test_support::seeded;

fn term(word: &str) -> Term {
    expand(word).parse().unwrap()
}

/// Writes out `:name` and `rdf:name`, and `S`, `P` and `O` for the parts of a proposition form.
fn expand(line: &str) -> String {
    let words = line.split_whitespace().map(|word| match (word, word.split_once(':')) {
        ("S", _) => rdf::PROPOSITION_FORM_SUBJECT.to_string(),
        ("P", _) => rdf::PROPOSITION_FORM_PREDICATE.to_string(),
        ("O", _) => rdf::PROPOSITION_FORM_OBJECT.to_string(),
        (_, Some(("", name))) => format!("<urn:{name}>"),
        (_, Some(("rdf", name))) => format!("<{}{name}>", rdf::NAMESPACE),
        _ => word.into(),
    });
    words.collect::<Vec<_>>().join(" ")
}

fn in_profile(profile: Profile, lines: &str) -> Dataset {
    let mut data = Dataset::with_profile(profile);
    data.try_extend(lines.split(';').map(|line| expand(line).parse::<Quad>().unwrap())).unwrap();
    data
}

fn dataset(lines: &str) -> Dataset {
    in_profile(Profile::Rdf12, lines)
}

fn form(node: &str, [s, p, o]: [&str; 3], graph: &str) -> String {
    let lines = [("rdf:type", "rdf:PropositionForm"), ("S", s), ("P", p), ("O", o)];
    lines.map(|(property, value)| format!("{node} {property} {value} {graph}")).join(";")
}

#[track_caller]
fn refused<T: std::fmt::Debug>(result: Result<T>, kind: ErrorKind, words: &str) {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    assert!(error.message().contains(words), "{error}");
}

#[test]
fn a_malformed_list_is_an_error_that_names_the_node() {
    for (rest, words) in [
        ("_:b rdf:first :y", "_:a is unfinished: _:b has no rdf:rest"),
        ("_:b rdf:rest rdf:nil", "is unfinished: _:b has no rdf:first"),
        ("_:b rdf:first :y; _:b rdf:rest \"end\"", "is unfinished: \"end\" has no rdf:first"),
        ("_:b rdf:first :y; _:b rdf:first :z", "branches: _:b has more than one rdf:first"),
        ("_:a rdf:rest rdf:nil", "branches: _:a has more than one rdf:rest"),
        ("_:b rdf:first :y; _:b rdf:rest _:b", "is cyclic: it comes back to _:b"),
        ("_:b rdf:first :y; _:b rdf:rest _:a", "is cyclic: it comes back to _:a"),
    ] {
        let data = dataset(&format!("_:a rdf:first :x; _:a rdf:rest _:b; {rest}"));
        refused(data.default_graph().list(&term("_:a")), ErrorKind::Structure, words);
    }
}

#[test]
fn the_union_reads_a_list_that_graphs_repeat_and_split() {
    let data = dataset(":l rdf:first :x :g; :l rdf:first :x :h; :l rdf:rest rdf:nil :h");
    assert_eq!(data.union_graph().list(&term(":l")).unwrap(), [term(":x")]);
    refused(data.graph(&term(":g")).list(&term(":l")), ErrorKind::Structure, "unfinished");
}

#[test]
fn a_million_items_make_a_list() {
    let items = || (0..1_000_000).map(|n| Term::literal((n % 1000).to_string()));
    let mut data = Dataset::new();
    let head = data.insert_list(Default, items()).unwrap();
    assert!(data.default_graph().list(&head).unwrap().into_iter().eq(items()));
}

#[test]
fn members_come_in_numeric_order_through_gaps_and_repeats() {
    let huge = "9".repeat(40);
    let mut data = dataset(&format!(
        ":c rdf:_10 :d; :c rdf:_2 :b; :c rdf:_2 :a; :c rdf:_9 :a; :c rdf:_{huge} :e;
         :c rdf:_0 :no; :c rdf:_01 :no; :c rdf:_ :no; :c rdf:_1x :no; :c rdf:_+1 :no; :c :_1 :no"
    ));
    data.insert_members(Default, &term(":c"), ContainerKind::Bag, [term(":f")]).unwrap();
    let members = [":a", ":b", ":a", ":d", ":e", ":f"].map(term);
    assert_eq!(data.default_graph().members(&term(":c")), members);
    assert!(data.contains(Quad::new(term(":c"), term(&format!("rdf:_1{:040}", 0)), term(":f"))));
}

#[test]
fn a_large_container_is_numbered_from_one() {
    let (node, items) = (term(":c"), Vec::from_iter((1..=70_000).map(|n| term(&format!(":{n}")))));
    let mut data = Dataset::new();
    data.insert_members(Default, &node, ContainerKind::Seq, &items).unwrap();
    assert_eq!(data.default_graph().members(&node), items);
    assert!(data.contains(Quad::new(&node, term("rdf:_70000"), term(":70000"))));
}

#[test]
fn a_failed_write_changes_nothing() {
    let mut data = in_profile(Profile::Rdf11, ":n rdf:object :other :g");
    let (before, graph, node) = (data.clone(), term(":g"), term(":n"));
    let items = [term(":a"), term("\"a\"@ar--rtl")];
    let triple = Triple::new(term(":a"), term(":b"), term(":c"));
    let backwards = Triple::new(term("\"a\""), term(":b"), term(":c"));
    let profile = ErrorKind::Profile;
    refused(data.insert_list(&graph, &items), profile, "base direction");
    refused(
        data.insert_members(&graph, &node, ContainerKind::Alt, &items),
        profile,
        "base direction",
    );
    refused(data.insert_statement(Default, &node, &backwards), profile, "subject");
    refused(data.insert_statement(&graph, &node, &triple), ErrorKind::Structure, "<urn:other>");
    refused(data.annotate(&graph, &node, &triple, [(&node, &node)]), profile, "triple term");
    assert_eq!(data, before);
    data.check().unwrap();
}

#[test]
fn a_malformed_statement_is_an_error_that_names_the_node() {
    for (rest, words) in [
        (":n :p :o", "<urn:n> has no rdf:predicate"),
        (":n rdf:predicate :p; :n rdf:predicate :q", "has more than one rdf:predicate"),
        (":n rdf:predicate _:p", "a blank node cannot be the predicate"),
    ] {
        let data = dataset(&format!(":n rdf:subject :s; :n rdf:object :o; {rest}"));
        refused(data.default_graph().statement(&term(":n")), ErrorKind::Structure, words);
    }
}

#[test]
fn a_triple_term_is_one_node_that_each_graph_describes() {
    let mut data = dataset(":r :p <<( :a :b <<( _:c :d :e )>> )>>; :r :p <<( _:c :d :e )>> :g");
    data.create_graph(&term(":empty")).unwrap();
    data.set_prefix("ex", "urn:").unwrap();
    let mut expected = dataset(&format!(
        ":r :p _:outer; :r :p _:inner :g; {}; {}; {}",
        form("_:outer", [":a", ":b", "_:inner"], ""),
        form("_:inner", ["_:c", ":d", ":e"], ""),
        form("_:inner", ["_:c", ":d", ":e"], ":g"),
    ));
    expected.create_graph(&term(":empty")).unwrap();
    let plain = data.to_rdf11().unwrap();
    assert!(plain.is_isomorphic(&expected).unwrap());
    assert_eq!(plain.namespace("ex"), Some("urn:"));
    assert_eq!(expected.to_rdf12().unwrap(), data);
}

#[test]
fn what_rdf_11_cannot_hold_is_refused() {
    for (lines, words) in [
        (":s :p \"a\"@ar--rtl", "base direction"),
        (":s :p <<( :s :p \"a\"@ar--rtl )>>", "base direction"),
        (":s :p <<( \"a\" :p :o )>>", "subject of a triple term"),
        ("<<( :s :p :o )>> :p :o", "cannot be the subject"),
    ] {
        refused(in_profile(Profile::Generalized, lines).to_rdf11(), ErrorKind::Profile, words);
    }
    let mixed = dataset(&format!(":s :p <<( :a :b :c )>>; {}", form("_:f", [":a"; 3], ":g")));
    refused(mixed.to_rdf11(), ErrorKind::Structure, "_:f is mixed with triple terms");
    refused(mixed.to_rdf12(), ErrorKind::Structure, "_:f is mixed with triple terms");
}

#[test]
fn a_malformed_encoding_is_an_error_that_names_the_form() {
    let good = form("_:f", [":a", ":b", ":c"], "");
    let cycle = [form("_:x", [":a", ":b", "_:y"], ""), form("_:y", [":a", ":b", "_:x"], "")];
    for (more, words) in [
        ("_:x rdf:type rdf:PropositionForm :g", "<urn:g>, the proposition form _:x has no rdf:"),
        ("_:f O :d", "_:f has more than one rdf:propositionFormObject"),
        ("_:f :p :o", "_:f has a further property"),
        ("_:f rdf:type :Other", "_:f has a further property"),
        (":s :p _:f :g", "_:f is used in a graph that does not describe it"),
        (":s :p :o _:f", "_:f names a graph"),
        (&form("_:x", ["_:f", ":b", ":c"], ""), "_:f is the subject of another"),
        (&form("_:x", [":a", "_:f", ":c"], ""), "_:x is not of a triple"),
        (&form("_:x", ["\"a\"", ":b", ":c"], ""), "_:x is not of a triple"),
        (&form("_:x", [":a", ":b", "_:x"], ""), "_:x is cyclic"),
        (&cycle.join(";"), "is cyclic"),
    ] {
        refused(dataset(&format!("{good}; {more}")).to_rdf12(), ErrorKind::Structure, words);
    }
}

#[test]
fn decoding_drops_unused_forms_and_leaves_iris_alone() {
    let named = form(":f", [":a", ":b", ":c"], "");
    let data = dataset(&format!("{named}; {}", form("_:f", [":a", ":b", ":c"], "")));
    assert_eq!(data.to_rdf12().unwrap(), dataset(&named));
}

#[test]
fn forms_nest_up_to_the_limit() {
    let chain = |depth| {
        let link = |n| form(&format!("_:{n}"), [":a", ":b", &format!("_:{}", n + 1)], "");
        dataset(&format!(":s :p _:0; {}", Vec::from_iter((0..depth).map(link)).join(";")))
    };
    let deepest = chain(limits::TRIPLE_TERM_NESTING).to_rdf12().unwrap();
    assert_eq!(deepest.to_rdf11().unwrap().to_rdf12().unwrap(), deepest);
    assert!(deepest.default_graph().reifiers(deepest.iter().next().unwrap().triple()).is_empty());
    refused(chain(limits::TRIPLE_TERM_NESTING + 1).to_rdf12(), ErrorKind::Limit, "form _:0");
    refused(chain(10_000).to_rdf12(), ErrorKind::Limit, "nested past the limit");
}

fn one_of(words: &'static [&str]) -> impl Strategy<Value = Term> + Clone {
    proptest::sample::select(words).prop_map(term)
}

fn triples(objects: impl Strategy<Value = Term>) -> impl Strategy<Value = Triple> {
    (one_of(&[":a", "_:b"]), one_of(&[":p", "rdf:type"]), objects)
        .prop_map(|(s, p, o)| Triple::new(s, p, o))
}

fn objects() -> impl Strategy<Value = Term> {
    let flat = one_of(&[":a", "_:b", "\"c\"@en", "rdf:nil"]);
    flat.prop_recursive(3, 4, 1, |inner| triples(inner).prop_map(|it| it.try_into().unwrap()))
}

fn graphs() -> impl Strategy<Value = GraphName> {
    prop_oneof![Just(GraphName::Default), one_of(&[":g", "_:b"]).prop_map(Into::into)]
}

proptest! {
    #![proptest_config(seeded(256, 8))]

    #[test]
    fn lists_and_containers_read_back(items in vec(objects(), 0..24), cut in 0..24_usize, graph in graphs()) {
        let mut data = Dataset::new();
        let head = data.insert_list(&graph, &items).unwrap();
        prop_assert_eq!(data.len(), 2 * items.len());
        let (first, second) = items.split_at(cut.min(items.len()));
        let kinds = [(ContainerKind::Bag, rdf::BAG), (ContainerKind::Seq, rdf::SEQ), (ContainerKind::Alt, rdf::ALT)];
        for (kind, class) in kinds {
            let node = Term::fresh_blank_node();
            data.insert_members(&graph, &node, kind, first).unwrap();
            data.insert_members(&graph, &node, kind, second).unwrap();
            prop_assert_eq!(&data.graph(&graph).members(&node), &items);
            prop_assert!(data.graph(&graph).objects(&node, rdf::TYPE).iter().eq([class]));
        }
        prop_assert_eq!(data.graph(&graph).list(&head).unwrap(), items);
    }

    #[test]
    fn statements_and_reifiers_are_found_by_their_triple(said in vec((triples(objects()), graphs()), 1..16)) {
        let (mut data, source) = (Dataset::new(), term(":source"));
        let node = |kind: &str, at: usize| term(&format!(":{kind}{at}"));
        for (at, (triple, graph)) in said.iter().enumerate() {
            data.insert_statement(graph, &node("s", at), triple).unwrap();
            data.annotate(graph, &node("r", at), triple, [(&source, node("v", at))]).unwrap();
        }
        for (at, (triple, graph)) in said.iter().enumerate() {
            prop_assert!(!data.union_graph().contains(triple));
            for (view, all) in [(data.graph(graph), false), (data.union_graph(), true)] {
                let same = (0..said.len()).filter(|&n| said[n].0 == *triple && (all || said[n].1 == *graph));
                let nodes = |kind| BTreeSet::from_iter(same.clone().map(|n| node(kind, n)));
                let notes = same.clone().map(|n| Triple::new(node("r", n), &source, node("v", n)));
                let found = view.annotations(triple).into_iter().map(Triple::from);
                prop_assert_eq!(BTreeSet::from_iter(found), notes.collect());
                prop_assert_eq!(view.statement(&node("s", at)).unwrap(), triple.as_ref());
                prop_assert_eq!(nodes("s"), view.statements_of(triple).iter().map(Term::from).collect());
                prop_assert_eq!(nodes("r"), view.reifiers(triple).iter().map(Term::from).collect());
            }
        }
    }

    #[test]
    fn the_encoding_is_reversible_and_idempotent(quads in vec((triples(objects()), graphs()), 0..16)) {
        let mut data = Dataset::new();
        data.try_extend(quads.into_iter().map(|(triple, graph)| Quad::from(triple).in_graph(graph))).unwrap();
        let forms = data.iter().flat_map(|quad| {
            let nested = std::iter::successors(quad.object.as_triple(), |it| it.object.as_triple());
            nested.map(move |triple| (quad.graph, triple))
        });
        let plain = data.to_rdf11().unwrap();
        prop_assert_eq!(plain.profile(), Profile::Rdf11);
        prop_assert_eq!(plain.len(), data.len() + 4 * BTreeSet::from_iter(forms).len());
        prop_assert_eq!(&plain.to_rdf11().unwrap(), &plain);
        prop_assert_eq!(&plain.to_rdf12().unwrap(), &data);
        prop_assert_eq!(data.to_rdf12().unwrap(), data);
    }
}
