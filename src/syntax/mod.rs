//! RDF text in and out.

mod export;
mod format;
mod import;

pub use export::{ExportOptions, ExportReport};
pub use format::Format;
pub use import::{ImportOptions, ImportReport, Progress};
#[cfg(feature = "sparql")]
pub(crate) use {
    export::{Prefixes, is_bare, is_local_name},
    import::{file_iri, read_text},
};
