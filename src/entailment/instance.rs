//! Finds an instance of some triples in a graph, by a join in which blank nodes are variables.

use super::{IdTriple, Map, new_map};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::query::engine::{Atom, Cell, Demand, Guard, Input, Run, Source, Variable, plan_atoms};
use crate::storage::dictionary::Dictionary;
use crate::storage::id::{GraphId, Graphs, TermId};
use crate::support::budget::Meter;

/// A join may take this many steps for each of its atoms before it spends any budget. So an easy
/// instance is free, however large it is.
pub(super) const FREE_STEPS_PER_ATOM: usize = 64;

pub(super) fn each_blank_node(id: TermId, dictionary: &Dictionary, visit: &mut impl FnMut(TermId)) {
    if dictionary.is_blank_node(id) {
        visit(id);
    } else if let Some(parts) = dictionary.triple_parts(id) {
        for part in parts {
            each_blank_node(part, dictionary, visit);
        }
    }
}

/// Whether a term has no blank node in it, at any depth.
pub(super) fn is_ground(id: TermId, dictionary: &Dictionary) -> bool {
    let mut is_ground = true;
    each_blank_node(id, dictionary, &mut |_| is_ground = false);
    is_ground
}

/// Groups the triples that have blank nodes, so that no two groups share a node. Each triple
/// without a blank node is handed to `ground`. A node that `is_fixed` does not count as blank.
pub(super) fn components(
    triples: impl Iterator<Item = IdTriple>,
    dictionary: &Dictionary,
    is_fixed: impl Fn(TermId) -> bool,
    mut ground: impl FnMut(IdTriple),
) -> Vec<Vec<IdTriple>> {
    // The triples that have blank nodes. Each is taken out when it joins a component.
    let mut open = Vec::new();
    // For each blank node, the indexes in `open` of the triples that use it.
    let mut users = new_map::<TermId, Vec<usize>>();
    let nodes = |triple: IdTriple| {
        let mut nodes = Vec::new();
        for id in triple {
            each_blank_node(id, dictionary, &mut |node| {
                nodes.extend((!is_fixed(node)).then_some(node))
            });
        }
        nodes
    };
    for triple in triples {
        let own = nodes(triple);
        for &node in &own {
            users.entry(node).or_default().push(open.len());
        }
        if own.is_empty() { ground(triple) } else { open.push(Some(triple)) }
    }
    let mut components = Vec::new();
    for first in 0..open.len() {
        let mut component = Vec::new();
        let mut next = vec![first];
        while let Some(at) = next.pop() {
            let Some(triple) = open[at].take() else { continue };
            component.push(triple);
            for node in nodes(triple) {
                next.extend(users.remove(&node).unwrap_or_default());
            }
        }
        if !component.is_empty() {
            components.push(component);
        }
    }
    components
}

/// Triples with variables in place of their blank nodes.
pub(super) struct InstanceQuery {
    triples: Vec<[Cell; 3]>,
    /// An atom for each triple term that has a blank node in it. Such a term is a variable too.
    atoms: Vec<Atom>,
    variables: Map<TermId, Variable>,
}

impl InstanceQuery {
    /// `constant` gives the id that a term has in the dataset to be searched, unless it is to be found.
    pub(super) fn new(
        triples: &[IdTriple],
        dictionary: &Dictionary,
        constant: impl Fn(TermId) -> Option<TermId>,
    ) -> Self {
        let mut query = Self { triples: Vec::new(), atoms: Vec::new(), variables: new_map() };
        query.triples = triples
            .iter()
            .map(|triple| triple.map(|id| query.cell(id, dictionary, &constant)))
            .collect();
        query
    }

    fn cell(
        &mut self,
        id: TermId,
        dictionary: &Dictionary,
        constant: &impl Fn(TermId) -> Option<TermId>,
    ) -> Cell {
        if let Some(&known) = self.variables.get(&id) {
            return Cell::Variable(known);
        }
        if let Some(term) = constant(id) {
            return Cell::Term(term);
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
        let triples = self.triples.clone();
        let mut found = None;
        self.search(data, graphs, meter, |value, guard| {
            let mut instance = Vec::from_iter(triples.iter().map(|triple| triple.map(value)));
            instance.sort_unstable();
            instance.dedup();
            found = Some(instance).filter(|instance| is_wanted(instance));
            // An unwanted instance costs a step for each triple.
            guard.spend(if found.is_some() { 0 } else { triples.len() })?;
            Ok(found.is_some())
        })?;
        Ok(found)
    }

    /// What stands for one of its blank nodes.
    pub(super) fn cell_of(&self, node: TermId) -> Cell {
        Cell::Variable(self.variables[&node])
    }

    /// Hands `accepts` the instances in some graphs until it takes one, and says whether it did. An
    /// instance is given as the value of each cell.
    pub(super) fn search(
        self,
        data: &Dataset,
        graphs: Graphs<GraphId>,
        meter: &mut Meter,
        mut accepts: impl FnMut(&dyn Fn(Cell) -> TermId, &mut Guard) -> Result<bool>,
    ) -> Result<bool> {
        let Self { triples, mut atoms, .. } = self;
        atoms.extend(triples.iter().map(|&triple| Atom::triple(triple, graphs)));
        let mut guard = Guard::with_budget(meter.clone(), FREE_STEPS_PER_ATOM * atoms.len());
        let (mut pipeline, scope) = plan_atoms(data, atoms)?;
        // Every variable is in some atom, so each has the column of its number.
        let columns = Vec::from_iter(scope.bindings.values().map(|binding| binding.column));
        pipeline.prepare(&columns, &mut Demand::new(&scope, 1));
        pipeline.start(Input::START, 0..1);
        let mut is_found = false;
        while !is_found
            && let Some(block) =
                pipeline.next(&mut Run { data, guard: &mut guard, state: &mut () })?
        {
            let mut rows = 0..block.rows;
            while !is_found && let Some(row) = rows.next() {
                let value = |cell| match cell {
                    Cell::Term(id) => id,
                    Cell::Variable(Variable(at)) => block.column(at)[row],
                };
                is_found = accepts(&value, &mut guard)?;
            }
        }
        *meter = guard.meter().expect("the guard has a budget").clone();
        Ok(is_found)
    }
}
