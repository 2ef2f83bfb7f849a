//! Queries and updates that are kept in files.

use std::fs;
use std::path::Path;

use super::{Query, Update};
use crate::Result;
use crate::syntax::file_iri;

impl Query {
    /// Parses a UTF-8 file. Without a `base`, that is the file's own IRI. An error names the file.
    pub fn parse_path(path: impl AsRef<Path>, base: Option<&str>) -> Result<Self> {
        parse_path(path.as_ref(), base, Self::parse_with_base)
    }
}

impl Update {
    /// Parses a file, as [`Query::parse_path`] does.
    pub fn parse_path(path: impl AsRef<Path>, base: Option<&str>) -> Result<Self> {
        parse_path(path.as_ref(), base, Self::parse_with_base)
    }
}

fn parse_path<T>(path: &Path, base: Option<&str>, parse: fn(&str, &str) -> Result<T>) -> Result<T> {
    let read = || {
        let text = fs::read_to_string(path)?;
        let base = base.map_or_else(|| file_iri(path), |base| Ok(base.to_owned()))?;
        parse(text.strip_prefix('\u{FEFF}').unwrap_or(&text), &base)
    };
    read().map_err(|error| error.in_file(path))
}
