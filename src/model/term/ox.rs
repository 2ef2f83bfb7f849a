//! Between our terms and oxrdf's.
//!
//! To *lend* a term is to view oxrdf's as one of ours, without a copy where that is possible. A
//! lent term has not been validated.

use super::{Direction, Term, TermRef, Variant, too_nested};
use crate::error::Result;
use crate::limits;

pub(crate) fn lend_iri(iri: &oxrdf::NamedNode) -> TermRef<'_> {
    TermRef::new(iri.as_str(), Variant::Iri)
}

fn lend_blank_node(node: &oxrdf::BlankNode) -> TermRef<'_> {
    TermRef::new(node.as_str(), Variant::BlankNode)
}

fn lend_subject(subject: &oxrdf::NamedOrBlankNode) -> TermRef<'_> {
    match subject {
        oxrdf::NamedOrBlankNode::NamedNode(node) => lend_iri(node),
        oxrdf::NamedOrBlankNode::BlankNode(node) => lend_blank_node(node),
    }
}

/// `owned` holds the term where it cannot be borrowed.
pub(crate) fn lend<'a>(
    term: oxrdf::TermRef<'a>,
    owned: &'a mut Option<Term>,
) -> Result<TermRef<'a>> {
    lend_nested(term, 0, owned)
}

fn lend_nested<'a>(
    term: oxrdf::TermRef<'a>,
    depth: usize,
    owned: &'a mut Option<Term>,
) -> Result<TermRef<'a>> {
    let built = match term {
        oxrdf::TermRef::NamedNode(node) => return Ok(TermRef::new(node.as_str(), Variant::Iri)),
        oxrdf::TermRef::BlankNode(node) => {
            return Ok(TermRef::new(node.as_str(), Variant::BlankNode));
        }
        oxrdf::TermRef::Literal(literal) => {
            let Some(tag) = literal.language() else {
                return TermRef::typed(literal.value(), literal.datatype().as_str());
            };
            let direction = literal.direction().map(|direction| match direction {
                oxrdf::BaseDirection::Ltr => Direction::Ltr,
                oxrdf::BaseDirection::Rtl => Direction::Rtl,
            });
            if !tag.bytes().any(|byte| byte.is_ascii_uppercase()) {
                return Ok(TermRef::new(literal.value(), Variant::Tagged(tag, direction)));
            }
            TermRef::new(literal.value(), Variant::Tagged(&tag.to_ascii_lowercase(), direction))
                .into()
        }
        oxrdf::TermRef::Triple(_) if depth == limits::TRIPLE_TERM_NESTING => {
            return Err(too_nested());
        }
        oxrdf::TermRef::Triple(triple) => Term::triple(
            lend_subject(&triple.subject),
            lend_iri(&triple.predicate),
            lend_nested(triple.object.as_ref(), depth + 1, &mut None)?,
        )?,
    };
    Ok(Term::as_ref(owned.insert(built)))
}

/// Fails on a triple term that only generalized RDF allows.
pub(crate) fn to_term(term: TermRef<'_>) -> Result<oxrdf::Term> {
    use oxrdf::{BaseDirection, BlankNode, Literal, NamedNode};

    let text = term.text;
    Ok(match term.variant {
        Variant::Iri => NamedNode::new_unchecked(text).into(),
        Variant::BlankNode => BlankNode::new_unchecked(text).into(),
        Variant::String => Literal::new_simple_literal(text).into(),
        Variant::Typed(iri) => {
            Literal::new_typed_literal(text, NamedNode::new_unchecked(iri)).into()
        }
        Variant::Tagged(tag, None) => {
            Literal::new_language_tagged_literal_unchecked(text, tag).into()
        }
        Variant::Tagged(tag, Some(direction)) => {
            let direction = match direction {
                Direction::Ltr => BaseDirection::Ltr,
                Direction::Rtl => BaseDirection::Rtl,
            };
            Literal::new_directional_language_tagged_literal_unchecked(text, tag, direction).into()
        }
        Variant::Triple(source, key) => to_triple(source.triple(key))?.into(),
    })
}

pub(super) fn to_triple(triple: super::TripleRef<'_>) -> Result<oxrdf::Triple> {
    let [subject, predicate, object] = triple.terms().map(to_term);
    oxrdf::Triple::from_terms(subject?, predicate?, object?).map_err(|_| generalized(triple))
}

pub(super) fn generalized(statement: impl std::fmt::Display) -> crate::error::Error {
    let message = format!("only generalized RDF can hold {}", crate::error::excerpt(statement));
    crate::error::Error::new(crate::error::ErrorKind::Unrepresentable, message)
}
