//! Quad patterns.

use crate::model::term::{GraphNameRef, IntoObject, Position, QuadRef, TermRef, TripleRef};
use crate::storage::id::Graphs;

/// Which quads to match. Start from [`Pattern::any`] and bind what you know.
///
/// Every one of the 16 shapes is answered from an index. A term that the dataset has never seen
/// matches nothing.
///
/// ```
/// use quadrille::{Pattern, Term, vocab::rdf};
///
/// let person = Term::iri("http://schema.org/Person")?;
/// let people = Pattern::any().predicate(rdf::TYPE).object(&person);
/// let people_in_named_graphs = people.any_named_graph();
/// # Ok::<(), quadrille::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[must_use]
pub struct Pattern<'a> {
    pub(crate) triple: [Option<TermRef<'a>>; 3],
    pub(crate) graphs: Graphs<GraphNameRef<'a>>,
}

impl<'a> Pattern<'a> {
    /// Matches every quad, in every graph.
    pub const fn any() -> Self {
        Self { triple: [None; 3], graphs: Graphs::Any }
    }

    /// Matches only this subject.
    #[inline]
    pub fn subject(mut self, subject: impl Into<TermRef<'a>>) -> Self {
        self.triple[0] = Some(subject.into());
        self
    }

    /// Matches only this predicate.
    #[inline]
    pub fn predicate(mut self, predicate: impl Into<TermRef<'a>>) -> Self {
        self.triple[1] = Some(predicate.into());
        self
    }

    /// Matches only this object. A string is a string literal.
    #[inline]
    pub fn object(mut self, object: impl IntoObject<TermRef<'a>>) -> Self {
        self.triple[2] = Some(object.into_object());
        self
    }

    /// Matches only in this graph.
    #[inline]
    pub fn graph(self, graph: impl Into<GraphNameRef<'a>>) -> Self {
        Self { graphs: Graphs::One(graph.into()), ..self }
    }

    /// Binds a position to a term, or frees it with `None`. It suits terms that may be missing.
    pub fn with(mut self, position: Position, term: Option<TermRef<'a>>) -> Self {
        match self.triple.get_mut(position as usize) {
            Some(slot) => *slot = term,
            None => self.graphs = term.map_or(Graphs::Any, |name| Graphs::One(name.into())),
        }
        self
    }

    /// Matches only in the default graph.
    pub fn default_graph(self) -> Self {
        self.graph(GraphNameRef::Default)
    }

    /// Matches in every graph but the default one.
    pub fn any_named_graph(self) -> Self {
        Self { graphs: Graphs::AnyNamed, ..self }
    }
}

/// Matches the triple, in any graph.
impl<'a> From<TripleRef<'a>> for Pattern<'a> {
    fn from(triple: TripleRef<'a>) -> Self {
        Self { triple: triple.terms().map(Some), ..Self::any() }
    }
}

/// Matches the quad alone.
impl<'a> From<QuadRef<'a>> for Pattern<'a> {
    fn from(quad: QuadRef<'a>) -> Self {
        Self::from(quad.triple()).graph(quad.graph)
    }
}
