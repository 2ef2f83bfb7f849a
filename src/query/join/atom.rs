//! One condition of a join, on ids, and the rows that meet it.

use roaring::{RoaringBitmap, bitmap};

use crate::dataset::Dataset;
use crate::model::term::Position;
use crate::storage::id::{GraphId, Graphs, IdPattern, IdQuad, TermId};
use crate::storage::index::{DistinctTriples, Scan};

/// A variable's number, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Variable(pub(crate) usize);

/// One position of an atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cell {
    Term(TermId),
    Variable(Variable),
}

impl Cell {
    const UNUSED: Self = Self::Term(FREE);

    pub(crate) fn variable(self) -> Option<Variable> {
        match self {
            Self::Variable(variable) => Some(variable),
            Self::Term(_) => None,
        }
    }
}

/// A value for each cell of an atom. A *probe* is a row to look up, with [`FREE`] in the cells
/// whose values are asked for.
pub(super) type Row = [TermId; 4];

/// Stands in a row for a cell whose value is asked for. No term has this id.
pub(super) const FREE: TermId = TermId(0);

/// Where an atom's rows come from.
#[derive(Clone, Debug)]
pub(crate) enum Source {
    /// The triples of these graphs, each once.
    Triples(Graphs<GraphId>),
    /// The quads of the named graphs.
    Quads,
    /// The parts of each triple term, and then the term.
    TripleTerms,
    /// These ids, in the first cell.
    Set(RoaringBitmap),
}

/// The condition that its cells be a row of its source. The first three cells are a subject, a
/// predicate and an object. The fourth is a graph name or a triple term, if the source has one.
#[derive(Clone, Debug)]
pub(crate) struct Atom {
    pub(super) cells: [Cell; 4],
    pub(super) source: Source,
}

impl Atom {
    pub(crate) fn triple([s, p, o]: [Cell; 3], graphs: Graphs<GraphId>) -> Self {
        Self { cells: [s, p, o, Cell::UNUSED], source: Source::Triples(graphs) }
    }

    /// A quad with a variable graph, or the parts of a variable triple term.
    pub(crate) fn with_fourth([s, p, o]: [Cell; 3], fourth: Variable, source: Source) -> Self {
        Self { cells: [s, p, o, Cell::Variable(fourth)], source }
    }

    pub(crate) fn among(variable: Variable, ids: RoaringBitmap) -> Self {
        let cells = [Cell::Variable(variable), Cell::UNUSED, Cell::UNUSED, Cell::UNUSED];
        Self { cells, source: Source::Set(ids) }
    }

    pub(super) fn variables(&self) -> impl Iterator<Item = Variable> {
        self.cells.into_iter().filter_map(Cell::variable)
    }

    /// The atom's terms, and what `value` gives for each variable, by its cell.
    #[inline]
    pub(super) fn probe(&self, value: impl Fn(usize, Variable) -> TermId) -> Row {
        std::array::from_fn(|at| match self.cells[at] {
            Cell::Term(id) => id,
            Cell::Variable(variable) => value(at, variable),
        })
    }

    /// The atom's only variable, if that is the subject or the object of a triple, as in
    /// `?x a :Person`. The index may have its values ready as a bitmap.
    pub(super) fn lone_variable(&self) -> Option<Variable> {
        match (&self.source, self.cells) {
            (Source::Triples(_), [Cell::Variable(lone), Cell::Term(_), Cell::Term(_), _])
            | (Source::Triples(_), [Cell::Term(_), Cell::Term(_), Cell::Variable(lone), _]) => {
                Some(lone)
            }
            _ => None,
        }
    }

    /// The values of the [lone variable](Self::lone_variable).
    pub(super) fn lone_values(&self, data: &Dataset) -> RoaringBitmap {
        let at =
            if self.cells[0].variable().is_some() { Position::Subject } else { Position::Object };
        data.index.terms(at, self.pattern(self.probe(|_, _| FREE)))
    }

    #[inline]
    fn pattern(&self, probe: Row) -> IdPattern {
        let known = |at: usize| Some(probe[at]).filter(|&id| id != FREE);
        let graphs = match self.source {
            Source::Triples(graphs) => graphs,
            _ => known(3).map_or(Graphs::AnyNamed, |name| Graphs::One(name.into())),
        };
        IdPattern { triple: [known(0), known(1), known(2)], graphs }
    }

    /// The number of rows that agree with a probe. A triple of a union counts once for each graph.
    pub(super) fn count(&self, data: &Dataset, probe: Row) -> usize {
        match &self.source {
            Source::Triples(_) | Source::Quads => data.index.count(self.pattern(probe)),
            Source::TripleTerms if probe[3] == FREE => {
                data.index.count_triple_terms(self.pattern(probe).triple)
            }
            Source::Set(ids) if probe[0] == FREE => ids.len() as usize,
            _ => self.rows(data, probe).count(),
        }
    }

    /// Whether `count` is the number of rows. It can be more if a triple is in several graphs.
    pub(super) fn counts_exactly(&self, data: &Dataset) -> bool {
        !matches!(self.source, Source::Triples(graphs) if data.index.may_repeat(graphs))
    }

    #[inline]
    pub(super) fn prefetch(&self, data: &Dataset, probe: Row) {
        match self.source {
            Source::Triples(_) | Source::Quads => data.index.prefetch_matches(&self.pattern(probe)),
            Source::TripleTerms | Source::Set(_) => {}
        }
    }

    #[inline]
    pub(super) fn rows<'a>(&self, data: &'a Dataset, probe: Row) -> Rows<'a> {
        let index = &data.index;
        let pattern = self.pattern(probe);
        let only_if = |holds: bool, row| Rows::One(holds.then_some(row));
        match &self.source {
            Source::Triples(_) if !pattern.triple.contains(&None) => {
                only_if(index.scan(pattern).next().is_some(), probe)
            }
            &Source::Triples(graphs) if index.may_repeat(graphs) => {
                Rows::Scan(index.scan(pattern), Some(DistinctTriples::new(index, graphs)))
            }
            Source::Triples(_) | Source::Quads => Rows::Scan(index.scan(pattern), None),
            Source::TripleTerms if probe[3] == FREE => {
                Rows::Scan(index.scan_triple_terms(pattern.triple), None)
            }
            Source::TripleTerms => {
                let quad = |triple| IdQuad { triple, graph: probe[3].into() };
                let parts = data.dictionary.triple_parts(probe[3]).map(quad);
                Rows::One(parts.filter(|&parts| pattern.matches(parts)).map(row))
            }
            Source::Set(ids) if probe[0] == FREE => Rows::Set(ids.clone().into_iter()),
            Source::Set(ids) => only_if(ids.contains(probe[0].0), probe),
        }
    }
}

#[inline]
fn row(IdQuad { triple: [s, p, o], graph }: IdQuad) -> Row {
    [s, p, o, TermId(graph.0)]
}

/// The rows that agree with a probe.
pub(super) enum Rows<'a> {
    One(Option<Row>),
    Scan(Scan<'a>, Option<DistinctTriples<'a>>),
    Set(bitmap::IntoIter),
}

impl Rows<'_> {
    /// A row that is about `n` rows in, in logarithmic time.
    pub(super) fn sample(mut self, n: usize) -> Option<Row> {
        match &mut self {
            Self::Scan(scan, _) => scan.clone().jump(n).next().map(row),
            _ => self.nth(n),
        }
    }
}

impl Iterator for Rows<'_> {
    type Item = Row;

    #[inline]
    fn next(&mut self) -> Option<Row> {
        match self {
            Self::One(row) => row.take(),
            Self::Scan(scan, None) => scan.next().map(row),
            Self::Scan(scan, Some(repeats)) => scan.find(|&quad| repeats.is_first(quad)).map(row),
            Self::Set(ids) => ids.next().map(|id| [TermId(id), FREE, FREE, FREE]),
        }
    }
}
