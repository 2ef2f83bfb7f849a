//! Writes a dataset as RDF text, or as Parquet.

mod graph;
mod json_ld;
mod labels;
mod lines;
mod nesting;
mod options;
mod order;
mod output;
#[cfg(feature = "parquet")]
mod parquet;
mod prefixes;
mod rdf_xml;
mod selection;
mod styled;
mod turtle;

use std::io::Write;
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

pub use options::{ExportOptions, ExportReport};
use output::Output;
#[cfg(feature = "sparql")]
pub(crate) use prefixes::Prefixes;
use selection::Selection;
pub use styled::Style;

use super::format::COMPRESSED;
use crate::blank_nodes::skolem::Skolemizer;
use crate::dataset::Dataset;
use crate::error::{Error, ErrorKind, Hint, Result};
use crate::io::format::Format;
use crate::model::term::{Term, TermRef};
use crate::storage::id::Graphs;
use crate::support::file;

impl Dataset {
    /// Writes the dataset as RDF text. `options` is a [`Format`] or [`ExportOptions`].
    ///
    /// The text is streamed, buffered and flushed. If the syntax cannot hold a quad, the error is
    /// [`ErrorKind::Unrepresentable`], it names the quad, and nothing has been written.
    ///
    /// ```
    /// use quadrille::{Dataset, Format, Quad, Term, vocab::rdfs};
    ///
    /// let mut data = Dataset::new();
    /// data.insert(Quad::new(Term::iri("urn:paris")?, rdfs::LABEL, Term::literal("Paris")))?;
    ///
    /// let mut text = Vec::new();
    /// data.export(&mut text, Format::NTriples)?;
    /// assert_eq!(text, b"<urn:paris> <http://www.w3.org/2000/01/rdf-schema#label> \"Paris\" .\n");
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn export<'a>(
        &self,
        mut writer: impl Write,
        options: impl Into<ExportOptions<'a>>,
    ) -> Result<ExportReport> {
        let options = options.into();
        write(self, &mut writer, options.format.unwrap_or(Format::NQuads), &options)
    }

    /// Writes the dataset to a file, in the syntax that its name gives.
    ///
    /// A name that ends in `.gz` gets gzip. The file is replaced whole or not at all.
    pub fn export_path(&self, path: impl AsRef<Path>) -> Result<ExportReport> {
        self.export_path_with(path, ExportOptions::new())
    }

    /// As [`export_path`](Self::export_path), with options. Their format overrides the name's.
    pub fn export_path_with<'a>(
        &self,
        path: impl AsRef<Path>,
        options: impl Into<ExportOptions<'a>>,
    ) -> Result<ExportReport> {
        let (path, options) = (path.as_ref(), options.into());
        let gzip = wants_gzip(path)?;
        let format = options.format.or_else(|| Format::from_path(path)).ok_or_else(|| {
            let advice =
                "end it in .nt, .nq, .ttl, .trig, .rdf, .jsonld or .parquet, or give the format";
            let error = Error::new(ErrorKind::UnknownFormat, "the name does not tell the syntax");
            error.with_hint(Hint::Format).with_advice(advice).in_file(path)
        })?;
        if !format.is_writable() {
            return Err(unwritable(format).in_file(path));
        }
        replace_file(path, gzip, |file| write(self, file, format, &options))
    }
}

/// Replaces a file, whole or not at all, by what `write` gives.
pub(crate) fn replace_file<T>(
    path: &Path,
    gzip: bool,
    write: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    file::replace(path, |file| {
        if !gzip {
            return write(file);
        }
        let mut encoder = GzEncoder::new(file, Compression::default());
        let written = write(&mut encoder)?;
        encoder.try_finish()?;
        Ok(written)
    })
}

fn unwritable(format: Format) -> Error {
    let message = format!("{format} is only read: write nt, nq, ttl, trig, rdf, jsonld or parquet");
    Error::new(ErrorKind::Unsupported, message)
}

pub(crate) fn wants_gzip(path: &Path) -> Result<bool> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    match extension.as_str() {
        "gz" | "gzip" => Ok(true),
        other if COMPRESSED.contains(&other) => {
            let message = format!("an export cannot be compressed as .{other}: use .gz");
            Err(Error::new(ErrorKind::UnknownFormat, message).in_file(path))
        }
        _ => Ok(false),
    }
}

fn write(
    data: &Dataset,
    writer: &mut dyn Write,
    format: Format,
    options: &ExportOptions<'_>,
) -> Result<ExportReport> {
    if let Some(skolemizer) = options.skolemizer {
        return write_skolemized(data.clone(), writer, format, options, skolemizer);
    }
    let selection = || Selection::new(data, format, options);
    let mut out = Output::new(writer);
    match format {
        Format::NTriples | Format::NQuads => lines::write(&selection()?, &mut out)?,
        Format::Turtle | Format::TriG => {
            turtle::write(&selection()?, options.usual_prefixes, &mut out)?
        }
        Format::RdfXml => rdf_xml::write(&selection()?, &mut out)?,
        Format::JsonLd => match options.style {
            Some(style) => styled::write(&selection()?, style, &mut out)?,
            None => json_ld::write(&selection()?, &mut out)?,
        },
        #[cfg(feature = "parquet")]
        Format::Parquet => parquet::write(&selection()?, &mut out)?,
        #[cfg(not(feature = "parquet"))]
        Format::Parquet => {
            let message = "writing Parquet needs the cargo feature `parquet`";
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        Format::Html => return Err(unwritable(format)),
    }
    out.finish().map(|()| ExportReport::default())
}

fn write_skolemized(
    mut data: Dataset,
    writer: &mut dyn Write,
    format: Format,
    options: &ExportOptions<'_>,
    skolemizer: &Skolemizer,
) -> Result<ExportReport> {
    let skolem_iris = data.skolemize(skolemizer)?;
    // The pattern may name blank nodes.
    let rename =
        |term: Option<TermRef<'_>>| term.map(|term| term.renamed(&skolem_iris)).transpose();
    let mut pattern = options.pattern;
    let name = match pattern.graphs {
        Graphs::One(graph) => rename(graph.as_term())?,
        _ => None,
    };
    let [s, p, o] = pattern.triple.map(rename);
    let triple = [s?, p?, o?];
    pattern.triple = triple.each_ref().map(|term| term.as_ref().map(Term::as_ref));
    pattern = name.as_ref().map_or(pattern, |name| pattern.graph(name));
    write(&data, writer, format, &ExportOptions { pattern, skolemizer: None, ..*options })?;
    Ok(ExportReport { skolem_iris })
}
