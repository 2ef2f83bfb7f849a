//! Whole orders: listing their rows, and building an index from such lists.

use super::Index;
use super::builder::Builder;
use super::key::{Key, KeyRange, Order, Row, key};
use super::orders::Orders;
use super::rows::Rows;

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

    pub(crate) fn listing_len(&self, listing: Listing) -> usize {
        self.rows(listing).len()
    }

    /// Fills `rows` with those of a listing, in ascending order, from the one that has `skipped`
    /// before it. The listing must have that many.
    pub(crate) fn list(&self, listing: Listing, skipped: usize, rows: &mut [Row]) {
        let all = self.rows(listing);
        let start = all.row_after(0, skipped).map_or(Key::MAX, key);
        let mut slots = rows.iter_mut();
        all.range(KeyRange { start, ..KeyRange::ALL })
            .feed(|row| slots.next().map(|slot| *slot = row).is_some());
    }
}

/// Consecutive rows of one listing, packed apart from the rest and so on any thread.
pub(crate) struct SortedPart {
    listing: Listing,
    builder: Builder,
}

impl SortedPart {
    pub(crate) fn new(listing: Listing) -> Self {
        Self { listing, builder: Builder::default() }
    }

    /// Adds rows in ascending order, above all that it has so far.
    pub(crate) fn push(&mut self, rows: &[Row]) {
        match self.listing.order() {
            Order::Gpos => self.builder.push_plain(rows),
            _ => self.builder.push(rows),
        }
    }
}

/// The quads of an index that is being built from its listings. It checks nothing.
#[derive(Default)]
pub(crate) struct SortedLoad {
    default: [Builder; 3],
    named: [Builder; 3],
    by_graph: Builder,
}

impl SortedLoad {
    /// Adds a part whose rows are above all that its listing has so far.
    pub(crate) fn append(&mut self, part: SortedPart) {
        let builder = match part.listing {
            Listing::Default(order) => &mut self.default[order as usize],
            Listing::Named(Order::Gpos) => &mut self.by_graph,
            Listing::Named(order) => &mut self.named[order as usize],
        };
        builder.append(part.builder);
    }

    /// Gives the quads to an index that has none.
    pub(crate) fn finish(self, index: &mut Index) {
        index.default = Orders(self.default.map(Builder::finish));
        index.named = Orders(self.named.map(Builder::finish));
        index.by_graph = self.by_graph.finish_plain();
    }
}
