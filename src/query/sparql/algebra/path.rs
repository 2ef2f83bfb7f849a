//! From triple patterns and paths to items.

use super::item::{Closure, Kind};
use super::lower::LOOKUP_STEPS;
use super::{Conjunction, Lowering};
use crate::error::Result;
use crate::query::engine::{Atom, Cell, CountedAtom, Source, Variable, intersect_stars};
use crate::query::sparql::syntax::tree::{Element, Expression, Path, TermPattern};

/// The parts of some triple patterns and paths that are joined with nothing between them.
#[derive(Default)]
struct Parts<'p> {
    atoms: Vec<Atom>,
    /// The paths that are more than atoms, with their ends.
    paths: Vec<(&'p Path, [Cell; 2])>,
}

impl Parts<'_> {
    /// For each path, whether the other parts make one of its ends a node of the graph.
    fn paths_at_nodes(&self) -> Vec<bool> {
        if self.paths.is_empty() {
            return Vec::new();
        }
        let triples = self.atoms.iter().filter(|atom| !matches!(atom.source, Source::TripleTerms));
        let mut nodes = Vec::from_iter(triples.flat_map(|atom| [atom.cells[0], atom.cells[2]]));
        nodes.extend(
            self.paths.iter().filter(|(path, _)| path.takes_a_step()).flat_map(|(_, ends)| ends),
        );
        let touches_node = |(_, ends): &(&Path, [Cell; 2])| {
            let touches = ends.iter().any(|end| nodes.contains(end));
            // A path leads from a node to a node, and one between variables checks its start itself.
            if touches || ends.iter().all(|end| end.variable().is_some()) {
                nodes.extend(ends);
            }
            touches
        };
        self.paths.iter().map(touches_node).collect()
    }
}

impl Lowering<'_, '_> {
    /// Adds the triple patterns and the paths among some elements. `is_first` says that nothing is
    /// likely to narrow them down beforehand.
    pub(super) fn basic_pattern(
        &mut self,
        conjunction: &mut Conjunction,
        elements: &[Element],
        is_first: bool,
    ) -> Result<()> {
        let mut parts = Parts::default();
        for element in elements {
            match element {
                Element::Triple(triple) => {
                    let cells = self.cells(triple, &mut parts.atoms)?;
                    parts.atoms.push(self.active.atom(cells));
                }
                Element::Path(subject, path, object) => {
                    let subject = self.cell(subject, &mut parts.atoms)?;
                    let object = self.cell(object, &mut parts.atoms)?;
                    self.split_path(path, [subject, object], &mut parts)?;
                }
                _ => {}
            }
        }
        self.add_parts(conjunction, parts, is_first)
    }

    fn cells(&mut self, [s, p, o]: &[TermPattern; 3], atoms: &mut Vec<Atom>) -> Result<[Cell; 3]> {
        Ok([self.cell(s, atoms)?, self.cell(p, atoms)?, self.cell(o, atoms)?])
    }

    /// A triple term with variables becomes a variable, and an atom that ties that to its parts.
    pub(super) fn cell(&mut self, term: &TermPattern, atoms: &mut Vec<Atom>) -> Result<Cell> {
        Ok(match term {
            TermPattern::Term(term) => Cell::Term(self.constant(term)?),
            TermPattern::Variable(written) => self.resolve(*written),
            TermPattern::NewBlankNode(_) => unreachable!("only a template makes blank nodes"),
            TermPattern::Triple(parts) => {
                let parts = self.cells(parts, atoms)?;
                let term = self.fresh();
                atoms.push(Atom::with_fourth(parts, term, Source::TripleTerms));
                Cell::Variable(term)
            }
        })
    }

    /// Writes out inverses and sequences.
    fn split_path<'p>(
        &mut self,
        path: &'p Path,
        ends: [Cell; 2],
        parts: &mut Parts<'p>,
    ) -> Result<()> {
        let [mut from, to] = ends;
        match path {
            Path::Link(predicate) => {
                let predicate = Cell::Term(self.constant(predicate)?);
                parts.atoms.push(self.active.atom([from, predicate, to]));
            }
            Path::Inverse(inner) => self.split_path(inner, [to, from], parts)?,
            Path::Sequence(steps) => {
                for (at, step) in steps.iter().enumerate() {
                    let next =
                        if at + 1 == steps.len() { to } else { Cell::Variable(self.fresh()) };
                    self.split_path(step, [from, next], parts)?;
                    from = next;
                }
            }
            _ => parts.paths.push((path, ends)),
        }
        Ok(())
    }

    fn add_parts(
        &mut self,
        conjunction: &mut Conjunction,
        parts: Parts<'_>,
        is_first: bool,
    ) -> Result<()> {
        let data = self.run.data;
        let touches_node = parts.paths_at_nodes();
        self.run.guard.spend(parts.atoms.len() * LOOKUP_STEPS)?;
        let mut atoms =
            Vec::from_iter(parts.atoms.into_iter().map(|it| CountedAtom::new(it, data)));
        if is_first {
            atoms = intersect_stars(atoms, data);
        }
        atoms.into_iter().for_each(|atom| conjunction.push(Kind::Atom(atom)));
        for ((path, ends), touches_node) in parts.paths.into_iter().zip(touches_node) {
            match path {
                Path::Alternative(paths) => {
                    let branches = paths.iter().map(|path| self.path(path, ends));
                    conjunction.push(Kind::Union(branches.collect::<Result<_>>()?));
                }
                Path::Negated(excluded) => {
                    let predicate = self.fresh();
                    let atom = self.active.atom([ends[0], Cell::Variable(predicate), ends[1]]);
                    conjunction.push(self.counted(atom));
                    let excluded = excluded.iter().cloned().map(Expression::Constant).collect();
                    let is_in = Expression::In(Box::new(Expression::Variable(predicate)), excluded);
                    conjunction
                        .push(Kind::Filter(self.made_up(&Expression::Not(Box::new(is_in)))?));
                }
                // As a group of its own, a closure can be walked once into a table.
                _ => {
                    let closure = Conjunction::of(self.closure(path, ends, touches_node)?);
                    conjunction.push(Kind::Group(Box::new(self.estimated(closure)?)));
                }
            }
        }
        Ok(())
    }

    /// One path on its own, with its estimate.
    fn path(&mut self, path: &Path, ends: [Cell; 2]) -> Result<Conjunction> {
        let mut parts = Parts::default();
        self.split_path(path, ends, &mut parts)?;
        let mut conjunction = Conjunction::default();
        self.add_parts(&mut conjunction, parts, false)?;
        self.estimated(conjunction)
    }

    /// `touches_node` says that another pattern makes one of the ends a node of the graph.
    fn closure(&mut self, mut path: &Path, ends: [Cell; 2], touches_node: bool) -> Result<Kind> {
        let is_idle = leads_to_itself(path);
        let mut repeats = false;
        // A closure of a closure is one closure.
        while let Path::ZeroOrMore(inner) | Path::OneOrMore(inner) | Path::ZeroOrOne(inner) = path {
            repeats |= !matches!(path, Path::ZeroOrOne(_));
            path = inner;
        }
        let step_ends = [self.fresh(), self.fresh()];
        let step = self.path(path, step_ends.map(Cell::Variable))?;
        let has_free_ends = ends.iter().all(|end| end.variable().is_some());
        let node = self.fresh();
        let mut starts = Conjunction::default();
        if is_idle && has_free_ends {
            starts.push(self.nodes(node)?);
        } else if is_idle {
            self.bind_graph(&mut starts);
        }
        Ok(Kind::Closure(Box::new(Closure {
            ends,
            step,
            step_ends,
            graph: self.active.variable(),
            repeats,
            idle_starts: if is_idle { Some((self.estimated(starts)?, node)) } else { None },
            checks_start: is_idle && has_free_ends && !touches_node,
        })))
    }

    /// The subjects and the objects of the active graph.
    fn nodes(&mut self, node: Variable) -> Result<Kind> {
        let [node, predicate, other] = [node, self.fresh(), self.fresh()].map(Cell::Variable);
        let branches = [[node, predicate, other], [other, predicate, node]]
            .map(|triple| self.estimated(Conjunction::of(self.counted(self.active.atom(triple)))));
        Ok(Kind::Union(branches.into_iter().collect::<Result<_>>()?))
    }
}

/// Whether a path leads from any term to that term, even if the graph does not have it. A sequence
/// does not, as its inner ends are variables, and so range over the graph's nodes.
fn leads_to_itself(path: &Path) -> bool {
    match path {
        Path::ZeroOrMore(_) | Path::ZeroOrOne(_) => true,
        Path::Inverse(inner) | Path::OneOrMore(inner) => leads_to_itself(inner),
        Path::Alternative(paths) => paths.iter().any(leads_to_itself),
        Path::Link(_) | Path::Negated(_) | Path::Sequence(_) => false,
    }
}

impl Path {
    /// Whether every match has at least one triple.
    pub(crate) fn takes_a_step(&self) -> bool {
        match self {
            Self::Link(_) | Self::Negated(_) => true,
            Self::Inverse(inner) | Self::OneOrMore(inner) => inner.takes_a_step(),
            Self::Alternative(paths) => paths.iter().all(Self::takes_a_step),
            Self::Sequence(steps) => steps.iter().any(Self::takes_a_step),
            Self::ZeroOrMore(_) | Self::ZeroOrOne(_) => false,
        }
    }
}
