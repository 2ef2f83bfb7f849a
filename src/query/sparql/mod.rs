//! SPARQL 1.1 and 1.2 queries and updates.
//!
//! ```
//! use quadrille::sparql::{Query, Update};
//! use quadrille::{Dataset, Term};
//!
//! let mut data = Dataset::new();
//! data.update(&Update::parse("INSERT DATA { <urn:alice> <urn:name> 'Alice' ; <urn:age> 42 }")?)?;
//!
//! let query = Query::parse("SELECT ?age { ?who <urn:name> ?name ; <urn:age> ?age }")?;
//! for row in data.query(&query.bind("name", Term::literal("Alice"))?)?.into_rows()? {
//!     assert_eq!(row?.get("age").unwrap().as_literal().unwrap().lexical_form(), "42");
//! }
//! # Ok::<(), quadrille::Error>(())
//! ```
//!
//! spargebra parses and spareval evaluates, on the dataset's ids and in the order that
//! [`Dataset::join`](crate::Dataset::join) would choose. Nothing opens the network: `LOAD` and
//! `SERVICE` are refused.

mod adapter;
mod answer;
#[allow(dead_code)]
mod expression;
mod functions;
mod guard;
mod parse;
mod query;
mod request;
mod results;
mod rewrite;
mod scope;
mod script;
mod source;
#[allow(dead_code)]
mod syntax;
mod tokens;
mod update;
mod walk;

pub use answer::{Answer, Row, Rows};
pub use query::Query;
pub use results::ResultsFormat;
pub use update::{Update, UpdateReport};
