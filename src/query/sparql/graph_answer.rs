//! The graphs that `CONSTRUCT` and `DESCRIBE` give.

use roaring::RoaringBitmap;

use super::algebra::ActiveGraph;
use super::execution::Execution;
use super::operators::Run;
use super::sink::{Sink, chunk_quads};
use super::syntax::tree::TriplePattern;
use super::template::Template;
use crate::dataset::Dataset;
use crate::error::{Error, ErrorKind, Result};
use crate::model::term::{Profile, Term};
use crate::query::engine::{Cell, UNBOUND, Variable};
use crate::storage::id::{GraphId, IdQuad, TermId};

/// A new graph, and the triples that wait to go into it.
struct Output {
    graph: Dataset,
    sink: Sink,
    waiting: Vec<IdQuad>,
}

impl Output {
    fn new(source: &Dataset) -> Result<Self> {
        let mut graph = Dataset::new();
        let sink = Sink::new(&graph);
        source
            .prefixes()
            .try_for_each(|(prefix, namespace)| graph.set_prefix(prefix, namespace))?;
        Ok(Self { graph, sink, waiting: Vec::new() })
    }

    /// Inserts the triples that wait, if they are at least this many.
    fn flush(&mut self, least: usize, run: &mut Run<'_>) -> Result<()> {
        if self.waiting.len() >= least {
            self.sink.insert(&mut self.graph, &self.waiting, run)?;
            self.waiting.clear();
        }
        Ok(())
    }

    /// `filled` is the outcome of filling it.
    fn finish(mut self, filled: Result<()>, run: &mut Run<'_>) -> Result<Dataset> {
        match filled.and_then(|()| self.flush(0, run)) {
            Ok(()) => Ok(self.graph),
            Err(error) => {
                run.guard.discard(self.graph);
                Err(error)
            }
        }
    }
}

pub(super) fn construct(
    triples: &[TriplePattern],
    columns: &[Variable],
    rows: &mut Execution,
    run: &mut Run<'_>,
) -> Result<Dataset> {
    let quads = triples.iter().map(|triple| (triple, None));
    let mut template = Template::new(quads, columns, Profile::Rdf12, run)?;
    let mut output = Output::new(run.data)?;
    let filled = rows.for_each_row(run, |row, run| {
        template.fill(row, &mut output.waiting, run)?;
        output.flush(chunk_quads(run), run)
    });
    output.finish(filled, run)
}

/// The triples of each resource in the default graph, and those of the blank nodes that they lead to.
pub(super) fn describe(
    named: &[Term],
    graph: &ActiveGraph,
    rows: &mut Execution,
    run: &mut Run<'_>,
) -> Result<Dataset> {
    if run.data.profile() == Profile::Generalized {
        let error = Error::new(ErrorKind::Unsupported, "DESCRIBE cannot give generalized triples");
        return Err(error.with_advice("use `Dataset::describe`"));
    }
    let mut describer =
        Describer { graph, seen: RoaringBitmap::new(), output: Output::new(run.data)? };
    for resource in named {
        describer.add(run.intern(resource.as_ref())?, run)?;
    }
    let filled =
        rows.for_each_row(run, |row, run| row.iter().try_for_each(|&id| describer.add(id, run)));
    describer.output.finish(filled, run)
}

struct Describer<'a> {
    graph: &'a ActiveGraph,
    seen: RoaringBitmap,
    output: Output,
}

impl Describer<'_> {
    fn add(&mut self, resource: TermId, run: &mut Run<'_>) -> Result<()> {
        let data = run.data;
        let mut subjects = vec![resource];
        while let Some(subject) = subjects.pop() {
            if subject == UNBOUND || !self.seen.insert(subject.0) {
                continue;
            }
            let [predicate, object] = [0, 1].map(|at| Cell::Variable(Variable(at)));
            let atom = self.graph.atom([Cell::Term(subject), predicate, object]);
            atom.for_each_block(data, |rows, steps| {
                run.guard.spend(steps)?;
                for &[s, p, o, _] in rows.iter() {
                    self.output.waiting.push(IdQuad { triple: [s, p, o], graph: GraphId::DEFAULT });
                    subjects.extend(data.dictionary.is_blank_node(o).then_some(o));
                }
                self.output.flush(chunk_quads(run), run)
            })?;
        }
        Ok(())
    }
}
