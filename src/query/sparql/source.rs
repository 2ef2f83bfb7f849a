//! How the text of a query or an update is read.

use std::fs::File;
use std::path::Path;

use super::syntax::Prologue;
use crate::error::Result;
use crate::io::files::file_iri;
use crate::io::text;

/// What is declared before the text of a query or an update starts. The text may declare it again.
///
/// ```
/// use quadrille::Dataset;
/// use quadrille::sparql::{ParseOptions, Query};
///
/// let mut data = Dataset::new();
/// data.import_path("examples/people.trig")?;
///
/// let options = ParseOptions::new().prefixes(data.prefixes()).prefix("s", "http://schema.org/");
/// let query = Query::parse_with("ASK { ex:alice a s:Person }", &options)?;
/// assert!(data.query(&query)?.into_boolean()?);
/// # Ok::<(), quadrille::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ParseOptions {
    base: Option<String>,
    prefixes: Vec<(String, String)>,
}

impl ParseOptions {
    /// No base and no prefixes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Resolves relative IRIs against this one. Parsing fails if it is not an absolute IRI.
    pub fn base(mut self, iri: impl Into<String>) -> Self {
        self.base = Some(iri.into());
        self
    }

    /// Declares a prefix, named without its colon. Of two with one name, the later counts.
    pub fn prefix(mut self, name: impl Into<String>, namespace: impl Into<String>) -> Self {
        self.prefixes.push((name.into(), namespace.into()));
        self
    }

    /// Declares some prefixes, such as those of [`Dataset::prefixes`](crate::Dataset::prefixes).
    pub fn prefixes<'a>(self, prefixes: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        prefixes
            .into_iter()
            .fold(self, |options, (name, namespace)| options.prefix(name, namespace))
    }

    pub(super) fn with_base(base: Option<&str>) -> Self {
        Self { base: base.map(str::to_owned), ..Self::default() }
    }

    pub(crate) fn prologue(&self) -> Prologue<'_> {
        Prologue { base: self.base.as_deref(), prefixes: &self.prefixes }
    }

    /// Parses a file, whose own IRI is the base unless these options have one.
    pub(crate) fn parse_path<T>(
        &self,
        path: &Path,
        parse: fn(&str, &Self) -> Result<T>,
    ) -> Result<T> {
        let read = || {
            let text = text::read_whole(File::open(path)?)?;
            let base = self.base.clone().map_or_else(|| file_iri(path), Ok)?;
            parse(&text, &self.clone().base(base))
        };
        read().map_err(|error| error.in_file(path))
    }
}
