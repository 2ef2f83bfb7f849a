//! Search, and the indexes of text and of values.

mod indexes;
mod sparql;
mod words;

use quadrille::sparql::Query;
use quadrille::{Dataset, Format};

const PREFIXES: &str =
    "PREFIX : <urn:> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> PREFIX q: <urn:quadrille:> ";

fn trig(text: &str) -> Dataset {
    let mut data = Dataset::new();
    data.import(format!("{PREFIXES}{text}").as_bytes(), Format::TriG).unwrap();
    data
}

fn indexed(data: &Dataset) -> Dataset {
    let mut data = data.clone();
    data.index_text();
    data.index_values();
    data
}

fn query(text: &str) -> Query {
    Query::parse(&format!("{PREFIXES}{text}")).unwrap()
}

/// The rows as TSV. They are sorted, unless the query orders them.
fn rows(data: &Dataset, text: &str) -> Vec<String> {
    let mut out = Vec::new();
    let answer = data.query(&query(text)).unwrap();
    answer.write(&mut out, quadrille::sparql::ResultsFormat::Tsv).unwrap();
    let mut rows =
        Vec::from_iter(String::from_utf8(out).unwrap().lines().skip(1).map(String::from));
    if !text.contains("ORDER BY") {
        rows.sort();
    }
    rows
}
