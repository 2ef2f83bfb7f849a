//! RDFC-1.0: canonical forms, maps of labels, and the poison graph.

use std::collections::BTreeMap;
use std::fs;

use quadrille::{Budget, Dataset, ErrorKind, HashAlgorithm, ImportOptions, Term, TermRef};
use test_support::w3c_path;

use crate::manifest::{Node, Suite};
use crate::tally::{Outcome, Tally};

fn run(suite: &Suite, test: Node<'_>, budget: fn(&Dataset) -> Budget) -> Outcome {
    let property = TermRef::iri("https://w3c.github.io/rdf-canon/tests/vocab#hashAlgorithm")?;
    let hash = match test.object(property).map(|name| name.term.to_string()).as_deref() {
        None => HashAlgorithm::Sha256,
        Some("\"SHA384\"") => HashAlgorithm::Sha384,
        Some(other) => return Err(format!("unknown hash {other}").into()),
    };
    let mut data = Dataset::new();
    data.import_path_with(suite.path(test.action()), ImportOptions::new().keep_labels())?;
    let canonical = data.canonicalize(hash, budget(&data));
    let expected = || fs::read_to_string(suite.path(test.result().expect("it has a result")));
    let passed = match test.kind() {
        "RDFC10NegativeEvalTest" => canonical.is_err_and(|error| error.kind() == ErrorKind::Budget),
        "RDFC10EvalTest" => canonical?.to_string() == expected()?,
        "RDFC10MapTest" => {
            let label = |node: Term| node.as_blank_node().unwrap().to_owned();
            let labels = canonical?.labels().into_iter().map(|(old, new)| (label(old), label(new)));
            labels.collect::<BTreeMap<_, _>>() == serde_json::from_str(&expected()?)?
        }
        other => return Err(format!("unknown kind {other}").into()),
    };
    passed.then_some(()).ok_or_else(|| "the result differs".into())
}

#[test]
#[ignore = "needs QUADRILLE_W3C"]
fn the_canonicalization_suite_passes() {
    let iri = "https://w3c.github.io/rdf-canon/tests/";
    let (suite, mut tally) = (Suite { folder: w3c_path("rdf-canon/tests"), iri }, Tally::default());
    for manifest in suite.manifests(["manifest.ttl"]) {
        for test in manifest.entries() {
            tally.run(test.kind(), test.iri(), || {
                run(&suite, test, |_| Budget::default())?;
                run(&suite, test, |data| Budget::for_quads(data.len()))
            });
        }
    }
    tally.finish("RDFC-1.0", 86);
}
