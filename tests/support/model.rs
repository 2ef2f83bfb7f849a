//! A plain model of a dataset, the operations on both, and the comparison of the two.
//!
//! Terms are numbered, so that an operation is a few integers, whatever generates it.

use std::collections::{BTreeSet, HashMap};
use std::fmt::Debug;
use std::sync::LazyLock;

use quadrille::vocab::xsd;
use quadrille::{
    Dataset, Direction, ErrorKind, Graph, GraphNameRef, Pattern, Position, Profile, QuadRef, Term,
    TermKind, TermRef, TermSet, TripleRef,
};

/// Term numbers are below this.
pub(crate) const TERMS: u32 = 200_000;
/// As a graph, this number is the default graph.
pub(crate) const DEFAULT: u32 = 0;
const POSITIONS: [Position; 4] =
    [Position::Subject, Position::Predicate, Position::Object, Position::GraphName];

/// The numbers of a subject, a predicate, an object and a graph.
pub(crate) type Row = [u32; 4];

/// Even numbers are IRIs, and odd ones go through the other kinds every 16. The datatypes and the
/// parts of triple terms are numbered terms too, so quads use them in their own right.
static TABLE: LazyLock<Vec<Term>> = LazyLock::new(|| {
    let mut table: Vec<Term> = Vec::new();
    for n in 0..TERMS as usize {
        // Neighbours share their text, and differ in their kind alone.
        let text = format!("é{}", n / 16);
        let term = match n % 16 {
            1 => Term::blank_node(text),
            3 => Ok(Term::literal(text)),
            5 => Term::typed_literal(text, &table[n % 3 * 2]),
            7 => Term::language_literal(text, ["en", "fr", "de-CH"][n % 3]),
            9 => {
                Term::directional_literal(text, "en", [Direction::Ltr, Direction::Rtl][n / 16 % 2])
            }
            11 => Term::triple(&table[n - 10], &table[2], &table[n.saturating_sub(16) % 64]),
            13 => Term::triple(&table[n - 2], &table[n - 8], &table[n - 1]),
            15 => Term::language_literal(text, "en-x-toolong1-toolong2-toolong3-tointern"),
            _ => Term::iri(format!("urn:{n}")),
        };
        table.push(term.unwrap());
    }
    table
});

static NUMBERS: LazyLock<HashMap<TermRef<'static>, u32>> =
    LazyLock::new(|| TABLE.iter().map(Term::as_ref).zip(0..).collect());

fn term(number: u32) -> TermRef<'static> {
    TABLE[number as usize].as_ref()
}

fn number(term: TermRef<'_>) -> u32 {
    let numbers: &HashMap<TermRef<'_>, u32> = &NUMBERS;
    *numbers.get(&term).unwrap_or_else(|| panic!("{term} never went in"))
}

fn graph(number: u32) -> GraphNameRef<'static> {
    if number == DEFAULT { GraphNameRef::Default } else { term(number).into() }
}

fn quad([s, p, o, g]: Row) -> QuadRef<'static> {
    QuadRef::new(term(s), term(p), term(o)).in_graph(graph(g))
}

fn triple_numbers(triple: TripleRef<'_>) -> [u32; 3] {
    [triple.subject, triple.predicate, triple.object].map(number)
}

fn row(quad: QuadRef<'_>) -> Row {
    let [s, p, o] = triple_numbers(quad.triple());
    [s, p, o, quad.graph.as_term().map_or(DEFAULT, number)]
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Graphs {
    Any,
    AnyNamed,
    One(u32),
}

impl Graphs {
    fn holds(self, graph: u32) -> bool {
        match self {
            Self::Any => true,
            Self::AnyNamed => graph != DEFAULT,
            Self::One(one) => graph == one,
        }
    }
}

/// A pattern, by numbers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Query(pub(crate) [Option<u32>; 3], pub(crate) Graphs);

impl Query {
    fn matches(self, row: &Row) -> bool {
        self.0.iter().zip(row).all(|(bound, n)| bound.is_none_or(|bound| bound == *n))
            && self.1.holds(row[3])
    }

    fn pattern(self) -> Pattern<'static> {
        let mut pattern = match self.1 {
            Graphs::Any => Pattern::any(),
            Graphs::AnyNamed => Pattern::any().any_named_graph(),
            Graphs::One(one) => Pattern::any().graph(graph(one)),
        };
        let [s, p, o] = self.0.map(|bound| bound.map(term));
        pattern = s.map_or(pattern, |s| pattern.subject(s));
        pattern = p.map_or(pattern, |p| pattern.predicate(p));
        o.map_or(pattern, |o| pattern.object(o))
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Operation {
    /// Inserts quads one by one.
    Insert(Vec<Row>),
    /// Removes quads one by one.
    Remove(Vec<Row>),
    /// Inserts quads with one `try_extend`.
    Extend(Vec<Row>),
    RemoveMatching(Query),
    CreateGraph(u32),
    ClearGraph(u32),
    DropGraph(u32),
    CopyGraph(u32, u32),
    Clear,
}

/// A dataset beside its model. A clone clones both.
#[derive(Clone)]
pub(crate) struct Modelled {
    pub(crate) data: Dataset,
    pub(crate) rows: BTreeSet<Row>,
    graphs: BTreeSet<u32>,
}

fn allowed(profile: Profile, term: TermRef<'_>, position: Position) -> bool {
    let object = position == Position::Object;
    match term.kind() {
        _ if profile == Profile::Generalized => true,
        TermKind::Iri(_) => true,
        TermKind::BlankNode(_) => position != Position::Predicate,
        TermKind::Literal(literal) => {
            object && (profile == Profile::Rdf12 || literal.direction().is_none())
        }
        TermKind::Triple(triple) => {
            let mut parts = triple_numbers(triple).into_iter().zip(POSITIONS);
            object
                && profile == Profile::Rdf12
                && parts.all(|(part, position)| allowed(profile, self::term(part), position))
        }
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

fn column<'a>(rows: impl IntoIterator<Item = &'a Row>, at: usize) -> BTreeSet<u32> {
    rows.into_iter().map(|row| row[at]).filter(|&n| at < 3 || n != DEFAULT).collect()
}

impl Modelled {
    pub(crate) fn new(profile: Profile) -> Self {
        Self { data: Dataset::with_profile(profile), rows: [].into(), graphs: [].into() }
    }

    fn allows(&self, row: &Row) -> bool {
        let profile = self.data.profile();
        row.iter().zip(POSITIONS).all(|(&n, position)| allowed(profile, term(n), position))
    }

    fn add_graph(&mut self, graph: u32) -> Result<bool, ErrorKind> {
        if !allowed(self.data.profile(), term(graph), Position::GraphName) {
            return Err(ErrorKind::Profile);
        }
        Ok(graph != DEFAULT && self.graphs.insert(graph))
    }

    fn add(&mut self, rows: &[Row]) -> Result<usize, ErrorKind> {
        if !rows.iter().all(|row| self.allows(row)) {
            return Err(ErrorKind::Profile);
        }
        self.graphs.extend(column(rows, 3));
        Ok(rows.iter().filter(|&&row| self.rows.insert(row)).count())
    }

    fn delete(&mut self, query: Query) -> usize {
        self.rows.extract_if(.., |row| query.matches(row)).count()
    }

    /// Applies the operation to the dataset and to the model, and compares their answers.
    pub(crate) fn apply(&mut self, operation: &Operation) {
        let kind = |error: quadrille::Error| error.kind();
        let whole = |graph| Query([None; 3], Graphs::One(graph));
        match *operation {
            Operation::Insert(ref rows) => {
                for &row in rows {
                    let added = self.data.insert(quad(row)).map(usize::from);
                    assert_eq!(added.map_err(kind), self.add(&[row]), "{row:?}");
                }
            }
            Operation::Remove(ref rows) => {
                for &row in rows {
                    assert_eq!(self.data.remove(quad(row)), self.rows.remove(&row), "{row:?}");
                }
            }
            Operation::Extend(ref rows) => {
                let added = self.data.try_extend(rows.iter().copied().map(quad));
                assert_eq!(added.map_err(kind), self.add(rows));
            }
            Operation::RemoveMatching(query) => {
                assert_eq!(self.data.remove_matching(query.pattern()), self.delete(query));
            }
            Operation::CreateGraph(name) => {
                assert_eq!(self.data.create_graph(graph(name)).map_err(kind), self.add_graph(name));
            }
            Operation::ClearGraph(name) => {
                assert_eq!(self.data.clear_graph(graph(name)), self.delete(whole(name)));
            }
            Operation::DropGraph(name) => {
                let removed = self.delete(whole(name));
                let existed = self.graphs.remove(&name) || graph(name).as_term().is_none();
                assert_eq!(self.data.drop_graph(graph(name)), existed.then_some(removed));
            }
            Operation::CopyGraph(from, to) => {
                let source = self.rows.iter().filter(|row| row[3] == from);
                let copies: Vec<Row> = source.map(|&[s, p, o, _]| [s, p, o, to]).collect();
                let expected = self.add_graph(to).and_then(|_| self.add(&copies));
                assert_eq!(self.data.copy_triples(graph(from), graph(to)).map_err(kind), expected);
            }
            Operation::Clear => {
                self.data.clear();
                (self.rows, self.graphs) = Default::default();
            }
        }
        assert_eq!(
            (self.data.len(), self.data.is_empty()),
            (self.rows.len(), self.rows.is_empty())
        );
    }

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
    pub(crate) fn check_state(&self) {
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
    pub(crate) fn check_reads(&self, probe: Row) {
        (0..8).for_each(|shape| self.check_shape(probe, shape));
    }

    /// As `check_reads`, for one shape: its bits say which of the first three terms are bound.
    pub(crate) fn check_shape(&self, probe: Row, shape: u8) {
        let (data, name) = (&self.data, probe[3]);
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
    pub(crate) fn check_operators(&self, other: &Self) {
        let left = self.data.terms(Position::Object, Pattern::any());
        let right = other.data.terms(Position::Subject, Pattern::any());
        let (a, b) = (column(&self.rows, 2), column(&other.rows, 0));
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
