//! The SHACL 1.0 suite, with reports compared as its "full compliance" asks.

use quadrille::shacl::Shapes;
use quadrille::vocab::{rdf, rdfs, sh};
use quadrille::{Dataset, ImportOptions, Pattern, Term, TermRef, Triple};
use test_support::w3c_path;

use crate::manifest::{Node, Suite};
use crate::tally::{Outcome, Tally};

quadrille::vocabulary!(mf, "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#", { ACTION = "action", RESULT = "result" });
quadrille::vocabulary!(sht, "http://www.w3.org/ns/shacl-test#", { DATA = "dataGraph", SHAPES = "shapesGraph", FAILURE = "Failure" });

/// Copies a report or a result, or a path, with a fresh node for each use. The blank nodes of the
/// data and of the shapes stay as they are.
fn copy(node: Node<'_>, keeps: &dyn Fn(TermRef<'_>) -> bool, into: &mut Dataset) -> Term {
    let own = Term::fresh_blank_node();
    for quad in node.data.matching(Pattern::any().subject(node.term)) {
        let is_leaf = [sh::FOCUS_NODE, sh::VALUE, sh::SOURCE_SHAPE, sh::SOURCE_CONSTRAINT]
            .contains(&quad.predicate);
        let is_part = quad.predicate == sh::RESULT || quad.object.is_blank_node() && !is_leaf;
        let object = if is_part {
            copy(Node { term: quad.object, ..node }, keeps, into)
        } else {
            quad.object.into()
        };
        let is_unwanted = quad.predicate == sh::RESULT_MESSAGE && !keeps(quad.object);
        if !is_unwanted && quad.predicate != rdfs::COMMENT {
            into.insert(Triple::new(&own, quad.predicate, object)).unwrap();
        }
    }
    own
}

fn run(suite: &Suite, manifest: &str, test: Node<'_>) -> Outcome {
    let action = test.object(mf::ACTION).unwrap();
    let [data, shapes] = [sht::DATA, sht::SHAPES].map(|role| {
        let iri = action.object(role).unwrap().iri();
        if iri == manifest {
            return test.data.clone();
        }
        let mut data = Dataset::new();
        data.import_path_with(suite.path(iri), ImportOptions::new().base(iri)).unwrap();
        data
    });
    let report =
        Shapes::from_graph(shapes.default_graph()).and_then(|it| it.validate(data.default_graph()));
    let expected = test.object(mf::RESULT).unwrap();
    if expected.term == sht::FAILURE {
        return report.map_or(Ok(()), |report| Err(format!("no failure, but {report}").into()));
    }
    let report = report?;
    let mut wanted = Dataset::new();
    copy(expected, &|_| true, &mut wanted);
    let graph = report.to_dataset()?;
    let roots = graph.subjects(rdf::TYPE, sh::VALIDATION_REPORT);
    let root = Node { data: &graph, term: roots.iter().next().unwrap() };
    let mut found = Dataset::new();
    copy(root, &|message| !wanted.subjects(sh::RESULT_MESSAGE, message).is_empty(), &mut found);
    if !found.is_isomorphic(&wanted)? {
        return Err(format!("{report:#}\n{:?}", wanted.diff(&found, Default::default())?).into());
    }
    Ok(())
}

#[test]
#[ignore = "needs QUADRILLE_W3C"]
fn shacl() {
    let folder = w3c_path("data-shapes/data-shapes-test-suite/tests");
    let suite =
        Suite { folder, iri: "http://w3c.github.io/data-shapes/data-shapes-test-suite/tests/" };
    let mut tally = Tally::default();
    for manifest in suite.manifests(["manifest.ttl"]) {
        let name = suite.relative(&manifest.iri);
        for test in manifest.entries() {
            tally.run(name.split('/').next().unwrap(), name, || run(&suite, &manifest.iri, test));
        }
    }
    tally.finish("SHACL", 120);
}
