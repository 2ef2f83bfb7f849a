//! The copies of fetched contexts on disk.
//!
//! A file is named for the SHA-256 of the context's IRI. Its first line is the address that the
//! context came from in the end, and the rest is the context.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use sha2::{Digest, Sha256};

use super::is_context;
use crate::error::{Error, Result};
use crate::io::import::jsonld::remote::Document;
use crate::support::file;

/// The place of one context.
pub(super) struct Cache<'a> {
    folder: &'a Path,
    path: PathBuf,
}

impl<'a> Cache<'a> {
    pub(super) fn new(folder: &'a Path, iri: &str) -> Self {
        Self { folder, path: folder.join(hex::encode(Sha256::digest(iri))) }
    }

    /// The copy and its age. A file that is damaged counts as missing.
    pub(super) fn read(&self) -> Option<(Document<'static>, Duration)> {
        let age = fs::metadata(&self.path).ok()?.modified().ok()?.elapsed().unwrap_or_default();
        let text = fs::read_to_string(&self.path).ok()?;
        let (url, context) = text.split_once('\n')?;
        let document = Document { bytes: context.as_bytes().to_vec().into(), url: url.to_owned() };
        is_context(&document).then_some((document, age))
    }

    pub(super) fn remove(&self) -> Result<()> {
        Ok(fs::remove_file(&self.path)?)
    }

    pub(super) fn write(&self, document: &Document<'_>) -> Result<()> {
        fs::create_dir_all(self.folder).map_err(|error| Error::from(error).in_file(self.folder))?;
        file::replace(&self.path, |file| {
            writeln!(file, "{}", document.url)?;
            Ok(file.write_all(&document.bytes)?)
        })
    }
}
