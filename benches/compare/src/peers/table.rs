//! The lines of the comparison, and their Markdown.

use std::collections::BTreeMap;

use measuring::measure::{geometric_mean, median};
use measuring::output::{figure, print_table, whole};
use serde::Serialize;
use test_support::shape::Shape;

use super::job::Findings;
use super::plan::{Prepared, SCANS};
use super::stores::Store;

#[derive(Serialize)]
pub(super) struct Table {
    pub(super) input: String,
    pub(super) quads: usize,
    pub(super) lines: Vec<Line>,
    shapes: Vec<Line>,
}

#[derive(Clone, Serialize)]
pub(super) struct Line {
    pub(super) measure: String,
    unit: &'static str,
    medians: BTreeMap<Store, f64>,
    samples: BTreeMap<Store, Vec<f64>>,
    /// The best peer's figure over Quadrille's: above 1, Quadrille is ahead.
    pub(super) ratio: Option<f64>,
}

impl Line {
    fn new(measure: &str, unit: &'static str, samples: BTreeMap<Store, Vec<f64>>) -> Self {
        let medians: BTreeMap<_, _> = samples.iter().map(|(&s, all)| (s, median(all))).collect();
        let rivals = medians.iter().filter(|(s, _)| !matches!(s, Store::Quadrille | Store::Hdt));
        let best = rivals.map(|(_, &value)| value).reduce(f64::min);
        let ratio = best.zip(medians.get(&Store::Quadrille)).map(|(best, ours)| best / ours);
        Self { measure: measure.into(), unit, medians, samples, ratio }
    }
}

impl Table {
    pub(super) fn new(input: &str, prepared: &Prepared, found: &BTreeMap<Store, Findings>) -> Self {
        // Quadrille's samples of one measure, beside the peers' samples of another.
        let against = |ours: &str, theirs: &str| -> BTreeMap<Store, Vec<f64>> {
            let of = |(&store, findings): (&Store, &Findings)| {
                let measure = if store == Store::Quadrille { ours } else { theirs };
                Some((store, findings.best(measure)?.1.to_vec()))
            };
            let all: BTreeMap<_, _> = found.iter().filter_map(of).collect();
            if ours == theirs || all.contains_key(&Store::Quadrille) { all } else { [].into() }
        };
        let line =
            |title: &str, unit, measure: &str| Line::new(title, unit, against(measure, measure));
        let versus = |title, ours, theirs| Line::new(title, "ns/quad", against(ours, theirs));

        let mut lines = vec![
            line("Heap after import", "B/quad", "heap"),
            line("Heap after shuffled inserts", "B/quad", "heap after inserts"),
            line("Import of N-Quads", "ns/quad", "import"),
            versus("Import, Quadrille on one thread", "import on one thread", "import"),
            line("Import of Turtle", "ns/triple", "turtle"),
            line("Import of JSON-LD", "ns/quad", "json-ld"),
            line("Peak heap of an import of N-Quads", "B/quad", "peak of import"),
            line("Peak heap of an import of JSON-LD", "B/quad", "peak of json-ld"),
            versus("Snapshot load, against import", "snapshot", "import"),
        ];
        if found.contains_key(&Store::Oxttl) {
            lines.insert(4, versus("Import, against parsing alone", "import", "parse"));
        }

        let mut shapes = Vec::new();
        for read in &prepared.plan.reads {
            let name = read.kind.measure();
            let Some(shape) = Shape::all().find(|shape| shape.to_string() == name) else {
                continue;
            };
            let probes = read.probes.lines().count();
            let matches = |store| prepared.expected(store)[&name];
            if SCANS.contains(&shape) {
                let mut samples = against(&name, &name);
                for (&store, samples) in &mut samples {
                    samples.iter_mut().for_each(|it| *it *= probes as f64 / matches(store) as f64);
                }
                lines.push(Line::new(&format!("Scan `{name}`"), "ns/match", samples));
            }
            let matches = whole(matches(Store::Quadrille));
            let title = format!("`{name}` (probes: {}, matches: {matches})", whole(probes));
            shapes.push(line(&title, "ns/probe", &name));
        }
        if shapes.len() == Shape::all().count() {
            lines.extend(summarize(&shapes));
        }

        lines.extend([
            line("`contains`, of a quad that is there", "ns", "present"),
            line("`contains`, of one that is not", "ns", "absent"),
            line("Filling by single inserts, with lookups", "ns/quad", "fill"),
            line("Single insert", "ns", "insert"),
            line("Single remove", "ns", "remove"),
            line("20 quads: time to build and drop", "ns", "small time"),
            line("20 quads: heap", "B", "small heap"),
            line("Count of over 10,000 matches", "ns", "count"),
            line("Subjects common to two groups", "ns", "intersect"),
        ]);
        lines.retain(|line| !line.medians.is_empty());
        Self { input: input.into(), quads: prepared.plan.quads, lines, shapes }
    }

    pub(super) fn print(&self) {
        println!("### {}: {} quads\n", self.input, whole(self.quads));
        [&self.lines, &self.shapes]
            .into_iter()
            .filter(|it| !it.is_empty())
            .for_each(|it| print(it));
    }
}

/// The mean's ratio is against the best peer of each shape, which is harder than any one peer.
fn summarize(shapes: &[Line]) -> Vec<Line> {
    let mean_of = |store: &Store| {
        let medians: Vec<_> = shapes.iter().map(|shape| shape.medians[store]).collect();
        (*store, vec![geometric_mean(&medians)])
    };
    let means = shapes[0].medians.keys().map(mean_of).collect();
    let mean = Line::new("16 shapes, geometric mean", "ns/probe", means);
    let Some(ratios) = shapes.iter().map(|shape| shape.ratio).collect::<Option<Vec<_>>>() else {
        return vec![mean];
    };
    let worst = shapes.iter().zip(&ratios).min_by(|a, b| a.1.total_cmp(b.1));
    let worst = worst.map(|(it, _)| Line { measure: "16 shapes, the worst".into(), ..it.clone() });
    let mean = Line { ratio: Some(geometric_mean(&ratios)), ..mean };
    [mean].into_iter().chain(worst).collect()
}

fn print(lines: &[Line]) {
    let mut stores: Vec<_> = lines.iter().flat_map(|line| line.medians.keys()).collect();
    stores.sort();
    stores.dedup();
    let names = stores.iter().map(|store| store.name());
    let head = ["Measure", "Unit"].into_iter().chain(names).chain(["Ratio"]);
    let mut rows = vec![head.map(String::from).collect()];
    for line in lines {
        let mut row = vec![Some(line.measure.clone()), Some(line.unit.into())];
        row.extend(stores.iter().map(|store| line.medians.get(store).copied().map(figure)));
        row.push(line.ratio.map(|ratio| figure(ratio) + "×"));
        rows.push(row.into_iter().map(Option::unwrap_or_default).collect());
    }
    print_table(&rows);
}
