//! What an import tells its caller.

use std::collections::BTreeMap;

use crate::error::Error;
use crate::io::format::Format;
use crate::io::layout::Layout;
use crate::model::term::Term;

/// What an import did.
#[derive(Debug)]
#[non_exhaustive]
pub struct ImportReport {
    /// The syntax that was read.
    pub format: Format,
    /// The quads taken from the document, repeats included.
    pub quads_read: usize,
    /// The quads that were new to the dataset.
    pub quads_added: usize,
    /// The triples and statements that were skipped, each counting once. A
    /// [lenient](super::ImportOptions::lenient) import skips them, and so do the rules of JSON-LD.
    pub skipped: usize,
    /// The place and the reason of the first hundred that were skipped.
    pub errors: Vec<Error>,
    /// The parts of the document that its standard passes over, such as a JSON-LD key that is not
    /// mapped, or a page's microdata if it has no JSON-LD. They are no statements.
    pub dropped: usize,
    /// The place and the reason of the first of each name that was dropped, up to a hundred.
    pub drops: Vec<Error>,
    /// Whether JSON-LD gave a string a `@direction`, which has no one form in RDF.
    pub has_directions: bool,
    /// The IRI of each blank node, if the import [skolemized](super::ImportOptions::skolemize).
    pub skolem_iris: BTreeMap<Term, Term>,
    /// Whether the document has comments, which no dataset holds. It is false for a web page.
    pub has_comments: bool,
    /// Each prefix that kept its old namespace, as terms are in that, with the one that the document gave it.
    pub declined_prefixes: BTreeMap<String, String>,
    pub(in crate::io) layout: Layout,
}

impl ImportReport {
    pub(super) const ERRORS: usize = 100;
}

/// How far an import has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The bytes taken from the reader. Compare it with the size of the file.
    pub bytes_read: u64,
    /// The bytes that those came to, decompressed.
    pub bytes_decompressed: u64,
}
