//! What it costs to share a dataset: frozen states, transactions and reading threads.

use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::thread;

use anyhow::{Result, ensure};
use fastrand::Rng;
use measuring::measure::{Figures, medians, time, weigh};
use measuring::output::{self, whole};
use measuring::ratios::{Ratio, report};
use quadrille::{Dataset, Pattern, Quad, Store};
use serde::{Deserialize, Serialize};
use test_support::generate::Lines;
use test_support::shape::Tally;

use crate::files::generate_file;
use crate::worker::Work;

const COPIES: u32 = 1_000_000;
const WRITES: usize = 5_000;
const READS: usize = 100_000;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The largest size; the others are a hundredth of it, and a thousand
    #[arg(long, default_value_t = 10_000_000)]
    quads: usize,
    /// The seed of the data and the probes
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Take the median of this many rounds
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    #[command(flatten)]
    json: output::Json,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let &Options { quads, seed, rounds, .. } = options;
    ensure!(quads >= 100_000, "--quads must be 100000 or more");
    let folder = tempfile::tempdir()?;
    let costs = |path| Job::Costs { path, seed, rounds }.timed();
    let file = |quads| generate_file(folder.path(), quads, seed);
    let (tiny, path) = (costs(file(1_000)?)?, file(quads / 100)?);
    let (small, large) = (costs(path.clone())?, costs(file(quads)?)?);
    let heap = Job::OldStates { path, seed }.counted()?;

    let (most, fewer) = (whole(quads), whole(quads / 100));
    let constant = |name| {
        let title = format!("`{name}()` at {most} quads, against 1,000");
        Ratio::of_costs(&title, "ns", large[name], tiny[name])
    };
    let against_insert = |size: &str, found: &Figures| {
        let title = format!("One-quad transaction at {size} quads, against a plain insert");
        Ratio::of_costs(&title, "ns", found["transaction"], found["insert"])
    };
    let growth = format!("One-quad transaction at {most} quads, against {fewer}");
    let changes = format!("`changes_since` for one quad at {most} quads, against {fewer}");
    let readers = format!("Two reading threads at {most} quads, against one");
    let freed = "Heap once the last reader has gone, against having had none";
    let ratios = [
        constant("read"),
        constant("clone"),
        Ratio::of_costs(&growth, "ns", large["transaction"], small["transaction"]),
        Ratio::of_costs(&changes, "ns", large["changes"], small["changes"]),
        against_insert(&fewer, &small),
        against_insert(&most, &large),
        Ratio::of_rates(&readers, "reads/ms", large["two readers"], large["one reader"]),
        Ratio::of_costs(freed, "KiB", heap["released"], heap["never held"]),
    ];
    report(&ratios, &options.json)
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Job {
    Costs { path: PathBuf, seed: u64, rounds: u16 },
    OldStates { path: PathBuf, seed: u64 },
}

impl Work for Job {
    const SUITE: &str = "sharing";

    type Answer = Figures;

    fn run(self) -> Result<Figures> {
        match self {
            Self::Costs { path, seed, rounds } => {
                let (mut data, mut source) = (import(&path)?, Source::new(seed));
                medians(rounds, || costs(&mut data, &mut source))
            }
            Self::OldStates { path, seed } => old_states(&path, seed),
        }
    }
}

fn import(path: &Path) -> Result<Dataset> {
    let mut data = Dataset::new();
    data.import_path(path)?;
    Ok(data)
}

/// Seeded quads to read and to write.
pub(crate) struct Source {
    rng: Rng,
    statements: Lines,
}

impl Source {
    pub(crate) fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), statements: Lines::new(seed + 1) }
    }

    /// Quads of the dataset, drawn at random.
    fn existing(&mut self, data: &Dataset, count: usize) -> Vec<Quad> {
        let mut places: Vec<_> = (0..count).map(|_| self.rng.usize(..data.len())).collect();
        places.sort_unstable();
        let (mut places, mut drawn) = (places.into_iter().peekable(), Vec::new());
        for (at, quad) in data.iter().enumerate() {
            while places.next_if_eq(&at).is_some() {
                drawn.push(quad.into());
            }
        }
        self.rng.shuffle(&mut drawn);
        drawn
    }

    /// Statements about random subjects, each in its subject's graph. Predicate and object are
    /// those of another random quad, or for every third a label that the dictionary lacks.
    pub(crate) fn new_quads(&mut self, data: &Dataset) -> Result<Vec<Quad>> {
        let drawn = self.existing(data, 2 * WRITES);
        let mut labels = self.statements.by_ref().filter(|line| line.contains("\"@"));
        let mut quads = Vec::new();
        for (number, two) in drawn.chunks(2).enumerate() {
            let Quad { predicate, object, .. } = match (number % 3 == 0).then(|| labels.next()) {
                Some(Some(label)) => label.trim_end().parse()?,
                _ => two[1].clone(),
            };
            quads.push(Quad { predicate, object, ..two[0].clone() });
        }
        quads.retain(|quad| !data.contains(quad));
        Ok(quads)
    }
}

/// One round, which leaves the dataset with the quads that it had.
fn costs(data: &mut Dataset, source: &mut Source) -> Result<Figures> {
    let (plain, shared) = (source.new_quads(data)?, source.new_quads(data)?);
    let probes = source.existing(data, 3 * READS);

    let (clone, ()) = time(|| (0..COPIES).for_each(|_| drop(black_box(data.clone()))));
    let (insert, result) = time(|| plain.iter().try_for_each(|quad| data.insert(quad).map(drop)));
    result?;
    remove(data, &plain);

    let store = Store::from(std::mem::take(data));
    let (read, ()) = time(|| (0..COPIES).for_each(|_| drop(black_box(store.read()))));
    let (transaction, result) = time(|| {
        shared.iter().try_for_each(|quad| {
            // The reader outlives the write, and freeing its state is on the clock.
            let _reader = store.read();
            store.write(|data| data.insert(quad)).map(drop)
        })
    });
    result?;
    let (one, two) = probes.split_at(READS);
    let (one, two) = (reads_a_millisecond(&store, one), reads_a_millisecond(&store, two));
    *data = store.into_inner();
    remove(data, &shared);
    let changes = changes_since(data, &plain)?;

    let figures = [
        ("clone", clone / f64::from(COPIES)),
        ("read", read / f64::from(COPIES)),
        ("insert", insert / plain.len() as f64),
        ("transaction", transaction / shared.len() as f64),
        ("changes", changes),
        ("one reader", one),
        ("two readers", two),
    ];
    Ok(figures.map(|(name, value)| (name.into(), value)).into())
}

/// The mean time to find the change that each insert makes to a clone.
fn changes_since(data: &Dataset, quads: &[Quad]) -> Result<f64> {
    let mut before = data.clone();
    let mut total = 0.0;
    for quad in quads {
        let mut after = before.clone();
        let is_new = after.insert(quad)?;
        let (nanos, changes) = time(|| after.changes_since(&before));
        ensure!(changes.added().count() == usize::from(is_new), "the change was not found");
        total += nanos;
        before = after;
    }
    Ok(total / quads.len() as f64)
}

fn remove(data: &mut Dataset, quads: &[Quad]) {
    for quad in quads {
        data.remove(quad);
    }
}

/// A thread for every [`READS`] probes. Each read takes a state and decodes one subject's quads.
fn reads_a_millisecond(store: &Store, probes: &[Quad]) -> f64 {
    let read = |probes: &[Quad]| {
        let mut tally = Tally::default();
        for probe in probes {
            tally.scan(&store.read(), Pattern::any().subject(&probe.subject));
        }
        black_box(tally);
    };
    let (nanos, ()) = time(|| {
        thread::scope(|scope| {
            for probes in probes.chunks(READS) {
                scope.spawn(|| read(probes));
            }
        });
    });
    probes.len() as f64 / nanos * 1e6
}

/// The heap after the same writes, with a reader of every state and with none.
fn old_states(path: &Path, seed: u64) -> Result<Figures> {
    let heap = |hold: bool| -> Result<f64> {
        let (bytes, store) = weigh(|| -> Result<Store> {
            let (store, mut readers) = (Store::from(import(path)?), Vec::new());
            for quad in Source::new(seed).new_quads(&store.read())? {
                readers.extend(hold.then(|| store.read()));
                store.write(|data| data.insert(&quad))?;
            }
            Ok(store)
        });
        store.map(|_| bytes / 1024.0)
    };
    Ok([("never held".into(), heap(false)?), ("released".into(), heap(true)?)].into())
}
