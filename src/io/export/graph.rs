//! Exports a view of a dataset.

use std::io::Write;
use std::path::Path;

use super::{ExportOptions, ExportReport};
use crate::dataset::{Dataset, Graph, Pattern};
use crate::error::Result;
use crate::storage::id::Graphs;

impl Graph<'_> {
    /// As [`Dataset::export`], for the triples of this graph, with the dataset's prefixes.
    ///
    /// The union of [some graphs](Dataset::graphs) is copied first. Any other graph is streamed.
    pub fn export<'o>(
        self,
        writer: impl Write,
        options: impl Into<ExportOptions<'o>>,
    ) -> Result<ExportReport> {
        self.as_dataset(options.into(), |data, options| data.export(writer, options))
    }

    /// As [`Dataset::export_path`], for the triples of this graph.
    pub fn export_path(self, path: impl AsRef<Path>) -> Result<ExportReport> {
        self.export_path_with(path, ExportOptions::new())
    }

    /// As [`Dataset::export_path_with`], for the triples of this graph.
    pub fn export_path_with<'o>(
        self,
        path: impl AsRef<Path>,
        options: impl Into<ExportOptions<'o>>,
    ) -> Result<ExportReport> {
        self.as_dataset(options.into(), |data, options| data.export_path_with(path, options))
    }

    /// Calls `export` with a dataset, and the options that pick this graph's triples from it.
    fn as_dataset(
        self,
        options: ExportOptions<'_>,
        export: impl FnOnce(&Dataset, ExportOptions<'_>) -> Result<ExportReport>,
    ) -> Result<ExportReport> {
        let options = options.triples();
        match self.pattern_ids(options.pattern).map(|ids| ids.graphs) {
            Some(Graphs::One(graph)) => export(
                self.data,
                options.matching(options.pattern.graph(self.data.graph_name(graph))),
            ),
            Some(_) if self.set.is_none() => export(self.data, options),
            _ => {
                let mut copy = self.data.empty_like();
                copy.try_extend(self.matching(options.pattern))?;
                export(&copy, options.matching(Pattern::any()))
            }
        }
    }
}
