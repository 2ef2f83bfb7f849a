//! The W3C's OWL 2 cases for RL. The index says which of them owlrl passes, and each of those must pass.

use std::fs;

use quadrille::entailment::{Reasoner, Regime};
use quadrille::vocab::{owl, rdf};
use quadrille::{Dataset, ImportOptions, Pattern};
use test_support::w3c_path;

use crate::tally::{Outcome, Tally};

fn read(data: &mut Dataset, file: &str) {
    let options = ImportOptions::new().base("http://example.org/base");
    data.import_path_with(w3c_path(&format!("owl2-rl/{file}")), options).unwrap();
}

fn run(case: &str, check: &str, has_import: bool) -> Outcome {
    let reasoner = Reasoner::new(Regime::OwlRl);
    let mut premises = Dataset::new();
    read(&mut premises, &format!("cases/{case}/premise.rdf"));
    if has_import {
        read(&mut premises, "imports/support011-A.rdf");
    }
    let holds = if check.ends_with("consistent") {
        let clash = reasoner.inconsistency(&premises)?;
        let named = clash.iter().flat_map(|clash| clash.triples());
        let named = test_support::dataset(named);
        // The triples that are named must be enough.
        assert_eq!(reasoner.inconsistency(&named)?.is_some(), clash.is_some());
        clash.is_some() == (check == "inconsistent")
    } else {
        let mut conclusion = Dataset::new();
        read(
            &mut conclusion,
            &format!("cases/{case}/{}conclusion.rdf", if check == "entails" { "" } else { "non-" }),
        );
        conclusion.remove_matching(Pattern::any().predicate(rdf::TYPE).object(owl::ONTOLOGY));
        reasoner.entails(&premises, &conclusion)? == (check == "entails")
    };
    if holds { Ok(()) } else { Err(format!("it is not so that it {check}").into()) }
}

#[test]
#[ignore = "needs QUADRILLE_W3C"]
fn owl_2_rl() {
    let index = fs::read_to_string(w3c_path("owl2-rl/cases.tsv")).unwrap();
    let mut tally = Tally::default();
    for line in index.lines().skip(1) {
        let [case, group, check, _, imports, owlrl, ..] = Vec::from_iter(line.split('\t'))[..]
        else {
            panic!("{line}")
        };
        if owlrl == "pass" {
            tally.run(group, case, || run(case, check, imports != "-"));
        }
    }
    tally.finish("OWL 2 RL", 154);
}
