//! How the rows of one leaf are packed.

use super::key::{COLUMN_BITS, COLUMNS, Row};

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

/// The `N` bytes from `at` on. Rows are followed by enough padding for that.
#[inline(always)]
pub(super) fn read<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    *bytes[at..].first_chunk().expect("padding follows the rows")
}

impl Frame {
    /// The narrowest frame for some sorted rows.
    pub(super) fn fit(rows: &[Row], slack: Slack) -> Self {
        // As `u64`s these stay in plain registers. Baseline x86-64 has no vector minimum of `u32`s,
        // and its stand-in is slower.
        let mut low = columns(|at| u64::from(rows[0][at]));
        let mut high = columns(|at| u64::from(rows[rows.len() - 1][at]));
        // The rows are sorted, so the first column has its ends in the first and the last row.
        for row in rows {
            for at in 1..COLUMNS {
                low[at] = low[at].min(row[at].into());
                high[at] = high[at].max(row[at].into());
            }
        }
        let low = columns(|at| low[at] as u32);
        let high = columns(|at| high[at] as u32);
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

    /// The bits of a narrow packed row that hold its first column, its first two, and so on.
    #[inline(always)]
    pub(super) fn prefix_masks(&self) -> [u64; COLUMNS] {
        let [a, b, c, d] = self.bits;
        let all = mask(a + b + c + d);
        [all & !mask(b + c + d), all & !mask(c + d), all & !mask(d), all]
    }

    /// Joins the four fields of a row into one number.
    #[inline(always)]
    fn join(&self, [a, b, c, d]: [u64; COLUMNS]) -> u128 {
        let [_, b_bits, c_bits, d_bits] = self.bits;
        u128::from(a << b_bits | b) << (c_bits + d_bits) | u128::from(c << d_bits | d)
    }

    /// Packs rows that are known to fit.
    pub(super) fn pack(self, rows: &[Row], bytes: &mut [u8]) {
        let width = self.width();
        let [_, b_bits, c_bits, d_bits] = self.bits;
        let fields = rows.iter().map(|row| columns(|at| u64::from(row[at] - self.base[at])));
        if self.is_narrow() {
            // Multiplying is cheaper than shifting by a number in a register.
            let a_scale = 1 << (b_bits + c_bits + d_bits);
            let b_scale = 1 << (c_bits + d_bits);
            let c_scale = 1 << d_bits;
            for (at, [a, b, c, d]) in fields.enumerate() {
                let packed = a * a_scale + b * b_scale + c * c_scale + d;
                bytes[at * width..][..size_of::<u64>()].copy_from_slice(&packed.to_le_bytes());
            }
        } else {
            for (at, fields) in fields.enumerate() {
                bytes[at * width..][..size_of::<u128>()]
                    .copy_from_slice(&self.join(fields).to_le_bytes());
            }
        }
    }

    /// Packs a row.
    ///
    /// If the row does not fit, the error is a number that divides the packed rows as the row
    /// would. Every row before it packs to less, and no row after it does.
    #[inline(always)]
    pub(super) fn locate(&self, row: Row) -> Result<u128, u128> {
        let fields = columns(|at| u64::from(row[at]).wrapping_sub(self.base[at].into()));
        let Some(misfit) = (0..COLUMNS).find(|&at| fields[at] >> self.bits[at] != 0) else {
            return Ok(self.join(fields));
        };
        // The columns before the misfit are kept. The rest become all ones if the misfit is too
        // high for the frame, and all zeros if it is too low.
        let is_above = row[misfit] > self.base[misfit];
        let rest = |at: usize| if is_above { mask(self.bits[at]) } else { 0 };
        let bound = self.join(columns(|at| if at < misfit { fields[at] } else { rest(at) }));
        Err(bound.saturating_add(is_above.into()))
    }

    /// Appends the first `count` rows of some bytes.
    pub(super) fn unpack_all(self, bytes: &[u8], count: usize, rows: &mut Vec<Row>) {
        let width = self.width();
        let start = rows.len();
        rows.resize(start + count, [0; COLUMNS]);
        for (at, row) in rows[start..].iter_mut().enumerate() {
            *row = self.unpack(bytes, at * width);
        }
    }

    /// Unpacks the row that starts at a byte.
    #[inline(always)]
    pub(super) fn unpack(&self, bytes: &[u8], at: usize) -> Row {
        let [_, b_bits, c_bits, d_bits] = self.bits;
        // `high` ends with the first two fields, and `low` with the last two.
        let (high, low) = if self.is_narrow() {
            let packed = u64::from_le_bytes(read(bytes, at));
            (packed >> (c_bits + d_bits), packed)
        } else {
            let packed = u128::from_le_bytes(read(bytes, at));
            ((packed >> (c_bits + d_bits)) as u64, packed as u64)
        };
        let fields = [high >> b_bits, high, low >> d_bits, low];
        columns(|at| self.base[at] + (fields[at] & mask(self.bits[at])) as u32)
    }
}
