//! SHACL: reading shapes, validating, and enforcing them at each commit.

mod commits;
mod real_data;
mod validation;

use quadrille::shacl::{Report, Shapes};
use quadrille::{Dataset, Format, Result};

const PREFIXES: &str = "PREFIX : <urn:ex:> PREFIX sh: <http://www.w3.org/ns/shacl#>
    PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
    PREFIX owl: <http://www.w3.org/2002/07/owl#> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>\n";

fn trig(text: &str) -> Dataset {
    let mut data = Dataset::new();
    data.import([PREFIXES, text].concat().as_bytes(), Format::TriG).unwrap();
    data
}

fn shapes(text: &str) -> Result<Shapes> {
    Shapes::from_graph(trig(text).default_graph())
}

fn validate(schema: &str, data: &str) -> Report {
    shapes(schema).unwrap().validate(trig(data).union_graph()).unwrap()
}

/// The local names of the focus nodes of the results, sorted.
fn failing(report: &Report) -> Vec<String> {
    let names =
        report.results().iter().map(|it| it.focus_node.as_iri().unwrap().replace("urn:ex:", ""));
    let mut names = Vec::from_iter(names);
    names.sort();
    names
}
