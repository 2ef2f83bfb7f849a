//! The patterns of a join, as a user writes them.

use crate::limits;
use crate::model::term::{IntoObject, LiteralRef, Object, Term, TermRef, each_owned_object};

/// One pattern of a [join](crate::Dataset::join): three terms or variables, and maybe a graph.
///
/// Unless it names a graph, it matches in the union of all graphs, which holds each triple once.
///
/// ```
/// use quadrille::{Clause, Slot, var, vocab::rdf};
///
/// let typed = Clause::new(var("thing"), rdf::TYPE, var("class"));
/// let typed_where = typed.clone().graph(var("source"));
/// let loops = Clause::new(var("x"), var("p"), var("x"));
/// let claims = Clause::new(var("claim"), rdf::REIFIES, Slot::triple(var("s"), rdf::TYPE, var("o")));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Clause<'a> {
    pub(super) triple: [Slot<'a>; 3],
    pub(super) graphs: GraphFilter<'a>,
}

/// The graphs that a clause matches in.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum GraphFilter<'a> {
    Any,
    DefaultGraph,
    Named(Slot<'a>),
}

impl<'a> Clause<'a> {
    /// Matches the triples of this shape. A variable has one value wherever it stands.
    pub fn new(
        subject: impl Into<Slot<'a>>,
        predicate: impl Into<Slot<'a>>,
        object: impl IntoObject<Slot<'a>>,
    ) -> Self {
        Self {
            triple: [subject.into(), predicate.into(), object.into_object()],
            graphs: GraphFilter::Any,
        }
    }

    /// Matches only in the graph of this name. A variable ranges over the named graphs.
    pub fn graph(self, name: impl Into<Slot<'a>>) -> Self {
        Self { graphs: GraphFilter::Named(name.into()), ..self }
    }

    /// Matches only in the default graph.
    pub fn default_graph(self) -> Self {
        Self { graphs: GraphFilter::DefaultGraph, ..self }
    }
}

/// What stands in one position of a [`Clause`]: a term, a [`var`], or a triple term with
/// variables in it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Slot<'a>(pub(super) Content<'a>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Content<'a> {
    Term(Object<'a>),
    Variable(&'a str),
    /// With the number of triple terms in it, counting itself.
    Triple(Box<[Slot<'a>; 3]>, usize),
    /// Nested deeper than any term can be, so it matches nothing.
    TooDeep,
}

/// A variable of a join. A solution gives its value by this name.
pub const fn var(name: &str) -> Slot<'_> {
    Slot(Content::Variable(name))
}

impl<'a> Slot<'a> {
    /// Matches the triple terms of this shape, which are found by an index of their parts.
    pub fn triple(
        subject: impl Into<Self>,
        predicate: impl Into<Self>,
        object: impl IntoObject<Self>,
    ) -> Self {
        let parts = [subject.into(), predicate.into(), object.into_object()];
        let nested: usize = parts.iter().map(Self::triple_terms).sum();
        if nested < limits::TRIPLE_TERM_NESTING {
            Self(Content::Triple(parts.into(), nested + 1))
        } else {
            Self(Content::TooDeep)
        }
    }

    /// How many triple terms the slot holds, itself included.
    fn triple_terms(&self) -> usize {
        match self.0 {
            Content::Term(_) | Content::Variable(_) => 0,
            Content::Triple(_, triple_terms) => triple_terms,
            Content::TooDeep => limits::TRIPLE_TERM_NESTING,
        }
    }
}

impl<'a> From<TermRef<'a>> for Slot<'a> {
    fn from(term: TermRef<'a>) -> Self {
        Self(Content::Term(term.into_object()))
    }
}

impl<'a> From<LiteralRef<'a>> for Slot<'a> {
    fn from(literal: LiteralRef<'a>) -> Self {
        TermRef::from(literal).into()
    }
}

impl<'a> From<&'a Term> for Slot<'a> {
    fn from(term: &'a Term) -> Self {
        term.as_ref().into()
    }
}

impl<'a, V: Into<Slot<'a>>> IntoObject<Slot<'a>> for V {
    fn into_object(self) -> Slot<'a> {
        self.into()
    }
}

macro_rules! objects {
    ($($Value:ty),*) => {$(
        impl<'a> IntoObject<Slot<'a>> for $Value {
            fn into_object(self) -> Slot<'a> {
                Slot(Content::Term(self.into_object()))
            }
        }
    )*};
}

objects!(&'a str, &'a String);
each_owned_object!(objects);

/// A term or a variable that borrows nothing.
#[derive(Clone, Debug)]
pub(crate) enum PlainSlot {
    Term(Term),
    Variable(String),
}

impl Clause<'_> {
    /// Gives `None` if it names a graph, or has a pattern of a triple term.
    pub(crate) fn plain(&self) -> Option<[PlainSlot; 3]> {
        let [s, p, o] = self.triple.each_ref().map(|slot| match &slot.0 {
            Content::Term(term) => Some(PlainSlot::Term(term.as_ref().into())),
            Content::Variable(name) => Some(PlainSlot::Variable((*name).to_owned())),
            Content::Triple(..) | Content::TooDeep => None,
        });
        (self.graphs == GraphFilter::Any).then_some([s?, p?, o?])
    }
}
