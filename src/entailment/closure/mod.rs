//! A set of generalized triples on ids, and the rules that close it.
//!
//! Triples are only ever appended. They come in *runs*, and all triples of a run have the same
//! reason. Two things follow from that:
//!
//! - The triples that the rules have not seen are always the last ones, so a count marks them.
//! - The premises of a triple are always in earlier runs, so a proof cannot go round in a circle.

mod premises;
mod rewind;
mod rules;
mod schema;

use std::collections::BTreeMap;
use std::rc::Rc;

use roaring::RoaringBitmap;

use super::explanation::Rule;
use super::facts::{ClassFacts, Facts, Pair, bitmap};
use super::workspace::Workspace;
use super::{IdTriple, Map, new_map};
use crate::error::Result;
use crate::model::vocab::{rdf, rdfs};
use crate::storage::id::TermId;
use rewind::Changed;
use schema::Schema;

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

/// The triples of one predicate other than `rdf:type`.
#[derive(Clone, Default)]
struct Relation {
    pairs: Vec<Pair>,
    runs: Vec<PairRun>,
    /// The position of each pair in `pairs`. It is built on demand, because most relations never
    /// get more than their asserted run.
    positions: Option<Map<Pair, usize>>,
    /// How many pairs the rules have seen.
    seen: usize,
}

/// Consecutive pairs of a relation that have one reason. It starts where the run before it ends.
#[derive(Clone, Copy)]
struct PairRun {
    end: usize,
    reason: Reason,
}

impl Relation {
    fn index(&mut self) {
        self.positions.get_or_insert_with(|| {
            let mut positions = new_map();
            positions.extend(self.pairs.iter().copied().zip(0..));
            positions
        });
    }
}

/// The members of one class.
#[derive(Clone, Default)]
struct Class {
    members: RoaringBitmap,
    /// Each member is in exactly one run.
    runs: Vec<MemberRun>,
    /// How many runs the rules have seen.
    seen: usize,
}

/// Members that a class gained together, for one reason.
#[derive(Clone)]
struct MemberRun {
    members: RoaringBitmap,
    reason: Reason,
    /// How many runs came before this one, in all classes.
    sequence: usize,
}

/// Triples that have one reason.
pub(super) enum Run<'a> {
    /// A predicate, and its subjects and objects.
    Pairs(TermId, &'a [Pair]),
    /// A class, and its members.
    Members(TermId, &'a RoaringBitmap),
}

/// The triples that are known so far. A clone shares each relation and class until it adds to it.
#[derive(Clone)]
pub(super) struct Closure {
    pub(super) vocabulary: Vocabulary,
    relations: BTreeMap<TermId, Rc<Relation>>,
    classes: BTreeMap<TermId, Rc<Class>>,
    /// How many runs the classes have in all.
    class_runs: usize,
    /// The predicates and the classes with triples that the rules have not seen.
    new_relations: RoaringBitmap,
    new_classes: RoaringBitmap,
    schema: Rc<Schema>,
    changed: Changed,
}

impl Closure {
    pub(super) fn new(vocabulary: Vocabulary) -> Self {
        Self {
            vocabulary,
            relations: BTreeMap::new(),
            classes: BTreeMap::new(),
            class_runs: 0,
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
                let runs = vec![PairRun { end: pairs.len(), reason }];
                let relation = Relation { pairs, runs, positions: None, seen: 0 };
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
            known.runs.push(MemberRun { members: new, reason, sequence: self.class_runs });
            self.class_runs += 1;
            self.new_classes.insert(class.0);
        }
    }

    fn add_pairs(&mut self, predicate: TermId, pairs: &[Pair], reason: Reason) {
        if predicate == self.vocabulary.rdf_type {
            let mut pairs = pairs.to_vec();
            pairs.sort_unstable_by_key(|&[_, class]| class);
            for same in pairs.chunk_by(|a, b| a[1] == b[1]) {
                self.add_members(same[0][1], &bitmap(same.iter().map(|pair| pair[0])), reason);
            }
            return;
        }
        self.changed.relations.insert(predicate.0);
        let relation = self.relations.entry(predicate).or_default();
        // A relation that gains nothing must not be copied from the closure that shares it.
        if let Some(positions) = &relation.positions
            && pairs.iter().all(|pair| positions.contains_key(pair))
        {
            return;
        }
        let relation = Rc::make_mut(relation);
        relation.index();
        let Relation { pairs: known, runs, positions: Some(positions), .. } = relation else {
            return;
        };
        let before = known.len();
        positions.reserve(pairs.len());
        for &pair in pairs {
            if positions.try_insert(pair, known.len()).is_ok() {
                known.push(pair);
            }
        }
        if known.len() > before {
            runs.push(PairRun { end: known.len(), reason });
            self.new_relations.insert(predicate.0);
        }
    }

    pub(super) fn members(&self, class: TermId) -> Option<&RoaringBitmap> {
        self.classes.get(&class).map(|class| &class.members)
    }

    /// Indexes every relation, so that [`reason`](Self::reason) takes a lookup and not a pass.
    pub(super) fn index(&mut self) {
        for relation in self.relations.values_mut() {
            Rc::make_mut(relation).index();
        }
    }

    /// Why the triple is here, if it is. It may cost a pass over the triples of its predicate.
    pub(super) fn reason(&self, [s, p, o]: IdTriple) -> Option<Reason> {
        if p == self.vocabulary.rdf_type {
            let runs = &self.classes.get(&o)?.runs;
            return runs.iter().find(|run| run.members.contains(s.0)).map(|run| run.reason);
        }
        let Relation { pairs, runs, positions, .. } = &**self.relations.get(&p)?;
        let position = match positions {
            Some(positions) => *positions.get(&[s, o])?,
            None => pairs.iter().position(|&pair| pair == [s, o])?,
        };
        Some(runs[runs.partition_point(|run| run.end <= position)].reason)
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
            relation.runs[old_runs..].iter().map(move |&PairRun { end, reason }| {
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
