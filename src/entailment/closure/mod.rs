//! A set of generalized triples on ids, and the rules that close it.
//!
//! Triples are only ever appended, in runs that each have one reason. So what is new to a rule is
//! the tail of a log, and the premises of a triple are found in earlier runs.

mod premises;
mod rules;

use std::collections::BTreeMap;
use std::rc::Rc;

use roaring::RoaringBitmap;

use super::facts::{Facts, Pair, bitmap};
use super::workspace::Workspace;
use super::{IdTriple, Map, Rule, map};
use crate::error::Result;
use crate::model::vocab::{rdf, rdfs};
use crate::storage::id::TermId;
use rules::Schema;

/// The ids of the terms that the rules name.
#[derive(Clone, Copy)]
pub(super) struct Vocabulary {
    pub(super) rdf_type: TermId,
    pub(super) property: TermId,
    pub(super) resource: TermId,
    pub(super) proposition: TermId,
    pub(super) datatype: TermId,
    pub(super) sub_class_of: TermId,
    pub(super) sub_property_of: TermId,
    class: TermId,
    domain: TermId,
    range: TermId,
    literal: TermId,
    member: TermId,
    membership: TermId,
}

impl Vocabulary {
    pub(super) fn new(work: &mut Workspace) -> Result<Self> {
        Ok(Self {
            rdf_type: work.intern(rdf::TYPE)?,
            property: work.intern(rdf::PROPERTY)?,
            resource: work.intern(rdfs::RESOURCE)?,
            proposition: work.intern(rdfs::PROPOSITION)?,
            datatype: work.intern(rdfs::DATATYPE)?,
            sub_class_of: work.intern(rdfs::SUB_CLASS_OF)?,
            sub_property_of: work.intern(rdfs::SUB_PROPERTY_OF)?,
            class: work.intern(rdfs::CLASS)?,
            domain: work.intern(rdfs::DOMAIN)?,
            range: work.intern(rdfs::RANGE)?,
            literal: work.intern(rdfs::LITERAL)?,
            member: work.intern(rdfs::MEMBER)?,
            membership: work.intern(rdfs::CONTAINER_MEMBERSHIP_PROPERTY)?,
        })
    }
}

/// A rule, and the one term of its premises that its conclusion does not tell, if there is one.
#[derive(Clone, Copy)]
pub(super) struct Reason {
    pub(super) rule: Rule,
    through: TermId,
}

impl Reason {
    const NO_TERM: TermId = TermId(0);
}

impl Rule {
    pub(super) fn through(self, term: TermId) -> Reason {
        Reason { rule: self, through: term }
    }

    pub(super) fn alone(self) -> Reason {
        self.through(Reason::NO_TERM)
    }
}

/// The triples of one predicate other than `rdf:type`.
#[derive(Clone, Default)]
struct Relation {
    pairs: Vec<Pair>,
    /// Where each run of `pairs` ends.
    runs: Vec<(usize, Reason)>,
    /// Where each pair is. Most relations have only their asserted run, and go without.
    places: Option<Map<Pair, usize>>,
    /// How many pairs the rules have seen.
    seen: usize,
}

impl Relation {
    fn index(&mut self) {
        self.places.get_or_insert_with(|| {
            let mut places = map();
            places.extend(self.pairs.iter().copied().zip(0..));
            places
        });
    }
}

/// The members of one class.
#[derive(Clone, Default)]
struct Class {
    members: RoaringBitmap,
    /// Disjoint sets that make up `members`, each with its place among the runs of all classes.
    runs: Vec<(RoaringBitmap, Reason, usize)>,
    /// How many runs the rules have seen.
    seen: usize,
}

/// Triples that have one reason.
pub(super) enum Run<'a> {
    Pairs(TermId, &'a [Pair]),
    Members(TermId, &'a RoaringBitmap),
}

/// A clone shares each relation and class until it adds to it.
#[derive(Clone)]
pub(super) struct Closure {
    pub(super) terms: Vocabulary,
    relations: BTreeMap<TermId, Rc<Relation>>,
    classes: BTreeMap<TermId, Rc<Class>>,
    class_runs: usize,
    /// The predicates and the classes with triples that the rules have not seen.
    new_relations: RoaringBitmap,
    new_classes: RoaringBitmap,
    schema: Rc<Schema>,
}

impl Closure {
    pub(super) fn new(terms: Vocabulary) -> Self {
        let (relations, classes, new_relations, new_classes, schema) = Default::default();
        Self { terms, relations, classes, class_runs: 0, new_relations, new_classes, schema }
    }

    pub(super) fn add_facts(&mut self, facts: Facts, reason: Reason) {
        for (_, class, members) in facts.classes {
            self.add_members(class, &members, reason);
        }
        for (predicate, pairs) in facts.relations {
            if predicate == self.terms.rdf_type || self.relations.contains_key(&predicate) {
                self.add_pairs(predicate, &pairs, reason);
            } else {
                let runs = vec![(pairs.len(), reason)];
                let relation = Relation { pairs, runs, places: None, seen: 0 };
                self.relations.insert(predicate, relation.into());
                self.new_relations.insert(predicate.0);
            }
        }
    }

    pub(super) fn add_members(&mut self, class: TermId, members: &RoaringBitmap, reason: Reason) {
        let new = self.members(class).map_or_else(|| members.clone(), |known| members - known);
        if !new.is_empty() {
            let known = Rc::make_mut(self.classes.entry(class).or_default());
            known.members |= &new;
            known.runs.push((new, reason, self.class_runs));
            self.class_runs += 1;
            self.new_classes.insert(class.0);
        }
    }

    fn add_pairs(&mut self, predicate: TermId, pairs: &[Pair], reason: Reason) {
        if predicate == self.terms.rdf_type {
            let mut pairs = pairs.to_vec();
            pairs.sort_unstable_by_key(|&[_, class]| class);
            for same in pairs.chunk_by(|a, b| a[1] == b[1]) {
                self.add_members(same[0][1], &bitmap(same.iter().map(|pair| pair[0])), reason);
            }
            return;
        }
        let relation = self.relations.entry(predicate).or_default();
        if let Some(places) = &relation.places
            && pairs.iter().all(|pair| places.contains_key(pair))
        {
            return;
        }
        let relation = Rc::make_mut(relation);
        relation.index();
        let Relation { pairs: known, runs, places: Some(places), .. } = relation else { return };
        let before = known.len();
        places.reserve(pairs.len());
        for &pair in pairs {
            if places.try_insert(pair, known.len()).is_ok() {
                known.push(pair);
            }
        }
        if known.len() > before {
            runs.push((known.len(), reason));
            self.new_relations.insert(predicate.0);
        }
    }

    pub(super) fn members(&self, class: TermId) -> Option<&RoaringBitmap> {
        self.classes.get(&class).map(|class| &class.members)
    }

    /// Makes each call of `reason` a lookup.
    pub(super) fn index(&mut self) {
        self.relations.values_mut().for_each(|relation| Rc::make_mut(relation).index());
    }

    /// Why the triple is here, if it is. It may cost a pass over the triples of its predicate.
    pub(super) fn reason(&self, [s, p, o]: IdTriple) -> Option<Reason> {
        if p == self.terms.rdf_type {
            return self
                .classes
                .get(&o)?
                .runs
                .iter()
                .find(|run| run.0.contains(s.0))
                .map(|run| run.1);
        }
        let Relation { pairs, runs, places, .. } = &**self.relations.get(&p)?;
        let place = match places {
            Some(places) => *places.get(&[s, o])?,
            None => pairs.iter().position(|&pair| pair == [s, o])?,
        };
        Some(runs[runs.partition_point(|run| run.0 <= place)].1)
    }

    pub(super) fn runs(&self) -> impl Iterator<Item = (Run<'_>, Rule)> {
        self.runs_after(None)
    }

    /// The runs that were added since this was cloned from another.
    pub(super) fn runs_after<'a>(
        &'a self,
        origin: Option<&'a Self>,
    ) -> impl Iterator<Item = (Run<'a>, Rule)> {
        let related = self.relations.iter().flat_map(move |(&predicate, relation)| {
            let old = origin.and_then(|origin| origin.relations.get(&predicate));
            let (runs, pairs) = old.map_or((0, 0), |old| (old.runs.len(), old.pairs.len()));
            relation.runs[runs..].iter().scan(pairs, move |start, &(end, reason)| {
                let pairs = &relation.pairs[std::mem::replace(start, end)..end];
                Some((Run::Pairs(predicate, pairs), reason.rule))
            })
        });
        let typed = self.classes.iter().flat_map(move |(&id, class)| {
            let old = origin.and_then(|origin| origin.classes.get(&id));
            let runs = &class.runs[old.map_or(0, |old| old.runs.len())..];
            runs.iter().map(move |(members, reason, _)| (Run::Members(id, members), reason.rule))
        });
        related.chain(typed)
    }

    pub(super) fn triples<'a>(&self, run: &Run<'a>) -> Box<dyn Iterator<Item = IdTriple> + 'a> {
        let rdf_type = self.terms.rdf_type;
        match *run {
            Run::Pairs(predicate, pairs) => {
                Box::new(pairs.iter().map(move |&[s, o]| [s, predicate, o]))
            }
            Run::Members(class, members) => {
                Box::new(members.iter().map(move |s| [TermId(s), rdf_type, class]))
            }
        }
    }
}
