//! Runs a join: depth first, on a stack of its own, a block of rows at a time.
//!
//! A level looks its atom up once for each row of the level above. Doing so for a block of rows
//! lets their cache misses overlap. Blocks start at one row and double, so a first solution costs
//! no more than it would alone.

use super::atom::{Atom, Cell, FREE, Row, Rows, Variable};
use super::plan;
use crate::dataset::Dataset;
use crate::storage::id::TermId;

/// Blocks stop growing here. This many lookups are enough to overlap their cache misses.
const MAX_BLOCK_ROWS: usize = 32;
/// A lookup takes as long as this many steps. A row takes one.
const LOOKUP_STEPS: usize = 4;

/// How a stretch of a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// There are this many solutions to [`load`](Search::load), or, in a count, to add.
    Found(usize),
    /// The steps ran out.
    Paused,
    Ended,
}

/// What a cell does with the value that a row has for it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// Nothing: the lookup was made with it.
    Known,
    Binds(Variable),
    /// It must equal that of this earlier cell.
    Repeats(usize),
}

/// A row that a level found.
#[derive(Clone, Copy)]
struct Match {
    row: Row,
    /// The index of the row that it extends, in the block of the level above.
    above: usize,
}

/// One atom of the join, and how far the search has got with it.
struct Level<'a> {
    atom: Atom,
    roles: [Role; 4],
    has_repeats: bool,
    /// A lookup for each row in the block of the level above.
    probes: Vec<Row>,
    /// How many of those lookups have been started.
    started: usize,
    /// The rows that are left of the lookup that was started last.
    rows: Rows<'a>,
    block: Vec<Match>,
    /// How many rows the next block may have.
    capacity: usize,
    /// The row of the block that the variables' values are from.
    loaded: Option<usize>,
}

impl<'a> Level<'a> {
    /// `bound` says which variables the levels above give values to. This level adds its own.
    fn new(atom: Atom, bound: &mut [bool]) -> Self {
        let roles = std::array::from_fn(|at| match atom.cells[at] {
            cell @ Cell::Variable(variable) if !bound[variable.0] => {
                let earlier = atom.cells[..at].iter().position(|&other| other == cell);
                earlier.map_or(Role::Binds(variable), Role::Repeats)
            }
            _ => Role::Known,
        });
        for variable in atom.variables() {
            bound[variable.0] = true;
        }
        let has_repeats = roles.iter().any(|role| matches!(role, Role::Repeats(_)));
        Self {
            atom,
            roles,
            has_repeats,
            probes: Vec::new(),
            started: 0,
            rows: Rows::One(None),
            block: Vec::new(),
            capacity: 1,
            loaded: None,
        }
    }

    #[inline]
    fn probe(&self, values: &[TermId]) -> Row {
        let is_known = |at: usize| self.roles[at] == Role::Known;
        self.atom.probe(|at, variable| if is_known(at) { values[variable.0] } else { FREE })
    }

    /// Makes the next block, and says whether the level has no more rows.
    fn fill(&mut self, data: &'a Dataset, steps: &mut usize) -> bool {
        self.block.clear();
        self.loaded = None;
        while self.block.len() < self.capacity && *steps > 0 {
            if let Some(row) = self.rows.next() {
                *steps -= 1;
                let agrees =
                    |at| !matches!(self.roles[at], Role::Repeats(of) if row[of] != row[at]);
                if !self.has_repeats || (0..row.len()).all(agrees) {
                    self.block.push(Match { row, above: self.started - 1 });
                }
            } else if let Some(&probe) = self.probes.get(self.started) {
                *steps = steps.saturating_sub(LOOKUP_STEPS);
                self.rows = self.atom.rows(data, probe);
                self.started += 1;
            } else {
                self.rows = Rows::One(None);
                return true;
            }
        }
        self.capacity = MAX_BLOCK_ROWS.min(2 * self.capacity);
        false
    }

    /// Counts the rows of the lookups that are left, without visiting them.
    fn count(&mut self, data: &Dataset, steps: &mut usize) -> usize {
        let probes = &self.probes[std::mem::replace(&mut self.started, self.probes.len())..];
        *steps = steps.saturating_sub(probes.len() * LOOKUP_STEPS);
        probes.iter().map(|&probe| self.atom.count(data, probe)).sum()
    }
}

pub(crate) struct Search<'a> {
    data: &'a Dataset,
    /// A root, and then a level for each atom. The root gives one empty row for the first atom to
    /// extend. If the join is known to have no solutions, the root gives no row.
    levels: Vec<Level<'a>>,
    /// The level that is being worked on.
    depth: usize,
    /// The value of each variable, in the row that was loaded last.
    values: Vec<TermId>,
}

impl<'a> Search<'a> {
    pub(crate) fn new(data: &'a Dataset, atoms: Vec<Atom>, variables: usize) -> Self {
        let mut search = Self::failed(data);
        if let Some(atoms) = plan::plan(data, atoms, variables) {
            let root = &mut search.levels[0];
            root.rows = Rows::One(Some([FREE; 4]));
            root.started = 1;
            let mut bound = vec![false; variables];
            search.levels.extend(atoms.into_iter().map(|atom| Level::new(atom, &mut bound)));
            search.values = vec![FREE; variables];
        }
        search
    }

    /// A search with no solutions.
    pub(crate) fn failed(data: &'a Dataset) -> Self {
        let nothing = Atom::triple([Cell::Term(FREE); 3], Default::default());
        Self { data, levels: vec![Level::new(nothing, &mut [])], depth: 0, values: Vec::new() }
    }

    /// Goes on to the next block of solutions, or until it has used up `steps`.
    pub(crate) fn find(&mut self, steps: &mut usize) -> Outcome {
        self.run(steps, false)
    }

    /// As `find`, but the solutions cannot be loaded, so the last atom's may be only counted.
    pub(crate) fn count(&mut self, steps: &mut usize) -> Outcome {
        self.run(steps, true)
    }

    fn run(&mut self, steps: &mut usize, only_counts: bool) -> Outcome {
        let data = self.data;
        let last = self.levels.len() - 1;
        while *steps > 0 {
            let level = &mut self.levels[self.depth];
            if only_counts
                && self.depth == last
                && level.started < level.probes.len()
                && !level.has_repeats
                && level.atom.counts_exactly(data)
            {
                return Outcome::Found(level.count(data, steps));
            }
            let has_ended = level.fill(data, steps);
            match level.block.len() {
                0 if !has_ended => {}
                0 if self.depth == 0 => return Outcome::Ended,
                0 => self.depth -= 1,
                found if self.depth == last => return Outcome::Found(found),
                rows => self.descend(rows),
            }
        }
        Outcome::Paused
    }

    /// Goes down a level, and gives that level a lookup for each row of the current block.
    fn descend(&mut self, rows: usize) {
        let below = self.depth + 1;
        self.levels[below].probes.clear();
        self.levels[below].started = 0;
        for row in 0..rows {
            self.load(row);
            let level = &mut self.levels[below];
            let probe = level.probe(&self.values);
            if rows > 1 {
                level.atom.prefetch(self.data, probe);
            }
            level.probes.push(probe);
        }
        self.depth = below;
    }

    /// The values of all variables in one solution of the block that was found last.
    #[inline]
    pub(crate) fn load(&mut self, mut solution: usize) -> &[TermId] {
        for level in self.levels[..=self.depth].iter_mut().rev() {
            // If this level's row is loaded already, so are the rows above that it extends.
            if level.loaded.replace(solution) == Some(solution) {
                break;
            }
            let Match { row, above } = level.block[solution];
            for (role, value) in level.roles.into_iter().zip(row) {
                if let Role::Binds(variable) = role {
                    self.values[variable.0] = value;
                }
            }
            solution = above;
        }
        &self.values
    }
}
