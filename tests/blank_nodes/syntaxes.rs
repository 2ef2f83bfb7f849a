//! Skolemizing on the way in and on the way out.

use quadrille::{Budget, Dataset, ExportOptions, Format, ImportOptions, Pattern, Skolemizer, Term};
use test_support::generalized;

const LINES: [&str; 2] = ["_:a <urn:p> <<( _:b <urn:p> \"_:a\" )>> .", "_:b <urn:p> _:a _:g ."];

#[test]
fn an_import_skolemizes_its_document_alone() {
    let skolemizer =
        Skolemizer::new("https://example.org").unwrap().deterministic(Budget::default());
    let (mut data, target) = (generalized(["_:a <urn:q> _:a"]), Term::blank_node("a").unwrap());
    let mut import = || {
        let options = ImportOptions::from(Format::NQuads).keep_labels().into_graph(&target);
        data.import(LINES.join("\n").as_bytes(), options.skolemize(&skolemizer)).unwrap()
    };
    let (first, again) = (import(), import());
    assert_eq!((first.quads_added, again.quads_added), (2, 0));
    assert_eq!(first.skolem_iris, generalized(LINES).skolemize(&skolemizer).unwrap());
    assert_eq!(data.count(Pattern::any().subject(&first.skolem_iris[&target]).graph(&target)), 1);
    assert_eq!(data.count(Pattern::any().subject(&target).default_graph()), 1);
}

#[test]
fn an_export_skolemizes_a_copy_and_deskolemizing_undoes_it() {
    let (data, skolemizer) = (generalized(LINES), Skolemizer::new("https://example.org").unwrap());
    let export = |pattern| {
        let (mut text, mut read) = (Vec::new(), Dataset::new());
        let options = ExportOptions::from(Format::TriG).matching(pattern).skolemize(&skolemizer);
        let report = data.export(&mut text, options).unwrap();
        read.import(&text[..], Format::TriG).unwrap();
        (read, report.skolem_iris)
    };
    let (mut read, iris) = export(Pattern::any());
    assert!(iris.len() == 3 && read.iter().all(|quad| quad.subject.is_skolem_iri()));
    read.deskolemize().unwrap();
    assert!(read.is_isomorphic(&data).unwrap() && data == generalized(LINES));

    let [b, g] = ["b", "g"].map(|label| Term::blank_node(label).unwrap());
    let (read, iris) = export(Pattern::any().subject(&b).graph(&g));
    assert_eq!(
        (read.len(), read.count(Pattern::any().subject(&iris[&b]).graph(&iris[&g]))),
        (1, 1)
    );
}
