//! SPARQL and joins beside oxigraph, sparq and Virtuoso, on the two corpora and on Brick and QUDT.
//!
//! Every engine gets the same text, from the files in `queries/`. No query is put to the union of
//! graphs, where oxigraph counts a shared triple twice.
//!
//! # The clock
//!
//! The engines run one after another, each in a process of its own with the corpus in memory. A
//! query is run once to warm up, and then for up to nine rounds, of which none starts after the
//! first second. The best time counts. It covers parsing, planning, evaluating and going through
//! all rows, and it is taken inside the engine's process, so no pipe or socket is on the clock.
//!
//! - Quadrille and oxigraph's in-memory store hand over every term, whose text is read.
//! - sparq is timed around `query_json`, which is its fast path. It writes the rows in Rust, and
//!   Python gets one string.
//! - Virtuoso is timed in a stored procedure, around an `exec` that compiles the query and gathers
//!   its rows in an array. Nothing is serialised. Its buffers hold the whole database, and a query
//!   may use every core.
//!
//! # Agreement
//!
//! Off the clock, each answer is reduced to its number of rows and a digest that ignores their
//! order and the spelling of numbers and dates. oxigraph is the reference, or Quadrille if oxigraph
//! is left out or fails. Each peer has a time limit. A query that a peer fails or gets wrong is
//! listed, and left out of the means against that peer. If Quadrille does so, the run ends in an error
//! after the tables.

mod answer;
mod cases;
mod engines;
mod job;
mod results;
mod tables;
mod turtle;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use measuring::output;

use cases::Corpus;
use engines::Engine;
pub(crate) use job::Job;
use job::Settings;
use results::Line;

use crate::worker::Work;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The museum corpus, plain or gzipped
    museum: PathBuf,
    /// The corpus of many graphs, plain or gzipped
    graphs: PathBuf,
    /// A folder with Brick's ontology and its buildings, as Turtle
    #[arg(long, value_name = "FOLDER")]
    brick: Option<PathBuf>,
    /// A folder with QUDT's vocabularies, as Turtle
    #[arg(long, value_name = "FOLDER")]
    qudt: Option<PathBuf>,
    /// The engines to run
    #[arg(long, value_delimiter = ',', default_value = "oxigraph,quadrille,join,sparq,virtuoso")]
    engines: Vec<Engine>,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    json: output::Json,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let mut engines = options.engines.clone();
    engines.sort_unstable();
    engines.dedup();
    engines.iter().try_for_each(|engine| engine.check_installed(&options.settings))?;
    println!("{}\n", output::machine());
    let scratch = tempfile::tempdir()?;
    let mut files =
        vec![(Corpus::Museum, options.museum.clone()), (Corpus::Graphs, options.graphs.clone())];
    for (corpus, folder) in [(Corpus::Brick, &options.brick), (Corpus::Qudt, &options.qudt)] {
        if let Some(folder) = folder {
            files.push((corpus, turtle::merge(corpus, folder, scratch.path())?));
        }
    }
    let mut lines = Vec::new();
    for (corpus, file) in files {
        let found = compare(corpus, &file, &engines, &options.settings);
        let found = found.with_context(|| file.display().to_string())?;
        if !found.is_empty() {
            tables::print_queries(corpus.name(), &found, &engines);
        }
        lines.extend(found);
    }
    ensure!(!lines.is_empty(), "--only matches no query's name");
    let means = results::means(&lines);
    tables::print_means(&means);
    options.json.write(&serde_json::json!({ "queries": lines, "means": means }))?;
    lines.iter().try_for_each(check)
}

fn compare(
    corpus: Corpus,
    file: &Path,
    engines: &[Engine],
    settings: &Settings,
) -> Result<Vec<Line>> {
    let cases = corpus.cases(&settings.only)?;
    if cases.is_empty() {
        return Ok(Vec::new());
    }
    let mut columns = Vec::new();
    for &engine in engines {
        eprintln!("{}: {}", corpus.name(), engine.name());
        let job = Job { engine, corpus, file: file.to_owned(), settings: settings.clone() };
        // An external engine is a child of this very process, so that it stops when this one does.
        let outcomes = if engine.is_external() { job.run()? } else { job.timed()? };
        columns.push((engine, outcomes.into_iter()));
    }
    let lines = cases.into_iter().map(|case| {
        let outcomes = columns.iter_mut();
        let outcomes = outcomes.filter_map(|(engine, column)| Some((*engine, column.next()??)));
        Line::judge(corpus, case.name, outcomes.collect())
    });
    Ok(lines.collect())
}

fn check(line: &Line) -> Result<()> {
    let query = &line.query;
    ensure!(line.solutions != Some(0), "{query}: no solutions, so this is not that corpus");
    for (engine, reason) in line.faults() {
        ensure!(Engine::PEERS.contains(&engine), "{}, on “{query}”: {reason}", engine.name());
    }
    Ok(())
}
