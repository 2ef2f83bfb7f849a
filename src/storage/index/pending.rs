//! Quads that wait to be inserted together.

use super::key::{Order, Row};
use crate::storage::id::IdQuad;

/// This many quads may always wait, however small the dataset is. They take up to 96 MiB.
const ALWAYS_ALLOWED: usize = 3 << 19;
/// The most that a waiting quad takes. Its row has 16 bytes, sorting needs a second vector, and
/// both vectors grow by doubling.
const BYTES_PER_QUAD: usize = 64;
/// A merge is due when no more than one part in this many of the allowance is left. The dataset
/// grows while quads wait, so a test for all of it would measure the dataset again and again.
const ALLOWANCE_PARTS: usize = 8;

/// Quads for [`Index::merge`](super::Index::merge), as SPOG rows in any order. They may repeat.
#[derive(Default)]
pub(crate) struct Pending {
    pub(super) default: Vec<Row>,
    pub(super) named: Vec<Row>,
    /// Room for sorting, which is kept from one merge to the next.
    pub(super) scratch: Vec<Row>,
    /// How many quads may wait, by the dataset's size when that was last measured.
    allowed: usize,
}

impl Pending {
    #[inline]
    pub(crate) fn push(&mut self, quad: IdQuad) {
        let rows = if quad.graph.name().is_some() { &mut self.named } else { &mut self.default };
        rows.push(Order::Spog.row(quad));
    }

    /// Whether it is time to merge.
    ///
    /// The waiting quads may take as much memory as the dataset does. That bounds the peak of an
    /// import. It also keeps the merges few, because each is larger than the one before.
    pub(crate) fn is_due(&mut self, dataset_bytes: impl FnOnce() -> usize) -> bool {
        let len = self.default.len() + self.named.len();
        if len < self.allowed.max(ALWAYS_ALLOWED) {
            return false;
        }
        self.allowed = dataset_bytes() / BYTES_PER_QUAD;
        len >= self.allowed - self.allowed / ALLOWANCE_PARTS
    }
}
