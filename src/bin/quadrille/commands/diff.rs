//! `quadrille diff`.

use std::collections::BTreeSet;
use std::io::{self, BufWriter, Write};
use std::mem::ManuallyDrop;

use clap::{Args, ValueEnum};
use quadrille::{Dataset, Patch, Profile, Quad};

use crate::budget::BudgetArg;
use crate::failure::{Failure, Result, Status, warn};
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

    /// Write the changes from A to B in this format
    #[arg(long, value_name = "FORMAT")]
    to: Option<ChangeFormat>,

    /// Drop the graph names, and compare the triples
    #[arg(long, conflicts_with = "to")]
    union: bool,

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
        self.reading.has_stable_labels = self.to.is_some();
        let [mut a, mut b] = self.reading.read_both([self.a, self.b])?;
        if self.union {
            *a = a.union_graph().to_dataset()?;
            *b = b.union_graph().to_dataset()?;
        }
        let diff = self.budget.spend(a.len() + b.len(), |budget| a.diff(&b, budget))?;
        if self.reading.base.is_none() && has_file_iri(&diff.removed) && has_file_iri(&diff.added) {
            warn(
                "the two differ in file: IRIs. A relative IRI is resolved against its own file, \
                 so give --base to compare two versions of one document",
            );
        }
        if let Some(ChangeFormat::Rdfp) = self.to {
            let written = patch(&a, &diff, &b)?.write(io::stdout().lock());
            // As in any diff, prefixes have no part in the status.
            return status(diff.is_empty(), written.map_err(|error| Failure::at(STDOUT, error)));
        }
        status(diff.is_empty(), show(&diff).map_err(|error| Failure::at(STDOUT, error)))
    }
}

fn has_file_iri(quads: &[Quad]) -> bool {
    let mut terms = quads.iter().flat_map(|quad| [&quad.subject, &quad.predicate, &quad.object]);
    terms.any(|term| term.as_iri().is_some_and(|iri| iri.starts_with("file:")))
}

/// The patch that makes a diff's changes to `a`, and gives it the prefixes of `b`. What a changed
/// component still has under the same labels is left out.
fn patch(a: &Dataset, diff: &quadrille::Diff, b: &Dataset) -> Result<Patch> {
    let mut after = ManuallyDrop::new(a.clone());
    if a.profile() != b.profile() {
        *after = Dataset::with_profile(Profile::Generalized).union(a)?;
    }
    after.apply_diff(diff)?;
    for (prefix, _) in a.prefixes() {
        after.remove_prefix(prefix);
    }
    for (prefix, namespace) in b.prefixes() {
        after.set_prefix(prefix, namespace)?;
    }
    Ok(after.changes_since(a).into())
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
