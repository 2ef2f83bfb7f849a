//! The operator that joins rows with a pattern that is worked out once, on its own.
//!
//! A key that is unbound on either side agrees with any value. So the pattern's rows are grouped by
//! which keys they lack, and each group gets a table for each set of keys that it is asked about. Take
//! `VALUES (?a ?b) { (1 UNDEF) (UNDEF 2) }`: a row is looked up by `?a` in one table, and by `?b` in
//! another. Mostly no key is unbound, and there is one table.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use smallvec::SmallVec;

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
    /// Whether every row of both sides has a value for it.
    pub(crate) is_certain: bool,
    /// If any keys have this set, a pair of rows that have none of those in common is left out.
    pub(crate) is_overlap: bool,
}

/// The keys that a row lacks, by their indexes, in order.
type Lacking = SmallVec<[usize; 2]>;

fn lacking(keys: &[&[TermId]], row: usize) -> Lacking {
    (0..keys.len()).filter(|&key| keys[key][row] == UNBOUND).collect()
}

fn lacking_in_either(a: &Lacking, b: &Lacking) -> Lacking {
    let mut both: Lacking = a.iter().chain(b).copied().collect();
    both.sort_unstable();
    both.dedup();
    both
}

fn are_all_bound(keys: &[&[TermId]]) -> bool {
    keys.iter().all(|key| !key.contains(&UNBOUND))
}

pub(crate) struct HashJoin {
    pattern: [Pipeline; 1],
    keys: Vec<JoinKey>,
    /// The columns of the pattern that it passes on.
    values: Vec<Column>,
    /// A number above most keys.
    id_end: usize,
    wants_one_match: bool,
    /// The rows of the pattern, by the keys that they lack. It is `None` until they are needed.
    groups: Option<BTreeMap<Lacking, RowGroup>>,
    held: Held,
    /// The keys that each row of the input lacks. It is empty if no row lacks any.
    input_lacks: Vec<Lacking>,
    /// The passes over the input that are left. The last is under way, if it has been started.
    passes: Vec<Pass>,
    has_started_pass: bool,
    matches: Matches,
}

/// The rows of the pattern that lack the same keys.
struct RowGroup {
    /// The columns of the keys, and then the other columns.
    columns: Vec<Vec<TermId>>,
    rows: usize,
    /// By the keys that they ignore.
    tables: BTreeMap<Lacking, Table>,
}

/// Joins a group with those rows of the input with which it has to ignore the same keys.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Pass {
    group: Lacking,
    ignored: Lacking,
}

impl RowGroup {
    fn extend(&mut self, columns: &[&[TermId]], rows: Range<usize>) {
        for (gathered, column) in self.columns.iter_mut().zip(columns) {
            gathered.extend_from_slice(&column[rows.clone()]);
        }
        self.rows += rows.len();
    }
}

impl HashJoin {
    pub(crate) fn new(
        pattern: Pipeline,
        keys: Vec<JoinKey>,
        values: Vec<Column>,
        id_end: usize,
    ) -> Self {
        Self {
            pattern: [pattern],
            keys,
            values,
            id_end,
            wants_one_match: false,
            groups: None,
            held: Held::default(),
            input_lacks: Vec::new(),
            passes: Vec::new(),
            has_started_pass: false,
            matches: Matches::default(),
        }
    }

    fn has_certain_keys(&self) -> bool {
        self.keys.iter().all(|key| key.is_certain)
    }

    fn gather(&mut self, run: &mut Run<'_>) -> Result<BTreeMap<Lacking, RowGroup>> {
        let [pattern] = &mut self.pattern;
        let width = self.keys.len() + self.values.len() + pattern.weights().len();
        let new_group =
            || RowGroup { columns: vec![Vec::new(); width], rows: 0, tables: BTreeMap::new() };
        let mut groups = BTreeMap::new();
        let mut rows = 0;
        pattern.start(Input::START, 0..1);
        while let Some(block) = pattern.next(run)? {
            let columns = block.columns();
            let keys = &columns[..self.keys.len()];
            rows += block.rows;
            let bytes = rows * (width + 1) * size_of::<TermId>();
            run.guard
                .hold(&mut self.held, bytes + groups.len() * width * size_of::<Vec<TermId>>())?;
            if are_all_bound(keys) {
                groups
                    .entry(Lacking::new())
                    .or_insert_with(new_group)
                    .extend(&columns, 0..block.rows);
                continue;
            }
            run.guard.spend(block.rows * width)?;
            for row in 0..block.rows {
                groups
                    .entry(lacking(keys, row))
                    .or_insert_with(new_group)
                    .extend(&columns, row..row + 1);
            }
        }
        Ok(groups)
    }

    /// Lists the passes that a new block of input needs.
    fn plan_passes(&mut self, input: Input<'_>, run: &mut Run<'_>) -> Result<()> {
        if self.groups.is_none() {
            self.groups = Some(self.gather(run)?);
        }
        let keys = input.columns();
        self.input_lacks.clear();
        if !are_all_bound(&keys) {
            run.guard.spend(input.rows * keys.len())?;
            self.input_lacks.extend((0..input.rows).map(|row| lacking(&keys, row)));
        }
        let none = Lacking::new();
        let mut kinds = BTreeSet::from_iter(&self.input_lacks);
        kinds.extend(self.input_lacks.is_empty().then_some(&none));
        let is_wanted = |ignored: &Lacking| {
            let mut overlaps = (0..keys.len()).filter(|&key| self.keys[key].is_overlap).peekable();
            overlaps.peek().is_none() || overlaps.any(|key| !ignored.contains(&key))
        };
        for group in self.groups.iter().flat_map(BTreeMap::keys).rev() {
            run.guard.spend(kinds.len() * keys.len())?;
            let ignored = kinds.iter().map(|kind| lacking_in_either(group, kind)).filter(is_wanted);
            let passes = BTreeSet::from_iter(ignored).into_iter();
            self.passes.extend(passes.map(|ignored| Pass { group: group.clone(), ignored }));
            run.guard.check_room(size_of_val(&self.passes[..]))?;
        }
        Ok(())
    }

    /// Gives the next matches of the last pass, and says whether it has more.
    fn give(
        &mut self,
        input: Input<'_>,
        output: &mut Output<'_>,
        run: &mut Run<'_>,
    ) -> Result<bool> {
        let is_only_table = self.has_certain_keys();
        let Some(Pass { group: lacks, ignored }) = self.passes.last() else { return Ok(false) };
        let group = self.groups.as_mut().and_then(|groups| groups.get_mut(lacks));
        let group = group.expect("a pass names one of the groups");
        let used = || (0..self.keys.len()).filter(|key| !ignored.contains(key));
        if !group.tables.contains_key(ignored) {
            let take = |column: &mut Vec<TermId>| {
                if is_only_table { std::mem::take(column) } else { column.clone() }
            };
            let keys = Vec::from_iter(used().map(|key| take(&mut group.columns[key])));
            let values = group.columns[self.keys.len()..].iter_mut().map(take).collect();
            let table = Table::new(&keys, values, group.rows, self.id_end, run.guard)?;
            group.tables.insert(ignored.clone(), table);
            if is_only_table {
                run.guard.release(&mut self.held);
            }
        }
        let table = &group.tables[ignored];
        run.guard.spend(input.rows)?;
        if !std::mem::replace(&mut self.has_started_pass, true) {
            let keys = SmallVec::<[_; 4]>::from_iter(used().map(|key| input.column(key)));
            self.matches.find(table, &keys, input.rows);
            if !self.input_lacks.is_empty() {
                self.matches
                    .retain(|row| lacking_in_either(lacks, &self.input_lacks[row]) == *ignored);
            }
        }
        if self.wants_one_match {
            output.keep_if(input, |row| self.matches.count(row) > 0);
            return Ok(false);
        }
        Ok(self.matches.give(table, output))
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
        if self.passes.is_empty() {
            self.plan_passes(input, run)?;
        }
        if !self.give(input, &mut output, run)? {
            self.passes.pop();
            self.has_started_pass = false;
        }
        Ok(if self.passes.is_empty() { Flow::NeedsInput } else { Flow::More })
    }

    fn restart(&mut self) {
        self.passes.clear();
        self.has_started_pass = false;
    }

    fn keeps_order(&self) -> bool {
        self.has_certain_keys()
    }

    fn method(&self) -> &'static str {
        "hash join"
    }

    fn inner_pipelines(&self) -> &[Pipeline] {
        &self.pattern
    }
}
