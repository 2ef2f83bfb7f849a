//! The server beside oxigraph's, and JSON-LD's compaction and framing beside jsonld.js and PyLD.

mod client;
mod styles;

use std::net::{SocketAddr, TcpListener};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use measuring::measure::time;
use measuring::output;
use measuring::ratios::{Ratio, report};
use quadrille::{Dataset, Pattern, Position};

use client::Client;

const CLIENTS: usize = 8;
const RUN_TIME: Duration = Duration::from_secs(3);
const START_TIME: Duration = Duration::from_secs(120);
const TOKEN: &str = "for-this-benchmark-only";
/// It takes longer than a run does.
const LONG_QUERY: &str =
    "ASK { ?a ?b ?c . ?d ?e ?f FILTER (STRLEN(STR(?c)) + STRLEN(STR(?f)) < 0) }";

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A file of triples
    corpus: PathBuf,
    /// A release build of the `quadrille` command
    #[arg(long)]
    command: PathBuf,
    /// oxigraph's command
    #[arg(long, default_value = "oxigraph")]
    oxigraph: PathBuf,
    /// A Python with PyLD. Node must find jsonld.js, by NODE_PATH or otherwise
    #[arg(long, default_value = "python3")]
    python: PathBuf,
    #[command(flatten)]
    json: output::Json,
}

/// A server on the loopback, which ends when this is dropped.
struct Server {
    process: Child,
    address: SocketAddr,
}

impl Server {
    /// The command's last argument is the option that takes the address.
    fn start(command: &mut Command) -> Result<Self> {
        let address = TcpListener::bind("127.0.0.1:0")?.local_addr()?;
        command.arg(address.to_string()).env("QUADRILLE_TOKEN", TOKEN);
        let process = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn();
        let server = Self { process: process.with_context(|| format!("{command:?}"))?, address };
        let start = Instant::now();
        while Client::new(address).is_err() {
            ensure!(start.elapsed() < START_TIME, "{command:?} does not listen");
            thread::sleep(Duration::from_millis(50));
        }
        Ok(server)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let mut data = Dataset::new();
    data.import_path(&options.corpus)?;
    let subjects = data.terms(Position::Subject, Pattern::any());
    let iris = Rng::with_seed(1).choose_multiple(subjects.iter().filter(|it| it.is_iri()), 10_000);
    let queries =
        Vec::from_iter(iris.iter().map(|iri| format!("SELECT * {{ {iri} ?p ?o }} LIMIT 20")));
    let folder = tempfile::tempdir()?;
    let triples = folder.path().join("data.nt");
    data.export_path(&triples)?;

    // Both keep the data in a folder of their own.
    let store = folder.path().join("quadrille");
    let import = Command::new(&options.command)
        .arg("import")
        .arg(&triples)
        .arg("--store")
        .arg(&store)
        .output()?;
    let other = folder.path().join("oxigraph");
    let load = Command::new(&options.oxigraph)
        .args(["load", "--file"])
        .arg(&triples)
        .arg("--location")
        .arg(&other)
        .output()?;
    let optimize =
        Command::new(&options.oxigraph).args(["optimize", "--location"]).arg(&other).output()?;
    ensure!(
        [import, load, optimize].iter().all(|it| it.status.success()),
        "the data cannot be loaded"
    );
    let theirs = {
        let server = Server::start(
            Command::new(&options.oxigraph).args(["serve", "--location"]).arg(&other).arg("--bind"),
        )?;
        rate(&server, "/query", &queries)?
    };
    let server = Server::start(
        Command::new(&options.command).args(["serve", "--store"]).arg(&store).arg("--listen"),
    )?;
    let ours = rate(&server, "/sparql", &queries)?;
    let alone = slow_end(&server, &queries)?;
    let crowded = crowded(&server, || slow_end(&server, &queries))?;
    drop(server);

    let mut ratios = vec![
        Ratio::of_rates(
            "Small queries from eight clients, against oxigraph",
            "a second",
            ours,
            theirs,
        ),
        Ratio::of_costs(
            "The 99th percentile beside a long query and a writer, against alone",
            "µs",
            crowded,
            alone,
        ),
    ];
    ratios.extend(styles::run(&data, &options.python, folder.path())?);
    report(&ratios, &options.json)
}

/// The microseconds of each query that one client asks in a run.
fn ask_on(server: &Server, path: &str, queries: &[String]) -> Result<Vec<f64>> {
    let mut client = Client::new(server.address)?;
    let mut random = Rng::new();
    let mut times = Vec::new();
    let start = Instant::now();
    while start.elapsed() < RUN_TIME {
        let query = &queries[random.usize(..queries.len())];
        let (nanos, answer) = time(|| client.post(path, "query", query));
        ensure!(answer?.contains("\"value\""), "{query} has no row");
        times.push(nanos / 1e3);
    }
    Ok(times)
}

/// The better of two runs, of which the first warms the caches.
fn rate(server: &Server, path: &str, queries: &[String]) -> Result<f64> {
    let run = || {
        thread::scope(|scope| {
            let clients = [(); CLIENTS].map(|()| scope.spawn(|| ask_on(server, path, queries)));
            let counts = clients.map(|client| Ok(client.join().expect("no client panics")?.len()));
            counts.into_iter().sum::<Result<usize>>()
        })
    };
    Ok(run()?.max(run()?) as f64 / RUN_TIME.as_secs_f64())
}

fn slow_end(server: &Server, queries: &[String]) -> Result<f64> {
    let mut times = ask_on(server, "/sparql", queries)?;
    times.sort_by(f64::total_cmp);
    Ok(times[times.len() * 99 / 100])
}

/// Measures while a long query runs, and a writer commits as fast as it can.
fn crowded(server: &Server, measure: impl FnOnce() -> Result<f64>) -> Result<f64> {
    let mut long = Client::new(server.address)?;
    long.send("/sparql", "query", LONG_QUERY)?;
    let is_done = AtomicBool::new(false);
    thread::scope(|scope| {
        let writer = scope.spawn(|| {
            let mut client = Client::new(server.address)?;
            (0..).take_while(|_| !is_done.load(Ordering::Relaxed)).try_for_each(|number: u64| {
                client
                    .post(
                        "/sparql",
                        "update",
                        &format!("INSERT DATA {{ <urn:s> <urn:p> {number} }}"),
                    )
                    .map(drop)
            })
        });
        let figure = measure();
        is_done.store(true, Ordering::Relaxed);
        writer.join().expect("the writer does not panic")?;
        ensure!(long.is_waiting()?, "the long query has ended");
        figure
    })
}
