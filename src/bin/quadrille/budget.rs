//! The option that bounds a search.

use clap::Args;
use quadrille::{Budget, Error};

use crate::failure::Result;

#[derive(Args)]
pub(crate) struct BudgetArg {
    /// Give up on a search, an inference or a validation after this many steps. `auto` is in proportion to the
    /// input, for data from strangers [default: auto for canon, and else 200000000]
    #[arg(long, value_name = "STEPS", value_parser = steps)]
    budget: Option<Steps>,
}

#[derive(Clone, Copy)]
enum Steps {
    Auto,
    Fixed(u64),
}

fn steps(text: &str) -> Result<Steps, &'static str> {
    if text == "auto" {
        return Ok(Steps::Auto);
    }
    text.parse().map(Steps::Fixed).map_err(|_| "expected a whole number of steps, or auto")
}

impl BudgetArg {
    /// Runs a search in inputs that have this many quads.
    pub(crate) fn spend<T>(
        &self,
        quads: usize,
        search: impl FnOnce(Budget) -> Result<T, Error>,
    ) -> Result<T> {
        Ok(search(match self.budget {
            None => Budget::default(),
            Some(Steps::Auto) => Budget::for_quads(quads),
            Some(Steps::Fixed(steps)) => Budget::steps(steps),
        })?)
    }
}
