//! `quadrille infer`.

use std::mem::ManuallyDrop;

use clap::Args;
use quadrille::{GraphName, Term};

use crate::failure::{Failure, Result, Status};
use crate::input::Inputs;
use crate::output::{Writing, answer};
use crate::reasoning::Reasoning;
use crate::term::TermArg;

/// Write the inputs, with the triples that follow from them
#[derive(Args)]
#[command(after_help = "\
Examples:
  quadrille infer schema.ttl people.ttl --to ttl
  quadrille infer sources.nq --scope each --schema ex:schema --graph ex:inferred --output all.qds
  quadrille infer schema.ttl people.ttl --explain '<<( ex:alice rdf:type schema:Thing )>>'")]
pub(crate) struct Infer {
    /// The graph for the inferred triples [default: default]
    #[arg(long, value_name = "T")]
    graph: Option<TermArg>,

    /// Write the inferred triples alone
    #[arg(long, conflicts_with = "graph")]
    only_inferred: bool,

    /// Also infer what holds whatever the inputs say, such as that each term is an rdfs:Resource
    #[arg(long)]
    tautologies: bool,

    /// Write how this triple term's triple follows, and nothing else. The status is 1 if it does not
    #[arg(long, value_name = "T", conflicts_with_all = ["graph", "only_inferred", "to", "output", "sorted", "union"])]
    explain: Option<TermArg>,

    #[command(flatten)]
    inputs: Inputs,

    #[command(flatten)]
    reasoning: Reasoning,

    #[command(flatten)]
    writing: Writing,
}

impl Infer {
    pub(super) fn run(self) -> Result<Status> {
        let mut output = self.writing.check()?;
        let mut data = output.read(&self.inputs)?;
        if let Some(term) = &self.explain {
            let term = term.term(&data)?;
            let triple = term
                .as_triple()
                .ok_or_else(|| Failure::new("--explain takes a triple term: '<<( S P O )>>'"))?;
            return match self.reasoning.ask(&data, |reasoner| reasoner.explain(&data, triple))? {
                Some(explanation) => answer(true, explanation),
                None => answer(false, "it does not follow"),
            };
        }
        let graph = match &self.graph {
            Some(name) => name.graph_name(&data)?,
            None if self.only_inferred => Term::fresh_blank_node().into(),
            None => GraphName::Default,
        };
        self.reasoning.ask(&data.clone(), |reasoner| {
            let reasoner = if self.tautologies { reasoner.tautologies() } else { reasoner };
            reasoner.infer(&mut data, &graph)
        })?;
        if self.only_inferred {
            output.write_slice(ManuallyDrop::new(data.graph(&graph).to_dataset()?))?;
        } else {
            output.write(&data)?;
        }
        Ok(Status::Success)
    }
}
