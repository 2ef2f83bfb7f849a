//! Lean graphs: those in which no blank node says only what other triples say already.

use roaring::RoaringBitmap;

use super::IdTriple;
use super::instance::{InstanceQuery, components, each_blank_node, is_ground};
use super::new_map;
use crate::dataset::{Dataset, Graph};
use crate::error::Result;
use crate::storage::dictionary::Dictionary;
use crate::storage::id::{GraphId, Graphs, IdQuad, TermId};
use crate::support::budget::{Budget, Meter};

/// What an error says was being done when the budget ran out.
const TASK: &str = "looking for redundant blank nodes";

impl Graph<'_> {
    /// Whether the graph has no instance that is a proper subgraph of it.
    ///
    /// It takes a join for each group of connected blank nodes, and fails past the default
    /// [`Budget`]. [`lean_core`](Self::lean_core) takes another.
    pub fn is_lean(self) -> Result<bool> {
        if self.set.is_some() {
            return self.to_dataset()?.default_graph().is_lean();
        }
        let Some(graphs) = self.graphs else { return Ok(true) };
        let mut meter = Budget::default().meter(TASK);
        for triples in self.blank_components() {
            if smaller_instance(self.data, graphs, &triples, &mut meter)?.is_some() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A lean subgraph that says all that this graph does, as the default graph of a new dataset.
    /// Any two such subgraphs are isomorphic. It fails past the budget.
    ///
    /// ```
    /// use quadrille::{Budget, Dataset, Quad, Term, vocab::rdf};
    ///
    /// let cat = Term::iri("urn:Cat")?;
    /// let mut data = Dataset::new();
    /// data.insert(Quad::new(Term::iri("urn:tom")?, rdf::TYPE, &cat))?;
    /// data.insert(Quad::new(Term::blank_node("some")?, rdf::TYPE, &cat))?;
    ///
    /// assert!(!data.default_graph().is_lean()?);
    /// assert_eq!(data.default_graph().lean_core(Budget::default())?.len(), 1);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn lean_core(self, budget: Budget) -> Result<Dataset> {
        let mut core = self.to_dataset()?;
        let mut meter = budget.meter(TASK);
        let graph = GraphId::DEFAULT;
        // Removing triples never helps another component to shrink. So a component that cannot
        // shrink now is settled, and need not be looked at again.
        let mut open = core.default_graph().blank_components();
        while let Some(triples) = open.pop() {
            let Some(instance) = smaller_instance(&core, Graphs::One(graph), &triples, &mut meter)?
            else {
                continue;
            };
            let (kept, dropped): (Vec<_>, _) =
                triples.into_iter().partition(|own| instance.binary_search(own).is_ok());
            for triple in dropped {
                core.remove_ids(IdQuad { triple, graph });
            }
            meter.spend(kept.len())?;
            open.extend(components(kept.into_iter(), &core.dictionary, |_| false, drop));
        }
        Ok(core)
    }

    fn blank_components(self) -> Vec<Vec<IdTriple>> {
        components(
            self.iter().into_ids().map(|quad| quad.triple),
            &self.data.dictionary,
            |_| false,
            drop,
        )
    }
}

/// Looks in a graph for an instance of some of its own triples that leaves out at least one of
/// them. The triples that it leaves out are redundant.
fn smaller_instance(
    data: &Dataset,
    graphs: Graphs<GraphId>,
    triples: &[IdTriple],
    meter: &mut Meter,
) -> Result<Option<Vec<IdTriple>>> {
    if let Some(instance) = without_twins(triples, &data.dictionary) {
        return Ok(Some(instance));
    }
    let misses_one =
        |instance: &[IdTriple]| triples.iter().any(|own| instance.binary_search(own).is_err());
    let constant = |id| is_ground(id, &data.dictionary).then_some(id);
    InstanceQuery::new(triples, &data.dictionary, constant).find(data, graphs, meter, misses_one)
}

/// *Twins* are blank nodes of which the same is said, such as two `[ :value 1 ]` under one parent. This
/// keeps one of each kind, if there are any, and gives the triples sorted. It needs no search.
fn without_twins(triples: &[IdTriple], dictionary: &Dictionary) -> Option<Vec<IdTriple>> {
    /// Stands for a node in its own triples. No term has this id.
    const ITSELF: TermId = TermId(0);
    let mut uses = Vec::new();
    let mut quoted = RoaringBitmap::new();
    for &triple in triples {
        for id in triple {
            if dictionary.is_blank_node(id) {
                uses.push((id, triple.map(|other| if other == id { ITSELF } else { other })));
            } else {
                each_blank_node(id, dictionary, &mut |node| _ = quoted.insert(node.0));
            }
        }
    }
    uses.sort_unstable();
    let (nodes, said): (Vec<_>, Vec<_>) = uses.into_iter().unzip();
    let mut rest = &said[..];
    let mut kinds = new_map();
    let mut dropped = RoaringBitmap::new();
    for own in nodes.chunk_by(|a, b| a == b) {
        let kind = rest.split_off(..own.len())?;
        if !quoted.contains(own[0].0) && kinds.insert(kind, ()).is_some() {
            dropped.insert(own[0].0);
        }
    }
    if dropped.is_empty() {
        return None;
    }
    let is_kept = |triple: &IdTriple| triple.iter().all(|id| !dropped.contains(id.0));
    let mut kept = Vec::from_iter(triples.iter().copied().filter(is_kept));
    kept.sort_unstable();
    Some(kept)
}
