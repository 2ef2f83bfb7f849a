//! `quadrille entails`.

use clap::Args;

use crate::failure::{Result, Status};
use crate::input::{Input, Reading};
use crate::output::answer;
use crate::reasoning::Reasoning;

/// Say whether one input follows from another
#[derive(Args)]
#[command(after_help = "\
The exit status is 0 if it follows, and 1 if not. A blank node of the conclusion stands for anything. \
An inconsistent premise is an error.

Examples:
  quadrille entails people.ttl claim.ttl
  quadrille entails --regime simple --datatype xsd:integer a.nt b.nt")]
pub(crate) struct Entails {
    /// An RDF file, a snapshot, or - for standard input
    #[arg(value_hint = clap::ValueHint::FilePath)]
    premise: Input,

    /// What may follow from it
    #[arg(value_hint = clap::ValueHint::FilePath)]
    conclusion: Input,

    #[command(flatten)]
    reasoning: Reasoning,

    #[command(flatten)]
    reading: Reading,
}

impl Entails {
    pub(super) fn run(self) -> Result<Status> {
        let [premise, conclusion] = self.reading.read_both([self.premise, self.conclusion])?;
        self.reasoning.require_scope(&conclusion, "the conclusion")?;
        let follows =
            self.reasoning.ask(&premise, |reasoner| reasoner.entails(&premise, &conclusion))?;
        answer(follows, if follows { "entailed" } else { "not entailed" })
    }
}
