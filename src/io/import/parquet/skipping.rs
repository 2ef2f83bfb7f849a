//! Tells from its statistics that a row group holds no match.

use parquet::file::metadata::RowGroupMetaData;

use super::chunk::DEFAULT_GRAPH;
use super::file::Column;
use crate::io::import::filter::Filter;
use crate::model::term::{GraphName, Term, Variant};
use crate::storage::id::Graphs;

/// What is known of the values of a column.
struct Bounds<'a> {
    /// The least and the greatest, if they are known.
    range: Option<(&'a [u8], &'a [u8])>,
    may_have_nulls: bool,
    may_have_values: bool,
}

impl<'a> Bounds<'a> {
    const UNKNOWN: Self = Self { range: None, may_have_nulls: true, may_have_values: true };

    fn of(column: &'a Column, group: &'a RowGroupMetaData) -> Self {
        let number = match column {
            Column::Stored(number) => *number,
            Column::Constant(Some(value)) => {
                return Self {
                    range: Some((value, value)),
                    may_have_nulls: false,
                    ..Self::UNKNOWN
                };
            }
            Column::Constant(None) | Column::Missing => {
                return Self { may_have_values: false, ..Self::UNKNOWN };
            }
        };
        let Some(known) = group.columns().get(number).and_then(|it| it.statistics()) else {
            return Self::UNKNOWN;
        };
        let range = known.min_bytes_opt().zip(known.max_bytes_opt());
        Self {
            // Old writers compared signed bytes.
            range: range.filter(|_| !known.is_min_max_deprecated()),
            may_have_nulls: known.null_count_opt() != Some(0),
            may_have_values: known.null_count_opt() != Some(group.num_rows() as u64),
        }
    }

    fn may_start_with(&self, start: &[u8]) -> bool {
        let is_within = |(least, greatest): (&[u8], &[u8])| {
            start <= greatest && (least <= start || least.starts_with(start))
        };
        self.may_have_values && self.range.is_none_or(is_within)
    }

    /// Whether the least or the greatest value is plainly no term, as a bare IRI is not.
    fn shows_a_fault(&self) -> bool {
        let is_term = |value: &[u8]| matches!(value, [b'<' | b'_' | b'"', ..] | DEFAULT_GRAPH);
        self.range.is_some_and(|(least, greatest)| !is_term(least) || !is_term(greatest))
    }

    /// In a file of another writer, a term may have any of its spellings.
    fn may_hold(&self, term: &Term, is_canonical: bool) -> bool {
        let canonical = term.to_string().into_bytes();
        if is_canonical {
            return self.may_start_with(&canonical);
        }
        // Past this, spellings may differ in white space, in case, or in what they leave unescaped.
        let shared = match term.as_ref().variant {
            Variant::Iri | Variant::BlankNode => canonical.len(),
            Variant::Triple(..) => "<<(".len(),
            _ => 1 + canonical[1..].iter().take_while(|byte| !b"\\\"".contains(byte)).count(),
        };
        let may_escape = |at: usize| self.may_start_with(&[&canonical[..at], b"\\"].concat());
        self.may_start_with(&canonical[..shared]) || (1..shared).any(may_escape)
    }
}

pub(super) fn may_match(
    filter: &Filter,
    columns: &[Column; 4],
    group: &RowGroupMetaData,
    is_canonical: bool,
) -> bool {
    let [triple @ .., graph] = columns.each_ref().map(|column| Bounds::of(column, group));
    // Such rows are read, so that the import says what is wrong with them.
    if !is_canonical && triple.iter().chain([&graph]).any(Bounds::shows_a_fault) {
        return true;
    }
    let may_hold = |(bounds, term): (&Bounds<'_>, &Option<Term>)| {
        term.as_ref().is_none_or(|term| bounds.may_hold(term, is_canonical))
    };
    triple.iter().zip(&filter.triple).all(may_hold)
        && match &filter.graphs {
            Graphs::Any => true,
            Graphs::AnyNamed => graph.may_have_values,
            Graphs::One(GraphName::Named(name)) => graph.may_hold(name, is_canonical),
            Graphs::One(GraphName::Default) => {
                graph.may_have_nulls || graph.may_start_with(DEFAULT_GRAPH)
            }
        }
}
