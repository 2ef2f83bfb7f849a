//! sophia's `FastDataset`, with sophia's own parsers.

use anyhow::Result;
use sophia::api::prelude::*;
use sophia::api::quad::Spog;
use sophia::api::term::matcher::{GraphNameMatcher, TermMatcher};
use sophia::api::term::{GraphName, SimpleTerm, TermKind};
use sophia::inmem::dataset::FastDataset;
use sophia::turtle::parser::{nq::NQuadsParser, turtle::TurtleParser};
use test_support::shape::{Shape, Tally};

use super::{Contender, Syntax, Way};
use crate::peers::plan::GROUP;

type Owned = SimpleTerm<'static>;
type Match<'a> = <FastDataset as Dataset>::Quad<'a>;

pub(crate) struct Sophia(FastDataset);

/// A constant or a wildcard. sophia chooses its index by `constant`, at run time.
struct Slot<T>(Option<T>);

impl TermMatcher for Slot<&Owned> {
    type Term = Owned;

    fn matches<T: Term + ?Sized>(&self, term: &T) -> bool {
        self.0.is_none_or(|bound| Term::eq(bound, term.borrow_term()))
    }

    fn constant(&self) -> Option<&Owned> {
        self.0
    }
}

impl GraphNameMatcher for Slot<GraphName<&Owned>> {
    type Term = Owned;

    fn matches<T: Term + ?Sized>(&self, name: GraphName<&T>) -> bool {
        self.0.is_none_or(|bound| {
            sophia::api::term::graph_name_eq(bound, name.map(|name| name.borrow_term()))
        })
    }

    fn constant(&self) -> Option<GraphName<&Owned>> {
        self.0
    }
}

impl Sophia {
    fn matching<'a>(
        &'a self,
        shape: Shape,
        probe: &'a Spog<Owned>,
    ) -> impl Iterator<Item = Match<'a>> {
        let (binds, (terms, graph)) = (shape.binds(), probe);
        let [s, p, o] = [0, 1, 2].map(|at| Slot(binds[at].then_some(&terms[at])));
        let matches = self.0.quads_matching(s, p, o, Slot(binds[3].then_some(graph.as_ref())));
        matches.map(|Ok(quad)| quad)
    }
}

#[inline]
fn decode(term: impl Term, tally: &mut Tally) {
    match term.kind() {
        TermKind::Iri => term.iri().iter().for_each(|it| tally.text(it.as_str())),
        TermKind::BlankNode => term.bnode_id().iter().for_each(|it| tally.text(it.as_str())),
        TermKind::Literal => term.lexical_form().iter().for_each(|it| tally.text(it)),
        TermKind::Triple | TermKind::Variable => {
            if let Some([_, predicate, _]) = term.triple() {
                predicate.iri().iter().for_each(|it| tally.text(it.as_str()));
            }
        }
    }
}

fn nquads_parser() -> NQuadsParser {
    NQuadsParser::new().with_preserve_bn_labels(true)
}

impl Contender for Sophia {
    type Quad = Spog<Owned>;

    fn parse(nquads: &str) -> Result<Vec<Self::Quad>> {
        Ok(nquads_parser().parse_str(nquads).collect_quads()?)
    }

    fn empty() -> Result<Self> {
        Ok(Self(FastDataset::new()))
    }

    fn import(text: &str, syntax: Syntax, _: Way) -> Result<Self> {
        Ok(Self(match syntax {
            Syntax::NQuads => nquads_parser().parse_str(text).collect_quads()?,
            Syntax::Turtle => TurtleParser::new().parse_str(text).to_quads().collect_quads()?,
            Syntax::JsonLd => anyhow::bail!("sophia is built without JSON-LD"),
        }))
    }

    fn size(&self) -> Result<usize> {
        Ok(self.0.quads().count())
    }

    fn insert_each(&mut self, quads: &[Self::Quad], _: Way) -> Result<()> {
        for ([s, p, o], g) in quads {
            self.0.insert(s, p, o, g.as_ref())?;
        }
        Ok(())
    }

    fn remove_each(&mut self, quads: &[Self::Quad], _: Way) -> Result<()> {
        for ([s, p, o], g) in quads {
            self.0.remove(s, p, o, g.as_ref())?;
        }
        Ok(())
    }

    fn has(&self, quad: &Self::Quad) -> Result<bool> {
        let ([s, p, o], g) = quad;
        Ok(self.0.contains(s, p, o, g.as_ref())?)
    }

    fn scan(&self, shape: Shape, probe: &Self::Quad, tally: &mut Tally) -> Result<()> {
        let visit = |(graph, [s, p, o]): Match<'_>| {
            tally.matches += 1;
            decode(s, tally);
            decode(p, tally);
            decode(o, tally);
            if let Some(name) = graph {
                decode(name, tally);
            }
        };
        if shape.binds() == [false; 4] {
            self.0.quads().map(|Ok(quad)| quad).for_each(visit);
        } else {
            self.matching(shape, probe).for_each(visit);
        }
        Ok(())
    }

    fn count_matches(&self, shape: Shape, probe: &Self::Quad, _: Way) -> Result<usize> {
        Ok(self.matching(shape, probe).count())
    }

    /// A merge join on term indexes, in whose order a group comes. It reads no text.
    fn common(&self, a: &Self::Quad, b: &Self::Quad, _: Way) -> Result<usize> {
        let subjects = |probe| self.matching(GROUP, probe).map(|(_, [s, ..])| s.index());
        let (mut others, mut common) = (subjects(b).peekable(), 0);
        for subject in subjects(a) {
            let mut last = None;
            while let Some(other) = others.next_if(|&other| other <= subject) {
                last = Some(other);
            }
            common += usize::from(last == Some(subject));
        }
        Ok(common)
    }
}
