//! Criterion benchmarks of the main operations, on seeded generated data.

mod people;

use std::hint::black_box;
use std::time::Duration;

use criterion::{BatchSize, Criterion, Throughput, criterion_group, criterion_main};
use quadrille::{Dataset, Format, ImportOptions, Quad, Result, TermRef};
use test_support::generate;
use test_support::shape::{Shape, Tally};

const QUADS: usize = 200_000;
const SEED: u64 = 1;
/// The most probes of a shape, and the number of matches after which it gets no more.
const PROBES: usize = 10_000;
const MATCHES: usize = 200_000;
const WRITES: usize = 10_000;

fn import(text: &str, options: impl Into<ImportOptions<'static>>) -> Dataset {
    let mut data = Dataset::new();
    data.import(text.as_bytes(), options.into().keep_labels()).expect("valid data");
    data
}

/// The quads of a document, by a stride that is prime to their number and so scatters them.
fn scattered(text: &str) -> Vec<Quad> {
    let lines: Vec<_> = text.lines().collect();
    (0..QUADS).map(|at| lines[at * 7_919 % QUADS].parse().expect("a valid quad")).collect()
}

fn documents(criterion: &mut Criterion) {
    let nquads = generate::nquads(QUADS, SEED);
    let data = import(&nquads, Format::NQuads);
    let (mut trig, mut snapshot) = (Vec::new(), Vec::new());
    data.export(&mut trig, Format::TriG).expect("an export to memory");
    data.save_to(&mut snapshot).expect("a save to memory");
    let trig = String::from_utf8(trig).expect("UTF-8");

    let mut group = criterion.benchmark_group("document");
    group.throughput(Throughput::Elements(QUADS as u64));
    let mut bench = |name, work: &dyn Fn() -> Dataset| {
        group.bench_function(name, |b| b.iter_batched(|| (), |()| work(), BatchSize::PerIteration));
    };
    bench("import N-Quads", &|| import(&nquads, Format::NQuads));
    bench("import N-Quads on one thread", &|| {
        import(&nquads, ImportOptions::from(Format::NQuads).threads(1))
    });
    bench("import TriG", &|| import(&trig, Format::TriG));
    bench("load", &|| Dataset::load_from(&snapshot[..]).expect("a whole snapshot"));
    group.bench_function("save", |b| {
        b.iter(|| {
            snapshot.clear();
            data.save_to(&mut snapshot).expect("a save to memory");
        });
    });
}

fn writes(criterion: &mut Criterion) {
    let quads = scattered(&generate::nquads(QUADS, SEED));
    let (changed, rest) = quads.split_at(WRITES);
    // Each iteration loads its dataset: a clone would put the copying of shared parts on the clock.
    let fresh = |quads: &[Quad]| {
        let (mut data, mut snapshot) = (Dataset::new(), Vec::new());
        data.try_extend(quads).expect("valid quads");
        data.save_to(&mut snapshot).expect("a save to memory");
        move || Dataset::load_from(&snapshot[..]).expect("a whole snapshot")
    };

    let mut group = criterion.benchmark_group("write");
    group.throughput(Throughput::Elements(WRITES as u64));
    let mut bench = |name, before: &[Quad], write: fn(&mut Dataset, &Quad) -> bool| {
        let setup = fresh(before);
        let all = |data: &mut Dataset| assert!(changed.iter().all(|quad| write(data, quad)));
        group.bench_function(name, |b| b.iter_batched_ref(&setup, all, BatchSize::PerIteration));
    };
    bench("insert", rest, |data, quad| data.insert(quad).expect("a valid quad"));
    bench("remove", &quads, |data, quad| data.remove(quad));
}

fn reads(criterion: &mut Criterion) {
    let text = generate::nquads(QUADS, SEED);
    let (data, quads) = (import(&text, Format::NQuads), scattered(&text));

    let mut group = criterion.benchmark_group("read");
    for shape in Shape::all() {
        let patterns: Vec<_> = quads[..PROBES].iter().map(|quad| shape.pattern(quad)).collect();
        let (mut probes, mut matches) = (0, 0);
        while probes < PROBES && matches < MATCHES {
            matches += data.count(patterns[probes]);
            probes += 1;
        }
        let patterns = &patterns[..probes];
        group.throughput(Throughput::Elements(matches as u64));
        group.bench_function(format!("match {shape}").replace('?', "_"), |b| {
            b.iter(|| {
                let mut tally = Tally::default();
                patterns.iter().for_each(|&pattern| tally.scan(&data, pattern));
                tally
            });
        });
        group.throughput(Throughput::Elements(probes as u64));
        group.bench_function(format!("count {shape}").replace('?', "_"), |b| {
            b.iter(|| patterns.iter().map(|&it| data.count(black_box(it))).sum::<usize>());
        });
    }
}

/// Reads the same structs with serde and with lookups that are written by hand.
fn structs(criterion: &mut Criterion) {
    let (data, people) = people::generate();
    let is_same = |it| people::by_hand(&data, TermRef::from(it)).ok() == data.read_as(it).ok();
    assert!(people.iter().all(is_same));

    let mut group = criterion.benchmark_group("struct");
    group.throughput(Throughput::Elements(people.len() as u64));
    let mut bench =
        |name, read: for<'a> fn(&'a Dataset, TermRef<'_>) -> Result<people::Person<'a>>| {
            let all = || {
                people
                    .iter()
                    .for_each(|it| _ = black_box(read(&data, it.as_ref()).expect("a person")))
            };
            group.bench_function(name, |b| b.iter(all));
        };
    bench("by hand", people::by_hand);
    bench("read_as", |data, subject| data.read_as(subject));
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1));
    targets = documents, writes, reads, structs
}
criterion_main!(benches);
