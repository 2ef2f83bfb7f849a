//! The quads in format 2: each order sorted, so a load checks and packs it in one pass.

use std::iter;

use super::block::{self, Numbers};
use super::fingerprint::{Fingerprint, Keys};
use crate::error::Result;
use crate::io::snapshot::container::{Reader, Section, Writer, corrupt};
use crate::io::snapshot::record::Number;
use crate::io::snapshot::uses::{FIRST_ID_OFFSET, Uses};
use crate::model::term::Position;
use crate::storage::id::TermId;
use crate::storage::index::{Index, Listing, Order, Row, SortedLoad, key};

/// The sections of the default graph, and then those of the named graphs. Those of one group all
/// hold the same quads.
const GROUPS: [&[(Section, Listing)]; 2] = [
    &[
        (Section::Spo, Listing::Default(Order::Spog)),
        (Section::Osp, Listing::Default(Order::Ospg)),
        (Section::Pos, Listing::Default(Order::Posg)),
    ],
    &[
        (Section::Spog, Listing::Named(Order::Spog)),
        (Section::Ospg, Listing::Named(Order::Ospg)),
        (Section::Posg, Listing::Named(Order::Posg)),
        (Section::Gpos, Listing::Named(Order::Gpos)),
    ],
];

/// Rows are checked and packed about this many at a time, while they are in the core's cache.
const BATCH_ROWS: usize = 3700;

fn columns(listing: Listing) -> usize {
    match listing {
        Listing::Default(_) => 3,
        Listing::Named(_) => 4,
    }
}

/// The numbers must rise with the ids, so that the rows stay sorted.
pub(crate) fn write(
    index: &Index,
    number: impl Fn(TermId) -> Number,
    out: &mut Writer<'_>,
) -> Result<()> {
    for &(section, listing) in GROUPS.into_iter().flatten() {
        let mut rows = index.list(listing);
        let blocks = iter::from_fn(|| {
            let mut block: Vec<Numbers> = Vec::with_capacity(block::ROWS);
            block.extend(rows.by_ref().take(block::ROWS));
            for id in block.as_flattened_mut() {
                *id = number(TermId(*id));
            }
            (!block.is_empty()).then_some(block)
        });
        out.entries(section, blocks, |block, bytes| {
            block::write(&block, columns(listing), bytes);
            Ok(())
        })?;
    }
    Ok(())
}

/// Reads the quads into an index that has none, and gives their number.
pub(crate) fn read(input: &mut Reader<'_>, uses: &mut Uses, index: &mut Index) -> Result<usize> {
    let mut loader = Loader { uses, keys: Keys::random(), sorted: SortedLoad::default() };
    let mut quads = 0;
    for group in GROUPS {
        let mut first = None;
        for &(section, listing) in group {
            let found = loader.read_order(input, section, listing)?;
            let expected = *first.get_or_insert(found);
            if (found.rows, found.fingerprint) != (expected.rows, expected.fingerprint) {
                let tag = section.tag();
                let tag = tag.escape_ascii();
                return Err(corrupt(format_args!(
                    "{tag} does not hold the same quads as the rest"
                )));
            }
        }
        quads += first.map_or(0, |found| found.rows);
    }
    loader.sorted.finish(index);
    Ok(quads)
}

/// What is known of the rows of one order so far.
#[derive(Clone, Copy)]
struct Seen {
    rows: usize,
    fingerprint: Fingerprint,
    last: Row,
}

struct Loader<'a> {
    uses: &'a mut Uses,
    keys: Keys,
    sorted: SortedLoad,
}

impl Loader<'_> {
    fn read_order(
        &mut self,
        input: &mut Reader<'_>,
        section: Section,
        listing: Listing,
    ) -> Result<Seen> {
        let mut seen = Seen { rows: 0, fingerprint: Fingerprint::OF_NOTHING, last: [0; 4] };
        let mut rows = Vec::new();
        input.each(section, |mut bytes| {
            while !bytes.is_empty() {
                block::read(&mut bytes, columns(listing), FIRST_ID_OFFSET, &mut rows)?;
                if rows.len() >= BATCH_ROWS || bytes.is_empty() {
                    self.take_rows(&rows, listing, &mut seen)?;
                    rows.clear();
                }
            }
            Ok(())
        })?;
        Ok(seen)
    }

    /// Only the first column is checked against the terms. Every column is the first in some order,
    /// and the orders are shown to hold the same quads.
    fn take_rows(&mut self, rows: &[Row], listing: Listing, seen: &mut Seen) -> Result<()> {
        let order = listing.order();
        let position = order.arrange(Position::QUAD)[0];
        let mut last = key(seen.last);
        for &row in rows {
            self.uses.stands(row[0].wrapping_sub(FIRST_ID_OFFSET), position)?;
            if key(row) <= last {
                return Err(corrupt("quads are out of order, or one is listed twice"));
            }
            last = key(row);
        }
        seen.last = rows[rows.len() - 1];
        seen.rows += rows.len();
        seen.fingerprint.add(rows, order, &self.keys);
        self.sorted.push(listing, rows);
        Ok(())
    }
}
