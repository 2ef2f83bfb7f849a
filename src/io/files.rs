//! Finds the RDF files in a folder, and gives each file an IRI.
//!
//! With a graph for each file, a dataset can be kept in step with a folder:
//!
//! ```
//! use quadrille::{Dataset, files::Folder};
//!
//! let mut data = Dataset::new();
//! let folder = Folder::list("examples/building", Some("https://example.org/site/"))?;
//! for file in &folder.files {
//!     data.replace_graphs(&file.read()?)?;
//! }
//! for name in folder.missing_files(&data) {
//!     data.drop_graph(&name);
//! }
//! assert!(data.contains_graph(&data.expand("https://example.org/site/hall.ttl")?));
//! # Ok::<(), quadrille::Error>(())
//! ```

use std::collections::HashSet;
use std::ffi::OsStr;
use std::io;
use std::path::{Component, Path, PathBuf};

use percent_encoding::{AsciiSet, CONTROLS, percent_encode};
use walkdir::WalkDir;

use super::format::Format;
use super::import::ImportOptions;
use crate::dataset::Dataset;
use crate::error::{Error, Result};
use crate::model::term::Term;

/// The ASCII that RFC 3986 does not allow in a segment of a path.
#[rustfmt::skip]
const NOT_IN_A_SEGMENT: &AsciiSet = &CONTROLS
    .add(b' ').add(b'"').add(b'#').add(b'%').add(b'/').add(b'<').add(b'>').add(b'?')
    .add(b'[').add(b'\\').add(b']').add(b'^').add(b'`').add(b'{').add(b'|').add(b'}');

/// The RDF files under a folder, at any depth.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Folder {
    /// What the IRI of each file starts with.
    pub iri: String,
    /// In the order of their paths.
    pub files: Vec<File>,
    /// How many other files there are. A hidden folder, such as `.git`, is not looked into.
    pub other_files: usize,
}

/// A file and its IRI.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct File {
    /// Where it is.
    pub path: PathBuf,
    /// The name of its graph, and the base of its relative IRIs.
    pub iri: Term,
}

impl Folder {
    /// Lists the files whose extension plainly means RDF text, compressed or not. That leaves out
    /// `.json`, `.xml`, web pages and hidden files. Links are followed.
    ///
    /// The folder's IRI is `iri`, or else its own `file:` IRI. It fails if any part cannot be listed.
    pub fn list(path: impl AsRef<Path>, iri: Option<&str>) -> Result<Self> {
        let root = path.as_ref();
        let iri = folder_iri(root, iri)?;
        let mut files = Vec::new();
        let mut other_files = 0;
        let is_hidden = |name: &OsStr| name.as_encoded_bytes().starts_with(b".");
        let mut entries =
            WalkDir::new(root).min_depth(1).follow_links(true).sort_by_file_name().into_iter();
        while let Some(entry) = entries.next() {
            let entry = match entry {
                Ok(entry) => entry,
                // An editor marks a file that it has open with a hidden link that leads nowhere.
                Err(error)
                    if error.depth() > 0
                        && error.path().and_then(Path::file_name).is_some_and(is_hidden) =>
                {
                    continue;
                }
                Err(error) => return Err(listing_error(error, root)),
            };
            let is_hidden = is_hidden(entry.file_name());
            if entry.file_type().is_dir() {
                if is_hidden {
                    entries.skip_current_dir();
                }
            } else if entry.file_type().is_file() && !is_hidden && is_rdf_text(entry.path()) {
                let relative = entry.path().strip_prefix(root).unwrap_or(entry.path());
                let iri = Term::iri(iri.clone() + &encode(relative.iter()))?;
                files.push(File { path: entry.into_path(), iri });
            } else {
                other_files += 1;
            }
        }
        Ok(Self { iri, files, other_files })
    }

    /// The graphs of a dataset that are named as RDF files of this folder would be, and have no such file.
    pub fn missing_files(&self, data: &Dataset) -> Vec<Term> {
        let present = HashSet::<_>::from_iter(self.files.iter().map(|file| file.iri.as_ref()));
        let could_be_file = |path: &str| !path.contains(['#', '?']) && is_rdf_text(path.as_ref());
        let names = data.graph_names().filter(|name| {
            name.as_iri().and_then(|iri| iri.strip_prefix(&self.iri)).is_some_and(could_be_file)
        });
        let mut missing =
            Vec::from_iter(names.filter(|name| !present.contains(name)).map(Term::from));
        missing.sort_unstable();
        missing
    }
}

impl File {
    /// One file, with the IRI that it has in a listing of the folder that it lies in. `folder` is that
    /// folder's IRI, unless it is to be its `file:` IRI.
    pub fn new(path: impl AsRef<Path>, folder: Option<&str>) -> Result<Self> {
        let path = path.as_ref();
        let iri = match folder {
            Some(_) => folder_iri(path, folder)? + &encode(path.file_name()),
            None => file_iri(path)?,
        };
        Ok(Self { path: path.to_owned(), iri: Term::iri(iri)? })
    }

    /// Imports it into a new dataset, in which its default graph is the graph of its IRI. That graph is
    /// there even if it is empty.
    pub fn read(&self) -> Result<Dataset> {
        let mut data = Dataset::new();
        data.create_graph(&self.iri)?;
        let options = ImportOptions::new().base(self.iri.as_ref().text).into_graph(&self.iri);
        data.import_path_with(&self.path, options)?;
        Ok(data)
    }
}

fn is_rdf_text(path: &Path) -> bool {
    let is_text = |format| !matches!(format, Format::Html | Format::Parquet);
    Format::from_path(path).is_some_and(is_text) && !Format::is_generic_name(path)
}

fn listing_error(error: walkdir::Error, root: &Path) -> Error {
    let path = error.path().unwrap_or(root).to_owned();
    let cause = error
        .into_io_error()
        .unwrap_or_else(|| io::Error::other("this link leads to a folder above it"));
    Error::from(cause).in_file(&path)
}

/// It ends so that a file's name can follow.
fn folder_iri(path: &Path, given: Option<&str>) -> Result<String> {
    let mut iri = given.map_or_else(|| file_iri(path), |iri| Ok(iri.to_owned()))?;
    if !iri.ends_with(['/', ':', '#']) {
        iri.push('/');
    }
    Term::iri(&iri).map(|_| iri)
}

/// The `file:` IRI of a path, made absolute without following links.
pub(crate) fn file_iri(path: &Path) -> Result<String> {
    let absolute = std::path::absolute(path)?;
    let mut segments = Vec::new();
    for component in absolute.components() {
        match component {
            Component::RootDir | Component::CurDir => {}
            Component::ParentDir => _ = segments.pop(),
            Component::Prefix(_) | Component::Normal(_) => segments.push(component.as_os_str()),
        }
    }
    Ok(format!("file:///{}", encode(segments)))
}

/// The segments of a path, as a part of an IRI.
fn encode<'a>(segments: impl IntoIterator<Item = &'a OsStr>) -> String {
    let encode =
        |segment: &OsStr| percent_encode(segment.as_encoded_bytes(), NOT_IN_A_SEGMENT).to_string();
    Vec::from_iter(segments.into_iter().map(encode)).join("/")
}
