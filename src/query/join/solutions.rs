//! The solutions of a join, as a user reads them.

use std::fmt;
use std::iter::FusedIterator;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::dataset::Dataset;
use crate::error::Result;
use crate::model::term::TermRef;
use crate::query::engine::{
    Atom, BLOCK_ROWS, Demand, Guard, Input, Pipeline, Repeats, Run, Variable, plan_atoms,
};
use crate::storage::id::TermId;
use crate::support::cancel::Cancel;

const TASK: &str = "the join";

/// The terms of this many solutions are fetched together, so that their cache misses overlap.
const FETCHED_TOGETHER: usize = 32;

/// A solution with up to this many variables needs no allocation. Few joins have more.
const INLINE_VARIABLES: usize = 8;

/// The solutions of a [join](Dataset::join). They borrow from the dataset.
#[must_use = "iterators are lazy"]
pub struct Solutions<'a> {
    data: &'a Dataset,
    names: Arc<[Box<str>]>,
    search: Search,
    guard: Guard,
    /// The values of a block of solutions, one solution after another.
    block: Vec<TermId>,
    /// How many solutions the block has.
    found: usize,
    /// How many of those have not been given out yet.
    left: usize,
}

enum Search {
    /// It is planned at its first use, which says whether its solutions are only counted.
    Unplanned(Vec<Atom>),
    /// No code of the caller's runs inside it, so no panic can leave it half changed.
    Running(AssertUnwindSafe<Pipeline<()>>),
    Ended,
}

impl<'a> Solutions<'a> {
    /// `atoms` is `None` if nothing can match.
    pub(super) fn new(data: &'a Dataset, names: Vec<Box<str>>, atoms: Option<Vec<Atom>>) -> Self {
        let search = atoms.map_or(Search::Ended, Search::Unplanned);
        let guard = Guard::new(TASK, None, usize::MAX);
        Self { data, names: names.into(), search, guard, block: Vec::new(), found: 0, left: 0 }
    }

    /// The names of the variables, in the order in which the clauses first use them.
    pub fn variables(&self) -> Vec<String> {
        self.names.iter().map(|name| name.to_string()).collect()
    }

    /// The same solutions, until the signal goes off. Then comes one error, and no more.
    pub fn cancellable(mut self, cancel: &Cancel) -> CancellableSolutions<'a> {
        self.guard.watch(cancel.clone());
        CancellableSolutions { solutions: Some(self), cancel: cancel.clone() }
    }

    /// Plans the join, unless that has been done, to give its first `columns` variables.
    fn plan(&mut self, columns: usize, repeats: Repeats, first_room: usize) -> Result<()> {
        let Search::Unplanned(atoms) = &mut self.search else { return Ok(()) };
        let (mut pipeline, scope) = plan_atoms(self.data, std::mem::take(atoms))?;
        let bindings = (0..columns).filter_map(|at| scope.get(Variable(at)));
        let mut demand = Demand::new(&scope, first_room);
        demand.repeats = repeats;
        pipeline.prepare(&Vec::from_iter(bindings.map(|binding| binding.column)), &mut demand);
        pipeline.start(Input::START, 0..1);
        self.search = Search::Running(AssertUnwindSafe(pipeline));
        Ok(())
    }

    #[inline]
    fn try_next(&mut self) -> Result<Option<Solution<'a>>> {
        if self.left == 0 && !self.take_block()? {
            return Ok(None);
        }
        let width = self.names.len();
        let at = self.found - self.left;
        let rest = &self.block[at * width..];
        if at.is_multiple_of(FETCHED_TOGETHER) {
            let soon = &rest[..rest.len().min(FETCHED_TOGETHER * width)];
            self.data.dictionary.prefetch_terms(soon.iter().copied());
        }
        let ids = SmallVec::from_slice(&rest[..width]);
        self.left -= 1;
        Ok(Some(Solution { data: self.data, names: Arc::clone(&self.names), ids }))
    }

    /// Says whether there was another block.
    fn take_block(&mut self) -> Result<bool> {
        self.guard.check()?;
        // Blocks start at one row, so a first solution costs no more than it would alone.
        self.plan(self.names.len(), Repeats::Kept, 1)?;
        let Search::Running(pipeline) = &mut self.search else { return Ok(false) };
        let mut run = Run { data: self.data, guard: &mut self.guard, state: &mut () };
        let Some(block) = pipeline.next(&mut run)? else { return Ok(false) };
        self.found = block.rows;
        self.left = block.rows;
        block.copy_rows(&mut self.block);
        Ok(true)
    }

    fn try_count(mut self) -> Result<usize> {
        self.guard.check()?;
        self.plan(0, Repeats::Counted, BLOCK_ROWS)?;
        let Search::Running(pipeline) = &mut self.search else { return Ok(0) };
        let weights = pipeline.weights().len();
        let mut run = Run { data: self.data, guard: &mut self.guard, state: &mut () };
        let mut count = self.left as u64;
        let mut products = Vec::new();
        while let Some(block) = pipeline.next(&mut run)? {
            if block.split(weights).0.multiply_weights(&mut products).is_none() {
                return Ok(usize::MAX);
            }
            count = products.iter().fold(count, |count, &rows| count.saturating_add(rows));
        }
        Ok(count.try_into().unwrap_or(usize::MAX))
    }
}

impl<'a> Iterator for Solutions<'a> {
    type Item = Solution<'a>;

    #[inline]
    fn next(&mut self) -> Option<Solution<'a>> {
        self.try_next().expect("a join with no signal has no limit")
    }

    fn count(self) -> usize {
        self.try_count().expect("a join with no signal has no limit")
    }
}

impl FusedIterator for Solutions<'_> {}

impl fmt::Debug for Solutions<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solutions").field("variables", &self.names).finish_non_exhaustive()
    }
}

/// The solutions of a join that can be stopped, from [`Solutions::cancellable`].
#[derive(Debug)]
#[must_use = "iterators are lazy"]
pub struct CancellableSolutions<'a> {
    /// `None` after the error.
    solutions: Option<Solutions<'a>>,
    cancel: Cancel,
}

impl CancellableSolutions<'_> {
    /// The number of solutions that are left, without decoding them.
    pub fn try_count(self) -> Result<usize> {
        self.cancel.check(TASK)?;
        self.solutions.map_or(Ok(0), Solutions::try_count)
    }
}

impl<'a> Iterator for CancellableSolutions<'a> {
    type Item = Result<Solution<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.solutions.as_mut()?.try_next();
        if next.is_err() {
            self.solutions = None;
        }
        next.transpose()
    }
}

impl FusedIterator for CancellableSolutions<'_> {}

/// A value for each variable of a join. It holds ids, and decodes a term when asked for it.
#[derive(Clone)]
pub struct Solution<'a> {
    data: &'a Dataset,
    names: Arc<[Box<str>]>,
    ids: SmallVec<[TermId; INLINE_VARIABLES]>,
}

impl<'a> Solution<'a> {
    /// The value of a variable, or `None` if the join has none of this name.
    ///
    /// As in SPARQL, a `?` or a `$` may stand before the name.
    #[inline]
    pub fn get(&self, variable: &str) -> Option<TermRef<'a>> {
        let find = |wanted: &str| self.names.iter().position(|name| **name == *wanted);
        let at = find(variable).or_else(|| find(variable.strip_prefix(['?', '$'])?))?;
        Some(self.data.dictionary.term(self.ids[at]))
    }

    /// Each variable with its value, in the order of [`Solutions::variables`].
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, TermRef<'a>)> {
        self.names.iter().zip(&self.ids).map(|(name, &id)| (&**name, self.data.dictionary.term(id)))
    }
}

impl fmt::Debug for Solution<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
