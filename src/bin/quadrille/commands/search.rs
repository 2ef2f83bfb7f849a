//! `quadrille search`.

use std::io::{self, BufWriter, Write};

use clap::Args;
use quadrille::Dataset;

use crate::failure::{Failure, Result, Status};
use crate::input::Inputs;
use crate::output::{STDOUT, escape_controls};
use crate::term::TermArg;

/// Write the quads whose objects hold some words, best first, as N-Quads
#[derive(Args)]
#[command(after_help = r#"Case, accents and the order of the words do not matter.

Examples:
  quadrille search people.trig --text alice
  quadrille search people.trig --text ali --as-you-type -p schema:name --limit 10"#)]
pub(crate) struct Search {
    /// The words that a string must hold
    #[arg(long, value_name = "WORDS")]
    text: String,

    /// Take the last word as the start of a word
    #[arg(long)]
    as_you_type: bool,

    /// Search only the objects of this predicate. It may be repeated
    #[arg(short, long, value_name = "TERM", value_parser = TermArg::predicate)]
    predicate: Vec<TermArg>,

    /// Search only the strings in this language; '' is none. It may be repeated
    #[arg(long, value_name = "TAG")]
    language: Vec<String>,

    /// Search only this graph; `default` is the default graph. It may be repeated
    #[arg(short, long, value_name = "TERM")]
    graph: Vec<TermArg>,

    /// Write only the best N
    #[arg(long, value_name = "N")]
    limit: Option<usize>,

    #[command(flatten)]
    inputs: Inputs,
}

impl Search {
    pub(super) fn run(self) -> Result<Status> {
        // A text with no word is refused before the inputs are read.
        _ = Dataset::new().search(&self.text)?;
        let data = self.inputs.read()?;
        let names = self.graph.into_iter().map(|graph| graph.graph_name(&data));
        let names = names.collect::<Result<Vec<_>>>()?;
        let chosen = data.graphs(&names);
        let graph = if names.is_empty() { data.union_graph() } else { chosen.graph() };

        let mut search = graph.search(&self.text)?;
        if self.as_you_type {
            search = search.as_you_type();
        }
        for predicate in self.predicate {
            search = search.predicate(&predicate.term(&data)?);
        }
        for language in &self.language {
            search = search.language(language);
        }
        let hits = search.top(self.limit.unwrap_or(usize::MAX));
        let mut out = BufWriter::new(io::stdout().lock());
        let written =
            hits.iter().try_for_each(|hit| writeln!(out, "{}", escape_controls(hit.quad)));
        written.and_then(|()| out.flush()).map_err(|error| Failure::at(STDOUT, error))?;
        Ok(Status::Success)
    }
}
