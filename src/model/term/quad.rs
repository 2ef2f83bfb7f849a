//! Quads and graph names, owned and borrowed.

use serde::{Deserialize, Serialize};

use super::{IntoObject, QuadHashes, Term, TermHash, TermRef, Triple, TripleRef};

/// The graph of a quad. For serde it is an `Option` of a term.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum GraphName {
    /// The default graph, which has no name.
    #[default]
    Default,
    /// A named graph. The name is an IRI or a blank node, or any term in generalized RDF.
    Named(Term),
}

/// A borrowed [`GraphName`]. Whatever takes one also takes a term.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum GraphNameRef<'a> {
    /// The default graph, which has no name.
    #[default]
    Default,
    /// A named graph.
    Named(TermRef<'a>),
}

/// An owned triple in a graph. It prints as a line of N-Quads, and parses from one.
///
/// ```
/// use quadrille::{Quad, Term, vocab::rdfs};
///
/// let paris = Term::iri("urn:city:paris")?;
/// let quad = Quad::new(&paris, rdfs::LABEL, Term::literal("Paris")).in_graph(&paris);
/// assert_eq!(quad.to_string().parse::<Quad>()?, quad);
/// # Ok::<(), quadrille::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Quad {
    /// What the triple is about.
    pub subject: Term,
    /// The relation.
    pub predicate: Term,
    /// What the subject is related to.
    pub object: Term,
    /// The graph that holds the triple.
    pub graph: GraphName,
}

/// A borrowed [`Quad`]. Making one allocates nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename = "Quad")]
pub struct QuadRef<'a> {
    /// What the triple is about.
    pub subject: TermRef<'a>,
    /// The relation.
    pub predicate: TermRef<'a>,
    /// What the subject is related to.
    pub object: TermRef<'a>,
    /// The graph that holds the triple.
    pub graph: GraphNameRef<'a>,
}

/// Anything that can be seen as a quad: [`Quad`], [`QuadRef`], a [`Triple`] or [`TripleRef`] in the
/// default graph, and references to them.
pub trait AsQuad {
    /// Borrows the quad.
    fn as_quad(&self) -> QuadRef<'_>;

    /// The hashes of its terms, if it keeps them.
    #[doc(hidden)]
    #[inline]
    fn kept_hashes(&self) -> Option<QuadHashes> {
        None
    }
}

impl GraphName {
    /// Borrows the graph name.
    #[inline]
    pub fn as_ref(&self) -> GraphNameRef<'_> {
        match self {
            Self::Default => GraphNameRef::Default,
            Self::Named(name) => name.into(),
        }
    }

    /// The name, unless this is the default graph.
    pub fn as_term(&self) -> Option<TermRef<'_>> {
        self.as_ref().as_term()
    }
}

impl<'a> GraphNameRef<'a> {
    /// The name, unless this is the default graph.
    #[inline]
    pub fn as_term(self) -> Option<TermRef<'a>> {
        match self {
            Self::Default => None,
            Self::Named(name) => Some(name),
        }
    }
}

impl Quad {
    /// A quad in the default graph.
    pub fn new(
        subject: impl Into<Term>,
        predicate: impl Into<Term>,
        object: impl IntoObject,
    ) -> Self {
        Triple::new(subject, predicate, object).into()
    }

    /// The same triple in another graph.
    #[must_use]
    pub fn in_graph(self, graph: impl Into<GraphName>) -> Self {
        Self { graph: graph.into(), ..self }
    }

    /// Borrows the quad.
    #[inline]
    pub fn as_ref(&self) -> QuadRef<'_> {
        self.triple().into_quad(self.graph.as_ref())
    }

    /// The triple, without its graph.
    #[inline]
    pub fn triple(&self) -> TripleRef<'_> {
        TripleRef::new(&self.subject, &self.predicate, &self.object)
    }
}

impl<'a> QuadRef<'a> {
    /// A quad in the default graph.
    #[inline]
    pub fn new(
        subject: impl Into<TermRef<'a>>,
        predicate: impl Into<TermRef<'a>>,
        object: impl IntoObject<TermRef<'a>>,
    ) -> Self {
        TripleRef::new(subject, predicate, object).into()
    }

    /// The same triple in another graph.
    #[inline]
    #[must_use]
    pub fn in_graph(self, graph: impl Into<GraphNameRef<'a>>) -> Self {
        Self { graph: graph.into(), ..self }
    }

    /// The triple, without its graph.
    #[inline]
    pub fn triple(self) -> TripleRef<'a> {
        TripleRef::new(self.subject, self.predicate, self.object)
    }
}

impl<'a> TripleRef<'a> {
    #[inline]
    fn into_quad(self, graph: GraphNameRef<'a>) -> QuadRef<'a> {
        QuadRef { subject: self.subject, predicate: self.predicate, object: self.object, graph }
    }
}

#[inline(always)]
fn kept_hashes([s, p, o]: [&Term; 3], graph: &GraphName) -> Option<QuadHashes> {
    let g = match graph {
        GraphName::Default => TermHash::default(),
        GraphName::Named(name) => name.kept_hash()?,
    };
    Some(QuadHashes([s.kept_hash()?, p.kept_hash()?, o.kept_hash()?, g]))
}

impl AsQuad for Quad {
    #[inline]
    fn as_quad(&self) -> QuadRef<'_> {
        self.as_ref()
    }

    #[inline]
    fn kept_hashes(&self) -> Option<QuadHashes> {
        kept_hashes([&self.subject, &self.predicate, &self.object], &self.graph)
    }
}

impl AsQuad for QuadRef<'_> {
    #[inline]
    fn as_quad(&self) -> QuadRef<'_> {
        *self
    }
}

impl AsQuad for Triple {
    fn as_quad(&self) -> QuadRef<'_> {
        self.as_ref().into()
    }

    #[inline]
    fn kept_hashes(&self) -> Option<QuadHashes> {
        kept_hashes([&self.subject, &self.predicate, &self.object], &GraphName::Default)
    }
}

impl AsQuad for TripleRef<'_> {
    fn as_quad(&self) -> QuadRef<'_> {
        (*self).into()
    }
}

impl<T: AsQuad + ?Sized> AsQuad for &T {
    #[inline]
    fn as_quad(&self) -> QuadRef<'_> {
        T::as_quad(self)
    }

    #[inline]
    fn kept_hashes(&self) -> Option<QuadHashes> {
        T::kept_hashes(self)
    }
}

impl From<Triple> for Quad {
    /// Puts the triple in the default graph.
    fn from(Triple { subject, predicate, object }: Triple) -> Self {
        Self { subject, predicate, object, graph: GraphName::Default }
    }
}

impl<'a> From<TripleRef<'a>> for QuadRef<'a> {
    /// Puts the triple in the default graph.
    #[inline]
    fn from(triple: TripleRef<'a>) -> Self {
        triple.into_quad(GraphNameRef::Default)
    }
}

impl From<QuadRef<'_>> for Quad {
    fn from(quad: QuadRef<'_>) -> Self {
        Self::new(quad.subject, quad.predicate, quad.object).in_graph(quad.graph)
    }
}

impl<'a> From<&'a Quad> for QuadRef<'a> {
    fn from(quad: &'a Quad) -> Self {
        quad.as_ref()
    }
}

impl From<Term> for GraphName {
    fn from(name: Term) -> Self {
        Self::Named(name)
    }
}

impl From<&Term> for GraphName {
    fn from(name: &Term) -> Self {
        Self::Named(name.clone())
    }
}

impl From<TermRef<'_>> for GraphName {
    fn from(name: TermRef<'_>) -> Self {
        Self::Named(name.into())
    }
}

impl From<&Self> for GraphName {
    fn from(graph: &Self) -> Self {
        graph.clone()
    }
}

impl From<GraphNameRef<'_>> for GraphName {
    fn from(graph: GraphNameRef<'_>) -> Self {
        graph.as_term().map_or(Self::Default, Self::from)
    }
}

impl<'a, T: Into<TermRef<'a>>> From<T> for GraphNameRef<'a> {
    #[inline]
    fn from(name: T) -> Self {
        Self::Named(name.into())
    }
}

impl<'a> From<&'a GraphName> for GraphNameRef<'a> {
    #[inline]
    fn from(graph: &'a GraphName) -> Self {
        graph.as_ref()
    }
}

macro_rules! eq_across {
    ($($Owned:ty = $Borrowed:ty),*) => {$(
        impl PartialEq<$Borrowed> for $Owned {
            fn eq(&self, other: &$Borrowed) -> bool {
                self.as_ref() == *other
            }
        }

        impl PartialEq<$Owned> for $Borrowed {
            fn eq(&self, other: &$Owned) -> bool {
                *self == other.as_ref()
            }
        }
    )*};
}

eq_across!(
    Term = TermRef<'_>,
    Triple = TripleRef<'_>,
    Quad = QuadRef<'_>,
    GraphName = GraphNameRef<'_>
);
