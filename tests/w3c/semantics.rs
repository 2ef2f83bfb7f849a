//! The entailment tests of RDF 1.1 and 1.2.

use quadrille::entailment::{Reasoner, Regime};
use quadrille::value::Datatypes;
use quadrille::{Dataset, ImportOptions, Term};
use test_support::w3c_path;

use crate::manifest::{Node, Suite};
use crate::tally::{Outcome, Tally};

fn property<'a>(test: Node<'a>, name: &str) -> Node<'a> {
    let name =
        Term::iri(format!("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#{name}"));
    test.object(name.unwrap().as_ref()).unwrap_or_else(|| panic!("{} lacks a property", test.term))
}

fn run(suite: &Suite, test: Node<'_>, regime: Regime) -> Outcome {
    let read = |iri: &str| {
        let mut data = Dataset::new();
        data.import_path_with(suite.path(iri), ImportOptions::new().base(iri)).map(|_| data)
    };
    let listed = test.data.union_graph().list(property(test, "recognizedDatatypes").term)?;
    let datatypes = listed.into_iter().try_fold(Datatypes::none(), Datatypes::with)?;
    let (reasoner, premises) = (Reasoner::new(regime).datatypes(datatypes), read(test.action())?);
    let holds = match property(test, "result").term.as_iri() {
        Some(conclusion) => match reasoner.entails(&premises, &read(conclusion)?) {
            // To the specification, a contradiction entails everything.
            Err(error) if error.kind() == quadrille::ErrorKind::Inconsistent => true,
            answer => answer?,
        },
        // The result is `false`, which only a contradiction entails.
        None => match reasoner.inconsistency(&premises)? {
            Some(clash) => {
                let mut cause = Dataset::new();
                cause.try_extend(clash.triples())?;
                assert!(clash.triples().iter().all(|triple| premises.contains(triple)));
                reasoner
                    .inconsistency(&cause)?
                    .ok_or("the triples named are consistent")
                    .map(|_| true)?
            }
            None => false,
        },
    };
    let expected = match test.kind() {
        "PositiveEntailmentTest" => true,
        "NegativeEntailmentTest" => false,
        other => return Err(format!("unknown kind {other}").into()),
    };
    (holds == expected).then_some(()).ok_or_else(|| format!("the answer is {holds}").into())
}

#[test]
#[ignore = "needs QUADRILLE_W3C"]
fn the_entailment_suites_pass() {
    let iri = "https://w3c.github.io/rdf-tests/rdf/";
    let (suite, mut tally) = (Suite { folder: w3c_path("rdf-tests/rdf"), iri }, Tally::default());
    for manifest in
        suite.manifests(["rdf11/rdf-mt/manifest.ttl", "rdf12/rdf-semantics/manifest.ttl"])
    {
        for test in manifest.entries() {
            let regime = match property(test, "entailmentRegime")
                .term
                .as_literal()
                .unwrap()
                .lexical_form()
            {
                "simple" => Regime::Simple,
                "RDF" => Regime::Rdf,
                "RDFS" => Regime::Rdfs,
                // It takes `owl:sameAs`, and is no regime of RDF Semantics.
                "RDFS-Plus" => continue,
                other => panic!("unknown regime {other}"),
            };
            let name = format!("{} {regime}", suite.relative(&manifest.iri));
            tally.run(&name, test.iri(), || run(&suite, test, regime));
        }
    }
    tally.finish("entailment", 77);
}
