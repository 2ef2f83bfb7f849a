//! Questions with variables: joins of patterns, and SPARQL.

pub(crate) mod engine;
pub(crate) mod join;
#[cfg(feature = "sparql")]
pub mod sparql;
