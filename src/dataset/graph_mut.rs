//! Writes to one graph, and replaces the values of a property in one graph or in all.

use std::fmt;
use std::sync::Arc;

use arrayvec::ArrayVec;

use super::view::AsTriple;
use super::{Dataset, Graph, Pattern};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::model::term::{GraphName, IntoObject, Quad, QuadRef, Term, TermRef, TripleRef};
use crate::storage::index::GraphSet;

/// One graph of a dataset, to change. It comes from [`Dataset::graph_mut`].
pub struct GraphMut<'a> {
    pub(crate) data: &'a mut Dataset,
    /// `None` for the whole dataset: a value is written in the graph that holds the old ones.
    pub(super) name: Option<GraphName>,
    /// With no name, all graphs but one that is inferred, if there is such.
    asserted: Option<Arc<GraphSet>>,
}

impl Dataset {
    /// A view that changes one graph. A named graph is created with its first quad.
    pub fn graph_mut(&mut self, name: impl Into<GraphName>) -> GraphMut<'_> {
        GraphMut { data: self, name: Some(name.into()), asserted: None }
    }

    pub(super) fn all_graphs_mut(&mut self) -> GraphMut<'_> {
        let asserted = self.kept_graph_id().map(|kept| Arc::new(GraphSet::of([kept]).complement()));
        GraphMut { data: self, name: None, asserted }
    }

    /// Makes this the only value that a subject has for a predicate, so that
    /// [`value`](Self::value) then gives it.
    ///
    /// It is written in the graph that holds the old values, or in the default graph if there are
    /// none. It fails, and changes nothing, if several graphs hold them or where
    /// [`insert`](Self::insert) would. To choose the graph, use [`graph_mut`](Self::graph_mut).
    pub fn set<'t>(
        &mut self,
        subject: impl Into<TermRef<'t>>,
        predicate: impl Into<TermRef<'t>>,
        value: impl IntoObject,
    ) -> Result<()> {
        self.all_graphs_mut().set(subject, predicate, value)
    }
}

impl GraphMut<'_> {
    /// As [`Dataset::insert`], in this graph.
    pub fn insert(&mut self, triple: impl AsTriple) -> Result<bool> {
        let graph = self.own_name();
        self.data.insert(QuadRef::from(triple.as_triple()).in_graph(&graph))
    }

    /// As [`Dataset::remove`], in this graph.
    pub fn remove(&mut self, triple: impl AsTriple) -> bool {
        let graph = self.own_name();
        self.data.remove(QuadRef::from(triple.as_triple()).in_graph(&graph))
    }

    pub(crate) fn own_name(&self) -> GraphName {
        self.name.clone().unwrap_or_default()
    }

    /// As [`Dataset::set`], in this graph alone.
    pub fn set<'t>(
        &mut self,
        subject: impl Into<TermRef<'t>>,
        predicate: impl Into<TermRef<'t>>,
        value: impl IntoObject,
    ) -> Result<()> {
        let values = [value.into_object()];
        let mut edit = Edit::default();
        self.plan(subject.into(), predicate.into(), &values, &self.usual_home(), &mut edit)?;
        self.make(&edit)
    }

    /// Adds to an edit what gives a subject and a predicate just these objects, which are sorted.
    /// They go where the old objects are or, if there are none, to `otherwise`.
    pub(super) fn plan(
        &self,
        subject: TermRef<'_>,
        predicate: TermRef<'_>,
        objects: &[Term],
        otherwise: &Homes,
        edit: &mut Edit,
    ) -> Result<()> {
        let mut old = self.quads(Pattern::any().subject(subject).predicate(predicate));
        old.sort_unstable_by(|a, b| a.object.cmp(&b.object));
        let homes = Homes::of(old.iter().map(|quad| quad.graph.clone())).or(otherwise);
        for object in objects {
            if old.binary_search_by(|quad| quad.object.cmp(object)).is_err() {
                edit.add(TripleRef::new(subject, predicate, object), &homes)?;
            }
        }
        for quad in old.into_iter().filter(|quad| objects.binary_search(&quad.object).is_err()) {
            homes.only(subject, predicate)?;
            edit.removed.push(quad);
        }
        Ok(())
    }

    /// As [`plan`](Self::plan), for the subjects that have an object and a predicate.
    pub(super) fn plan_subjects(
        &self,
        object: TermRef<'_>,
        predicate: TermRef<'_>,
        subjects: &[Term],
        homes: &Homes,
        edit: &mut Edit,
    ) -> Result<()> {
        for subject in subjects {
            let link = TripleRef::new(subject, predicate, object);
            if !self.view().contains(link) {
                edit.add(link, homes)?;
            }
        }
        let old = self.quads(Pattern::any().predicate(predicate).object(object));
        for quad in old.into_iter().filter(|quad| subjects.binary_search(&quad.subject).is_err()) {
            homes.only(object, predicate)?;
            edit.removed.push(quad);
        }
        Ok(())
    }

    /// Makes all of an edit or, after an error, none.
    pub(super) fn make(&mut self, edit: &Edit) -> Result<()> {
        // Only adding can fail, so it comes first.
        match &edit.added[..] {
            [] => {}
            [only] => _ = self.data.insert(only)?,
            added => _ = self.data.try_extend(added)?,
        }
        for quad in &edit.removed {
            self.data.remove(quad);
        }
        Ok(())
    }

    /// Where a value goes that has no old value to follow.
    pub(super) fn usual_home(&self) -> Homes {
        Homes::of([self.own_name()])
    }

    /// The graphs that have a match of any of some patterns.
    pub(super) fn homes<'p>(&self, patterns: impl IntoIterator<Item = Pattern<'p>>) -> Homes {
        if self.name.is_some() {
            return self.usual_home();
        }
        let quads = patterns.into_iter().flat_map(|pattern| self.asserted_quads(pattern));
        Homes::of(quads.map(|quad| quad.graph.into()))
    }

    /// The triples that it changes.
    pub(super) fn view(&self) -> Graph<'_> {
        let all = Graph { set: self.asserted.as_ref(), ..self.data.union_graph() };
        self.name.as_ref().map_or(all, |name| self.data.graph(name))
    }

    /// The matches in any graph, whatever this one is, but for those that a store has inferred.
    pub(super) fn asserted_quads<'s>(
        &'s self,
        pattern: Pattern<'_>,
    ) -> impl Iterator<Item = QuadRef<'s>> + use<'s> {
        let kept = self.data.kept_graph.as_deref().map(Term::as_ref);
        self.data
            .matching(pattern)
            .filter(move |quad| kept.is_none() || quad.graph.as_term() != kept)
    }

    /// The quads of those that match.
    pub(super) fn quads(&self, pattern: Pattern<'_>) -> Vec<Quad> {
        match &self.name {
            Some(name) => self.data.matching(pattern.graph(name)).map(Quad::from).collect(),
            None => self.asserted_quads(pattern).map(Quad::from).collect(),
        }
    }
}

/// The quads that a write adds and removes.
#[derive(Default)]
pub(super) struct Edit {
    added: Vec<Quad>,
    pub(super) removed: Vec<Quad>,
}

impl Edit {
    pub(super) fn add(&mut self, triple: TripleRef<'_>, homes: &Homes) -> Result<()> {
        let graph = homes.only(triple.subject, triple.predicate)?;
        self.added.push(QuadRef::from(triple).in_graph(graph).into());
        Ok(())
    }
}

/// The graphs that hold some old values. Two are enough to know that there are several.
#[derive(Clone)]
pub(super) struct Homes(ArrayVec<GraphName, 2>);

impl Homes {
    fn of(graphs: impl IntoIterator<Item = GraphName>) -> Self {
        let mut graphs = graphs.into_iter();
        let first = graphs.next();
        let second = graphs.find(|graph| Some(graph) != first.as_ref());
        Self(first.into_iter().chain(second).collect())
    }

    pub(super) fn or(self, otherwise: &Self) -> Self {
        if self.0.is_empty() { otherwise.clone() } else { self }
    }

    fn only(&self, subject: TermRef<'_>, predicate: TermRef<'_>) -> Result<&GraphName> {
        if let [only] = &self.0[..] {
            return Ok(only);
        }
        let [subject, predicate] = [subject, predicate].map(excerpt);
        let graphs = Vec::from_iter(self.0.iter().map(excerpt)).join(" and ");
        let message = format!(
            "{subject} has old values in several graphs, such as {graphs}, \
             so it is not known where to write {predicate}"
        );
        Err(Error::new(ErrorKind::Value, message).with_advice("choose one with `graph_mut`"))
    }
}

impl fmt::Debug for GraphMut<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GraphMut").finish_non_exhaustive()
    }
}
