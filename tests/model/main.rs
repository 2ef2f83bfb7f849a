//! Terms, and the values of literals.

#[cfg(feature = "oxrdf-0-3")]
mod oxrdf;
mod terms;
mod values;
mod vocabulary;
