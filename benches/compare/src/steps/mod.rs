//! Shapes and inference: once beside their peers, and at each commit.

mod job;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use measuring::measure::{Figures, medians};
use measuring::output;
use measuring::ratios::{Ratio, report};
use quadrille::files::Folder;
use quadrille::vocab::sh;
use quadrille::{Dataset, Pattern, Skolemizer};

pub(crate) use job::Job;

use crate::worker::Work;

const BRICK: [&str; 1] = ["brick"];
const BRICK_SHAPES: [&str; 2] =
    ["brick/shifty/benchmark/brick/Brick.ttl.gz", "brick/Brick/support"];
const QUDT: [&str; 2] = ["qudt/src/main/rdf/schema/shacl", "qudt/src/main/rdf/vocab"];
const MUSEUM: [&str; 2] = ["museum.nt.gz", "cidoc-crm"];

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    /// Validation beside shifty and rudof
    Shapes,
    /// A commit under shapes
    Enforced,
    /// OWL 2 RL beside sparq
    Owl,
    /// A commit with kept inferences
    Kept,
}

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The folder that has brick/, qudt/, cidoc-crm/ and museum.nt.gz
    data: PathBuf,
    /// A Python with pyshifty, pyrudof and sparq-rdf
    #[arg(long, default_value = "python3")]
    python: PathBuf,
    /// Run only these parts
    #[arg(long, value_delimiter = ',', default_value = "shapes,enforced,owl,kept")]
    only: Vec<Part>,
    /// Take the median of this many rounds. A peer is run once
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    #[command(flatten)]
    json: output::Json,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let mut suite = Suite { options, folder: folder.path(), ratios: Vec::new() };
    for part in &options.only {
        match part {
            Part::Shapes => {
                suite.validate("Brick", &suite.read(&BRICK)?, &suite.read(&BRICK_SHAPES)?)?;
                let mut core = suite.read(&QUDT[..1])?;
                core.remove_matching(Pattern::any().predicate(sh::SPARQL));
                core.remove_matching(Pattern::any().predicate(sh::TARGET));
                suite.validate("QUDT Core", &suite.read(&QUDT)?, &core)?;
            }
            Part::Enforced => suite.enforce()?,
            Part::Owl => {
                suite.infer("Brick", suite.read(&BRICK)?)?;
                suite.infer("museum", suite.read(&MUSEUM)?)?;
            }
            Part::Kept => suite.keep()?,
        }
    }
    report(&suite.ratios, &options.json)
}

struct Suite<'a> {
    options: &'a Options,
    folder: &'a Path,
    ratios: Vec<Ratio>,
}

impl Suite<'_> {
    fn read(&self, names: &[&str]) -> Result<Dataset> {
        let mut data = Dataset::new();
        for path in names.iter().map(|name| self.options.data.join(name)) {
            if path.is_dir() {
                for file in Folder::list(&path, None)?.files {
                    data.import_path(file.path)?;
                }
            } else {
                data.import_path(path)?;
            }
        }
        Ok(data)
    }

    fn write(&self, name: &str, data: &Dataset) -> Result<PathBuf> {
        let path = self.folder.join(name);
        data.export_path(&path)?;
        Ok(path)
    }

    fn peer(&self, name: &str, files: [&Path; 2]) -> Result<Option<Figures>> {
        crate::python::peer(&self.options.python, include_str!("peers.py"), name, files)
    }

    fn against(&mut self, title: &str, peer: &str, ours: &Figures, theirs: &Figures) {
        for unit in ["ms", "MiB"] {
            let title = format!("{title}, against {peer}");
            self.ratios.push(Ratio::of_costs(&title, unit, ours[unit], theirs[unit]));
        }
    }

    fn validate(&mut self, name: &str, data: &Dataset, shapes: &Dataset) -> Result<()> {
        let data = self.write("data.ttl", data)?;
        let shapes = self.write("shapes.ttl", shapes)?;
        let job = Job::Validate { data: data.clone(), shapes: shapes.clone() };
        let ours = medians(self.options.rounds, || job.timed())?;
        println!("{name}: {} results", ours["count"]);
        for peer in ["shifty", "rudof"] {
            if let Some(theirs) = self.peer(peer, [&data, &shapes])? {
                self.against(&format!("Reading and validating {name}"), peer, &ours, &theirs);
            }
        }
        Ok(())
    }

    fn enforce(&mut self) -> Result<()> {
        let costs = |quads| medians(self.options.rounds, || Job::Enforce { quads }.timed());
        let (small, large) = (costs(100_000)?, costs(1_000_000)?);
        let title = "A one-quad commit under shapes at a million quads, against";
        self.ratios.push(Ratio::of_costs(
            &format!("{title} none"),
            "µs",
            large["with"],
            large["without"],
        ));
        self.ratios.push(Ratio::of_costs(
            &format!("{title} 100,000"),
            "µs",
            large["with"],
            small["with"],
        ));
        Ok(())
    }

    fn infer(&mut self, name: &str, mut data: Dataset) -> Result<()> {
        // The two closures can then be compared by their terms.
        data.skolemize(&Skolemizer::new("https://example.org")?)?;
        let path = self.write("data.nt", &data)?;
        let ours = medians(self.options.rounds, || Job::Infer { data: path.clone() }.timed())?;
        let closure = self.folder.join("closure.nt");
        let Some(theirs) = self.peer("sparq", [&path, &closure])? else { return Ok(()) };
        self.against(&format!("OWL 2 RL of {name}"), "sparq", &ours, &theirs);

        let mut other = Dataset::new();
        other.import_path(closure)?;
        let mut all = data.clone();
        job::reasoner().tautologies().infer(&mut all, quadrille::GraphNameRef::Default)?;
        job::reasoner().infer(&mut data, quadrille::GraphNameRef::Default)?;
        println!("{name}: we infer {} triples, and sparq {}", ours["count"], theirs["count"]);
        list("Only sparq has, even if we give tautologies", &other.difference(&all));
        list("Only we have", &data.difference(&other));
        Ok(())
    }

    fn keep(&mut self) -> Result<()> {
        let data = self.write("data.nt", &self.read(&MUSEUM)?)?;
        let one = Job::Keep { data: data.clone(), copies: 1 }.timed()?;
        let ten = Job::Keep { data, copies: 10 }.timed()?;
        ensure!(one["afresh"] > 0.0, "nothing was inferred");
        for measure in [
            "add, median",
            "remove, median",
            "add, 99th percentile",
            "remove, 99th percentile",
            "the slowest change of the schema",
        ] {
            let title = format!("Kept on museum: {measure}, against");
            self.ratios.push(Ratio::of_costs(
                &format!("{title} afresh"),
                "µs",
                one[measure],
                one["afresh"],
            ));
            if measure.ends_with("median") {
                self.ratios.push(Ratio::of_costs(
                    &format!("{title} ten times the data"),
                    "µs",
                    one[measure],
                    ten[measure],
                ));
            }
        }
        Ok(())
    }
}

/// Counts some triples by their predicates, and shows one of each.
fn list(title: &str, triples: &Dataset) {
    let mut by_predicate = BTreeMap::new();
    for quad in triples {
        by_predicate.entry(quad.predicate).or_insert((0, quad)).0 += 1;
    }
    println!("  {title}: {}", triples.len());
    by_predicate.values().for_each(|(count, quad)| println!("    {count}, such as {quad}"));
}
