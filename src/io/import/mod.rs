//! Reads RDF text into a dataset.
//!
//! The bytes go one way. `source` decompresses and decodes them, `sniff` tells the syntax from the
//! start of the text, and a reader for that syntax parses it. `sink` takes the quads into the
//! dataset, all or nothing.

mod apart;
mod builder;
mod expansion;
mod filter;
#[cfg(feature = "rdfa")]
mod html;
pub(super) mod jsonld;
mod lines;
mod opening;
mod options;
#[cfg(feature = "parquet")]
mod parquet;
mod rdfxml;
mod relative;
mod report;
mod sink;
mod sink_queue;
mod sniff;
mod source;
mod turtle;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;

#[cfg(feature = "fetch-contexts")]
pub use jsonld::ContextFetcher;
pub use jsonld::RdfDirection;
pub use options::ImportOptions;
pub use report::{ImportReport, Progress};
use sink::Sink;
use source::Source;

use crate::dataset::Dataset;
use crate::error::{Error, ErrorKind, Hint, Result};
use crate::io::files::file_iri;
use crate::io::format::Format;
use crate::io::snapshot;
use crate::model::term::validate;

impl Dataset {
    /// Adds the quads of an RDF document: all of them or, after an error, none.
    ///
    /// `options` is a [`Format`] or [`ImportOptions`]. The input may be compressed, is streamed, and
    /// needs no buffering. Blank node labels are local to the document, so its blank nodes get
    /// fresh ones. Nothing opens a file that the document names, nor the network unless the
    /// options say so. Without a format in the options, the content tells the syntax.
    ///
    /// ```
    /// use quadrille::{Dataset, Format};
    ///
    /// let turtle = "PREFIX : <urn:ex:> :alice :knows :bob, [ :name 'Carol' ] .";
    /// let mut data = Dataset::new();
    /// let report = data.import(turtle.as_bytes(), Format::Turtle)?;
    /// assert_eq!(report.quads_added, 3);
    ///
    /// let error = data.import("<urn:a> <urn:b> .".as_bytes(), Format::NTriples).unwrap_err();
    /// assert_eq!(error.to_string(), "line 1, column 17: expected an object, found '.'");
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn import<'a>(
        &mut self,
        mut reader: impl Read,
        options: impl Into<ImportOptions<'a>>,
    ) -> Result<ImportReport> {
        import(self, Input::Stream(&mut reader), options.into())
    }

    /// Imports a file. Its name or its content gives the syntax, and its `file:` IRI is the base
    /// for relative IRIs. With the feature `parquet`, the path may be a folder of Parquet files.
    pub fn import_path(&mut self, path: impl AsRef<Path>) -> Result<ImportReport> {
        self.import_path_with(path, ImportOptions::new())
    }

    /// As [`import_path`](Self::import_path), with options, which may override the syntax and the
    /// base.
    pub fn import_path_with<'a>(
        &mut self,
        path: impl AsRef<Path>,
        options: impl Into<ImportOptions<'a>>,
    ) -> Result<ImportReport> {
        let path = path.as_ref();
        let mut report = import_file(self, path, options.into()).map_err(|e| e.in_file(path))?;
        report.errors = report.errors.into_iter().map(|error| error.in_file(path)).collect();
        report.drops = report.drops.into_iter().map(|error| error.in_file(path)).collect();
        Ok(report)
    }
}

enum Input<'a> {
    Stream(&'a mut dyn Read),
    /// A file or a folder, of which only the parts that are needed are read.
    #[cfg(feature = "parquet")]
    Parquet(&'a Path),
}

fn import_file(
    data: &mut Dataset,
    path: &Path,
    options: ImportOptions<'_>,
) -> Result<ImportReport> {
    #[cfg(feature = "parquet")]
    if options.may_be_parquet() && (path.is_dir() || parquet::starts_as_parquet(path)?) {
        return import(data, Input::Parquet(path), options);
    }
    let mut file = File::open(path)?;
    let base = Some(options.base.map_or_else(|| file_iri(path), Ok)?);
    let options = ImportOptions { name: Some(path.to_owned()), base, ..options };
    import(data, Input::Stream(&mut file), options)
}

fn import(
    data: &mut Dataset,
    input: Input<'_>,
    options: ImportOptions<'_>,
) -> Result<ImportReport> {
    if options.skolemizer.is_some() || options.has_stable_labels || options.keeps_layout {
        return apart::import(data, input, options);
    }
    import_directly(data, input, options)
}

fn import_directly(
    data: &mut Dataset,
    input: Input<'_>,
    options: ImportOptions<'_>,
) -> Result<ImportReport> {
    match input {
        Input::Stream(reader) => import_stream(data, reader, options),
        #[cfg(feature = "parquet")]
        Input::Parquet(path) => parquet::import_path(data, path, options),
    }
}

fn import_stream(
    data: &mut Dataset,
    reader: &mut dyn Read,
    mut options: ImportOptions<'_>,
) -> Result<ImportReport> {
    let base = options.base.clone();
    let base = base.as_deref();
    base.map_or(Ok(()), validate::iri).map_err(|e| e.reworded(|why| format!("the base {why}")))?;
    let mut source = Source::open(reader, &mut options)?;
    let verdict = sniff::sniff(&mut source, &options)?;
    let is_named_as_snapshot = options.name.as_deref().is_some_and(snapshot::is_snapshot_name);
    if verdict.is_blank && verdict.is_guess && is_named_as_snapshot {
        let message = "the snapshot is cut short: it is empty";
        return Err(Error::new(ErrorKind::TruncatedSnapshot, message));
    }
    let format = verdict.format;
    #[cfg(feature = "parquet")]
    if format == Format::Parquet {
        return parquet::import_bytes(data, source.whole()?, options);
    }
    let mut sink = Sink::new(data, format, &options)?;
    let read = match format {
        Format::Parquet => Err(Error::new(
            ErrorKind::UnknownFormat,
            "this is Parquet: reading it needs the cargo feature `parquet`",
        )),
        #[cfg(not(feature = "rdfa"))]
        Format::Html => Err(Error::new(
            ErrorKind::UnknownFormat,
            "this is an HTML page: reading its RDFa and JSON-LD needs the cargo feature `rdfa`",
        )),
        _ if verdict.is_blank => Ok(()),
        Format::NTriples | Format::NQuads => lines::read(&mut source, &mut sink),
        Format::Turtle | Format::TriG => turtle::read(&mut source, &mut sink, base),
        Format::RdfXml => rdfxml::read(&mut source, &mut sink, base),
        Format::JsonLd => jsonld::read(&mut source, &mut sink, base, &options.json_ld),
        #[cfg(feature = "rdfa")]
        Format::Html => html::read(&mut source, &mut sink, base, &options, verdict.is_guess),
    };
    // A reader gives its hints without knowing what is settled already.
    let settled = [base.map(|_| Hint::Base), source.has_mark().then_some(Hint::Encoding)];
    let drop_useless_hint = |error| settled.into_iter().flatten().fold(error, Error::without_hint);
    if let Err(error) = read.map_err(drop_useless_hint) {
        return Err(match error.kind() {
            ErrorKind::Syntax | ErrorKind::InvalidTerm => {
                source.find_damage().unwrap_or_else(|| verdict.explain(error))
            }
            _ => error,
        });
    }
    let (mut report, prefixes) = sink.finish()?;
    report.errors = report.errors.into_iter().map(drop_useless_hint).collect();
    offer_prefixes(data, &prefixes, &mut report);
    Ok(report)
}

fn offer_prefixes(
    data: &mut Dataset,
    prefixes: &BTreeMap<String, String>,
    report: &mut ImportReport,
) {
    let offers = prefixes.iter().map(|(prefix, namespace)| (prefix.as_str(), namespace.as_str()));
    report.declined_prefixes = data.offer_prefixes(offers);
}
