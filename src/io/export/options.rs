//! The options and the report of an export.

use std::collections::BTreeMap;

use super::Style;
use crate::blank_nodes::skolem::Skolemizer;
use crate::dataset::Pattern;
use crate::io::format::Format;
use crate::io::import::ImportReport;
use crate::io::layout::Layout;
use crate::model::term::Term;

/// What an export did.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct ExportReport {
    /// The IRI of each blank node, if the export [skolemized](ExportOptions::skolemize).
    pub skolem_iris: BTreeMap<Term, Term>,
}

/// What to export, and how. A [`Format`] converts into the options that export everything.
///
/// ```
/// use quadrille::{Dataset, ExportOptions, Format, Pattern, Term};
///
/// # let data = Dataset::new();
/// let staff = Term::iri("http://example.org/staff")?;
/// let one_graph = ExportOptions::new().matching(Pattern::any().graph(&staff));
/// data.export(std::io::stdout(), one_graph.format(Format::NTriples).sorted())?;
/// # Ok::<(), quadrille::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct ExportOptions<'a> {
    pub(super) format: Option<Format>,
    pub(super) pattern: Pattern<'a>,
    pub(super) triples: bool,
    pub(super) sorted: bool,
    pub(super) usual_prefixes: bool,
    pub(super) keeps_labels: bool,
    pub(super) layout: Option<&'a Layout>,
    pub(super) skolemizer: Option<&'a Skolemizer>,
    pub(super) style: Option<&'a Style>,
}

impl<'a> ExportOptions<'a> {
    /// Every quad, in no particular order.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the syntax. Without it a file's name gives the syntax, and a writer gets N-Quads.
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Writes only the quads that match.
    ///
    /// If the pattern binds one named graph, a syntax without named graphs gets its triples.
    pub fn matching(self, pattern: Pattern<'a>) -> Self {
        Self { pattern, ..self }
    }

    /// Drops the graph names, and writes each matching triple once: the union of the graphs.
    pub fn triples(self) -> Self {
        Self { triples: true, ..self }
    }

    /// Sorts by graph, subject, predicate and object, and labels blank nodes anew. In N-Triples,
    /// N-Quads and Parquet, a label comes from the content of its node.
    ///
    /// The same quads and prefixes then give the same bytes, in whatever order they were inserted,
    /// and so does the same file on every import. It costs a sort of each graph's subjects, and a
    /// few passes over the quads that have blank nodes.
    pub fn sorted(self) -> Self {
        Self { sorted: true, ..self }
    }

    /// In Turtle and TriG, uses the [usual prefixes](crate::vocab::USUAL_PREFIXES) besides the
    /// dataset's own. A dataset that has no prefixes gets them without this.
    pub fn usual_prefixes(self) -> Self {
        Self { usual_prefixes: true, ..self }
    }

    /// Writes blank nodes so that an import with [stable labels](crate::ImportOptions::stable_labels)
    /// gives each the label that it has now. Without this, only unsorted N-Triples, N-Quads and
    /// Parquet keep labels.
    pub fn keep_labels(self) -> Self {
        Self { keeps_labels: true, ..self }
    }

    /// Writes a document back that was imported [for that](crate::ImportOptions::for_rewriting). It
    /// keeps its syntax, its labels and its relative IRIs, and gets all the dataset's prefixes.
    ///
    /// ```
    /// use quadrille::{Dataset, ExportOptions, Format, ImportOptions};
    ///
    /// let card = "<#me> <urn:knows> _:bob .\n";
    /// let options = ImportOptions::from(Format::Turtle).base("file:///card").for_rewriting();
    /// let mut data = Dataset::new();
    /// let report = data.import(card.as_bytes(), options)?;
    ///
    /// let mut text = Vec::new();
    /// data.export(&mut text, ExportOptions::new().rewriting(&report))?;
    /// assert_eq!(text, card.as_bytes());
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn rewriting(self, import: &'a ImportReport) -> Self {
        Self { format: self.format.or(Some(import.format)), layout: Some(&import.layout), ..self }
    }

    /// Writes JSON-LD that is compacted with a context, or framed. Its whole text is made before any is written.
    pub fn json_ld(self, style: &'a Style) -> Self {
        Self { format: Some(Format::JsonLd), style: Some(style), ..self }
    }

    /// Writes Skolem IRIs in place of blank nodes, and gives the mapping in the [`ExportReport`].
    /// The dataset stays as it is, and all of it counts for deterministic IRIs.
    pub fn skolemize(self, skolemizer: &'a Skolemizer) -> Self {
        Self { skolemizer: Some(skolemizer), ..self }
    }
}

impl From<Format> for ExportOptions<'_> {
    fn from(format: Format) -> Self {
        Self::new().format(format)
    }
}
