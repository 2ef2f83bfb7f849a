//! What only format 1 has: terms with their whole text, and quads as plain rows in any order.
//! It is only read.

pub(super) mod quads;
pub(super) mod terms;

/// The size in the file of a term's number, and also of a count, a length or a tag's number.
const NUMBER_BYTES: usize = size_of::<u32>();
