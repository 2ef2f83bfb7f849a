//! Public conversions to and from the types of oxrdf 0.3.
//!
//! Both ways can fail: oxrdf has unchecked constructors, and cannot hold generalized RDF.

use super::{Quad, QuadRef, Term, TermRef, Triple, TripleRef, ox, validate};
use crate::error::{Error, Result};

fn term(term: oxrdf::TermRef<'_>) -> Result<Term> {
    let mut owned = None;
    let term = ox::lend(term, &mut owned)?;
    validate::term(term, true).map(|()| term.into())
}

fn triple(triple: oxrdf::TripleRef<'_>) -> Result<Triple> {
    Ok(Triple::new(
        term(triple.subject.into())?,
        term(triple.predicate.into())?,
        term(triple.object)?,
    ))
}

fn quad(quad: oxrdf::QuadRef<'_>) -> Result<Quad> {
    let own = Quad::from(triple(quad.into())?);
    Ok(match quad.graph_name {
        oxrdf::GraphNameRef::NamedNode(name) => own.in_graph(term(name.into())?),
        oxrdf::GraphNameRef::BlankNode(name) => own.in_graph(term(name.into())?),
        oxrdf::GraphNameRef::DefaultGraph => own,
    })
}

fn to_quad(quad: QuadRef<'_>) -> Result<oxrdf::Quad> {
    let graph = match quad.graph.as_term().map(ox::to_term).transpose()? {
        None => oxrdf::GraphName::DefaultGraph,
        Some(oxrdf::Term::NamedNode(name)) => name.into(),
        Some(oxrdf::Term::BlankNode(name)) => name.into(),
        Some(_) => return Err(ox::generalized(quad)),
    };
    Ok(ox::to_triple(quad.triple())?.in_graph(graph))
}

macro_rules! conversions {
    ($(#[$doc:meta] $Borrowed:ty, $Owned:ty => $Target:ty, $convert:path;)*) => {$(
        #[$doc]
        impl TryFrom<$Borrowed> for $Target {
            type Error = Error;

            fn try_from(source: $Borrowed) -> Result<Self> {
                $convert(source)
            }
        }

        #[$doc]
        impl TryFrom<&$Owned> for $Target {
            type Error = Error;

            fn try_from(source: &$Owned) -> Result<Self> {
                $convert(source.as_ref())
            }
        }
    )*};
}

conversions! {
    /// With the feature `oxrdf-0-3`. Fails if the term is not well formed.
    oxrdf::TermRef<'_>, oxrdf::Term => Term, term;
    /// With the feature `oxrdf-0-3`. Fails if a term is not well formed.
    oxrdf::TripleRef<'_>, oxrdf::Triple => Triple, triple;
    /// With the feature `oxrdf-0-3`. Fails if a term is not well formed.
    oxrdf::QuadRef<'_>, oxrdf::Quad => Quad, quad;
    /// With the feature `oxrdf-0-3`. Fails on a triple term of generalized RDF.
    TermRef<'_>, Term => oxrdf::Term, ox::to_term;
    /// With the feature `oxrdf-0-3`. Fails on generalized RDF.
    TripleRef<'_>, Triple => oxrdf::Triple, ox::to_triple;
    /// With the feature `oxrdf-0-3`. Fails on generalized RDF.
    QuadRef<'_>, Quad => oxrdf::Quad, to_quad;
}
