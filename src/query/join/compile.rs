//! From clauses to atoms.

use std::sync::Arc;

use hashbrown::HashMap;
use roaring::RoaringBitmap;

use super::clause::{Clause, Content, GraphFilter, Slot};
use super::solutions::Solutions;
use crate::dataset::Graph;
use crate::query::engine::{Atom, Cell, Source, Variable};
use crate::storage::id::{GraphId, Graphs};
use crate::support::random;

struct Compiler<'a, 't> {
    view: Graph<'a>,
    /// The named variables are numbered first. Those after them stand for triple terms.
    named: HashMap<&'t str, Variable, random::Hasher>,
    variables: usize,
    atoms: Vec<Atom>,
}

pub(super) fn solutions<'a>(view: Graph<'a>, clauses: &[Clause<'_>]) -> Solutions<'a> {
    let named = HashMap::with_hasher(random::hasher());
    let mut compiler = Compiler { view, named, variables: 0, atoms: Vec::new() };
    let mut names = Vec::new();
    for Clause { triple, graphs } in clauses {
        for slot in triple {
            compiler.declare(slot, &mut names);
        }
        if let GraphFilter::Named(name) = graphs {
            compiler.declare(name, &mut names);
        }
    }
    let may_match = clauses.iter().try_for_each(|clause| compiler.clause(clause));
    Solutions::new(view.data, names, may_match.map(|()| compiler.atoms))
}

/// A method that gives an `Option` gives `None` if nothing can match, as for an unknown term.
impl<'t> Compiler<'_, 't> {
    /// Numbers the variables of a slot that are new, and adds their names to `names`.
    fn declare(&mut self, slot: &Slot<'t>, names: &mut Vec<Box<str>>) {
        match &slot.0 {
            &Content::Variable(name) if !self.named.contains_key(name) => {
                let variable = self.fresh();
                self.named.insert(name, variable);
                names.push(name.into());
            }
            Content::Triple(parts, _) => {
                for part in parts.iter() {
                    self.declare(part, names);
                }
            }
            _ => {}
        }
    }

    fn fresh(&mut self) -> Variable {
        self.variables += 1;
        Variable(self.variables - 1)
    }

    fn clause(&mut self, clause: &Clause<'t>) -> Option<()> {
        let triple = self.cells(&clause.triple)?;
        let view = self.view;
        let graphs = match &clause.graphs {
            GraphFilter::Any => view.graphs?,
            GraphFilter::DefaultGraph => view.narrowed(Graphs::One(GraphId::DEFAULT))?,
            GraphFilter::Named(name) => match self.cell(name)? {
                Cell::Term(name) => view.narrowed(Graphs::One(name.into()))?,
                Cell::Variable(name) => {
                    let names = match view.narrowed(Graphs::AnyNamed)? {
                        Graphs::One(only) => Some(RoaringBitmap::from([only.0])),
                        _ => view.set.map(|set| set.names(&view.data.index)),
                    };
                    self.atoms.extend(names.map(|names| Atom::among(name, Arc::new(names))));
                    self.atoms.push(Atom::with_fourth(triple, name, Source::Quads));
                    return Some(());
                }
            },
        };
        self.atoms.push(match view.set.filter(|_| !matches!(graphs, Graphs::One(_))) {
            Some(set) => Atom::merged(triple, Arc::clone(set)),
            None => Atom::triple(triple, graphs),
        });
        Some(())
    }

    fn cells(&mut self, [s, p, o]: &[Slot<'t>; 3]) -> Option<[Cell; 3]> {
        Some([self.cell(s)?, self.cell(p)?, self.cell(o)?])
    }

    fn cell(&mut self, slot: &Slot<'t>) -> Option<Cell> {
        match &slot.0 {
            Content::Term(term) => self.view.data.dictionary.id(term.as_ref()).map(Cell::Term),
            Content::Variable(name) => Some(Cell::Variable(self.named[name])),
            Content::Triple(parts, _) => {
                let parts = self.cells(parts)?;
                let term = self.fresh();
                self.atoms.push(Atom::with_fourth(parts, term, Source::TripleTerms));
                Some(Cell::Variable(term))
            }
            Content::TooDeep => None,
        }
    }
}
