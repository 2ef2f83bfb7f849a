//! `quadrille diff`.

use std::collections::BTreeSet;
use std::io::{self, BufWriter, Write};

use clap::{Args, ValueEnum};
use quadrille::{Dataset, Patch};

use crate::budget::BudgetArg;
use crate::failure::{Failure, Result, Status};
use crate::input::{Input, Reading};
use crate::output::{STDOUT, escape_controls, status};

/// Say whether two datasets are isomorphic, and show what differs
#[derive(Args)]
#[command(after_help = "\
A line that starts with - is only in A, and one that starts with + is only in B. Blank node labels \
are ignored. The exit status is 0 if the two are isomorphic, and 1 if they differ.

Examples:
  quadrille diff people.trig people.jsonld
  quadrille diff yesterday.qds today.nq.gz
  quadrille diff yesterday.qds people --to rdfp > today.rdfp")]
pub(crate) struct Diff {
    /// An RDF file, a snapshot, a store, or - for standard input
    #[arg(value_hint = clap::ValueHint::FilePath)]
    a: Input,

    /// The one to compare it with
    #[arg(value_hint = clap::ValueHint::FilePath)]
    b: Input,

    /// Write the changes from A to B in this format. Blank nodes then go by their labels
    #[arg(long, value_name = "FORMAT")]
    to: Option<ChangeFormat>,

    #[command(flatten)]
    budget: BudgetArg,

    #[command(flatten)]
    reading: Reading,
}

#[derive(Clone, Copy, ValueEnum)]
enum ChangeFormat {
    /// RDF Patch
    Rdfp,
}

impl Diff {
    pub(super) fn run(mut self) -> Result<Status> {
        self.reading.keep_labels |= self.to.is_some();
        let [a, b] = self.reading.read_both([self.a, self.b])?;
        if let Some(ChangeFormat::Rdfp) = self.to {
            return write_patch(&a, &b);
        }
        let diff = self.budget.spend(a.len() + b.len(), |budget| a.diff(&b, budget))?;
        status(diff.is_empty(), show(&diff).map_err(|error| Failure::at(STDOUT, error)))
    }
}

/// As in any diff, prefixes have no part in the status.
fn write_patch(a: &Dataset, b: &Dataset) -> Result<Status> {
    let changes = b.changes_since(a);
    let differs = changes.added().chain(changes.removed()).next().is_some()
        || changes.added_graphs().chain(changes.removed_graphs()).next().is_some();
    let written = Patch::from(changes).write(io::stdout().lock());
    status(!differs, written.map_err(|error| Failure::at(STDOUT, error)))
}

fn show(diff: &quadrille::Diff) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    let sides =
        [('-', &diff.removed, &diff.removed_graphs), ('+', &diff.added, &diff.added_graphs)];
    for (sign, quads, graphs) in sides {
        // A graph with a quad in the list goes without saying.
        let shown: BTreeSet<_> = quads.iter().filter_map(|quad| quad.graph.as_term()).collect();
        for name in graphs.iter().filter(|name| !shown.contains(&name.as_ref())) {
            writeln!(out, "{sign} {name} {{ }}")?;
        }
        quads.iter().try_for_each(|quad| writeln!(out, "{sign} {}", escape_controls(quad)))?;
    }
    out.flush()
}
