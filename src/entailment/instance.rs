//! Finds an instance of some triples in a graph, by a join in which blank nodes are variables.

use super::{IdTriple, Map, map};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::query::join::{Atom, Cell, Outcome, Search, Source, Variable};
use crate::storage::dictionary::Dictionary;
use crate::storage::id::{GraphId, Graphs, TermId};
use crate::support::budget::Meter;

/// The steps that a triple may take before they count as a search.
const FREE_STEPS: usize = 64;

fn each_blank_node(id: TermId, dictionary: &Dictionary, visit: &mut impl FnMut(TermId)) {
    if dictionary.is_blank_node(id) {
        visit(id);
    } else if let Some(parts) = dictionary.triple_parts(id) {
        parts.into_iter().for_each(|part| each_blank_node(part, dictionary, visit));
    }
}

pub(super) fn is_ground(id: TermId, dictionary: &Dictionary) -> bool {
    let mut is_ground = true;
    each_blank_node(id, dictionary, &mut |_| is_ground = false);
    is_ground
}

/// Splits the triples that have blank nodes into groups that share none. `ground` gets the others.
pub(super) fn components(
    triples: impl Iterator<Item = IdTriple>,
    dictionary: &Dictionary,
    mut ground: impl FnMut(IdTriple),
) -> Vec<Vec<IdTriple>> {
    let (mut open, mut users) = (Vec::new(), map::<TermId, Vec<usize>>());
    let nodes = |triple: IdTriple| {
        let mut nodes = Vec::new();
        triple
            .into_iter()
            .for_each(|id| each_blank_node(id, dictionary, &mut |node| nodes.push(node)));
        nodes
    };
    for triple in triples {
        let own = nodes(triple);
        own.iter().for_each(|&node| users.entry(node).or_default().push(open.len()));
        if own.is_empty() { ground(triple) } else { open.push(Some(triple)) }
    }
    let mut components = Vec::new();
    for first in 0..open.len() {
        let (mut component, mut next) = (Vec::new(), vec![first]);
        while let Some(at) = next.pop() {
            let Some(triple) = open[at].take() else { continue };
            component.push(triple);
            next.extend(nodes(triple).iter().filter_map(|node| users.remove(node)).flatten());
        }
        components.extend((!component.is_empty()).then_some(component));
    }
    components
}

/// Triples with variables in place of their blank nodes.
pub(super) struct Shape {
    triples: Vec<[Cell; 3]>,
    /// Those of the triple terms that have variables in them.
    atoms: Vec<Atom>,
    variables: Map<TermId, Variable>,
}

impl Shape {
    /// `constant` gives the id that a ground term has in the dataset to be searched.
    pub(super) fn new(
        triples: &[IdTriple],
        dictionary: &Dictionary,
        constant: impl Fn(TermId) -> TermId,
    ) -> Self {
        let mut shape = Self { triples: Vec::new(), atoms: Vec::new(), variables: map() };
        shape.triples = triples
            .iter()
            .map(|triple| triple.map(|id| shape.cell(id, dictionary, &constant)))
            .collect();
        shape
    }

    fn cell(
        &mut self,
        id: TermId,
        dictionary: &Dictionary,
        constant: &impl Fn(TermId) -> TermId,
    ) -> Cell {
        if let Some(&known) = self.variables.get(&id) {
            return Cell::Variable(known);
        }
        if is_ground(id, dictionary) {
            return Cell::Term(constant(id));
        }
        let variable = Variable(self.variables.len());
        self.variables.insert(id, variable);
        if let Some(parts) = dictionary.triple_parts(id) {
            let parts = parts.map(|part| self.cell(part, dictionary, constant));
            self.atoms.push(Atom::with_fourth(parts, variable, Source::TripleTerms));
        }
        Cell::Variable(variable)
    }

    /// The first instance in some graphs that `is_wanted`, with its triples sorted and distinct.
    pub(super) fn find(
        self,
        data: &Dataset,
        graphs: Graphs<GraphId>,
        meter: &mut Meter,
        is_wanted: impl Fn(&[IdTriple]) -> bool,
    ) -> Result<Option<Vec<IdTriple>>> {
        let Self { triples, mut atoms, variables } = self;
        atoms.extend(triples.iter().map(|&triple| Atom::triple(triple, graphs)));
        let (mut steps, mut search) =
            (FREE_STEPS * atoms.len(), Search::new(data, atoms, variables.len()));
        loop {
            let found = match search.find(&mut steps) {
                Outcome::Ended => return Ok(None),
                Outcome::Paused => {
                    steps = FREE_STEPS;
                    meter.spend(steps)?;
                    continue;
                }
                Outcome::Found(found) => found,
            };
            for solution in 0..found {
                let values = search.load(solution);
                let value = |cell| match cell {
                    Cell::Term(id) => id,
                    Cell::Variable(Variable(at)) => values[at],
                };
                let mut instance = Vec::from_iter(triples.iter().map(|triple| triple.map(value)));
                instance.sort_unstable();
                instance.dedup();
                if is_wanted(&instance) {
                    return Ok(Some(instance));
                }
                let free = steps.min(triples.len());
                steps -= free;
                meter.spend(triples.len() - free)?;
            }
        }
    }
}
