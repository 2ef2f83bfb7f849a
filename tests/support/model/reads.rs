//! Compares what a dataset answers with what its model holds.

use std::collections::BTreeSet;
use std::fmt::Debug;

use quadrille::vocab::xsd;
use quadrille::{Graph, Pattern, Position, TermKind, TermSet, TripleRef};

use super::Modelled;
use super::numbers::{
    DEFAULT, Graphs, POSITIONS, Query, Row, column, graph, number, quad, row, term, triple_numbers,
};

impl Modelled {
    /// The terms of the quads, the graph names, and all their parts and datatypes.
    fn term_count(&self) -> usize {
        let in_triples = self.rows.iter().flat_map(|row| &row[..3]);
        let mut pending: Vec<u32> = in_triples.chain(&self.graphs).copied().collect();
        let mut seen = BTreeSet::new();
        while let Some(n) = pending.pop() {
            match term(n).kind() {
                _ if !seen.insert(n) => {}
                TermKind::Triple(triple) => pending.extend(triple_numbers(triple)),
                TermKind::Literal(literal) if literal.language().is_none() => {
                    let datatype = Some(literal.datatype()).filter(|&iri| iri != xsd::STRING);
                    pending.extend(datatype.map(number));
                }
                _ => {}
            }
        }
        seen.len()
    }

    /// Compares the quads, the graphs and the statistics, and runs the self-check.
    pub fn check_state(&self) {
        self.data.check().unwrap();
        assert_same(self.data.iter().map(row), &self.rows, "all quads");
        assert_same(self.data.graph_names().map(number), &self.graphs, "graph names");
        let stats = self.data.stats();
        let in_default = self.rows.iter().filter(|row| row[3] == DEFAULT).count();
        assert_eq!(
            (stats.quads, stats.default_graph_quads, stats.named_graphs, stats.terms),
            (self.rows.len(), in_default, self.graphs.len(), self.term_count())
        );
    }

    /// Compares every read of every pattern that binds some of the terms of `probe`.
    pub fn check_reads(&self, probe: Row) {
        (0..8).for_each(|shape| self.check_shape(probe, shape));
    }

    /// As `check_reads`, for one shape: its bits say which of the first three terms are bound.
    pub fn check_shape(&self, probe: Row, shape: u8) {
        let data = &self.data;
        let name = probe[3];
        assert_eq!(data.contains(quad(probe)), self.rows.contains(&probe), "{probe:?}");
        assert_eq!(
            data.contains_graph(graph(name)),
            name == DEFAULT || self.graphs.contains(&name)
        );

        let bound = [0, 1, 2].map(|at| (shape >> at & 1 == 1).then_some(probe[at]));
        let anywhere = Query(bound, Graphs::Any);
        let rows: Vec<Row> =
            self.rows.iter().copied().filter(|row| anywhere.matches(row)).collect();
        for graphs in [Graphs::Any, Graphs::AnyNamed, Graphs::One(DEFAULT), Graphs::One(name)] {
            let query = Query(bound, graphs);
            let pattern = query.pattern();
            let rows: BTreeSet<Row> =
                rows.iter().copied().filter(|row| query.matches(row)).collect();
            assert_same(data.matching(pattern).map(row), &rows, query);
            assert_eq!(data.count(pattern), rows.len(), "{query:?}");
            assert_eq!(data.matching(pattern).count(), rows.len(), "{query:?}");
            for (at, position) in POSITIONS.into_iter().enumerate() {
                assert_set(&data.terms(position, pattern), &column(&rows, at), (position, query));
            }
            check_view(data.union_graph(), query, &rows);
            let in_one = rows.iter().copied().filter(|row| row[3] == name).collect();
            check_view(data.graph(graph(name)), query, &in_one);
        }
        match bound.map(|bound| bound.map(term)) {
            [None, Some(p), Some(o)] => {
                assert_set(&data.subjects(p, o), &column(&rows, 0), anywhere)
            }
            [Some(s), Some(p), None] => {
                assert_set(&data.objects(s, p), &column(&rows, 2), anywhere)
            }
            _ => {}
        }
    }

    /// Compares the set operators, on this dataset's objects and the subjects of `other`.
    pub fn check_operators(&self, other: &Self) {
        let left = self.data.terms(Position::Object, Pattern::any());
        let right = other.data.terms(Position::Subject, Pattern::any());
        let a = column(&self.rows, 2);
        let b = column(&other.rows, 0);
        assert_set(&(&left & &right), &(&a & &b), "a & b");
        assert_set(&(&left | &right), &(&a | &b), "a | b");
        assert_set(&(&left - &right), &(&a - &b), "a - b");
        assert_set(&((&left | &right) - &left), &(&b - &a), "(a | b) - a");
        assert_set(&(right.clone() & (&left | &right)), &b, "b & (a | b)");
        assert_eq!(left == right, a == b);
        assert_eq!(self.data == other.data, self.rows == other.rows && self.graphs == other.graphs);
    }
}

/// `rows` are those of the view that match the query.
fn check_view(view: Graph<'_>, query: Query, rows: &BTreeSet<Row>) {
    let triples: BTreeSet<[u32; 3]> = rows.iter().map(|&[s, p, o, _]| [s, p, o]).collect();
    assert_same(view.matching(query.pattern()).map(triple_numbers), &triples, ("view", query));
    assert_eq!(view.count(query.pattern()), triples.len(), "view of {query:?}");
    if query.1 != Graphs::Any {
        return;
    }
    match query.0.map(|bound| bound.map(term)) {
        [None, None, None] => {
            assert_eq!((view.len(), view.is_empty()), (triples.len(), triples.is_empty()));
        }
        [None, Some(p), Some(o)] => assert_set(&view.subjects(p, o), &column(rows, 0), query),
        [Some(s), Some(p), None] => assert_set(&view.objects(s, p), &column(rows, 2), query),
        [Some(s), Some(p), Some(o)] => {
            assert_eq!(view.contains(TripleRef::new(s, p, o)), !rows.is_empty(), "{query:?}");
        }
        _ => assert_set(&view.terms(Position::Object, query.pattern()), &column(rows, 2), query),
    }
}

/// Sorts what the dataset gave, and keeps its repeats so that they show.
#[track_caller]
fn assert_same<T: Ord + Debug>(
    found: impl Iterator<Item = T>,
    model: &BTreeSet<T>,
    of: impl Debug,
) {
    let mut found: Vec<T> = found.collect();
    found.sort_unstable();
    let difference = found.iter().zip(model).find(|(found, expected)| found != expected);
    assert_eq!((found.len(), difference), (model.len(), None), "{of:?}");
}

#[track_caller]
fn assert_set(set: &TermSet<'_>, model: &BTreeSet<u32>, of: impl Debug) {
    assert_eq!((set.len(), set.is_empty()), (model.len(), model.is_empty()), "{of:?}");
    for n in (0..16).chain(model.last().copied()) {
        assert_eq!(set.contains(term(n)), model.contains(&n), "{n} in {of:?}");
    }
    assert_same(set.iter().map(number), model, of);
}
