//! A clone of a dataset whose dictionary also holds the terms that reasoning needs.

use std::sync::Arc;

use roaring::RoaringBitmap;

use super::facts::Facts;
use super::reasoner::{Reasoner, Scope};
use super::rules::join::Terms;
use super::{IdTriple, Map, new_map};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::model::term::{GraphNameRef, Position, TermRef, Triple, Variant};
use crate::storage::id::{GraphId, Graphs, IdPattern, TermId};
use crate::storage::index::{GraphSet, Index};
use crate::support::random::UniqueNames;

/// Triples of a dataset that are reasoned over together.
#[derive(Clone)]
pub(super) enum DatasetPart {
    /// No triples, as for a graph that the dataset lacks.
    Nothing,
    /// The triples of one graph or of all, with their blank nodes as they are.
    Union(Graphs<GraphId>),
    /// The triples of some graphs, likewise.
    Chosen(Arc<GraphSet>),
    /// The triples of some graphs, with the blank nodes of each kept apart.
    Merge(Arc<GraphSet>),
}

impl DatasetPart {
    pub(super) fn graph<'t>(data: &Dataset, name: impl Into<GraphNameRef<'t>>) -> Self {
        data.graph_id(name.into()).map_or(Self::Nothing, |graph| Self::Union(Graphs::One(graph)))
    }
}

impl Reasoner {
    /// The parts of a dataset that are reasoned over, each on its own.
    pub(super) fn parts(&self, data: &Dataset) -> Vec<DatasetPart> {
        /// Up to this many graphs are read one by one, and not by passing over the one that is left out.
        const FEW_GRAPHS: usize = 8;
        let one = |graph| DatasetPart::Union(Graphs::One(graph));
        let counted = || data.graphs(&self.left_out).others().set;
        match &self.scope {
            Scope::DefaultGraph => vec![one(GraphId::DEFAULT)],
            Scope::NamedGraph(name) => vec![DatasetPart::graph(data, name)],
            Scope::Graphs(names) => vec![DatasetPart::Chosen(data.graphs(names).set)],
            Scope::Union if self.left_out.is_none() => vec![DatasetPart::Union(Graphs::Any)],
            Scope::Union if data.index.graph_count() > FEW_GRAPHS => {
                vec![DatasetPart::Chosen(counted())]
            }
            Scope::Union => match Vec::from_iter(graphs_in(&data.index, &counted()))[..] {
                [only] => vec![one(only)],
                ref graphs => {
                    vec![DatasetPart::Chosen(Arc::new(GraphSet::of(graphs.iter().copied())))]
                }
            },
            Scope::Merge => vec![DatasetPart::Merge(counted())],
            Scope::EachGraph => graphs_in(&data.index, &counted()).map(one).collect(),
        }
    }

    /// The schema graph, unless the scope holds it already.
    pub(super) fn schema_part(&self, data: &Dataset) -> DatasetPart {
        let schema =
            self.schema.as_ref().filter(|_| !matches!(self.scope, Scope::Union | Scope::Merge));
        schema.map_or(DatasetPart::Nothing, |name| DatasetPart::graph(data, name))
    }
}

fn graphs_in(index: &Index, set: &GraphSet) -> impl Iterator<Item = GraphId> {
    let all = [GraphId::DEFAULT].into_iter().chain(index.graph_names().map(GraphId::from));
    all.filter(|&graph| set.contains(graph))
}

pub(super) struct Workspace {
    pub(super) data: Dataset,
    /// The terms that reasoning interned, in order. `finish` releases those that no quad uses.
    added: Vec<TermId>,
    names: UniqueNames,
    /// For each term that a merge renamed, the term that the dataset has.
    origins: Map<TermId, TermId>,
}

impl Workspace {
    pub(super) fn new(data: &Dataset) -> Self {
        Self {
            data: data.settled().into_owned(),
            added: Vec::new(),
            names: UniqueNames::new(),
            origins: new_map(),
        }
    }

    pub(super) fn intern(&mut self, term: TermRef<'_>) -> Result<TermId> {
        // Most IRIs here are the vocabulary's, and may become predicates of inferred triples.
        let role = if term.as_iri().is_some() { Position::Predicate } else { Position::Object };
        let id = self.data.intern(term, role)?;
        self.added.push(id);
        Ok(id)
    }

    pub(super) fn triple_term(&mut self, parts: IdTriple) -> Result<TermId> {
        let id = self.data.intern_triple_term(parts)?;
        self.added.push(id);
        Ok(id)
    }

    pub(super) fn fresh_blank_node(&mut self) -> Result<TermId> {
        let node = TermRef::new(self.names.get(self.added.len() as u64), Variant::BlankNode);
        let id = self.data.intern(node, Position::Object)?;
        self.added.push(id);
        Ok(id)
    }

    /// Applies `replace` to a term. A triple term is rebuilt, with `replace` applied to each IRI,
    /// blank node and literal in it.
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

    pub(super) fn facts(&mut self, part: &DatasetPart) -> Result<Facts> {
        match part {
            DatasetPart::Nothing => Ok(Facts::default()),
            DatasetPart::Union(graphs) => Ok(Facts::of_graphs(&self.data, *graphs, None)),
            DatasetPart::Chosen(set) => Ok(Facts::of_graphs(&self.data, set.cover(), Some(set))),
            DatasetPart::Merge(set) => self.merged(set),
        }
    }

    /// A blank node keeps its id in the first graph that has it, and gets a new one in each other.
    fn merged(&mut self, set: &GraphSet) -> Result<Facts> {
        let index = self.data.index.clone();
        let mut triples = Vec::new();
        // The blank nodes of all graphs so far, and the new id of each node of the current graph.
        let mut seen = RoaringBitmap::new();
        let mut renamed = new_map();
        for graph in graphs_in(&index, set) {
            renamed.clear();
            let mut rename = |work: &mut Self, id: TermId| {
                if work.data.dictionary.is_blank_node(id) && !renamed.contains_key(&id) {
                    let is_first_graph = seen.insert(id.0);
                    let new = if is_first_graph { id } else { work.fresh_blank_node()? };
                    renamed.insert(id, new);
                }
                Ok(*renamed.get(&id).unwrap_or(&id))
            };
            for mut triple in index.scan(IdPattern::in_graph(graph)).map(|quad| quad.triple) {
                for id in &mut triple {
                    let old = *id;
                    *id = self.map_leaves(old, &mut rename)?;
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

    /// The term as the dataset has it, before any renaming by a merge.
    pub(super) fn origin(&self, id: TermId) -> TermId {
        *self.origins.get(&id).unwrap_or(&id)
    }

    /// The triple with the blank nodes that the dataset has.
    pub(super) fn restored(&self, triple: IdTriple) -> IdTriple {
        triple.map(|id| self.origin(id))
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

impl Terms for Workspace {
    fn term(&self, id: TermId) -> TermRef<'_> {
        self.data.dictionary.term(id)
    }

    fn computed(&mut self, term: TermRef<'_>) -> Result<TermId> {
        if let Some(id) = self.data.dictionary.id(term) {
            return Ok(id);
        }
        self.data.profile().check(term, Position::Object)?;
        Ok(*self.added.push_mut(self.data.intern(term, Position::Object)?))
    }
}
