//! How Quadrille's costs grow with the size, the history and the shape of its data.

mod extremes;
mod scale;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ValueEnum;
use measuring::measure::{Figures, cores, medians, time, weigh};
use measuring::output::{self, whole};
use measuring::ratios::{Ratio, report};
use peak_alloc::PeakAlloc;
use quadrille::{Dataset, Format, ImportOptions, Quad};
use serde::{Deserialize, Serialize};
use test_support::generate::{self, Lines};

use crate::files::generate_file;
use crate::worker::Work;
use extremes::Extreme;

const MIB: f64 = (1 << 20) as f64;
const QUADS_IN_A_SMALL_FILE: usize = 50;
const GENERATIONS: u64 = 10;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The largest size, which needs 200 bytes of temporary file a quad; the others scale with it
    #[arg(long, default_value_t = 20_000_000)]
    quads: usize,
    /// The seed of the data
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Take the median of this many rounds
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// Run only these parts
    #[arg(long, value_delimiter = ',', value_name = "PARTS")]
    only: Vec<Part>,
    #[command(flatten)]
    json: output::Json,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Size,
    Files,
    Churn,
    Threads,
    Extremes,
    /// It streams its data, so it needs no file of quads
    Scale,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    ensure!(options.quads >= 20_000, "--quads must be 20000 or more");
    let parts = if options.only.is_empty() { Part::value_variants() } else { &options.only };
    let (quads, seed) = (options.quads / 20, options.seed);
    let mut ratios = Vec::new();
    for part in parts {
        match part {
            Part::Size => ratios.extend(size(options)?),
            Part::Files => {
                let found = Job::Files { quads, seed }.medians(options)?;
                let files = whole(quads / QUADS_IN_A_SMALL_FILE);
                let title = format!("Import of {files} small files, against one");
                ratios.push(Ratio::of_costs(&title, "ns/quad", found["many"], found["one"]));
            }
            Part::Churn => {
                let found = Job::Churn { quads, seed }.counted()?;
                let title = "Heap after replacing every quad ten times, against a fresh import";
                ratios.push(Ratio::of_costs(title, "B/quad", found["churned"], found["fresh"]));
            }
            Part::Threads => {
                let found = Job::Threads { quads, seed }.timed()?;
                ensure!(found["shared"] == found["all"], "threads change what an import gives");
            }
            Part::Scale => scale::run(options.quads, seed)?,
            Part::Extremes => ratios.extend(extremes::ratios(options)?),
        }
    }
    if ratios.is_empty() { Ok(()) } else { report(&ratios, &options.json) }
}

fn size(options: &Options) -> Result<Vec<Ratio>> {
    let measure = |quads| -> Result<Figures> {
        let folder = tempfile::tempdir()?;
        let path = generate_file(folder.path(), quads, options.seed)?;
        let mut found = Job::ImportTime(path.clone()).medians(options)?;
        found.extend(Job::ImportHeap(path).counted()?);
        Ok(found)
    };
    let (small, large) = (measure(options.quads / 10)?, measure(options.quads)?);
    let title = |what| format!("{what} at {} quads, against a tenth", whole(options.quads));
    let mut ratios = vec![
        Ratio::of_costs(&title("Import"), "ns/quad", large["time"], small["time"]),
        Ratio::of_costs(&title("Heap"), "B/quad", large["heap"], small["heap"]),
    ];
    for (quads, found) in [(options.quads / 10, small), (options.quads, large)] {
        let title = format!("Peak of an import of {} quads, against its heap", whole(quads));
        let heap = found["heap"] * quads as f64;
        ratios.push(Ratio::of_costs(&title, "MiB", found["peak"] / MIB, heap / MIB));
    }
    Ok(ratios)
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Job {
    ImportTime(PathBuf),
    ImportHeap(PathBuf),
    Files { quads: usize, seed: u64 },
    Churn { quads: usize, seed: u64 },
    Threads { quads: usize, seed: u64 },
    Scale { quads: usize, seed: u64 },
    Extreme { extreme: Extreme, quads: usize, seed: u64 },
}

impl Job {
    fn medians(&self, options: &Options) -> Result<Figures> {
        eprintln!("  {self:?}");
        medians(options.rounds, || self.timed())
    }
}

impl Work for Job {
    const SUITE: &str = "growth";

    type Answer = Figures;

    fn run(self) -> Result<Figures> {
        let mut data = Dataset::new();
        match self {
            Self::ImportTime(path) => {
                let (nanos, report) = time(|| data.import_path(path));
                Ok([("time".into(), nanos / report?.quads_added as f64)].into())
            }
            Self::ImportHeap(path) => {
                let (bytes, report) = weigh(|| data.import_path(path));
                let heap = bytes / report?.quads_added as f64;
                Ok([("heap".into(), heap), ("peak".into(), PeakAlloc.peak_usage() as f64)].into())
            }
            Self::Files { quads, seed } => files(quads, seed),
            Self::Churn { quads, seed } => churn(quads, seed),
            Self::Threads { quads, seed } => threads(quads, seed),
            Self::Scale { quads, seed } => scale::measure(quads, seed),
            Self::Extreme { extreme, quads, seed } => extreme.measure(quads, seed),
        }
    }
}

fn import_with_labels(nquads: &str, options: ImportOptions<'_>) -> Result<Dataset> {
    let mut data = Dataset::new();
    data.import(nquads.as_bytes(), options.format(Format::NQuads).keep_labels())?;
    Ok(data)
}

/// The files are in memory, which leaves their opening aside.
fn files(quads: usize, seed: u64) -> Result<Figures> {
    let lines: Vec<_> = Lines::new(seed).take(quads).collect();
    let cost = |quads_in_a_file| -> Result<f64> {
        let files: Vec<_> = lines.chunks(quads_in_a_file).map(<[_]>::concat).collect();
        let mut data = Dataset::new();
        let import = |file: &String| data.import(file.as_bytes(), Format::NQuads).map(drop);
        let (nanos, result) = time(|| files.iter().try_for_each(import));
        result?;
        ensure!(data.len() == quads, "{} of {quads} quads arrived", data.len());
        Ok(nanos / quads as f64)
    };
    Ok([("one".into(), cost(quads)?), ("many".into(), cost(QUADS_IN_A_SMALL_FILE)?)].into())
}

/// Each generation replaces the last quad by quad, and drops the graphs that this leaves empty.
fn churn(quads: usize, seed: u64) -> Result<Figures> {
    let fresh = |seed| import_with_labels(&generate::nquads(quads, seed), ImportOptions::new());
    let (churned_bytes, churned) = weigh(|| -> Result<Dataset> {
        let mut data = fresh(seed)?;
        for seed in seed..seed + GENERATIONS {
            for (old, new) in Lines::new(seed).zip(Lines::new(seed + 1)).take(quads) {
                let old: Quad = old.trim_end().parse()?;
                data.remove(&old);
                if data.graph(&old.graph).is_empty() {
                    data.drop_graph(&old.graph);
                }
                data.insert(new.trim_end().parse::<Quad>()?)?;
            }
        }
        Ok(data)
    });
    let (fresh_bytes, fresh) = weigh(|| fresh(seed + GENERATIONS));
    ensure!(churned? == fresh?, "replacing quads gave another dataset than importing them");
    let each = |bytes| bytes / quads as f64;
    Ok([("churned".into(), each(churned_bytes)), ("fresh".into(), each(fresh_bytes))].into())
}

/// Labels are kept, so that quads with blank nodes compare too.
fn threads(quads: usize, seed: u64) -> Result<Figures> {
    let text = generate::nquads(quads, seed);
    let on = |threads| import_with_labels(&text, ImportOptions::new().threads(threads));
    let (one, many) = (on(1)?, on(cores().max(4))?);
    let shared = one.iter().filter(|&quad| many.contains(quad)).count();
    let all = one.len() + many.len() - shared;
    Ok([("shared".into(), shared as f64), ("all".into(), all as f64)].into())
}
