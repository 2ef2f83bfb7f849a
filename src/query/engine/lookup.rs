//! The operator that joins rows with an atom.
//!
//! It starts by looking each row up in the index. Where the keys come sorted and close together, that
//! is a merge: one cursor moves forward through the index. Once those lookups have cost about as much as
//! reading the whole atom would, it reads it into a table or a bitmap. So a wrong estimate costs a
//! small factor at most, and a query that stops early builds nothing.

use std::sync::Arc;

use arrayvec::ArrayVec;

use super::atom::{Atom, Cell, Progress, Row, Source, Twins, drop_unequal_twins, quad, row};
use super::built::{Built, Whole, give_counts};
use super::operator::{Column, Demand, Flow, Input, Operator, Output, Ports, Repeats, Run};
use super::tally::Tally;
use super::{BLOCK_ROWS, ColumnScope, Guard, UNBOUND, cost};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::model::term::Position;
use crate::storage::id::TermId;
use crate::storage::index::{Columns, Scan};

/// A lookup takes as long as this many steps. A row takes one.
const LOOKUP_STEPS: usize = 4;
/// The leaf of a lookup is fetched this many lookups ahead, so that their cache misses overlap.
const PREFETCH_DISTANCE: usize = 8;
/// Keys that are this many ids apart on average are at most a few leaves apart in an index.
const MERGE_GAP: usize = 64;
/// With no more lookups than this, a table never pays.
const FEW_LOOKUPS: usize = 32;
/// A larger table is not built, as lookups give the same rows with no memory.
const MAX_TABLE_BYTES: usize = 1 << 30;
/// The planner's estimate is believed up to this many times the lookups that have really come.
const TRUST: usize = 16;

/// A cell, and the column that it is read from or written to.
#[derive(Clone, Copy)]
struct Port {
    cell: usize,
    column: Column,
}

/// What a [`Lookup`] gives for each row of its input.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Yield {
    /// Every match.
    Matches,
    /// One row, if there is a match.
    Existence,
    /// One row, with the number of matches as its weight.
    Count,
    /// One row for each run of matches that have the same value in the one cell that is needed.
    Runs { weighted: bool },
}

pub(crate) struct Lookup {
    atom: Atom,
    size: usize,
    /// The cells whose values come with the input. Some may be unbound in some rows.
    reads: ArrayVec<Port, 4>,
    writes: ArrayVec<Port, 4>,
    /// Those of the variables that may have no value yet.
    twins: Twins,
    counts_exactly: bool,
    /// By cell, whether the index can give its runs.
    has_runs: [bool; 4],
    yields: Yield,
    expected_lookups: usize,
    lookups: usize,
    built: Option<Box<Built>>,
    /// Whether reading the whole atom has been done or ruled out.
    is_settled: bool,
    /// Whether the keys of the latest block suit a merge.
    merges: bool,
    place: InputProgress,
    found: Vec<Row>,
}

/// How far a [`Lookup`] has got with its block of input.
#[derive(Clone, Copy)]
enum InputProgress {
    Start,
    Built,
    Index { row: usize, progress: Progress },
}

impl Lookup {
    /// Adds the atom's variables to the scope. `size` is the atom's.
    pub(crate) fn new(
        atom: Atom,
        size: usize,
        expected_lookups: f64,
        scope: &mut ColumnScope,
        data: &Dataset,
    ) -> Self {
        let mut reads = ArrayVec::new();
        let mut twins = ArrayVec::new();
        let mut open = ArrayVec::<_, 4>::new();
        for (cell, content) in atom.cells.into_iter().enumerate() {
            let Cell::Variable(variable) = content else { continue };
            reads.extend(scope.get(variable).map(|binding| Port { cell, column: binding.column }));
            if !scope.is_certain(variable) {
                match atom.cells[..cell].iter().position(|&earlier| earlier == content) {
                    Some(earlier) => twins.push([earlier, cell]),
                    None => open.push((cell, variable)),
                }
            }
        }
        let may_have_runs = reads.is_empty() && atom.is_plain_scan() && size > FEW_LOOKUPS;
        let pattern = atom.pattern(atom.constants());
        let mut has_runs = [false; 4];
        let mut writes = ArrayVec::new();
        for (cell, variable) in open {
            writes.push(Port { cell, column: scope.bind(variable, true) });
            has_runs[cell] =
                may_have_runs && data.index.scan_runs(Position::QUAD[cell], pattern).is_some();
        }
        Self {
            counts_exactly: atom.counts_exactly(data),
            is_settled: matches!(atom.source, Source::Set(_)),
            atom,
            size,
            reads,
            writes,
            twins,
            has_runs,
            yields: Yield::Matches,
            expected_lookups: expected_lookups as usize,
            lookups: 0,
            merges: false,
            built: None,
            place: InputProgress::Start,
            found: Vec::new(),
        }
    }

    fn choose_yield(&self, repeats: Repeats, drops_cells: bool) -> Yield {
        // A weight has 32 bits.
        let can_count =
            self.counts_exactly && self.twins.is_empty() && self.size < u32::MAX as usize;
        let has_runs = |port: &Port| self.has_runs[port.cell] && self.twins.is_empty();
        match (&self.writes[..], repeats) {
            ([], _) if !drops_cells => Yield::Existence,
            ([], Repeats::Ignored) => Yield::Existence,
            ([], Repeats::Counted) if can_count => Yield::Count,
            ([only], Repeats::Ignored) if drops_cells && has_runs(only) => {
                Yield::Runs { weighted: false }
            }
            ([only], Repeats::Counted) if drops_cells && has_runs(only) && can_count => {
                Yield::Runs { weighted: true }
            }
            _ => Yield::Matches,
        }
    }

    fn fill(
        &mut self,
        input: Input<'_>,
        mut output: Output<'_>,
        data: &Dataset,
        guard: &mut Guard,
    ) -> Result<Flow> {
        if let InputProgress::Start = self.place {
            self.begin(input, data, guard)?;
        }
        let has_more = match (self.place, self.yields) {
            (InputProgress::Index { row, progress }, Yield::Runs { .. }) => {
                self.give_runs(row, progress, &mut output, data) < input.rows
            }
            (InputProgress::Index { row, progress }, Yield::Matches) if self.is_long_scan(data) => {
                self.scan(row, progress, &mut output, data) < input.rows
            }
            (InputProgress::Index { row, progress }, _) => {
                self.look_up(input, row, progress, &mut output, data, guard)?
            }
            _ => self.give_from_built(input, &mut output),
        };
        if has_more {
            return Ok(Flow::More);
        }
        self.place = InputProgress::Start;
        Ok(Flow::NeedsInput)
    }

    /// Chooses between the index and the table, for a new block.
    fn begin(&mut self, input: Input<'_>, data: &Dataset, guard: &mut Guard) -> Result<()> {
        self.place = InputProgress::Index { row: 0, progress: Progress::default() };
        let keys = input.columns();
        if keys.is_empty() || keys.iter().any(|key| key.contains(&UNBOUND)) {
            return Ok(());
        }
        self.lookups += input.rows;
        self.merges =
            self.atom.is_plain_scan() && self.yields != Yield::Count && suits_merge(keys[0]);
        if !self.is_settled && self.lookups > FEW_LOOKUPS {
            self.consider_reading_whole(data, guard)?;
        }
        if let Some(built) = self.built.as_deref_mut() {
            guard.spend(input.rows)?;
            if let Built::Table(table, matches) = built {
                matches.find(table, &keys, input.rows);
            }
            self.place = InputProgress::Built;
        }
        Ok(())
    }

    fn consider_reading_whole(&mut self, data: &Dataset, guard: &mut Guard) -> Result<()> {
        let lookups = self.expected_lookups.clamp(self.lookups, self.lookups * TRUST);
        let lone = self.atom.lone_variable();
        let id_end = data.dictionary.id_end();
        let suits_tally = self.yields != Yield::Matches
            && self.reads.len() == 1
            && id_end / Tally::MAX_IDS_PER_ROW <= self.size
            && guard.has_room(2 * id_end);
        let row_cost =
            if lone.is_some() || suits_tally { cost::BITMAP_ROW } else { cost::TABLE_ROW };
        let lookup_cost = if self.merges { cost::SEEK } else { cost::LOOKUP };
        if lookups as f64 * lookup_cost < self.size as f64 * row_cost {
            return Ok(());
        }
        self.is_settled = true;
        // A row needs its cells, and about eight more numbers while the table is built.
        let bytes = self.size * size_of::<TermId>() * (self.reads.len() + self.writes.len() + 8);
        let whole = Whole { atom: &self.atom, size: self.size, twins: &self.twins, data };
        if let Some(variable) = lone {
            self.atom = Atom::among(variable, Arc::new(self.atom.lone_values(data)));
            self.counts_exactly = true;
            self.reads.iter_mut().chain(&mut self.writes).for_each(|port| port.cell = 0);
        } else if suits_tally {
            self.built = Some(Box::new(whole.tally(self.reads[0].cell, guard)?));
        } else if bytes <= MAX_TABLE_BYTES && guard.has_room(2 * bytes) {
            let table = whole.table(&cells(&self.reads), &cells(&self.writes), guard)?;
            self.built = Some(Box::new(table));
        }
        Ok(())
    }

    /// It says whether more rows are left.
    fn give_from_built(&mut self, input: Input<'_>, output: &mut Output<'_>) -> bool {
        match self.built.as_deref_mut() {
            Some(Built::Table(table, matches)) if self.yields == Yield::Matches => {
                return matches.give(table, output);
            }
            Some(Built::Table(_, matches)) => {
                give_counts((0..input.rows).map(|row| matches.count(row)), output);
            }
            Some(Built::Tally(tally)) => {
                give_counts(input.column(0).iter().map(|&id| tally.count(id)), output);
            }
            None => {}
        }
        false
    }

    /// Whether it gives all of a large atom for each row of its input.
    fn is_long_scan(&self, data: &Dataset) -> bool {
        self.reads.is_empty()
            && self.size > FEW_LOOKUPS
            && self.twins.is_empty()
            && self.atom.has_columns(data)
    }

    /// Gives the next rows of a long scan for one row of the input, and then the row to go on with.
    fn scan(
        &mut self,
        source: usize,
        mut progress: Progress,
        output: &mut Output<'_>,
        data: &Dataset,
    ) -> usize {
        let cells = cells(&self.writes);
        let mut columns = Columns::new(&cells, output.columns, output.room);
        self.atom.read_columns(data, self.atom.constants(), &mut progress, &mut columns);
        let rows = output.room - columns.room;
        self.end_block(source, progress, rows, output)
    }

    /// Notes that the output has so many rows for one row of the input. It gives the row to go on with.
    fn end_block(
        &mut self,
        source: usize,
        progress: Progress,
        rows: usize,
        output: &mut Output<'_>,
    ) -> usize {
        output.sources.resize(rows, source as u32);
        let (row, progress) =
            if rows < output.room { (source + 1, Progress::default()) } else { (source, progress) };
        self.place = InputProgress::Index { row, progress };
        row
    }

    /// Looks rows up in the index, from `row` on. It says whether more are left.
    fn look_up(
        &mut self,
        input: Input<'_>,
        mut row: usize,
        mut progress: Progress,
        output: &mut Output<'_>,
        data: &Dataset,
        guard: &mut Guard,
    ) -> Result<bool> {
        let keys = input.columns();
        if let (Source::Set(ids), [key], Yield::Existence) =
            (&self.atom.source, &keys[..], self.yields)
            && row == 0
            && !key.contains(&UNBOUND)
        {
            output.keep_if(input, |row| ids.contains(key[row].0));
            return guard.spend(input.rows).map(|()| false);
        }
        let constants = self.atom.constants();
        let probe = |row: usize| {
            let mut probe = constants;
            for (port, key) in self.reads.iter().zip(&keys) {
                probe[port.cell] = key[row];
            }
            probe
        };
        self.found.clear();
        let mut scan = Scan::empty();
        let mut fetched = if self.merges { input.rows } else { row + 1 };
        while row < input.rows && output.sources.len() < output.room {
            while fetched < input.rows.min(row + PREFETCH_DISTANCE) {
                self.atom.prefetch(data, probe(fetched));
                fetched += 1;
            }
            let is_done = if self.yields == Yield::Count {
                let count = self.atom.count(data, probe(row));
                guard.spend(LOOKUP_STEPS + if keys.is_empty() { 0 } else { count / BLOCK_ROWS })?;
                if count > 0 {
                    output.sources.push(row as u32);
                    output.columns[0].push(TermId(count as u32));
                }
                true
            } else {
                let before = self.found.len();
                let wants_one = self.yields == Yield::Existence;
                let most = match progress.last_seen {
                    None if wants_one => 1,
                    _ if wants_one => BLOCK_ROWS,
                    _ => output.room - before,
                };
                let seen = self.atom.read(
                    data,
                    &mut scan,
                    probe(row),
                    &mut progress,
                    most,
                    &mut self.found,
                );
                drop_unequal_twins(&self.twins, &mut self.found, before);
                guard.spend(LOOKUP_STEPS + seen - (self.found.len() - before))?;
                if wants_one {
                    self.found.truncate(before + 1);
                }
                output.sources.resize(self.found.len(), row as u32);
                seen < most || (wants_one && self.found.len() > before)
            };
            if is_done {
                row += 1;
                progress = Progress::default();
            }
        }
        for (column, port) in output.columns.iter_mut().zip(&self.writes) {
            column.extend(self.found.iter().map(|row| row[port.cell]));
        }
        self.place = InputProgress::Index { row, progress };
        Ok(row < input.rows)
    }

    /// Gives the next runs for one row of the input, and then the row to go on with.
    fn give_runs(
        &mut self,
        source: usize,
        mut progress: Progress,
        output: &mut Output<'_>,
        data: &Dataset,
    ) -> usize {
        let cell = self.writes[0].cell;
        let pattern = self.atom.pattern(self.atom.constants());
        if let Some(mut scan) = data.index.scan_runs(Position::QUAD[cell], pattern) {
            if let Some(last) = progress.last_seen.map(quad) {
                scan.skip_past(last);
                scan.skip_run(last);
            }
            scan.feed_runs(|first, length| {
                progress.last_seen = Some(row(first));
                output.columns[0].push(row(first)[cell]);
                if let [_, weights] = output.columns {
                    weights.push(TermId(length as u32));
                }
                output.columns[0].len() < output.room
            });
        }
        self.end_block(source, progress, output.columns[0].len(), output)
    }
}

fn cells(ports: &[Port]) -> ArrayVec<usize, 4> {
    ports.iter().map(|port| port.cell).collect()
}

fn suits_merge(keys: &[TermId]) -> bool {
    let [first, .., last] = keys else { return false };
    keys.is_sorted_by(|a, b| a < b) && (last.0 - first.0) as usize <= keys.len() * MERGE_GAP
}

impl<S> Operator<S> for Lookup {
    fn prepare(&mut self, demand: &mut Demand) -> Ports {
        let open_cells = self.writes.len();
        self.writes.retain(|port| demand.needs(port.column));
        self.yields = self.choose_yield(demand.repeats, self.writes.len() < open_cells);
        let mut writes = Vec::from_iter(self.writes.iter().map(|port| port.column));
        if matches!(self.yields, Yield::Count | Yield::Runs { weighted: true }) {
            writes.push(demand.new_weight());
        }
        Ports { reads: self.reads.iter().map(|port| port.column).collect(), writes }
    }

    fn fill(&mut self, input: Input<'_>, output: Output<'_>, run: &mut Run<'_, S>) -> Result<Flow> {
        self.fill(input, output, run.data, run.guard)
    }

    fn restart(&mut self) {
        self.place = InputProgress::Start;
    }

    fn method(&self) -> &'static str {
        match self.yields {
            _ if self.built.is_some() => "hash join",
            _ if matches!(self.atom.source, Source::Set(_)) => "bitmap",
            Yield::Count => "count",
            Yield::Runs { .. } => "skip scan",
            _ if self.reads.is_empty() => "scan",
            _ if self.merges => "merge",
            _ => "lookup",
        }
    }
}
