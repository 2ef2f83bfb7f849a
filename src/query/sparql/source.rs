//! Queries and updates that are kept in files.

use std::fs::File;
use std::path::Path;

use super::{Query, Update};
use crate::error::Result;
use crate::io::import::{file_iri, read_text};

impl Query {
    /// Parses a file in UTF-8 or UTF-16. Without a `base`, that is the file's own IRI. An error names the file.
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
        let text = read_text(File::open(path)?)?;
        let base = base.map_or_else(|| file_iri(path), |base| Ok(base.to_owned()))?;
        parse(&text, &base)
    };
    read().map_err(|error| error.in_file(path))
}
