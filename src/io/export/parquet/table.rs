//! The rows of a Parquet file, sorted as the spellings of their terms are.

use std::io;
use std::ops::Range;

use bytes::Bytes;

use crate::io::export::{Output, Selection, lines};
use crate::storage::id::{GraphId, IdQuad, TermId};

/// A term's place among the sorted spellings, from 1.
pub(super) type Rank = u32;

/// In the graph's column, it stands for the default graph.
pub(super) const NULL: Rank = 0;

pub(super) struct Table {
    /// Each term once, in N-Triples.
    pub(super) text: Bytes,
    /// Where each rank is in the text.
    pub(super) spellings: Vec<Range<usize>>,
    pub(super) rows: Vec<[Rank; 4]>,
    pub(super) empty_graphs: Vec<String>,
}

/// Spells terms, and numbers them from 1 as they come.
struct Speller<'a, 's> {
    selection: &'a Selection<'s>,
    out: Output<'a>,
    spellings: Vec<Range<usize>>,
    /// The number of each id, or [`NULL`] if it has none yet.
    numbers: Vec<u32>,
}

impl Speller<'_, '_> {
    fn number(&mut self, id: TermId) -> u32 {
        if self.numbers[id.0 as usize] == NULL {
            self.numbers[id.0 as usize] = self.spellings.len() as u32;
            let start = self.out.text.len();
            if self.selection.is_sorted() {
                lines::relabelled(self.selection, id, &mut self.out);
            } else {
                self.out.term(self.selection.term(id));
            }
            self.spellings.push(start..self.out.text.len());
        }
        self.numbers[id.0 as usize]
    }

    fn row(&mut self, quad: IdQuad) -> [u32; 4] {
        let [subject, predicate, object] = quad.triple.map(|id| self.number(id));
        let graph = quad.graph.name().map_or(NULL, |name| self.number(name));
        [subject, predicate, object, graph]
    }

    /// The spellings of the selection's graphs that no row is in.
    fn empty_graphs(&mut self, rows: &[[u32; 4]]) -> Vec<String> {
        let names = self.selection.graphs().into_iter().filter_map(GraphId::name);
        let names = Vec::from_iter(names.map(|name| self.number(name) as usize));
        let mut has_rows = vec![false; self.spellings.len()];
        for &[.., graph] in rows {
            has_rows[graph as usize] = true;
        }
        let empty = names.into_iter().filter(|&name| !has_rows[name]);
        empty.map(|name| self.out.text[self.spellings[name].clone()].to_owned()).collect()
    }
}

impl Table {
    pub(super) fn new(selection: &Selection<'_>) -> Self {
        let mut nowhere = io::sink();
        let mut speller = Speller {
            selection,
            out: Output::new(&mut nowhere),
            spellings: Vec::from([Range::default()]),
            numbers: vec![NULL; selection.dictionary().id_end()],
        };
        let mut rows = if selection.is_sorted() {
            Vec::from_iter(selection.grouped_quads().map(|quad| speller.row(quad)))
        } else {
            Vec::from_iter(selection.quads().map(|quad| speller.row(quad)))
        };
        let empty_graphs = speller.empty_graphs(&rows);
        let text = Bytes::from(speller.out.text);

        let mut spellings = Vec::from_iter(speller.spellings.into_iter().enumerate());
        spellings.sort_unstable_by_key(|(_, range)| &text[range.clone()]);
        let mut ranks = vec![NULL; spellings.len()];
        for (rank, &(number, _)) in (NULL..).zip(&spellings) {
            ranks[number] = rank;
        }
        for number in rows.as_flattened_mut() {
            *number = ranks[*number as usize];
        }
        // One wide number compares faster than four narrow ones.
        rows.sort_unstable_by_key(|row| {
            row.iter().fold(0, |key, &rank| key << Rank::BITS | u128::from(rank))
        });
        let spellings = spellings.into_iter().map(|(_, range)| range).collect();
        Self { text, spellings, rows, empty_graphs }
    }

    pub(super) fn has_named_graphs(&self) -> bool {
        self.rows.iter().any(|&[.., graph]| graph != NULL)
    }
}
