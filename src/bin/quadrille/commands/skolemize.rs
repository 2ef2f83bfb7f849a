//! `quadrille skolemize`.

use clap::Args;
use quadrille::Skolemizer;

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

    #[command(flatten)]
    inputs: Inputs,

    #[command(flatten)]
    writing: Writing,
}

impl Skolemize {
    pub(super) fn run(self) -> Result<Status> {
        let output = self.writing.check()?;
        let mut data = self.inputs.read()?;
        data.skolemize(&self.authority)?;
        output.write(&data)?;
        Ok(Status::Success)
    }
}
