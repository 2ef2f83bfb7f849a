//! RDFa 1.1 in HTML5. Each page must give the expected graph, and the right answer to its query.

use quadrille::{Dataset, ImportOptions};
use test_support::w3c_path;

use crate::isomorphic;
use crate::manifest::{Node, Suite};
use crate::tally::{Outcome, Tally};

fn read(suite: &Suite, iri: &str) -> Outcome<Dataset> {
    let mut data = Dataset::new();
    data.import_path_with(suite.path(iri), ImportOptions::new().base(iri))?;
    Ok(data)
}

fn run(suite: &Suite, test: Node<'_>) -> Outcome {
    let found = read(suite, test.action())?;
    #[cfg(feature = "sparql")]
    {
        let file = suite.path(test.action()).with_extension("sparql");
        let query = quadrille::sparql::Query::parse_path(file, Some(test.action()))?;
        if found.query(&query)?.into_boolean()? != (test.kind() == "PositiveEvaluationTest") {
            return Err(format!("the query has the wrong answer on {found:?}").into());
        }
    }
    let expected = read(suite, test.result().expect("it has a result"))?;
    isomorphic(&found, &expected).then_some(()).ok_or_else(|| "the graph differs".into())
}

#[test]
#[ignore = "needs QUADRILLE_W3C"]
fn the_rdfa_suite_passes() {
    let iri = "http://rdfa.info/test-suite/test-cases/rdfa1.1/html5/";
    let suite = Suite { folder: w3c_path("rdfa/test-suite/test-cases/rdfa1.1/html5"), iri };
    let mut tally = Tally::default();
    for manifest in suite.manifests(["manifest.ttl"]) {
        for test in manifest.entries() {
            tally.run(test.kind(), test.iri(), || run(&suite, test));
        }
    }
    tally.finish("RDFa 1.1 in HTML5", 170);
}
