//! Tools that know nothing of RDF.

#[cfg(feature = "sparql")]
pub(crate) mod accept;
pub(crate) mod budget;
pub(crate) mod cancel;
pub(crate) mod clock;
pub(crate) mod escape;
pub(crate) mod file;
#[cfg(feature = "html")]
pub(crate) mod html;
pub(crate) mod invisible;
#[cfg(all(doctest, feature = "cli"))]
mod manual;
#[cfg(feature = "syntaxes")]
pub(crate) mod pipeline;
pub(crate) mod prefetch;
pub(crate) mod random;
pub(crate) mod text_position;
pub(crate) mod threads;
pub(crate) mod varint;
