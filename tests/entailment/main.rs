//! Entailment, inference and leanness.

mod cases;
mod kept;
mod model;
mod owl;
mod properties;
#[cfg(feature = "sparql")]
mod sparql_rules;

use quadrille::{Dataset, Format, ImportOptions};

/// TriG with the usual prefixes, `:` for `urn:`, and its own labels.
fn trig(text: &str) -> Dataset {
    use quadrille::vocab::{owl, rdf, rdfs, xsd};
    let prefixes = [
        ("", "urn:"),
        ("rdf", rdf::NAMESPACE),
        ("rdfs", rdfs::NAMESPACE),
        ("xsd", xsd::NAMESPACE),
        ("owl", owl::NAMESPACE),
    ];
    let text = prefixes.map(|(name, iri)| format!("PREFIX {name}: <{iri}>\n")).concat() + text;
    let mut data = Dataset::new();
    data.import(text.as_bytes(), ImportOptions::from(Format::TriG).keep_labels()).unwrap();
    data
}

/// What a reasoner infers, as a default graph.
fn inferred(reasoner: &quadrille::entailment::Reasoner, data: &Dataset) -> Dataset {
    let name = test_support::iri("inferred");
    let mut data = data.clone();
    reasoner.infer(&mut data, &name).unwrap();
    data.graph(&name).to_dataset().unwrap()
}
