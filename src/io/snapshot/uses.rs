//! What a file does with each of its terms, to be compared with what the term allows.

use super::container::corrupt;
use super::record::Number;
use crate::error::{Error, Result};
use crate::model::term::Position;
use crate::storage::dictionary::FIRST_DATA_ID;
use crate::storage::id::TermId;

/// A loaded term's id is its number plus this. So quads are indexed without waiting for the terms.
pub(super) const FIRST_ID_OFFSET: u32 = FIRST_DATA_ID - 1;

#[inline]
pub(super) fn id_of(number: Number) -> TermId {
    TermId(number.wrapping_add(FIRST_ID_OFFSET))
}

/// The bit of a position in a set of uses.
#[inline]
pub(super) fn bit(position: Position) -> u8 {
    1 << position as u8
}

/// The file lists the term as the name of a graph.
pub(super) const NAMES_GRAPH: u8 = 1 << 4;
/// The term is a datatype, or a part of a triple term.
pub(super) const IS_PART: u8 = 1 << 5;

/// A set of the bits above for each term. That of the number `n` is at `n - 1`.
pub(crate) struct Uses(pub(super) Vec<u8>);

#[cold]
fn no_term(number: Number) -> Error {
    corrupt(format_args!("there is no term {number}"))
}

impl Uses {
    pub(super) fn terms(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub(super) fn of(&mut self, number: Number) -> Result<&mut u8> {
        self.0.get_mut((number as usize).wrapping_sub(1)).ok_or_else(|| no_term(number))
    }

    /// Notes that a term stands in a position of a quad, and gives its id.
    #[inline]
    pub(super) fn stands(&mut self, number: Number, position: Position) -> Result<TermId> {
        *self.of(number)? |= bit(position);
        Ok(id_of(number))
    }
}
