//! A block of sorted rows, packed column by column.
//!
//! A column is a base, a width in bits, and a field of that width for each row. In the first
//! column a field is the step from the row before. In the others it is the distance from the base.

use crate::error::{Error, Result};
use crate::io::snapshot::container::corrupt;

/// The rows that a writer puts in a block. A reader takes up to 255.
pub(super) const ROWS: usize = 128;
/// The fields of this many rows end at a whole byte, whatever their width.
const OCTET: usize = 8;
/// Room for the fields of the longest column, and for reading eight bytes at the last of them.
const COLUMN_BYTES: usize = 1024 + size_of::<u64>();

/// Term numbers. Those past the columns of the block are 0.
pub(super) type Numbers = [u32; 4];

/// Appends a block of 1 to 255 rows.
pub(super) fn write(rows: &[Numbers], columns: usize, out: &mut Vec<u8>) {
    out.push(rows.len() as u8);
    let first = rows[0][0];
    let steps = rows.windows(2).map(|pair| pair[1][0] - pair[0][0]);
    write_column(first, [0].into_iter().chain(steps), out);
    for column in 1..columns {
        let values = rows.iter().map(|row| row[column]);
        let base = values.clone().min().unwrap_or(0);
        write_column(base, values.map(|value| value - base), out);
    }
}

fn write_column(base: u32, fields: impl Iterator<Item = u32> + Clone, out: &mut Vec<u8>) {
    let all_bits = fields.clone().fold(0, |bits, field| bits | field);
    let width = u32::BITS - all_bits.leading_zeros();
    out.extend(base.to_le_bytes());
    out.push(width as u8);
    let mut waiting = 0_u64;
    let mut waiting_bits = 0;
    for field in fields {
        waiting |= u64::from(field) << waiting_bits;
        waiting_bits += width;
        if waiting_bits >= u32::BITS {
            out.extend((waiting as u32).to_le_bytes());
            waiting >>= u32::BITS;
            waiting_bits -= u32::BITS;
        }
    }
    out.extend(&waiting.to_le_bytes()[..waiting_bits.div_ceil(u8::BITS) as usize]);
}

#[cold]
fn cut_short() -> Error {
    corrupt("a section ends inside a block of quads")
}

/// Takes a block off the front of `bytes`, and appends its rows with `offset` added to each number.
/// Sums wrap round, so a wrong file gives numbers that are out of range or out of order.
pub(super) fn read(
    bytes: &mut &[u8],
    columns: usize,
    offset: u32,
    rows: &mut Vec<Numbers>,
) -> Result<()> {
    let count = usize::from(*bytes.split_off_first().ok_or_else(cut_short)?);
    if count == 0 {
        return Err(corrupt("a block has no quads"));
    }
    let start = rows.len();
    rows.resize(start + count.next_multiple_of(OCTET), [0; 4]);
    let (octets, _) = rows[start..].as_chunks_mut();
    for column in 0..columns.min(4) {
        let (&[base @ .., width], rest) = bytes.split_first_chunk::<5>().ok_or_else(cut_short)?;
        *bytes = rest;
        if u32::from(width) > u32::BITS {
            return Err(corrupt(format_args!("a column of quads has {width} bits")));
        }
        let width = usize::from(width);
        let padded;
        let window: &[u8; COLUMN_BYTES] = match bytes.first_chunk() {
            Some(window) => window,
            None => {
                padded = std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0));
                &padded
            }
        };
        bytes.split_off(..(count * width).div_ceil(8)).ok_or_else(cut_short)?;

        // The first column's base is added below, with the steps.
        let base = u32::from_le_bytes(base).wrapping_add(offset);
        UNPACKERS[width](window, if column == 0 { 0 } else { base }, column, octets);
        if column == 0 {
            let mut sum = base;
            for row in octets.as_flattened_mut() {
                sum = sum.wrapping_add(row[0]);
                row[0] = sum;
            }
        }
    }
    rows.truncate(start + count);
    Ok(())
}

type Unpacker = fn(&[u8; COLUMN_BYTES], u32, usize, &mut [[Numbers; OCTET]]);

/// Fills a column with a base plus each field. With the width known as it compiles, every offset
/// and shift is a constant, which makes it three times as fast.
fn unpack<const WIDTH: usize>(
    fields: &[u8; COLUMN_BYTES],
    base: u32,
    column: usize,
    octets: &mut [[Numbers; OCTET]],
) {
    let column = column % 4;
    for (index, octet) in octets.iter_mut().enumerate() {
        let bytes = &fields[index * WIDTH..][..WIDTH + size_of::<u64>()];
        for (at, row) in octet.iter_mut().enumerate() {
            let bit = at * WIDTH;
            let word =
                u64::from_le_bytes(bytes[bit / 8..].first_chunk().copied().unwrap_or_default());
            row[column] = base.wrapping_add((word >> (bit % 8) & ((1 << WIDTH) - 1)) as u32);
        }
    }
}

macro_rules! unpackers {
    ($($width:literal)*) => { [$(unpack::<$width>),*] };
}

/// The unpacker of each width.
const UNPACKERS: [Unpacker; 33] = unpackers!(
    0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32
);
