//! The formats of results, by their names, extensions and media types.

use std::path::Path;
use std::str::FromStr;

use crate::error::{Error, ErrorKind, Result, excerpt};

/// A way to write rows or a boolean. It parses from its name, such as `json`, or its media type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ResultsFormat {
    /// SPARQL Query Results JSON.
    Json,
    /// SPARQL Query Results XML, which cannot hold most control characters.
    Xml,
    /// Comma-separated values. They keep a term's text, but not its kind, datatype or language.
    ///
    /// A spreadsheet may run a text such as `=1+1` as a formula. For data that you do not trust,
    /// use [`Spreadsheet`](Self::Spreadsheet).
    Csv,
    /// Tab-separated terms, each as in Turtle, with its control characters escaped. So is the first
    /// character of a text that a spreadsheet would take for a formula.
    Tsv,
    /// Aligned columns for a person to read, with the dataset's prefixes and no control character.
    Table,
    /// As [`Csv`](Self::Csv), with a `'` before each text that a spreadsheet would take for a
    /// formula. A well-formed number, such as `-5`, stays a number. A cell with `;` or a tab is
    /// quoted, and the text starts with a byte-order mark.
    Spreadsheet,
}

impl ResultsFormat {
    /// Of two that share a media type, the first is the one that it names.
    const ALL: [Self; 6] =
        [Self::Json, Self::Xml, Self::Csv, Self::Tsv, Self::Table, Self::Spreadsheet];

    fn name(self) -> &'static str {
        match self {
            Self::Json => "json",
            Self::Xml => "xml",
            Self::Csv => "csv",
            Self::Tsv => "tsv",
            Self::Table => "table",
            Self::Spreadsheet => "spreadsheet",
        }
    }

    fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Json => &["srj", "json"],
            Self::Xml => &["srx", "xml"],
            Self::Spreadsheet => &["csv"],
            Self::Tsv => &["tsv"],
            Self::Table | Self::Csv => &[],
        }
    }

    /// The registered one first.
    fn media_types(self) -> &'static [&'static str] {
        match self {
            Self::Json => &["application/sparql-results+json", "application/json"],
            Self::Xml => &["application/sparql-results+xml", "application/xml", "text/xml"],
            Self::Csv | Self::Spreadsheet => &["text/csv"],
            Self::Tsv => &["text/tab-separated-values"],
            Self::Table => &["text/plain"],
        }
    }

    /// The registered media type, without parameters. The text is always UTF-8.
    pub fn media_type(self) -> &'static str {
        self.media_types()[0]
    }

    /// The format that one media type names. Case and parameters do not matter.
    ///
    /// `text/csv` gives [`Csv`](Self::Csv), and `text/plain` gives [`Table`](Self::Table).
    ///
    /// ```
    /// use quadrille::sparql::ResultsFormat;
    ///
    /// let format = ResultsFormat::from_media_type("application/json; charset=utf-8").unwrap();
    /// assert_eq!(format.media_type(), "application/sparql-results+json");
    /// assert_eq!(ResultsFormat::from_media_type("text/turtle"), None);
    /// ```
    pub fn from_media_type(media_type: &str) -> Option<Self> {
        let essence = media_type.split(';').next().unwrap_or(media_type).trim();
        Self::find(essence, Self::media_types)
    }

    /// The format that a file's extension gives: `.srj` or `.json`, `.srx` or `.xml`, `.csv`, `.tsv`.
    ///
    /// It looks past `.gz`. A `.csv` file is opened in a spreadsheet, so it gets [`Spreadsheet`](Self::Spreadsheet).
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        Self::find(&crate::io::format::extension(path.as_ref())?, Self::extensions)
    }

    fn find(wanted: &str, names: fn(Self) -> &'static [&'static str]) -> Option<Self> {
        let is_wanted = |name: &&str| name.eq_ignore_ascii_case(wanted);
        Self::ALL.into_iter().find(|&format| names(format).iter().any(is_wanted))
    }
}

impl FromStr for ResultsFormat {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let named = Self::ALL.into_iter().find(|format| format.name().eq_ignore_ascii_case(text));
        named
            .or_else(|| Self::find(text, Self::extensions))
            .or_else(|| Self::from_media_type(text))
            .ok_or_else(|| {
                let known = "json, xml, csv, tsv or table, or spreadsheet for CSV without formulas";
                let message = format!("{} is no results format: use {known}", excerpt(text));
                Error::new(ErrorKind::UnknownFormat, message)
            })
    }
}
