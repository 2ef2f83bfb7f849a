//! RDF text in and out.

mod export;
mod format;

pub use export::ExportOptions;
pub use format::Format;
