//! The RDF syntaxes and their names.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use crate::error::{Error, ErrorKind, excerpt};

/// A syntax for RDF.
///
/// It parses from an extension, a name or a media type, in any case.
///
/// ```
/// use quadrille::Format;
///
/// assert_eq!(Format::from_path("people.TriG.gz"), Some(Format::TriG));
/// assert_eq!("text/turtle; charset=utf-8".parse::<Format>()?, Format::Turtle);
/// # Ok::<(), quadrille::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// N-Triples, `.nt`.
    NTriples,
    /// N-Quads, `.nq`.
    NQuads,
    /// Turtle, `.ttl`.
    Turtle,
    /// TriG, `.trig`.
    TriG,
    /// RDF/XML, `.rdf`.
    RdfXml,
    /// JSON-LD, `.jsonld`.
    JsonLd,
    /// A web page with RDFa or JSON-LD in it, `.html`. It is read with the feature `rdfa`, and is
    /// never written.
    Html,
    /// A table of quads in Apache Parquet, laid out as COTTAS does, `.parquet` or `.cottas`. It needs
    /// the feature `parquet`.
    Parquet,
}

/// The extensions of compressed files, which say nothing of the syntax.
pub(super) const COMPRESSED: [&str; 7] = ["gz", "gzip", "bz2", "bzip2", "xz", "zst", "zstd"];

impl Format {
    const ALL: [Self; 8] = [
        Self::NTriples,
        Self::NQuads,
        Self::Turtle,
        Self::TriG,
        Self::RdfXml,
        Self::JsonLd,
        Self::Html,
        Self::Parquet,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::NTriples => "N-Triples",
            Self::NQuads => "N-Quads",
            Self::Turtle => "Turtle",
            Self::TriG => "TriG",
            Self::RdfXml => "RDF/XML",
            Self::JsonLd => "JSON-LD",
            Self::Html => "HTML",
            Self::Parquet => "Parquet",
        }
    }

    /// The usual one first.
    fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::NTriples => &["nt", "ntriples"],
            Self::NQuads => &["nq", "nquads"],
            Self::Turtle => &["ttl", "turtle", "n3"],
            Self::TriG => &["trig"],
            Self::RdfXml => &["rdf", "rdfxml", "rdfs", "owl", "xml"],
            Self::JsonLd => &["jsonld", "json-ld", "json"],
            Self::Html => &["html", "htm", "xhtml"],
            Self::Parquet => &["parquet", "cottas"],
        }
    }

    /// The registered one first.
    fn media_types(self) -> &'static [&'static str] {
        match self {
            Self::NTriples => &["application/n-triples", "text/plain"],
            Self::NQuads => &["application/n-quads", "text/x-nquads", "text/nquads"],
            Self::Turtle => {
                &["text/turtle", "application/x-turtle", "application/turtle", "text/n3"]
            }
            Self::TriG => &["application/trig", "application/x-trig"],
            Self::RdfXml => &["application/rdf+xml", "application/xml", "text/xml"],
            Self::JsonLd => &["application/ld+json", "application/json"],
            Self::Html => &["text/html", "application/xhtml+xml"],
            Self::Parquet => &["application/vnd.apache.parquet"],
        }
    }

    /// The usual file extension, without its dot.
    pub fn extension(self) -> &'static str {
        self.extensions()[0]
    }

    /// The registered media type.
    pub fn media_type(self) -> &'static str {
        self.media_types()[0]
    }

    /// The offer that HTTP's `Accept` header likes best. Of equals it is the first, and an empty header
    /// accepts any. `None` is the status 406.
    pub fn negotiate(accept: &str, offers: &[Self]) -> Option<Self> {
        let chosen =
            crate::support::accept::choose(accept, offers.iter().map(|it| it.media_type()))?;
        offers.iter().copied().find(|it| it.media_type() == chosen)
    }

    /// Whether the syntax can hold named graphs.
    pub fn has_named_graphs(self) -> bool {
        matches!(self, Self::NQuads | Self::TriG | Self::JsonLd | Self::Html | Self::Parquet)
    }

    /// Whether an export can write the syntax. [`Html`](Self::Html) is only read.
    pub fn is_writable(self) -> bool {
        self != Self::Html
    }

    /// The syntax that a file's name suggests. It looks past an extension such as `.gz`.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        let extension = extension(path.as_ref())?;
        Self::ALL.into_iter().find(|format| format.extensions().contains(&extension.as_str()))
    }

    /// Whether files that are not RDF have such a name too.
    pub(super) fn is_generic_name(path: &Path) -> bool {
        matches!(extension(path).as_deref(), Some("xml" | "json"))
    }
}

/// The last extension that is not a compressor's, in lower case.
pub(crate) fn extension(path: &Path) -> Option<String> {
    let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
    let (_, extensions) = name.split_once('.')?;
    extensions.rsplit('.').find(|part| !COMPRESSED.contains(part)).map(str::to_owned)
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let wanted = text.split(';').next().unwrap_or(text).trim().trim_start_matches('.');
        let is_named = |format: &Self| {
            let names = format.extensions().iter().chain(format.media_types()).copied();
            names.chain([format.name()]).any(|name| name.eq_ignore_ascii_case(wanted))
        };
        Self::ALL.into_iter().find(is_named).ok_or_else(|| {
            let known = Self::ALL.map(Self::extension).join(", ");
            let message = format!("\"{}\" is no RDF syntax: use one of {known}", excerpt(text));
            Error::new(ErrorKind::UnknownFormat, message)
        })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
