//! Rows, the orders that they sort in, and ranges of them.

use crate::storage::id::{GraphId, IdQuad, TermId};

pub(super) const COLUMNS: usize = 4;
/// The bits of one column in a [`Key`].
pub(super) const COLUMN_BITS: u32 = u32::BITS;

/// The four ids of a quad, in the columns of some [`Order`].
pub(crate) type Row = [u32; COLUMNS];

/// A row as one number, with its first column in the highest bits. It sorts as the row does.
pub(crate) type Key = u128;

#[inline(always)]
pub(crate) fn key(row: Row) -> Key {
    let half = |high: u32, low: u32| u128::from(u64::from(high) << COLUMN_BITS | u64::from(low));
    half(row[0], row[1]) << (2 * COLUMN_BITS) | half(row[2], row[3])
}

#[inline(always)]
pub(super) fn row(key: Key) -> Row {
    let column = |from_last: u32| (key >> (from_last * COLUMN_BITS)) as u32;
    [column(3), column(2), column(1), column(0)]
}

/// How many leading columns two rows share.
#[inline(always)]
pub(super) fn shared_columns(a: Row, b: Row) -> usize {
    ((key(a) ^ key(b)).leading_zeros() / COLUMN_BITS) as usize
}

/// A key that is searched for, cut in two.
///
/// A choice that hangs on comparing two `u128`s compiles to a jump, whatever hint it is given. In a
/// search half of those jumps are mispredicted. A choice on these halves compiles to none.
#[derive(Clone, Copy)]
pub(super) struct Probe {
    /// It is below `u64::MAX`, so a carry can be added. No row is that high, as no id is `u32::MAX`.
    high: u64,
    low: u64,
}

impl Probe {
    #[inline(always)]
    pub(super) fn new(key: Key) -> Self {
        Self { high: ((key >> u64::BITS) as u64).min(u64::MAX - 1), low: key as u64 }
    }

    #[inline(always)]
    fn is_above(self, other: Key) -> bool {
        ((other >> u64::BITS) as u64) < self.high + u64::from((other as u64) < self.low)
    }

    /// It is false for `Key::MAX`.
    #[inline(always)]
    pub(super) fn is_at_least(self, other: Key) -> bool {
        ((other >> u64::BITS) as u64) < self.high + u64::from(other as u64 <= self.low)
    }
}

/// How many of some sorted keys are less than `key`.
#[inline(always)]
pub(super) fn rank(keys: &[Key], key: Key) -> usize {
    let probe = Probe::new(key);
    keys.partition_point(|&other| probe.is_above(other))
}

/// The rows from `start` up to, and without, `end`.
#[derive(Clone, Copy, Debug)]
pub(super) struct KeyRange {
    pub(super) start: Key,
    pub(super) end: Key,
}

impl KeyRange {
    pub(super) const ALL: Self = Self { start: 0, end: Key::MAX };

    /// The rows that share their first `columns` with `row`.
    #[inline(always)]
    pub(super) fn prefix(row: Row, columns: usize) -> Self {
        let free_bits = Key::MAX.checked_shr(COLUMN_BITS * columns as u32).unwrap_or(0);
        // No id is `u32::MAX`, so no row is lost where this saturates.
        Self { start: key(row) & !free_bits, end: (key(row) | free_bits).saturating_add(1) }
    }
}

/// The order of the columns in a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    Spog,
    Ospg,
    Posg,
    /// Kept for named graphs only.
    Gpos,
}

impl Order {
    /// The orders that start with a term of the triple.
    ///
    /// Each is the one before with its third column put first. So a bulk insert gets each from the
    /// one before by a stable sort on that column alone.
    pub(super) const TERM_LED: [Self; 3] = [Self::Spog, Self::Ospg, Self::Posg];

    /// Puts subject, predicate, object and graph in this order.
    #[inline(always)]
    pub(crate) fn arrange<T>(self, [s, p, o, g]: [T; 4]) -> [T; 4] {
        match self {
            Self::Spog => [s, p, o, g],
            Self::Ospg => [o, s, p, g],
            Self::Posg => [p, o, s, g],
            Self::Gpos => [g, p, o, s],
        }
    }

    #[inline(always)]
    pub(super) fn row(self, quad: IdQuad) -> Row {
        let [s, p, o] = quad.triple;
        self.arrange([s.0, p.0, o.0, quad.graph.0])
    }

    #[inline(always)]
    pub(crate) fn quad(self, [a, b, c, d]: Row) -> IdQuad {
        let ([s, p, o], graph) = match self {
            Self::Spog => ([a, b, c], d),
            Self::Ospg => ([b, c, a], d),
            Self::Posg => ([c, a, b], d),
            Self::Gpos => ([d, b, c], a),
        };
        IdQuad { triple: [TermId(s), TermId(p), TermId(o)], graph: GraphId(graph) }
    }

    /// The term-led order that starts with the bound terms, and how many of them there are.
    #[inline(always)]
    pub(super) fn leading([s, p, o]: [Option<TermId>; 3]) -> (Self, usize) {
        match [s.is_some(), p.is_some(), o.is_some()] {
            [false, false, false] => (Self::Spog, 0),
            [true, false, false] => (Self::Spog, 1),
            [true, true, false] => (Self::Spog, 2),
            [true, true, true] => (Self::Spog, 3),
            [false, false, true] => (Self::Ospg, 1),
            [true, false, true] => (Self::Ospg, 2),
            [false, true, false] => (Self::Posg, 1),
            [false, true, true] => (Self::Posg, 2),
        }
    }
}
