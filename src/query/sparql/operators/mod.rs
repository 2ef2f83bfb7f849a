//! The operators that SPARQL adds to the lookups of a join. They know columns, and no variables.

mod aggregate;
mod branches;
mod compute;
mod constants;
mod equate;
mod exists;
mod group;
mod hash_join;
mod memo;
mod merge;
mod modifiers;
mod rank;
mod sort;
mod walk;

pub(super) use aggregate::Aggregator;
pub(super) use branches::{Branches, EachRow, Export, Optional, Union};
pub(super) use compute::{Argument, Bind, Call, Filter};
pub(super) use constants::Constants;
pub(super) use equate::{EqualityKeys, Identity, Kept};
pub(super) use exists::{Exists, Verdict};
pub(super) use group::Group;
pub(super) use hash_join::{HashJoin, JoinKey};
pub(super) use merge::{Merge, Pair};
pub(super) use modifiers::{Distinct, Slice};
pub(super) use sort::{Sort, SortKey};
pub(super) use walk::{Route, Walk};

use super::expression::Environment;
use super::terms::RunTerms;
use crate::error::Result;
use crate::model::term::TermRef;
use crate::query::engine;
use crate::storage::id::TermId;

/// What the operators of one run share.
pub(super) struct State {
    pub(super) terms: RunTerms,
    pub(super) environment: Environment,
}

pub(super) type Pipeline = engine::Pipeline<State>;
pub(super) type Run<'a> = engine::Run<'a, State>;

/// The first block is this small if its reader may want no more, so that it comes soon.
pub(super) const FIRST_ROWS: usize = 16;

/// The terms of this many ids are fetched together, so that their cache misses overlap.
pub(super) const FETCHED_TOGETHER: usize = 32;

impl Run<'_> {
    /// The term of an id, or `None` if that is unbound.
    #[inline(always)]
    pub(super) fn term(&self, id: TermId) -> Option<TermRef<'_>> {
        self.state.terms.get(self.data, id)
    }

    pub(super) fn intern(&mut self, term: TermRef<'_>) -> Result<TermId> {
        self.state.terms.intern(self.data, term, self.guard)
    }
}
