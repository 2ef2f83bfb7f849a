//! Looks for costs that grow faster than the data, or that are far above an import's.
//!
//! Each feature is timed on each of its inputs, through the library and through the command, at one
//! size and at ten times that. *Growth* is the second time over the first, so linear work shows
//! 10× and quadratic work 100×. *Imports* is the second time over that of importing the same
//! input. The library's clock starts after the import. The command's covers a whole process, and is
//! set against `quadrille stats`.

mod features;
mod inputs;
mod job;

use std::path::{self, PathBuf};

use anyhow::{Result, ensure};
use measuring::output::{self, figure, print_table, whole};
use serde::Serialize;

use features::{Feature, SOURCE};
use inputs::Input;
use job::Folder;
pub(crate) use job::Job;

/// Growth past this is more than caches and logarithms explain.
const STEEP: f64 = 15.0;
/// The growth of work that takes less than this at the larger size is mostly noise.
const NOISE_MILLIS: f64 = 2.0;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A release build of the `quadrille` command. Without it, only the library is timed
    #[arg(long, value_name = "PROGRAM")]
    command: Option<PathBuf>,
    /// The sizes. Each is timed, and so is ten times that
    #[arg(long, value_delimiter = ',', default_value = "500,10000")]
    quads: Vec<usize>,
    /// Run only the lines whose `feature/input` holds one of these texts
    #[arg(long, value_name = "TEXTS", value_delimiter = ',')]
    only: Vec<String>,
    /// How many lines each table shows
    #[arg(long, default_value_t = 20)]
    lines: usize,
    #[command(flatten)]
    json: output::Json,
}

#[derive(Serialize)]
struct Line {
    feature: String,
    input: &'static str,
    interface: &'static str,
    /// The larger size, at which `millis` and `imports` are taken.
    quads: usize,
    millis: f64,
    growth: f64,
    imports: f64,
}

#[derive(Default, Serialize)]
struct Report {
    lines: Vec<Line>,
    /// The measures that ended in an error, or passed a cap.
    failures: Vec<String>,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let features = features::all();
    let mut inputs = Vec::from_iter(features.iter().flat_map(|feature| feature.inputs));
    inputs.sort_by_key(|input| input.name);
    inputs.dedup_by_key(|input| input.name);
    let mut report = Report::default();
    for &input in inputs {
        let wanted = Vec::from_iter(features.iter().filter(|it| options.wants(it, input)));
        for &quads in options.quads.iter().filter(|_| !wanted.is_empty()) {
            eprintln!("{}, {} quads", input.name, whole(quads));
            report.measure(&wanted, input, quads, options)?;
        }
    }
    report.print(options.lines);
    options.json.write(&report)?;
    ensure!(report.failures.is_empty(), "these failed:\n{}", report.failures.join("\n"));
    Ok(())
}

impl Options {
    fn wants(&self, feature: &Feature, input: Input) -> bool {
        let name = format!("{}/{}", feature.name, input.name);
        let is_named = self.only.is_empty() || self.only.iter().any(|text| name.contains(text));
        is_named && feature.inputs.iter().any(|it| it.name == input.name)
    }
}

impl Report {
    fn measure(
        &mut self,
        features: &[&Feature],
        input: Input,
        quads: usize,
        options: &Options,
    ) -> Result<()> {
        let small = Folder::new(input, quads)?;
        let large = Folder::new(input, quads * 10)?;
        let features = features.iter().filter(|it| small.suits(it) && large.suits(it));
        let mut add = |feature: &Feature,
                       interface,
                       import: f64,
                       time: &dyn Fn(&Folder) -> Result<f64>| {
            match time(&small).and_then(|before| Ok((before, time(&large)?))) {
                Ok((before, after)) => self.lines.push(Line {
                    feature: feature.name.clone(),
                    input: input.name,
                    interface,
                    quads: quads * 10,
                    millis: after / 1e6,
                    growth: after / before,
                    imports: after / import,
                }),
                Err(error) => {
                    let place =
                        format!("{}/{}, {interface}, from {quads} quads", feature.name, input.name);
                    self.failures.push(format!("- {place}: {error:#}"));
                }
            }
        };
        let import = large.time_library(None)?;
        for feature in features.clone() {
            add(feature, "library", import, &|folder| folder.time_library(Some(feature)));
        }
        let Some(program) = &options.command else { return Ok(()) };
        let program = path::absolute(program)?;
        let import = large.time_command(&program, &["stats", SOURCE].map(String::from))?;
        for feature in features.filter(|feature| !feature.command.is_empty()) {
            add(feature, "command", import, &|folder| {
                folder.time_command(&program, &feature.command)
            });
        }
        Ok(())
    }

    fn print(&mut self, most: usize) {
        println!("{}\n", output::machine());
        self.lines.sort_by(|a, b| b.growth.total_cmp(&a.growth));
        let is_steep = |line: &&Line| line.growth > STEEP && line.millis > NOISE_MILLIS;
        let steep = Vec::from_iter(self.lines.iter().filter(is_steep));
        println!("{} of {} lines grow past {STEEP}×.\n", steep.len(), whole(self.lines.len()));
        print_lines("By growth", steep.into_iter().take(most));
        self.lines.sort_by(|a, b| b.imports.total_cmp(&a.imports));
        print_lines("By cost", self.lines.iter().take(most));
    }
}

fn print_lines<'a>(title: &str, lines: impl Iterator<Item = &'a Line>) {
    let head = [title, "Input", "Through", "Quads", "ms", "Growth", "Imports"];
    let mut rows = vec![head.map(String::from).to_vec()];
    rows.extend(lines.map(|line| {
        vec![
            line.feature.clone(),
            line.input.to_owned(),
            line.interface.to_owned(),
            whole(line.quads),
            figure(line.millis),
            figure(line.growth) + "×",
            figure(line.imports),
        ]
    }));
    print_table(&rows);
}
