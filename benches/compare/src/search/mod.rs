//! The indexes of text and of values: beside sparq and SQLite's FTS5, at scale, and under writes.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use fastrand::Rng;
use measuring::measure::{Figures, medians, time};
use measuring::output;
use measuring::ratios::{Ratio, report};
use quadrille::sparql::{Query, ResultsFormat};
use quadrille::{Dataset, Format, Pattern, Position, Quad, Term, vocab::rdf};
use test_support::generate::nquads;

use crate::python::peer;

const SEARCHES: usize = 300;
const PREFIX: &str = "a prefix";
const MEBIBYTE: f64 = (1 << 20) as f64;

/// The words of some searches, by their kind.
type Searches = BTreeMap<&'static str, Vec<Vec<String>>>;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Files of RDF to search
    corpora: Vec<PathBuf>,
    /// A Python with sparq-rdf
    #[arg(long, default_value = "python3")]
    python: PathBuf,
    /// Also measure on this many generated quads, and on a tenth of that
    #[arg(long)]
    scale: Option<usize>,
    /// Take the median of this many rounds. A peer is run once
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    #[command(flatten)]
    json: output::Json,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let mut ratios = Vec::new();
    for path in &options.corpora {
        ratios.extend(beside_peers(path, options)?);
    }
    if let Some(quads) = options.scale {
        ratios.extend(at_scale(quads, options.rounds)?);
    }
    report(&ratios, &options.json)
}

fn beside_peers(path: &Path, options: &Options) -> Result<Vec<Ratio>> {
    let name = path.file_name().unwrap_or_default().display();
    let mut source = Dataset::new();
    source.import_path(path)?;
    // sparq searches only the default graph.
    let mut data = Dataset::new();
    data.try_extend(source.iter().map(|it| Quad::new(it.subject, it.predicate, it.object)))?;
    let objects = data.terms(Position::Object, Pattern::any());
    let strings = Vec::from_iter(objects.iter().filter_map(|term| <&str>::try_from(term).ok()));
    let searches = draw_searches(&strings);

    let folder = tempfile::tempdir()?;
    let triples = folder.path().join("data.nt");
    let work = folder.path().join("work.json");
    data.export_path(&triples)?;
    fs::write(&work, serde_json::json!({ "strings": strings, "searches": searches }).to_string())?;

    let ours = medians(options.rounds, || search(data.clone(), &searches))?;
    let mut ratios = Vec::new();
    for other in ["sparq", "FTS5"] {
        let script = include_str!("text_peers.py");
        for (measure, theirs) in
            peer(&options.python, script, other, [&triples, &work])?.iter().flatten()
        {
            let unit = match measure.as_str() {
                "build" => "ms",
                "memory" => "MiB",
                _ => "µs",
            };
            let title = format!("{name}: {measure}, against {other}");
            ratios.push(Ratio::of_costs(&title, unit, ours[measure], *theirs));
        }
    }
    let mut quads = Vec::from_iter(source.iter().map(Quad::from));
    Rng::with_seed(1).shuffle(&mut quads);
    let costs = medians(options.rounds, || insert(&quads))?;
    let title = format!("{name}: a single insert with both indexes, against none");
    ratios.push(Ratio::of_costs(&title, "ns", costs["with"], costs["without"]));
    Ok(ratios)
}

/// Words of the data, each as likely as it is common.
fn draw_searches(strings: &[&str]) -> Searches {
    let mut random = Rng::with_seed(1);
    let is_plain = |word: &&str| word.len() > 2 && word.bytes().all(|it| it.is_ascii_alphabetic());
    let texts = strings.iter().map(|text| Vec::from_iter(text.split(' ').filter(is_plain)));
    let mut searches = Searches::new();
    for mut words in random.choose_multiple(texts.filter(|words| words.len() > 1), SEARCHES) {
        random.shuffle(&mut words);
        for (kind, sought) in
            [("one word", &words[..1]), ("two words", &words[..2]), (PREFIX, &[&words[0][..3]])]
        {
            searches.entry(kind).or_default().push(sought.iter().map(|&it| it.into()).collect());
        }
    }
    searches
}

fn search(mut data: Dataset, searches: &Searches) -> Result<Figures> {
    let before = data.stats().dictionary_bytes;
    let (build, ()) = time(|| data.index_text());
    let memory = (data.stats().dictionary_bytes - before) as f64 / MEBIBYTE;
    let mut figures = Figures::from([("build".into(), build / 1e6), ("memory".into(), memory)]);
    for (&kind, all) in searches {
        let one = |words: &Vec<String>| {
            let search = data.search(&words.join(" "))?;
            let hits = if kind == PREFIX { search.as_you_type() } else { search }.top(10);
            ensure!(!hits.is_empty(), "{words:?} finds nothing");
            Ok(())
        };
        let (nanos, done) = time(|| all.iter().try_for_each(one));
        done?;
        figures.insert(kind.into(), nanos / 1e3 / all.len() as f64);
    }
    Ok(figures)
}

/// Inserts the last twentieth of some quads, one by one, into the rest.
fn insert(quads: &[Quad]) -> Result<Figures> {
    let (new, old) = quads.split_at(quads.len() / 20);
    let mut figures = Figures::new();
    for name in ["without", "with"] {
        let mut data = Dataset::new();
        data.try_extend(old)?;
        if name == "with" {
            data.index_text();
            data.index_values();
        }
        let (nanos, done) = time(|| new.iter().try_for_each(|quad| data.insert(quad).map(drop)));
        done?;
        figures.insert(name.into(), nanos / new.len() as f64);
    }
    Ok(figures)
}

fn at_scale(quads: usize, rounds: u16) -> Result<Vec<Ratio>> {
    let small = generated(quads / 10, rounds)?;
    let large = generated(quads, rounds)?;
    let line = |title: &str, own: &str, other: f64| Ratio::of_costs(title, "µs", large[own], other);
    Ok(vec![
        line("The slowest prefix of two letters, against a scan", "prefix", large["scan"]),
        line("A narrow range, against a tenth of the data", "range", small["range"]),
        line("A narrow range, against no index", "range", large["range without"]),
        line("ORDER BY with LIMIT, against no index", "first", large["first without"]),
    ])
}

/// Generated records, and a distinct number for every fourth quad.
fn generated(quads: usize, rounds: u16) -> Result<Figures> {
    let numbers = quads / 4;
    let mut plain = Dataset::new();
    plain.import(nquads(quads - numbers, 1).as_bytes(), Format::NQuads)?;
    let first = 1_000_000;
    for number in test_support::permutation(numbers, 1) {
        plain.insert(Quad::new(
            Term::iri(format!("urn:{number}"))?,
            rdf::VALUE,
            first + number as i64,
        ))?;
    }
    let mut fast = plain.clone();
    fast.index_text();
    fast.index_values();
    let latest =
        Query::parse(&format!("SELECT * {{ ?s {} ?v }} ORDER BY DESC(?v) LIMIT 10", rdf::VALUE))?;
    let mut random = Rng::with_seed(1);
    medians(rounds, || {
        let mut figures = Figures::new();
        for (suffix, data, ranges) in [("", &fast, 1000), (" without", &plain, 1)] {
            let starts =
                Vec::from_iter((0..ranges).map(|_| first + random.i64(0..numbers as i64 - 20)));
            let is_right =
                |&start: &i64| data.subjects_in(rdf::VALUE, start..start + 20).len() == 20;
            let (nanos, are_right) = time(|| starts.iter().all(is_right));
            ensure!(are_right, "a range has the wrong size");
            figures.insert(format!("range{suffix}"), nanos / 1e3 / f64::from(ranges));
            let (nanos, done) =
                time(|| data.query(&latest)?.write(std::io::sink(), ResultsFormat::Tsv));
            done?;
            figures.insert(format!("first{suffix}"), nanos / 1e3);
        }
        let micros = |data: &Dataset, prefix: &str| {
            let search = data.search(prefix)?.as_you_type();
            anyhow::Ok(time(|| search.top(10)).0 / 1e3)
        };
        let symbols = || ('a'..='z').chain('0'..='9');
        let mut slowest: f64 = 0.0;
        for prefix in symbols().flat_map(|a| symbols().map(move |b| format!("{a}{b}"))) {
            slowest = slowest.max(micros(&fast, &prefix)?);
        }
        figures.insert("prefix".into(), slowest);
        figures.insert("scan".into(), micros(&plain, "ab")?);
        Ok(figures)
    })
}
