//! A closure as something to match rules with.

use std::ops::Range;

use roaring::RoaringBitmap;

use super::Closure;
use super::relation::Relation;
use crate::entailment::IdTriple;
use crate::entailment::facts::{End, Pair};
use crate::entailment::rules::horn::OPEN;
use crate::entailment::rules::join::{Source, Visitor};
use crate::error::Result;
use crate::storage::id::TermId;

/// Some triples that have one predicate and, for `rdf:type`, one class. A pattern must name those.
pub(super) enum Slice<'a> {
    Pairs(&'a Relation, Range<usize>),
    Members(&'a RoaringBitmap),
}

fn visit_all(mut triples: impl Iterator<Item = IdTriple>, visit: &mut Visitor<'_>) -> Result<bool> {
    triples
        .find_map(|triple| visit(triple).map(|goes_on| (!goes_on).then_some(())).transpose())
        .transpose()
        .map(|stop| stop.is_none())
}

impl Source for Slice<'_> {
    fn count(&self, [s, _, o]: IdTriple) -> usize {
        match (self, s, o) {
            (Self::Members(members), OPEN, _) => members.len() as usize,
            (Self::Members(members), ..) => members.contains(s.0).into(),
            (Self::Pairs(_, range), OPEN, OPEN) => range.len(),
            (Self::Pairs(relation, range), _, OPEN) => {
                relation.count_with(End::Subject, s).min(range.len())
            }
            (Self::Pairs(relation, range), OPEN, _) => {
                relation.count_with(End::Object, o).min(range.len())
            }
            (Self::Pairs(relation, range), ..) => {
                relation.position([s, o]).is_some_and(|it| range.contains(&it)).into()
            }
        }
    }

    fn visit(&self, pattern @ [s, p, o]: IdTriple, visit: &mut Visitor<'_>) -> Result<bool> {
        let triple = |[s, o]: Pair| [s, p, o];
        match (self, s, o) {
            (Self::Members(members), OPEN, _) => {
                visit_all(members.iter().map(|it| [TermId(it), p, o]), visit)
            }
            (Self::Pairs(relation, range), OPEN, OPEN) => {
                visit_all(relation.pairs[range.clone()].iter().copied().map(triple), visit)
            }
            (Self::Pairs(relation, range), _, OPEN) => {
                visit_all(relation.pairs_with(End::Subject, s, range.clone()).map(triple), visit)
            }
            (Self::Pairs(relation, range), OPEN, _) => {
                visit_all(relation.pairs_with(End::Object, o, range.clone()).map(triple), visit)
            }
            _ => Ok(self.count(pattern) == 0 || visit(pattern)?),
        }
    }
}

impl Closure {
    fn slice(&self, [_, predicate, object]: IdTriple) -> Option<Slice<'_>> {
        if predicate == self.vocabulary.rdf_type {
            return self.members(object).map(Slice::Members);
        }
        self.relations
            .get(&predicate)
            .map(|relation| Slice::Pairs(relation, 0..relation.pairs.len()))
    }

    /// The matches of a pattern that names its predicate, which is not `rdf:type`.
    pub(in crate::entailment) fn matches(&self, pattern: IdTriple) -> Vec<IdTriple> {
        let mut triples = Vec::new();
        _ = self.visit(pattern, &mut |triple| {
            triples.push(triple);
            Ok(true)
        });
        triples
    }
}

/// Nothing is indexed across predicates or classes. So a pattern that leaves those open is narrowed first.
impl Source for Closure {
    fn count(&self, pattern: IdTriple) -> usize {
        match pattern {
            [_, OPEN, _] => self.relations.len() + self.classes.len(),
            [_, predicate, OPEN] if predicate == self.vocabulary.rdf_type => self.classes.len(),
            _ => self.slice(pattern).map_or(0, |slice| slice.count(pattern)),
        }
    }

    fn visit(&self, pattern @ [s, p, o]: IdTriple, visit: &mut Visitor<'_>) -> Result<bool> {
        let rdf_type = self.vocabulary.rdf_type;
        // A narrowed pattern that has nothing open must be a match.
        let is_wanted = |it: &IdTriple| it.contains(&OPEN) || self.count(*it) > 0;
        if p == OPEN {
            let predicates = self.relations.keys().copied().chain([rdf_type]);
            visit_all(predicates.map(|p| [s, p, o]).filter(is_wanted), visit)
        } else if p == rdf_type && o == OPEN {
            visit_all(self.classes.keys().map(|&class| [s, p, class]).filter(is_wanted), visit)
        } else {
            self.slice(pattern).map_or(Ok(true), |slice| slice.visit(pattern, visit))
        }
    }
}

/// The triples of a closure that were added before some run.
pub(super) struct Earlier<'a>(pub(super) &'a Closure, pub(super) usize);

impl Source for Earlier<'_> {
    fn count(&self, pattern: IdTriple) -> usize {
        self.0.count(pattern)
    }

    fn visit(&self, pattern: IdTriple, visit: &mut Visitor<'_>) -> Result<bool> {
        let is_earlier =
            |triple| self.0.origin(triple).is_some_and(|(_, sequence)| sequence < self.1);
        self.0.visit(pattern, &mut |it| Ok(!(it.contains(&OPEN) || is_earlier(it)) || visit(it)?))
    }
}
