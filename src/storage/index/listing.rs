//! Whole orders: listing their rows, and building an index from such lists.

use super::Index;
use super::builder::Builder;
use super::child::Siblings;
use super::frame::Slack;
use super::key::{KeyRange, Order, Row};
use super::leaf::{self, Leaf};
use super::orders::Orders;
use super::rows::Rows;
use super::tree::Tree;

/// The quads of the default graph, or those of all named graphs, in one order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Listing {
    /// The default graph has no [`Order::Gpos`].
    Default(Order),
    Named(Order),
}

impl Listing {
    pub(crate) fn order(self) -> Order {
        let (Self::Default(order) | Self::Named(order)) = self;
        order
    }
}

impl Index {
    pub(super) fn rows(&self, listing: Listing) -> &Rows {
        match listing {
            Listing::Default(order) => self.default.rows(order),
            Listing::Named(Order::Gpos) => &self.by_graph,
            Listing::Named(order) => self.named.rows(order),
        }
    }

    /// The rows of a listing, in ascending order.
    pub(crate) fn list(&self, listing: Listing) -> impl Iterator<Item = Row> {
        self.rows(listing).range(KeyRange::ALL)
    }
}

/// The quads of an index that is being built from its listings. It checks nothing.
#[derive(Default)]
pub(crate) struct SortedLoad {
    default: [Builder; 3],
    named: [Builder; 3],
    by_graph: Siblings<Leaf>,
}

impl SortedLoad {
    /// Adds rows in ascending order, above all that the listing has so far.
    pub(crate) fn push(&mut self, listing: Listing, rows: &[Row]) {
        match listing {
            Listing::Default(order) => self.default[order as usize].push(rows),
            Listing::Named(Order::Gpos) => self.by_graph.extend(leaf::leaves(rows, Slack::None)),
            Listing::Named(order) => self.named[order as usize].push(rows),
        }
    }

    /// Gives the quads to an index that has none.
    pub(crate) fn finish(self, index: &mut Index) {
        index.default = Orders(self.default.map(Builder::finish));
        index.named = Orders(self.named.map(Builder::finish));
        index.by_graph = Tree::of_leaves(self.by_graph).into();
    }
}
