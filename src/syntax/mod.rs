//! RDF text in and out.

mod format;

pub use format::Format;
