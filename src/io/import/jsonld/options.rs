//! The options of an import that only JSON-LD heeds.

use std::collections::HashMap;
use std::io;

#[cfg(feature = "fetch-contexts")]
use super::ContextFetcher;
use crate::io::import::ImportOptions;

type Loader = Box<dyn Fn(&str) -> io::Result<Option<Vec<u8>>> + Send + Sync>;

#[derive(Default)]
pub(crate) struct Options {
    pub(super) contexts: HashMap<String, Vec<u8>>,
    pub(super) loader: Option<Loader>,
    #[cfg(feature = "fetch-contexts")]
    pub(super) fetcher: Option<ContextFetcher>,
    pub(super) default_context: Option<Vec<u8>>,
    pub(super) direction: RdfDirection,
    pub(super) is_1_0: bool,
    pub(super) keeps_blank_predicates: bool,
}

/// How the `@direction` of a JSON-LD string becomes RDF.
///
/// Other JSON-LD processors default to [`None`](Self::None). To check a signature, use what the
/// signer did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RdfDirection {
    /// As the base direction of RDF 1.2: `"نص"@ar--rtl`. A string with no language has none.
    #[default]
    Native,
    /// It is left out: `"نص"@ar`.
    None,
    /// In the datatype: `"نص"^^<https://www.w3.org/ns/i18n#ar_rtl>`.
    I18nDatatype,
    /// As a blank node with an `rdf:value`, an `rdf:language` and an `rdf:direction`.
    CompoundLiteral,
}

impl ImportOptions<'_> {
    /// Supplies the JSON-LD context that documents name by this absolute IRI, as JSON text with an
    /// `@context` at its top. It is parsed only if it is used, and wins over any other source.
    ///
    /// A context that is nowhere to be had is an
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
        self.json_ld.contexts.insert(iri.into(), document.into());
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
        self.json_ld.loader = Some(Box::new(loader));
        self
    }

    /// Fetches the JSON-LD contexts that are neither supplied nor well known.
    ///
    /// The document chooses the addresses, so do not turn this on for documents from strangers.
    #[cfg(feature = "fetch-contexts")]
    pub fn fetch_contexts(mut self, fetcher: ContextFetcher) -> Self {
        self.json_ld.fetcher = Some(fetcher);
        self
    }

    /// Reads JSON-LD as if this context came before its own, so that plain JSON can be imported.
    /// It is the specification's `expandContext`, as JSON text with or without `@context` at its top.
    ///
    /// ```
    /// use quadrille::{Dataset, Format, ImportOptions};
    ///
    /// let options = ImportOptions::from(Format::JsonLd).default_context(r#"{"@vocab": "urn:ex:"}"#);
    /// let json = r#"{"name": "Alice", "age": 42}"#;
    /// assert_eq!(Dataset::new().import(json.as_bytes(), options)?.quads_added, 2);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn default_context(mut self, context: impl Into<Vec<u8>>) -> Self {
        self.json_ld.default_context = Some(context.into());
        self
    }

    /// Chooses how JSON-LD's `@direction` becomes RDF.
    pub fn rdf_direction(mut self, direction: RdfDirection) -> Self {
        self.json_ld.direction = direction;
        self
    }

    /// Refuses the contexts that need JSON-LD 1.1. It is the specification's processing mode
    /// `json-ld-1.0`.
    pub fn json_ld_1_0(mut self) -> Self {
        self.json_ld.is_1_0 = true;
        self
    }

    /// Keeps the JSON-LD statements whose predicate is a blank node, which are otherwise skipped.
    /// It is the specification's `produceGeneralizedRdf`, and needs a dataset of
    /// [`Profile::Generalized`](crate::Profile::Generalized).
    pub fn keep_blank_predicates(mut self) -> Self {
        self.json_ld.keeps_blank_predicates = true;
        self
    }
}
