//! Exports, in every syntax.

mod files;
mod options;
mod real_data;
mod refusals;
mod rewriting;
mod round_trip;
mod turtle;
mod xml_and_json;

use oxrdf::dataset::CanonicalizationAlgorithm;
use quadrille::{Dataset, ExportOptions, Format};

const FORMATS: [Format; 6] = [
    Format::NTriples,
    Format::NQuads,
    Format::Turtle,
    Format::TriG,
    Format::RdfXml,
    Format::JsonLd,
];

const EX: &str = "@prefix ex: <http://example.org/> .\n";

fn import(text: &str, format: Format) -> Dataset {
    let mut data = Dataset::new();
    if let Err(error) = data.import(text.as_bytes(), format) {
        panic!("{error} in\n{text}");
    }
    data
}

/// Reads TriG in which `ex:` and `rdf:` are declared.
fn trig(text: &str) -> Dataset {
    let rdf = quadrille::vocab::rdf::NAMESPACE;
    import(&format!("{EX}@prefix rdf: <{rdf}> .\n{text}"), Format::TriG)
}

fn ex(name: &str) -> quadrille::Term {
    quadrille::Term::iri(format!("http://example.org/{name}")).unwrap()
}

fn export<'a>(data: &Dataset, options: impl Into<ExportOptions<'a>>) -> String {
    let mut bytes = Vec::new();
    data.export(&mut bytes, options).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn sorted(data: &Dataset, format: Format) -> String {
    export(data, ExportOptions::from(format).sorted())
}

/// The quads, with the blank node labels that oxrdf's canonicalization gives them.
fn canonical(data: &Dataset) -> Vec<String> {
    let lines: String = data.iter().map(|quad| format!("{quad}\n")).collect();
    let quads = oxttl::NQuadsParser::new().for_slice(&lines);
    let mut model: oxrdf::Dataset = quads.map(Result::unwrap).collect();
    model.canonicalize(CanonicalizationAlgorithm::Unstable);
    let mut quads: Vec<_> = model.iter().map(|quad| quad.to_string()).collect();
    quads.sort();
    quads
}

/// Gives the sorted export, having checked that it and the unsorted one read back.
#[track_caller]
fn round_trip(data: &Dataset, format: Format) -> String {
    let (expected, texts) = (canonical(data), [sorted(data, format), export(data, format)]);
    for text in &texts {
        assert_eq!(canonical(&import(text, format)), expected, "{format}:\n{text}");
    }
    let [sorted, _] = texts;
    sorted
}
