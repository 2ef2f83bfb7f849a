//! Sets two sides against each other, on ids. Isomorphism, diff and replacing all start here.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use super::components::{Component, Digest, Outlines, UNNUMBERED};
use super::statement::{Compared, Statement};
use super::trees::{Form, Forms};
use crate::error::Result;
use crate::model::term::Term;
use crate::storage::id::TermId;
use crate::support::budget::{Budget, Meter};
use crate::support::random::hasher;

/// Two components are isomorphic exactly when they share this.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Key {
    Tree(Form),
    Other(Digest),
}

/// One side of a comparison, in its own ids.
pub(super) struct Side<'a> {
    pub(super) compared: Compared<'a>,
    /// The ground statements that the other side lacks.
    pub(super) own_ground: Vec<Statement>,
    /// In the order of their keys.
    pub(super) components: Vec<Component<Key>>,
}

/// What it takes to turn the left side into the right.
pub(super) struct Edit {
    /// In the ids of the left.
    pub(super) removed: Vec<Statement>,
    /// In the ids of the right.
    pub(super) added: Vec<Statement>,
    /// Fresh labels for the added nodes whose own would fuse them with a node that stays.
    pub(super) relabelled: BTreeMap<Term, Term>,
}

/// The cost follows what is compared, and not the datasets that hold it.
pub(super) fn pair<'a>(
    left: Compared<'a>,
    right: Compared<'a>,
    budget: Budget,
) -> Result<[Side<'a>; 2]> {
    let mut left_ids = HashMap::with_hasher(hasher());
    let mut left_id = |id: TermId| {
        let look_up = || left.data().dictionary.id(right.data().dictionary.term(id));
        *left_ids.entry(id).or_insert_with(look_up)
    };
    let mut meter = budget.meter("comparing blank nodes");
    let mut forms = Forms::new();
    let mut left = Side::new(left, &mut forms, &mut meter, |id| id.0.into())?;
    // A term that the left lacks gets a number that no id has.
    let shared_id = |id: TermId| left_id(id).map_or(u64::from(id.0) | 1 << 32, |it| it.0.into());
    let mut right = Side::new(right, &mut forms, &mut meter, shared_id)?;

    let mut unmatched = HashSet::with_capacity_and_hasher(left.own_ground.len(), hasher());
    unmatched.extend(left.own_ground.iter().copied());
    right
        .own_ground
        .retain(|it| !it.translated(&mut left_id).is_some_and(|it| unmatched.remove(&it)));
    left.own_ground.retain(|it| unmatched.contains(it));
    Ok([left, right])
}

impl<'a> Side<'a> {
    /// At first, all ground statements count as its own.
    fn new(
        compared: Compared<'a>,
        forms: &mut Forms,
        meter: &mut Meter,
        mut shared_id: impl FnMut(TermId) -> u64,
    ) -> Result<Self> {
        let mut outlines = Outlines::new(&compared.data().dictionary, &|_| false);
        let (own_ground, mut edges) = outlines.split(compared.statements());
        let mut subtrees = vec![None; outlines.node_count()];
        let mut local_numbers = vec![UNNUMBERED; outlines.node_count()];
        let mut components = Vec::new();
        for edges in edges.chunk_by_mut(|a, b| a.component == b.component) {
            components.push(match forms.tree(&outlines, edges, &mut subtrees, &mut shared_id) {
                Some(tree) => tree.keyed(Key::Tree),
                None => outlines.component(edges, &mut local_numbers, meter)?.keyed(Key::Other),
            });
        }
        components.sort_unstable_by_key(|component| component.digest);
        Ok(Self { compared, own_ground, components })
    }

    /// Pairs components that have the same key, one to one. If this side has three copies of a
    /// component and the other has two, one is left over. Gives those that are.
    fn unpaired(&self, other: &Self) -> Vec<&Component<Key>> {
        let mut left_over = Vec::new();
        let mut theirs = other.components.iter().map(|component| component.digest).peekable();
        for alike in self.components.chunk_by(|a, b| a.digest == b.digest) {
            let key = alike[0].digest;
            while theirs.next_if(|&it| it < key).is_some() {}
            let twins = std::iter::from_fn(|| theirs.next_if_eq(&key)).count();
            if twins == 0 {
                left_over.extend(alike);
            } else if twins < alike.len() {
                // Any copy would do. A reader expects the one whose labels the other side lacks.
                let is_unknown = |&node: &TermId| {
                    !other.compared.data().mentions(self.compared.data().dictionary.term(node))
                };
                let mut alike = Vec::from_iter(alike);
                alike.sort_by_cached_key(|component| component.nodes.iter().any(is_unknown));
                left_over.extend(alike.drain(twins..));
            }
        }
        left_over
    }

    fn statements(&self, unpaired: &[&Component<Key>]) -> Vec<Statement> {
        let with_nodes = unpaired.iter().flat_map(|component| &component.statements);
        self.own_ground.iter().chain(with_nodes).copied().collect()
    }
}

impl Edit {
    pub(super) fn between(left: Compared<'_>, right: Compared<'_>, budget: Budget) -> Result<Self> {
        let [old, new] = pair(left, right, budget)?;
        let removed = old.unpaired(&new);
        let added = new.unpaired(&old);

        let mut going = HashSet::with_hasher(hasher());
        going.extend(removed.iter().flat_map(|component| &component.nodes).copied());
        let added_nodes = added.iter().flat_map(|component| &component.nodes);
        let clashing = added_nodes.map(|&id| right.data().dictionary.term(id)).filter(|&node| {
            let used = left.data().dictionary.id(node).filter(|&id| left.data().is_used(id));
            used.is_some_and(|id| !going.contains::<TermId>(&id) || left.is_used_outside(node))
        });
        Ok(Self {
            relabelled: clashing.map(|node| (node.into(), Term::fresh_blank_node())).collect(),
            removed: old.statements(&removed),
            added: new.statements(&added),
        })
    }
}
