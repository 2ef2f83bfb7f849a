//! Counts and memory.

use serde::Serialize;

use super::Dataset;
use crate::storage::id::{GraphId, IdPattern};

/// The counts and the memory of a dataset, from [`Dataset::stats`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Stats {
    /// The quads in all graphs.
    pub quads: usize,
    /// The quads in the default graph.
    pub default_graph_quads: usize,
    /// The named graphs, empty ones included.
    pub named_graphs: usize,
    /// The distinct terms. Graph names and the parts of triple terms count, and so do the datatypes
    /// of literals that are neither `xsd:string` nor language-tagged.
    pub terms: usize,
    /// The groups of quads that share two terms and are large enough to have a bitmap. How large that
    /// is may change from one release to the next.
    pub bitmaps: usize,
    /// All the heap that the dataset holds, including what it shares with its clones.
    pub heap_bytes: usize,
    /// The part of the heap that holds terms and their text, with any index of text or of values.
    pub dictionary_bytes: usize,
    /// The part of the heap that holds the indexes and their bitmaps.
    pub index_bytes: usize,
}

impl Dataset {
    /// Counts and memory. It visits every page and leaf, but no quad.
    pub fn stats(&self) -> Stats {
        let dictionary_bytes = self.dictionary.heap_bytes();
        let index_bytes = self.index.heap_bytes();
        // The nodes of a B-tree map are about half full.
        let entry = 2 * size_of::<(String, String)>();
        let prefixes = self.prefixes().map(|(prefix, iri)| entry + prefix.len() + iri.len());
        // Terms and bitmaps are counted as if no write were waiting in a buffer.
        let mut flushed = self.settled().into_owned();
        flushed.index.flush_inserts();
        Stats {
            quads: self.len(),
            default_graph_quads: self.index.count(IdPattern::in_graph(GraphId::DEFAULT)),
            named_graphs: self.index.graph_count(),
            terms: flushed.dictionary.len(),
            bitmaps: flushed.index.bitmap_count(),
            heap_bytes: dictionary_bytes + index_bytes + prefixes.sum::<usize>(),
            dictionary_bytes,
            index_bytes,
        }
    }
}
