//! The operator for the paths `*`, `+` and `?`: a breadth-first search from each row.
//!
//! It searches from a batch of rows at once, so that each step is a block of lookups. Each row has a
//! *search*. The pairs of a search and a node are numbered as they are found, so their list is the
//! queue as well.
//!
//! Rows that nothing later can tell apart share one search. In `SELECT DISTINCT ?z { ?a :next+ ?z }`
//! all rows do, so each node is visited once, and not once for each start.

use std::ops::Range;

use super::{Pipeline, Run, State};
use crate::error::Result;
use crate::query::engine::{
    BLOCK_ROWS, Column, Demand, Flow, Input, Numbering, Operator, Output, Ports, Repeats,
};
use crate::storage::id::TermId;

/// A batch is sized to find about this many pairs, which stay in the cache.
const PAIRS_PER_BATCH: usize = 1 << 13;
/// This bounds the memory if the rows of a batch reach far more than those before them.
const MAX_BATCH_ROWS: usize = 256;
const BATCH_GROWTH: usize = 4;
/// Past this many pairs, shared searches start afresh. A single search has no more pairs than nodes.
const MAX_KEPT_PAIRS: usize = 1 << 22;
/// They also do unless the limit on memory leaves this many bytes free for each pair.
const BYTES_PER_PAIR: usize = 64;

/// The columns of a walk, and how far it goes.
pub(crate) struct Route {
    pub(crate) start: Column,
    /// Holds the nodes to go on from, in the step.
    pub(crate) from: Column,
    /// Holds the next nodes in the step, and the nodes that were reached in the output.
    pub(crate) to: Column,
    /// If the input has the end too, a row is kept if that is reached.
    pub(crate) target: Option<Column>,
    pub(crate) includes_start: bool,
    pub(crate) repeats: bool,
    /// The numbers of the columns that its pipeline has made before it.
    pub(crate) earlier: Range<usize>,
}

/// What lets rows share a search.
struct Sharing {
    /// How many columns at the end of the input tell the rows apart.
    width: usize,
    /// Numbers the searches, by those columns.
    searches: Numbering,
    /// The pairs of a search and a node that it has started from.
    started: Numbering,
}

pub(crate) struct Walk {
    step: [Pipeline; 1],
    route: Route,
    /// The rows of the input that are being searched from. It is empty between inputs.
    batch: Range<usize>,
    batch_rows: usize,
    sharing: Option<Sharing>,
    /// For each search of the batch, a row of the input that has it.
    rows: Vec<u32>,
    /// Each pair is a search and a node.
    reached: Numbering,
    /// How many of those pairs have been looked at for the output, and stepped from.
    given: usize,
    expanded: usize,
    /// How many pairs were there before the batch.
    inherited: usize,
    /// By search, whether it has reached its target.
    has_arrived: Vec<bool>,
    /// For each node that is being stepped from, its search, and the step's imports.
    owners: Vec<TermId>,
    imports: Vec<Vec<TermId>>,
    import_places: Vec<usize>,
}

/// The input has the start, then the step's imports, and last the target or what tells
/// the rows apart.
const START: usize = 0;

impl Walk {
    pub(crate) fn new(step: Pipeline, route: Route) -> Self {
        Self {
            step: [step],
            route,
            batch: 0..0,
            batch_rows: 1,
            sharing: None,
            rows: Vec::new(),
            inherited: 0,
            reached: Numbering::new(2, 0),
            given: 0,
            expanded: 0,
            has_arrived: Vec::new(),
            owners: Vec::new(),
            imports: Vec::new(),
            import_places: Vec::new(),
        }
    }

    fn begin_batch(&mut self, input: Input<'_>, run: &mut Run<'_>) -> Result<()> {
        if !self.batch.is_empty() {
            let found = self.reached.len() - self.inherited;
            let fitting = self.batch.len() * PAIRS_PER_BATCH / found.max(1);
            self.batch_rows = fitting.clamp(1, MAX_BATCH_ROWS.min(self.batch_rows * BATCH_GROWTH));
        }
        self.batch = self.batch.end..input.rows.min(self.batch.end + self.batch_rows);
        let mut starts = input.column(START)[self.batch.clone()].to_vec();
        if self.sharing.is_some() {
            self.share_searches(input, &mut starts, run)?;
        } else {
            self.forget();
            self.rows.extend(self.batch.clone().map(|row| row as u32));
            self.owners.clear();
            self.owners.extend((0..self.batch.len() as u32).map(TermId));
        }
        self.inherited = self.reached.len();
        self.has_arrived.resize(self.rows.len(), false);
        if self.route.includes_start {
            self.reached.add(&[&self.owners, &starts], starts.len(), &mut Vec::new(), run.guard)?;
            self.expanded = self.reached.len();
        }
        if starts.is_empty() { Ok(()) } else { self.step_from(&starts, input, run) }
    }

    /// Forgets all searches.
    fn forget(&mut self) {
        self.reached.clear();
        self.rows.clear();
        self.has_arrived.clear();
        self.given = 0;
        self.expanded = 0;
        self.inherited = 0;
        if let Some(sharing) = &mut self.sharing {
            sharing.searches.clear();
            sharing.started.clear();
        }
    }

    /// Finds the search of each row of the batch, and drops the starts that their search has had.
    fn share_searches(
        &mut self,
        input: Input<'_>,
        starts: &mut Vec<TermId>,
        run: &mut Run<'_>,
    ) -> Result<()> {
        let Some(sharing) = &self.sharing else { return Ok(()) };
        let columns = input.columns();
        let telling = columns[columns.len() - sharing.width..].iter();
        let telling = Vec::from_iter(telling.map(|column| &column[self.batch.clone()]));
        let mut numbers = Vec::new();
        sharing.searches.find(&telling, starts.len(), &mut numbers);
        // What is forgotten is only given again, and repeats do not matter here.
        let is_roomy = run.guard.has_room(self.reached.len() * BYTES_PER_PAIR);
        let are_many = self.reached.len() > MAX_KEPT_PAIRS && sharing.searches.len() > 1;
        if !is_roomy || are_many || numbers.iter().all(|&number| number == Numbering::ABSENT) {
            self.forget();
        }
        let Some(Sharing { searches, started, .. }) = &mut self.sharing else { return Ok(()) };
        numbers.clear();
        searches.add(&telling, starts.len(), &mut numbers, run.guard)?;
        self.rows.resize(searches.len(), 0);
        for (row, &search) in self.batch.clone().zip(&numbers) {
            self.rows[search as usize] = row as u32;
        }
        let owners = Vec::from_iter(numbers.drain(..).map(TermId));
        let first_new = started.len();
        started.add(&[&owners, starts], starts.len(), &mut numbers, run.guard)?;
        let (new, _) = started.keys(first_new..started.len()).as_chunks::<2>();
        self.owners.clear();
        self.owners.extend(new.iter().map(|&[search, _]| search));
        *starts = new.iter().map(|&[_, start]| start).collect();
        Ok(())
    }

    /// Takes one step from each node, whose search is in `owners`.
    fn step_from(&mut self, nodes: &[TermId], input: Input<'_>, run: &mut Run<'_>) -> Result<()> {
        let [step] = &mut self.step;
        for (at, (values, &column)) in self.imports.iter_mut().zip(step.imports()).enumerate() {
            values.clear();
            if column == self.route.from {
                values.extend_from_slice(nodes);
            } else {
                let outer = input.column(START + 1 + at);
                values.extend(
                    self.owners.iter().map(|search| outer[self.rows[search.0 as usize] as usize]),
                );
            }
        }
        step.start(Input::new(nodes.len(), &self.imports, &self.import_places), 0..nodes.len());
        let mut owners = Vec::new();
        let mut numbers = Vec::new();
        while let Some(block) = step.next(run)? {
            owners.clear();
            owners.extend(block.column(0).iter().map(|origin| self.owners[origin.0 as usize]));
            numbers.clear();
            self.reached.add(&[&owners, block.column(1)], block.rows, &mut numbers, run.guard)?;
        }
        Ok(())
    }

    /// Steps from the next pairs of the queue.
    fn expand(&mut self, input: Input<'_>, run: &mut Run<'_>) -> Result<()> {
        let pairs = self.expanded..self.reached.len().min(self.expanded + BLOCK_ROWS);
        self.expanded = pairs.end;
        self.owners.clear();
        let mut nodes = Vec::with_capacity(pairs.len());
        for &[search, node] in self.reached.keys(pairs).as_chunks().0 {
            // The first step was taken from the start.
            let is_start = node == input.column(START)[self.rows[search.0 as usize] as usize];
            if !is_start && !self.has_arrived[search.0 as usize] {
                self.owners.push(search);
                nodes.push(node);
            }
        }
        if nodes.is_empty() { Ok(()) } else { self.step_from(&nodes, input, run) }
    }

    fn give(&mut self, input: Input<'_>, output: &mut Output<'_>) {
        let room = output.room - output.sources.len();
        let pairs = self.given..self.reached.len().min(self.given + room);
        self.given = pairs.end;
        let targets = self.route.target.map(|_| input.column(START + 1 + self.imports.len()));
        for &[TermId(search), node] in self.reached.keys(pairs).as_chunks().0 {
            let row = self.rows[search as usize];
            match targets {
                Some(targets) if targets[row as usize] != node => continue,
                Some(_) => self.has_arrived[search as usize] = true,
                None => output.columns[0].push(node),
            }
            output.sources.push(row);
        }
    }
}

impl Operator<State> for Walk {
    fn prepare(&mut self, demand: &mut Demand) -> Ports {
        let may_merge = demand.repeats == Repeats::Ignored && self.route.target.is_none();
        // If nothing reads the end, one step shows that there is a path.
        self.route.repeats &= !may_merge || demand.needs(self.route.to);
        let mut telling = demand.telling(self.route.earlier.clone());
        let shares = may_merge && self.route.repeats && !telling.contains(&self.route.start);

        let [step] = &mut self.step;
        let outer = std::mem::replace(&mut demand.repeats, Repeats::Ignored);
        let room = std::mem::replace(&mut demand.first_room, BLOCK_ROWS);
        step.prepare_with_origins(&[self.route.to], demand);
        demand.repeats = outer;
        demand.first_room = room;
        self.imports.resize(step.imports().len(), Vec::new());
        self.import_places.extend(0..self.imports.len());
        let outer = |&it: &Column| if it == self.route.from { self.route.start } else { it };
        let mut reads = vec![self.route.start];
        reads.extend(step.imports().iter().map(outer));
        reads.extend(self.route.target);
        if shares {
            // The graph of a walk, for one, decides where it leads.
            telling.extend(step.imports().iter().filter(|&&column| column != self.route.from));
            let searches = Numbering::new(telling.len(), usize::MAX);
            self.sharing =
                Some(Sharing { width: telling.len(), searches, started: Numbering::new(2, 0) });
            reads.extend(telling);
        }
        Ports {
            reads,
            writes: Vec::from_iter(self.route.target.is_none().then_some(self.route.to)),
        }
    }

    fn fill(
        &mut self,
        input: Input<'_>,
        mut output: Output<'_>,
        run: &mut Run<'_>,
    ) -> Result<Flow> {
        while output.sources.len() < output.room {
            run.guard.spend(1)?;
            let is_searching = !self.batch.is_empty();
            if is_searching && self.given < self.reached.len() {
                self.give(input, &mut output);
            } else if is_searching && self.route.repeats && self.expanded < self.reached.len() {
                self.expand(input, run)?;
            } else if self.batch.end < input.rows {
                self.begin_batch(input, run)?;
            } else {
                self.batch = 0..0;
                return Ok(Flow::NeedsInput);
            }
        }
        Ok(Flow::More)
    }

    fn restart(&mut self) {
        self.batch = 0..0;
        self.forget();
    }

    fn keeps_order(&self) -> bool {
        false
    }

    fn method(&self) -> &'static str {
        "walk"
    }

    fn inner_pipelines(&self) -> &[Pipeline] {
        &self.step
    }
}
