//! `quadrille canon`.

use std::io;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use quadrille::{Format, HashAlgorithm};

use crate::budget::BudgetArg;
use crate::failure::{Failure, Result, Status};
use crate::format::{FileFormat, is_compressed_name};
use crate::input::Inputs;
use crate::losses::Refusal;
use crate::output::{STDOUT, print};

/// Write RDFC-1.0 canonical N-Quads
#[derive(Args)]
#[command(after_help = "\
Examples:
  quadrille canon people.trig
  quadrille canon people.trig --hash sha384 --digest")]
pub(crate) struct Canon {
    /// The hash function
    #[arg(long, value_enum, default_value = "sha256")]
    hash: Hash,

    /// Write only the hash of the canonical N-Quads
    #[arg(long, conflicts_with = "output")]
    digest: bool,

    /// Replace this file with the N-Quads, whole or not at all
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    budget: BudgetArg,

    #[command(flatten)]
    inputs: Inputs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Hash {
    Sha256,
    Sha384,
}

impl Canon {
    pub(super) fn run(mut self) -> Result<Status> {
        let reading = &mut self.inputs.reading;
        let knows_directions = reading.json_ld.knows_directions();
        reading.refusal = Refusal::Anything { may_skip: reading.lenient, knows_directions };
        let output = self.output.as_deref().filter(|path| *path != "-");
        let is_plain_nquads = |path: &Path| {
            let named = FileFormat::from_path(path);
            matches!(named, None | Some(FileFormat::Text(Format::NQuads | Format::NTriples)))
                && !is_compressed_name(path)
        };
        if let Some(path) = output.filter(|path| !is_plain_nquads(path)) {
            let message = format!("{}: the canonical form is plain N-Quads", path.display());
            return Err(Failure::new(message).hint("end the name in .nq"));
        }
        let hash = match self.hash {
            Hash::Sha256 => HashAlgorithm::Sha256,
            Hash::Sha384 => HashAlgorithm::Sha384,
        };
        if let Some(path) = output {
            crate::turn::take(path);
        }
        let data = self.inputs.read()?;
        let canonical = self.budget.spend(data.len(), |budget| data.canonicalize(hash, budget))?;
        match output {
            Some(path) => canonical.write_path(path)?,
            None if self.digest => print(canonical.hex_digest())?,
            None => canonical.write(io::stdout().lock()).map_err(|e| Failure::at(STDOUT, e))?,
        }
        Ok(Status::Success)
    }
}
