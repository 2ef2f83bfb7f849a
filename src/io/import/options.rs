//! The options of an import.

use std::fmt;
use std::ops::ControlFlow;
use std::path::PathBuf;

use super::filter::Filter;
use super::{Progress, jsonld};
use crate::blank_nodes::skolem::Skolemizer;
use crate::dataset::Pattern;
use crate::io::format::Format;
use crate::model::term::GraphName;
use crate::support::random::Family;
use crate::support::threads::Threads;

pub(super) type Callback<'a> = Box<dyn FnMut(Progress) -> ControlFlow<()> + Send + 'a>;

/// How to import a document. A [`Format`] converts into the default options for that syntax.
///
/// ```
/// use quadrille::{Dataset, Format, ImportOptions, Term};
///
/// let notes = Term::iri("urn:graph:notes")?;
/// let options = ImportOptions::from(Format::Turtle)
///     .base("http://example.org/")
///     .into_graph(&notes)
///     .max_quads(1_000);
///
/// let mut data = Dataset::new();
/// data.import("<a> <b> <c> .".as_bytes(), options)?;
/// assert_eq!(data.graph(&notes).len(), 1);
/// # Ok::<(), quadrille::Error>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct ImportOptions<'a> {
    pub(super) format: Option<Format>,
    /// The name of the file, which suggests a format.
    pub(super) name: Option<PathBuf>,
    pub(super) encoding: Option<String>,
    pub(super) base: Option<String>,
    pub(super) graph: GraphName,
    pub(super) filter: Option<Filter>,
    pub(super) keep_labels: bool,
    pub(super) has_stable_labels: bool,
    pub(super) keeps_layout: bool,
    /// Knows the labels that are made for nodes without one. The import sets it, if it needs that.
    pub(super) unlabelled: Option<Family>,
    pub(super) lenient: bool,
    pub(super) max_quads: Option<usize>,
    pub(super) max_bytes: Option<u64>,
    pub(super) max_expansion: Option<u64>,
    pub(super) threads: Option<Threads>,
    pub(super) progress: Option<Callback<'a>>,
    pub(super) json_ld: jsonld::Options,
    pub(super) skolemizer: Option<&'a Skolemizer>,
}

impl<'a> ImportOptions<'a> {
    /// The defaults: strict, with fresh blank node labels, no caps, and all cores.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads this syntax, whatever the file's name and its content suggest.
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Reads the text in this encoding, such as `iso-8859-1`, `windows-1252` or `shift_jis`.
    ///
    /// The label is one of the WHATWG Encoding Standard. It overrides what XML or HTML declares, but
    /// not a byte-order mark. An unknown label, or a byte that the encoding lacks, fails the import.
    ///
    /// ```
    /// use quadrille::{Dataset, ImportOptions};
    ///
    /// let latin1 = b"<urn:s> <urn:p> \"caf\xE9\" .";
    /// let mut data = Dataset::new();
    /// assert!(data.import(&latin1[..], ImportOptions::new()).is_err());
    /// data.import(&latin1[..], ImportOptions::new().encoding("iso-8859-1"))?;
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// Resolves relative IRIs against this absolute IRI. N-Triples and N-Quads have none.
    pub fn base(self, iri: impl Into<String>) -> Self {
        Self { base: Some(iri.into()), ..self }
    }

    /// Puts the document's default graph into this graph. Its named graphs keep their names.
    pub fn into_graph(self, graph: impl Into<GraphName>) -> Self {
        Self { graph: graph.into(), ..self }
    }

    /// Keeps only the quads that match, as the document states them. Only those count as read.
    ///
    /// The import then needs memory for those alone. Of Parquet, it reads only the row groups that
    /// can hold a match.
    ///
    /// ```
    /// use quadrille::{Dataset, Format, ImportOptions, Pattern, vocab::rdf};
    ///
    /// let types = ImportOptions::from(Format::Turtle).matching(Pattern::any().predicate(rdf::TYPE));
    /// let mut data = Dataset::new();
    /// data.import("<urn:tom> a <urn:Cat> ; <urn:age> 3 .".as_bytes(), types)?;
    /// assert_eq!(data.len(), 1);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn matching(self, pattern: Pattern<'_>) -> Self {
        Self { filter: (pattern != Pattern::any()).then(|| pattern.into()), ..self }
    }

    /// Keeps the document's blank node labels, so its `_:k` is the dataset's `_:k`.
    pub fn keep_labels(self) -> Self {
        Self { keep_labels: true, ..self }
    }

    /// As [`keep_labels`](Self::keep_labels), and a node that has no label, such as Turtle's `[ ]`,
    /// gets one from its content. So every reading gives the same labels, which a
    /// [`Patch`](crate::Patch) can name. Nodes with the same content stay apart.
    pub fn stable_labels(self) -> Self {
        Self { keep_labels: true, has_stable_labels: true, ..self }
    }

    /// Reads a document that is to be [written back](crate::ExportOptions::rewriting). It keeps the
    /// labels, notes the relative IRIs, and fails if it would leave anything out.
    pub fn for_rewriting(self) -> Self {
        Self { keep_labels: true, keeps_layout: true, ..self }
    }

    /// Replaces the document's blank nodes with Skolem IRIs, and gives the mapping in the
    /// [report](super::ImportReport). Deterministic IRIs depend on the document alone.
    ///
    /// With [`keep_labels`](Self::keep_labels), the mapping is by the document's own labels.
    pub fn skolemize(self, skolemizer: &'a Skolemizer) -> Self {
        Self { skolemizer: Some(skolemizer), ..self }
    }

    /// Skips what is wrong and keeps the rest. The [report](super::ImportReport) lists what went.
    ///
    /// A bad term costs its triple, and a syntax error its whole statement. Where there is no safe
    /// place to resume, or a limit is passed, the import still fails.
    pub fn lenient(self) -> Self {
        Self { lenient: true, ..self }
    }

    /// Fails if the document states more quads than this, repeats included. With a
    /// [pattern](Self::matching), only the matches count.
    pub fn max_quads(self, quads: usize) -> Self {
        Self { max_quads: Some(quads), ..self }
    }

    /// Fails if the document has more bytes than this once it is decompressed. The cap takes the
    /// place of the [limit](crate::limits::DECOMPRESSED_BYTES) on how much compressed input may grow.
    pub fn max_bytes(self, bytes: u64) -> Self {
        Self { max_bytes: Some(bytes), ..self }
    }

    /// Lets prefixes, bases, contexts and entities expand to this many bytes, besides some for each
    /// byte of the document. The default is [`EXPANSION_BYTES`](crate::limits::EXPANSION_BYTES), or
    /// the like for XML entities and for RDFa.
    pub fn max_expansion(self, bytes: u64) -> Self {
        Self { max_expansion: Some(bytes), ..self }
    }

    /// Parses and indexes on this many threads. With 1 or 0 it starts none.
    ///
    /// The dataset is the same for any number. A small document never starts a thread.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(Threads(threads.max(1))), ..self }
    }

    /// Calls back, on the calling thread, as the input is read. `Break` cancels the import, which
    /// then fails with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled).
    pub fn progress(self, callback: impl FnMut(Progress) -> ControlFlow<()> + Send + 'a) -> Self {
        Self { progress: Some(Box::new(callback)), ..self }
    }

    pub(super) fn may_be_parquet(&self) -> bool {
        matches!(self.format, None | Some(Format::Parquet))
    }
}

impl From<Format> for ImportOptions<'_> {
    fn from(format: Format) -> Self {
        Self::new().format(format)
    }
}

impl fmt::Debug for ImportOptions<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ImportOptions")
            .field("format", &self.format)
            .field("encoding", &self.encoding)
            .field("base", &self.base)
            .field("graph", &self.graph)
            .field("matching", &self.filter)
            .field("keep_labels", &self.keep_labels)
            .field("stable_labels", &self.has_stable_labels)
            .field("for_rewriting", &self.keeps_layout)
            .field("lenient", &self.lenient)
            .field("max_quads", &self.max_quads)
            .field("max_bytes", &self.max_bytes)
            .field("max_expansion", &self.max_expansion)
            .finish_non_exhaustive()
    }
}
