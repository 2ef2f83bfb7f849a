//! Quadrille beside its peers: the same bytes and the same probes, each store in its own process.
//!
//! `docs/performance.md` has the method. These are its details:
//!
//! - To decode a match is to read the length and the last byte of each term's text.
//! - The stores must agree on the counts, allowing for the literals that oxigraph rewrites.
//! - oxigraph is timed two ways, and the faster counts: its default or parallel loader, a
//!   transaction for each quad or each batch, iterators or SPARQL.
//! - Filling inserts every quad in the file's order. After each tenth, it reads all about that
//!   quad's subject.
//! - A dataset of 20 quads is 20 consecutive lines of the corpus. Up to 2,000 such runs are measured.
//! - A quad that is not there is made of terms that are.
//! - The Turtle is the union of the graphs, as oxttl writes it. The JSON-LD is one `@graph` of
//!   records, as oxjsonld writes it. Both have the 50 commonest prefixes.
//! - hdt is read-only and has no graphs, and oxttl parses and stores nothing. So these two are only
//!   references.

mod chart;
mod job;
mod plan;
mod rewritten;
mod stores;
mod table;

use std::collections::BTreeMap;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::{panic, thread};

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use flate2::read::MultiGzDecoder;
use measuring::output;
use serde::{Deserialize, Serialize};
use test_support::generate;

pub(crate) use job::Job;
use job::{Findings, Task};
use plan::Prepared;
pub(crate) use stores::{Contender, Oxigraph, ox};
use stores::{Store, Syntax, Way};
use table::Table;

use crate::worker::Work;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// N-Quads or N-Triples files, plain or gzipped
    #[arg(required_unless_present = "generate")]
    files: Vec<PathBuf>,
    /// Run on this many generated quads
    #[arg(long, value_name = "QUADS")]
    generate: Option<usize>,
    /// The seed of the probes, and of generated data
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Take only these measures
    #[arg(long, value_delimiter = ',', value_name = "MEASURES")]
    only: Vec<Group>,
    /// Run only these stores
    #[arg(long, value_delimiter = ',')]
    stores: Vec<Store>,
    /// Take the median of this many rounds
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// Start no further round of a store's import or fill once its rounds have taken this long
    #[arg(long, default_value_t = 8.0, value_name = "SECONDS")]
    patience: f64,
    /// Draw no further probe of a shape once its probes have this many matches
    #[arg(long, default_value_t = 500_000)]
    matches: usize,
    #[command(flatten)]
    json: output::Json,
    /// Draw the ratios of all inputs as an SVG chart
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
}

/// The measures that `--only` chooses from.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ValueEnum)]
enum Group {
    Heap,
    HeapInserts,
    Import,
    Turtle,
    JsonLd,
    Snapshot,
    Scans,
    Shapes,
    Contains,
    Fill,
    Small,
    Writes,
    Count,
    Intersect,
}

impl Options {
    fn wants(&self, group: Group) -> bool {
        self.only.is_empty() || self.only.contains(&group)
    }

    fn runs(&self, store: Store) -> bool {
        self.stores.is_empty() || self.stores.contains(&store)
    }
}

pub(crate) fn run(options: &Options) -> Result<()> {
    println!("{}\n", output::machine());
    let mut tables = Vec::new();
    for path in &options.files {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let table = read(path).and_then(|bytes| compare(&name, bytes, options));
        tables.push(table.with_context(|| path.display().to_string())?);
    }
    if let Some(quads) = options.generate {
        tables.push(compare("generated", generate::nquads(quads, options.seed).into(), options)?);
    }
    options.json.write(&tables)?;
    options.chart.iter().try_for_each(|path| output::write(path, &chart::draw(&tables)?))
}

pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    let bytes = fs::read(path)?;
    if !bytes.starts_with(&[0x1f, 0x8b]) {
        return Ok(bytes);
    }
    let mut plain = Vec::new();
    MultiGzDecoder::new(&bytes[..]).read_to_end(&mut plain)?;
    Ok(plain)
}

fn compare(name: &str, nquads: Vec<u8>, options: &Options) -> Result<Table> {
    eprintln!("{name}: preparing");
    let folder = tempfile::tempdir()?;
    let prepared = plan::prepare(nquads, folder.path(), options)?;
    let mut run = Run { options, folder: folder.path(), prepared, found: BTreeMap::new() };
    let stores: Vec<_> = Store::MUTABLE.into_iter().filter(|&store| options.runs(store)).collect();

    run.heaps(&stores)?;
    if options.wants(Group::JsonLd) && options.runs(Store::Quadrille) {
        for syntax in [Syntax::NQuads, Syntax::JsonLd] {
            run.accept(Store::Quadrille, run.job(Store::Quadrille, Task::Peak(syntax)).counted()?)?;
        }
    }
    for &store in &stores {
        if !run.prepared.plan.reads.is_empty() {
            run.timed(store, Task::Reads)?;
        }
        if options.wants(Group::Writes) {
            run.timed(store, Task::Writes)?;
        }
        if options.wants(Group::Small) {
            run.timed(store, Task::SmallTime)?;
            run.accept(store, run.job(store, Task::SmallHeap).counted()?)?;
        }
    }
    // Stores take turns within a round, so that a slow minute falls on all of them.
    for _ in 0..options.rounds {
        for &store in &stores {
            if options.wants(Group::Import) || options.wants(Group::Snapshot) {
                run.import(store, Syntax::NQuads)?;
            }
            if options.wants(Group::Turtle) {
                run.import(store, Syntax::Turtle)?;
            }
            if options.wants(Group::JsonLd) && store != Store::Sophia {
                run.import(store, Syntax::JsonLd)?;
            }
            if options.wants(Group::Fill) {
                run.fastest_way(store, "fill", Task::Fill)?;
            }
        }
        if options.runs(Store::Quadrille) && options.wants(Group::Import) {
            run.timed(Store::Quadrille, Task::ImportOnOneThread)?;
        }
        if options.runs(Store::Quadrille) && options.wants(Group::Snapshot) {
            run.timed(Store::Quadrille, Task::Snapshot)?;
        }
        if options.runs(Store::Oxttl) && options.wants(Group::Import) {
            run.timed(Store::Oxttl, Task::Parse)?;
        }
    }
    let table = Table::new(name, &run.prepared, &run.found);
    table.print();
    Ok(table)
}

/// The jobs of one input, and what they have found so far.
struct Run<'a> {
    options: &'a Options,
    folder: &'a Path,
    prepared: Prepared,
    found: BTreeMap<Store, Findings>,
}

impl Run<'_> {
    fn job(&self, store: Store, task: Task) -> Job {
        eprintln!("  {}: {task:?}", store.name());
        Job { store, task, folder: self.folder.to_owned() }
    }

    fn timed(&mut self, store: Store, task: Task) -> Result<()> {
        let findings = self.job(store, task).timed()?;
        self.accept(store, findings)
    }

    /// Nothing here is timed, so two jobs run at once.
    fn heaps(&mut self, stores: &[Store]) -> Result<()> {
        let mut imports = stores.to_vec();
        imports.extend(self.options.runs(Store::Hdt).then_some(Store::Hdt));
        let weigh = |group, task, stores: &[Store]| -> Result<Vec<(Store, Findings)>> {
            let stores = stores.iter().filter(|_| self.options.wants(group));
            stores.map(|&store| Ok((store, self.job(store, task).counted()?))).collect()
        };
        let (imported, inserted) = thread::scope(|scope| {
            let imported = scope.spawn(|| weigh(Group::Heap, Task::Heap, &imports));
            let inserted = weigh(Group::HeapInserts, Task::HeapInserts, stores);
            (imported.join().unwrap_or_else(|cause| panic::resume_unwind(cause)), inserted)
        });
        let mut all = imported?.into_iter().chain(inserted?);
        all.try_for_each(|(store, findings)| self.accept(store, findings))
    }

    fn import(&mut self, store: Store, syntax: Syntax) -> Result<()> {
        self.fastest_way(store, syntax.measure(), |way| Task::Import(syntax, way))
    }

    /// The first round tries each of the store's ways, and later ones repeat the fastest.
    fn fastest_way(
        &mut self,
        store: Store,
        measure: &str,
        task: impl Fn(Way) -> Task,
    ) -> Result<()> {
        let best = self.found.get(&store).and_then(|found| found.best(measure));
        let Some((way, samples)) = best else {
            return (0..store.ways()).try_for_each(|way| self.timed(store, task(way)));
        };
        let seconds = samples.iter().sum::<f64>() * self.prepared.plan.quads as f64 / 1e9;
        if samples.len() < self.options.rounds.into() && seconds < self.options.patience {
            self.timed(store, task(way))?;
        }
        Ok(())
    }

    /// Keeps a job's findings, if every count in them is the expected one.
    fn accept(&mut self, store: Store, findings: Findings) -> Result<()> {
        let expected = self.prepared.expected(store);
        for (measure, count) in &findings.counts {
            let (name, expected) = (store.name(), expected[measure]);
            ensure!(
                *count == expected,
                "the stores disagree on `{measure}`: {name} has {count}, the reference {expected}"
            );
        }
        self.found.entry(store).or_default().merge(findings);
        Ok(())
    }
}
