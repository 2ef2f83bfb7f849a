//! Makes one file of N-Quads, which every engine reads, from a folder of Turtle.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use quadrille::{Dataset, ImportOptions, Term};
use walkdir::WalkDir;

use super::cases::Corpus;

/// Merges the Turtle files under `folder` into a file in `scratch`. Each file of Brick gets a graph:
/// `Brick.ttl.gz` goes into `<urn:brick>`.
pub(super) fn merge(corpus: Corpus, folder: &Path, scratch: &Path) -> Result<PathBuf> {
    let mut data = Dataset::new();
    for entry in WalkDir::new(folder).sort_by_file_name() {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().to_lowercase();
        let Some((stem, _)) = name.split_once(".ttl") else { continue };
        let graph = format!("urn:{stem}");
        let mut options = ImportOptions::new();
        if corpus == Corpus::Brick {
            options = options.into_graph(Term::iri(&graph)?);
        }
        data.import_path_with(entry.path(), options)?;
    }
    ensure!(!data.is_empty(), "{} holds no Turtle", folder.display());
    let merged = scratch.join(corpus.name()).with_extension("nq");
    data.export_path(&merged)?;
    Ok(merged)
}
