//! How the rows of one leaf are packed.

use std::cmp::Ordering;
use std::ops::Range;

use super::key::{COLUMN_BITS, COLUMNS, Row};
use super::packed::Packed;
use crate::storage::id::TermId;
use crate::support::simd::vectorized;

/// The columns that are offered a spare bit, in turn. Rounding a row up to whole bytes leaves at
/// most 7 such bits.
const SPARE_BIT_ORDER: [usize; 8] = [0, 2, 1, 3, 0, 2, 1, 3];

/// A frame of reference: each column is stored as its distance from `base`, in `bits` bits.
///
/// The four fields make one number, with the first column highest. So packed rows sort as rows do,
/// and are searched without being unpacked.
///
/// For example, the rows `[70, 5, 900, 0]` and `[71, 5, 903, 0]` have the base `[70, 5, 900, 0]`
/// and the bits `[1, 0, 2, 0]`. They pack as `0b0_00` and `0b1_11`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    base: Row,
    bits: [u8; COLUMNS],
}

/// A narrow frame with one column made wider, and how to convert the rows of the old frame. That
/// takes a third of the work of unpacking them, fitting a frame and packing them again.
pub(super) struct Stretch {
    pub(super) frame: Frame,
    /// The bits of that column and of those after it, which stay where they are.
    kept: u64,
    /// The bits of the columns before it, and the factor that moves them up.
    moved: u64,
    scale: u64,
    /// What the column's field gains, as its base is lower.
    added: u64,
}

impl Stretch {
    pub(super) fn convert(&self, old: &[u8], old_width: u8, rows: u8, new: &mut [u8]) {
        let new_width = usize::from(self.frame.width() as u8);
        for at in 0..usize::from(rows) {
            let packed = u64::read(old, at * usize::from(old_width));
            let converted = (packed & self.moved) * self.scale + (packed & self.kept) + self.added;
            converted.write(new, at * new_width);
        }
    }
}

/// Room that a frame leaves for rows that are not there yet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Slack {
    None,
    /// Spare bits are spent on both sides of the values, so inserts rarely need a new frame.
    ForInserts,
}

#[inline(always)]
fn mask(bits: u8) -> u64 {
    (1 << bits) - 1
}

/// Unlike `array::map`, this is always unrolled.
#[inline(always)]
fn columns<T>(of: impl Fn(usize) -> T) -> [T; COLUMNS] {
    [of(0), of(1), of(2), of(3)]
}

impl Frame {
    /// The narrowest frame for some rows.
    pub(super) fn fit(rows: &[Row], slack: Slack) -> Self {
        let (low, high) = vectorized(
            #[inline(always)]
            || {
                let mut low = [u32::MAX; COLUMNS];
                let mut high = [0; COLUMNS];
                for row in rows {
                    low = columns(|at| low[at].min(row[at]));
                    high = columns(|at| high[at].max(row[at]));
                }
                (low, high)
            },
        );
        let span = columns(|at| high[at] - low[at]);
        let bits = columns(|at| (COLUMN_BITS - span[at].leading_zeros()) as u8);
        let mut frame = Self { base: low, bits };
        if slack == Slack::ForInserts {
            frame.widen(span);
        }
        frame
    }

    /// Gives the bits that are left in a row's last byte to the columns that vary. Each column's
    /// values, which cover `span`, then lie in the middle of what it can hold.
    #[inline]
    fn widen(&mut self, span: Row) {
        let mut spare = self.width() * u8::BITS as usize - self.total_bits();
        for at in SPARE_BIT_ORDER {
            if spare > 0 && (1..COLUMN_BITS as u8).contains(&self.bits[at]) {
                self.bits[at] += 1;
                spare -= 1;
            }
        }
        let room = columns(|at| mask(self.bits[at]) as u32 - span[at]);
        self.base = columns(|at| self.base[at].saturating_sub(room[at] / 2));
    }

    #[inline(always)]
    pub(super) fn total_bits(&self) -> usize {
        let [a, b, c, d] = self.bits;
        usize::from(a + b + c + d)
    }

    /// The bytes of a packed row.
    #[inline(always)]
    pub(super) fn width(&self) -> usize {
        self.total_bits().div_ceil(8)
    }

    /// Whether a row fits a `u64`, as nearly all do. The loops over rows are faster for that.
    #[inline(always)]
    pub(super) fn is_narrow(&self) -> bool {
        self.total_bits() < u64::BITS as usize
    }

    /// The bits of a packed row that follow its first `count` columns.
    #[inline(always)]
    pub(super) fn bits_after(&self, count: usize) -> u32 {
        (0..COLUMNS).map(|at| if at < count { 0 } else { u32::from(self.bits[at]) }).sum()
    }

    /// Packs rows that are known to fit.
    pub(super) fn pack(self, rows: &[Row], bytes: &mut [u8]) {
        let width = self.width();
        if !self.is_narrow() {
            let [_, b_bits, c_bits, d_bits] = self.bits;
            for (at, row) in rows.iter().enumerate() {
                let [a, b, c, d] = columns(|at| u64::from(row[at] - self.base[at]));
                let high = u128::from(a << b_bits | b) << (c_bits + d_bits);
                (high | u128::from(c << d_bits | d)).write(bytes, at * width);
            }
            return;
        }
        // Multiplying is cheaper than shifting by a number in a register.
        let scales = columns(|at| 1_u64 << self.bits_after(at + 1));
        let scaled = |row: Row| {
            let parts = columns(|at| u64::from(row[at]).wrapping_mul(scales[at]));
            parts[0].wrapping_add(parts[1]).wrapping_add(parts[2]).wrapping_add(row[3].into())
        };
        let base = scaled(self.base);
        for (at, &row) in rows.iter().enumerate() {
            scaled(row).wrapping_sub(base).write(bytes, at * width);
        }
    }

    /// Packs a row, and says how the row compares with the result.
    ///
    /// The two are equal if the row fits. If not, the result is the nearest number that a row of this
    /// frame could pack to. So the row has a place among packed rows either way.
    #[inline(always)]
    pub(super) fn locate<P: Packed>(&self, row: Row) -> (P, Ordering) {
        let mut packed = P::from(0);
        for (at, id) in row.into_iter().enumerate() {
            let field = u64::from(id).wrapping_sub(self.base[at].into());
            if field >> self.bits[at] != 0 {
                // The columns before the misfit are kept. The rest become all ones or all zeros.
                let rest = self.bits_after(at);
                let kept = packed.shifted(rest);
                return if id > self.base[at] {
                    (kept | P::ones(rest), Ordering::Greater)
                } else {
                    (kept, Ordering::Less)
                };
            }
            packed = packed.shifted(self.bits[at].into()) | P::from(field as u32);
        }
        (packed, Ordering::Equal)
    }

    /// Widens the first column that a row does not fit, if the frame then stays narrow.
    ///
    /// The column gets the rest of the last byte too, on the side of the row. So ids that keep
    /// rising need few stretches.
    pub(super) fn stretch_to(&self, row: Row) -> Option<Stretch> {
        let low = |at: usize| u64::from(self.base[at]);
        let high = |at: usize| low(at) + mask(self.bits[at]);
        let at = (0..COLUMNS).find(|&at| !(low(at)..=high(at)).contains(&row[at].into()))?;
        let id = u64::from(row[at]);
        let needed = (high(at).max(id) - low(at).min(id)).ilog2() + 1;
        let others = self.bits_after(0) - u32::from(self.bits[at]);
        let total = (others + needed).next_multiple_of(u8::BITS).min(u64::BITS - 1);
        let bits = total.checked_sub(others)?.min(COLUMN_BITS);
        if bits < needed {
            return None;
        }
        let mut frame = *self;
        frame.bits[at] = bits as u8;
        if id < low(at) {
            frame.base[at] = high(at).saturating_sub(mask(bits as u8)) as u32;
        }
        let kept = u64::ones(self.bits_after(at));
        Some(Stretch {
            frame,
            kept,
            moved: u64::ones(self.bits_after(0)) & !kept,
            scale: 1 << (bits - u32::from(self.bits[at])),
            added: u64::from(self.base[at] - frame.base[at]) << self.bits_after(at + 1),
        })
    }

    /// Appends the first `count` rows of some bytes.
    pub(super) fn unpack_all(self, bytes: &[u8], count: usize, rows: &mut Vec<Row>) {
        let width = self.width();
        if !self.is_narrow() {
            rows.extend((0..count).map(|at| self.unpack(bytes, at * width)));
            return;
        }
        let start = rows.len();
        rows.resize(start + count, [0; COLUMNS]);
        let rows = &mut rows[start..];
        vectorized(
            #[inline(always)]
            move || {
                let shifts = columns(|at| u64::from(self.bits_after(at + 1)));
                let masks = columns(|at| mask(self.bits[at]) as u32);
                for (index, row) in rows.iter_mut().enumerate() {
                    let packed = u64::read(bytes, index * width);
                    *row =
                        columns(|at| self.base[at] + ((packed >> shifts[at]) as u32 & masks[at]));
                }
            },
        );
    }

    /// Appends one column of some rows.
    #[inline]
    pub(super) fn unpack_column(
        self,
        bytes: &[u8],
        rows: Range<usize>,
        column: usize,
        ids: &mut Vec<TermId>,
    ) {
        let width = self.width();
        if !self.is_narrow() {
            ids.extend(rows.map(|at| TermId(self.unpack(bytes, at * width)[column])));
            return;
        }
        let shift = self.bits_after(column + 1);
        let mask = mask(self.bits[column]) as u32;
        let base = self.base[column];
        let field = move |at: usize| (u64::read(bytes, at * width) >> shift) as u32 & mask;
        ids.extend(rows.map(move |at| TermId(base + field(at))));
    }

    /// Unpacks the row that starts at a byte.
    #[inline(always)]
    pub(super) fn unpack(&self, bytes: &[u8], at: usize) -> Row {
        let [_, b_bits, c_bits, d_bits] = self.bits;
        // `high` ends with the first two fields, and `low` with the last two.
        let (high, low) = if self.is_narrow() {
            let packed = u64::read(bytes, at);
            (packed >> (c_bits + d_bits), packed)
        } else {
            let packed = u128::read(bytes, at);
            ((packed >> (c_bits + d_bits)) as u64, packed as u64)
        };
        let fields = [high >> b_bits, high, low >> d_bits, low];
        columns(|at| self.base[at] + (fields[at] & mask(self.bits[at])) as u32)
    }
}
