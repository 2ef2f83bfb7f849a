//! Tools that know nothing of RDF.

pub(crate) mod budget;
pub(crate) mod cancel;
pub(crate) mod file;
#[cfg(feature = "html")]
pub(crate) mod html;
#[cfg(all(doctest, feature = "cli"))]
mod manual;
#[cfg(feature = "syntaxes")]
pub(crate) mod place;
pub(crate) mod prefetch;
pub(crate) mod random;
pub(crate) mod threads;
