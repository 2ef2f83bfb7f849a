//! What it costs to make commits last: beside a bare sync, and beside SQLite.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::thread;

use anyhow::{Context, Result, ensure};
use measuring::measure::{Figures, medians, time};
use measuring::output::{self, whole};
use measuring::ratios::{Ratio, report};
use quadrille::{Dataset, Format, Quad, Store, StoreOptions};
use rusqlite::Connection;
use serde::{Deserialize, Serialize};
use test_support::generate;

use crate::sharing::Source;
use crate::worker::Work;

/// The commits of each kind in a round. The kinds take turns, as a disk's speed drifts.
const COMMITS: usize = 400;
const THREADS: usize = 8;
/// What the log adds to a quad's line: the record's header, `TX`, `TC` and the `A`.
const RECORD_BYTES: usize = 28 + "TX .\nA \nTC .\n".len();

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The size of the store
    #[arg(long, default_value_t = 1_000_000)]
    quads: usize,
    /// The folder to make the stores in, which chooses the disk [default: the temporary folder]
    #[arg(long, value_name = "DIR")]
    folder: Option<PathBuf>,
    /// The seed of the data
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Take the median of this many rounds
    #[arg(long, default_value_t = 9, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    #[command(flatten)]
    json: output::Json,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let &Options { quads, seed, rounds, .. } = options;
    ensure!(quads >= 100_000, "--quads must be 100000 or more");
    let folder = tempfile::tempdir_in(options.folder.clone().unwrap_or_else(std::env::temp_dir))?;
    let folder = folder.path();
    let found = Job::Commits { folder: folder.to_owned(), quads, seed, rounds }.timed()?;
    let snapshot = Job::LongestLog { folder: folder.to_owned(), seed }.timed()?;
    let opening = medians(rounds, || {
        let mut found = Job::Open(folder.join(STORE)).timed()?;
        found.extend(Job::Load(folder.join(OLD_SNAPSHOT)).timed()?);
        Ok(found)
    })?;

    let commit = format!("One-quad commit at {} quads, against", whole(quads));
    let bare = format!("{commit} a bare append and sync, with the transaction in memory");
    let sqlite = format!("{commit} SQLite");
    let threads = format!("{THREADS} writing threads, against one");
    let commits = whole(snapshot["commits"] as usize);
    let open = format!("Opening with {commits} commits in the log, against loading the snapshot");
    let ratios = [
        Ratio::of_costs(&bare, "µs", found["commit"], found["bare"] + found["memory"]),
        Ratio::of_costs(
            "The transaction in memory, against the bare append and sync",
            "µs",
            found["memory"],
            found["bare"],
        ),
        Ratio::of_costs(&sqlite, "µs", found["commit"], found["sqlite"]),
        Ratio::of_rates(&threads, "commits/s", 1e6 / found["threads"], 1e6 / found["commit"]),
        Ratio::of_costs(&open, "ms", opening["open"], opening["load"]),
    ];
    report(&ratios, &options.json)
}

const STORE: &str = "store";
const OLD_SNAPSHOT: &str = "old.qds";

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Job {
    Commits { folder: PathBuf, quads: usize, seed: u64, rounds: u16 },
    LongestLog { folder: PathBuf, seed: u64 },
    Open(PathBuf),
    Load(PathBuf),
}

impl Work for Job {
    const SUITE: &str = "durable";

    type Answer = Figures;

    fn run(self) -> Result<Figures> {
        match self {
            Self::Commits { folder, quads, seed, rounds } => commits(&folder, quads, seed, rounds),
            Self::LongestLog { folder, seed } => longest_log(&folder, seed),
            Self::Open(folder) => {
                let (nanos, store) = time(|| Store::open(folder));
                store?.close()?;
                Ok([("open".into(), nanos / 1e6)].into())
            }
            Self::Load(path) => {
                let (nanos, data) = time(|| Dataset::load(path));
                data?;
                Ok([("load".into(), nanos / 1e6)].into())
            }
        }
    }
}

fn commit_each(store: &Store, quads: &[Quad]) -> Result<()> {
    Ok(quads.iter().try_for_each(|quad| store.write(|data| data.insert(quad)).map(drop))?)
}

fn commits(folder: &Path, quads: usize, seed: u64, rounds: u16) -> Result<Figures> {
    let text = generate::nquads(quads, seed);
    let store = Store::open(folder.join(STORE))?;
    store.write(|data| data.import(text.as_bytes(), Format::NQuads))?;
    let sqlite = sqlite_with(&store.read(), &folder.join("quads.sqlite"))?;
    let in_memory = Store::from(Dataset::clone(&store.read()));
    let mut bare = File::create(folder.join("bare"))?;
    let mut source = Source::new(seed);

    medians(rounds, || {
        let quads = source.new_quads(&store.read())?;
        let (alone, others) = quads.split_at(COMMITS);
        let rows: Vec<_> = alone.iter().map(|quad| row(quad.as_ref())).collect();
        let records = alone.iter().map(|quad| vec![1; quad.to_string().len() + RECORD_BYTES]);
        let records: Vec<_> = records.collect();

        let mut insert = sqlite.prepare(INSERT)?;
        let mut figures = Figures::new();
        let mut measure = |name: &str, commits: usize, work: &mut dyn FnMut() -> Result<()>| {
            let (nanos, result) = time(work);
            figures.insert(name.into(), nanos / commits as f64 / 1e3);
            result
        };
        measure("commit", COMMITS, &mut || commit_each(&store, alone))?;
        measure("bare", COMMITS, &mut || {
            Ok(records
                .iter()
                .try_for_each(|it| bare.write_all(it).and_then(|()| bare.sync_data()))?)
        })?;
        measure("sqlite", COMMITS, &mut || {
            Ok(rows.iter().try_for_each(|row| insert.execute(row.each_ref()).map(drop))?)
        })?;
        measure("memory", COMMITS, &mut || commit_each(&in_memory, alone))?;
        let shares = others[..2 * COMMITS].chunks(2 * COMMITS / THREADS);
        measure("threads", 2 * COMMITS, &mut || {
            thread::scope(|scope| {
                let store = &store;
                let spawn = |share| scope.spawn(move || commit_each(store, share));
                let writers: Vec<_> = shares.clone().map(spawn).collect();
                writers.into_iter().try_for_each(|writer| writer.join().ok().context("a panic")?)
            })
        })?;
        Ok(figures)
    })
}

const INSERT: &str = "INSERT OR IGNORE INTO quads VALUES (?1, ?2, ?3, ?4)";

fn row(quad: quadrille::QuadRef<'_>) -> [String; 4] {
    let graph = quad.graph.as_term().map(|name| name.to_string()).unwrap_or_default();
    [quad.subject.to_string(), quad.predicate.to_string(), quad.object.to_string(), graph]
}

/// A table of quads in three orders. The table itself is one of them, which spares SQLite a fourth.
fn sqlite_with(data: &Dataset, path: &Path) -> Result<Connection> {
    let sqlite = Connection::open(path)?;
    sqlite.execute_batch(
        "PRAGMA cache_size = -2000000;
         BEGIN;
         CREATE TABLE quads (s TEXT, p TEXT, o TEXT, g TEXT, PRIMARY KEY (s, p, o, g)) WITHOUT ROWID;",
    )?;
    for quad in data {
        sqlite.prepare_cached(INSERT)?.execute(row(quad))?;
    }
    sqlite.execute_batch(
        "CREATE INDEX posg ON quads (p, o, s, g);
         CREATE INDEX ospg ON quads (o, s, p, g);
         COMMIT;
         PRAGMA journal_mode = WAL;
         PRAGMA synchronous = FULL;",
    )?;
    Ok(sqlite)
}

/// Commits until a fold has ended, and then puts the snapshot before it back. That is the folder as a
/// crash just before the end of the fold would leave it.
fn longest_log(folder: &Path, seed: u64) -> Result<Figures> {
    let path = folder.join(STORE);
    let snapshots = || -> Result<Vec<PathBuf>> {
        let mut paths =
            fs::read_dir(&path)?.map(|it| Ok(it?.path())).collect::<Result<Vec<_>>>()?;
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "qds"));
        Ok(paths)
    };
    let store = Store::open_with(&path, StoreOptions::new().keep_log(u64::MAX))?;
    store.fold()?;
    let first_version = store.version();
    let old = snapshots()?.pop().context("the store has no snapshot")?;
    fs::hard_link(&old, folder.join(OLD_SNAPSHOT))?;

    let mut source = Source::new(seed + 1);
    let mut quads = Vec::new();
    while old.exists() {
        if quads.is_empty() {
            quads = source.new_quads(&store.read())?;
        }
        commit_each(&store, quads.pop().as_slice())?;
    }
    let commits = store.version() - first_version;
    store.close()?;
    snapshots()?.iter().try_for_each(fs::remove_file)?;
    fs::hard_link(folder.join(OLD_SNAPSHOT), old)?;
    Ok([("commits".into(), commits as f64)].into())
}
