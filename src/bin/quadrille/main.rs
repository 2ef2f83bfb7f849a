//! The `quadrille` command: a thin layer over the library.

#![forbid(unsafe_code)]

mod budget;
mod commands;
mod context;
mod failure;
mod format;
mod input;
mod output;
mod progress;
mod reasoning;
mod sparql;
mod term;

use std::process::ExitCode;

use clap::Parser;

/// Converts, searches and checks RDF datasets
#[derive(Parser)]
#[command(
    name = "quadrille",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  quadrille convert people.trig --output people.qds
  quadrille match people.qds -p rdf:type -o schema:Person
  quadrille stats people.qds

Exit status: 0 for success or yes, 1 for no, 2 for an error."
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    match Cli::parse().command.run() {
        Ok(status) => status.into(),
        Err(failure) if failure.is_closed_pipe() => ExitCode::SUCCESS,
        Err(failure) => {
            failure.report();
            failure::Status::Error.into()
        }
    }
}
