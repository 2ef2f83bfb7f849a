//! The lines of the comparison, their targets, and their Markdown.

use std::collections::BTreeMap;

use serde::Serialize;

use super::job::Findings;
use super::plan::{Prepared, SCANS};
use super::stores::Store;
use crate::measure::{geometric_mean, median};
use crate::output::{figure, print_table, verdict, whole};
use crate::shape::Shape;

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
    pub(super) target: Option<f64>,
    met: Option<bool>,
}

impl Line {
    fn new(measure: &str, unit: &'static str, samples: BTreeMap<Store, Vec<f64>>) -> Self {
        let medians: BTreeMap<_, _> = samples.iter().map(|(&s, all)| (s, median(all))).collect();
        let rivals = medians.iter().filter(|(s, _)| !matches!(s, Store::Quadrille | Store::Hdt));
        let best = rivals.map(|(_, &value)| value).reduce(f64::min);
        let ratio = best.zip(medians.get(&Store::Quadrille)).map(|(best, ours)| best / ours);
        Self { measure: measure.into(), unit, medians, samples, ratio, target: None, met: None }
    }

    fn target(self, target: f64) -> Self {
        Self { target: Some(target), met: self.ratio.map(|ratio| ratio >= target), ..self }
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
            line("Heap after import", "B/quad", "heap").target(5.0),
            line("Heap after shuffled inserts", "B/quad", "heap after inserts").target(3.0),
            line("Import of N-Quads", "ns/quad", "import").target(5.0),
            versus("Import, Quadrille on one thread", "import on one thread", "import"),
            line("Import of Turtle", "ns/triple", "turtle").target(1.5),
            versus("Snapshot load, against import", "snapshot", "import").target(25.0),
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
                lines.push(Line::new(&format!("Scan `{name}`"), "ns/match", samples).target(3.0));
            }
            let matches = whole(matches(Store::Quadrille));
            let title = format!("`{name}` (probes: {}, matches: {matches})", whole(probes));
            shapes.push(line(&title, "ns/probe", &name).target(1.0));
        }
        if shapes.len() == Shape::all().count() {
            lines.extend(summarize(&shapes));
        }

        lines.extend([
            line("Single insert", "ns", "insert").target(1.5),
            line("Single remove", "ns", "remove").target(1.5),
            line("Count of over 10,000 matches", "ns", "count").target(100.0),
            line("Subjects common to two groups", "ns", "intersect").target(50.0),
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
    let mean = Line { ratio: Some(geometric_mean(&ratios)), ..mean }.target(2.0);
    [mean].into_iter().chain(worst).collect()
}

fn print(lines: &[Line]) {
    let mut stores: Vec<_> = lines.iter().flat_map(|line| line.medians.keys()).collect();
    stores.sort();
    stores.dedup();
    let names = stores.iter().map(|store| store.name());
    let head = ["Measure", "Unit"].into_iter().chain(names).chain(["Ratio", "Target", "Met"]);
    let mut rows = vec![head.map(String::from).collect()];
    for line in lines {
        let mut row = vec![Some(line.measure.clone()), Some(line.unit.into())];
        row.extend(stores.iter().map(|store| line.medians.get(store).copied().map(figure)));
        row.push(line.ratio.map(|ratio| figure(ratio) + "×"));
        row.push(line.target.map(|target| format!("{target}×")));
        row.push(line.met.map(|met| verdict(met).into()));
        rows.push(row.into_iter().map(Option::unwrap_or_default).collect());
    }
    print_table(&rows);
}
