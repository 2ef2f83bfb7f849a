//! A view of one graph, or of the union of several.

use std::fmt;
use std::iter::{self, FusedIterator};
use std::sync::Arc;

use roaring::RoaringBitmap;

use super::{Dataset, Pattern, Quads, TermSet};
use crate::model::term::{IntoObject, Object, Position, TermRef, TripleRef};
use crate::storage::id::{GraphId, Graphs, IdPattern, IdQuad};
use crate::storage::index::{DistinctTriples, GraphSet, Scan, SetScan};

/// A set of triples in a dataset: one of its graphs, or the union of some or all.
///
/// It comes from [`Dataset::graph`], [`Dataset::default_graph`], [`Dataset::graphs`] or
/// [`Dataset::union_graph`], and copies nothing. A [`Pattern`] that names graphs narrows the view further.
///
/// ```
/// use quadrille::{Dataset, Quad, Term, vocab::rdfs};
///
/// let paris = Term::iri("urn:paris")?;
/// let atlas = Term::iri("urn:atlas")?;
/// let label = Quad::new(&paris, rdfs::LABEL, Term::literal("Paris"));
///
/// let mut data = Dataset::new();
/// data.insert(&label)?;
/// data.insert(label.in_graph(&atlas))?;
///
/// assert_eq!(data.len(), 2);
/// assert_eq!(data.graph(&atlas).len(), 1);
/// assert_eq!(data.union_graph().len(), 1);
/// # Ok::<(), quadrille::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Graph<'a> {
    pub(crate) data: &'a Dataset,
    /// `None` for a graph whose name the dataset has never seen.
    pub(crate) graphs: Option<Graphs<GraphId>>,
    /// Narrows a union to some of its graphs. Read ids with the methods below, which heed it.
    pub(crate) set: Option<&'a Arc<GraphSet>>,
}

impl<'a> Graph<'a> {
    /// Gives `None` if nothing can match.
    pub(crate) fn pattern_ids(self, pattern: Pattern<'_>) -> Option<IdPattern> {
        let IdPattern { triple, graphs } = self.data.pattern_ids(&pattern)?;
        Some(IdPattern { triple, graphs: self.narrowed(graphs)? })
    }

    /// Those of some graphs that the view may have, or `None` if it has none of them.
    pub(crate) fn narrowed(self, asked: Graphs<GraphId>) -> Option<Graphs<GraphId>> {
        match (self.graphs?.narrowed(asked)?, self.set) {
            (Graphs::One(graph), Some(set)) if !set.contains(graph) => None,
            (graphs, _) => Some(graphs),
        }
    }

    /// The set, unless a pattern is narrower still.
    #[inline]
    pub(super) fn set_for(self, pattern: IdPattern) -> Option<&'a GraphSet> {
        self.set.filter(|_| !matches!(pattern.graphs, Graphs::One(_))).map(Arc::as_ref)
    }

    /// The matches of a pattern that has been narrowed to the view, with a quad for each graph.
    #[inline]
    pub(crate) fn quad_ids(self, pattern: IdPattern) -> SetScan<'a> {
        self.data.index.scan_set(pattern, self.set_for(pattern))
    }

    /// The distinct ids in one position of those matches.
    pub(crate) fn term_ids(self, position: Position, pattern: IdPattern) -> RoaringBitmap {
        self.data.index.terms_in_set(position, pattern, self.set_for(pattern))
    }

    /// The number of triples, at the cost of [`count`](Self::count).
    pub fn len(self) -> usize {
        self.count(Pattern::any())
    }

    /// Whether there are no triples.
    pub fn is_empty(self) -> bool {
        self.iter().into_ids().next().is_none()
    }

    /// Whether the triple is in the graph.
    pub fn contains<'t>(self, triple: impl Into<TripleRef<'t>>) -> bool {
        self.matching(triple.into().into()).into_ids().next().is_some()
    }

    /// Every triple, once, in no particular order.
    pub fn iter(self) -> Triples<'a> {
        self.matching(Pattern::any())
    }

    /// The triples that match, each once, in no particular order.
    pub fn matching(self, pattern: Pattern<'_>) -> Triples<'a> {
        let quads = match self.graphs.filter(|_| self.set.is_none()) {
            Some(among) => Quads::matching(self.data, &pattern, among),
            None => Quads::new(self.data, Scan::empty()),
        };
        let ids = self.set.and_then(|_| self.pattern_ids(pattern));
        let in_set = ids.map(|ids| Box::new(self.quad_ids(ids).distinct()));
        // A pattern that says where to look never spans both the default graph and the others.
        let widest = self.graphs.filter(|_| pattern.graphs == Graphs::Any);
        let distinct = DistinctTriples::new(&self.data.index, widest.unwrap_or(Graphs::AnyNamed));
        Triples { quads, distinct, in_set }
    }

    /// The exact number of triples that match.
    ///
    /// For one graph it costs what [`Dataset::count`] does. For a union with named graphs it scans
    /// the matches for repeats, without decoding them.
    pub fn count(self, pattern: Pattern<'_>) -> usize {
        let Some(ids) = self.pattern_ids(pattern) else { return 0 };
        if self.data.index.may_repeat(ids.graphs) || self.set_for(ids).is_some() {
            self.matching(pattern).count()
        } else {
            self.data.index.count(ids)
        }
    }

    /// The subjects that have this predicate and object.
    pub fn subjects<'t>(
        self,
        predicate: impl Into<TermRef<'t>>,
        object: impl IntoObject<Object<'t>>,
    ) -> TermSet<'a> {
        let object = object.into_object();
        let pattern = Pattern::any().predicate(predicate.into()).object(object.as_ref());
        self.terms(Position::Subject, pattern)
    }

    /// The objects of this subject and predicate.
    pub fn objects<'t>(
        self,
        subject: impl Into<TermRef<'t>>,
        predicate: impl Into<TermRef<'t>>,
    ) -> TermSet<'a> {
        self.terms(Position::Object, Pattern::any().subject(subject).predicate(predicate))
    }

    /// The distinct terms in one position of the triples that match.
    pub fn terms(self, position: Position, pattern: Pattern<'_>) -> TermSet<'a> {
        let ids = self.pattern_ids(pattern).map(|ids| self.term_ids(position, ids));
        TermSet::from_ids(self.data, ids.unwrap_or_default())
    }
}

impl<'a> IntoIterator for Graph<'a> {
    type Item = TripleRef<'a>;
    type IntoIter = Triples<'a>;

    fn into_iter(self) -> Triples<'a> {
        self.iter()
    }
}

impl fmt::Debug for Graph<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Graph").finish_non_exhaustive()
    }
}

/// The triples that match a pattern, from [`Graph::matching`]. They borrow from the dataset.
#[derive(Clone)]
#[must_use = "iterators are lazy"]
pub struct Triples<'a> {
    quads: Quads<'a>,
    distinct: DistinctTriples<'a>,
    /// For the union of some graphs, this gives the triples, and `quads` is empty.
    in_set: Option<Box<SetScan<'a>>>,
}

impl<'a> Triples<'a> {
    /// The triples that are left, each in the first graph that holds it.
    pub(crate) fn into_ids(self) -> impl Iterator<Item = IdQuad> + 'a {
        let Self { quads, mut distinct, in_set } = self;
        quads
            .into_ids()
            .filter(move |&quad| distinct.is_first(quad))
            .chain(in_set.into_iter().flatten())
    }
}

impl<'a> Iterator for Triples<'a> {
    type Item = TripleRef<'a>;

    #[inline]
    fn next(&mut self) -> Option<TripleRef<'a>> {
        let found =
            iter::from_fn(|| self.quads.next_ids()).find(|&ids| self.distinct.is_first(ids));
        let ids = found.or_else(|| self.in_set.as_mut()?.next())?;
        Some(self.quads.decode(IdQuad { graph: GraphId::DEFAULT, ..ids }).triple())
    }

    fn count(self) -> usize {
        self.into_ids().count()
    }
}

impl fmt::Debug for Triples<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Triples").finish_non_exhaustive()
    }
}

impl FusedIterator for Triples<'_> {}
