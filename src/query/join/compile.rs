//! From clauses to atoms.

use hashbrown::HashMap;
use roaring::RoaringBitmap;

use super::clause::{Content, Place};
use super::{Atom, Cell, Clause, Search, Slot, Solutions, Source, Variable};
use crate::dataset::Graph;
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
    for Clause { triple, place } in clauses {
        triple.iter().for_each(|slot| compiler.declare(slot, &mut names));
        if let Place::Named(name) = place {
            compiler.declare(name, &mut names);
        }
    }
    let search = match clauses.iter().try_for_each(|clause| compiler.clause(clause)) {
        Some(()) => Search::new(view.data, compiler.atoms, compiler.variables),
        None => Search::failed(view.data),
    };
    Solutions::new(view.data, names, search)
}

/// Each step gives `None` if nothing can match.
impl<'t> Compiler<'_, 't> {
    fn declare(&mut self, slot: &Slot<'t>, names: &mut Vec<Box<str>>) {
        match &slot.0 {
            &Content::Variable(name) if !self.named.contains_key(name) => {
                let variable = self.fresh();
                self.named.insert(name, variable);
                names.push(name.into());
            }
            Content::Triple(parts, _) => parts.iter().for_each(|part| self.declare(part, names)),
            _ => {}
        }
    }

    fn fresh(&mut self) -> Variable {
        self.variables += 1;
        Variable(self.variables - 1)
    }

    fn clause(&mut self, clause: &Clause<'t>) -> Option<()> {
        let (triple, view) = (self.cells(&clause.triple)?, self.view.graphs?);
        let graphs = match &clause.place {
            Place::Anywhere => view,
            Place::DefaultGraph => view.narrowed(Graphs::One(GraphId::DEFAULT))?,
            Place::Named(name) => match self.cell(name)? {
                Cell::Term(name) => view.narrowed(Graphs::One(name.into()))?,
                Cell::Variable(name) => {
                    if let Graphs::One(only) = view.narrowed(Graphs::AnyNamed)? {
                        self.atoms.push(Atom::among(name, RoaringBitmap::from([only.0])));
                    }
                    self.atoms.push(Atom::with_fourth(triple, name, Source::Quads));
                    return Some(());
                }
            },
        };
        self.atoms.push(Atom::triple(triple, graphs));
        Some(())
    }

    fn cells(&mut self, [s, p, o]: &[Slot<'t>; 3]) -> Option<[Cell; 3]> {
        Some([self.cell(s)?, self.cell(p)?, self.cell(o)?])
    }

    fn cell(&mut self, slot: &Slot<'t>) -> Option<Cell> {
        match &slot.0 {
            Content::Term(term) => self.view.data.dictionary.id(*term).map(Cell::Term),
            Content::Variable(name) => Some(Cell::Variable(self.named[name])),
            Content::Triple(parts, _) => {
                let (parts, term) = (self.cells(parts)?, self.fresh());
                self.atoms.push(Atom::with_fourth(parts, term, Source::TripleTerms));
                Some(Cell::Variable(term))
            }
            Content::TooDeep => None,
        }
    }
}
