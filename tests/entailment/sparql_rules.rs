//! Rules that are written in SPARQL.

use quadrille::entailment::{Reasoner, Regime, Rule, Rules};
use quadrille::{ErrorKind, Result, Triple};
use test_support::iri;

use crate::{inferred, trig};

pub(crate) fn rules(text: &str) -> Result<Rules> {
    Rules::parse(&format!("PREFIX : <urn:> PREFIX owl: <http://www.w3.org/2002/07/owl#>\n{text}"))
}

fn simple(text: &str) -> Reasoner {
    Reasoner::new(Regime::Simple).rules(rules(text).unwrap())
}

#[test]
fn rules_compute_filter_and_deny_in_any_order() {
    let reasoner = simple(
        "CONSTRUCT { ?x a :Quiet } WHERE { ?x :in/^:in [] FILTER NOT EXISTS { ?x a :Loud } } ;
         CONSTRUCT { ?x a :Loud } WHERE { ?x :double ?d FILTER (?d > 5 && NOT EXISTS { ?x :muted ?m FILTER (?m) }) } ;
         CONSTRUCT { ?x :double ?d ; :seen true . ?d :of ?x } WHERE { ?x :level ?n BIND (?n * 2 AS ?d) } ;",
    );
    let data = trig(":a :level 3 ; :in :r . :b :level 4 ; :muted true ; :in :r . :c :level 'x' .");
    let expected = trig(
        ":a :double 6 ; :seen true ; a :Loud . :b :double 8 ; :seen true ; a :Quiet . :c :seen true .",
    );
    assert_eq!(inferred(&reasoner, &data), expected);
    let claim = Triple::new(iri("a"), quadrille::vocab::rdf::TYPE, iri("Loud"));
    let proof = reasoner.explain(&data, &claim).unwrap().unwrap();
    assert_eq!(
        Vec::from_iter(proof.steps().iter().map(|it| it.rule)),
        [Rule::Asserted, Rule::Custom(3), Rule::Custom(2)]
    );
    assert!(reasoner.entails(&data, &expected).unwrap());
}

#[test]
fn what_a_rule_cannot_have_is_named_at_its_line() {
    for (rule, words) in [
        ("{ [] :p ?x } WHERE { ?x a :C }", "blank node in its head"),
        ("{ ?x :p ?y } WHERE { ?x a :C }", "?y"),
        ("{ ?x :p ?y } WHERE { ?x a :C BIND (BNODE() AS ?y) }", "BNODE"),
        ("{ ?x :p ?y } WHERE { ?x a :C BIND (NOW() AS ?y) }", "NOW"),
        ("{ ?x :p ?y } WHERE { ?x :q+ ?y }", "a recursive one"),
        ("{ ?x :p ?y } WHERE { ?x a :C OPTIONAL { ?x :q ?y } }", "OPTIONAL"),
        ("{ ?x :p 1 } WHERE { ?x a :C FILTER (?typo > 1) }", "nothing has given it a value"),
        ("{ ?x :p 1 } WHERE { ?x a :C } LIMIT 1", "LIMIT"),
    ] {
        let error =
            rules(&format!("CONSTRUCT {{ ?x :q 1 }} WHERE {{ ?x a :D }} ;\nCONSTRUCT {rule}"))
                .unwrap_err();
        assert!(error.to_string().contains(words) && error.line() == Some(3), "{error}");
    }
    let error = rules("CONSTRUCT { ?x a :A } WHERE { ?x :p ?y FILTER NOT EXISTS { ?y a :A } }")
        .unwrap_err();
    assert!(
        error
            .to_string()
            .contains("negation through recursion: rule 1 needs the absence of the type <urn:A>"),
        "{error}"
    );
}

#[test]
fn a_rule_that_never_ends_is_stopped() {
    for next in ["?n + 1", "CONCAT(STR(?n), 'x')"] {
        let reasoner =
            simple(&format!("CONSTRUCT {{ ?x :n ?m }} WHERE {{ ?x :n ?n BIND ({next} AS ?m) }}"));
        let mut data = trig(":a :n 0 .");
        assert_eq!(reasoner.infer(&mut data, &iri("out")).unwrap_err().kind(), ErrorKind::Budget);
        assert_eq!(data, trig(":a :n 0 ."));
    }
}
