//! `quadrille deskolemize`.

use clap::Args;
use quadrille::Skolemizer;

use crate::failure::{Result, Status};
use crate::input::Inputs;
use crate::output::Writing;

/// Replace Skolem IRIs with blank nodes
#[derive(Args)]
#[command(after_help = "\
Examples:
  quadrille deskolemize published.nq --to trig
  quadrille deskolemize published.nq --authority https://example.org")]
pub(crate) struct Deskolemize {
    /// Replace only the Skolem IRIs of this scheme and host [default: those of any]
    #[arg(long, value_name = "IRI", value_parser = Skolemizer::new)]
    authority: Option<Skolemizer>,

    #[command(flatten)]
    inputs: Inputs,

    #[command(flatten)]
    writing: Writing,
}

impl Deskolemize {
    pub(super) fn run(self) -> Result<Status> {
        let mut output = self.writing.check()?;
        let mut data = output.read(&self.inputs)?;
        data.deskolemize_where(|iri| self.authority.as_ref().is_none_or(|only| only.owns(iri)))?;
        output.write(&data)?;
        Ok(Status::Success)
    }
}
