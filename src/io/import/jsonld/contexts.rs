//! The remote contexts that the caller supplies.

use std::collections::HashMap;
use std::io;

use crate::error::{Error, ErrorKind, Hint, Result, excerpt};
use crate::io::import::ImportOptions;

type Loader = Box<dyn Fn(&str) -> io::Result<Option<Vec<u8>>> + Send + Sync>;

#[derive(Default)]
pub(in crate::io::import) struct Contexts {
    /// `None` for one that the loader does not have.
    documents: HashMap<String, Option<Vec<u8>>>,
    loader: Option<Loader>,
}

impl Contexts {
    /// A context's document, without a byte-order mark. It is kept for a page's other scripts.
    pub(super) fn get(&mut self, iri: &str) -> Result<Vec<u8>> {
        if let (false, Some(loader)) = (self.documents.contains_key(iri), &self.loader) {
            let document = loader(iri).map_err(|error| within(iri, error.into()))?;
            self.documents.insert(iri.to_owned(), document);
        }
        let document = self.documents.get(iri).and_then(Option::as_deref);
        let document = document.ok_or_else(|| missing(iri))?;
        Ok(document.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(document).to_vec())
    }
}

pub(super) fn missing(iri: &str) -> Error {
    let iri = excerpt(iri);
    let message =
        format!("the remote context <{iri}> was not supplied, and an import fetches nothing");
    let advice = format!(
        "save a copy, and pass it with `ImportOptions::context`, or to the command as \
         `--context {iri}=FILE`"
    );
    Error::new(ErrorKind::MissingContext, message).with_hint(Hint::Context).with_advice(&advice)
}

/// Moves an error's place into its message, where it cannot pass for a place in the document.
pub(super) fn within(iri: &str, error: Error) -> Error {
    // The options of the import do not apply to a context, so no advice about them holds.
    let error = error.without_advice();
    let message = format!("in the context <{}>: {error}", excerpt(iri));
    match error.kind() {
        ErrorKind::Io => error.reworded(|_| message),
        kind => Error::new(kind, message),
    }
}

impl ImportOptions<'_> {
    /// Supplies the JSON-LD context that documents name by this absolute IRI, as JSON text with an
    /// `@context` at its top. It is parsed only if it is used.
    ///
    /// An import never fetches a context: one that was not supplied is an
    /// [`ErrorKind::MissingContext`](crate::ErrorKind::MissingContext) error.
    ///
    /// ```
    /// use quadrille::{Dataset, Format, ImportOptions};
    ///
    /// let options = ImportOptions::from(Format::JsonLd)
    ///     .context("https://example.org/context", r#"{"@context": {"name": "urn:ex:name"}}"#);
    /// let document = r#"{"@context": "https://example.org/context", "name": "Alice"}"#;
    /// assert_eq!(Dataset::new().import(document.as_bytes(), options)?.quads_added, 1);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn context(mut self, iri: impl Into<String>, document: impl Into<Vec<u8>>) -> Self {
        self.contexts.documents.insert(iri.into(), Some(document.into()));
        self
    }

    /// Asks a callback, once for each IRI, for the JSON-LD contexts that
    /// [`context`](Self::context) did not supply. `None` says that it has no such context.
    ///
    /// The IRIs come from the document, so check them before you open anything.
    pub fn context_loader(
        mut self,
        loader: impl Fn(&str) -> io::Result<Option<Vec<u8>>> + Send + Sync + 'static,
    ) -> Self {
        self.contexts.loader = Some(Box::new(loader));
        self
    }
}
