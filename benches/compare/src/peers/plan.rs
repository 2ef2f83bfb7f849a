//! Draws the probes, writes the files that every store reads, and works out the counts to expect.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Result, ensure};
use fastrand::Rng;
use quadrille::{Dataset, Format, ImportOptions, Quad, QuadRef};
use serde::{Deserialize, Serialize};
use test_support::shape::Shape;

use super::rewritten::Rewriting;
use super::stores::{Store, Syntax};
use super::{Group, Options};

/// The most probes of one shape.
const PROBES: usize = 20_000;
/// A pattern with more matches than this is large.
const LARGE: usize = 10_000;
/// The most quads in one round of inserts or removals.
const WRITES: usize = 20_000;
/// The quads of a small dataset, and the most such datasets in a round.
const SMALL_QUADS: usize = 20;
const SMALL_DATASETS: usize = 2_000;

const BY_PREDICATE: Shape = Shape(0b0100);
const BY_OBJECT: Shape = Shape(0b0010);
pub(super) const GROUP: Shape = Shape(0b0110);
pub(super) const SCANS: [Shape; 4] = [BY_PREDICATE, GROUP, BY_OBJECT, Shape(0)];

/// The files beside those of [`Syntax::file`].
pub(super) mod file {
    pub(crate) const PLAN: &str = "plan.json";
    pub(crate) const SHUFFLED: &str = "shuffled.nq";
    pub(crate) const REST: &str = "rest.nq";
    pub(crate) const UNION: &str = "union.nt";
    pub(crate) const SNAPSHOT: &str = "snapshot";
}

/// What every store is asked. Quads are N-Quads, for each store to parse into its own types.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Plan {
    pub(super) quads: usize,
    pub(super) triples: usize,
    pub(super) rounds: usize,
    pub(super) reads: Vec<Read>,
    /// Batches of the quads that [`file::REST`] lacks.
    pub(super) inserts: Vec<String>,
    pub(super) removals: Vec<String>,
    /// Runs of consecutive lines from all over the input, each a small dataset.
    pub(super) small: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Read {
    pub(super) kind: Kind,
    pub(super) probes: String,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Kind {
    /// Decode the matches of each probe, in this shape.
    Scan(u8),
    /// Count the matches of each probe, in the shape at its place.
    Count(Vec<u8>),
    /// Count the subjects common to the groups of each pair of probes.
    Intersect,
    /// Ask whether each probe is there. They all are, or none is.
    Contains { present: bool },
}

impl Kind {
    pub(super) fn measure(&self) -> String {
        match self {
            Self::Scan(shape) => Shape(*shape).to_string(),
            Self::Count(_) => "count".into(),
            Self::Intersect => "intersect".into(),
            Self::Contains { present: true } => "present".into(),
            Self::Contains { present: false } => "absent".into(),
        }
    }
}

type Counts = BTreeMap<String, usize>;

pub(super) struct Prepared {
    pub(super) plan: Plan,
    exact: Counts,
    rewritten: Counts,
}

impl Prepared {
    pub(super) fn expected(&self, store: Store) -> &Counts {
        if store == Store::Oxigraph { &self.rewritten } else { &self.exact }
    }
}

pub(super) fn prepare(nquads: Vec<u8>, folder: &Path, options: &Options) -> Result<Prepared> {
    let mut data = Dataset::new();
    data.import(&nquads[..], ImportOptions::from(Format::NQuads).keep_labels())?;
    fs::write(folder.join(Syntax::NQuads.file()), &nquads)?;
    let rounds = usize::from(options.rounds);
    ensure!(data.len() >= 20 * rounds, "{} quads are too few for {rounds} rounds", data.len());

    // Sorted first, so that the probes do not depend on the order in which a dataset iterates.
    let mut quads: Vec<_> = data.iter().collect();
    quads.sort_unstable();
    Rng::with_seed(options.seed).shuffle(&mut quads);

    let mut plan = Plan { quads: data.len(), rounds, ..Plan::default() };
    plan.reads = draw_reads(&data, &quads, options);
    if options.wants(Group::Writes) {
        // Two batches a round, for the stores that have two ways to write.
        let batch = WRITES.min(quads.len() / (20 * rounds));
        let (held_out, rest) = quads.split_at(2 * rounds * batch);
        plan.inserts = held_out.chunks(batch).map(lines).collect();
        plan.removals = rest[..held_out.len()].chunks(batch).map(lines).collect();
        let held_out: HashSet<_> = held_out.iter().collect();
        write_quads(&folder.join(file::REST), data.iter().filter(|quad| !held_out.contains(quad)))?;
    }
    if options.wants(Group::Small) {
        plan.small = small_datasets(str::from_utf8(&nquads)?);
    }
    if options.wants(Group::HeapInserts) {
        write_quads(&folder.join(file::SHUFFLED), quads.iter().copied())?;
    }
    if options.wants(Group::Snapshot) {
        data.save(folder.join(file::SNAPSHOT))?;
    }
    let mut union = Dataset::new();
    let for_hdt = options.wants(Group::Heap) && options.runs(Store::Hdt);
    if for_hdt || options.wants(Group::Turtle) {
        union.try_extend(data.iter().map(|quad| QuadRef::from(quad.triple())))?;
        plan.triples = union.len();
        add_prefixes(&mut union, &quads)?;
        write_turtle(&union, &folder.join(Syntax::Turtle.file()))?;
    }
    if options.wants(Group::JsonLd) {
        let mut prefixed = data.clone();
        add_prefixes(&mut prefixed, &quads)?;
        write_json_ld(&prefixed, &folder.join(Syntax::JsonLd.file()))?;
    }
    if for_hdt {
        union.export_path(folder.join(file::UNION))?;
    }
    fs::write(folder.join(file::PLAN), serde_json::to_vec(&plan)?)?;

    let exact = expect(&plan, &data, &union, &Rewriting::default())?;
    let mut rewritten = Counts::new();
    if options.runs(Store::Oxigraph) {
        rewritten = expect(&plan, &data, &union, &Rewriting::of_oxigraph(&data)?)?;
    }
    Ok(Prepared { plan, exact, rewritten })
}

fn small_datasets(nquads: &str) -> Vec<String> {
    let all: Vec<_> = nquads.lines().collect();
    let runs = all.chunks_exact(SMALL_QUADS);
    let step = runs.len().div_ceil(SMALL_DATASETS).max(1);
    runs.step_by(step).map(lines).collect()
}

fn lines(quads: &[impl ToString]) -> String {
    quads.iter().map(|quad| quad.to_string() + "\n").collect()
}

fn write_quads<'a>(path: &Path, mut quads: impl Iterator<Item = QuadRef<'a>>) -> Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    quads.try_for_each(|quad| writeln!(file, "{quad}"))?;
    Ok(file.flush()?)
}

/// By oxttl, which writes no long strings: sophia's parser panics on some that are valid.
fn write_turtle(union: &Dataset, path: &Path) -> Result<()> {
    let mut serializer = oxttl::TurtleSerializer::new();
    for (prefix, namespace) in union.prefixes() {
        serializer = serializer.with_prefix(prefix, namespace)?;
    }
    let (mut lines, mut writer) = (Vec::new(), serializer.for_writer(Vec::new()));
    union.export(&mut lines, quadrille::Format::NTriples)?;
    for triple in oxttl::NTriplesParser::new().for_slice(&lines) {
        writer.serialize_triple(&triple?)?;
    }
    Ok(std::fs::write(path, writer.finish()?)?)
}

/// By oxjsonld, which keeps to the order of keys that its own fastest way to read needs.
fn write_json_ld(data: &Dataset, path: &Path) -> Result<()> {
    let mut serializer = oxjsonld::JsonLdSerializer::new();
    for (prefix, namespace) in data.prefixes() {
        serializer = serializer.with_prefix(prefix, namespace)?;
    }
    let mut lines = Vec::new();
    data.export(&mut lines, quadrille::ExportOptions::new().sorted())?;
    let mut writer = serializer.for_writer(Vec::new());
    for quad in oxttl::NQuadsParser::new().for_slice(&lines) {
        writer.serialize_quad(&quad?)?;
    }
    Ok(fs::write(path, writer.finish()?)?)
}

/// Names the namespaces that a sample uses most, as the author of a Turtle file would.
fn add_prefixes(data: &mut Dataset, shuffled: &[QuadRef<'_>]) -> Result<()> {
    let mut uses = HashMap::<&str, usize>::new();
    let terms = shuffled.iter().take(PROBES).flat_map(|q| [q.subject, q.predicate, q.object]);
    for iri in terms.filter_map(|term| term.as_iri()) {
        if let Some(end) = iri.rfind(['/', '#']) {
            *uses.entry(&iri[..=end]).or_default() += 1;
        }
    }
    let mut uses: Vec<_> = uses.into_iter().map(|(namespace, uses)| (uses, namespace)).collect();
    uses.sort_unstable();
    for (rank, (_, namespace)) in uses.into_iter().rev().take(50).enumerate() {
        data.set_prefix(&format!("ns{rank}"), namespace)?;
    }
    Ok(())
}

fn draw_reads(data: &Dataset, quads: &[QuadRef<'_>], options: &Options) -> Vec<Read> {
    // Each measure has its own stream, so that `--only` does not change its probes.
    let draw = |stream: u8| {
        let mut rng = Rng::with_seed(options.seed ^ ((u64::from(stream) + 1) << 56));
        (0..PROBES).map(move |_| Quad::from(quads[rng.usize(..quads.len())]))
    };
    // Objects are IRIs, which SPARQL can name and no store rewrites.
    let large = |stream, shape: Shape, most| -> Vec<Quad> {
        let mut found = Vec::new();
        for quad in draw(stream).filter(|quad| !shape.binds()[2] || quad.object.as_iri().is_some())
        {
            let is_new = found.iter().all(|other| shape.pattern(other) != shape.pattern(&quad));
            if found.len() < most && is_new && data.count(shape.pattern(&quad)) > LARGE {
                found.push(quad);
            }
        }
        found
    };

    let mut reads = Vec::new();
    for shape in Shape::all() {
        if options.wants(Group::Shapes) || options.wants(Group::Scans) && SCANS.contains(&shape) {
            let mut matches = 0;
            let within_cap = |quad: &Quad| {
                let is_first_or_within = matches == 0 || matches < options.matches;
                matches += data.count(shape.pattern(quad));
                is_first_or_within
            };
            let probes: Vec<_> = draw(shape.0).take_while(within_cap).collect();
            reads.push(Read { kind: Kind::Scan(shape.0), probes: lines(&probes) });
        }
    }
    if options.wants(Group::Contains) {
        let present: Vec<_> = draw(18).collect();
        // Every term of these is known, so no store can answer from its dictionary alone.
        let mixed =
            draw(19).zip(draw(20)).map(|(quad, other)| Quad { object: other.object, ..quad });
        let absent: Vec<_> = mixed.filter(|quad| !data.contains(quad)).collect();
        reads.push(Read { kind: Kind::Contains { present: true }, probes: lines(&present) });
        reads.push(Read { kind: Kind::Contains { present: false }, probes: lines(&absent) });
    }
    if options.wants(Group::Count) {
        let of = |shape: Shape| large(16, shape, 6).into_iter().map(move |quad| (shape.0, quad));
        let (shapes, probes): (_, Vec<_>) =
            [BY_PREDICATE, GROUP, BY_OBJECT].into_iter().flat_map(of).unzip();
        reads.push(Read { kind: Kind::Count(shapes), probes: lines(&probes) });
    }
    if options.wants(Group::Intersect) {
        let groups = large(17, GROUP, 40);
        let before = |at| groups[..at].iter().zip(std::iter::repeat(&groups[at]));
        let mut pairs: Vec<_> = (0..groups.len()).flat_map(before).map(<[_; 2]>::from).collect();
        // Disjoint groups are the easy case for bitmaps, so they serve only if no others exist.
        if pairs.iter().any(|[a, b]| common(data, a, b) > 0) {
            pairs.retain(|[a, b]| common(data, a, b) > 0);
        }
        pairs.truncate(8);
        reads.push(Read { kind: Kind::Intersect, probes: lines(pairs.as_flattened()) });
    }
    reads.retain(|read| !read.probes.is_empty());
    reads
}

pub(super) fn common(data: &Dataset, a: &Quad, b: &Quad) -> usize {
    (data.subjects(&a.predicate, &a.object) & data.subjects(&b.predicate, &b.object)).len()
}

/// The count that each measure must arrive at, in a store that rewrites terms in this way.
fn expect(plan: &Plan, data: &Dataset, union: &Dataset, rewriting: &Rewriting) -> Result<Counts> {
    let parse = |text: &str| -> Result<Vec<Quad>> {
        text.lines().map(|line| Ok(rewriting.quad(&line.parse()?))).collect()
    };
    let mut data = rewriting.dataset(data)?;
    let mut counts = Counts::new();
    for read in &plan.reads {
        let probes = parse(&read.probes)?;
        let count = |shape: u8, probe| data.count(Shape(shape).pattern(probe));
        let total = match &read.kind {
            Kind::Scan(shape) => probes.iter().map(|probe| count(*shape, probe)).sum(),
            Kind::Count(shapes) => shapes.iter().zip(&probes).map(|(s, p)| count(*s, p)).sum(),
            Kind::Contains { .. } => probes.iter().filter(|&probe| data.contains(probe)).count(),
            Kind::Intersect => probes.chunks(2).map(|two| common(&data, &two[0], &two[1])).sum(),
        };
        counts.insert(read.kind.measure(), total);
    }
    counts.insert("quads".into(), data.len());
    let mut small_quads = 0;
    for small in &plan.small {
        small_quads += Dataset::new().try_extend(parse(small)?)?;
    }
    counts.insert("small quads".into(), small_quads);
    counts.insert("triples".into(), rewriting.dataset(union)?.len());
    for quad in parse(&plan.removals.concat())? {
        data.remove(quad);
    }
    counts.insert("quads left".into(), data.len());
    Ok(counts)
}
