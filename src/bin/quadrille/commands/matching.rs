//! `quadrille match`.

use std::mem::ManuallyDrop;

use clap::Args;
use quadrille::{Dataset, Pattern, Position, Term};

use crate::failure::{Result, Status};
use crate::input::{Input, Inputs};
use crate::output::{Writing, print};
use crate::term::TermArg;

/// Write the quads that match a pattern, or count them
#[derive(Args)]
#[command(
    after_help = r#"A TERM is written as in N-Triples, as a bare absolute IRI, or as a prefixed name that the inputs or the usual vocabularies declare.

Examples:
  quadrille match people.trig -p rdf:type -o schema:Person
  quadrille match people.trig -s http://example.org/alice -g default --to ttl
  quadrille match people.qds -o '"1990-04-12"^^xsd:date' --count"#
)]
pub(crate) struct Match {
    /// Match only this subject
    #[arg(short, long, value_name = "TERM")]
    subject: Option<TermArg>,

    /// Match only this predicate; `a` is rdf:type
    #[arg(short, long, value_name = "TERM", value_parser = TermArg::predicate)]
    predicate: Option<TermArg>,

    /// Match only this object
    #[arg(short, long, value_name = "TERM")]
    object: Option<TermArg>,

    /// Match only in this graph; `default` is the default graph
    #[arg(short, long, value_name = "TERM")]
    graph: Option<TermArg>,

    /// Stop after this many matches, which are in no particular order
    #[arg(long, value_name = "N")]
    limit: Option<usize>,

    /// Write only the number of matches
    #[arg(long, conflicts_with_all = ["to", "output", "sorted"])]
    count: bool,

    #[command(flatten)]
    inputs: Inputs,

    #[command(flatten)]
    writing: Writing,
}

impl Match {
    pub(super) fn run(self) -> Result<Status> {
        let mut output = self.writing.check()?;
        let Inputs { inputs, reading } = &self.inputs;
        let data = if inputs.iter().all(Input::is_store_or_parquet)
            && reading.into_graph.is_none()
            && !reading.graph_per_file
        {
            output.follow(&self.inputs, None);
            self.read_matches()?
        } else {
            output.read(&self.inputs)?
        };
        let term = |argument: Option<TermArg>| argument.map(|term| term.term(&data)).transpose();
        let terms = [term(self.subject)?, term(self.predicate)?, term(self.object)?];
        let graph = self.graph.map(|graph| graph.graph_name(&data)).transpose()?;

        let [subject, predicate, object] = &terms;
        let pattern = subject.iter().fold(Pattern::any(), Pattern::subject);
        let pattern = predicate.iter().fold(pattern, Pattern::predicate);
        let pattern = object.iter().fold(pattern, Pattern::object);
        let pattern = graph.iter().fold(pattern, Pattern::graph);

        if self.count {
            let count = if self.writing.union {
                data.union_graph().count(pattern)
            } else {
                data.count(pattern)
            };
            print(self.limit.map_or(count, |limit| count.min(limit)))?;
        } else if let Some(limit) = self.limit {
            output.write_first(&data, pattern, limit)?;
        } else {
            output.write_matching(&data, pattern)?;
        }
        Ok(Status::Success)
    }

    /// Reads the inputs. Of Parquet, it reads only what can match.
    fn read_matches(&self) -> Result<ManuallyDrop<Dataset>> {
        let Inputs { inputs, reading } = &self.inputs;
        // The terms need the inputs' prefixes. A pattern that nothing matches reads just those.
        let nothing = Term::fresh_blank_node();
        let mut prefixes = reading.read_matching(inputs, &[Pattern::any().predicate(&nothing)])?;
        if !prefixes.is_empty() {
            // An input is a store, which is read whole.
            if inputs.len() == 1 {
                return Ok(prefixes);
            }
            *prefixes = Dataset::new();
            return self.inputs.read();
        }
        let is_default = self.graph.as_ref().is_some_and(TermArg::is_default_graph);
        let graph = self.graph.as_ref().filter(|_| !is_default);
        let terms = [self.subject.as_ref(), self.predicate.as_ref(), self.object.as_ref(), graph];
        let meanings = terms.map(|term| term.map(|it| it.meanings(&prefixes)).unwrap_or_default());

        let mut patterns =
            vec![if is_default { Pattern::any().default_graph() } else { Pattern::any() }];
        let positions =
            [Position::Subject, Position::Predicate, Position::Object, Position::GraphName];
        for (position, terms) in positions.into_iter().zip(&meanings) {
            if !terms.is_empty() {
                patterns = patterns
                    .into_iter()
                    .flat_map(|pattern| {
                        terms.iter().map(move |term| pattern.with(position, Some(term.as_ref())))
                    })
                    .collect();
            }
        }
        reading.read_matching(inputs, &patterns)
    }
}
