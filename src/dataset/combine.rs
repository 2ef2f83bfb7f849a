//! Operations on two datasets.

use super::Dataset;
use crate::Result;

impl Dataset {
    /// Adds the quads and named graphs of another dataset, and its prefixes that are not taken.
    /// Gives the number of new quads.
    ///
    /// Blank nodes with one label are one node. It is all or nothing, and fails only where
    /// [`insert`](Self::insert) would.
    pub fn union_with(&mut self, other: &Self) -> Result<usize> {
        let mut union = self.clone();
        let added = union.try_extend(other)?;
        for name in other.graph_names() {
            union.create_graph(name)?;
        }
        for (prefix, namespace) in other.prefixes() {
            if union.namespace(prefix).is_none() {
                union.set_prefix(prefix, namespace)?;
            }
        }
        *self = union;
        Ok(added)
    }
}
