//! `owl:sameAs`, at the cost of the triples that it implies.
//!
//! As joins, its rules would find each triple of a group of n names n times. Here the names are kept in
//! groups, and the triples of a group are copied to its members once.

use std::rc::Rc;

use roaring::RoaringBitmap;

use super::Closure;
use crate::entailment::explanation::Rule;
use crate::entailment::facts::{End, Pair};
use crate::entailment::rules::join::TRIPLE_STEPS;
use crate::error::Result;
use crate::query::engine::Guard;
use crate::storage::id::{TermId, bitmap};

const SYMMETRY: Rule = Rule::Owl("eq-sym");
const TRANSITIVITY: Rule = Rule::Owl("eq-trans");
const PREDICATES: Rule = Rule::Owl("eq-rep-p");
/// By [`End`].
const ENDS: [Rule; 2] = [Rule::Owl("eq-rep-s"), Rule::Owl("eq-rep-o")];
/// A lookup by one end costs about as much as passing over this many pairs.
const PAIRS_PER_LOOKUP: usize = 16;

impl Closure {
    /// Takes in new triples of `owl:sameAs`.
    pub(super) fn add_equalities(&mut self, links: &[Pair], guard: &mut Guard) -> Result<()> {
        let same_as = self.vocabulary.same_as;
        let mut leaders = Vec::new();
        for &[a, b] in links {
            let equals = &self.schema.equals;
            if equals.leader(a) == equals.leader(b) {
                continue;
            }
            let [left, right] = [a, b].map(|name| equals.group(name));
            guard.spend(4 * TRIPLE_STEPS * left.len() * right.len())?;
            // The order of these runs is that of a proof.
            let mut pairs = Vec::from_iter(right.iter().map(|&y| [a, y]));
            self.add_pairs(same_as, &pairs, TRANSITIVITY.without_term());
            pairs = left.iter().flat_map(|&x| right.iter().map(move |&y| [x, y])).collect();
            self.add_pairs(same_as, &pairs, TRANSITIVITY.without_term());
            pairs.iter_mut().for_each(|pair| pair.reverse());
            self.add_pairs(same_as, &pairs, SYMMETRY.without_term());
            self.changed.schema.extend(left.iter().chain(&right).map(|name| name.0));
            Rc::make_mut(&mut self.schema).equals.merge(a, b);
            leaders.push(a);
        }
        let leaders = bitmap(leaders.iter().map(|&name| self.schema.equals.leader(name)));
        let names =
            Vec::from_iter(leaders.iter().flat_map(|it| self.schema.equals.group(TermId(it))));
        if names.is_empty() { Ok(()) } else { self.copy_seen(&bitmap(names.into_iter()), guard) }
    }

    /// Copies the triples that have been seen, and have one of some names. The others follow when they are seen.
    fn copy_seen(&mut self, names: &RoaringBitmap, guard: &mut Guard) -> Result<()> {
        guard.spend(self.relations.len() + self.classes.len())?;
        for predicate in Vec::from_iter(self.relations.keys().copied()) {
            let relation = &self.relations[&predicate];
            let seen = &relation.pairs[..relation.seen];
            let pairs: Vec<Pair> = if names.contains(predicate.0) {
                seen.to_vec()
            } else if predicate == self.vocabulary.same_as {
                continue;
            } else if names.len() as usize * PAIRS_PER_LOOKUP < seen.len() {
                let with = |name| {
                    [End::Subject, End::Object]
                        .map(|end| relation.pairs_with(end, TermId(name), 0..seen.len()))
                };
                names.iter().flat_map(with).flatten().collect()
            } else {
                seen.iter()
                    .copied()
                    .filter(|pair| pair.iter().any(|it| names.contains(it.0)))
                    .collect()
            };
            self.copy_pairs(predicate, &pairs, guard)?;
        }
        let is_type_renamed = names.contains(self.vocabulary.rdf_type.0);
        for class in Vec::from_iter(self.classes.keys().copied()) {
            let members = &self.classes[&class].members;
            let members = if is_type_renamed || names.contains(class.0) {
                members.clone()
            } else {
                members & names
            };
            self.copy_members(class, &members, guard)?;
        }
        Ok(())
    }

    /// Says of the other names what some triples say of one.
    pub(super) fn copy_pairs(
        &mut self,
        predicate: TermId,
        pairs: &[Pair],
        guard: &mut Guard,
    ) -> Result<()> {
        if pairs.is_empty() || self.schema.equals.is_empty() {
            return Ok(());
        }
        self.copy_to_equal_predicates(predicate, pairs, guard)?;
        // Each end is copied from the triples as they are. The copies are seen later, and get the other end then.
        let is_equality = predicate == self.vocabulary.same_as;
        for end in [End::Subject, End::Object].into_iter().filter(|_| !is_equality) {
            let equals = &self.schema.equals;
            let other = 1 - end as usize;
            let named = pairs.iter().filter(|&&pair| equals.has(end.of(pair)));
            let mut led =
                Vec::from_iter(named.map(|&pair| (equals.leader(end.of(pair)), pair[other])));
            led.sort_unstable();
            led.dedup();
            let mut copies = Vec::new();
            for (leader, fixed) in led {
                let group = equals.group(leader);
                guard.spend(TRIPLE_STEPS * group.len())?;
                copies.extend(
                    group.into_iter().map(|name| {
                        if end == End::Subject { [name, fixed] } else { [fixed, name] }
                    }),
                );
            }
            self.add_pairs(predicate, &copies, ENDS[end as usize].without_term());
        }
        Ok(())
    }

    fn copy_to_equal_predicates(
        &mut self,
        predicate: TermId,
        pairs: &[Pair],
        guard: &mut Guard,
    ) -> Result<()> {
        for other in self.schema.equals.others_by_leader(predicate) {
            guard.spend(TRIPLE_STEPS * pairs.len())?;
            self.add_pairs(other, pairs, PREDICATES.without_term());
        }
        Ok(())
    }

    /// As [`copy_pairs`](Self::copy_pairs), for the members of a class.
    pub(super) fn copy_members(
        &mut self,
        class: TermId,
        members: &RoaringBitmap,
        guard: &mut Guard,
    ) -> Result<()> {
        let equals = &self.schema.equals;
        if members.is_empty() || equals.is_empty() {
            return Ok(());
        }
        let leaders = bitmap(
            Vec::from_iter((members & &equals.names).iter().map(|it| equals.leader(TermId(it))))
                .into_iter(),
        );
        let names = Vec::from_iter(leaders.iter().flat_map(|leader| equals.group(TermId(leader))));
        guard.spend(names.len())?;
        self.add_members(
            class,
            &bitmap(names.into_iter()),
            ENDS[End::Subject as usize].without_term(),
        );
        for other in self.schema.equals.others_by_leader(class) {
            guard.spend(members.len() as usize)?;
            self.add_members(other, members, ENDS[End::Object as usize].without_term());
        }
        let rdf_type = self.vocabulary.rdf_type;
        if self.schema.equals.has(rdf_type) {
            let pairs = Vec::from_iter(members.iter().map(|member| [TermId(member), class]));
            self.copy_to_equal_predicates(rdf_type, &pairs, guard)?;
        }
        Ok(())
    }
}
