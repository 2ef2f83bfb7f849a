//! oxigraph's in-memory `Store`.
//!
//! | | Way 0 | Way 1 |
//! |---|---|---|
//! | Import | The bulk loader's defaults | A parser on each core, and small batches |
//! | Insert, remove | A transaction for each quad | One transaction around all the calls |
//! | Count, intersect | Iterators | SPARQL, which does not decode terms |
//!
//! JSON-LD is read in the streaming profile, which is the faster and relies on the order of keys.

use anyhow::{Context, Result, bail};
use measuring::measure::cores;
use oxigraph::io::{JsonLdProfile, RdfFormat};
use oxigraph::sparql::{QueryResults, SparqlEvaluator};
use oxigraph::store::{QuadIter, Store};
use oxrdf::{Quad, Term};
use test_support::shape::{Shape, Tally};

use super::{Contender, Syntax, Way, ox};
use crate::peers::plan::GROUP;

pub(crate) struct Oxigraph(pub(crate) Store);

impl Oxigraph {
    fn matching(&self, shape: Shape, probe: &Quad) -> QuadIter<'static> {
        let (s, p, o, g) = ox::pattern(shape, probe);
        self.0.quads_for_pattern(s, p, o, g)
    }

    /// The SPARQL for a pattern in every graph. It has no union unless there are named graphs.
    fn clause(&self, shape: Shape, probe: &Quad, graph: &str) -> String {
        let (_, p, o, _) = ox::pattern(shape, probe);
        let p = p.map_or("?p".into(), |p| p.to_string());
        let o = o.map_or("?o".into(), |o| o.to_string());
        match self.0.named_graphs().next() {
            None => format!("?s {p} {o} ."),
            Some(_) => format!("{{ ?s {p} {o} }} UNION {{ GRAPH {graph} {{ ?s {p} {o} }} }}"),
        }
    }

    fn select_count(&self, what: &str, clauses: &str) -> Result<usize> {
        let query = format!("SELECT (COUNT({what}) AS ?n) {{ {clauses} }}");
        let results = SparqlEvaluator::new().parse_query(&query)?.on_store(&self.0).execute()?;
        let QueryResults::Solutions(mut rows) = results else { bail!("no table for {query}") };
        match rows.next().context("no row")??.get("n") {
            Some(Term::Literal(count)) => Ok(count.value().parse()?),
            _ => bail!("no count for {query}"),
        }
    }
}

impl Contender for Oxigraph {
    type Quad = Quad;

    const WAYS: Way = 2;

    fn parse(nquads: &str) -> Result<Vec<Quad>> {
        ox::parse(nquads)
    }

    fn empty() -> Result<Self> {
        Ok(Self(Store::new()?))
    }

    fn import(text: &str, syntax: Syntax, way: Way) -> Result<Self> {
        let format = match syntax {
            Syntax::NQuads => RdfFormat::NQuads,
            Syntax::Turtle => RdfFormat::Turtle,
            Syntax::JsonLd => RdfFormat::JsonLd { profile: JsonLdProfile::Streaming.into() },
        };
        let store = Store::new()?;
        let mut loader = store.bulk_loader();
        if way == 1 {
            // Half of the threads parse, and a batch has 1,000 quads for each megabyte of a thread.
            let threads = 2 * cores().max(2);
            loader =
                loader.with_num_threads(threads).with_max_memory_size_in_megabytes(4 * threads);
        }
        loader.parallel_load_from_slice(format, text)?;
        loader.commit()?;
        Ok(Self(store))
    }

    fn import_with_labels(nquads: &str) -> Result<Self> {
        let store = Store::new()?;
        let mut loader = store.bulk_loader();
        loader.load_quads(ox::parse(nquads)?)?;
        loader.commit()?;
        Ok(Self(store))
    }

    fn size(&self) -> Result<usize> {
        Ok(self.0.len()?)
    }

    fn insert_each(&mut self, quads: &[Quad], way: Way) -> Result<()> {
        if way == 0 {
            return Ok(quads.iter().try_for_each(|quad| self.0.insert(quad))?);
        }
        let mut transaction = self.0.start_transaction()?;
        quads.iter().for_each(|quad| transaction.insert(quad));
        Ok(transaction.commit()?)
    }

    fn remove_each(&mut self, quads: &[Quad], way: Way) -> Result<()> {
        if way == 0 {
            return Ok(quads.iter().try_for_each(|quad| self.0.remove(quad))?);
        }
        let mut transaction = self.0.start_transaction()?;
        quads.iter().for_each(|quad| transaction.remove(quad));
        Ok(transaction.commit()?)
    }

    fn has(&self, quad: &Quad) -> Result<bool> {
        Ok(self.0.contains(quad)?)
    }

    fn scan(&self, shape: Shape, probe: &Quad, tally: &mut Tally) -> Result<()> {
        if shape.binds() == [true; 4] {
            if self.0.contains(probe)? {
                ox::decode(probe.as_ref(), tally);
            }
            return Ok(());
        }
        for quad in self.matching(shape, probe) {
            ox::decode(quad?.as_ref(), tally);
        }
        Ok(())
    }

    fn count_matches(&self, shape: Shape, probe: &Quad, way: Way) -> Result<usize> {
        if way == 0 {
            return Ok(self.matching(shape, probe).count());
        }
        self.select_count("*", &self.clause(shape, probe, "?g"))
    }

    fn common(&self, a: &Quad, b: &Quad, way: Way) -> Result<usize> {
        if way == 0 {
            let subjects = |probe| self.matching(GROUP, probe).flatten().map(|quad| quad.subject);
            return Ok(ox::common(subjects(a), subjects(b)));
        }
        let clauses = self.clause(GROUP, a, "?g") + " " + &self.clause(GROUP, b, "?h");
        self.select_count("DISTINCT ?s", &clauses)
    }
}
