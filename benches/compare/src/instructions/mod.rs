//! The instructions of lookups, single writes and a load, and the slowest of a million writes.
//!
//! callgrind does the counting. Its counts differ by about a hundredth between runs, as hashes are
//! seeded at random, whatever else the machine is doing.

mod operations;
mod stalls;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use measuring::output::{figure, print_table};
use quadrille::Dataset;
use serde::{Deserialize, Serialize};

use crate::worker::Work;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Files of RDF
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The seed of the probes
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

/// Some named figures, in the order of their table.
type Lines = Vec<(String, f64)>;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Job {
    /// Gives how many times each operation was done.
    Operations {
        snapshot: PathBuf,
        seed: u64,
    },
    Stalls {
        snapshot: PathBuf,
        seed: u64,
    },
}

impl Work for Job {
    const SUITE: &str = "instructions";

    type Answer = Lines;

    fn run(self) -> Result<Lines> {
        match self {
            Self::Operations { snapshot, seed } => {
                let done = operations::run(&snapshot, seed)?;
                Ok(done.into_iter().map(|(name, times)| (name, times as f64)).collect())
            }
            Self::Stalls { snapshot, seed } => stalls::run(&snapshot, seed),
        }
    }
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let snapshot = folder.path().join("data.qds");
    let seed = options.seed;
    let mut instructions = Vec::new();
    let mut times = Vec::new();
    for path in &options.files {
        let mut data = Dataset::new();
        data.import_path(path)?;
        data.save(&snapshot)?;
        drop(data);
        instructions
            .push(count(&Job::Operations { snapshot: snapshot.clone(), seed }, folder.path())?);
        times.push(Job::Stalls { snapshot: snapshot.clone(), seed }.timed()?);
    }
    print("Instructions", &options.files, &instructions);
    print("Time in µs", &options.files, &times);
    Ok(())
}

/// The instructions of each operation, for doing it once.
fn count(job: &Job, folder: &Path) -> Result<Lines> {
    let counts = folder.join("counts");
    let done = job.under(
        "valgrind",
        &[
            "--quiet".to_owned(),
            "--tool=callgrind".to_owned(),
            format!("--zero-before={}", operations::COUNTED),
            format!("--dump-after={}", operations::COUNTED),
            format!("--callgrind-out-file={}", counts.display()),
        ],
    )?;
    let mut lines = Lines::new();
    for (number, (name, times)) in (1..).zip(done) {
        let dump = fs::read_to_string(counts.with_extension(number.to_string()));
        let dump =
            dump.with_context(|| format!("callgrind did not see `{}`", operations::COUNTED))?;
        let total = dump.lines().find_map(|line| line.strip_prefix("totals: "));
        let total: f64 = total.context("callgrind wrote no total")?.parse()?;
        ensure!(times > 0.0, "the data has no probe for: {name}");
        lines.push((name, total / times));
    }
    Ok(lines)
}

fn print(title: &str, files: &[PathBuf], columns: &[Lines]) {
    let names = files.iter().map(|path| path.file_name().unwrap_or_default().display().to_string());
    let mut rows = vec![[title.to_owned()].into_iter().chain(names).collect()];
    for (at, (name, _)) in columns[0].iter().enumerate() {
        let figures = columns.iter().map(|lines| figure(lines[at].1));
        rows.push([name.clone()].into_iter().chain(figures).collect());
    }
    print_table(&rows);
}
