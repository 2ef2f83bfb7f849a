//! Runs the rules that are not built in, semi-naively: each takes the triples that it has not seen, and
//! joins those with all the others.

use std::rc::Rc;

use roaring::MultiOps;

use super::Closure;
use super::source::Slice;
use crate::entailment::IdTriple;
use crate::entailment::rules::horn::{Horn, OPEN, key};
use crate::entailment::rules::join::{Join, Start, Terms};
use crate::error::Result;
use crate::query::engine::Guard;
use crate::storage::id::TermId;

/// What it costs to start on some new triples, in the steps of a budget.
const ROUND_STEPS: usize = 64;

impl Closure {
    pub(in crate::entailment) fn add_rules(&mut self, rules: impl IntoIterator<Item = Horn>) {
        rules.into_iter().for_each(|rule| Rc::make_mut(&mut self.program).push(rule));
    }

    /// Applies all rules until nothing is new.
    pub(in crate::entailment) fn saturate(
        &mut self,
        terms: &mut dyn Terms,
        guard: &mut Guard,
    ) -> Result<()> {
        let program = Rc::clone(&self.program);
        let mut triples = Vec::new();
        loop {
            self.apply_built_in_rules(guard)?;
            let started = std::mem::replace(&mut self.started_rules, program.rules.len());
            let relations = std::mem::take(&mut self.unjoined_relations);
            let classes = std::mem::take(&mut self.unjoined_classes);
            if relations.is_empty() && classes.is_empty() && started == program.rules.len() {
                return Ok(());
            }
            let rdf_type = self.vocabulary.rdf_type;
            let related = relations.iter().map(|predicate| [OPEN, TermId(predicate), OPEN]);
            for common in related.chain(classes.iter().map(|class| [OPEN, rdf_type, TermId(class)]))
            {
                guard.spend(ROUND_STEPS)?;
                let new = self.take_unjoined(common);
                let readers = program.premises.of(key(common, rdf_type));
                let mut members = None;
                for (rule, at) in
                    readers.filter(|&(rule, _)| rule < started && !program.rules[rule].is_built_in)
                {
                    let slice = if common[1] == rdf_type {
                        let runs = &self.classes[&common[2]].runs[new.clone()];
                        Slice::Members(
                            members
                                .get_or_insert_with(|| runs.iter().map(|run| &run.members).union()),
                        )
                    } else {
                        Slice::Pairs(&self.relations[&common[1]], new.clone())
                    };
                    let rule = &program.rules[rule];
                    self.join(terms, guard).conclude(
                        rule,
                        Start::Premises(at, common, &slice),
                        &mut triples,
                    )?;
                    self.add_concluded(&mut triples, rule);
                }
            }
            // A rule that is new has seen nothing.
            for rule in program.rules[started..]
                .iter()
                .filter(|rule| !rule.is_built_in && !rule.heads.is_empty())
            {
                self.join(terms, guard).conclude(rule, Start::Anywhere, &mut triples)?;
                self.add_concluded(&mut triples, rule);
            }
        }
    }

    pub(in crate::entailment) fn join<'a>(
        &'a self,
        terms: &'a mut dyn Terms,
        guard: &'a mut Guard,
    ) -> Join<'a> {
        Join { source: self, negated: self, terms, guard }
    }

    /// The pairs of a predicate, or the runs of a class, that the rules have not been joined with.
    fn take_unjoined(&mut self, [_, predicate, class]: IdTriple) -> std::ops::Range<usize> {
        if predicate == self.vocabulary.rdf_type {
            let class = Rc::make_mut(self.classes.entry(class).or_default());
            std::mem::replace(&mut class.joined, class.seen)..class.seen
        } else {
            let relation = Rc::make_mut(self.relations.entry(predicate).or_default());
            std::mem::replace(&mut relation.joined, relation.seen)..relation.seen
        }
    }

    /// Leaves `triples` empty.
    fn add_concluded(&mut self, triples: &mut Vec<IdTriple>, rule: &Horn) {
        if !triples.is_sorted_by_key(|triple| triple[1]) {
            triples.sort_by_key(|triple| triple[1]);
        }
        for same in triples.chunk_by(|a, b| a[1] == b[1]) {
            let pairs = Vec::from_iter(same.iter().map(|&[s, _, o]| [s, o]));
            self.add_pairs(same[0][1], &pairs, rule.name.without_term());
        }
        triples.clear();
    }
}
