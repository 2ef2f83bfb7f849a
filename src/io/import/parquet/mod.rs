//! Parquet. The calling thread decodes chunks of rows, any thread parses their terms, and one more
//! fills the dataset.
//!
//! All the files of a folder are one document, so they share their blank nodes.

mod cells;
mod chunk;
mod chunker;
mod dictionary;
mod file;
mod folder;
mod pages;
mod skipping;

use std::fs::File;
use std::path::Path;

use bytes::Bytes;
use parquet::file::reader::ChunkReader;

use super::sink::Sink;
use super::{ImportOptions, ImportReport, offer_prefixes, sink_queue};
use crate::dataset::Dataset;
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::io::format::Format;
use crate::io::parquet_layout::{self as layout, PROFILES};
use crate::model::term::Profile;
use crate::support::pipeline;
use crate::support::threads::Threads;
use chunk::Chunk;
use chunker::Chunker;
use file::ParquetFile;
use folder::PartFile;
pub(super) use folder::starts_as_parquet;

/// Fewer bytes than this do not pay for a thread.
const THREAD_BYTES: u64 = 64 << 10;

pub(super) fn import_path(
    data: &mut Dataset,
    path: &Path,
    options: ImportOptions<'_>,
) -> Result<ImportReport> {
    let open = |part: &PartFile| {
        let open = || ParquetFile::open(File::open(&part.path)?, part.partition.clone());
        open().map_err(|error| error.in_file(&part.path))
    };
    let parts = folder::parts(path)?;
    let files = || parts.iter().map(|part| Ok((open(part)?, Some(&*part.path))));
    import(data, files, options)
}

pub(super) fn import_bytes(
    data: &mut Dataset,
    bytes: Vec<u8>,
    options: ImportOptions<'_>,
) -> Result<ImportReport> {
    let bytes = Bytes::from(bytes);
    let open = || ParquetFile::open(bytes.clone(), Default::default());
    import(data, || std::iter::once(open().map(|file| (file, None))), options)
}

/// `files` opens one file at a time, as a folder may have more than a process can hold open.
fn import<'p, R, Files>(
    data: &mut Dataset,
    files: impl Fn() -> Files,
    options: ImportOptions<'_>,
) -> Result<ImportReport>
where
    R: ChunkReader + 'static,
    Files: Iterator<Item = Result<(ParquetFile<R>, Option<&'p Path>)>>,
{
    // Every footer is read first, so a fault in the last file costs no import of the others.
    let mut widest = None;
    let mut size = 0;
    for opened in files() {
        let (file, path) = opened?;
        widest = widest.max(Some(profile_number(&file).map_err(|error| in_file(error, path))?));
        size += file.len();
    }
    let profile = widest.map_or_else(Profile::default, |number| PROFILES[number].0);
    let is_new = data.profile() == Profile::default() && *data == Dataset::new();
    if !is_new || profile == data.profile() {
        return read(data, files(), size, options);
    }
    let mut document = Dataset::with_profile(profile);
    for (prefix, namespace) in data.prefixes() {
        document.set_prefix(prefix, namespace)?;
    }
    let report = read(&mut document, files(), size, options)?;
    document.dictionary.index_like(&data.dictionary);
    *data = document;
    Ok(report)
}

/// The place in [`PROFILES`] of the profile that a file names, or of the default one.
fn profile_number<R: ChunkReader + 'static>(file: &ParquetFile<R>) -> Result<usize> {
    let named = file.value(layout::PROFILE);
    let is_named = |&(profile, name): &(Profile, &str)| {
        named.map_or(profile == Profile::default(), |named| named == name)
    };
    PROFILES.iter().position(is_named).ok_or_else(|| {
        let message = format!("the profile {} is unknown", excerpt(named.unwrap_or_default()));
        Error::new(ErrorKind::Unsupported, message)
    })
}

fn in_file(error: Error, path: Option<&Path>) -> Error {
    path.into_iter().fold(error, Error::in_file)
}

fn read<'p, R: ChunkReader + 'static>(
    data: &mut Dataset,
    files: impl Iterator<Item = Result<(ParquetFile<R>, Option<&'p Path>)>>,
    size: u64,
    options: ImportOptions<'_>,
) -> Result<ImportReport> {
    let mut sink = Sink::new(data, Format::Parquet, &options)?;
    let settings = sink.settings;
    let threads = if size < THREAD_BYTES { Threads::ONE } else { settings.threads };
    sink_queue::run(&mut sink, threads != Threads::ONE, |queue| {
        let mut chunker = Chunker::new(files, queue, options);
        pipeline::run(threads, &mut chunker, || Chunk::new(settings), Chunk::parse)
    })?;
    let (mut report, prefixes) = sink.finish()?;
    offer_prefixes(data, &prefixes, &mut report);
    Ok(report)
}
