//! `quadrille stats`.

use std::cmp::Reverse;

use clap::Args;
use indicatif::{HumanBytes, HumanCount};
use quadrille::vocab::rdf;
use quadrille::{Dataset, Pattern, Position, TermRef};
use serde::Serialize;

use crate::failure::{Result, Status};
use crate::input::Inputs;
use crate::output::{escape_controls, print};

/// Show the counts and the memory of the merged inputs
#[derive(Args)]
#[command(after_help = "\
Examples:
  quadrille stats people.trig
  quadrille stats people.qds --json
  quadrille stats people.trig --vocabulary")]
pub(crate) struct Stats {
    /// Write one JSON object, with sizes in bytes
    #[arg(long)]
    json: bool,

    /// Also list the classes, the predicates and the named graphs, with their counts
    #[arg(long)]
    vocabulary: bool,

    #[command(flatten)]
    inputs: Inputs,
}

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    stats: quadrille::Stats,
    #[serde(skip_serializing_if = "Option::is_none")]
    version: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    source_version: Option<u64>,
    #[serde(flatten)]
    vocabulary: Option<Vocabulary>,
}

/// Each list has its commonest term first.
#[derive(Serialize)]
struct Vocabulary {
    /// With their distinct instances.
    classes: Vec<Use>,
    /// These two are with their quads.
    predicates: Vec<Use>,
    graphs: Vec<Use>,
}

#[derive(Serialize)]
struct Use {
    /// In N-Triples.
    term: String,
    #[serde(skip)]
    short: String,
    count: usize,
}

impl Vocabulary {
    fn of(data: &Dataset) -> Self {
        let classes = data.terms(Position::Object, Pattern::any().predicate(rdf::TYPE));
        let predicates = data.terms(Position::Predicate, Pattern::any());
        Self {
            classes: uses(data, classes.iter(), |class| data.subjects(rdf::TYPE, class).len()),
            predicates: uses(data, predicates.iter(), |it| {
                data.count(Pattern::any().predicate(it))
            }),
            graphs: uses(data, data.graph_names(), |name| data.graph(name).len()),
        }
    }

    fn print(&self) -> Result<()> {
        let lists = [
            ("instances  class", &self.classes),
            ("    quads  predicate", &self.predicates),
            ("    quads  named graph", &self.graphs),
        ];
        for (head, uses) in lists.into_iter().filter(|(_, uses)| !uses.is_empty()) {
            print(format_args!("\n    {head}"))?;
            for Use { short, count, .. } in uses {
                let count = HumanCount(*count as u64).to_string();
                print(format_args!("{count:>13}  {}", escape_controls(short)))?;
            }
        }
        Ok(())
    }
}

fn uses<'a>(
    data: &Dataset,
    terms: impl Iterator<Item = TermRef<'a>>,
    count: impl Fn(TermRef<'a>) -> usize,
) -> Vec<Use> {
    let mut counts = Vec::from_iter(terms.map(|term| (Reverse(count(term)), term)));
    counts.sort_unstable();
    let entry = |(Reverse(count), term): (_, TermRef<'_>)| Use {
        term: term.to_string(),
        short: data.shorten(term).to_string(),
        count,
    };
    counts.into_iter().map(entry).collect()
}

impl Stats {
    pub(super) fn run(self) -> Result<Status> {
        let (data, state) = self.inputs.read_with_state()?;
        let version = state.as_ref().map(|state| state.version);
        let source_version = state.as_ref().and_then(|state| state.source_version);
        // The end of the process frees the dataset faster.
        std::mem::forget(state);
        let stats = data.stats();
        let vocabulary = self.vocabulary.then(|| Vocabulary::of(&data));
        if self.json {
            let all = Report { stats, version, source_version, vocabulary };
            print(serde_json::to_string(&all).expect("numbers and strings always serialize"))?;
            return Ok(Status::Success);
        }
        let count = |number: usize| HumanCount(number as u64).to_string();
        let size = |bytes: usize| HumanBytes(bytes as u64).to_string();
        let mut rows = vec![
            ("profile", data.profile().to_string()),
            ("quads", count(stats.quads)),
            ("  in the default graph", count(stats.default_graph_quads)),
            ("named graphs", count(stats.named_graphs)),
            ("terms", count(stats.terms)),
            ("bitmaps", count(stats.bitmaps)),
            ("heap", size(stats.heap_bytes)),
            ("  dictionary", size(stats.dictionary_bytes)),
            ("  indexes", size(stats.index_bytes)),
        ];
        rows.extend(stats.heap_bytes.checked_div(stats.quads).map(|n| ("  per quad", size(n))));
        rows.extend(version.map(|version| ("version", version.to_string())));
        rows.extend(source_version.map(|version| ("source version", version.to_string())));
        for (label, value) in rows {
            print(format_args!("{label:<22} {value:>15}"))?;
        }
        vocabulary.iter().try_for_each(Vocabulary::print)?;
        Ok(Status::Success)
    }
}
