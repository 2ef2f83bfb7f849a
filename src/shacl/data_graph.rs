//! The data graph as one validation reads it: its ids, its paths and its classes.

use roaring::RoaringBitmap;

use super::model::{Constant, Model, ShapePath};
use crate::dataset::Graph;
use crate::dataset::walk::{Automaton, PathState, Way};
use crate::error::Result;
use crate::model::term::{Term, TermRef};
use crate::model::vocab::{rdf, rdfs};
use crate::query::engine::{Guard, Map, new_map};
use crate::storage::id::{IdPattern, TermId};

/// A lookup in an index costs about this many steps of a budget.
const LOOKUP_STEPS: usize = 8;

/// A term that the dataset lacks gets an id after all of the dataset's, which matches no triple.
pub(super) struct DataGraph<'a> {
    pub(super) graph: Graph<'a>,
    model: &'a Model,
    first_foreign: usize,
    foreign: Vec<Term>,
    foreign_ids: Map<Term, TermId>,
    /// Constants are looked up when they are first needed, as a commit needs few.
    constants: Map<Constant, TermId>,
    pub(super) rdf_type: TermId,
    pub(super) sub_class_of: TermId,
    /// Each class with its superclasses, sorted.
    superclasses: Map<TermId, Vec<TermId>>,
    /// The node whose types were last asked for, and those.
    types: (Option<TermId>, Vec<TermId>),
}

impl<'a> DataGraph<'a> {
    pub(super) fn new(model: &'a Model, graph: Graph<'a>) -> Self {
        let mut data = Self {
            graph,
            model,
            first_foreign: graph.data.dictionary.id_end().max(1),
            foreign: Vec::new(),
            foreign_ids: new_map(),
            constants: new_map(),
            rdf_type: TermId(0),
            sub_class_of: TermId(0),
            superclasses: new_map(),
            types: (None, Vec::new()),
        };
        data.rdf_type = data.id(rdf::TYPE);
        data.sub_class_of = data.id(rdfs::SUB_CLASS_OF);
        data
    }

    pub(super) fn term(&self, id: TermId) -> TermRef<'_> {
        match (id.0 as usize).checked_sub(self.first_foreign) {
            Some(at) => self.foreign[at].as_ref(),
            None => self.graph.data.dictionary.term(id),
        }
    }

    pub(super) fn id(&mut self, term: TermRef<'_>) -> TermId {
        self.graph.data.dictionary.id(term).unwrap_or_else(|| {
            *self.foreign_ids.entry(term.into()).or_insert_with_key(|term| {
                self.foreign.push(term.clone());
                TermId((self.first_foreign + self.foreign.len() - 1) as u32)
            })
        })
    }

    pub(super) fn id_of(&mut self, constant: Constant) -> TermId {
        if let Some(&id) = self.constants.get(&constant) {
            return id;
        }
        let id = self.id(self.model.term(constant));
        self.constants.insert(constant, id);
        id
    }

    /// Whether a node is among some sorted constants.
    pub(super) fn is_among(&self, node: TermId, constants: &[Constant]) -> bool {
        self.model.constant(self.term(node)).is_some_and(|it| constants.binary_search(&it).is_ok())
    }

    /// The triples that match, each once.
    pub(super) fn triples(
        &self,
        triple: [Option<TermId>; 3],
    ) -> impl Iterator<Item = [TermId; 3]> + use<'a> {
        let graph = self.graph;
        let scan =
            graph.graphs.map(|graphs| graph.quad_ids(IdPattern { triple, graphs }).distinct());
        scan.into_iter().flatten().map(|quad| quad.triple)
    }

    fn step(
        &mut self,
        node: TermId,
        (predicate, way): (TermId, Way),
        found: &mut Vec<TermId>,
        guard: &mut Guard,
    ) -> Result<()> {
        let predicate = self.id_of(Constant(predicate));
        if (predicate.0 as usize) < self.first_foreign {
            self.graph.add_neighbours(node, (predicate, way), found);
        }
        guard.spend(LOOKUP_STEPS + found.len())
    }

    /// The nodes one step away, sorted. The link's predicate is a [`Constant`].
    pub(super) fn neighbours(
        &mut self,
        node: TermId,
        link: (TermId, Way),
        guard: &mut Guard,
    ) -> Result<Vec<TermId>> {
        let mut found = Vec::new();
        self.step(node, link, &mut found, guard)?;
        found.sort_unstable();
        found.dedup();
        Ok(found)
    }

    /// The values of a focus node, sorted.
    pub(super) fn values(
        &mut self,
        path: Option<&ShapePath>,
        focus: TermId,
        guard: &mut Guard,
    ) -> Result<Vec<TermId>> {
        let Some(path) = path else { return Ok(vec![focus]) };
        if let Some(link) = path.only_link {
            return self.neighbours(focus, link, guard);
        }
        let mut values = self.walk(path, Way::Along, [(Automaton::START, focus)], guard)?;
        values.sort_unstable();
        Ok(values)
    }

    pub(super) fn walk(
        &mut self,
        path: &ShapePath,
        way: Way,
        starts: impl IntoIterator<Item = (PathState, TermId)>,
        guard: &mut Guard,
    ) -> Result<Vec<TermId>> {
        path.automaton.walk(way, starts, |node, link, found| self.step(node, link, found, guard))
    }

    /// A class with its superclasses, sorted.
    pub(super) fn superclasses(&mut self, class: TermId, guard: &mut Guard) -> Result<&[TermId]> {
        let mut steps = 1;
        let classes = self.superclasses.entry(class).or_insert_with(|| {
            let mut classes = self.graph.reach([class], [self.sub_class_of], Way::Along);
            classes.sort_unstable();
            steps += classes.len() * LOOKUP_STEPS;
            classes
        });
        guard.spend(steps)?;
        Ok(classes)
    }

    pub(super) fn is_instance(
        &mut self,
        node: TermId,
        class: TermId,
        guard: &mut Guard,
    ) -> Result<bool> {
        if self.types.0.replace(node) != Some(node) {
            self.types.1.clear();
            self.graph.add_neighbours(node, (self.rdf_type, Way::Along), &mut self.types.1);
            guard.spend(LOOKUP_STEPS + self.types.1.len())?;
        }
        if self.types.1.contains(&class) {
            return Ok(true);
        }
        for at in 0..self.types.1.len() {
            if self.superclasses(self.types.1[at], guard)?.binary_search(&class).is_ok() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn instances(
        &self,
        classes: impl IntoIterator<Item = TermId>,
        guard: &mut Guard,
    ) -> Result<RoaringBitmap> {
        let classes = self.graph.reach(classes, [self.sub_class_of], Way::Against);
        guard.spend(classes.len() * LOOKUP_STEPS)?;
        let classes = classes.into_iter().map(|class| class.0).collect();
        Ok(self.graph.subjects_of_any(&[self.rdf_type.0].into(), &classes))
    }
}
