//! Unsigned LEB128: seven bits to a byte, lowest first, with the top bit set in all but the last.

const BITS: u32 = 7;
const MORE: u8 = 1 << BITS;

#[inline]
pub(crate) fn write(mut number: u64, out: &mut Vec<u8>) {
    while number >= u64::from(MORE) {
        out.push(number as u8 | MORE);
        number >>= BITS;
    }
    out.push(number as u8);
}

/// Takes a number off the front. Gives `None` if the bytes end first, or if it has over 63 bits.
#[inline]
pub(crate) fn read(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for place in 0..u64::BITS / BITS {
        let byte = *bytes.split_off_first()?;
        number |= u64::from(byte & !MORE) << (BITS * place);
        if byte < MORE {
            return Some(number);
        }
    }
    None
}
