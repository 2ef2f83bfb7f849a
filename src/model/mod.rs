//! The RDF data model: terms, quads, vocabularies and the values of literals.

pub(crate) mod term;
pub mod value;
pub mod vocab;
pub(crate) mod xml;
