//! Puts a struct's triples in place of the old values of its properties.

use std::collections::HashSet;

use super::write::Written;
use crate::dataset::{GraphMut, Pattern};
use crate::error::Result;
use crate::model::term::{Quad, Term, TermRef};
use crate::support::random::{Hasher, hasher};

impl GraphMut<'_> {
    pub(super) fn replace(&mut self, subject: TermRef<'_>, written: Written) -> Result<()> {
        let graph = self.name.clone().unwrap_or_default();
        let new = Vec::from_iter(written.triples.into_iter().map(|quad| quad.in_graph(&graph)));
        // Only this can fail, and it adds all or nothing.
        self.data.try_extend(&new)?;
        let mut is_new = HashSet::with_hasher(hasher());
        is_new.extend(&new);
        let mut unlinked = Vec::new();
        for [node, predicate] in &written.properties {
            for old in self.quads(Pattern::any().subject(node).predicate(predicate)) {
                if !is_new.contains(&old) {
                    self.data.remove(&old);
                    unlinked.push(old.object);
                }
            }
        }
        for node in self.orphans(subject, unlinked) {
            for quad in self.quads(Pattern::any().subject(&node)) {
                self.data.remove(quad);
            }
        }
        Ok(())
    }

    /// The blank nodes that these terms lead to, and that nothing else does.
    fn orphans(&self, subject: TermRef<'_>, unlinked: Vec<Term>) -> HashSet<Term, Hasher> {
        let mut orphans = HashSet::with_hasher(hasher());
        self.walk(unlinked, |node| *node != subject && orphans.insert(node.clone()));
        let is_inner = |quad: &Quad| {
            orphans.contains(&quad.subject)
                && self.name.as_ref().is_none_or(|name| *name == quad.graph)
        };
        let is_held = |node: &&Term| {
            let mut links = self.data.matching(Pattern::any().object(*node)).map(Quad::from);
            !links.all(|link| is_inner(&link)) || self.has_other_use(node)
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

    /// Whether a node names a graph, or is in a triple term.
    fn has_other_use(&self, node: &Term) -> bool {
        let Some(id) = self.data.dictionary.id(node.as_ref()) else { return false };
        let index = &self.data.index;
        let in_triple_terms = [[Some(id), None, None], [None, None, Some(id)]];
        index.has_graph(id)
            || in_triple_terms.into_iter().any(|it| index.count_triple_terms(it) > 0)
    }
}
