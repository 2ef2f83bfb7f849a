//! RDF text in and out.

mod export;
mod format;
mod import;

pub use export::{ExportOptions, ExportReport};
pub use format::Format;
pub use import::{ImportOptions, ImportReport, Progress};
