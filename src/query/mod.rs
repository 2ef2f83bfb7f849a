//! Questions with variables: joins of patterns, and SPARQL.

#[allow(dead_code, unused_imports)]
pub(crate) mod engine;
pub(crate) mod join;
#[cfg(feature = "sparql")]
pub mod sparql;
