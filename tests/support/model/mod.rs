//! A dataset beside a plain model of it, and the writes that are applied to both.

mod numbers;
mod reads;

use std::collections::BTreeSet;

use quadrille::{Dataset, ErrorKind, Position, Profile, TermKind, TermRef};

pub use numbers::{DEFAULT, Graphs, Query, Row, TERMS};
use numbers::{POSITIONS, column, graph, quad, term, triple_numbers};

/// A write, by numbers.
#[derive(Clone, Debug)]
pub enum Operation {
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
    /// Saves a snapshot, and goes on with what it loads as.
    Reload,
}

/// A dataset beside its model. A clone clones both.
#[derive(Clone)]
pub struct Modelled {
    pub data: Dataset,
    pub rows: BTreeSet<Row>,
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

impl Modelled {
    pub fn new(profile: Profile) -> Self {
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
    pub fn apply(&mut self, operation: &Operation) {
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
            Operation::Reload => {
                let mut snapshot = Vec::new();
                self.data.save_to(&mut snapshot).unwrap();
                self.data = Dataset::load_from(&snapshot[..]).unwrap();
            }
            Operation::Clear => {
                self.data.clear();
                self.rows.clear();
                self.graphs.clear();
            }
        }
        assert_eq!(
            (self.data.len(), self.data.is_empty()),
            (self.rows.len(), self.rows.is_empty())
        );
    }
}
