//! `quadrille completions`.

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::Cli;
use crate::failure::{Result, Status};
use crate::output::print;

/// Write a completion script for a shell
#[derive(Args)]
#[command(after_help = "\
Examples:
  source <(quadrille completions bash)
  quadrille completions fish > ~/.config/fish/completions/quadrille.fish")]
pub(crate) struct Completions {
    shell: Shell,
}

impl Completions {
    pub(super) fn run(self) -> Result<Status> {
        // Buffered, as `generate` panics when a write fails.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "quadrille", &mut script);
        print(String::from_utf8_lossy(&script).trim_end())?;
        Ok(Status::Success)
    }
}
