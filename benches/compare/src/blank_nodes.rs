//! Isomorphism and RDFC-1.0: a file beside oxrdf, and regular graphs.

use std::io;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use fastrand::Rng;
use measuring::measure::{Figures, medians, time};
use measuring::output;
use measuring::ratios::{self, Ratio};
use oxrdf::dataset::{CanonicalizationAlgorithm, CanonicalizationHashAlgorithm};
use quadrille::{Budget, Dataset, Format, HashAlgorithm, Quad, Term, vocab::rdf};
use serde::{Deserialize, Serialize};
use test_support::graphs::{self, Arcs, both_ways};

use crate::worker::Work;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// An RDF file with blank nodes
    file: PathBuf,
    /// Take the median of this many rounds
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    #[command(flatten)]
    json: output::Json,
}

pub(crate) fn run(Options { file, rounds, json }: &Options) -> Result<()> {
    let ours = Job::Quadrille { file: file.clone(), rounds: *rounds }.timed()?;
    let theirs = Job::Oxrdf { file: file.clone(), rounds: *rounds }.timed()?;
    let mut ratios = Vec::new();
    for (name, &ours) in &ours {
        let title = format!("{name}, against oxrdf");
        ratios.push(Ratio::of_costs(&title, "ms", ours, theirs[name]));
    }
    let regular = Job::Regular { rounds: *rounds }.timed()?;

    println!("{}\n", output::machine());
    ratios::print(&ratios);
    let mut rows = vec![vec!["Isomorphism of".to_owned(), "ms".to_owned()]];
    rows.extend(regular.iter().map(|(name, &millis)| vec![name.clone(), output::figure(millis)]));
    output::print_table(&rows);
    json.write(&serde_json::json!({ "ratios": ratios, "regular_ms": regular }))
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Job {
    Quadrille { file: PathBuf, rounds: u16 },
    Oxrdf { file: PathBuf, rounds: u16 },
    Regular { rounds: u16 },
}

impl Work for Job {
    const SUITE: &str = "blank-nodes";

    type Answer = Figures;

    fn run(self) -> Result<Figures> {
        // Each import gives the blank nodes other labels.
        let import = |file: &PathBuf| {
            let mut data = Dataset::new();
            data.import_path(file).map(|_| data)
        };
        let figures = |isomorphism: f64, rdfc: f64| {
            Figures::from([
                ("Isomorphism".into(), isomorphism / 1e6),
                ("RDFC-1.0".into(), rdfc / 1e6),
            ])
        };
        match self {
            Self::Quadrille { file, rounds } => {
                let (a, b) = (import(&file)?, import(&file)?);
                medians(rounds, || {
                    let (isomorphism, same) = time(|| a.is_isomorphic(&b));
                    ensure!(same?, "two imports of one file differ");
                    // oxrdf only relabels. This also sorts and prints the canonical N-Quads.
                    let canonical = || a.canonicalize(HashAlgorithm::Sha256, Budget::default());
                    let (rdfc, written) = time(|| canonical()?.write(io::sink()));
                    written?;
                    Ok(figures(isomorphism, rdfc))
                })
            }
            Self::Oxrdf { file, rounds } => {
                let (a, b) = (to_oxrdf(&import(&file)?)?, to_oxrdf(&import(&file)?)?);
                medians(rounds, || {
                    let (mut a, mut b, mut c) = (a.clone(), b.clone(), a.clone());
                    let (isomorphism, same) = time(|| {
                        a.canonicalize(CanonicalizationAlgorithm::Unstable);
                        b.canonicalize(CanonicalizationAlgorithm::Unstable);
                        a == b
                    });
                    ensure!(same, "oxrdf finds that two imports of one file differ");
                    let hash_algorithm = CanonicalizationHashAlgorithm::Sha256;
                    let (rdfc, ()) = time(|| {
                        c.canonicalize(CanonicalizationAlgorithm::Rdfc10 { hash_algorithm })
                    });
                    Ok(figures(isomorphism, rdfc))
                })
            }
            Self::Regular { rounds } => regular(rounds),
        }
    }
}

fn to_oxrdf(data: &Dataset) -> Result<oxrdf::Dataset> {
    let mut text = Vec::new();
    data.export(&mut text, Format::NQuads)?;
    Ok(oxttl::NQuadsParser::new().for_slice(&text).collect::<Result<_, _>>()?)
}

fn shuffled(arcs: &Arcs, seed: u64) -> Result<Dataset> {
    let mut arcs = arcs.clone();
    Rng::with_seed(seed).shuffle(&mut arcs);
    let node = |number: usize| Term::blank_node(format!("s{seed}n{number}"));
    let quads = arcs.into_iter().map(|(a, b)| Ok(Quad::new(node(a)?, rdf::REST, node(b)?)));
    let mut data = Dataset::new();
    data.try_extend(quads.collect::<Result<Vec<_>>>()?)?;
    Ok(data)
}

fn regular(rounds: u16) -> Result<Figures> {
    use graphs::{binary_tree, chain, clique, cycles, grid, hypercube, latin_square, paley, rook};
    let cases = [
        ("A list of 100,000", chain(100_000), None),
        ("A cycle of 100,000", cycles(1, 100_000), None),
        ("A cycle of 50,000, both ways", both_ways(cycles(1, 50_000)), None),
        ("A cycle of 100,000 and two of 50,000", cycles(1, 100_000), Some(cycles(2, 50_000))),
        ("A grid of 200 by 200", grid(200, false), None),
        ("A torus of 100 by 100", grid(100, true), None),
        ("A clique of 300", clique(300), None),
        ("A binary tree of 65,535", binary_tree(65_535), None),
        ("A hypercube of 1,024", hypercube(10), None),
        ("The Paley graph of 197", paley(197), None),
        ("The rook's graph of 144", rook(12), None),
        ("The rook's graph of 16 and Shrikhande's", rook(4), Some(graphs::shrikhande())),
        ("A Latin square graph of 100", latin_square(10, |row, column| (row + column) % 10), None),
        ("100,000 identical pairs", cycles(100_000, 2), None),
    ];
    let mut figures = Figures::new();
    for (name, arcs, other) in cases {
        let (a, b) = (shuffled(&arcs, 1)?, shuffled(other.as_ref().unwrap_or(&arcs), 2)?);
        figures.extend(medians(rounds, || {
            let (nanos, same) = time(|| a.is_isomorphic(&b));
            ensure!(same? == other.is_none(), "wrong answer: {name}");
            Ok(Figures::from([(name.into(), nanos / 1e6)]))
        })?);
    }
    Ok(figures)
}
