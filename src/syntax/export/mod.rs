//! Writes a dataset as RDF text.

/// What to export, and in which syntax.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExportOptions {}
