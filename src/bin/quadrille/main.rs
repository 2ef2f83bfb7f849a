//! The `quadrille` command: a thin layer over the library.

#![forbid(unsafe_code)]

mod budget;
mod change;
mod commands;
#[path = "../../support/escape.rs"]
#[expect(dead_code, reason = "the library uses the rest")]
mod escape;
mod failure;
mod format;
mod hint;
mod input;
mod json_ld;
mod losses;
mod output;
mod progress;
mod reasoning;
mod serve;
mod shapes;
mod sparql;
mod store;
mod term;
mod turn;
mod values;

use std::error::Error;
use std::io::{self, Write};
use std::process::{self, ExitCode};

use clap::builder::Styles;
use clap::error::ContextValue;
use clap::{CommandFactory, Parser};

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
  quadrille serve people.qds

Exit status: 0 for success or yes, 1 for no, 2 for an error."
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

/// Ends the process with clap's help or error. An error may quote invisible characters.
fn exit_with(error: &clap::Error) -> ! {
    // clap takes an escape character in an argument for a colour of its own. Without colours, all that
    // are left are the user's.
    let plain = Cli::command().styles(Styles::plain()).try_get_matches().err();
    let Some(plain) = plain else { error.exit() };
    let text = plain.render().ansi().to_string();
    let named = name_quoted_line_feeds(&plain, text.clone());
    let named = Vec::from_iter(named.split('\n').map(failure::visible)).join("\n");
    if named == text {
        error.exit();
    }
    _ = io::stderr().write_all(named.as_bytes());
    process::exit(error.exit_code())
}

/// Names the line feeds that an error's text has from an argument, and leaves those of clap.
fn name_quoted_line_feeds(error: &clap::Error, text: String) -> String {
    let cause = error.source().map(ToString::to_string);
    // clap ends each argument that it quotes with a `'`.
    let arguments = error.context().filter_map(|(_, value)| match value {
        ContextValue::String(argument) => Some(format!("{argument}'")),
        _ => None,
    });
    let quoted = cause.into_iter().chain(arguments).filter(|quoted| quoted.contains('\n'));
    quoted.fold(text, |text, quoted| text.replace(&quoted, &failure::visible(&quoted)))
}

/// The `parquet` crate panics on some damaged pages. The import catches that and gives an error,
/// which is all that a user needs to see.
fn hide_caught_panics() {
    let show = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let is_crate =
            |folder: &str| folder.starts_with("parquet-") || folder.starts_with("bytes-");
        if !panic.location().is_some_and(|place| place.file().split(['/', '\\']).any(is_crate)) {
            show(panic);
        }
    }));
}

fn main() -> ExitCode {
    hide_caught_panics();
    let cli = Cli::try_parse().unwrap_or_else(|error| exit_with(&error));
    match cli.command.run() {
        Ok(status) => status.into(),
        Err(failure) if failure.is_closed_pipe() => ExitCode::SUCCESS,
        Err(failure) => failure.report().into(),
    }
}
