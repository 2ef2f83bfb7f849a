//! What one store does in one process.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::{fs, mem};

use anyhow::Result;
use measuring::measure::{Evictor, median, peak, time, weigh};
use quadrille::{Dataset, Format, ImportOptions};
use serde::{Deserialize, Serialize};
use test_support::shape::{Shape, Tally};

use super::plan::{Kind, Plan, file};
use super::stores::{Contender, Oxigraph, Oxrdf, Sophia, Store, Syntax, Way};
use crate::worker::Work;

const INSERTS_FOR_A_LOOKUP: usize = 10;
const BY_SUBJECT: Shape = Shape(0b1000);

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Job {
    pub(super) store: Store,
    pub(super) task: Task,
    pub(super) folder: PathBuf,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) enum Task {
    Heap,
    HeapInserts,
    Import(Syntax, Way),
    ImportOnOneThread,
    /// The peak of the heap while a file is imported.
    Peak(Syntax),
    Parse,
    Snapshot,
    Reads,
    Writes,
    Fill(Way),
    SmallTime,
    SmallHeap,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Findings {
    /// For each measure and way, the bytes or nanoseconds of one quad or probe in each round.
    samples: BTreeMap<String, BTreeMap<Way, Vec<f64>>>,
    /// The counts on which the stores must agree.
    pub(super) counts: Vec<(String, usize)>,
}

impl Findings {
    fn sample(&mut self, measure: &str, way: Way, value: f64) {
        self.samples.entry(measure.into()).or_default().entry(way).or_default().push(value);
    }

    fn count(&mut self, measure: &str, count: usize) {
        self.counts.push((measure.into(), count));
    }

    pub(super) fn merge(&mut self, other: Self) {
        for (measure, ways) in other.samples {
            for (way, samples) in ways {
                samples.into_iter().for_each(|value| self.sample(&measure, way, value));
            }
        }
    }

    /// The way with the lowest median, and its samples.
    pub(super) fn best(&self, measure: &str) -> Option<(Way, &[f64])> {
        let ways = self.samples.get(measure)?.iter().map(|(&way, samples)| (way, &samples[..]));
        ways.min_by(|a, b| median(a.1).total_cmp(&median(b.1)))
    }
}

impl Work for Job {
    const SUITE: &str = "peers";

    type Answer = Findings;

    fn run(self) -> Result<Findings> {
        let plan = serde_json::from_slice(&fs::read(self.folder.join(file::PLAN))?)?;
        let mut trial = Trial { job: &self, plan, found: Findings::default() };
        match self.store {
            Store::Quadrille => trial.quadrille(),
            Store::Oxigraph => trial.any::<Oxigraph>(),
            Store::Sophia => trial.any::<Sophia>(),
            Store::Oxrdf => trial.any::<Oxrdf>(),
            Store::Hdt => trial.hdt(),
            Store::Oxttl => trial.oxttl(),
        }?;
        Ok(trial.found)
    }
}

struct Trial<'a> {
    job: &'a Job,
    plan: Plan,
    found: Findings,
}

impl Trial<'_> {
    fn read(&self, file: &str) -> Result<String> {
        Ok(fs::read_to_string(self.job.folder.join(file))?)
    }

    /// Notes what it cost to fill a store with all the quads.
    fn filled(
        &mut self,
        measure: &str,
        way: Way,
        cost: (f64, Result<impl Contender>),
    ) -> Result<()> {
        self.found.sample(measure, way, cost.0 / self.plan.quads as f64);
        self.finish("quads", cost.1?)
    }

    /// Notes the store's size. It is left for the exit to free, which is quicker.
    fn finish(&mut self, what: &str, store: impl Contender) -> Result<()> {
        self.found.count(what, store.size()?);
        mem::forget(store);
        Ok(())
    }

    fn quadrille(&mut self) -> Result<()> {
        match self.job.task {
            Task::Snapshot => {
                let path = self.job.folder.join(file::SNAPSHOT);
                self.filled("snapshot", 0, time(|| Ok(Dataset::load(path)?)))
            }
            Task::ImportOnOneThread => {
                let text = self.read(Syntax::NQuads.file())?;
                let import = || {
                    let mut data = Dataset::new();
                    data.import(text.as_bytes(), ImportOptions::from(Format::NQuads).threads(1))?;
                    Ok(data)
                };
                self.filled("import on one thread", 0, time(import))
            }
            Task::Peak(syntax) => {
                let import = || {
                    let mut data = Dataset::new();
                    data.import_path(self.job.folder.join(syntax.file()))?;
                    Ok(data)
                };
                self.filled(&format!("peak of {}", syntax.measure()), 0, peak(import))
            }
            _ => self.any::<Dataset>(),
        }
    }

    fn hdt(&mut self) -> Result<()> {
        let (bytes, hdt) = weigh(|| hdt::Hdt::read_nt(self.job.folder.join(file::UNION)));
        hdt?;
        self.found.sample("heap", 0, bytes / self.plan.quads as f64);
        Ok(())
    }

    fn oxttl(&mut self) -> Result<()> {
        let text = self.read(Syntax::NQuads.file())?;
        let mut parser = oxttl::NQuadsParser::new().for_slice(&text);
        let (nanos, result) = time(|| parser.try_for_each(|quad| quad.map(drop)));
        self.found.sample("parse", 0, nanos / self.plan.quads as f64);
        Ok(result?)
    }

    fn any<S: Contender>(&mut self) -> Result<()> {
        match self.job.task {
            Task::Heap => {
                let text = self.read(Syntax::NQuads.file())?;
                self.filled("heap", 0, weigh(|| S::import(&text, Syntax::NQuads, 0)))
            }
            Task::HeapInserts => {
                let quads = S::parse(&self.read(file::SHUFFLED)?)?;
                let fill = || {
                    let mut store = S::empty()?;
                    store.insert_each(&quads, 0).map(|()| store)
                };
                self.filled("heap after inserts", 0, weigh(fill))
            }
            Task::Import(syntax, way) => {
                let text = self.read(syntax.file())?;
                let (nanos, store) = time(|| S::import(&text, syntax, way));
                let (what, size) = match syntax {
                    Syntax::NQuads | Syntax::JsonLd => ("quads", self.plan.quads),
                    Syntax::Turtle => ("triples", self.plan.triples),
                };
                self.found.sample(syntax.measure(), way, nanos / size as f64);
                self.finish(what, store?)
            }
            Task::Reads => self.reads::<S>(),
            Task::Writes => self.writes::<S>(),
            Task::Fill(way) => self.fill::<S>(way),
            Task::SmallTime => self.small_time::<S>(),
            Task::SmallHeap => self.small_heap::<S>(),
            task => anyhow::bail!("{} has no task {task:?}", self.job.store.name()),
        }
    }

    fn reads<S: Contender>(&mut self) -> Result<()> {
        let store = S::import_with_labels(&self.read(Syntax::NQuads.file())?)?;
        let mut cache = Evictor::default();
        let probes = self.plan.reads.iter().map(|read| S::parse(&read.probes));
        let probes = probes.collect::<Result<Vec<_>>>()?;
        for _ in 0..self.plan.rounds {
            for (read, probes) in self.plan.reads.iter().zip(&probes) {
                let (ways, questions) = match read.kind {
                    Kind::Scan(_) | Kind::Contains { .. } => (1, probes.len()),
                    Kind::Count(_) => (S::WAYS, probes.len()),
                    Kind::Intersect => (S::WAYS, probes.len() / 2),
                };
                for way in 0..ways {
                    cache.evict();
                    let (nanos, total) = time(|| answer(&store, &read.kind, probes, way));
                    self.found.sample(&read.kind.measure(), way, nanos / questions as f64);
                    self.found.count(&read.kind.measure(), total?);
                }
            }
        }
        self.finish("quads", store)
    }

    fn writes<S: Contender>(&mut self) -> Result<()> {
        let mut store = S::import_with_labels(&self.read(file::REST)?)?;
        let ways = || (0..S::WAYS).cycle();
        for (batch, way) in self.plan.inserts.iter().zip(ways()) {
            let quads = S::parse(batch)?;
            let (nanos, result) = time(|| store.insert_each(&quads, way));
            result?;
            self.found.sample("insert", way, nanos / quads.len() as f64);
        }
        self.found.count("quads", store.size()?);
        for (batch, way) in self.plan.removals.iter().zip(ways()) {
            let quads = S::parse(batch)?;
            let (nanos, result) = time(|| store.remove_each(&quads, way));
            result?;
            self.found.sample("remove", way, nanos / quads.len() as f64);
        }
        self.finish("quads left", store)
    }

    /// Inserts in the file's order. After every few quads, it reads all about the last one's subject.
    fn fill<S: Contender>(&mut self, way: Way) -> Result<()> {
        let quads = S::parse(&self.read(Syntax::NQuads.file())?)?;
        let fill = || {
            let mut store = S::empty()?;
            let mut tally = Tally::default();
            for run in quads.chunks(INSERTS_FOR_A_LOOKUP) {
                store.insert_each(run, way)?;
                store.scan(BY_SUBJECT, &run[run.len() - 1], &mut tally)?;
            }
            std::hint::black_box(tally);
            Ok(store)
        };
        self.filled("fill", way, time(fill))
    }

    fn small_quads<S: Contender>(&self) -> Result<Vec<Vec<S::Quad>>> {
        self.plan.small.iter().map(|lines| S::parse(lines)).collect()
    }

    /// Each dataset is dropped before the next is built, on the clock, as for a request.
    fn small_time<S: Contender>(&mut self) -> Result<()> {
        let datasets = self.small_quads::<S>()?;
        for way in (0..self.plan.rounds).flat_map(|_| 0..S::WAYS) {
            let build = |quads: &Vec<_>| build::<S>(quads, way).map(std::hint::black_box).map(drop);
            let (nanos, result) = time(|| datasets.iter().try_for_each(build));
            result?;
            self.found.sample("small time", way, nanos / datasets.len() as f64);
        }
        Ok(())
    }

    /// The store's own value counts too, as it lies in the vector.
    fn small_heap<S: Contender>(&mut self) -> Result<()> {
        let datasets = self.small_quads::<S>()?;
        let (bytes, stores) = weigh(|| -> Result<Vec<S>> {
            let mut stores = Vec::with_capacity(datasets.len());
            for quads in &datasets {
                stores.push(build(quads, 0)?);
            }
            Ok(stores)
        });
        self.found.sample("small heap", 0, bytes / datasets.len() as f64);
        self.found.count("small quads", stores?.iter().map(S::size).sum::<Result<_>>()?);
        Ok(())
    }
}

fn build<S: Contender>(quads: &[S::Quad], way: Way) -> Result<S> {
    let mut store = S::empty()?;
    store.insert_each(quads, way)?;
    Ok(store)
}

/// The sum of the answers to all the probes.
fn answer<S: Contender>(store: &S, kind: &Kind, probes: &[S::Quad], way: Way) -> Result<usize> {
    match kind {
        Kind::Scan(shape) => {
            let mut tally = Tally::default();
            probes.iter().try_for_each(|probe| store.scan(Shape(*shape), probe, &mut tally))?;
            Ok(std::hint::black_box(tally).matches)
        }
        Kind::Count(shapes) => {
            let probes = shapes.iter().zip(probes);
            probes.map(|(&shape, probe)| store.count_matches(Shape(shape), probe, way)).sum()
        }
        Kind::Contains { .. } => probes.iter().map(|probe| store.has(probe).map(usize::from)).sum(),
        Kind::Intersect => probes.chunks(2).map(|two| store.common(&two[0], &two[1], way)).sum(),
    }
}
