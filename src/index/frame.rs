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

#[inline]
fn mask(bits: u8) -> u64 {
    (1 << bits) - 1
}

impl Frame {
    /// The narrowest frame for some rows.
    pub(super) fn fit(rows: &[Row], slack: Slack) -> Self {
        let (mut low, mut high) = ([u32::MAX; 4], [0; 4]);
        for row in rows {
            low = [0, 1, 2, 3].map(|at| low[at].min(row[at]));
            high = [0, 1, 2, 3].map(|at| high[at].max(row[at]));
        }
        let span = [0, 1, 2, 3].map(|at| high[at] - low[at]);
        let mut frame = Self { base: low, bits: span.map(|span| 32 - span.leading_zeros() as u8) };
        if slack == Slack::ForInserts {
            let mut spare = frame.width() * 8 - frame.total_bits();
            for at in [0, 2, 1, 3, 0, 2, 1, 3] {
                if spare > 0 && (1..32).contains(&frame.bits[at]) {
                    frame.bits[at] += 1;
                    spare -= 1;
                }
            }
            for at in 0..4 {
                let room = mask(frame.bits[at]) as u32 - span[at];
                frame.base[at] = low[at].saturating_sub(room / 2);
            }
        }
        frame
    }

    #[inline]
    fn total_bits(&self) -> usize {
        self.bits.iter().map(|&bits| usize::from(bits)).sum()
    }

    /// The bytes of a packed row.
    #[inline]
    pub(super) fn width(&self) -> usize {
        self.total_bits().div_ceil(8)
    }

    /// The bits of a 16-byte read that belong to the row at its start.
    #[inline]
    pub(super) fn row_mask(&self) -> u128 {
        u128::MAX.checked_shr(128 - self.total_bits() as u32).unwrap_or(0)
    }

    #[inline]
    fn join(&self, [a, b, c, d]: [u64; 4]) -> u128 {
        let [_, b_bits, c_bits, d_bits] = self.bits;
        u128::from(a << b_bits | b) << (c_bits + d_bits) | u128::from(c << d_bits | d)
    }

    /// Packs a row that is known to fit.
    #[inline]
    pub(super) fn pack(&self, row: Row) -> u128 {
        self.join([0, 1, 2, 3].map(|at| u64::from(row[at] - self.base[at])))
    }

    /// Packs a row. If it does not fit, gives the least number above all the rows before it.
    #[inline]
    pub(super) fn locate(&self, row: Row) -> Result<u128, u128> {
        let mut fields = [0; 4];
        for at in 0..4 {
            let Some(field) = row[at].checked_sub(self.base[at]) else {
                return Err(self.join(fields));
            };
            if u64::from(field) > mask(self.bits[at]) {
                for (field, bits) in fields.iter_mut().zip(self.bits).skip(at) {
                    *field = mask(bits);
                }
                return Err(self.join(fields).saturating_add(1));
            }
            fields[at] = u64::from(field);
        }
        Ok(self.join(fields))
    }

    /// Unpacks a row, and ignores the bits above it.
    #[inline]
    pub(super) fn unpack(&self, packed: u128) -> Row {
        let [_, b_bits, c_bits, d_bits] = self.bits;
        let (high, low) = ((packed >> (c_bits + d_bits)) as u64, packed as u64);
        let fields = [high >> b_bits, high, low >> d_bits, low];
        [0, 1, 2, 3].map(|at| self.base[at] + (fields[at] & mask(self.bits[at])) as u32)
    }
}
