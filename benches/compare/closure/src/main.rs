//! The RDFS closure beside sophia's reasoner: the times, and every difference in the triples.
//!
//! Each clock runs from when the asserted triples are indexed until the inferred ones are too. Both
//! sides recognize only the datatypes that RDF requires, and may use every core.

#![forbid(unsafe_code)]

mod differences;
mod instances;
mod job;
mod peer;

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Parser;
use measuring::measure::median;
use measuring::output::{self, figure, print_table, whole};
use serde::Serialize;

use differences::Differences;
use job::{Engine, Job, Outcome};

/// Measures Quadrille's RDFS closure beside sophia's reasoner.
#[derive(Parser)]
struct Options {
    /// An RDF file, whose graphs are closed as one
    graphs: PathBuf,
    /// The schema.org vocabulary, which is closed with generated instances
    schema: PathBuf,
    /// Generate this many instances
    #[arg(long, default_value_t = 1_000_000)]
    instances: usize,
    /// The seed of the instances
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Take the median of this many rounds
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    #[command(flatten)]
    json: output::Json,
}

#[derive(Serialize)]
struct Workload {
    name: &'static str,
    sophia: Outcome,
    with_tautologies: Outcome,
    by_default: Outcome,
}

fn main() -> Result<()> {
    match env::var(job::VARIABLE) {
        Ok(job) => job::serve(&job),
        Err(_) => run(&Options::parse()),
    }
}

fn run(options: &Options) -> Result<()> {
    println!("{}\n", output::machine());
    let folder = tempfile::tempdir()?;
    let generated = folder.path().join("instances.nq");
    instances::write(&options.schema, options.instances, options.seed, &generated)?;

    let mut workloads = Vec::new();
    let mut unexplained = 0;
    for (name, file) in [("Union of graphs", &options.graphs), ("schema.org", &generated)] {
        let measure = |engine| measure(engine, file, options.rounds).context(name);
        let workload = Workload {
            name,
            with_tautologies: measure(Engine::Quadrille { tautologies: true })?,
            by_default: measure(Engine::Quadrille { tautologies: false })?,
            sophia: measure(Engine::Sophia)?,
        };
        print(&workload);
        let differences = workload.sophia.differences.as_ref().context("nothing was compared")?;
        differences.print();
        unexplained += differences.unexplained();
        workloads.push(workload);
    }
    options.json.write(&serde_json::json!({ "workloads": workloads }))?;
    ensure!(unexplained == 0, "{unexplained} triples differ for no known cause");
    Ok(())
}

/// The first round's outcome, with the median time. Each round has a process of its own.
fn measure(engine: Engine, file: &Path, rounds: u16) -> Result<Outcome> {
    let ask = |round| {
        eprintln!("{}: {engine:?}", file.display());
        Job { engine, file: file.to_owned(), compare: round == 0 }.in_fresh_process()
    };
    let mut outcomes = (0..rounds).map(ask).collect::<Result<Vec<_>>>()?;
    let closing_ms = median(&Vec::from_iter(outcomes.iter().map(|outcome| outcome.closing_ms)));
    Ok(Outcome { closing_ms, ..outcomes.swap_remove(0) })
}

fn print(Workload { name, sophia, with_tautologies, by_default }: &Workload) {
    let head = [name, "Asserted", "Inferred", "Closure, ms", "Ratio"];
    let mut rows = vec![head.map(String::from).to_vec()];
    for (engine, outcome) in [
        ("sophia", sophia),
        ("Quadrille, with tautologies", with_tautologies),
        ("Quadrille, by default", by_default),
    ] {
        rows.push(vec![
            engine.into(),
            whole(outcome.asserted),
            whole(outcome.inferred),
            figure(outcome.closing_ms),
            figure(sophia.closing_ms / outcome.closing_ms) + "×",
        ]);
    }
    print_table(&rows);
}
