//! One very large dataset: imported as a stream, saved, loaded and probed.

use std::fs;
use std::io::{self, Read};

use anyhow::{Result, ensure};
use measuring::measure::{Figures, time, weigh};
use measuring::output::{figure, print_table, whole};
use peak_alloc::PeakAlloc;
use quadrille::{Dataset, Format, ImportOptions, Pattern, Quad};
use test_support::generate::Lines;
use test_support::shape::Tally;

use super::Job;
use crate::worker::Work;

const PROBES: usize = 20_000;
const GIB: f64 = (1 << 30) as f64;

/// The name of each figure, and its unit.
const LINES: [(&str, &str); 13] = [
    ("Import", "s"),
    ("Of that, making the text", "s"),
    ("Heap", "GiB"),
    ("Heap for a quad", "B"),
    ("Peak of the import", "GiB"),
    ("Save", "s"),
    ("Snapshot", "GiB"),
    ("Load", "s"),
    ("Peak of the load", "GiB"),
    ("`contains`", "ns"),
    ("The quads of a subject", "ns"),
    ("Single remove", "ns"),
    ("Single insert", "ns"),
];

/// Prints the figures of a size beside those of a tenth of it.
pub(super) fn run(quads: usize, seed: u64) -> Result<()> {
    let sizes = [quads / 10, quads];
    let [small, large] = sizes.map(|quads| Job::Scale { quads, seed }.counted());
    let found = [small?, large?];
    let head = ["Quads".to_owned(), "Unit".to_owned(), whole(sizes[0]), whole(sizes[1])];
    let mut rows = vec![head.to_vec()];
    for (name, unit) in LINES {
        let figures = found.iter().map(|found| figure(found[name]));
        rows.push([name.to_owned(), unit.to_owned()].into_iter().chain(figures).collect());
    }
    print_table(&rows);
    Ok(())
}

/// Generated N-Quads that are made as they are read. It keeps some lines, spread evenly, as probes.
struct Stream {
    lines: Lines,
    left: usize,
    probe_interval: usize,
    probes: Vec<String>,
    ready: io::Cursor<String>,
    nanos: f64,
}

impl Stream {
    fn make_more(&mut self) {
        const LINES_AT_ONCE: usize = 4096;
        let mut text = String::new();
        for line in self.lines.by_ref().take(self.left.min(LINES_AT_ONCE)) {
            text += &line;
            self.left -= 1;
            if self.left.is_multiple_of(self.probe_interval) {
                self.probes.push(line);
            }
        }
        self.ready = io::Cursor::new(text);
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.ready.position() == self.ready.get_ref().len() as u64 {
            self.nanos += time(|| self.make_more()).0;
        }
        self.ready.read(buffer)
    }
}

pub(super) fn measure(quads: usize, seed: u64) -> Result<Figures> {
    let mut stream = Stream {
        lines: Lines::new(seed),
        left: quads,
        probe_interval: quads.div_ceil(PROBES),
        probes: Vec::new(),
        ready: io::Cursor::default(),
        nanos: 0.0,
    };
    let mut data = Dataset::new();
    let options = ImportOptions::from(Format::NQuads).keep_labels();
    let (import, report) = time(|| data.import(&mut stream, options));
    ensure!(report?.quads_added == quads, "the import lost quads");
    let import_peak = PeakAlloc.peak_usage() as f64;

    let folder = tempfile::tempdir()?;
    let path = folder.path().join("scale.qds");
    let (save, saved) = time(|| data.save(&path));
    saved?;
    let heap = -weigh(|| drop(data)).0;
    PeakAlloc.reset_peak_usage();
    let (load, data) = time(|| Dataset::load(&path));
    let mut data = data?;
    let load_peak = PeakAlloc.peak_usage() as f64;

    let probes = stream.probes.iter().map(|line| line.trim_end().parse());
    let mut probes = probes.collect::<Result<Vec<Quad>, _>>()?;
    fastrand::Rng::with_seed(seed).shuffle(&mut probes);
    let each = |work: &mut dyn FnMut(&Quad) -> bool| {
        let (nanos, are_all_right) = time(|| probes.iter().all(work));
        ensure!(are_all_right, "the loaded dataset gave a wrong answer");
        Ok(nanos / probes.len() as f64)
    };
    let figures = [
        import / 1e9,
        stream.nanos / 1e9,
        heap / GIB,
        heap / quads as f64,
        import_peak / GIB,
        save / 1e9,
        fs::metadata(&path)?.len() as f64 / GIB,
        load / 1e9,
        load_peak / GIB,
        each(&mut |quad| data.contains(quad))?,
        each(&mut |quad| {
            let mut tally = Tally::default();
            tally.scan(&data, Pattern::any().subject(&quad.subject));
            std::hint::black_box(tally).matches > 0
        })?,
        each(&mut |quad| data.remove(quad))?,
        each(&mut |quad| data.insert(quad).is_ok_and(|is_new| is_new))?,
    ];
    ensure!(data.len() == quads, "the loaded dataset has {} quads", data.len());
    std::mem::forget(data);
    Ok(LINES.iter().map(|&(name, _)| name.to_owned()).zip(figures).collect())
}
