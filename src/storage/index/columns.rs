//! Reads matches a column at a time, which is how joins hold them.

use std::ops::Range;

use super::key::{Order, Row};
use super::leaf::Leaf;
use crate::storage::id::{IdQuad, TermId};

/// Some positions of quads, and a list of ids for each.
pub(crate) struct Columns<'a> {
    /// From 0 for the subject to 3 for the graph.
    positions: &'a [usize],
    lists: &'a mut [Vec<TermId>],
    /// How many more quads it takes.
    pub(crate) room: usize,
    pub(crate) last: Option<IdQuad>,
}

impl<'a> Columns<'a> {
    pub(crate) fn new(positions: &'a [usize], lists: &'a mut [Vec<TermId>], room: usize) -> Self {
        Self { positions, lists, room, last: None }
    }

    #[inline]
    pub(crate) fn push(&mut self, quad: IdQuad) {
        let [s, p, o] = quad.triple;
        let ids = [s, p, o, TermId(quad.graph.0)];
        for (list, &position) in self.lists.iter_mut().zip(self.positions) {
            list.push(ids[position]);
        }
        self.room -= 1;
        self.last = Some(quad);
    }

    /// Takes some rows of a leaf, of which there is at least one.
    #[inline]
    pub(super) fn extend(&mut self, order: Order, leaf: &Leaf, rows: Range<usize>) {
        const INDEXES: Row = [0, 1, 2, 3];
        let IdQuad { triple: [s, p, o], graph } = order.quad(INDEXES);
        let column_of = [s.0, p.0, o.0, graph.0];
        for (list, &position) in self.lists.iter_mut().zip(self.positions) {
            leaf.read_column(rows.clone(), column_of[position] as usize, list);
        }
        self.room -= rows.len();
        self.last = Some(order.quad(leaf.get(rows.end - 1)));
    }
}
