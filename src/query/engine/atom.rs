//! One condition of a join, on ids, and the rows that meet it.

use std::sync::Arc;

use arrayvec::ArrayVec;
use roaring::RoaringBitmap;

use super::{BLOCK_ROWS, UNBOUND, Variable};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::model::term::Position;
use crate::storage::id::{GraphId, Graphs, IdPattern, IdQuad, TermId};
use crate::storage::index::{Columns, DistinctTriples, GraphSet, Scan};

/// One position of an atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cell {
    Term(TermId),
    Variable(Variable),
}

impl Cell {
    const UNUSED: Self = Self::Term(UNBOUND);

    pub(crate) fn variable(self) -> Option<Variable> {
        match self {
            Self::Variable(variable) => Some(variable),
            Self::Term(_) => None,
        }
    }
}

/// A value for each cell of an atom. A *probe* is a row to look up, with [`UNBOUND`] in the cells
/// whose values are asked for.
pub(crate) type Row = [TermId; 4];

/// Where an atom's rows come from.
#[derive(Clone, Debug)]
pub(crate) enum Source {
    /// The triples of these graphs, each once.
    Triples(Graphs<GraphId>),
    /// The triples of the graphs in this set, each once.
    Merged(Arc<GraphSet>),
    /// The quads of the named graphs.
    Quads,
    /// The parts of each triple term, and then the term.
    TripleTerms,
    /// These ids, in the first cell.
    Set(Arc<RoaringBitmap>),
}

/// The condition that its cells be a row of its source. The first three cells are a subject, a
/// predicate and an object. The fourth is a graph name or a triple term, if the source has one.
#[derive(Clone, Debug)]
pub(crate) struct Atom {
    pub(crate) cells: [Cell; 4],
    pub(crate) source: Source,
}

impl Atom {
    pub(crate) fn triple([s, p, o]: [Cell; 3], graphs: Graphs<GraphId>) -> Self {
        Self { cells: [s, p, o, Cell::UNUSED], source: Source::Triples(graphs) }
    }

    pub(crate) fn merged([s, p, o]: [Cell; 3], graphs: Arc<GraphSet>) -> Self {
        Self { cells: [s, p, o, Cell::UNUSED], source: Source::Merged(graphs) }
    }

    /// A quad with a variable graph, or the parts of a variable triple term.
    pub(crate) fn with_fourth([s, p, o]: [Cell; 3], fourth: Variable, source: Source) -> Self {
        Self { cells: [s, p, o, Cell::Variable(fourth)], source }
    }

    pub(crate) fn among(variable: Variable, ids: Arc<RoaringBitmap>) -> Self {
        let cells = [Cell::Variable(variable), Cell::UNUSED, Cell::UNUSED, Cell::UNUSED];
        Self { cells, source: Source::Set(ids) }
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = Variable> {
        self.cells.into_iter().filter_map(Cell::variable)
    }

    /// The probe that finds all of its rows.
    #[inline]
    pub(super) fn constants(&self) -> Row {
        self.cells.map(|cell| match cell {
            Cell::Term(id) => id,
            Cell::Variable(_) => UNBOUND,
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
        data.index.terms(at, self.pattern(self.constants()))
    }

    /// The values of a variable that is the object, and in no other cell, if the predicate is known.
    #[cfg(feature = "sparql")]
    pub(crate) fn objects(&self, variable: Variable, data: &Dataset) -> Option<RoaringBitmap> {
        let [subject, Cell::Term(_), object, _] = self.cells else { return None };
        let set = match &self.source {
            Source::Triples(_) => None,
            Source::Merged(graphs) => Some(&**graphs),
            _ => return None,
        };
        let pattern = self.pattern(self.constants());
        (object == Cell::Variable(variable) && subject != object)
            .then(|| data.index.terms_in_set(Position::Object, pattern, set))
    }

    #[inline]
    pub(super) fn pattern(&self, probe: Row) -> IdPattern {
        let known = |at: usize| Some(probe[at]).filter(|&id| id != UNBOUND);
        let graphs = match &self.source {
            Source::Triples(graphs) => *graphs,
            Source::Merged(graphs) => graphs.cover(),
            _ => known(3).map_or(Graphs::AnyNamed, |name| Graphs::One(name.into())),
        };
        IdPattern { triple: [known(0), known(1), known(2)], graphs }
    }

    /// The number of its rows. A triple that is in several graphs counts once for each.
    pub(crate) fn size(&self, data: &Dataset) -> usize {
        self.count(data, self.constants())
    }

    /// The number of rows that agree with a probe, counted as by `size`.
    pub(super) fn count(&self, data: &Dataset, probe: Row) -> usize {
        match &self.source {
            Source::Triples(_) | Source::Merged(_) | Source::Quads => {
                data.index.count(self.pattern(probe))
            }
            Source::TripleTerms if probe[3] == UNBOUND => {
                data.index.count_triple_terms(self.pattern(probe).triple)
            }
            Source::TripleTerms => self.triple_term(data, probe).into_iter().count(),
            Source::Set(ids) if probe[0] == UNBOUND => ids.len() as usize,
            Source::Set(ids) => ids.contains(probe[0].0).into(),
        }
    }

    /// Whether `count` is the number of rows. It can be more if a triple is in several graphs.
    pub(super) fn counts_exactly(&self, data: &Dataset) -> bool {
        match self.source {
            Source::Triples(graphs) => !data.index.may_repeat(graphs),
            Source::Merged(_) => false,
            _ => true,
        }
    }

    /// Whether its rows are those of a scan of [`pattern`](Self::pattern), but for repeats.
    pub(super) fn is_plain_scan(&self) -> bool {
        matches!(self.source, Source::Triples(_) | Source::Quads)
    }

    #[inline]
    pub(super) fn prefetch(&self, data: &Dataset, probe: Row) {
        if !matches!(self.source, Source::TripleTerms | Source::Set(_)) {
            data.index.prefetch_matches(&self.pattern(probe));
        }
    }

    /// A row that is about `n` rows in, in logarithmic time.
    pub(super) fn sample(&self, data: &Dataset, n: usize) -> Option<Row> {
        match &self.source {
            Source::Set(ids) => ids.select(n as u32).map(member_row),
            _ => self.scan(data, self.constants()).jump(n).next().map(row),
        }
    }

    #[inline]
    fn scan<'a>(&self, data: &'a Dataset, probe: Row) -> Scan<'a> {
        let pattern = self.pattern(probe);
        match self.source {
            Source::TripleTerms => data.index.scan_triple_terms(pattern.triple),
            _ => data.index.scan(pattern),
        }
    }

    /// The row of the triple term that a probe names, if its parts agree with the probe.
    fn triple_term(&self, data: &Dataset, probe: Row) -> Option<Row> {
        let is_stored = (probe[3].0 as usize) < data.dictionary.id_end();
        let triple = is_stored.then(|| data.dictionary.triple_parts(probe[3]))??;
        let parts = IdQuad { triple, graph: probe[3].into() };
        self.pattern(probe).matches(parts).then(|| row(parts))
    }

    /// Appends the rows that agree with a probe, from where `progress` says. It looks at no more
    /// than `most` rows, and gives the number that it looked at. If that is less, none are left.
    ///
    /// `scan` is that of the last call, if there was one.
    #[inline]
    pub(super) fn read<'a>(
        &self,
        data: &'a Dataset,
        scan: &mut Scan<'a>,
        probe: Row,
        progress: &mut Progress,
        most: usize,
        rows: &mut Vec<Row>,
    ) -> usize {
        let before = rows.len();
        let is_new = progress.last_seen.is_none();
        match &self.source {
            Source::Set(ids) if probe[0] == UNBOUND => {
                let start = progress.last_seen.map_or(0, |last| last[0].0 + 1);
                rows.extend(ids.range(start..).take(most).map(member_row));
            }
            Source::Set(ids) => rows.extend((is_new && ids.contains(probe[0].0)).then_some(probe)),
            Source::TripleTerms if probe[3] != UNBOUND => {
                rows.extend(self.triple_term(data, probe).filter(|_| is_new));
            }
            _ => {
                match self.source {
                    Source::TripleTerms => *scan = self.scan(data, probe),
                    _ => data.index.scan_next(scan, self.pattern(probe)),
                }
                if let Some(last) = progress.last_seen {
                    scan.skip_past(quad(last));
                }
                let take = |found| {
                    rows.push(row(found));
                    rows.len() - before < most
                };
                match &self.source {
                    _ if self.counts_exactly(data) => scan.feed(take),
                    Source::Merged(graphs) => {
                        scan.feed_triples(take, |graph| graphs.contains(graph))
                    }
                    _ => scan.feed_triples(take, |_| true),
                }
            }
        }
        let seen = rows.len() - before;
        let earlier = std::mem::replace(&mut progress.last_seen, rows[before..].last().copied());
        if !self.counts_exactly(data) {
            self.drop_repeats(data, earlier, &mut progress.last_given, rows, before);
        }
        seen
    }

    /// Whether [`read_columns`](Self::read_columns) can read it.
    pub(super) fn has_columns(&self, data: &Dataset) -> bool {
        self.is_plain_scan() && self.counts_exactly(data)
    }

    /// As `read`, but it unpacks only the cells that are wanted. That is faster for many rows.
    pub(super) fn read_columns(
        &self,
        data: &Dataset,
        probe: Row,
        progress: &mut Progress,
        columns: &mut Columns<'_>,
    ) {
        let mut scan = self.scan(data, probe);
        if let Some(last) = progress.last_seen {
            scan.skip_past(quad(last));
        }
        scan.read(columns);
        progress.last_seen = columns.last.map(row);
    }

    /// Calls `visit` with its rows, a block at a time, and with the steps that each block took.
    pub(crate) fn for_each_block(
        &self,
        data: &Dataset,
        mut visit: impl FnMut(&mut Vec<Row>, usize) -> Result<()>,
    ) -> Result<()> {
        let mut progress = Progress::default();
        let mut rows = Vec::new();
        let mut scan = Scan::empty();
        loop {
            rows.clear();
            let seen =
                self.read(data, &mut scan, self.constants(), &mut progress, BLOCK_ROWS, &mut rows);
            visit(&mut rows, 1 + seen)?;
            if seen < BLOCK_ROWS {
                return Ok(());
            }
        }
    }

    /// Keeps one row for each triple of the source, among the rows from `start` on.
    fn drop_repeats(
        &self,
        data: &Dataset,
        last_seen: Option<Row>,
        last_given: &mut Option<Row>,
        rows: &mut Vec<Row>,
        start: usize,
    ) {
        match &self.source {
            &Source::Triples(graphs) => {
                let mut triples = DistinctTriples::new(&data.index, graphs);
                if let Some(last) = last_seen {
                    triples.is_first(quad(last));
                }
                retain_from(rows, start, |row| triples.is_first(quad(row)));
            }
            Source::Merged(graphs) => {
                let mut triples = DistinctTriples::new(&data.index, graphs.cover());
                if let Some(last) = *last_given {
                    triples.is_first(quad(last));
                }
                retain_from(rows, start, |row| {
                    graphs.contains(row[3].into())
                        && triples.is_first(quad(*last_given.insert(row)))
                });
            }
            _ => {}
        }
    }
}

/// How far the rows of one probe have been read.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    pub(super) last_seen: Option<Row>,
    last_given: Option<Row>,
}

/// The pairs of cells that have the same variable.
pub(super) type Twins = ArrayVec<[usize; 2], 3>;

/// Drops the rows from `start` on in which some twins differ.
#[inline]
pub(super) fn drop_unequal_twins(twins: &Twins, rows: &mut Vec<Row>, start: usize) {
    if !twins.is_empty() {
        retain_from(rows, start, |row| twins.iter().all(|&[a, b]| row[a] == row[b]));
    }
}

#[inline]
fn retain_from(rows: &mut Vec<Row>, start: usize, mut keeps: impl FnMut(Row) -> bool) {
    let mut kept = start;
    for at in start..rows.len() {
        let row = rows[at];
        rows[kept] = row;
        kept += usize::from(keeps(row));
    }
    rows.truncate(kept);
}

#[inline]
pub(super) fn row(IdQuad { triple: [s, p, o], graph }: IdQuad) -> Row {
    [s, p, o, TermId(graph.0)]
}

#[inline]
pub(super) fn quad([s, p, o, graph]: Row) -> IdQuad {
    IdQuad { triple: [s, p, o], graph: graph.into() }
}

#[inline]
fn member_row(id: u32) -> Row {
    [TermId(id), UNBOUND, UNBOUND, UNBOUND]
}
