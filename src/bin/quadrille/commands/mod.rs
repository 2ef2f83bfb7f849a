//! The commands. Each is one file: its arguments, its help and its `run`.

mod canon;
mod completions;
mod configure;
mod consistent;
mod convert;
mod deskolemize;
mod detach;
mod diff;
mod entails;
mod fold;
mod import;
mod infer;
mod log;
mod matching;
mod patch;
mod query;
mod salvage;
mod search;
mod serve;
mod shacl;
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
    Search(search::Search),
    Query(query::Query),
    Update(update::Update),
    Serve(serve::Serve),
    Import(import::Import),
    Patch(patch::Patch),
    Configure(configure::Configure),
    Log(log::Log),
    Fold(fold::Fold),
    Detach(detach::Detach),
    Salvage(salvage::Salvage),
    Infer(infer::Infer),
    Entails(entails::Entails),
    Consistent(consistent::Consistent),
    Shacl(shacl::Shacl),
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
            Self::Search(command) => command.run(),
            Self::Query(command) => command.run(),
            Self::Update(command) => command.run(),
            Self::Serve(command) => command.run(),
            Self::Import(command) => command.run(),
            Self::Patch(command) => command.run(),
            Self::Configure(command) => command.run(),
            Self::Log(command) => command.run(),
            Self::Fold(command) => command.run(),
            Self::Detach(command) => command.run(),
            Self::Salvage(command) => command.run(),
            Self::Infer(command) => command.run(),
            Self::Entails(command) => command.run(),
            Self::Consistent(command) => command.run(),
            Self::Shacl(command) => command.run(),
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
