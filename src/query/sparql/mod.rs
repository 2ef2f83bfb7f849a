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
//! A query is planned and run on the dataset's ids, by the engine that also serves
//! [`Dataset::join`](crate::Dataset::join). Nothing opens the network: `LOAD` and `SERVICE` are
//! refused.

mod algebra;
mod answer;
mod apply;
mod execution;
mod expression;
mod graph_answer;
mod operators;
mod plan;
#[cfg(feature = "shacl")]
pub(crate) mod prebound;
mod protocol;
mod query;
mod request;
mod results;
mod rules;
mod sink;
mod source;
mod syntax;
mod template;
mod terms;
mod update;
mod warning;

pub use answer::{Answer, Row, Rows};
#[cfg(feature = "shacl")]
pub(crate) use expression::TextPattern;
pub use plan::Plan;
pub use protocol::Operation;
pub use query::Query;
pub use results::ResultsFormat;
pub(crate) use rules::RuleExpression;
pub use source::ParseOptions;
pub(crate) use syntax::{parse_rules, tree};
pub use update::{Update, UpdateReport};
pub use warning::Warning;

/// The IRI of the function that [searches](crate::search) a string: `hasWords(?text, "some words")`.
///
/// A third argument, `true`, takes the last word as the start of a word.
#[cfg(feature = "search")]
pub const HAS_WORDS: &str = "urn:quadrille:hasWords";
