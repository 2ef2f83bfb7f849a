//! Random graphs, against the naive model.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::sample::select;
use quadrille::entailment::{Reasoner, Regime, Rule, Scope};
use quadrille::value::Datatypes;
use quadrille::vocab::rdfs;
use quadrille::{Budget, Dataset, Quad, Term, Triple};
use test_support::seeded;

use crate::model::{self, Triples, closure, has_instance, is_legal, triples};
use crate::trig;

const NODES: [&str; 6] = [":a", ":b", ":c", ":d", "_:x", "_:y"];
const LINKS: [&str; 5] =
    ["rdf:type", "rdfs:subClassOf", "rdfs:subPropertyOf", "rdfs:domain", "rdfs:range"];
const RARE: [&str; 8] = [
    "rdf:Property",
    "rdfs:Class",
    "rdfs:Resource",
    "rdfs:Datatype",
    "rdfs:ContainerMembershipProperty",
    "rdfs:Literal",
    "rdfs:Proposition",
    "rdf:_2",
];
const LEAVES: [&str; 4] = ["'text'", "'text'@en", "1", "<<( _:x :e 'inner' )>>"];

/// The vocabulary also stands where only data usually does.
fn schema_graph(size: usize) -> impl Strategy<Value = String> {
    let subject =
        || prop_oneof![6 => select(&NODES[..]), 2 => select(&LINKS[..]), 1 => select(&RARE[..])];
    let predicate = prop_oneof![2 => select(&LINKS[..]), 1 => select(&NODES[..4])];
    let object = prop_oneof![8 => subject(), 1 => select(&LEAVES[..])];
    let triple = (subject(), predicate, object).prop_map(|(s, p, o)| format!("{s} {p} {o} .\n"));
    prop::collection::vec(triple, 0..size).prop_map(|lines| lines.concat())
}

fn blank_graph(size: usize) -> impl Strategy<Value = String> {
    let node = || select(&["_:v", "_:w", "_:x", "_:y", "_:z", ":a"][..]).prop_map(str::to_owned);
    let object = prop_oneof![5 => node(), 1 => (node(), node()).prop_map(|(s, o)| format!("<<( {s} :p {o} )>>"))];
    let triple = (node(), select(&[":p", ":p", ":q"][..]), object)
        .prop_map(|(s, p, o)| format!("{s} {p} {o} .\n"));
    prop::collection::vec(triple, 0..size).prop_map(|lines| lines.concat())
}

fn rdfs() -> Reasoner {
    Reasoner::new(Regime::Rdfs).datatypes(Datatypes::none())
}

fn inferred(reasoner: &Reasoner, data: &Dataset) -> Triples {
    let (mut after, graph) = (data.clone(), Term::iri("urn:inferred").unwrap());
    let added = reasoner.infer(&mut after, &graph).unwrap();
    after.check().unwrap();
    let inferred = Triples::from_iter(after.graph(&graph).iter().map(Triple::from));
    after.drop_graph(&graph);
    assert_eq!((added, &after, after.stats().terms), (inferred.len(), data, data.stats().terms));
    inferred
}

fn expected(premises: &Triples) -> Triples {
    closure(premises).difference(premises).filter(|triple| is_legal(triple)).cloned().collect()
}

proptest! {
    #![proptest_config(seeded(96, 8))]

    #[test]
    fn the_closure_is_that_of_the_rules_applied_naively(text in schema_graph(9)) {
        let data = trig(&text);
        let all = expected(&triples(&data));
        prop_assert_eq!(&inferred(&rdfs().tautologies(), &data), &all);

        let always = closure(&triples(&trig("rdf:_2 a rdf:Property .")));
        let is_tautology = |triple: &Triple| {
            let Triple { subject, predicate, object } = triple;
            let is_inclusion = [rdfs::SUB_CLASS_OF, rdfs::SUB_PROPERTY_OF].contains(&predicate.as_ref());
            let is_of_class = [rdfs::SUB_CLASS_OF, quadrille::vocab::rdf::TYPE].contains(&predicate.as_ref());
            always.contains(triple) || is_inclusion && subject == object || is_of_class && *object == rdfs::RESOURCE
        };
        let wanted: Triples = all.into_iter().filter(|triple| !is_tautology(triple)).collect();
        prop_assert_eq!(inferred(&rdfs(), &data), wanted);
    }

    #[test]
    fn every_step_of_an_explanation_is_a_rule(text in schema_graph(9), pick: prop::sample::Index) {
        let data = trig(&text);
        let inferred = Vec::from_iter(inferred(&rdfs(), &data));
        let start = pick.index(inferred.len().max(1));
        for triple in inferred.iter().cycle().skip(start).step_by(7).take(6) {
            let explanation = rdfs().explain(&data, triple).unwrap().unwrap();
            let steps = explanation.steps();
            prop_assert_eq!(&steps.last().unwrap().triple, triple);
            for (at, step) in steps.iter().enumerate() {
                let premise = |nth: usize| &steps[..at][step.premises[nth]].triple;
                let claim = (step.rule, step.triple.clone());
                let holds = match (step.rule, step.premises.len()) {
                    (Rule::Asserted, 0) => data.contains(&step.triple),
                    (Rule::RdfD1a, 0) => step.triple.subject.as_blank_node().is_some(),
                    (Rule::Rdfs4, 0) => step.triple.object == rdfs::RESOURCE,
                    (_, 0) => model::given().contains(&claim) || model::from_one(&step.triple).contains(&claim),
                    (_, 1) => model::from_one(premise(0)).contains(&claim),
                    _ => model::from_two(premise(0), premise(1)).contains(&claim),
                };
                prop_assert!(holds, "step {} of\n{}", at + 1, explanation);
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(32, 8))]

    #[test]
    fn each_graph_is_closed_on_its_own_with_the_schema(texts in [schema_graph(4), schema_graph(4), schema_graph(4)]) {
        let [first, second, schema] = &texts;
        let data = trig(&format!("{first} :second {{ {second} }} :schema {{ {schema} }}"));
        let reasoner = rdfs().tautologies().scope(Scope::EachGraph).schema(&Term::iri("urn:schema").unwrap());
        let each = [first, second, ""].map(|text| {
            let own = triples(&trig(text));
            expected(&(&own | &triples(&trig(schema))))
        });
        prop_assert_eq!(inferred(&reasoner, &data), each.into_iter().flatten().collect());
        prop_assert_eq!(inferred(&reasoner.scope(Scope::Union), &data), expected(&triples(&data)));
    }

    #[test]
    fn rdfs_entailment_is_an_instance_in_the_closure(premises in schema_graph(9), claims in prop::collection::vec(schema_graph(3), 8)) {
        let data = trig(&premises);
        for claim in claims.iter().map(|claim| trig(claim)) {
            // The terms of a conclusion denote something too.
            let mut towards = triples(&data);
            for term in triples(&claim).into_iter().flat_map(|t| [t.subject, t.predicate, t.object]) {
                if term.as_iri().is_some() || term.as_literal().is_some() {
                    towards.insert(Triple::new(term, quadrille::vocab::rdf::TYPE, rdfs::RESOURCE));
                }
            }
            let follows = has_instance(&closure(&towards), &Vec::from_iter(triples(&claim)), &BTreeMap::new());
            prop_assert_eq!(rdfs().entails(&data, &claim).unwrap(), follows, "{:?}", claim);
        }
    }
}

proptest! {
    #![proptest_config(seeded(512, 8))]

    #[test]
    fn simple_entailment_is_an_instance_in_the_premises(premises in blank_graph(9), claim in blank_graph(5)) {
        let (premises, claim) = (trig(&premises), trig(&claim));
        let follows = has_instance(&triples(&premises), &Vec::from_iter(triples(&claim)), &BTreeMap::new());
        for reasoner in [Reasoner::new(Regime::Simple), Reasoner::new(Regime::Simple).scope(Scope::Merge)] {
            prop_assert_eq!(reasoner.entails(&premises, &claim).unwrap(), follows);
        }
    }

    #[test]
    fn a_hub_changes_no_answer(premises in blank_graph(9), claim in blank_graph(5), hubs in 1..3_usize) {
        // The nodes of the premises have all 70 marks or none, so one mark means as much as 70.
        let marked = |text: &str, nodes: &[&str], marks: usize| {
            let lines = nodes.iter().flat_map(|node| (0..marks).map(move |n| format!("{node} :mark {n} .\n")));
            trig(&(text.to_owned() + &String::from_iter(lines)))
        };
        let nodes = ["_:v", "_:w", "_:x", "_:y", "_:z", ":a"];
        let few = Vec::from_iter(triples(&marked(&claim, &nodes[..hubs], 1)));
        let follows = has_instance(&triples(&marked(&premises, &nodes, 1)), &few, &BTreeMap::new());
        let found = Reasoner::new(Regime::Simple).entails(&marked(&premises, &nodes, 70), &marked(&claim, &nodes[..hubs], 70));
        prop_assert_eq!(found.unwrap(), follows);
    }

    #[test]
    fn the_core_is_a_lean_subgraph_that_says_the_same(text in blank_graph(8)) {
        let is_lean = |graph: &Triples| graph.iter().all(|one| {
            let rest = graph.iter().filter(|triple| *triple != one).cloned().collect();
            !has_instance(&rest, &Vec::from_iter(graph.iter().cloned()), &BTreeMap::new())
        });
        let data = trig(&text);
        let core = data.default_graph().lean_core(Budget::default()).unwrap();
        core.check().unwrap();
        prop_assert_eq!(data.default_graph().is_lean().unwrap(), is_lean(&triples(&data)));
        prop_assert!(is_lean(&triples(&core)) && triples(&core).is_subset(&triples(&data)));
        prop_assert!(has_instance(&triples(&core), &Vec::from_iter(triples(&data)), &BTreeMap::new()));
    }

    #[test]
    fn hierarchies_agree_with_the_closure(links in prop::collection::vec((0..6, 0..4_usize, 0..6), 0..12)) {
        let name = |n| Term::iri(format!("urn:{n}")).unwrap();
        let mut data = trig(":kind rdfs:subPropertyOf rdf:type . :below :part rdfs:subClassOf . :part rdfs:subPropertyOf rdfs:subPropertyOf .");
        let predicates = [quadrille::vocab::rdf::TYPE.into(), rdfs::SUB_CLASS_OF.into(), Term::iri("urn:kind").unwrap(), Term::iri("urn:below").unwrap()];
        data.try_extend(links.iter().map(|&(s, p, o)| Quad::new(name(s), &predicates[p], name(o)))).unwrap();
        let mut closed = data.clone();
        rdfs().infer(&mut closed, quadrille::GraphNameRef::Default).unwrap();
        let (graph, others) = (data.default_graph(), |set: quadrille::TermSet<'_>, but: &Term| {
            BTreeSet::from_iter(set.iter().map(Term::from).filter(|term| term != but))
        });
        for class in (0..6).map(name) {
            prop_assert_eq!(graph.instances(&class), closed.subjects(quadrille::vocab::rdf::TYPE, &class));
            prop_assert!(!graph.subclasses(&class).contains(&class));
            prop_assert_eq!(others(graph.subclasses(&class), &class), others(closed.subjects(rdfs::SUB_CLASS_OF, &class), &class));
            prop_assert_eq!(others(graph.superclasses(&class), &class), others(closed.objects(&class, rdfs::SUB_CLASS_OF), &class));
        }
    }
}
