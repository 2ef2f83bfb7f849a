//! Shapes in the form that validation reads. They depend on no data graph.

use std::cmp::Ordering;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::Path;
use super::affected::Readers;
use crate::dataset::Dataset;
use crate::dataset::walk::{Automaton, Way};
use crate::model::term::{Term, TermRef};
use crate::query::sparql::TextPattern;
use crate::query::sparql::prebound::Prebound;
use crate::storage::id::TermId;

/// The name that `$shapesGraph` has in a query.
pub(super) const SHAPES_GRAPH: &str = "urn:quadrille:shapes";

/// A term of the shapes graph, by its id there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Constant(pub(super) TermId);

/// A place in [`Model::shapes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct ShapeId(pub(super) usize);

pub(super) struct Model {
    /// Has the shapes graph as its default graph.
    pub(super) source: Dataset,
    pub(super) shapes: Vec<Shape>,
    pub(super) targeted: Vec<ShapeId>,
    pub(super) readers: Readers,
    pub(super) notes: Vec<String>,
}

impl Model {
    pub(super) fn term(&self, constant: Constant) -> TermRef<'_> {
        self.source.dictionary.term(constant.0)
    }

    pub(super) fn constant(&self, term: TermRef<'_>) -> Option<Constant> {
        self.source.dictionary.id(term).map(Constant)
    }

    pub(super) fn shape(&self, id: ShapeId) -> &Shape {
        &self.shapes[id.0]
    }
}

pub(super) struct Shape {
    pub(super) node: Constant,
    /// What a reader knows it by: its IRI, or that of the shape that first refers to it.
    pub(super) name: Constant,
    pub(super) path: Option<ShapePath>,
    pub(super) targets: Vec<Target>,
    pub(super) constraints: Vec<Constraint>,
    /// The values of `sh:property`.
    pub(super) properties: Vec<ShapeId>,
    pub(super) severity: Term,
    pub(super) messages: Vec<Term>,
    pub(super) nesting: Nesting,
}

/// How a shape stands among those that it refers to.
#[derive(Clone, Copy, Default)]
pub(super) struct Nesting {
    /// Shapes that refer to each other share a rank. No shape refers to one of a higher rank.
    pub(super) rank: usize,
    /// Whether the shapes of its rank refer to each other through a negation.
    pub(super) has_negative_cycle: bool,
    /// Whether all its references end after a few steps, so that they can be followed on the stack.
    pub(super) is_shallow: bool,
}

pub(super) struct ShapePath {
    pub(super) written: Arc<Path>,
    /// Its predicates are [`Constant`]s.
    pub(super) automaton: Automaton,
    /// Its one step, if that is all of it.
    pub(super) only_link: Option<(TermId, Way)>,
}

pub(super) enum Target {
    /// They are sorted.
    Nodes(Vec<Constant>),
    Class(Constant),
    /// The subjects of a predicate are where it is followed `Along` from, and its objects `Against`.
    UsersOf(Constant, Way),
    Query(Box<ShapeQuery>),
}

pub(super) struct Constraint {
    pub(super) component: Term,
    /// The shape's property that states it, and that property's value.
    pub(super) parameter: [Constant; 2],
    pub(super) check: Check,
}

/// A test of all the values of a focus node together.
pub(super) enum Check {
    Each(ValueCheck),
    Count(RangeInclusive<usize>),
    UniqueLanguage,
    HasValue(Constant),
    Equals(Constant),
    Disjoint(Constant),
    /// Each value must stand in one of these orders to each value of the predicate.
    Before(Constant, RangeInclusive<Ordering>),
    /// Holds the allowed predicates, sorted.
    Closed(Vec<Constant>),
    /// So many values must conform to `shape`, and to none of `siblings`.
    Qualified {
        shape: ShapeId,
        siblings: Vec<ShapeId>,
        count: RangeInclusive<usize>,
    },
    Query(Box<ShapeQuery>),
}

/// A test of one value.
pub(super) enum ValueCheck {
    Class(Constant),
    Datatype(Constant),
    Kind {
        iri: bool,
        blank_node: bool,
        literal: bool,
    },
    /// The value must stand in one of these orders to the bound.
    Bound(Constant, RangeInclusive<Ordering>),
    Length(RangeInclusive<usize>),
    Pattern(Box<TextPattern>),
    Language(Vec<Constant>),
    /// They are sorted.
    In(Vec<Constant>),
    /// It must conform to so many of some shapes. That covers `sh:node`, `sh:not`, `sh:and`, `sh:or` and `sh:xone`.
    Conforms(Vec<ShapeId>, RangeInclusive<usize>),
}

/// The query of a constraint or of a target.
pub(super) struct ShapeQuery {
    pub(super) query: Prebound,
    /// The value of `sh:sparql`.
    pub(super) source: Option<Constant>,
    pub(super) messages: Vec<Term>,
    /// The values of a component's parameters, by name.
    pub(super) arguments: Vec<(String, Term)>,
    /// The predicates that its outcome depends on, or `None` if it may be any.
    pub(super) reads: Option<Vec<Term>>,
}

impl Shape {
    /// Whether it only looks at the node itself, so that remembering its verdict would gain nothing.
    pub(super) fn is_cheap(&self) -> bool {
        let is_cheap = |it: &Constraint| match &it.check {
            Check::Each(check) => {
                !matches!(check, ValueCheck::Conforms(..) | ValueCheck::Pattern(_))
            }
            other => matches!(other, Check::HasValue(_)),
        };
        self.path.is_none() && self.properties.is_empty() && self.constraints.iter().all(is_cheap)
    }

    /// The shapes that it refers to besides its properties. Each comes with whether conforming to it
    /// can count against a value.
    pub(super) fn references(&self) -> Vec<(ShapeId, bool)> {
        let mut references = Vec::new();
        for constraint in &self.constraints {
            match &constraint.check {
                Check::Each(ValueCheck::Conforms(shapes, count)) => {
                    references.extend(shapes.iter().map(|&it| (it, *count.end() < shapes.len())));
                }
                Check::Qualified { shape, siblings, count } => {
                    references.push((*shape, *count.end() < usize::MAX));
                    references.extend(siblings.iter().map(|&it| (it, true)));
                }
                _ => {}
            }
        }
        references
    }
}
