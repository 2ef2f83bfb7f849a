//! Replaces each folder of RDF text among the inputs by its files.

use std::collections::HashMap;
use std::path::Path;

use quadrille::files::{File, Folder};
use quadrille::{Dataset, ErrorKind, Format, ImportOptions, Pattern, Store, Term};

use super::{Input, Reading};
use crate::change::counted;
use crate::failure::{Failure, Result, note, warn};

impl From<File> for Input {
    fn from(file: File) -> Self {
        Self { path: Some(file.path), iri: Some(file.iri) }
    }
}

/// False for a file, and for a folder that surely has no RDF text.
pub(super) fn may_hold_text(path: &Path) -> bool {
    path.is_dir() && !Folder::list(path, None).is_ok_and(|folder| folder.files.is_empty())
}

fn is_store(folder: &Path) -> bool {
    !Store::read_folder(folder).is_err_and(|error| error.kind() == ErrorKind::NotAStore)
}

/// A pattern that nothing matches reads no row.
fn has_parquet(folder: &Path) -> bool {
    let nothing = Term::fresh_blank_node();
    let options = ImportOptions::from(Format::Parquet).matching(Pattern::any().predicate(&nothing));
    !Dataset::new()
        .import_path_with(folder, options)
        .is_err_and(|error| error.kind() == ErrorKind::UnknownFormat)
}

impl Reading {
    /// The inputs with files in place of the folders of RDF text, and those folders.
    pub(crate) fn list(&self, inputs: &[Input]) -> Result<(Vec<Input>, Vec<Folder>)> {
        let mut files = Vec::new();
        let mut folders = Vec::new();
        for input in inputs {
            match &input.path {
                Some(path) if let Some(folder) = self.text_folder(input, path)? => {
                    files.extend(folder.files.iter().cloned().map(Input::from));
                    folders.push(folder);
                }
                _ if !self.graph_per_file => files.push(input.clone()),
                Some(path) if !path.is_dir() => {
                    files.push(File::new(path, self.base.as_deref())?.into())
                }
                Some(_) => {
                    return Err(Failure::new(format!(
                        "{input}: --graph-per-file finds no file of RDF text in it"
                    )));
                }
                None => {
                    return Err(Failure::new("standard input has no IRI for --graph-per-file")
                        .hint("--into-graph names its graph"));
                }
            }
        }
        let mut owners = HashMap::new();
        for file in &files {
            if let Some(graph) = self.graph_of(file)
                && let Some(other) = owners.insert(graph, file)
            {
                return Err(Failure::new(format!(
                    "{other} and {file} would both get the graph {graph}"
                )));
            }
        }
        Ok((files, folders))
    }

    /// Gives `None` for a file, a store, and a folder of Parquet or of nothing that is read.
    fn text_folder(&self, input: &Input, path: &Path) -> Result<Option<Folder>> {
        if !may_hold_text(path) || is_store(path) {
            return Ok(None);
        }
        let listed = Folder::list(path, self.base.as_deref());
        if !self.graph_per_file && has_parquet(path) {
            if let Ok(folder) = listed {
                let texts = counted(folder.files.len(), "file");
                warn(format_args!("{input} is read as Parquet, without its {texts} of RDF text"));
            }
            return Ok(None);
        }
        let folder = listed?;
        if folder.other_files > 0 {
            let [read, others] =
                [folder.files.len(), folder.other_files].map(|it| counted(it, "file"));
            note(format_args!(
                "{input}: reading {read} of RDF text, and leaving {others} of other kinds"
            ));
        }
        Ok(Some(folder))
    }
}
