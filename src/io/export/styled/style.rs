//! The caller's context or frame.

use std::fmt;

use crate::error::Error;
use crate::io::import::ImportOptions;

/// The shape to give JSON-LD: a context to compact it with, or a frame.
///
/// Numbers and booleans are JSON's own wherever they read back as the same term.
///
/// ```
/// use quadrille::json_ld::Style;
/// use quadrille::{Dataset, ExportOptions, Quad, Term};
///
/// let mut data = Dataset::new();
/// data.insert(Quad::new(Term::iri("urn:ada")?, Term::iri("urn:ex:age")?, 36))?;
///
/// let style = Style::context(r#"{"@vocab": "urn:ex:"}"#);
/// let mut json = Vec::new();
/// data.export(&mut json, ExportOptions::new().json_ld(&style))?;
/// assert!(String::from_utf8_lossy(&json).contains(r#""age": 36"#));
/// # Ok::<(), quadrille::Error>(())
/// ```
#[must_use]
pub struct Style {
    pub(super) json: Vec<u8>,
    pub(super) is_frame: bool,
    pub(super) reading: crate::io::import::jsonld::Surroundings,
    pub(super) keeps_arrays: bool,
    pub(super) has_graph: Option<bool>,
}

impl Style {
    /// Compacts with a context: JSON text, with or without `@context` at its top. Each subject is one
    /// object, which names the others by their ids.
    pub fn context(json: impl Into<Vec<u8>>) -> Self {
        Self {
            json: json.into(),
            is_frame: false,
            reading: ImportOptions::new().into(),
            keeps_arrays: false,
            has_graph: None,
        }
    }

    /// Writes the nodes that a frame matches, with others nested in them, and compacts them with its context.
    pub fn frame(json: impl Into<Vec<u8>>) -> Self {
        Self { is_frame: true, ..Self::context(json) }
    }

    /// Writes for a reader that has these options. They say where the contexts are that the style names by
    /// IRIs, and how directions are stored. IRIs are made relative to their base.
    pub fn read_with(self, options: ImportOptions<'_>) -> Self {
        Self { reading: options.into(), ..self }
    }

    /// Writes an array even for one value. It is the specification's `compactArrays`, turned off.
    pub fn keep_arrays(self) -> Self {
        Self { keeps_arrays: true, ..self }
    }

    /// Whether the nodes are in a top `@graph` even if there is only one. It is the opposite of the
    /// specification's `omitGraph`.
    pub fn always_graph(self, has_graph: bool) -> Self {
        Self { has_graph: Some(has_graph), ..self }
    }

    pub(super) fn blame(&self, error: Error) -> Error {
        let what = if self.is_frame { "the frame" } else { "the context" };
        crate::io::import::jsonld::within(what, error)
    }
}

impl fmt::Debug for Style {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Style").field("is_frame", &self.is_frame).finish_non_exhaustive()
    }
}

// A loader is only ever called, and an export keeps nothing in a style.
impl std::panic::RefUnwindSafe for Style {}
