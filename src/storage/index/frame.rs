//! How the rows of one leaf are packed.

use super::key::Row;

/// Each column is stored as its distance from `base`, in `bits` bits. The four fields make one
/// number, first column highest, so packed rows sort as rows do and are searched unpacked.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    base: Row,
    bits: [u8; 4],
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
fn columns<T>(of: impl Fn(usize) -> T) -> [T; 4] {
    [of(0), of(1), of(2), of(3)]
}

/// The number that starts at a byte. Rows are followed by enough padding for that.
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
        for row in rows {
            for at in 1..4 {
                (low[at], high[at]) = (low[at].min(row[at].into()), high[at].max(row[at].into()));
            }
        }
        let (low, high) = (columns(|at| low[at] as u32), columns(|at| high[at] as u32));
        let span = columns(|at| high[at] - low[at]);
        let mut frame = Self { base: low, bits: columns(|at| 32 - span[at].leading_zeros() as u8) };
        if slack == Slack::ForInserts {
            let mut spare = frame.width() * 8 - frame.total_bits();
            for at in [0, 2, 1, 3, 0, 2, 1, 3] {
                if spare > 0 && (1..32).contains(&frame.bits[at]) {
                    frame.bits[at] += 1;
                    spare -= 1;
                }
            }
            let room = columns(|at| mask(frame.bits[at]) as u32 - span[at]);
            frame.base = columns(|at| low[at].saturating_sub(room[at] / 2));
        }
        frame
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
        self.total_bits() < 64
    }

    #[inline(always)]
    fn join(&self, [a, b, c, d]: [u64; 4]) -> u128 {
        let [_, b_bits, c_bits, d_bits] = self.bits;
        u128::from(a << b_bits | b) << (c_bits + d_bits) | u128::from(c << d_bits | d)
    }

    /// Packs rows that are known to fit.
    pub(super) fn pack(self, rows: &[Row], bytes: &mut [u8]) {
        let (width, [_, b_bits, c_bits, d_bits]) = (self.width(), self.bits);
        let fields = rows.iter().map(|row| columns(|at| u64::from(row[at] - self.base[at])));
        if self.is_narrow() {
            // Multiplying is cheaper than shifting by a number in a register.
            let [by_a, by_b, by_c] =
                [1 << (b_bits + c_bits + d_bits), 1 << (c_bits + d_bits), 1 << d_bits];
            for (at, [a, b, c, d]) in fields.enumerate() {
                let packed = a * by_a + b * by_b + c * by_c + d;
                bytes[at * width..][..8].copy_from_slice(&packed.to_le_bytes());
            }
        } else {
            for (at, fields) in fields.enumerate() {
                bytes[at * width..][..16].copy_from_slice(&self.join(fields).to_le_bytes());
            }
        }
    }

    /// Packs a row. If it does not fit, gives the least number above all the rows before it.
    #[inline(always)]
    pub(super) fn locate(&self, row: Row) -> Result<u128, u128> {
        let fields = columns(|at| u64::from(row[at]).wrapping_sub(self.base[at].into()));
        let Some(misfit) = (0..4).find(|&at| fields[at] >> self.bits[at] != 0) else {
            return Ok(self.join(fields));
        };
        let is_above = row[misfit] > self.base[misfit];
        let rest = |at: usize| if is_above { mask(self.bits[at]) } else { 0 };
        let bound = self.join(columns(|at| if at < misfit { fields[at] } else { rest(at) }));
        Err(bound.saturating_add(is_above.into()))
    }

    /// Unpacks the row that starts at a byte.
    #[inline(always)]
    pub(super) fn unpack(&self, bytes: &[u8], at: usize) -> Row {
        let [_, b_bits, c_bits, d_bits] = self.bits;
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
