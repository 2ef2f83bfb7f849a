//! Terms, quads and patterns as numbers, so that an operation is a few integers, whatever
//! generates it.

use std::collections::{BTreeSet, HashMap};
use std::sync::LazyLock;

use quadrille::{Direction, GraphNameRef, Pattern, Position, QuadRef, Term, TermRef, TripleRef};

/// Term numbers are below this.
pub const TERMS: u32 = 200_000;
/// As a graph, this number is the default graph.
pub const DEFAULT: u32 = 0;
/// The position of each number in a [`Row`].
pub(super) const POSITIONS: [Position; 4] =
    [Position::Subject, Position::Predicate, Position::Object, Position::GraphName];

/// The numbers of a subject, a predicate, an object and a graph.
pub type Row = [u32; 4];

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

pub(super) fn term(number: u32) -> TermRef<'static> {
    TABLE[number as usize].as_ref()
}

pub(super) fn number(term: TermRef<'_>) -> u32 {
    let numbers: &HashMap<TermRef<'_>, u32> = &NUMBERS;
    *numbers.get(&term).unwrap_or_else(|| panic!("{term} never went in"))
}

pub(super) fn graph(number: u32) -> GraphNameRef<'static> {
    if number == DEFAULT { GraphNameRef::Default } else { term(number).into() }
}

pub(super) fn quad([s, p, o, g]: Row) -> QuadRef<'static> {
    QuadRef::new(term(s), term(p), term(o)).in_graph(graph(g))
}

pub(super) fn triple_numbers(triple: TripleRef<'_>) -> [u32; 3] {
    [triple.subject, triple.predicate, triple.object].map(number)
}

pub(super) fn row(quad: QuadRef<'_>) -> Row {
    let [s, p, o] = triple_numbers(quad.triple());
    [s, p, o, quad.graph.as_term().map_or(DEFAULT, number)]
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Graphs {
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
pub struct Query(pub [Option<u32>; 3], pub Graphs);

impl Query {
    pub(super) fn matches(self, row: &Row) -> bool {
        self.0.iter().zip(row).all(|(bound, n)| bound.is_none_or(|bound| bound == *n))
            && self.1.holds(row[3])
    }

    pub(super) fn pattern(self) -> Pattern<'static> {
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

/// The numbers at one position of the rows. The default graph has no name, so it is left out.
pub(super) fn column<'a>(rows: impl IntoIterator<Item = &'a Row>, at: usize) -> BTreeSet<u32> {
    rows.into_iter().map(|row| row[at]).filter(|&n| at < 3 || n != DEFAULT).collect()
}
