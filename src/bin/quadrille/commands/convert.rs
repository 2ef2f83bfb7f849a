//! `quadrille convert`.

use clap::Args;

use crate::failure::{Result, Status};
use crate::input::Inputs;
use crate::output::Writing;

/// Write the merged inputs
#[derive(Args)]
#[command(after_help = "\
Examples:
  quadrille convert people.trig --to jsonld
  quadrille convert a.ttl b.nq.gz --output all.qds
  quadrille convert - --from nq --union --to ttl < people.nq")]
pub(crate) struct Convert {
    #[command(flatten)]
    inputs: Inputs,

    #[command(flatten)]
    writing: Writing,
}

impl Convert {
    pub(super) fn run(self) -> Result<Status> {
        let mut output = self.writing.check()?;
        let data = output.read(&self.inputs)?;
        output.write(&data)?;
        Ok(Status::Success)
    }
}
