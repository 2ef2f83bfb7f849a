//! `quadrille skolemize`.

use clap::Args;
use quadrille::Skolemizer;

use crate::budget::BudgetArg;
use crate::failure::{Result, Status};
use crate::input::Inputs;
use crate::output::Writing;

/// Replace blank nodes with Skolem IRIs
#[derive(Args)]
#[command(after_help = "\
Examples:
  quadrille skolemize people.trig --authority https://example.org
  quadrille skolemize people.qds --authority https://example.org --output people.qds")]
pub(crate) struct Skolemize {
    /// A scheme and a host that you control, such as https://example.org
    #[arg(long, value_name = "IRI", value_parser = Skolemizer::new)]
    authority: Skolemizer,

    /// Derive the IRIs from the data, so that isomorphic inputs get the same ones
    #[arg(long)]
    deterministic: bool,

    #[command(flatten)]
    budget: BudgetArg,

    #[command(flatten)]
    inputs: Inputs,

    #[command(flatten)]
    writing: Writing,
}

impl Skolemize {
    pub(super) fn run(self) -> Result<Status> {
        let mut output = self.writing.check()?;
        let mut data = output.read(&self.inputs)?;
        if self.deterministic {
            self.budget.spend(data.len(), |budget| {
                data.skolemize(&self.authority.deterministic(budget))
            })?;
        } else {
            data.skolemize(&self.authority)?;
        }
        output.write(&data)?;
        Ok(Status::Success)
    }
}
