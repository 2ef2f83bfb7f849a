//! The solutions of a join, as a user reads them.

use std::convert::Infallible;
use std::fmt;
use std::iter::FusedIterator;
use std::sync::Arc;

use smallvec::SmallVec;

use super::search::{Outcome, Search};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::model::term::TermRef;
use crate::storage::id::TermId;
use crate::support::cancel::Cancel;

/// How many steps a search takes between two looks at a [`Cancel`].
const STEPS_BETWEEN_CHECKS: usize = 1024;

/// A solution with up to this many variables needs no allocation. Few joins have more.
const INLINE_VARIABLES: usize = 8;

/// The solutions of a [join](Dataset::join). They borrow from the dataset.
#[must_use = "iterators are lazy"]
pub struct Solutions<'a> {
    data: &'a Dataset,
    names: Arc<[Box<str>]>,
    search: Search<'a>,
    /// The values of a block of solutions, one solution after another.
    block: Vec<TermId>,
    /// How many solutions the block has.
    found: usize,
    /// How many of those have not been given out yet.
    left: usize,
}

impl<'a> Solutions<'a> {
    pub(super) fn new(data: &'a Dataset, names: Vec<Box<str>>, search: Search<'a>) -> Self {
        Self { data, names: names.into(), search, block: Vec::new(), found: 0, left: 0 }
    }

    /// The names of the variables, in the order in which the clauses first use them.
    pub fn variables(&self) -> Vec<String> {
        self.names.iter().map(|name| name.to_string()).collect()
    }

    /// The same solutions, until the signal goes off. Then comes one error, and no more.
    pub fn cancellable(self, cancel: &Cancel) -> CancellableSolutions<'a> {
        CancellableSolutions { solutions: Some(self), cancel: cancel.clone() }
    }

    #[inline]
    fn try_next<E>(
        &mut self,
        check: impl Fn() -> Result<(), E>,
    ) -> Result<Option<Solution<'a>>, E> {
        while self.left == 0 {
            check()?;
            let mut steps = STEPS_BETWEEN_CHECKS;
            match self.search.find(&mut steps) {
                Outcome::Found(found) => self.take_block(found),
                Outcome::Paused => {}
                Outcome::Ended => return Ok(None),
            }
        }
        let width = self.names.len();
        let ids = SmallVec::from_slice(&self.block[(self.found - self.left) * width..][..width]);
        self.left -= 1;
        Ok(Some(Solution { data: self.data, names: Arc::clone(&self.names), ids }))
    }

    fn take_block(&mut self, found: usize) {
        self.found = found;
        self.left = found;
        self.block.clear();
        for solution in 0..found {
            self.block.extend_from_slice(&self.search.load(solution)[..self.names.len()]);
        }
        // Decoding a term takes two cache misses, and the second needs the result of the first. So
        // the first is started for all terms, and then the second.
        let dictionary = &self.data.dictionary;
        for &id in &self.block {
            dictionary.prefetch_entry(id);
        }
        for &id in &self.block {
            dictionary.prefetch_text(id);
        }
    }

    fn try_count<E>(mut self, check: impl Fn() -> Result<(), E>) -> Result<usize, E> {
        let mut count = self.left;
        let mut steps = 0;
        loop {
            if steps == 0 {
                check()?;
                steps = STEPS_BETWEEN_CHECKS;
            }
            match self.search.count(&mut steps) {
                Outcome::Found(found) => count = count.saturating_add(found),
                Outcome::Paused => {}
                Outcome::Ended => return Ok(count),
            }
        }
    }
}

impl<'a> Iterator for Solutions<'a> {
    type Item = Solution<'a>;

    #[inline]
    fn next(&mut self) -> Option<Solution<'a>> {
        let Ok(next) = self.try_next(|| Ok::<_, Infallible>(()));
        next
    }

    fn count(self) -> usize {
        let Ok(count) = self.try_count(|| Ok::<_, Infallible>(()));
        count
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
        let check = || self.cancel.check("the join");
        self.solutions.map_or_else(|| check().map(|()| 0), |solutions| solutions.try_count(check))
    }
}

impl<'a> Iterator for CancellableSolutions<'a> {
    type Item = Result<Solution<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.solutions.as_mut()?.try_next(|| self.cancel.check("the join"));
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
    #[inline]
    pub fn get(&self, variable: &str) -> Option<TermRef<'a>> {
        let at = self.names.iter().position(|name| **name == *variable)?;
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
