//! `oxrdf::Dataset`, with oxttl and oxjsonld as its parsers.

use std::sync::mpsc;
use std::thread;

use anyhow::Result;
use measuring::measure::cores;
use oxjsonld::{JsonLdParser, JsonLdProfile};
use oxrdf::{Dataset, GraphName, GraphNameRef, Quad, QuadRef};
use oxttl::{NQuadsParser, TurtleParser};
use test_support::shape::{Shape, Tally};

use super::{Contender, Syntax, Way, ox};
use crate::peers::plan::GROUP;

pub(crate) struct Oxrdf {
    data: Dataset,
    /// Whether all quads are known to be in the default graph, whose view then serves any pattern.
    one_graph: bool,
}

impl Oxrdf {
    /// Inserts on this thread while each parser runs on another.
    fn fill<P, E>(parsers: impl IntoIterator<Item = P>) -> Result<Self>
    where
        P: Iterator<Item = Result<Quad, E>> + Send,
        E: std::error::Error + Send + Sync + 'static,
    {
        thread::scope(|scope| {
            let (sender, batches) = mpsc::sync_channel(4);
            for mut parser in parsers {
                let sender = sender.clone();
                scope.spawn(move || {
                    loop {
                        let batch: Vec<_> = parser.by_ref().take(4096).collect();
                        if batch.is_empty() || sender.send(batch).is_err() {
                            break;
                        }
                    }
                });
            }
            drop(sender);
            let mut data = Dataset::new();
            for quad in batches.into_iter().flatten() {
                data.insert(&quad?);
            }
            Ok(Self { data, one_graph: false })
        })
    }

    /// A graph's view has an index for every shape, where the dataset filters by one term.
    fn each<'a>(&'a self, shape: Shape, probe: &'a Quad, mut visit: impl FnMut(QuadRef<'a>)) {
        let (s, p, o, g) = ox::pattern(shape, probe);
        match g.or(self.one_graph.then_some(GraphNameRef::DefaultGraph)) {
            Some(g) => {
                let graph = self.data.graph(g);
                graph.triples_for_pattern(s, p, o).for_each(|triple| visit(triple.in_graph(g)));
            }
            None => self.data.quads_for_pattern(s, p, o, None).for_each(visit),
        }
    }
}

impl Contender for Oxrdf {
    type Quad = Quad;

    fn parse(nquads: &str) -> Result<Vec<Quad>> {
        ox::parse(nquads)
    }

    fn empty() -> Result<Self> {
        Ok(Self { data: Dataset::new(), one_graph: false })
    }

    fn import(text: &str, syntax: Syntax, _: Way) -> Result<Self> {
        match syntax {
            Syntax::NQuads => {
                let parsers = (cores() - 1).max(1);
                Self::fill(NQuadsParser::new().split_slice_for_parallel_parsing(text, parsers))
            }
            Syntax::Turtle => {
                let triples = TurtleParser::new().for_slice(text);
                Self::fill([
                    triples.map(|triple| triple.map(|it| it.in_graph(GraphName::DefaultGraph)))
                ])
            }
            Syntax::JsonLd => Self::fill([JsonLdParser::new()
                .with_profile(JsonLdProfile::Streaming)
                .for_slice(text)]),
        }
    }

    fn import_with_labels(nquads: &str) -> Result<Self> {
        let Self { data, .. } = Self::import(nquads, Syntax::NQuads, 0)?;
        let one_graph = data.iter().all(|quad| quad.graph_name.is_default_graph());
        Ok(Self { data, one_graph })
    }

    fn size(&self) -> Result<usize> {
        Ok(self.data.len())
    }

    fn insert_each(&mut self, quads: &[Quad], _: Way) -> Result<()> {
        self.one_graph = false;
        for quad in quads {
            self.data.insert(quad);
        }
        Ok(())
    }

    fn remove_each(&mut self, quads: &[Quad], _: Way) -> Result<()> {
        for quad in quads {
            self.data.remove(quad);
        }
        Ok(())
    }

    fn has(&self, quad: &Quad) -> Result<bool> {
        Ok(self.data.contains(quad))
    }

    fn scan(&self, shape: Shape, probe: &Quad, tally: &mut Tally) -> Result<()> {
        self.each(shape, probe, |quad| ox::decode(quad, tally));
        Ok(())
    }

    fn count_matches(&self, shape: Shape, probe: &Quad, _: Way) -> Result<usize> {
        let mut count = 0;
        self.each(shape, probe, |_| count += 1);
        Ok(count)
    }

    fn common(&self, a: &Quad, b: &Quad, _: Way) -> Result<usize> {
        let subjects = |probe| {
            let mut subjects = Vec::new();
            self.each(GROUP, probe, |quad| subjects.push(quad.subject));
            subjects.into_iter()
        };
        Ok(ox::common(subjects(a), subjects(b)))
    }
}
