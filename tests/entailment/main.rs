//! Entailment, inference and leanness.

mod cases;
mod model;
mod properties;

use quadrille::{Dataset, Format, ImportOptions};

/// TriG with the usual prefixes, `:` for `urn:`, and its own labels.
fn trig(text: &str) -> Dataset {
    use quadrille::vocab::{rdf, rdfs, xsd};
    let prefixes =
        [("", "urn:"), ("rdf", rdf::NAMESPACE), ("rdfs", rdfs::NAMESPACE), ("xsd", xsd::NAMESPACE)];
    let text = prefixes.map(|(name, iri)| format!("PREFIX {name}: <{iri}>\n")).concat() + text;
    let mut data = Dataset::new();
    data.import(text.as_bytes(), ImportOptions::from(Format::TriG).keep_labels()).unwrap();
    data
}
