//! The operator that joins rows with a pattern that is worked out once, on its own.

use super::{Pipeline, Run, State};
use crate::error::Result;
use crate::query::engine::{
    BLOCK_ROWS, Column, Demand, Flow, Held, Input, Matches, Operator, Output, Ports, Repeats,
    Table, UNBOUND,
};
use crate::storage::id::TermId;

#[derive(Clone, Copy)]
pub(crate) struct JoinKey {
    pub(crate) outer: Column,
    pub(crate) inner: Column,
    /// Whether every row of the pattern has a value for it.
    pub(crate) is_certain: bool,
}

/// Where a key is unbound on either side, it pairs rows with no look at the other keys. The plan
/// must then compare them afterwards.
pub(crate) struct HashJoin {
    pattern: [Pipeline; 1],
    keys: Vec<JoinKey>,
    /// The columns of the pattern that it passes on.
    values: Vec<Column>,
    wants_one_match: bool,
    /// The rows that have all keys, and the others if there are any. It is empty until it is built.
    tables: Vec<Table>,
    /// The table whose matches are being given.
    running: Option<usize>,
    matches: Matches,
}

/// The columns of the keys, and then the other columns.
#[derive(Clone)]
struct Gathered {
    columns: Vec<Vec<TermId>>,
    rows: usize,
}

impl HashJoin {
    pub(crate) fn new(pattern: Pipeline, keys: Vec<JoinKey>, values: Vec<Column>) -> Self {
        Self {
            pattern: [pattern],
            keys,
            values,
            wants_one_match: false,
            tables: Vec::new(),
            running: None,
            matches: Matches::default(),
        }
    }

    fn build(&mut self, run: &mut Run<'_>) -> Result<()> {
        let [pattern] = &mut self.pattern;
        let keys = self.keys.len();
        let width = keys + self.values.len() + pattern.weights().len();
        let mut keyed = Gathered { columns: vec![Vec::new(); width], rows: 0 };
        let mut unkeyed = keyed.clone();
        let mut held = Held::default();
        pattern.start(Input::START, 0..1);
        while let Some(block) = pattern.next(run)? {
            let columns = block.columns();
            let rows = keyed.rows + unkeyed.rows + block.rows;
            run.guard.hold(&mut held, rows * (width + 1) * size_of::<TermId>())?;
            if columns[..keys].iter().all(|key| !key.contains(&UNBOUND)) {
                keyed.extend(&columns, 0..block.rows);
                continue;
            }
            for row in 0..block.rows {
                let has_keys = columns[..keys].iter().all(|key| key[row] != UNBOUND);
                if has_keys { &mut keyed } else { &mut unkeyed }.extend(&columns, row..row + 1);
            }
        }
        let id_end = run.data.dictionary.id_end();
        let values = keyed.columns.split_off(keys);
        self.tables.push(Table::new(&keyed.columns, values, keyed.rows, id_end, run.guard)?);
        if unkeyed.rows > 0 {
            let values = unkeyed.columns.split_off(keys);
            self.tables.push(Table::new(&[], values, unkeyed.rows, id_end, run.guard)?);
        }
        run.guard.release(&mut held);
        Ok(())
    }
}

impl Gathered {
    fn extend(&mut self, columns: &[&[TermId]], rows: std::ops::Range<usize>) {
        for (gathered, column) in self.columns.iter_mut().zip(columns) {
            gathered.extend_from_slice(&column[rows.clone()]);
        }
        self.rows += rows.len();
    }
}

impl Operator<State> for HashJoin {
    fn prepare(&mut self, demand: &mut Demand) -> Ports {
        self.values.retain(|&column| demand.needs(column));
        self.wants_one_match = self.values.is_empty() && demand.repeats == Repeats::Ignored;
        let outputs = self.keys.iter().map(|key| key.inner).chain(self.values.iter().copied());
        let room = std::mem::replace(&mut demand.first_room, BLOCK_ROWS);
        self.pattern[0].prepare(&Vec::from_iter(outputs), demand);
        demand.first_room = room;
        let mut writes = self.values.clone();
        writes.extend(self.pattern[0].weights().iter().map(|_| demand.new_weight()));
        Ports { reads: self.keys.iter().map(|key| key.outer).collect(), writes }
    }

    fn fill(
        &mut self,
        input: Input<'_>,
        mut output: Output<'_>,
        run: &mut Run<'_>,
    ) -> Result<Flow> {
        if self.tables.is_empty() {
            self.build(run)?;
        }
        let table = self.running.unwrap_or_else(|| {
            self.matches.find(&self.tables[0], &input.columns(), input.rows);
            0
        });
        self.running = Some(table);
        run.guard.spend(input.rows)?;
        if self.wants_one_match {
            output.keep_if(input, |row| self.matches.count(row) > 0);
        } else if self.matches.give(&self.tables[table], &mut output) {
            return Ok(Flow::More);
        }
        let Some(unkeyed) = self.tables.get(table + 1) else {
            self.running = None;
            return Ok(Flow::NeedsInput);
        };
        self.matches.find(unkeyed, &[], input.rows);
        self.running = Some(table + 1);
        Ok(Flow::More)
    }

    fn restart(&mut self) {
        self.running = None;
    }

    fn keeps_order(&self) -> bool {
        self.keys.iter().all(|key| key.is_certain)
    }

    fn method(&self) -> &'static str {
        "hash join"
    }

    fn inner_pipelines(&self) -> &[Pipeline] {
        &self.pattern
    }
}
