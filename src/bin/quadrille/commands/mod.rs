//! The commands. Each is one file: its arguments, its help and its `run`.

mod canon;
mod completions;
mod consistent;
mod convert;
mod deskolemize;
mod diff;
mod entails;
mod infer;
mod matching;
mod query;
mod skolemize;
mod stats;
mod update;
mod validate;

use clap::Subcommand;

use crate::failure::{Result, Status};

#[derive(Subcommand)]
pub(crate) enum Command {
    Convert(convert::Convert),
    Match(matching::Match),
    Query(query::Query),
    Update(update::Update),
    Infer(infer::Infer),
    Entails(entails::Entails),
    Consistent(consistent::Consistent),
    Stats(stats::Stats),
    Validate(validate::Validate),
    Skolemize(skolemize::Skolemize),
    Deskolemize(deskolemize::Deskolemize),
    Canon(canon::Canon),
    Diff(diff::Diff),
    Completions(completions::Completions),
}

impl Command {
    pub(crate) fn run(self) -> Result<Status> {
        match self {
            Self::Convert(command) => command.run(),
            Self::Match(command) => command.run(),
            Self::Query(command) => command.run(),
            Self::Update(command) => command.run(),
            Self::Infer(command) => command.run(),
            Self::Entails(command) => command.run(),
            Self::Consistent(command) => command.run(),
            Self::Stats(command) => command.run(),
            Self::Validate(command) => command.run(),
            Self::Skolemize(command) => command.run(),
            Self::Deskolemize(command) => command.run(),
            Self::Canon(command) => command.run(),
            Self::Diff(command) => command.run(),
            Self::Completions(command) => command.run(),
        }
    }
}
