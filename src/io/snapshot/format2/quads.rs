//! The quads in format 2: each order sorted, so a load checks and packs it in one pass.
//!
//! Each section is written, and read, on any thread.

use std::iter;

use super::block::{self, Numbers};
use super::fingerprint::{Fingerprint, Keys};
use crate::error::{Error, Result};
use crate::io::snapshot::container::{Content, Reader, Section, SectionStart, Writer, corrupt};
use crate::io::snapshot::numbering::Numbering;
use crate::io::snapshot::uses::{FIRST_ID_OFFSET, Uses};
use crate::model::term::Position;
use crate::storage::index::{Index, Listing, Order, Row, SortedLoad, SortedPart, key};
use crate::support::pipeline::map_in_order;
use crate::support::simd::vectorized;
use crate::support::threads::Threads;
use crate::support::threshold;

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
const BATCH_ROWS: usize = threshold(1700, 100);
/// The rows that a writer puts in a section. They take about 200 KiB.
const SECTION_ROWS: usize = threshold(1 << 15, 200);

fn columns(listing: Listing) -> usize {
    match listing {
        Listing::Default(_) => 3,
        Listing::Named(_) => 4,
    }
}

pub(crate) fn write(
    index: &Index,
    numbering: &Numbering,
    threads: Threads,
    out: &mut Writer<'_>,
) -> Result<()> {
    let sections = GROUPS.into_iter().flatten().flat_map(|&(section, listing)| {
        let starts = (0..index.listing_len(listing)).step_by(SECTION_ROWS);
        starts.map(move |start| (section, listing, start))
    });
    let encode = |(section, listing, start): (Section, Listing, usize)| {
        let len = SECTION_ROWS.min(index.listing_len(listing) - start);
        let mut rows: Vec<Numbers> = vec![[0; 4]; len];
        index.list(listing, start, &mut rows);
        numbering.renumber(rows.as_flattened_mut());
        let mut bytes = Vec::new();
        for rows in rows.chunks(block::ROWS) {
            block::write(rows, columns(listing), &mut bytes);
        }
        (section, bytes)
    };
    map_in_order(threads, sections, encode, |(section, bytes)| out.section(section, &bytes))
}

/// Reads the quads into an index that has none, and gives their number.
pub(crate) fn read(
    input: &mut Reader<'_>,
    uses: &mut Uses,
    index: &mut Index,
    threads: Threads,
) -> Result<usize> {
    let keys = Keys::random();
    let mut sorted = SortedLoad::default();
    let mut quads = 0;
    for group in GROUPS {
        let mut orders = vec![Seen::NOTHING; group.len()];
        let mut at = 0;
        let sections = iter::from_fn(|| {
            loop {
                match input.take(group.get(at)?.0) {
                    Some(content) => return Some((at, content)),
                    None => at += 1,
                }
            }
        });
        let decode = |(at, content): (usize, Result<Content>)| {
            Ok((at, ReadSection::of(&content?, group[at].1, &keys)?))
        };
        map_in_order(threads, sections, decode, |read: Result<(usize, ReadSection)>| {
            let (at, section) = read?;
            let noted = section.note(group[at].1, &mut orders[at], uses);
            noted.map(|()| sorted.append(section.part)).map_err(|error| section.start.locate(error))
        })?;
        check_same_quads(group, &orders)?;
        quads += orders[0].rows;
    }
    sorted.finish(index);
    Ok(quads)
}

fn check_same_quads(group: &[(Section, Listing)], orders: &[Seen]) -> Result<()> {
    let differs =
        |seen: &Seen| (seen.rows, seen.fingerprint) != (orders[0].rows, orders[0].fingerprint);
    let Some(at) = orders.iter().position(differs) else { return Ok(()) };
    let tag = group[at].0.tag();
    Err(corrupt(format_args!("{} does not hold the same quads as the rest", tag.escape_ascii())))
}

#[cold]
fn out_of_order() -> Error {
    corrupt("quads are out of order, or one is listed twice")
}

/// What is known of some consecutive rows of one order.
#[derive(Clone, Copy)]
struct Seen {
    rows: usize,
    fingerprint: Fingerprint,
    last: Row,
}

impl Seen {
    const NOTHING: Self = Self { rows: 0, fingerprint: Fingerprint::OF_NOTHING, last: [0; 4] };
}

/// The rows of one section, which are in order among themselves.
struct ReadSection {
    start: SectionStart,
    part: SortedPart,
    seen: Seen,
    first: Option<Row>,
    /// The ids in the first column, with few repeats.
    leading: Vec<u32>,
}

impl ReadSection {
    fn of(content: &Content, listing: Listing, keys: &Keys) -> Result<Self> {
        let mut section = Self {
            start: content.start,
            part: SortedPart::new(listing),
            seen: Seen::NOTHING,
            first: None,
            leading: Vec::new(),
        };
        let mut rows = Vec::new();
        content.read(|mut bytes| {
            while !bytes.is_empty() {
                block::read(&mut bytes, columns(listing), FIRST_ID_OFFSET, &mut rows)?;
                if rows.len() >= BATCH_ROWS || bytes.is_empty() {
                    section.take_rows(&rows, listing.order(), keys)?;
                    rows.clear();
                }
            }
            Ok(())
        })?;
        Ok(section)
    }

    fn take_rows(&mut self, rows: &[Row], order: Order, keys: &Keys) -> Result<()> {
        let is_sorted = rows.is_sorted_by(|&a, &b| key(a) < key(b));
        if !is_sorted || key(rows[0]) <= key(self.seen.last) {
            return Err(out_of_order());
        }
        self.first.get_or_insert(rows[0]);
        self.seen.last = rows[rows.len() - 1];
        self.seen.rows += rows.len();
        let fingerprint = &mut self.seen.fingerprint;
        vectorized(
            #[inline(always)]
            || fingerprint.add(rows, order, keys),
        );
        self.add_leading(rows);
        self.part.push(rows);
        Ok(())
    }

    fn add_leading(&mut self, rows: &[Row]) {
        let mut len = self.leading.len();
        self.leading.resize(len + rows.len(), 0);
        // Whether an id is new cannot be predicted, so each is copied and only then counted.
        let mut last = !rows[0][0];
        for &[id, ..] in rows {
            self.leading[len] = id;
            len += usize::from(id != last);
            last = id;
        }
        self.leading.truncate(len);
    }

    /// Adds it to what is known of its order, which it has to continue.
    ///
    /// Only the first column is checked against the terms. Every column is the first in some order,
    /// and the orders are shown to hold the same quads.
    fn note(&self, listing: Listing, order: &mut Seen, uses: &mut Uses) -> Result<()> {
        let Some(first) = self.first else { return Ok(()) };
        let position = listing.order().arrange(Position::QUAD)[0];
        for id in &self.leading {
            uses.stands(id.wrapping_sub(FIRST_ID_OFFSET), position)?;
        }
        if key(first) <= key(order.last) {
            return Err(out_of_order());
        }
        let fingerprint = order.fingerprint.and(self.seen.fingerprint);
        *order = Seen { rows: order.rows + self.seen.rows, fingerprint, last: self.seen.last };
        Ok(())
    }
}
