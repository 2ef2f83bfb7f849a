//! Published shapes on their own data. The expected counts are Jena's.

use std::collections::BTreeMap;

use quadrille::files::Folder;
use quadrille::shacl::{Report, Shapes};
use quadrille::vocab::sh;
use quadrille::{Dataset, ErrorKind, Pattern, Quad};
use test_support::data_path;

const QUDT: &str = "qudt/src/main/rdf";

/// Each file is read once, so that the shapes and the data agree on its blank nodes.
fn read(names: &[&str]) -> Dataset {
    let mut data = Dataset::new();
    for path in names.iter().map(|name| data_path(name)) {
        if path.is_dir() {
            for file in Folder::list(&path, None).unwrap().files {
                data.import_path(&file.path).unwrap();
            }
        } else {
            data.import_path(path).unwrap();
        }
    }
    data
}

fn counts(report: &Report) -> Vec<(&str, usize)> {
    let mut counts = BTreeMap::new();
    for result in report.results() {
        let name = result.component.as_iri().unwrap().strip_prefix(sh::NAMESPACE).unwrap();
        *counts.entry(name.strip_suffix("ConstraintComponent").unwrap()).or_default() += 1;
    }
    counts.into_iter().collect()
}

fn validate(shapes: &Dataset, data: &Dataset) -> Report {
    Shapes::from_graph(shapes.default_graph()).unwrap().validate(data.default_graph()).unwrap()
}

#[test]
#[ignore = "needs QUADRILLE_DATA"]
fn brick() {
    let shapes = read(&["brick/shifty/benchmark/brick/Brick.ttl.gz", "brick/Brick/support"]);
    let report = validate(&shapes, &read(&["brick"]));
    assert_eq!(counts(&report), [("Class", 32), ("SPARQL", 6523)], "{report}");
}

#[test]
#[ignore = "needs QUADRILLE_DATA"]
fn qudt() {
    let [schema, vocabularies, tests] =
        ["schema/shacl", "vocab", "validation"].map(|it| format!("{QUDT}/{it}"));
    let data = read(&[&schema, &vocabularies]);
    let mut core = read(&[&schema]);
    core.remove_matching(Pattern::any().predicate(sh::SPARQL));
    core.remove_matching(Pattern::any().predicate(sh::TARGET));
    let report = validate(&core, &data);
    assert_eq!(counts(&report), [("Class", 1), ("MinCount", 5013)], "{report}");
    assert!(report.notes()[0].contains("57 in all"), "{report}");

    let mut all = read(&[&schema, &tests]);
    let error = Shapes::from_graph(all.default_graph()).unwrap_err();
    assert!(
        error.kind() == ErrorKind::Unsupported && error.to_string().contains("shacl/functions#"),
        "{error}"
    );
    let calls_function = |link: &Quad| {
        all.objects(&link.object, sh::SELECT).iter().any(|it| it.to_string().contains("qfn:"))
    };
    let links = Vec::from_iter(
        all.matching(Pattern::any().predicate(sh::SPARQL)).map(Quad::from).filter(calls_function),
    );
    assert_eq!(links.iter().filter(|link| all.remove(link)).count(), 3);
    let report = validate(&all, &data);
    assert_eq!(counts(&report), [("Class", 1), ("MinCount", 5013), ("SPARQL", 2913)], "{report}");
}
