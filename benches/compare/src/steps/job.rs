//! Quadrille's side of each measure.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use measuring::measure::{Figures, time};
use quadrille::entailment::{Reasoner, Regime};
use quadrille::shacl::Shapes;
use quadrille::vocab::{owl, rdf, rdfs};
use quadrille::{Dataset, Format, Pattern, Quad, Store, Term, TermRef};
use serde::{Deserialize, Serialize};
use test_support::generate::nquads;

use crate::worker::Work;

const COMMITS: usize = 2_000;
const INFERRED: &str = "urn:inferred";
const CRM: &str = "http://www.cidoc-crm.org/cidoc-crm/";

/// Core shapes that every generated record is a target of, and conforms to.
const SHAPES: &str = r#"
PREFIX : <http://data.example.org/0001/schema#> PREFIX sh: <http://www.w3.org/ns/shacl#>
PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
:Record sh:targetSubjectsOf :status ; sh:nodeKind sh:IRI ; sh:property
    [ sh:path rdf:type ; sh:minCount 1 ],
    [ sh:path :status ; sh:maxCount 1 ; sh:in (:Status0 :Status1 :Status2 :Status3) ],
    [ sh:path rdfs:label ; sh:minCount 1 ; sh:datatype rdf:langString ; sh:pattern "^\\w" ],
    [ sh:path :created ; sh:datatype xsd:date ; sh:minInclusive "1900-01-01"^^xsd:date ],
    [ sh:path :partOf ; sh:node :Whole ] .
:Whole sh:property [ sh:path :topic ; sh:minCount 1 ] ."#;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Job {
    Validate { data: PathBuf, shapes: PathBuf },
    Enforce { quads: usize },
    Infer { data: PathBuf },
    Keep { data: PathBuf, copies: usize },
}

impl Work for Job {
    const SUITE: &str = "steps";

    type Answer = Figures;

    fn run(self) -> Result<Figures> {
        match self {
            Self::Validate { data, shapes } => once(|| {
                let shapes = Shapes::from_graph(import(&shapes)?.default_graph())?;
                Ok(shapes.validate(import(&data)?.default_graph())?.results().len())
            }),
            Self::Infer { data } => {
                let mut data = import(&data)?;
                once(|| Ok(reasoner().infer(&mut data, quadrille::GraphNameRef::Default)?))
            }
            Self::Enforce { quads } => enforce(quads),
            Self::Keep { data, copies } => keep(&import(&data)?, copies),
        }
    }
}

pub(super) fn reasoner() -> Reasoner {
    Reasoner::new(Regime::OwlRl)
}

fn import(path: &Path) -> Result<Dataset> {
    let mut data = Dataset::new();
    data.import_path(path)?;
    Ok(data)
}

/// The time of some work, what it counts, and the peak memory of the whole process.
fn once(work: impl FnOnce() -> Result<usize>) -> Result<Figures> {
    let (nanos, count) = time(work);
    let status = fs::read_to_string("/proc/self/status")?;
    let peak = status.split("VmHWM:").nth(1).and_then(|it| it.split_whitespace().next());
    let peak: f64 = peak.context("no peak is reported")?.parse()?;
    Ok([("ms".into(), nanos / 1e6), ("MiB".into(), peak / 1024.0), ("count".into(), count? as f64)]
        .into())
}

fn drawn(quads: impl Iterator<Item = Quad>) -> Vec<Quad> {
    Rng::with_seed(1).choose_multiple(quads, COMMITS)
}

fn enforce(quads: usize) -> Result<Figures> {
    let mut data = Dataset::new();
    data.import(nquads(quads, 1).as_bytes(), Format::NQuads)?;
    let mut shapes = Dataset::new();
    shapes.import(SHAPES.as_bytes(), Format::Turtle)?;
    let mut labels = drawn(data.matching(Pattern::any().predicate(rdfs::LABEL)).map(Quad::from));
    Rng::with_seed(1).shuffle(&mut labels);
    for (number, quad) in labels.iter_mut().enumerate() {
        quad.object = Term::language_literal(format!("label {number}"), "en")?;
    }
    let commit_all = |store: &Store| {
        let (nanos, done) =
            time(|| labels.iter().try_for_each(|quad| store.write(|it| it.insert(quad)).map(drop)));
        done.map(|()| nanos / 1e3 / labels.len() as f64)
    };
    let without = commit_all(&Store::from(data.clone()))?;
    let store = Store::from(data.clone());
    store.enforce(Shapes::from_graph(shapes.default_graph())?)?;
    let with = commit_all(&store)?;
    let bad = Quad { object: Term::literal("no language"), ..labels[0].clone() };
    ensure!(store.write(|it| it.insert(bad)).is_err(), "the shapes check nothing");
    Ok([("with".into(), with), ("without".into(), without)].into())
}

/// The instances, several times over with other names, and the ontology once.
fn multiplied(data: &Dataset, copies: usize) -> Result<Dataset> {
    let is_schema = |term: TermRef<'_>| term.as_iri().is_none_or(|iri| iri.starts_with(CRM));
    let mut all = data.clone();
    for copy in 1..copies {
        let renamed = |term: TermRef<'_>| match term.as_iri().filter(|_| !is_schema(term)) {
            Some(iri) => Term::iri(format!("{iri}_{copy}")).unwrap_or_else(|_| term.into()),
            None => term.into(),
        };
        let facts = data.iter().filter(|quad| !is_schema(quad.subject));
        all.try_extend(
            facts.map(|it| Quad::new(renamed(it.subject), it.predicate, renamed(it.object))),
        )?;
    }
    Ok(all)
}

fn keep(museum: &Dataset, copies: usize) -> Result<Figures> {
    let is_fact = |quad: &Quad| quad.subject.as_iri().is_some_and(|iri| !iri.starts_with(CRM));
    let mut facts = drawn(museum.iter().map(Quad::from).filter(is_fact));
    Rng::with_seed(1).shuffle(&mut facts);
    let data = multiplied(museum, copies)?;
    let graph = Term::iri(INFERRED)?;
    let mut figures = Figures::new();
    let mut copy = data.clone();
    let (afresh, inferred) = time(|| reasoner().infer(&mut copy, &graph));
    drop(copy);
    figures.insert("afresh".into(), afresh / 1e3);

    let store = Store::from(data);
    ensure!(store.keep_inferred(reasoner(), graph.clone())? == inferred?, "the two differ");
    let size = store.read().len();
    let commit = |quad: &Quad, adds: bool| {
        let (nanos, done) =
            time(|| store.write(|it| if adds { it.insert(quad) } else { Ok(it.remove(quad)) }));
        ensure!(done?, "{quad} changed nothing");
        Ok(nanos / 1e3)
    };
    for (name, adds) in [("remove", false), ("add", true)] {
        let mut times = facts.iter().map(|quad| commit(quad, adds)).collect::<Result<Vec<_>>>()?;
        times.sort_by(f64::total_cmp);
        figures.insert(format!("{name}, median"), times[times.len() / 2]);
        figures.insert(format!("{name}, 99th percentile"), times[times.len() * 99 / 100]);
    }
    ensure!(store.read().len() == size, "the inferences did not come back");

    let crm = |name: &str| Term::iri([CRM, name].concat());
    let axioms = [
        Quad::new(crm("E21_Person")?, rdfs::SUB_CLASS_OF, &graph),
        Quad::new(crm("E1_CRM_Entity")?, rdfs::SUB_CLASS_OF, &graph),
        Quad::new(crm("P2_has_type")?, owl::INVERSE_OF, &graph),
        Quad::new(crm("P106_is_composed_of")?, rdf::TYPE, owl::SYMMETRIC_PROPERTY),
    ];
    let mut slowest: f64 = 0.0;
    for axiom in axioms.iter().filter(|_| copies == 1) {
        slowest = slowest.max(commit(axiom, true)?).max(commit(axiom, false)?);
    }
    figures.insert("the slowest change of the schema".into(), slowest);
    Ok(figures)
}
