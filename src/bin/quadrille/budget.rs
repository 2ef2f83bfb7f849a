//! The option that bounds a search.

use clap::Args;
use quadrille::{Budget, Error};

use crate::failure::Result;

#[derive(Args)]
pub(crate) struct BudgetArg {
    /// Give up on a search among blank nodes after this many steps [default: 200000000]
    #[arg(long, value_name = "STEPS")]
    budget: Option<u64>,
}

impl BudgetArg {
    pub(crate) fn spend<T>(&self, search: impl FnOnce(Budget) -> Result<T, Error>) -> Result<T> {
        Ok(search(self.budget.map(Budget::steps).unwrap_or_default())?)
    }
}
