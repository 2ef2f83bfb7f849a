//! Quadrille's benchmarks. A suite is a module with its options, a `run`, and the jobs that it
//! hands to fresh processes.

#![forbid(unsafe_code)]

mod blank_nodes;
mod cliffs;
mod durable;
mod files;
mod growth;
mod instructions;
mod peers;
mod python;
mod queries;
mod search;
mod sharing;
mod steps;
mod web;
mod worker;

use anyhow::{Result, bail};
use clap::{Parser, Subcommand};

use worker::Work;

/// Measures Quadrille beside other in-memory RDF stores.
#[derive(Parser)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
struct Command {
    #[command(subcommand)]
    suite: Option<Suite>,
    #[command(flatten)]
    peers: peers::Options,
}

#[derive(Subcommand)]
enum Suite {
    /// How Quadrille's costs grow with the size, the history and the shape of its data
    Growth(growth::Options),
    /// Every feature on many shapes of data, at two sizes, the worst first. Needs prlimit
    Cliffs(cliffs::Options),
    /// The instructions of lookups, single writes and a load, and the slowest write. Needs valgrind
    Instructions(instructions::Options),
    /// What Quadrille's frozen states, transactions and reading threads cost
    Sharing(sharing::Options),
    /// Commits that last, beside a bare sync and beside SQLite
    Durable(durable::Options),
    /// Isomorphism and RDFC-1.0 beside oxrdf, and isomorphism of regular graphs
    BlankNodes(blank_nodes::Options),
    /// SPARQL and joins beside oxigraph, sparq and Virtuoso
    Queries(queries::Options),
    /// Shapes and inference beside shifty, rudof and sparq, and what they add to a commit
    Steps(steps::Options),
    /// Time the indexes of text and of values, beside sparq and SQLite
    Search(search::Options),
    /// Time the server beside oxigraph's, and compaction and framing beside jsonld.js and PyLD
    Web(web::Options),
    #[command(hide = true)]
    Worker { suite: String, job: String },
}

/// Runs the suite that the command line names.
pub fn main() -> Result<()> {
    let command = Command::parse();
    match command.suite {
        None => peers::run(&command.peers),
        Some(Suite::Growth(options)) => growth::run(&options),
        Some(Suite::Cliffs(options)) => cliffs::run(&options),
        Some(Suite::Instructions(options)) => instructions::run(&options),
        Some(Suite::Sharing(options)) => sharing::run(&options),
        Some(Suite::Durable(options)) => durable::run(&options),
        Some(Suite::BlankNodes(options)) => blank_nodes::run(&options),
        Some(Suite::Queries(options)) => queries::run(&options),
        Some(Suite::Search(options)) => search::run(&options),
        Some(Suite::Web(options)) => web::run(&options),
        Some(Suite::Steps(options)) => steps::run(&options),
        Some(Suite::Worker { suite, job }) => serve(&suite, &job),
    }
}

fn serve(suite: &str, job: &str) -> Result<()> {
    match suite {
        peers::Job::SUITE => worker::serve::<peers::Job>(job),
        growth::Job::SUITE => worker::serve::<growth::Job>(job),
        cliffs::Job::SUITE => worker::serve::<cliffs::Job>(job),
        instructions::Job::SUITE => worker::serve::<instructions::Job>(job),
        sharing::Job::SUITE => worker::serve::<sharing::Job>(job),
        durable::Job::SUITE => worker::serve::<durable::Job>(job),
        blank_nodes::Job::SUITE => worker::serve::<blank_nodes::Job>(job),
        queries::Job::SUITE => worker::serve::<queries::Job>(job),
        steps::Job::SUITE => worker::serve::<steps::Job>(job),
        _ => bail!("there is no suite {suite}"),
    }
}
