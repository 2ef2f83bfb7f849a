//! Inferences that a store keeps current.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use quadrille::entailment::{Reasoner, Regime, Scope};
use quadrille::vocab::rdf;
use quadrille::{Dataset, ErrorKind, GraphName, Pattern, Quad, Store};
use test_support::{data_path, iri, quad_lines, seeded};

#[cfg(feature = "sparql")]
use crate::sparql_rules::rules;
use crate::{inferred, trig};

/// The kept graph is what `infer` gives afresh.
#[track_caller]
fn assert_current(store: &Store, reasoner: &Reasoner) {
    let mut data = Dataset::clone(&store.read());
    let kept = data.graph(&iri("kept")).to_dataset().unwrap();
    data.drop_graph(&iri("kept")).unwrap();
    let expected = inferred(reasoner, &data);
    let [extra, missing] =
        [kept.difference(&expected), expected.difference(&kept)].map(|it| quad_lines(&it));
    assert!(
        extra.is_empty() && missing.is_empty(),
        "too many: {extra:#?}\ntoo few: {missing:#?}\nfrom {data:#?}"
    );
}

fn union(regime: Regime) -> Reasoner {
    Reasoner::new(regime).scope(Scope::Union)
}

fn keeping(text: &str) -> Store {
    let store = Store::from(trig(text));
    store.keep_inferred(union(Regime::OwlRl), iri("kept")).unwrap();
    store
}

fn edit(store: &Store, change: impl FnOnce(&mut Dataset)) -> quadrille::Result<()> {
    store.write(|data| {
        change(data);
        Ok(())
    })
}

#[test]
fn a_commit_holds_its_consequences_and_a_folder_its_reasoner() {
    let folder = tempfile::tempdir().unwrap();
    let reasoner = union(Regime::OwlRl);
    let (p, x, y) = (iri("p"), quadrille::var("x"), quadrille::var("a b"));
    let rule = quadrille::entailment::Rules::new().rule(
        [quadrille::Clause::new(x.clone(), &iri("has"), "a\nb")],
        [quadrille::Clause::new(x, &p, y)],
    );
    let reasoner = reasoner.rules(rule.unwrap());
    Store::open(&folder).unwrap().keep_inferred(reasoner.clone(), iri("kept")).unwrap();
    let replica = Store::new();
    for text in [":p a owl:SymmetricProperty .", ":a :p :b .", ":g { :b :p :c }"] {
        let store = Store::open(&folder).unwrap();
        let (before, mut commits) = store.read_and_subscribe();
        store.write(|data| data.try_extend(&trig(text))).unwrap();
        assert_current(&store, &reasoner);
        assert_eq!(
            commits.next().unwrap().unwrap().changes(),
            &store.read().changes_since(&before)
        );
        let version = store.version();
        store.keep_inferred(reasoner.clone(), iri("kept")).unwrap();
        assert_eq!(replica.follow(&folder).unwrap(), version);
        assert_eq!(replica.read(), store.read());
    }
    let store = Store::open(&folder).unwrap();
    assert!(store.stop_inferring().unwrap() && store.state().reasoner().unwrap().is_none());
    assert_eq!(store.read().len(), 3);
}

#[test]
fn the_kept_graph_takes_no_writes_and_is_passed_over() {
    let kept = iri("kept");
    let store = keeping(":p a owl:SymmetricProperty . :g { :a :p :b }");
    let refused = |change: &dyn Fn(&mut Dataset)| {
        let error = edit(&store, change).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Mismatch, "{error}");
    };
    refused(&|data| _ = data.insert(Quad::new(iri("x"), iri("p"), 1).in_graph(&kept)));
    refused(&|data| _ = data.remove(Quad::new(iri("b"), iri("p"), iri("a")).in_graph(&kept)));
    refused(&|data| _ = data.drop_graph(&kept));

    store.write(|data| data.set(&iri("b"), &iri("p"), iri("c"))).unwrap();
    assert_eq!(store.read().graph(&kept).to_dataset().unwrap(), trig(":b :p :a . :c :p :b ."));
    assert_eq!(
        store.write(|data| Ok(data.remove_matching(Pattern::any().object(&iri("b"))))).unwrap(),
        1
    );
    assert_eq!(
        *store.read(),
        trig(":p a owl:SymmetricProperty . :b :p :c . :g { } :kept { :c :p :b }")
    );
    edit(&store, |data| *data = trig(":a owl:sameAs :b .")).unwrap();
    assert_current(&store, &union(Regime::OwlRl));
    edit(&store, Dataset::clear).unwrap();
    assert_eq!(*store.read(), trig(":kept { }"));
}

#[cfg(feature = "sparql")]
#[test]
fn an_update_works_on_what_was_asserted() {
    use quadrille::sparql::Update;
    for (text, left) in [("CLEAR ALL", 0), ("DROP NAMED", 1), ("DELETE WHERE { ?s <urn:p> ?o }", 1)]
    {
        for is_watched in [false, true] {
            let store = keeping(":p a owl:SymmetricProperty . :g { :a :p :b }");
            let update = Update::parse(text).unwrap().union_default_graph();
            let update =
                if is_watched { update.cancellable(&quadrille::Cancel::new()) } else { update };
            store.write(|data| data.update(&update)).unwrap();
            assert_eq!(store.read().len(), left, "{text}");
        }
    }
}

#[test]
fn a_graph_with_other_triples_is_not_overwritten() {
    let store = Store::from(trig(":a owl:sameAs :b . :kept { :b owl:sameAs :a } :g { :c :p 1 }"));
    let keep = |reasoner, name| store.keep_inferred(reasoner, iri(name));
    assert!(keep(union(Regime::OwlRl), "g").unwrap_err().to_string().contains("would be lost"));
    keep(Reasoner::new(Regime::Rdfs).schema(&iri("s")), "s").unwrap_err();
    assert_eq!(keep(union(Regime::OwlRl), "kept").unwrap(), 1);
    keep(union(Regime::Rdfs), "other").unwrap();
    assert!(!store.read().contains_graph(&iri("kept")));
}

#[cfg(feature = "shacl")]
#[test]
fn shapes_see_the_inferences_and_a_refusal_takes_them_back() {
    let store = keeping(":p rdfs:range :C .");
    let shapes = trig(
        "PREFIX sh: <http://www.w3.org/ns/shacl#> :S sh:targetClass :C ; sh:nodeKind sh:IRI .",
    );
    store.enforce(quadrille::shacl::Shapes::from_graph(shapes.default_graph()).unwrap()).unwrap();
    let error = store.write(|data| data.try_extend(&trig(":a :p _:b, 1, :c ."))).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Violation);
    store.write(|data| data.try_extend(&trig(":a :p :d ."))).unwrap();
    assert_eq!(store.read().graph(&iri("kept")).to_dataset().unwrap(), trig(":d a :C ."));
}

/// Fills a template's letters with random terms.
fn filled(templates: &'static [&'static str]) -> impl Strategy<Value = String> {
    let [nodes, classes, predicates] =
        [&[":a", ":b", ":c", ":d"][..], &[":A", ":B", ":C"], &[":p", ":q", ":r"]]
            .map(|terms| [select(terms), select(terms), select(terms)]);
    (select(templates), nodes, classes, predicates).prop_map(
        |(text, nodes, classes, predicates)| {
            let letters = ["%x", "%y", "%z", "%C", "%D", "%E", "%p", "%q", "%r"];
            let values = letters.into_iter().zip([nodes, classes, predicates].concat());
            values.fold(text.to_owned(), |text, (letter, value)| text.replace(letter, value))
        },
    )
}

fn axiom() -> impl Strategy<Value = String> {
    filled(&[
        "%C rdfs:subClassOf %D .",
        "%p rdfs:subPropertyOf %q .",
        "%p rdfs:domain %C .",
        "%p rdfs:range %C .",
        "%p owl:inverseOf %q .",
        "%p a owl:TransitiveProperty .",
        "%p a owl:SymmetricProperty .",
        "%p a owl:FunctionalProperty .",
        "%p a owl:InverseFunctionalProperty .",
        "%C a owl:Class .",
        "%C owl:equivalentClass %D .",
        "%p owl:propertyChainAxiom (%q %r) .",
        "%C owl:hasKey (%p) .",
        "%C owl:intersectionOf (%D %E) .",
        "%C owl:unionOf (%D %E) .",
        "%C owl:oneOf (%x) .",
        "%C owl:onProperty %p ; owl:someValuesFrom %D .",
        "%C owl:onProperty %p ; owl:allValuesFrom %D .",
        "%C owl:onProperty %p ; owl:hasValue %x .",
        "%C owl:onProperty %p ; owl:maxCardinality 1 .",
        "%C owl:onProperty %p ; owl:someValuesFrom xsd:integer .",
        "%C owl:sameAs %D .",
        "%p owl:sameAs %q .",
        "%p rdfs:subPropertyOf rdf:type .",
        "rdfs:member rdfs:domain %C .",
        "rdfs:Resource rdfs:subClassOf %C .",
    ])
}

fn fact() -> impl Strategy<Value = String> {
    filled(&[
        "%x %p %y .",
        "%x %p %y .",
        "%x %p %y .",
        ":g { %x %p %y }",
        ":h { %x %p %y }",
        "%x a %C .",
        "%x a %C .",
        "%x %p 1 .",
        "%x %p 02 .",
        "%x owl:sameAs %y .",
        "_:n %p %x .",
        "%x rdf:_2 %y .",
        "%x %p <<( %y :in 'it' )>> .",
    ])
}

fn reasoner() -> impl Strategy<Value = Reasoner> {
    let regimes = select(&[
        Regime::OwlRl,
        Regime::OwlRl,
        Regime::OwlRl,
        Regime::Rdfs,
        Regime::Rdf,
        Regime::Simple,
    ]);
    let chosen = Scope::Graphs(vec![GraphName::Default, iri("g").into()]);
    let scopes = select(vec![
        Scope::Union,
        Scope::Union,
        Scope::Union,
        Scope::DefaultGraph,
        chosen,
        Scope::Merge,
        Scope::EachGraph,
    ]);
    let rule = filled(&[
        "{ ?x %p ?z } WHERE { ?x %q ?y . ?y %r ?z }",
        "{ ?y a %C } WHERE { ?x %p ?y FILTER (?x != ?y) }",
        "{ ?x %p ?m ; :seen 1 } WHERE { ?x %q ?n BIND (?n + 1 AS ?m) FILTER (COALESCE(?m < 4, true)) }",
        "{ ?x :lacks %C } WHERE { ?x %p [] FILTER NOT EXISTS { ?x a %C } }",
        "{ ?x :alone true } WHERE { ?x a %C FILTER NOT EXISTS { ?x %p ?y . ?y :lacks ?c } }",
        "{ ?x :all true } WHERE { ?x %p [] FILTER NOT EXISTS { ?x %q ?y FILTER NOT EXISTS { ?y :alone true } } }",
        "{ ?x a %C } WHERE { ?x %p ?y FILTER NOT EXISTS { ?y %q ?x } }",
    ]);
    (regimes, scopes, prop::bool::weighted(0.15), prop::collection::vec(rule, 0..4)).prop_map(
        |(regime, scope, is_all, own)| {
            let reasoner = Reasoner::new(regime).scope(scope);
            let reasoner = if is_all { reasoner.tautologies() } else { reasoner };
            #[cfg(feature = "sparql")]
            let reasoner = own.iter().fold(reasoner, |all, rule| {
                all.rules(rules(&format!("CONSTRUCT {rule}")).unwrap())
            });
            drop(own);
            reasoner
        },
    )
}

fn read(texts: &[String]) -> Dataset {
    trig(&texts.concat())
}

fn is_unstratified(error: &quadrille::Error) -> bool {
    error.to_string().starts_with("negation through recursion")
}

proptest! {
    #![proptest_config(seeded(1200, 32))]

    #[test]
    fn after_any_commit_the_kept_graph_is_what_infer_gives(
        reasoner in reasoner(),
        axioms in prop::collection::vec(axiom(), 0..6),
        facts in prop::collection::vec(fact(), 0..8),
        edits in prop::collection::vec(prop::collection::vec((prop_oneof![15 => fact(), 1 => axiom()], any::<Index>(), 0..5), 1..3), 10),
    ) {
        let store = Store::from(read(&[axioms, facts].concat()));
        if let Err(error) = store.keep_inferred(reasoner.clone(), iri("kept")) {
            prop_assert!(is_unstratified(&error), "{error}");
            return Ok(());
        }
        for edit in edits {
            let outcome = store.write(|data| {
                for (text, place, kind) in edit {
                    let is_fact = |quad: &Quad| quad.predicate == rdf::TYPE || quad.subject.as_iri().is_some_and(|it| ("urn:a"..="urn:d").contains(&it));
                    let asserted = data.iter().filter(|quad| quad.graph.as_term() != Some(iri("kept").as_ref())).map(Quad::from);
                    let old = Vec::from_iter(asserted.filter(|quad| kind == 0 || is_fact(quad)));
                    if kind < 3 && !old.is_empty() {
                        data.remove(place.get(&old));
                    }
                    if kind == 1 {
                        // This finds no Skolem IRI, but frees the unused terms so that their ids are used again.
                        data.deskolemize()?;
                    }
                    if kind % 3 == 1 || kind == 3 {
                        data.try_extend(&read(&[text]))?;
                    }
                }
                Ok(())
            });
            prop_assert!(outcome.as_ref().err().is_none_or(is_unstratified), "{outcome:?}");
            assert_current(&store, &reasoner);
        }
    }

    #[test]
    fn whatever_owl_infers_has_a_proof_from_what_was_asserted(
        axioms in prop::collection::vec(axiom(), 1..6),
        facts in prop::collection::vec(fact(), 1..8),
        place in any::<Index>(),
    ) {
        let data = read(&[axioms, facts].concat());
        let reasoner = union(Regime::OwlRl);
        let found = inferred(&reasoner, &data);
        if let Some(quad) = found.iter().nth(place.index(found.len().max(1))) {
            let proof = reasoner.explain(&data, quad.triple()).unwrap().unwrap();
            let premises = test_support::dataset(proof.asserted());
            prop_assert!(proof.asserted().all(|triple| data.union_graph().contains(triple)));
            prop_assert!(inferred(&reasoner, &premises).contains(quad), "{proof}");
        }
    }

    #[test]
    fn each_graph_is_closed_as_if_it_were_alone_with_the_schema(
        axioms in prop::collection::vec(axiom(), 0..5),
        graphs in prop::collection::vec(prop::collection::vec(prop_oneof![3 => fact(), 1 => axiom()], 0..5), 3),
    ) {
        let mut data = read(&axioms);
        let reasoner = union(Regime::OwlRl);
        let schema = data.clone();
        let mut expected = inferred(&reasoner, &schema);
        for (at, texts) in graphs.iter().enumerate() {
            let own = read(texts);
            data.graph_mut(iri(at)).replace(own.union_graph()).unwrap();
            let alone = data.graphs([GraphName::Default, iri(at).into()].iter()).graph().to_dataset().unwrap();
            expected = expected.union(&inferred(&reasoner, &alone)).unwrap();
        }
        let each = reasoner.scope(Scope::EachGraph).schema(&GraphName::Default);
        prop_assert_eq!(quad_lines(&inferred(&each, &data)), quad_lines(&expected));
    }
}

#[test]
#[ignore = "needs QUADRILLE_DATA"]
fn the_kept_graph_follows_edits_to_brick() {
    let mut data = Dataset::new();
    for file in quadrille::files::Folder::list(data_path("brick"), None).unwrap().files {
        data.import_path(file.path).unwrap();
    }
    let edited = test_support::shuffled(data.iter().map(Quad::from));
    let reasoner = union(Regime::OwlRl);
    let store = Store::from(data);
    assert!(store.keep_inferred(reasoner.clone(), iri("kept")).unwrap() > 100_000);
    for quads in edited.chunks(20).take(4) {
        for quad in quads {
            store.write(|data| Ok(data.remove(quad))).unwrap();
        }
        assert_current(&store, &reasoner);
        for quad in &quads[..10] {
            store.write(|data| data.insert(quad)).unwrap();
        }
        assert_current(&store, &reasoner);
    }
}
