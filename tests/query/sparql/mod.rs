//! SPARQL queries and updates.

mod aggregates;
mod equality;
mod expressions;
mod limits;
mod one_order;
mod plans;
mod protocol;
mod queries;
mod random;
mod regex;
mod results;
mod service;
mod syntax;
mod updates;
mod warnings;
mod written_freely;

use quadrille::sparql::{Query, Update};
use quadrille::{Dataset, Format, ImportOptions};

/// On one line with what follows, so that line numbers stay.
const PREFIXES: &str = "PREFIX : <urn:> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> ";

fn trig(text: &str) -> Dataset {
    let mut data = Dataset::new();
    let options = ImportOptions::from(Format::TriG).keep_labels();
    data.import(format!("{PREFIXES}{text}").as_bytes(), options).unwrap();
    data
}

#[track_caller]
fn query(text: &str) -> Query {
    Query::parse(&format!("{PREFIXES}{text}")).unwrap()
}

#[track_caller]
fn update(text: &str) -> Update {
    Update::parse(&format!("{PREFIXES}{text}")).unwrap()
}

/// Each row as its values in the order of the columns, with `-` for none and the prefixes above.
#[track_caller]
fn ordered(data: &Dataset, query: &Query) -> Vec<String> {
    let rows = data.query(query).unwrap().into_rows().unwrap();
    let names = rows.variables();
    rows.map(|row| {
        let row = row.unwrap();
        let cell = |name: &String| row.get(name).map_or("-".into(), |term| term.to_string());
        short(&names.iter().map(cell).collect::<Vec<_>>().join(" "))
    })
    .collect()
}

fn short(text: &str) -> String {
    let text = text.replace("<http://www.w3.org/2001/XMLSchema#", "xsd:").replace("<urn", "");
    text.replace(")>>", ")\0").replace('>', "").replace('\0', ">>")
}

#[track_caller]
fn rows(data: &Dataset, query: &Query) -> Vec<String> {
    let mut rows = ordered(data, query);
    rows.sort();
    rows
}

#[track_caller]
fn select(data: &Dataset, text: &str) -> Vec<String> {
    rows(data, &query(text))
}

const NONE: [&str; 0] = [];
