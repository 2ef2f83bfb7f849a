//! Datatypes, scopes, budgets and sizes, case by case.

use quadrille::entailment::{Reasoner, Regime, Scope};
use quadrille::value::Datatypes;
use quadrille::vocab::{rdf, rdfs, xsd};
use quadrille::{Budget, Dataset, ErrorKind, GraphNameRef, Profile, Quad, Term, Triple};
use test_support::{data_path, dataset};

use crate::model::triples;
use crate::trig;

fn name(local: impl std::fmt::Display) -> Term {
    Term::iri(format!("urn:{local}")).unwrap()
}

fn entails(reasoner: &Reasoner, premises: &str, conclusion: &str) -> bool {
    reasoner.entails(&trig(premises), &trig(conclusion)).unwrap()
}

#[test]
fn the_examples_that_need_generalized_triples_follow() {
    let strings = (":a :p 'x' . :b :q 'x' .", ":a :p _:s . :b :q _:s . _:s a xsd:string .");
    assert!(entails(&Reasoner::new(Regime::Rdf), strings.0, strings.1));
    assert!(!entails(&Reasoner::new(Regime::Simple), strings.0, strings.1));
    let blank = (":a rdfs:subPropertyOf _:b . _:b rdfs:domain :c . :d :a :e .", ":d a :c .");
    assert!(entails(&Reasoner::new(Regime::Rdfs), blank.0, blank.1));
    assert!(!entails(&Reasoner::new(Regime::Rdf), blank.0, blank.1));
}

#[test]
fn tautologies_follow_from_nothing() {
    let reasoner = Reasoner::new(Regime::Rdfs);
    for truth in [
        ":new a rdfs:Resource .",
        "rdf:_77 rdfs:subPropertyOf rdfs:member .",
        "[] a rdfs:Proposition .",
        "[] a xsd:date .",
        "[] a xsd:byte, xsd:negativeInteger .",
    ] {
        assert!(entails(&reasoner, "", truth), "{truth}");
    }
    for other in [
        "rdf:_01 a rdf:Property .",
        ":new a rdfs:Class .",
        "[] a xsd:date, xsd:time .",
        "xsd:int rdfs:subClassOf xsd:long .",
    ] {
        assert!(!entails(&reasoner, "", other), "{other}");
    }
}

#[test]
fn literals_are_values_only_for_recognized_datatypes() {
    let with = |iris: &[quadrille::TermRef<'static>]| {
        let datatypes = iris.iter().copied().try_fold(Datatypes::none(), Datatypes::with);
        Reasoner::new(Regime::Simple).datatypes(datatypes.unwrap())
    };
    let (premises, conclusion) =
        (":a :p 01 . :b :p <<( :s :p 1.0 )>> .", ":a :p _:n . :b :p <<( :s :p _:n )>> .");
    assert!(entails(&with(&[xsd::INTEGER, xsd::DECIMAL]), premises, conclusion));
    assert!(!entails(&with(&[xsd::INTEGER]), premises, conclusion));
    assert!(!entails(&with(&[xsd::INTEGER]), ":a :p 1 .", ":a :p 'one'^^xsd:integer ."));
    let contradiction = trig(":a :p 'one'^^xsd:integer .");
    let error =
        with(&[xsd::INTEGER]).entails(&contradiction, &trig(":any :thing 1 .")).unwrap_err();
    assert!(error.kind() == ErrorKind::Inconsistent && error.message().contains("\"one\""));
    assert!(with(&[xsd::INTEGER]).equivalent(&trig(":a :p 1, 01 ."), &trig(":a :p +1 .")).unwrap());
}

#[test]
fn a_value_is_in_every_datatype_that_has_it() {
    let reasoner = Reasoner::new(Regime::Rdf);
    assert!(entails(&reasoner, ":a :p 1.0 .", ":a :p [ a xsd:byte ] ."));
    assert!(!entails(&reasoner, ":a :p 300 .", ":a :p [ a xsd:byte ] ."));
    assert!(entails(&reasoner, ":a a xsd:int .", ":a a xsd:decimal ."));
    assert!(!entails(&reasoner, ":a a xsd:decimal .", ":a a xsd:int ."));
}

#[test]
fn a_registered_datatype_has_values_of_its_own() {
    let letters = |text: &str| text.chars().all(char::is_alphabetic).then(|| text.to_lowercase());
    let reasoner = Reasoner::new(Regime::Rdfs)
        .datatypes(Datatypes::none().register(&name("word"), letters).unwrap());
    assert!(entails(&reasoner, ":a :p 'Cat'^^:word .", ":a :p 'CAT'^^:word ."));
    assert!(!entails(&reasoner, ":a :p 'cat'^^:word .", ":a :p 'cat' ."));
    assert!(reasoner.inconsistency(&trig(":a a :word .")).unwrap().is_none());
    for clash in
        [":a :p 'c4t'^^:word .", ":a a :word, xsd:string .", ":p rdfs:range :word . :a :p 'cat' ."]
    {
        assert!(reasoner.inconsistency(&trig(clash)).unwrap().is_some(), "{clash}");
    }
}

#[test]
fn an_inconsistency_names_its_triples_and_no_others() {
    let noise = ":n :p 7, 'text' . :q rdfs:range xsd:decimal . :n :q 1, 2.5 . :m a xsd:int, xsd:positiveInteger .";
    let reasoner = Reasoner::new(Regime::Rdfs);
    assert_eq!(reasoner.inconsistency(&trig(noise)).unwrap(), None);
    for (cause, words) in [
        (":a :r <<( :a :r 'x'^^xsd:int )>> .", "is ill-typed"),
        (":r rdfs:range :C . :C rdfs:subClassOf xsd:byte . :a :r 300 .", "not one of its values"),
        (":r rdfs:range xsd:date . :a :r 007 .", "not one of its values"),
        (":a a xsd:boolean, xsd:integer .", "no value in common"),
        (
            ":r rdfs:domain xsd:negativeInteger . :a :r :b ; a xsd:unsignedInt .",
            "no value in common",
        ),
        ("xsd:double rdfs:subClassOf xsd:float .", "must be in"),
        ("xsd:long rdfs:subClassOf xsd:short .", "the value"),
        ("rdfs:Literal rdfs:subClassOf xsd:string .", "must be in"),
        ("xsd:date a xsd:string .", "not one of its values"),
    ] {
        let clash =
            reasoner.inconsistency(&trig(&format!("{noise} {cause}"))).unwrap().expect(cause);
        assert!(clash.to_string().contains(words), "{cause}: {clash}");
        let mut named = Dataset::new();
        named.try_extend(clash.triples()).unwrap();
        assert!(reasoner.inconsistency(&named).unwrap().is_some(), "{cause}: {named:?}");
        if !cause.starts_with("rdfs:Literal") {
            assert_eq!(triples(&named), triples(&trig(cause)));
        }
    }
}

#[test]
fn the_scope_chooses_what_counts() {
    let premises =
        ":a :p :b . :g { _:x a :Cat } :h { _:x :p :b } :schema { :Cat rdfs:subClassOf :Animal }";
    let rdfs = |scope| Reasoner::new(Regime::Rdfs).scope(scope);
    let holds = |scope, conclusion| entails(&rdfs(scope), premises, conclusion);
    assert!(holds(Scope::DefaultGraph, ":a :p :b .") && !holds(Scope::DefaultGraph, "[] a :Cat ."));
    assert!(holds(Scope::Union, "[] a :Animal ; :p :b ."));
    assert!(holds(Scope::Merge, "[] a :Animal .") && !holds(Scope::Merge, "[] a :Cat ; :p :b ."));
    assert!(
        holds(Scope::NamedGraph(name("g")), "[] a :Cat .")
            && !holds(Scope::NamedGraph(name("h")), "[] a :Cat .")
    );
    assert!(
        holds(Scope::EachGraph, ":g { [] a :Cat }") && !holds(Scope::EachGraph, ":h { [] a :Cat }")
    );
    assert!(
        !holds(Scope::EachGraph, ":g { [] a :Animal }")
            && !holds(Scope::EachGraph, ":other { [] a :Cat }")
    );
    assert!(entails(
        &rdfs(Scope::EachGraph).schema(&name("schema")),
        premises,
        ":g { [] a :Animal }"
    ));

    let apart = trig(":g { _:x a xsd:int } :h { _:x a xsd:date }");
    let is_consistent = |scope| rdfs(scope).inconsistency(&apart).unwrap().is_none();
    assert_eq!(
        [Scope::Union, Scope::Merge, Scope::EachGraph].map(is_consistent),
        [false, true, true]
    );
}

#[test]
fn a_merge_infers_about_the_dataset_s_own_blank_nodes() {
    let mut data = trig(
        ":g { _:x rdfs:domain :C } :h { :p rdfs:subPropertyOf _:x ; rdfs:range :D . :a :p _:x }",
    );
    let (reasoner, node) =
        (Reasoner::new(Regime::Rdfs).scope(Scope::Merge), Term::blank_node("x").unwrap());
    let claim = Triple::new(&node, rdf::TYPE, name("D"));
    assert_eq!(reasoner.explain(&data, &claim).unwrap().unwrap().asserted().count(), 2);
    reasoner.infer(&mut data, GraphNameRef::Default).unwrap();
    data.check().unwrap();
    assert!(data.contains(&claim) && !data.contains(Triple::new(name("a"), rdf::TYPE, name("C"))));
}

#[test]
fn an_explanation_prints_as_numbered_lines() {
    let data = trig(":tom a :Cat . :Cat rdfs:subClassOf :Animal .");
    let explain = |class| {
        Reasoner::new(Regime::Rdfs)
            .explain(&data, &Triple::new(name("tom"), rdf::TYPE, name(class)))
            .unwrap()
    };
    let (a, below) = (rdf::TYPE, rdfs::SUB_CLASS_OF);
    let lines = [
        format!("1. <urn:Cat> {below} <urn:Animal> . # asserted"),
        format!("2. <urn:tom> {a} <urn:Cat> . # asserted"),
        format!("3. <urn:tom> {a} <urn:Animal> . # rdfs9 from 1 and 2"),
    ];
    assert_eq!(explain("Animal").unwrap().to_string(), lines.join("\n"));
    assert_eq!(explain("Dog"), None);
}

#[test]
fn inference_keeps_literals_and_the_profile() {
    let mut data = Dataset::with_profile(Profile::Rdf11);
    data.try_extend(&trig(":p rdfs:subPropertyOf :q ; rdfs:range :C . :a :p 007, 7 .")).unwrap();
    let (reasoner, before) = (Reasoner::new(Regime::Rdfs), data.clone());
    assert_eq!(
        reasoner.infer(&mut data, &Term::literal("no name")).unwrap_err().kind(),
        ErrorKind::Profile
    );
    assert_eq!(data, before);
    assert!(reasoner.infer(&mut data, GraphNameRef::Default).unwrap() > 0);
    data.check().unwrap();
    assert_eq!(data.objects(&name("a"), &name("q")), data.objects(&name("a"), &name("p")));
    assert!(data.subjects(rdf::TYPE, name("C")).is_empty());
    assert_eq!(reasoner.infer(&mut data, GraphNameRef::Default).unwrap(), 0);
}

fn chain(predicate: &Term, node: impl Fn(usize) -> Term, length: usize) -> Dataset {
    dataset((0..length).map(|n| Quad::new(node(n), predicate, node(n + 1))))
}

#[test]
fn a_deep_hierarchy_is_closed_or_runs_out_of_budget() {
    let mut data = chain(&rdfs::SUB_CLASS_OF.into(), name, 400);
    data.insert(Quad::new(name("thing"), rdf::TYPE, name(0))).unwrap();
    let (reasoner, before) = (Reasoner::new(Regime::Rdfs), data.clone());
    let error =
        reasoner.clone().budget(Budget::steps(10_000)).infer(&mut data, &name("g")).unwrap_err();
    assert_eq!((error.kind(), &data), (ErrorKind::Budget, &before));
    let top = Triple::new(name("thing"), rdf::TYPE, name(400));
    assert_eq!(reasoner.explain(&data, &top).unwrap().unwrap().asserted().count(), 401);
    reasoner.infer(&mut data, &name("g")).unwrap();
    assert_eq!(data.count(quadrille::Pattern::any().predicate(rdfs::SUB_CLASS_OF)), 400 * 401 / 2);
    assert_eq!(before.default_graph().subclasses(&name(400)).len(), 400);
}

#[test]
fn a_long_chain_of_blank_nodes_needs_no_stack_and_no_budget() {
    let node = |n| if n == 0 { name("start") } else { Term::blank_node(format!("n{n}")).unwrap() };
    let data = chain(&name("next"), node, 30_000);
    let reasoner = Reasoner::new(Regime::Simple).budget(Budget::steps(0));
    assert!(reasoner.entails(&data, &data).unwrap());
    assert!(!reasoner.entails(&data, &chain(&name("next"), node, 30_001)).unwrap());
    assert_eq!(data.default_graph().lean_core(Budget::steps(0)).unwrap(), data);
}

#[test]
fn the_children_of_a_hub_are_matched_one_by_one_with_no_budget() {
    let children = |count: usize, values: usize| {
        trig(&String::from_iter(
            (0..count).map(|n| format!("_:hub :child [ :value {} ] . ", n % values)),
        ))
    };
    let data = children(5000, 50);
    let reasoner = Reasoner::new(Regime::Simple).budget(Budget::steps(0));
    assert!(reasoner.entails(&data, &data).unwrap());
    assert!(reasoner.entails(&children(50, 50), &data).unwrap());
    let core = data.default_graph().lean_core(Budget::steps(1000)).unwrap();
    assert!(core.is_isomorphic(&children(50, 50)).unwrap());
    assert!(!Reasoner::new(Regime::Simple).entails(&data, &children(5000, 51)).unwrap());
}

#[test]
fn a_hierarchy_is_closed_within_a_few_steps_for_each_triple_that_follows() {
    let links = 1000;
    let follow = links * (links + 1) / 2;
    let reasoner = Reasoner::new(Regime::Rdfs).budget(Budget::steps(10 * follow as u64));
    let upwards = chain(&rdfs::SUB_CLASS_OF.into(), name, links);
    let link = |n| Quad::new(name(n + 1), rdfs::SUB_CLASS_OF, name(n));
    for data in [upwards, dataset((0..links).map(link))] {
        assert!(reasoner.inconsistency(&data).unwrap().is_none());
    }
}

#[test]
fn a_hard_search_ends_with_its_budget() {
    let clique = |size: usize| {
        let pairs = (0..size * size).map(|n| (n / size, n % size)).filter(|(a, b)| a != b);
        trig(&String::from_iter(pairs.map(|(a, b)| format!("_:n{a} :p _:n{b} .\n"))))
    };
    let (budget, simple) = (Budget::steps(100_000), Reasoner::new(Regime::Simple));
    assert!(!simple.entails(&clique(4), &clique(5)).unwrap());
    assert_eq!(
        simple.budget(budget).entails(&clique(11), &clique(12)).unwrap_err().kind(),
        ErrorKind::Budget
    );
    assert_eq!(clique(12).default_graph().lean_core(budget).unwrap_err().kind(), ErrorKind::Budget);
}

#[test]
#[ignore = "needs QUADRILLE_DATA"]
fn real_data_entails_itself_and_its_core() {
    for file in ["samples/qudt-schema.ttl", "samples/fibo-people.rdf", "graphs.nq.gz"] {
        let mut data = Dataset::new();
        data.import_path(data_path(file)).unwrap();
        let core = data.union_graph().lean_core(Budget::default()).unwrap();
        assert!(core.default_graph().is_lean().unwrap(), "{file}");
        assert!(
            Reasoner::new(Regime::Simple).scope(Scope::Union).equivalent(&data, &core).unwrap(),
            "{file}"
        );
    }
}
