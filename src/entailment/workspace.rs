//! A clone of a dataset whose dictionary also holds the terms that reasoning needs.

use roaring::RoaringBitmap;

use super::facts::Facts;
use super::{IdTriple, Map, Reasoner, Scope, map};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::model::term::{GraphNameRef, Position, TermRef, Triple, Variant};
use crate::storage::id::{GraphId, Graphs, IdPattern, TermId};
use crate::support::random::UniqueNames;

/// Triples that count together.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Nothing,
    Union(Graphs<GraphId>),
    Merge,
}

impl Part {
    pub(super) fn graph<'t>(data: &Dataset, name: impl Into<GraphNameRef<'t>>) -> Self {
        data.graph_id(name.into()).map_or(Self::Nothing, |graph| Self::Union(Graphs::One(graph)))
    }
}

impl Reasoner {
    /// The parts of a dataset that are reasoned over, each on its own.
    pub(super) fn parts(&self, data: &Dataset) -> Vec<Part> {
        let one = |graph| Part::Union(Graphs::One(graph));
        match &self.scope {
            Scope::DefaultGraph => vec![one(GraphId::DEFAULT)],
            Scope::NamedGraph(name) => vec![Part::graph(data, name)],
            Scope::Union => vec![Part::Union(Graphs::Any)],
            Scope::Merge => vec![Part::Merge],
            Scope::EachGraph => {
                let named = data.index.graph_names().map(GraphId::from);
                [GraphId::DEFAULT].into_iter().chain(named).map(one).collect()
            }
        }
    }

    /// The schema graph, unless the scope holds it already.
    pub(super) fn schema_part(&self, data: &Dataset) -> Part {
        let schema =
            self.schema.as_ref().filter(|_| !matches!(self.scope, Scope::Union | Scope::Merge));
        schema.map_or(Part::Nothing, |name| Part::graph(data, name))
    }
}

pub(super) struct Workspace {
    pub(super) data: Dataset,
    /// The terms that may be used by no quad, in the order of their interning.
    added: Vec<TermId>,
    names: UniqueNames,
    /// What each term that a merge renamed is in the dataset.
    origins: Map<TermId, TermId>,
}

impl Workspace {
    pub(super) fn new(data: &Dataset) -> Self {
        Self { data: data.clone(), added: Vec::new(), names: UniqueNames::new(), origins: map() }
    }

    pub(super) fn intern(&mut self, term: TermRef<'_>) -> Result<TermId> {
        let role = if term.as_iri().is_some() { Position::Predicate } else { Position::Object };
        self.data.intern(term, role).inspect(|&id| self.added.push(id))
    }

    pub(super) fn triple_term(&mut self, parts: IdTriple) -> Result<TermId> {
        self.data.intern_triple_term(parts).inspect(|&id| self.added.push(id))
    }

    pub(super) fn fresh_blank_node(&mut self) -> Result<TermId> {
        let node = TermRef::new(self.names.get(self.added.len() as u64), Variant::BlankNode);
        self.data.intern(node, Position::Object).inspect(|&id| self.added.push(id))
    }

    /// The term with `replace` applied to each term in it that is no triple term.
    pub(super) fn map_leaves(
        &mut self,
        id: TermId,
        replace: &mut impl FnMut(&mut Self, TermId) -> Result<TermId>,
    ) -> Result<TermId> {
        let Some(parts @ [s, p, o]) = self.data.dictionary.triple_parts(id) else {
            return replace(self, id);
        };
        let new = [
            self.map_leaves(s, replace)?,
            self.map_leaves(p, replace)?,
            self.map_leaves(o, replace)?,
        ];
        if new == parts { Ok(id) } else { self.triple_term(new) }
    }

    pub(super) fn facts(&mut self, part: Part) -> Result<Facts> {
        match part {
            Part::Nothing => Ok(Facts::default()),
            Part::Union(graphs) => Ok(Facts::of_graphs(&self.data, graphs)),
            Part::Merge => self.merged(),
        }
    }

    /// A blank node keeps its id in the first graph that has it, and gets a new one in each other.
    fn merged(&mut self) -> Result<Facts> {
        let (index, mut triples) = (self.data.index.clone(), Vec::new());
        let (mut seen, mut renamed) = (RoaringBitmap::new(), map());
        for graph in [GraphId::DEFAULT].into_iter().chain(index.graph_names().map(GraphId::from)) {
            renamed.clear();
            let mut rename = |work: &mut Self, id: TermId| {
                if work.data.dictionary.is_blank_node(id) && !renamed.contains_key(&id) {
                    renamed
                        .insert(id, if seen.insert(id.0) { id } else { work.fresh_blank_node()? });
                }
                Ok(*renamed.get(&id).unwrap_or(&id))
            };
            for mut triple in index.scan(IdPattern::in_graph(graph)).map(|quad| quad.triple) {
                for id in &mut triple {
                    let old = std::mem::replace(id, self.map_leaves(*id, &mut rename)?);
                    if old != *id {
                        self.origins.insert(*id, old);
                    }
                }
                triples.push(triple);
            }
            self.origins.extend(
                renamed.iter().filter(|(old, new)| old != new).map(|(&old, &new)| (new, old)),
            );
        }
        Ok(Facts::of_triples(triples))
    }

    pub(super) fn has_renamed(&self) -> bool {
        !self.origins.is_empty()
    }

    /// The triple with the blank nodes that the dataset has.
    pub(super) fn restored(&self, triple: IdTriple) -> IdTriple {
        triple.map(|id| *self.origins.get(&id).unwrap_or(&id))
    }

    pub(super) fn decode(&self, triple: IdTriple) -> Triple {
        let [s, p, o] = self.restored(triple).map(|id| self.data.dictionary.term(id));
        Triple::new(s, p, o)
    }

    /// The dataset, without the terms that no quad came to use.
    pub(super) fn finish(mut self) -> Dataset {
        self.data.release_all(self.added.into_iter().rev());
        self.data
    }
}
