//! The property paths of shapes.

use std::fmt;

use crate::dataset::walk::{Automaton, PathState, Way};
use crate::model::term::{Term, TermRef};
use crate::storage::id::TermId;

/// How a property shape gets from a focus node to its values. It prints as SPARQL writes it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Path {
    /// One triple, from its subject to its object.
    Predicate(Term),
    /// A path, backwards.
    Inverse(Box<Path>),
    /// One path after another.
    Sequence(Vec<Path>),
    /// Any of some paths.
    Alternative(Vec<Path>),
    /// A path, any number of times.
    ZeroOrMore(Box<Path>),
    /// A path, at least once.
    OneOrMore(Box<Path>),
    /// A path, at most once.
    ZeroOrOne(Box<Path>),
}

impl Path {
    pub(super) fn spell(&self, name: &dyn Fn(TermRef<'_>) -> String) -> String {
        let part = |path: &Self| match path {
            Self::Predicate(_) => path.spell(name),
            _ => format!("({})", path.spell(name)),
        };
        let list = |paths: &[Self], mark| Vec::from_iter(paths.iter().map(part)).join(mark);
        match self {
            Self::Predicate(iri) => name(iri.as_ref()),
            Self::Inverse(path) => format!("^{}", part(path)),
            Self::Sequence(paths) => list(paths, "/"),
            Self::Alternative(paths) => list(paths, "|"),
            Self::ZeroOrMore(path) => part(path) + "*",
            Self::OneOrMore(path) => part(path) + "+",
            Self::ZeroOrOne(path) => part(path) + "?",
        }
    }

    /// Adds the moves that lead from one state to another by this path.
    pub(super) fn add_to(
        &self,
        automaton: &mut Automaton,
        [from, to]: [PathState; 2],
        way: Way,
        id: &dyn Fn(TermRef<'_>) -> TermId,
    ) {
        if matches!(self, Self::ZeroOrMore(_) | Self::ZeroOrOne(_)) {
            automaton.connect(from, None, to);
        }
        match self {
            Self::Predicate(iri) => automaton.connect(from, Some((id(iri.as_ref()), way)), to),
            Self::Inverse(path) => path.add_to(automaton, [from, to], way.reversed(), id),
            Self::ZeroOrOne(path) => path.add_to(automaton, [from, to], way, id),
            Self::Alternative(paths) => {
                paths.iter().for_each(|path| path.add_to(automaton, [from, to], way, id));
            }
            Self::Sequence(paths) => {
                let mut paths = Vec::from_iter(paths);
                if way == Way::Against {
                    paths.reverse();
                }
                let mut start = from;
                for (at, path) in paths.iter().enumerate() {
                    let end = if at + 1 == paths.len() { to } else { automaton.add_state() };
                    path.add_to(automaton, [start, end], way, id);
                    start = end;
                }
            }
            // The loop has states of its own, or it would repeat the alternatives beside it too.
            Self::ZeroOrMore(path) | Self::OneOrMore(path) => {
                let start = automaton.add_state();
                let end = automaton.add_state();
                automaton.connect(from, None, start);
                path.add_to(automaton, [start, end], way, id);
                automaton.connect(end, None, start);
                automaton.connect(end, None, to);
            }
        }
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spell(&|iri| iri.to_string()))
    }
}
