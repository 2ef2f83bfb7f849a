//! oxrdf's terms, which two of the stores use.

use std::hash::Hash;

use anyhow::Result;
use foldhash::HashSet;
use oxrdf::{GraphNameRef, NamedNodeRef, NamedOrBlankNodeRef, Quad, QuadRef, TermRef};
use test_support::shape::{Shape, Tally};

pub(super) type Pattern<'a> = (
    Option<NamedOrBlankNodeRef<'a>>,
    Option<NamedNodeRef<'a>>,
    Option<TermRef<'a>>,
    Option<GraphNameRef<'a>>,
);

pub(super) fn parse(nquads: &str) -> Result<Vec<Quad>> {
    Ok(oxttl::NQuadsParser::new().for_slice(nquads).collect::<Result<_, _>>()?)
}

pub(super) fn pattern(shape: Shape, probe: &Quad) -> Pattern<'_> {
    let ([s, p, o, g], quad) = (shape.binds(), probe.as_ref());
    let graph = g.then_some(quad.graph_name);
    (s.then_some(quad.subject), p.then_some(quad.predicate), o.then_some(quad.object), graph)
}

#[inline]
pub(super) fn decode(quad: QuadRef<'_>, tally: &mut Tally) {
    tally.matches += 1;
    tally.text(text(quad.subject.into()));
    tally.text(quad.predicate.as_str());
    tally.text(text(quad.object));
    match quad.graph_name {
        GraphNameRef::NamedNode(name) => tally.text(name.as_str()),
        GraphNameRef::BlankNode(name) => tally.text(name.as_str()),
        GraphNameRef::DefaultGraph => {}
    }
}

#[inline]
pub(crate) fn text(term: TermRef<'_>) -> &str {
    match term {
        TermRef::NamedNode(node) => node.as_str(),
        TermRef::BlankNode(node) => node.as_str(),
        TermRef::Literal(literal) => literal.value(),
        TermRef::Triple(triple) => triple.predicate.as_str(),
    }
}

/// The number of distinct items that both have, by a hash join.
pub(super) fn common<T: Hash + Eq>(
    a: impl Iterator<Item = T>,
    b: impl Iterator<Item = T>,
) -> usize {
    let mut unmatched: HashSet<_> = a.collect();
    b.filter(|item| unmatched.remove(item)).count()
}
