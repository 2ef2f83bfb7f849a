//! Which terms may stand where.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{QuadRef, TermRef, Variant};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::limits;

/// A place in a quad.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Position {
    /// The first term.
    Subject,
    /// The second term.
    Predicate,
    /// The third term.
    Object,
    /// The name of the graph. The default graph has none.
    GraphName,
}

impl Position {
    pub(crate) const QUAD: [Self; 4] =
        [Self::Subject, Self::Predicate, Self::Object, Self::GraphName];
}

/// The version of the RDF data model that a dataset keeps to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Profile {
    /// RDF 1.1: subjects and graph names are IRIs or blank nodes, predicates are IRIs, and
    /// objects may also be literals.
    Rdf11,
    /// RDF 1.2: an object may also be a triple term, and a literal may have a base direction.
    #[default]
    Rdf12,
    /// Any term in any position, inside triple terms too.
    Generalized,
}

impl Profile {
    /// Whether a term may stand in a position. It does not look inside a triple term.
    #[inline]
    pub(crate) fn allows(self, term: TermRef<'_>, position: Position) -> bool {
        match term.variant {
            Variant::Iri => true,
            _ if self == Self::Generalized => true,
            Variant::BlankNode => position != Position::Predicate,
            Variant::Triple(..) | Variant::Tagged(_, Some(_)) if self == Self::Rdf11 => false,
            _ => position == Position::Object,
        }
    }

    /// Checks that a dataset of this profile can hold the term in that position.
    #[inline]
    pub(crate) fn check(self, term: TermRef<'_>, position: Position) -> Result<()> {
        self.check_within(term, position, "")
    }

    #[inline(always)]
    pub(crate) fn check_quad(self, quad: QuadRef<'_>) -> Result<()> {
        self.check(quad.subject, Position::Subject)?;
        self.check(quad.predicate, Position::Predicate)?;
        self.check(quad.object, Position::Object)?;
        quad.graph.as_term().map_or(Ok(()), |name| self.check(name, Position::GraphName))
    }

    /// `within` follows the position in a message. It is empty, or says that this is a triple
    /// term's.
    #[inline(always)]
    fn check_within(self, term: TermRef<'_>, position: Position, within: &str) -> Result<()> {
        // Most terms are IRIs, which may stand anywhere.
        if matches!(term.variant, Variant::Iri) && term.text.len() <= limits::TERM_BYTES {
            return Ok(());
        }
        self.check_other(term, position, within)
    }

    #[inline]
    fn check_other(self, term: TermRef<'_>, position: Position, within: &str) -> Result<()> {
        if !self.allows(term, position) {
            Err(self.refusal(term, position, within))
        } else if term.text.len() + term.datatype_or_tag().len() > limits::TERM_BYTES
            || matches!(term.variant, Variant::Typed(iri) if iri.len() > limits::DATATYPE_BYTES)
        {
            Err(too_long(term, position, within))
        } else if matches!(term.variant, Variant::Triple(..)) {
            self.check_parts(term)
        } else {
            Ok(())
        }
    }

    #[cold]
    fn check_parts(self, term: TermRef<'_>) -> Result<()> {
        let parts = term.as_triple().into_iter().flat_map(|triple| triple.terms());
        parts
            .zip(Position::QUAD)
            .try_for_each(|(part, position)| self.check_within(part, position, " of a triple term"))
    }

    #[cold]
    fn refusal(self, term: TermRef<'_>, position: Position, within: &str) -> Error {
        let what = match term.variant {
            Variant::Iri => "an IRI",
            Variant::BlankNode => "a blank node",
            Variant::Tagged(_, Some(_)) => "a literal with a base direction",
            Variant::String | Variant::Typed(_) | Variant::Tagged(..) => "a literal",
            Variant::Triple(..) => "a triple term",
        };
        let needed =
            if Self::Rdf12.allows(term, position) { Self::Rdf12 } else { Self::Generalized };
        let term = excerpt(term);
        Error::new(
            ErrorKind::Profile,
            format!(
                "{what} cannot be the {position}{within} in {self} (it needs {needed}): {term}"
            ),
        )
    }
}

#[cold]
fn too_long(term: TermRef<'_>, position: Position, within: &str) -> Error {
    let error = |what: &str, bytes: usize, limit: usize| {
        let term = excerpt(term);
        let message = format!(
            "the {what}{position}{within} has {bytes} bytes, past the limit of {limit}: {term}"
        );
        Error::new(ErrorKind::Limit, message)
    };
    let bytes = term.text.len() + term.datatype_or_tag().len();
    if bytes > limits::TERM_BYTES {
        error("", bytes, limits::TERM_BYTES)
    } else {
        error("datatype of the ", term.datatype_or_tag().len(), limits::DATATYPE_BYTES)
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Subject => "subject",
            Self::Predicate => "predicate",
            Self::Object => "object",
            Self::GraphName => "graph name",
        })
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Rdf11 => "RDF 1.1",
            Self::Rdf12 => "RDF 1.2",
            Self::Generalized => "generalized RDF",
        })
    }
}
