//! `quadrille import`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::Args;
use quadrille::{Dataset, Profile, Store, Term};

use crate::change::Changing;
use crate::failure::{Result, Status, note};
use crate::input::Inputs;
use crate::losses::Refusal;

/// How many prefixes that kept their meaning are named.
const SHOWN_PREFIXES: usize = 3;

/// Add the inputs to a store, in one commit
#[derive(Args)]
#[command(after_help = "\
If any input is wrong, nothing is added. A new store that is filled from another store can go on as \
its replica.

Examples:
  quadrille import people.trig --store people
  quadrille import crawl/*.nq.gz --lenient --store crawl
  quadrille import models --graph-per-file --replace --base https://example.org/models/ --store site")]
pub(crate) struct Import {
    /// The store's folder. It is made if it is missing
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    store: PathBuf,

    /// Make the graphs that the inputs fill equal to them, and commit only the difference. With
    /// --graph-per-file, also drop the graphs of a folder's files that are gone
    #[arg(long)]
    replace: bool,

    #[command(flatten)]
    changing: Changing,

    #[command(flatten)]
    inputs: Inputs,
}

/// What is worth saying once the commit has succeeded.
#[derive(Default)]
struct Outcome {
    /// Prefixes of the inputs, of which the store may have kept another meaning.
    offered_prefixes: BTreeMap<String, String>,
    dropped_graphs: Vec<Term>,
}

impl Import {
    pub(super) fn run(mut self) -> Result<Status> {
        self.inputs.reading.refusal = Refusal::Everything;
        let mut notes = Vec::new();
        self.changing.in_store(&self.store, |store| {
            notes = self.add_to(store)?.notes(&store.read());
            Ok(())
        })?;
        notes.into_iter().for_each(note);
        Ok(Status::Success)
    }

    fn add_to(&self, store: &Store) -> Result<Outcome> {
        let is_unused = is_unused(&store.read());
        if !is_unused && !self.replace {
            let offered_prefixes = store.write_with(|data| self.inputs.add_to(data))?;
            return Ok(Outcome { offered_prefixes, ..Outcome::default() });
        }
        let mut merged = self.inputs.read_before(None)?;
        let inputs = merged.take_data();
        let mut dropped_graphs = Vec::new();
        match self.inputs.state_of(&mut merged) {
            Some(source) if is_unused => store.start_from(&source)?,
            // An unused store takes the profile of its inputs.
            _ if is_unused && !self.replace => store.write(|data| {
                *data = Dataset::clone(&inputs);
                Ok(())
            })?,
            _ => store.write(|data| {
                if is_unused && inputs.profile() != data.profile() {
                    *data = Dataset::with_profile(inputs.profile());
                }
                let folders = merged.folders.iter().filter(|_| self.inputs.reading.graph_per_file);
                dropped_graphs.extend(folders.flat_map(|folder| folder.missing_files(data)));
                dropped_graphs
                    .retain(|name| !inputs.contains_graph(name) && data.drop_graph(name).is_some());
                data.replace_graphs(&inputs).map(drop)
            })?,
        }
        if self.replace && *inputs == Dataset::new() {
            note("the inputs fill no graph, so none is replaced");
        }
        Ok(Outcome { offered_prefixes: merged.offered_prefixes(&inputs), dropped_graphs })
    }
}

impl Outcome {
    fn notes(self, data: &Dataset) -> Vec<String> {
        let dropped = self
            .dropped_graphs
            .iter()
            .map(|name| format!("the graph {name} goes, as its file is gone"));
        let mut kept = self.offered_prefixes.iter().filter_map(|(prefix, offered)| {
            let old = data.namespace(prefix).filter(|old| old != offered)?;
            Some(format!("the prefix {prefix}: is kept for <{old}>, which terms use, and does not mean <{offered}>"))
        });
        let mut notes = Vec::from_iter(dropped.chain(kept.by_ref().take(SHOWN_PREFIXES)));
        notes.extend(
            Some(kept.count()).filter(|&more| more > 0).map(|more| format!("likewise {more} more")),
        );
        notes
    }
}

fn is_unused(data: &Dataset) -> bool {
    data.profile() == Profile::default()
        && *data == Dataset::new()
        && data.prefixes().next().is_none()
}
