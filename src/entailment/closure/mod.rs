//! A set of generalized triples on ids, and the rules that close it.
//!
//! Triples are only ever appended. They come in *runs*, and all triples of a run have the same
//! reason. Two things follow from that:
//!
//! - The triples that the rules have not seen are always the last ones, so a count marks them.
//! - The premises of a triple are always in earlier runs, so a proof cannot go round in a circle.

mod built_in;
mod equality;
mod joins;
mod premises;
mod relation;
mod rewind;
mod schema;
mod source;
mod vocabulary;

use std::collections::BTreeMap;
use std::rc::Rc;

use roaring::RoaringBitmap;

use super::IdTriple;
use super::explanation::Rule;
use super::facts::{ClassFacts, Facts, Pair};
use super::rules::horn::{Key, OPEN};
use super::rules::program::Program;
use crate::storage::id::{TermId, bitmap};
use relation::{PairRun, Relation};
use rewind::Changed;
use schema::Schema;

pub(super) use vocabulary::Vocabulary;

/// Why a triple holds: a rule, and the term of its premises that the triple itself does not show.
///
/// For example, rdfs9 gives `:tom a :Animal` *through* `:Cat`. That is enough to find both premises
/// again: `:Cat rdfs:subClassOf :Animal` and `:tom a :Cat`.
#[derive(Clone, Copy)]
pub(super) struct Reason {
    pub(super) rule: Rule,
    through: TermId,
}

impl Reason {
    /// Stands in `through` when the rule needs no such term. No term has this id.
    const NO_TERM: TermId = TermId(0);
}

impl Rule {
    pub(super) fn through(self, term: TermId) -> Reason {
        Reason { rule: self, through: term }
    }

    pub(super) fn without_term(self) -> Reason {
        self.through(Reason::NO_TERM)
    }
}

/// The members of one class.
#[derive(Clone, Default)]
struct Class {
    members: RoaringBitmap,
    /// Each member is in exactly one run.
    runs: Vec<MemberRun>,
    /// How many runs the built-in rules have seen, and how many the others.
    seen: usize,
    joined: usize,
}

/// Members that a class gained together, for one reason.
#[derive(Clone)]
struct MemberRun {
    members: RoaringBitmap,
    reason: Reason,
    /// How many runs came before this one, in the whole closure.
    sequence: usize,
}

/// Triples that have one reason.
pub(super) enum Run<'a> {
    /// A predicate, and its subjects and objects.
    Pairs(TermId, &'a [Pair]),
    /// A class, and its members.
    Members(TermId, &'a RoaringBitmap),
}

impl Run<'_> {
    pub(super) fn key(&self, rdf_type: TermId) -> Key {
        match *self {
            Self::Pairs(predicate, _) => [predicate, OPEN],
            Self::Members(class, _) => [rdf_type, class],
        }
    }
}

/// The triples that are known so far. A clone shares each relation and class until it adds to it.
#[derive(Clone)]
pub(super) struct Closure {
    pub(super) vocabulary: Vocabulary,
    relations: BTreeMap<TermId, Rc<Relation>>,
    classes: BTreeMap<TermId, Rc<Class>>,
    /// How many runs there are in all.
    sequence: usize,
    /// The predicates and the classes with triples that the built-in rules have not seen.
    new_relations: RoaringBitmap,
    new_classes: RoaringBitmap,
    /// Likewise for the other rules, while those run.
    unjoined_relations: RoaringBitmap,
    unjoined_classes: RoaringBitmap,
    pub(super) program: Rc<Program>,
    /// How many of its rules have been run.
    started_rules: usize,
    schema: Rc<Schema>,
    changed: Changed,
}

impl Closure {
    pub(super) fn new(vocabulary: Vocabulary) -> Self {
        Self {
            vocabulary,
            relations: BTreeMap::new(),
            classes: BTreeMap::new(),
            sequence: 0,
            unjoined_relations: RoaringBitmap::new(),
            unjoined_classes: RoaringBitmap::new(),
            program: Rc::new(Program::new(vocabulary.rdf_type)),
            started_rules: 0,
            new_relations: RoaringBitmap::new(),
            new_classes: RoaringBitmap::new(),
            schema: Rc::default(),
            changed: Changed::default(),
        }
    }

    pub(super) fn add_facts(&mut self, facts: Facts, reason: Reason) {
        for ClassFacts { class, members, .. } in facts.classes {
            self.add_members(class, &members, reason);
        }
        for (predicate, pairs) in facts.relations {
            if predicate == self.vocabulary.rdf_type || self.relations.contains_key(&predicate) {
                self.add_pairs(predicate, &pairs, reason);
            } else {
                self.relations
                    .insert(predicate, Relation::new(pairs, reason, self.sequence).into());
                self.sequence += 1;
                self.new_relations.insert(predicate.0);
            }
        }
    }

    pub(super) fn add_members(&mut self, class: TermId, members: &RoaringBitmap, reason: Reason) {
        let new = self.members(class).map_or_else(|| members.clone(), |known| members - known);
        if !new.is_empty() {
            let known = Rc::make_mut(self.classes.entry(class).or_default());
            known.members |= &new;
            known.runs.push(MemberRun { members: new, reason, sequence: self.sequence });
            self.sequence += 1;
            self.new_classes.insert(class.0);
        }
    }

    pub(super) fn add_pairs(&mut self, predicate: TermId, pairs: &[Pair], reason: Reason) {
        if predicate == self.vocabulary.rdf_type {
            let mut pairs = pairs.to_vec();
            pairs.sort_unstable_by_key(|&[_, class]| class);
            for same in pairs.chunk_by(|a, b| a[1] == b[1]) {
                self.add_members(same[0][1], &bitmap(same.iter().map(|pair| pair[0])), reason);
            }
            return;
        }
        // A relation that gains nothing must not be copied from the closure that shares it.
        let known = self.relations.get(&predicate).map_or(0, |relation| {
            pairs.iter().take_while(|&&pair| relation.position(pair).is_some()).count()
        });
        if known < pairs.len() {
            let relation = Rc::make_mut(self.relations.entry(predicate).or_default());
            relation.extend(&pairs[known..], reason, self.sequence);
            self.sequence += 1;
            self.changed.relations.insert(predicate.0);
            self.new_relations.insert(predicate.0);
        }
    }

    /// Frees the indexes that the rules asked for. One that is needed again is built again.
    pub(super) fn drop_indexes(&mut self) {
        self.relations.values_mut().filter_map(Rc::get_mut).for_each(Relation::drop_indexes);
    }

    pub(super) fn members(&self, class: TermId) -> Option<&RoaringBitmap> {
        self.classes.get(&class).map(|class| &class.members)
    }

    /// Why the triple is here, if it is.
    pub(super) fn reason(&self, triple: IdTriple) -> Option<Reason> {
        self.origin(triple).map(|(reason, _)| reason)
    }

    /// The reason of the run that has a triple, and the number of runs before that.
    fn origin(&self, [s, p, o]: IdTriple) -> Option<(Reason, usize)> {
        if p == self.vocabulary.rdf_type {
            let run = self.classes.get(&o)?.runs.iter().find(|run| run.members.contains(s.0))?;
            return Some((run.reason, run.sequence));
        }
        let relation = self.relations.get(&p)?;
        let position = relation.position([s, o])?;
        let run = relation.runs[relation.runs.partition_point(|run| run.end <= position)];
        Some((run.reason, run.sequence))
    }

    pub(super) fn runs(&self) -> impl Iterator<Item = (Run<'_>, Rule)> {
        self.runs_after(None)
    }

    /// The runs that were added since this was [rewound](Self::rewind) to `origin`. With no origin, all
    /// runs.
    pub(super) fn runs_after<'a>(
        &'a self,
        origin: Option<&'a Self>,
    ) -> impl Iterator<Item = (Run<'a>, Rule)> {
        let (predicates, classes) = match origin {
            Some(_) => self.changed_ids(),
            None => (ids_of(&self.relations), ids_of(&self.classes)),
        };
        let related = predicates.into_iter().map(TermId).flat_map(move |predicate| {
            let relation = &self.relations[&predicate];
            let old = origin.and_then(|origin| origin.relations.get(&predicate));
            let old_runs = old.map_or(0, |old| old.runs.len());
            let mut start = old.map_or(0, |old| old.pairs.len());
            relation.runs[old_runs..].iter().map(move |&PairRun { end, reason, .. }| {
                let pairs = &relation.pairs[start..end];
                start = end;
                (Run::Pairs(predicate, pairs), reason.rule)
            })
        });
        let typed = classes.into_iter().map(TermId).flat_map(move |id| {
            let class = &self.classes[&id];
            let old = origin.and_then(|origin| origin.classes.get(&id));
            let runs = &class.runs[old.map_or(0, |old| old.runs.len())..];
            runs.iter().map(move |run| (Run::Members(id, &run.members), run.reason.rule))
        });
        related.chain(typed)
    }

    pub(super) fn triples<'a>(&self, run: &Run<'a>) -> Box<dyn Iterator<Item = IdTriple> + 'a> {
        let rdf_type = self.vocabulary.rdf_type;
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

fn ids_of<T>(by_id: &BTreeMap<TermId, T>) -> RoaringBitmap {
    by_id.keys().map(|id| id.0).collect()
}
