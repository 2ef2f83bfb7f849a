//! Joins and SPARQL.

mod join;
#[cfg(feature = "sparql")]
mod sparql;
