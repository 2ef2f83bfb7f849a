//! OWL 2 RL, and rules that are built from clauses.

use std::time::Duration;

use quadrille::entailment::{Reasoner, Regime, Rules, Scope};
use quadrille::{Budget, Cancel, Clause, Dataset, ErrorKind, Term, var};
use test_support::iri;

use crate::{inferred, trig};

fn owl() -> Reasoner {
    Reasoner::new(Regime::OwlRl)
}

#[test]
fn only_what_says_something_is_inferred() {
    let data = ":C a owl:Class . :p a owl:ObjectProperty ; owl:inverseOf :q ; rdfs:range :C . :a :p :b, 1 .";
    assert_eq!(inferred(&owl(), &trig(data)), trig(":b :q :a ; a :C ."));
    let all = inferred(&owl().tautologies(), &trig(data));
    assert!(
        trig(":b a owl:Thing ; owl:sameAs :b . :C rdfs:subClassOf :C .")
            .difference(&all)
            .is_empty()
    );
}

#[test]
fn keys_values_and_datatypes_go_by_value() {
    for (data, conclusion) in [
        (
            ":C owl:hasKey (:k) . :a a :C ; :k 1 . :b a :C ; :k '01'^^xsd:byte .",
            ":a owl:sameAs :b .",
        ),
        (
            ":k a owl:InverseFunctionalProperty . :a :k 1.0 . :b :k '+1'^^xsd:int .",
            ":a owl:sameAs :b .",
        ),
        (":R owl:onProperty :p ; owl:hasValue true . :a :p '1'^^xsd:boolean .", ":a a :R ."),
        (":R owl:onProperty :p ; owl:someValuesFrom xsd:byte . :a :p 5 .", ":a a :R ."),
        (
            ":R owl:onProperty :p ; owl:maxCardinality 1 . :a a :R ; :p :b, :c .",
            ":b owl:sameAs :c .",
        ),
    ] {
        assert!(trig(conclusion).difference(&inferred(&owl(), &trig(data))).is_empty(), "{data}");
        assert!(owl().entails(&trig(data), &trig(conclusion)).unwrap(), "{data}");
    }
    assert!(
        inferred(&owl(), &trig(":R owl:onProperty :p ; owl:someValuesFrom xsd:byte . :a :p 500 ."))
            .is_empty()
    );
}

#[test]
fn a_clash_names_its_rule_and_its_triples() {
    let clashing =
        ":A owl:disjointWith :B . :p rdfs:domain :A . :x :p 1 ; owl:sameAs :y . :y a :B .";
    let clash = owl().inconsistency(&trig(&format!("{clashing} :z a :A ."))).unwrap().unwrap();
    assert_eq!(test_support::dataset(clash.triples()), trig(clashing));
    assert!(clash.to_string().starts_with("by cax-dw"), "{clash}");
    let functional = |values| {
        owl()
            .inconsistency(&trig(&format!(":p a owl:FunctionalProperty . :a :p {values} .")))
            .unwrap()
    };
    assert!(functional("1, 2").is_some() && functional("1, 1.0").is_none());
    for (twice, is_clash) in [(":a :b :a", true), (":a :b :c", false)] {
        let data = trig(&format!("[] a owl:AllDifferent ; owl:members ({twice}) ."));
        assert_eq!(owl().inconsistency(&data).unwrap().is_some(), is_clash);
    }
}

#[test]
fn a_group_of_names_costs_what_it_implies() {
    let group = |names: usize| {
        let links =
            (0..names).map(|n| format!(":n{n} owl:sameAs :n{} ; :p {n} .", (n + 1) % names));
        trig(&format!(":p rdfs:subPropertyOf :q . {}", String::from_iter(links)))
    };
    let implied = 3 * 300 * 300;
    let reasoner = owl().budget(Budget::steps(50 * implied as u64));
    assert_eq!(inferred(&reasoner, &group(300)).len(), implied - 3 * 300);
    assert_eq!(
        reasoner.infer(&mut group(3000), &iri("out")).unwrap_err().kind(),
        ErrorKind::Budget
    );
    let hurried =
        owl().budget(Budget::steps(1 << 40)).cancellable(&Cancel::after(Duration::from_millis(20)));
    assert_eq!(
        hurried.infer(&mut group(3000), &iri("out")).unwrap_err().kind(),
        ErrorKind::TimedOut
    );
}

#[test]
fn clauses_make_rules() {
    let [p, q, r] = ["p", "q", "r"].map(iri);
    let link = |from, predicate, to| Clause::new(var(from), predicate, var(to));
    let rules = Rules::new()
        .rule_unless([link("x", &r, "y")], [link("x", &p, "y")], [link("y", &q, "z")])
        .unwrap();
    let reasoner =
        Reasoner::new(Regime::Rdfs).rules(rules.clone()).scope(Scope::EachGraph).schema(&iri("s"));
    let data = trig(":s { :o rdfs:subPropertyOf :q . :a :p :b, :c } :b :o 1 . :g { :d :p :b } ");
    let found = inferred(&reasoner, &data);
    assert_eq!(found.count(quadrille::Pattern::any().predicate(&r)), 3);
    let found = inferred(&reasoner.scope(Scope::Union), &data);
    assert_eq!(Vec::from_iter(found.objects(&iri("a"), &r).iter()), [iri("c")]);

    let fault = |rules: quadrille::Result<Rules>| rules.unwrap_err().to_string();
    let cycle = fault(rules.clone().rule([link("x", &q, "y")], [link("x", &r, "y")]));
    assert!(cycle.ends_with("rule 1 needs the absence of <urn:q>, which follows from rule 2, which follows from <urn:r>, which follows from rule 1"), "{cycle}");
    assert!(fault(Rules::new().rule([link("x", &q, "z")], [link("x", &r, "y")])).contains("?z"));
    let blank = Term::fresh_blank_node();
    assert!(fault(Rules::new().rule([Clause::new(&blank, &q, 1)], [])).contains("blank node"));
    assert!(
        fault(Rules::new().rule([link("x", &q, "y").graph(&p)], [link("x", &r, "y")]))
            .contains("no graph")
    );

    // The schema can close a cycle too.
    let mut data: Dataset = trig(":r rdfs:subPropertyOf :q . :a :p :b .");
    let error = Reasoner::new(Regime::Rdfs).rules(rules).infer(&mut data, &iri("out")).unwrap_err();
    assert!(error.to_string().contains("negation through recursion"), "{error}");
}
