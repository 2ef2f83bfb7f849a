//! Joins and SPARQL beside oxigraph's in-memory store, on the two corpora.
//!
//! The clock covers parsing, planning and reading every term of every solution, from cold caches.
//! No question is put to the union of graphs, where oxigraph counts a shared triple twice.

mod cases;
mod job;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use measuring::measure::geometric_mean;
use measuring::output::{self, figure, print_table, whole};
use measuring::ratios::{self, Ratio};
use serde::Serialize;

use cases::Corpus;
pub(crate) use job::Job;
use job::{Engine, Outcome};

use crate::worker::Work;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The museum corpus, plain or gzipped
    museum: PathBuf,
    /// The corpus of many graphs, plain or gzipped
    graphs: PathBuf,
    /// Take the median of this many rounds
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    #[command(flatten)]
    json: output::Json,
}

#[derive(Serialize)]
struct Timing {
    corpus: Corpus,
    query: &'static str,
    solutions: usize,
    oxigraph_ms: f64,
    sparql_ms: f64,
    join_ms: Option<f64>,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    println!("{}\n", output::machine());
    let mut timings = Vec::new();
    for (corpus, file) in [(Corpus::Museum, &options.museum), (Corpus::Graphs, &options.graphs)] {
        let found = compare(corpus, file, options.rounds);
        let found = found.with_context(|| file.display().to_string())?;
        print(corpus, &found);
        timings.extend(found);
    }
    let mean = |name: &str, ours: fn(&Timing) -> Option<f64>| {
        let pairs = timings.iter().filter_map(|timing| Some((timing.oxigraph_ms, ours(timing)?)));
        let (theirs, ours): (Vec<_>, Vec<_>) = pairs.unzip();
        let measure = format!("Geometric mean of {}: oxigraph, against {name}", ours.len());
        Ratio::new(&measure, "ms", geometric_mean(&theirs), geometric_mean(&ours))
    };
    let means = [
        mean("the join", |timing| timing.join_ms),
        mean("SPARQL", |timing| Some(timing.sparql_ms)),
    ];
    ratios::print(&means);
    options.json.write(&serde_json::json!({ "queries": timings, "means": means }))
}

fn compare(corpus: Corpus, file: &Path, rounds: u16) -> Result<Vec<Timing>> {
    let ask = |engine| {
        eprintln!("{corpus:?}: {engine:?}");
        let job = Job { engine, corpus, file: file.to_owned(), rounds };
        job.timed()
    };
    let (sparql, join) = (ask(Engine::Sparql)?, ask(Engine::Join)?);
    let oxigraph = ask(Engine::Oxigraph)?;
    let mut timings = Vec::new();
    for (at, &(query, _)) in corpus.questions().iter().enumerate() {
        let (oxigraph, sparql) = oxigraph[at].as_ref().zip(sparql[at].as_ref()).context(query)?;
        ensure!(!oxigraph.rows.is_empty(), "{query}: no answer, so this is not that corpus");
        agree(oxigraph, sparql).with_context(|| format!("{query}, in SPARQL"))?;
        if let Some(join) = &join[at] {
            agree(oxigraph, join).with_context(|| format!("{query}, as a join"))?;
        }
        timings.push(Timing {
            corpus,
            query,
            solutions: oxigraph.rows.len(),
            oxigraph_ms: oxigraph.millis,
            sparql_ms: sparql.millis,
            join_ms: join[at].as_ref().map(|join| join.millis),
        });
    }
    Ok(timings)
}

fn agree(
    Outcome { rows: theirs, .. }: &Outcome,
    Outcome { rows: ours, .. }: &Outcome,
) -> Result<()> {
    let at = theirs.iter().zip(ours).take_while(|(theirs, ours)| theirs == ours).count();
    ensure!(
        theirs == ours,
        "oxigraph has {} solutions and Quadrille {}, which part at {:?} and {:?}",
        theirs.len(),
        ours.len(),
        theirs.get(at),
        ours.get(at),
    );
    Ok(())
}

fn print(corpus: Corpus, timings: &[Timing]) {
    let name = format!("{corpus:?}");
    let head = [&name, "Solutions", "oxigraph, ms", "SPARQL, ms", "Ratio", "Join, ms", "Ratio"];
    let mut rows = vec![head.map(String::from).to_vec()];
    for timing in timings {
        let mut row =
            vec![timing.query.into(), whole(timing.solutions), figure(timing.oxigraph_ms)];
        for ours in [Some(timing.sparql_ms), timing.join_ms] {
            let cells = ours.map(|ours| [figure(ours), figure(timing.oxigraph_ms / ours) + "×"]);
            row.extend(cells.unwrap_or_default());
        }
        rows.push(row);
    }
    print_table(&rows);
}
