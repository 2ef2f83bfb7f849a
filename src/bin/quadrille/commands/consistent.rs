//! `quadrille consistent`.

use clap::Args;

use crate::failure::{Result, Status};
use crate::input::Inputs;
use crate::output::answer;
use crate::reasoning::Reasoning;

/// Say whether the inputs can all be true, and name the triples that cannot
#[derive(Args)]
#[command(after_help = "\
The exit status is 0 if they are consistent, and 1 if not.

Examples:
  quadrille consistent schema.ttl people.ttl
  quadrille consistent sources.nq --scope each --datatype xsd:date")]
pub(crate) struct Consistent {
    #[command(flatten)]
    inputs: Inputs,

    #[command(flatten)]
    reasoning: Reasoning,
}

impl Consistent {
    pub(super) fn run(self) -> Result<Status> {
        let data = self.inputs.read()?;
        let Some(clash) = self.reasoning.ask(&data, |reasoner| reasoner.inconsistency(&data))?
        else {
            return answer(true, "consistent");
        };
        let triples: String = clash.triples().iter().map(|triple| format!("\n{triple}")).collect();
        answer(false, format_args!("inconsistent: {clash}{triples}"))
    }
}
