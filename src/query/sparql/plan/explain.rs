//! A plan as people read it.

use std::fmt;

use crate::dataset::Dataset;
use crate::error::excerpt;
use crate::query::engine::{Atom, Cell, Source, Variable};
use crate::query::sparql::algebra::{Closure, Names};
use crate::query::sparql::operators::Pipeline;
use crate::query::sparql::terms::RunTerms;
use crate::storage::id::{Graphs, TermId};

/// The steps that a query took, from [`Query::explain`](crate::sparql::Query::explain).
///
/// It displays as a table, with a line for each step. A step takes the rows of the one above it. The
/// steps that are indented below it are its own. The text is for people, and may change.
#[derive(Clone, Debug)]
pub struct Plan {
    lines: Vec<Line>,
}

#[derive(Clone, Debug)]
struct Line {
    text: String,
    expected_rows: f64,
    actual_rows: u64,
}

impl Plan {
    pub(in crate::query::sparql) fn of(pipeline: &Pipeline) -> Self {
        let mut plan = Self { lines: Vec::new() };
        plan.add(pipeline, "", "");
        plan
    }

    /// The first step is marked, which sets the branches of a union apart.
    fn add(&mut self, pipeline: &Pipeline, first_indent: &str, indent: &str) {
        for (at, step) in pipeline.steps().iter().enumerate() {
            let own_indent = if at == 0 { first_indent } else { indent };
            self.lines.push(Line {
                text: format!("{own_indent}{} {}", step.operator.method(), step.label),
                expected_rows: step.expected_rows,
                actual_rows: step.actual_rows,
            });
            for inner in step.operator.inner_pipelines() {
                self.add(inner, &format!("{indent}- "), &format!("{indent}  "));
            }
        }
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// A larger estimate is written with an exponent, to fit its column.
        const LARGE: f64 = 1e10;
        writeln!(f, "{:>10} {:>10}  step", "estimated", "actual")?;
        for Line { text, expected_rows, actual_rows } in &self.lines {
            match expected_rows.ceil() {
                rows if rows < LARGE => write!(f, "{rows:>10}")?,
                rows => write!(f, "{rows:>10.0e}")?,
            }
            writeln!(f, " {actual_rows:>10}  {}", text.trim_end())?;
        }
        Ok(())
    }
}

/// Spells what a step works on.
pub(super) struct Labels<'a> {
    pub(super) names: &'a Names<'a>,
    pub(super) terms: &'a RunTerms,
    pub(super) data: &'a Dataset,
}

impl Labels<'_> {
    pub(super) fn variables(&self, variables: &[Variable]) -> String {
        Vec::from_iter(variables.iter().map(|&it| self.names.spell(it))).join(" ")
    }

    fn term(&self, id: TermId) -> String {
        self.terms.get(self.data, id).map(excerpt).unwrap_or_default()
    }

    fn cell(&self, cell: Cell) -> String {
        match cell {
            Cell::Term(id) => self.term(id),
            Cell::Variable(variable) => self.names.spell(variable),
        }
    }

    pub(super) fn atom(&self, atom: &Atom) -> String {
        let [s, p, o, fourth] = atom.cells.map(|cell| self.cell(cell));
        match &atom.source {
            Source::Triples(Graphs::One(graph)) if let Some(name) = graph.name() => {
                format!("{s} {p} {o} in {}", self.term(name))
            }
            Source::Triples(_) | Source::Merged(_) => format!("{s} {p} {o}"),
            Source::Quads => format!("{s} {p} {o} in {fourth}"),
            Source::TripleTerms => format!("{fourth} is <<( {s} {p} {o} )>>"),
            Source::Set(ids) => format!("{s} among {} terms", ids.len()),
        }
    }

    pub(super) fn closure(&self, closure: &Closure) -> String {
        let mark = match (closure.repeats, closure.idle_starts.is_some()) {
            (true, true) => '*',
            (true, false) => '+',
            (false, _) => '?',
        };
        let [from, to] = closure.ends.map(|end| self.cell(end));
        format!("{from} ({}){mark} {to}", self.variables(&closure.step_ends))
    }
}
