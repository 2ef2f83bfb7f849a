//! The quads in format 1: rows of `u32`s in any order, which a load has to sort.

use super::NUMBER_BYTES;
use crate::error::Result;
use crate::io::snapshot::container::{Reader, Section, corrupt};
use crate::io::snapshot::uses::Uses;
use crate::model::term::Position;
use crate::storage::id::{GraphId, IdQuad, TermId};
use crate::storage::index::{Index, Pending};
use crate::support::threads::Threads;

/// A load goes by this for the size of the dictionary, which is being built meanwhile.
const BYTES_PER_TERM: usize = 64;

/// Reads the quads into an index, and gives the number of rows in the file.
pub(crate) fn read(
    input: &mut Reader<'_>,
    uses: &mut Uses,
    index: &mut Index,
    threads: Threads,
) -> Result<usize> {
    let mut pending = Pending::default();
    let mut rows = 0;
    for (section, columns) in [(Section::Triples, 3), (Section::Quads, 4)] {
        let row_bytes = columns * NUMBER_BYTES;
        input.each(section, |section| {
            if !section.len().is_multiple_of(row_bytes) {
                return Err(corrupt("a section ends inside a quad"));
            }
            for row in section.as_chunks().0.chunks_exact(columns) {
                let mut ids = [TermId(GraphId::DEFAULT.0); 4];
                for (&number, position) in row.iter().zip(Position::QUAD) {
                    ids[position as usize] = uses.stands(u32::from_le_bytes(number), position)?;
                }
                let [s, p, o, graph] = ids;
                pending.push(IdQuad { triple: [s, p, o], graph: graph.into() });
            }
            rows += section.len() / row_bytes;
            if pending.is_due(|| index.heap_bytes() + uses.terms() * BYTES_PER_TERM) {
                index.merge(&mut pending, threads);
            }
            Ok(())
        })?;
    }
    index.merge(&mut pending, threads);
    Ok(rows)
}
