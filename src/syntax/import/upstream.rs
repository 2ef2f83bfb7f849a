//! The quads of the upstream parsers, as ours.

use super::sink::Sink;
use crate::term::{Tail, too_nested};
use crate::{Direction, GraphNameRef, QuadRef, Result, Term, TermRef, limits};

fn iri(iri: &oxrdf::NamedNode) -> TermRef<'_> {
    TermRef::new(iri.as_str(), Tail::Iri)
}

fn blank_node(node: &oxrdf::BlankNode) -> TermRef<'_> {
    TermRef::new(node.as_str(), Tail::BlankNode)
}

fn subject(subject: &oxrdf::NamedOrBlankNode) -> TermRef<'_> {
    match subject {
        oxrdf::NamedOrBlankNode::NamedNode(node) => iri(node),
        oxrdf::NamedOrBlankNode::BlankNode(node) => blank_node(node),
    }
}

pub(super) fn graph_name(graph: &oxrdf::GraphName) -> GraphNameRef<'_> {
    match graph {
        oxrdf::GraphName::NamedNode(node) => iri(node).into(),
        oxrdf::GraphName::BlankNode(node) => blank_node(node).into(),
        oxrdf::GraphName::DefaultGraph => GraphNameRef::Default,
    }
}

/// `owned` holds the term where it cannot be borrowed.
fn object<'a>(
    term: &'a oxrdf::Term,
    depth: usize,
    owned: &'a mut Option<Term>,
) -> Result<TermRef<'a>> {
    let built = match term {
        oxrdf::Term::NamedNode(node) => return Ok(iri(node)),
        oxrdf::Term::BlankNode(node) => return Ok(blank_node(node)),
        oxrdf::Term::Literal(literal) => {
            let Some(tag) = literal.language() else {
                return TermRef::typed(literal.value(), literal.datatype().as_str());
            };
            let direction = literal.direction().map(|direction| match direction {
                oxrdf::BaseDirection::Ltr => Direction::Ltr,
                oxrdf::BaseDirection::Rtl => Direction::Rtl,
            });
            if !tag.bytes().any(|byte| byte.is_ascii_uppercase()) {
                return Ok(TermRef::new(literal.value(), Tail::Tagged(tag, direction)));
            }
            TermRef::new(literal.value(), Tail::Tagged(&tag.to_ascii_lowercase(), direction)).into()
        }
        oxrdf::Term::Triple(_) if depth == limits::TRIPLE_TERM_NESTING => return Err(too_nested()),
        oxrdf::Term::Triple(triple) => Term::triple(
            subject(&triple.subject),
            iri(&triple.predicate),
            object(&triple.object, depth + 1, &mut None)?,
        )?,
    };
    Ok(Term::as_ref(owned.insert(built)))
}

/// Validates a quad and hands it to the sink. If it is refused, nothing of it is kept.
pub(super) fn push(sink: &mut Sink<'_>, quad: &oxrdf::Quad) -> Result<()> {
    with_quad(quad, |quad| sink.push(quad))
}

/// Lends a quad as one of ours. Its terms may not be valid.
pub(super) fn with_quad(
    quad: &oxrdf::Quad,
    take: impl FnOnce(QuadRef<'_>) -> Result<()>,
) -> Result<()> {
    let mut owned = None;
    let object = object(&quad.object, 0, &mut owned)?;
    let triple = QuadRef::new(subject(&quad.subject), iri(&quad.predicate), object);
    take(triple.in_graph(graph_name(&quad.graph_name)))
}
