//! The triples of the schema that the rules have seen, in the shape that the rules ask for them.

use std::collections::BTreeMap;

use roaring::RoaringBitmap;

use crate::entailment::facts::Pair;
use crate::storage::id::TermId;

/// For each term, the terms that it is linked to.
#[derive(Clone, Default)]
pub(super) struct Links(BTreeMap<TermId, Vec<TermId>>);

impl Links {
    pub(super) fn add(&mut self, from: TermId, to: TermId) {
        self.0.entry(from).or_default().push(to);
    }

    pub(super) fn has(&self, from: TermId) -> bool {
        self.0.contains_key(&from)
    }

    /// Gives a copy, so that the caller can add to the closure as it goes through them.
    pub(super) fn of(&self, from: TermId) -> Vec<TermId> {
        self.0.get(&from).cloned().unwrap_or_default()
    }

    /// Takes back the links that a term has gained since this was a clone of `origin`.
    fn rewind(&mut self, origin: &Self, term: TermId) {
        match (self.0.get_mut(&term), origin.0.get(&term)) {
            (Some(links), Some(before)) => links.truncate(before.len()),
            _ => _ = self.0.remove(&term),
        }
    }
}

/// The triples of `rdfs:subClassOf`, or those of `rdfs:subPropertyOf`.
///
/// `parents` and `children` leave out a link that earlier links implied. After A ⊂ B and B ⊂ C,
/// the link A ⊂ C is not stored. Members of A still reach C, by way of B.
#[derive(Clone, Default)]
pub(super) struct Hierarchy {
    pub(super) parents: Links,
    children: Links,
    ancestors: BTreeMap<TermId, RoaringBitmap>,
}

/// Ancestors that a term gains, by way of one of its parents.
pub(super) struct Gain {
    pub(super) term: TermId,
    pub(super) through: TermId,
    pub(super) ancestors: RoaringBitmap,
}

impl Hierarchy {
    pub(super) fn implies(&self, [child, parent]: Pair) -> bool {
        child == parent || self.ancestors.get(&child).is_some_and(|known| known.contains(parent.0))
    }

    /// Takes in a link, and hands `take` what each term gains by it. A term's gain comes after that
    /// of the parent through which it gains.
    pub(super) fn add<E>(
        &mut self,
        [child, parent]: Pair,
        mut take: impl FnMut(Gain) -> Result<(), E>,
    ) -> Result<(), E> {
        self.parents.add(child, parent);
        self.children.add(parent, child);
        let mut above = self.ancestors.get(&parent).cloned().unwrap_or_default();
        above.insert(parent.0);
        // The child gains the parent and its ancestors. Whatever is new to a term passes on down.
        let mut offers = vec![Gain { term: child, through: parent, ancestors: above }];
        while let Some(mut gain) = offers.pop() {
            let known = self.ancestors.entry(gain.term).or_default();
            gain.ancestors -= &*known;
            if !gain.ancestors.is_empty() {
                *known |= &gain.ancestors;
                for below in self.children.of(gain.term) {
                    offers.push(Gain {
                        term: below,
                        through: gain.term,
                        ancestors: gain.ancestors.clone(),
                    });
                }
                take(gain)?;
            }
        }
        Ok(())
    }

    fn rewind(&mut self, origin: &Self, term: TermId) {
        self.parents.rewind(&origin.parents, term);
        self.children.rewind(&origin.children, term);
        match origin.ancestors.get(&term) {
            Some(before) => self.ancestors.entry(term).or_default().clone_from(before),
            None => _ = self.ancestors.remove(&term),
        }
    }
}

/// Puts links in an order in which those of a parent come before those of its children, cycles aside.
///
/// Then each link gives its child all its ancestors at once. In the opposite order, each would pass
/// one ancestor down to every descendant.
pub(super) fn parents_first(mut links: Vec<Pair>) -> Vec<Pair> {
    links.sort_unstable();
    let links_of = |child: TermId| {
        let start = links.partition_point(|link| link[0] < child);
        start..links.partition_point(|link| link[0] <= child)
    };
    let mut ordered = Vec::with_capacity(links.len());
    let mut visited = RoaringBitmap::new();
    // A depth-first search. Each entry is a child, and those of its links that are yet to be followed.
    let mut path = Vec::new();
    for &[first, _] in &links {
        path.extend(visited.insert(first.0).then(|| (first, links_of(first))));
        while let Some((child, open)) = path.last_mut() {
            match open.next().map(|at| links[at][1]) {
                Some(parent) => {
                    path.extend(visited.insert(parent.0).then(|| (parent, links_of(parent))))
                }
                None => {
                    ordered.extend(&links[links_of(*child)]);
                    path.pop();
                }
            }
        }
    }
    ordered
}

/// The groups of names that are the same. One name of each is its *leader*.
#[derive(Clone, Default)]
pub(super) struct Equals {
    pub(super) names: RoaringBitmap,
    leaders: BTreeMap<TermId, TermId>,
    /// From each leader to the names of its group, itself included.
    groups: Links,
}

impl Equals {
    pub(super) fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    pub(super) fn has(&self, name: TermId) -> bool {
        self.names.contains(name.0)
    }

    pub(super) fn leader(&self, name: TermId) -> TermId {
        self.leaders.get(&name).copied().unwrap_or(name)
    }

    pub(super) fn group(&self, name: TermId) -> Vec<TermId> {
        if self.has(name) { self.groups.of(self.leader(name)) } else { vec![name] }
    }

    /// The names to pass something on to, so that all get it once: the leader, or from there all the others.
    pub(super) fn others_by_leader(&self, name: TermId) -> Vec<TermId> {
        let mut others =
            if self.leader(name) == name { self.group(name) } else { vec![self.leader(name)] };
        others.retain(|&other| other != name);
        others
    }

    /// Makes one group of two.
    pub(super) fn merge(&mut self, a: TermId, b: TermId) {
        let mut groups = [a, b].map(|name| (self.group(name), self.leader(name)));
        groups.sort_by_key(|(names, _)| names.len());
        let [(mut coming, _), (_, leader)] = groups;
        coming.extend((!self.has(leader)).then_some(leader));
        for name in coming {
            self.names.insert(name.0);
            self.leaders.insert(name, leader);
            self.groups.add(leader, name);
        }
    }

    fn rewind(&mut self, origin: &Self, name: TermId) {
        self.groups.rewind(&origin.groups, name);
        if let Some(&leader) = origin.leaders.get(&name) {
            self.leaders.insert(name, leader);
        } else {
            self.leaders.remove(&name);
            self.names.remove(name.0);
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Schema {
    pub(super) classes: Hierarchy,
    pub(super) properties: Hierarchy,
    /// The *signatures* of each property: its domains, and then its ranges. `End` is the index.
    pub(super) signatures: [Links; 2],
    /// The other transitive properties.
    pub(super) transitive: BTreeMap<TermId, Hierarchy>,
    pub(super) equals: Equals,
}

impl Schema {
    /// Takes back what a term has gained since this was a clone of `origin`.
    pub(super) fn rewind(&mut self, origin: &Self, term: TermId) {
        self.classes.rewind(&origin.classes, term);
        self.properties.rewind(&origin.properties, term);
        self.equals.rewind(&origin.equals, term);
        self.transitive.retain(|predicate, hierarchy| {
            origin.transitive.get(predicate).map(|before| hierarchy.rewind(before, term)).is_some()
        });
        for (links, before) in self.signatures.iter_mut().zip(&origin.signatures) {
            links.rewind(before, term);
        }
    }
}
