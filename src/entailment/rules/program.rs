//! The rules of a run, indexed by the triples that they read and that they give.

use super::horn::{Atom, Horn, Key, OPEN, key, pattern};
use crate::entailment::{Map, new_map};
use crate::storage::id::TermId;

/// Each is the number of a rule, and the place of an atom in its body or among its heads.
#[derive(Clone)]
pub(crate) struct AtomIndex(Map<Key, Vec<(usize, usize)>>);

impl AtomIndex {
    fn add(&mut self, rule: usize, atoms: &[Atom], rdf_type: TermId) {
        for (at, atom) in atoms.iter().enumerate() {
            self.0.entry(key(pattern(atom, &[]), rdf_type)).or_default().push((rule, at));
        }
    }

    /// The atoms that may match a triple which has this key.
    pub(crate) fn of(&self, [predicate, class]: Key) -> impl Iterator<Item = (usize, usize)> {
        let keys = [[predicate, class], [predicate, OPEN], [OPEN; 2]].into_iter();
        keys.skip(usize::from(class == OPEN)).filter_map(|key| self.0.get(&key)).flatten().copied()
    }
}

#[derive(Clone)]
pub(crate) struct Program {
    rdf_type: TermId,
    pub(crate) rules: Vec<Horn>,
    pub(crate) premises: AtomIndex,
    pub(crate) conclusions: AtomIndex,
}

impl Program {
    pub(crate) fn new(rdf_type: TermId) -> Self {
        Self {
            rdf_type,
            rules: Vec::new(),
            premises: AtomIndex(new_map()),
            conclusions: AtomIndex(new_map()),
        }
    }

    pub(crate) fn push(&mut self, rule: Horn) {
        // A contradiction is looked for only when that is asked.
        if !rule.heads.is_empty() {
            self.premises.add(self.rules.len(), &rule.body.atoms, self.rdf_type);
            self.conclusions.add(self.rules.len(), &rule.heads, self.rdf_type);
        }
        self.rules.push(rule);
    }
}
