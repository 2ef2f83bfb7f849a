//! Removes the blank nodes that a write has cut off.

use std::collections::HashSet;

use crate::dataset::{GraphMut, Pattern};
use crate::model::term::{Quad, Term};
use crate::support::random::{Hasher, hasher};

impl GraphMut<'_> {
    /// `unlinked` are the objects of the quads that a write has removed. The `roots` stay in any case.
    pub(super) fn remove_orphans(&mut self, roots: &HashSet<Term, Hasher>, unlinked: Vec<Term>) {
        for node in self.orphans(roots, unlinked) {
            for quad in self.quads(Pattern::any().subject(&node)) {
                self.data.remove(quad);
            }
        }
    }

    /// The blank nodes that these terms lead to, and that nothing else does.
    fn orphans(&self, roots: &HashSet<Term, Hasher>, unlinked: Vec<Term>) -> HashSet<Term, Hasher> {
        let mut orphans = HashSet::with_hasher(hasher());
        self.walk(unlinked, |node| !roots.contains(node) && orphans.insert(node.clone()));
        let is_inner = |quad: &Quad| {
            orphans.contains(&quad.subject)
                && self.name.as_ref().is_none_or(|name| *name == quad.graph)
        };
        let is_held = |node: &&Term| {
            let mut links = self.asserted_quads(Pattern::any().object(*node)).map(Quad::from);
            !links.all(|link| is_inner(&link)) || self.data.has_use_besides_triples(node.as_ref())
        };
        let held = Vec::from_iter(orphans.iter().filter(is_held).cloned());
        self.walk(held, |node| orphans.remove(node));
        orphans
    }

    /// Shows `enter` each blank node that these terms lead to, and goes on from those that it accepts.
    fn walk(&self, mut waiting: Vec<Term>, mut enter: impl FnMut(&Term) -> bool) {
        while let Some(node) = waiting.pop() {
            if node.as_blank_node().is_some() && enter(&node) {
                let triples = self.view().matching(Pattern::any().subject(&node));
                waiting.extend(triples.map(|triple| Term::from(triple.object)));
            }
        }
    }
}
