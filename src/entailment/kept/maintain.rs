//! Follows a change to the asserted triples, at the cost of what it affects.
//!
//! This is Delete/Rederive, with one step of the backward search of Motik, Nenov, Piro and Horrocks:
//!
//! 1. A triple is in doubt if it was concluded from one that has gone. It stays if one rule gives it from
//!    triples that are sure to hold. If not, it goes too. So the types of a popular node are never touched.
//! 2. A triple that went comes back if one rule gives it from those that are left.
//! 3. What has come is followed forwards.
//!
//! `NOT EXISTS` looks at the state that a round started from. If the round changes what that would see,
//! another follows. Each round settles one more stratum.

use std::sync::Arc;

use parking_lot::Mutex;

use super::Kept;
use super::memory::{Foreign, Memory, Schema, in_default_graph};
use super::views::{ChangeTerms, Overlay, Stored, Sure, View, id_pattern, remove_from};
use crate::dataset::{Dataset, Side};
use crate::entailment::rules::horn::{OPEN, key};
use crate::entailment::rules::join::{Join, Source, Start, Terms};
use crate::entailment::rules::program::Program;
use crate::entailment::{IdTriple, Map, Reasoner, Regime, axioms, new_map, new_set};
use crate::error::{ErrorKind, Result};
use crate::model::term::{QuadRef, Term, TermRef, TripleRef};
use crate::model::vocab::rdf;
use crate::query::engine::Guard;
use crate::storage::id::TermId;
use crate::storage::index::GraphSet;
use crate::support::budget::Budget;

/// Following may take this many steps, and one more for each quad. Past that, inferring afresh is cheaper.
const FREE_STEPS: usize = 100_000;
/// What it costs to look at one triple that has changed.
const CHANGE_STEPS: usize = 16;

/// Where a triple is to be kept.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Graph,
    Hidden,
}

/// What is to be written.
pub(super) struct Outcome<'a> {
    memory: &'a Memory,
    new_terms: Foreign,
    /// Each triple that may have moved, its place if it is inferred, and whether it is now.
    triples: Vec<(IdTriple, Place, bool)>,
    has_new_schema: bool,
    /// Whether a term that the memory has an id of its own for has come into the dataset.
    has_two_ids: bool,
}

struct Follower<'a> {
    reasoner: &'a Reasoner,
    schema: &'a Schema,
    stored: &'a Stored<'a>,
    after: &'a Dataset,
    premises_after: &'a GraphSet,
    terms: ChangeTerms<'a>,
    guard: Guard,
    /// The triples that the change has touched, and whether each is asserted now.
    asserted: Map<IdTriple, bool>,
}

/// Gives `None` if it is better to infer afresh.
pub(super) fn follow<'a>(
    kept: &Kept,
    memory: &'a Memory,
    [before, after]: [&Dataset; 2],
    premises: &[Arc<GraphSet>; 2],
    changes: &[(Side, IdTriple)],
) -> Result<Option<Outcome<'a>>> {
    let budget = Budget::steps((FREE_STEPS + before.len()) as u64);
    let stored = Stored::new(before, memory, &premises[0], kept.graph_id(before));
    let mut follower = Follower {
        reasoner: &kept.reasoner,
        schema: &memory.schema,
        stored: &stored,
        after,
        premises_after: &premises[1],
        terms: ChangeTerms { before, remembered: &memory.foreign, new: memory.foreign.continued() },
        guard: Guard::with_limits("inference", budget, None),
        asserted: new_map(),
    };
    let now = match follower.run(changes) {
        Ok(Some(now)) => now,
        // A round may pass through a state that no limit was meant for. Inferring afresh meets a real fault again.
        Err(error) if ![ErrorKind::Budget, ErrorKind::Limit].contains(&error.kind()) => {
            return Err(error);
        }
        _ => return Ok(None),
    };
    let touched = Vec::from_iter(follower.asserted.keys().copied());
    let is_remembered =
        |triple: &IdTriple| triple.iter().any(|&id| memory.foreign.term(id).is_some());
    let mut has_two_ids = touched.iter().any(is_remembered);
    let mut triples = Vec::new();
    for triple in now
        .changed()
        .filter(|it| !follower.asserted.contains_key(it))
        .collect::<Vec<_>>()
        .into_iter()
        .chain(touched)
    {
        let is_inferred = now.contains(&stored, triple) && !follower.is_asserted(triple);
        let was_inferred = stored.has(triple, |quad| !stored.is_asserted(quad));
        if is_inferred != was_inferred {
            let place = follower.place(triple);
            has_two_ids |= place == Place::Graph && is_remembered(&triple);
            triples.push((triple, place, is_inferred));
        }
    }
    let has_new_schema = now.changed().any(|triple| follower.is_schema(triple));
    Ok(Some(Outcome {
        memory,
        new_terms: follower.terms.new,
        triples,
        has_new_schema,
        has_two_ids,
    }))
}

impl Follower<'_> {
    fn is_schema(&self, triple @ [subject, predicate, object]: IdTriple) -> bool {
        let Schema { vocabulary, keys, list_parts, negations, .. } = self.schema;
        // Two names for a class or a property can put a negation on a cycle.
        let is_equality = self.reasoner.regime == Regime::OwlRl
            && predicate == vocabulary.same_as
            && subject != object;
        keys.contains(&key(triple, vocabulary.rdf_type))
            || list_parts.contains(&[subject, predicate])
            || is_equality && !negations.rules.is_empty()
    }

    fn run(&mut self, changes: &[(Side, IdTriple)]) -> Result<Option<Overlay>> {
        self.guard.spend(changes.len() * CHANGE_STEPS)?;
        let after = self.after;
        let mut doubted = Vec::new();
        let mut coming = Vec::new();
        for &(side, ids) in changes {
            let (triple, is_asserted) = match side {
                Side::Added => (ids.map(|id| self.terms.id(after.dictionary.term(id))), true),
                // Another graph may have it too.
                Side::Removed => match ids.map(|id| self.id_after(id)) {
                    [Some(s), Some(p), Some(o)] => (ids, self.is_in_premises([s, p, o])),
                    _ => (ids, false),
                },
            };
            if self.is_schema(triple) {
                return Ok(None);
            }
            self.asserted.insert(triple, is_asserted);
            let list = if is_asserted { &mut coming } else { &mut doubted };
            list.push(triple);
            self.add_mentions(triple, list);
        }
        // At first, `NOT EXISTS` goes on seeing what it saw.
        let mut seen = Overlay::new();
        let mut now = Overlay::new();
        let mut unsure = Vec::new();
        loop {
            let start = now.clone();
            self.round(&mut now, &seen, doubted, unsure, coming)?;
            // RDFS concludes its tautologies of each new class and property, and has no use for another rule by that.
            let takes_schema =
                self.reasoner.regime == Regime::Rdfs && self.schema.negations.rules.is_empty();
            if !takes_schema && now.changed().any(|triple| self.is_schema(triple)) {
                return Ok(None);
            }
            unsure = self.affected_by_negation(&start, &now)?;
            if unsure.is_empty() {
                return Ok(Some(now));
            }
            doubted =
                Vec::from_iter(unsure.iter().copied().filter(|&it| now.contains(self.stored, it)));
            coming = Vec::new();
            seen = start;
        }
    }

    /// `seen` is what `NOT EXISTS` saw when `now` was concluded. It sees `now` itself in this round.
    /// `unsure` are triples that may have come to follow.
    fn round(
        &mut self,
        now: &mut Overlay,
        seen: &Overlay,
        mut doubted: Vec<IdTriple>,
        mut unsure: Vec<IdTriple>,
        mut coming: Vec<IdTriple>,
    ) -> Result<()> {
        let stored = self.stored;
        let program = &self.schema.program;
        let start = now.clone();
        let at_start = View(stored, &start);
        let asserted = self.asserted.clone();
        let mut judged = new_set();
        while let Some(triple) = doubted.pop() {
            if judged.insert(triple)
                && !self.is_given(triple)
                && !self.follows(triple, &Sure(stored, &asserted), &at_start)?
            {
                self.conclude(program, triple, &at_start, &View(stored, seen), &mut doubted)?;
                now.remove(stored, triple);
                unsure.push(triple);
            }
        }
        for triple in unsure {
            if self.follows(triple, &View(stored, now), &at_start)? {
                coming.push(triple);
            }
        }
        while let Some(triple) = coming.pop() {
            if now.insert(stored, triple) {
                self.conclude(program, triple, &View(stored, now), &at_start, &mut coming)?;
            }
        }
        Ok(())
    }

    /// The heads of the matches whose `NOT EXISTS` may not see in one state what it sees in the other.
    fn affected_by_negation(&mut self, old: &Overlay, new: &Overlay) -> Result<Vec<IdTriple>> {
        let mut heads = Vec::new();
        if self.schema.negations.rules.is_empty() {
            return Ok(heads);
        }
        let stored = self.stored;
        let mut either = Overlay::new();
        old.changed().chain(new.changed()).for_each(|triple| _ = either.insert(stored, triple));
        let either = View(stored, &either);
        for triple in old.changed().chain(new.changed()) {
            if old.contains(stored, triple) != new.contains(stored, triple) {
                self.conclude(&self.schema.negations, triple, &either, &either, &mut heads)?;
            }
        }
        Ok(heads)
    }

    /// Appends what the rules conclude with a triple as one of their premises.
    fn conclude(
        &mut self,
        program: &Program,
        triple: IdTriple,
        source: &dyn Source,
        negated: &dyn Source,
        found: &mut Vec<IdTriple>,
    ) -> Result<()> {
        self.guard.spend(CHANGE_STEPS)?;
        let mut join = Join { source, negated, terms: &mut self.terms, guard: &mut self.guard };
        for (rule, at) in program.premises.of(key(triple, self.schema.vocabulary.rdf_type)) {
            join.conclude(&program.rules[rule], Start::Premise(at, triple), found)?;
        }
        Ok(())
    }

    /// Whether one rule gives a triple.
    fn follows(
        &mut self,
        triple: IdTriple,
        source: &dyn Source,
        negated: &dyn Source,
    ) -> Result<bool> {
        let program = &self.schema.program;
        let mut join = Join { source, negated, terms: &mut self.terms, guard: &mut self.guard };
        for (rule, at) in program.conclusions.of(key(triple, self.schema.vocabulary.rdf_type)) {
            if !join
                .run(&program.rules[rule], Start::Conclusion(at, triple), &mut |_, _| Ok(false))?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn is_asserted(&self, triple: IdTriple) -> bool {
        let was_asserted = || self.stored.has(triple, |quad| self.stored.is_asserted(quad));
        self.asserted.get(&triple).copied().unwrap_or_else(was_asserted)
    }

    /// Whether a triple holds after the change with no rule's help.
    fn is_given(&mut self, triple @ [subject, ..]: IdTriple) -> bool {
        if self.schema.firm.contains(&triple) || self.is_asserted(triple) {
            return true;
        }
        let is_property =
            triple == self.as_property(subject) && self.reasoner.regime.has_rdf_axioms();
        let is_of_term = self.facts_of_term(subject).contains(&triple);
        let id = (is_property || is_of_term).then(|| self.id_after(subject)).flatten();
        id.is_some_and(|id| self.is_mentioned(id, if is_of_term { &[0, 1, 2] } else { &[1] }))
    }

    fn id_after(&self, id: TermId) -> Option<TermId> {
        self.after.dictionary.id(self.terms.term(id))
    }

    /// The pattern has the ids of the state after.
    fn is_in_premises(&self, pattern: IdTriple) -> bool {
        self.after.index.scan_set(id_pattern(pattern), Some(self.premises_after)).next().is_some()
    }

    /// Whether a term is in one of some positions of an asserted triple, or of a triple term in one.
    fn is_mentioned(&self, id: TermId, positions: &[usize]) -> bool {
        positions.iter().any(|&position| {
            let mut pattern = [OPEN; 3];
            pattern[position] = id;
            let mut around = self.after.index.triple_terms(id_pattern(pattern).triple);
            self.is_in_premises(pattern)
                || around.any(|(outer, _)| self.is_mentioned(outer, &[0, 1, 2]))
        })
    }

    fn as_property(&self, predicate: TermId) -> IdTriple {
        [predicate, self.schema.vocabulary.rdf_type, self.schema.vocabulary.property]
    }

    /// What holds just because an asserted triple mentions a term.
    fn facts_of_term(&mut self, id: TermId) -> Vec<IdTriple> {
        if !self.reasoner.speaks_of_terms() {
            return Vec::new();
        }
        let term = Term::from(self.terms.term(id));
        let facts = axioms::of_term(self.reasoner, term.as_ref());
        facts
            .into_iter()
            .map(|[_, predicate, object]| [id, self.terms.id(predicate), self.terms.id(object)])
            .collect()
    }

    fn add_mentions(&mut self, triple: IdTriple, facts: &mut Vec<IdTriple>) {
        facts.extend(self.reasoner.regime.has_rdf_axioms().then(|| self.as_property(triple[1])));
        for id in triple.into_iter().filter(|_| self.reasoner.speaks_of_terms()) {
            facts.extend(self.facts_of_term(id));
            if let Some(parts) =
                self.terms.term(id).as_triple().map(|it| it.terms().map(Term::from))
            {
                let parts = parts.map(|part| self.terms.id(part.as_ref()));
                self.add_mentions(parts, facts);
            }
        }
    }

    /// Where a triple belongs if it is inferred. `infer` makes the same choice for whole sets.
    fn place(&mut self, triple @ [subject, predicate, object]: IdTriple) -> Place {
        let term = self.terms.term(subject);
        let is_made_up = term.is_blank_node() && self.terms.remembered.term(subject).is_some();
        let is_legal = (term.is_iri() || term.is_blank_node())
            && !is_made_up
            && self.terms.term(predicate).is_iri();
        // The axioms of each `rdf:_n` are those of `rdf:_1`.
        let is_membership = term.as_iri().and_then(rdf::membership_number).is_some();
        let like = if is_membership && self.reasoner.regime.has_rdf_axioms() {
            self.terms.id(axioms::FIRST_MEMBER)
        } else {
            subject
        };
        let is_axiom = self.schema.axioms.contains(&[like, predicate, object]);
        let is_tautology =
            !self.reasoner.tautologies && self.schema.vocabulary.is_tautology(triple);
        if is_legal && !is_axiom && !is_tautology { Place::Graph } else { Place::Hidden }
    }
}

impl Outcome<'_> {
    /// Changes the kept graph, and gives the memory for the new state if that can go on.
    pub(super) fn write(
        self,
        kept: &Kept,
        before: &Dataset,
        data: &mut Dataset,
    ) -> Result<Option<Memory>> {
        let mut memory = self.memory.clone();
        let terms = ChangeTerms { before, remembered: &self.memory.foreign, new: self.new_terms };
        let mut hidden = Vec::new();
        for &(triple, place, is_inferred) in &self.triples {
            let [s, p, o] = triple.map(|id| terms.term(id));
            let quad = QuadRef::from(TripleRef::new(s, p, o)).in_graph(&*kept.graph);
            match (place, is_inferred) {
                (Place::Graph, true) => _ = data.insert(quad)?,
                (Place::Graph, false) => _ = data.remove(quad),
                (Place::Hidden, true) => hidden.push(triple),
                (Place::Hidden, false) => remove_from(&mut memory.hidden, triple),
            }
        }
        let [gone, _] = before.dictionary.differing_ids(&data.dictionary);
        let is_needed =
            |id: u32| memory.schema.terms.contains(id) || memory.hidden.mentions(TermId(id));
        if self.has_two_ids || gone.iter().any(is_needed) {
            return Ok(None);
        }
        for triple in hidden {
            let id_now = |id: TermId| {
                let term: TermRef<'_> = terms.term(id);
                let known =
                    self.memory.foreign.term(id).map(|_| id).or_else(|| data.dictionary.id(term));
                known.unwrap_or_else(|| Arc::make_mut(&mut memory.foreign).add(term.into()))
            };
            memory.hidden.insert(in_default_graph(triple.map(id_now)));
        }
        let has_moved = |id: TermId| {
            before.index.has_graph(id) || data.dictionary.id(before.dictionary.term(id)).is_some()
        };
        if self.has_new_schema || gone.iter().map(TermId).any(has_moved) {
            memory.schema_matches = Arc::new(Mutex::new(new_map()));
        }
        Ok(Some(memory))
    }
}
