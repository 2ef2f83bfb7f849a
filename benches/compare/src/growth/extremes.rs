//! Data of extreme shapes, at one size and at ten times that. If the cost of one operation grows
//! tenfold too, then doing it to all of the data is quadratic. Its ratio is then 0.10×.

use std::collections::HashSet;
use std::hint::black_box;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use measuring::measure::{Figures, time};
use measuring::output::whole;
use measuring::ratios::Ratio;
use quadrille::{Dataset, ImportOptions, Pattern, Quad};
use serde::{Deserialize, Serialize};
use test_support::generate::Lines;
use test_support::shape::{Shape, Tally};

use super::{Job, Options, import_with_labels};

const PROBES: usize = 5_000;
const TIME_FOR_A_SHAPE: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Extreme {
    SubjectInGraphs,
    TripleInGraphs,
    Objects,
    Predicates,
    Sorted,
    Reversed,
}

pub(super) fn ratios(options: &Options) -> Result<Vec<Ratio>> {
    let (some, many) = (options.quads / 200, options.quads / 20);
    let cases = [
        (Extreme::SubjectInGraphs, some, format!("One subject in {} graphs", whole(some))),
        (Extreme::TripleInGraphs, some, format!("One triple in {} graphs", whole(some))),
        (Extreme::Objects, many, format!("{} objects on one subject", whole(many))),
        (Extreme::Predicates, some, format!("{} predicates", whole(some))),
        (Extreme::Sorted, many, format!("{} sorted quads", whole(many))),
        (Extreme::Reversed, many, format!("{} reversed quads", whole(many))),
    ];
    let mut ratios = Vec::new();
    for (extreme, quads, title) in cases {
        let at = |quads| Job::Extreme { extreme, quads, seed: options.seed }.medians(options);
        let (small, large) = (at(quads / 10)?, at(quads)?);
        let growth = |name: &String| large[name] / small[name];
        for operation in ["insert", "import", "match", "count", "remove", "drop_graph"] {
            // Of the eight shapes that bind the graph, the one that grows most stands for all.
            let names = large.keys().filter(|name| name.starts_with(operation));
            let name = names.max_by(|a, b| growth(a).total_cmp(&growth(b))).context(operation)?;
            let title = format!("{title}, against a tenth: {name}");
            ratios.push(Ratio::of_costs(&title, "ns", large[name], small[name]));
        }
    }
    Ok(ratios)
}

impl Extreme {
    fn lines(self, quads: usize, seed: u64) -> Vec<String> {
        let varying = |positions: [bool; 4]| {
            let line = |number: usize| {
                let iri = |(name, varies)| {
                    format!("<http://example.org/{name}/{:08}> ", if varies { number } else { 0 })
                };
                ["s", "p", "o", "g"].into_iter().zip(positions).map(iri).collect::<String>() + ".\n"
            };
            (0..quads).map(line).collect()
        };
        let sorted = || {
            let mut lines: Vec<_> = Lines::new(seed).take(quads).collect();
            lines.sort_unstable();
            lines
        };
        match self {
            Self::SubjectInGraphs => varying([false, false, true, true]),
            Self::TripleInGraphs => varying([false, false, false, true]),
            Self::Objects => varying([false, false, true, false]),
            Self::Predicates => varying([false, true, false, false]),
            Self::Sorted => sorted(),
            Self::Reversed => sorted().into_iter().rev().collect(),
        }
    }

    /// The nanoseconds of each operation, for one quad that it writes or matches.
    pub(super) fn measure(self, size: usize, seed: u64) -> Result<Figures> {
        let lines = self.lines(size, seed);
        let quads = lines.iter().map(|line| line.trim_end().parse());
        let quads: Vec<Quad> = quads.collect::<Result<_, _>>()?;
        let text = lines.concat();

        // On one thread at both sizes, since only the larger might be worth a second.
        let (import, imported) =
            time(|| import_with_labels(&text, ImportOptions::new().threads(1)));
        let mut imported = imported?;
        let mut inserted = Dataset::new();
        let (insert, result) = time(|| quads.iter().try_for_each(|q| inserted.insert(q).map(drop)));
        result?;

        let mut found = Figures::new();
        for shape in Shape::all().filter(|shape| shape.binds()[3]) {
            let mut rng = Rng::with_seed(seed + u64::from(shape.0));
            let probes: Vec<_> = (0..PROBES).map(|_| quads[rng.usize(..size)].clone()).collect();
            let patterns: Vec<_> = probes.iter().map(|quad| shape.pattern(quad)).collect();
            let scan = |pattern| {
                let mut tally = Tally::default();
                tally.scan(&imported, pattern);
                black_box(tally).matches
            };
            found.insert(format!("match `{shape}`"), per_match(&patterns, scan));
            found.insert(format!("count `{shape}`"), per_match(&patterns, |it| imported.count(it)));
        }

        let (remove, _) = time(|| quads.iter().filter(|&quad| inserted.remove(quad)).count());
        let mut seen = HashSet::new();
        let graphs: Vec<_> = quads.iter().map(|q| &q.graph).filter(|&g| seen.insert(g)).collect();
        let (drop, _) =
            time(|| graphs.iter().filter(|&&name| imported.drop_graph(name).is_some()).count());
        ensure!(inserted.is_empty() && imported.is_empty(), "quads outlived their removal");

        let all =
            [("import", import), ("insert", insert), ("remove", remove), ("drop_graph", drop)];
        found.extend(all.map(|(name, nanos)| (name.into(), nanos / size as f64)));
        Ok(found)
    }
}

/// Asks until the patterns or the time run out. The clock is read ever more rarely.
fn per_match<'a>(patterns: &[Pattern<'a>], ask: impl Fn(Pattern<'a>) -> usize) -> f64 {
    let (start, mut matches) = (Instant::now(), 0);
    for (asked, &pattern) in patterns.iter().enumerate() {
        if asked.is_power_of_two() && start.elapsed() > TIME_FOR_A_SHAPE {
            break;
        }
        matches += ask(pattern);
    }
    start.elapsed().as_nanos() as f64 / matches as f64
}
