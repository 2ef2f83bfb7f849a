//! Finds the premises of a triple again, from its reason.

use super::source::Earlier;
use super::{Closure, Reason};
use crate::entailment::IdTriple;
use crate::entailment::explanation::Rule;
use crate::entailment::facts::End;
use crate::entailment::rules::horn::key;
use crate::entailment::rules::join::{Join, Start};
use crate::entailment::workspace::Workspace;
use crate::error::{Error, ErrorKind, Result};
use crate::query::engine::Guard;
use crate::storage::dictionary::Dictionary;
use crate::storage::id::TermId;

impl Closure {
    /// The triples that a rule was applied to, to give this one. Each of them was added before it,
    /// so following premises always comes to an end.
    pub(in crate::entailment) fn premises(
        &self,
        [s, p, o]: IdTriple,
        Reason { rule, through }: Reason,
        work: &mut Workspace,
        guard: &mut Guard,
    ) -> Result<Vec<IdTriple>> {
        let dictionary = &work.data.dictionary;
        let vocabulary = self.vocabulary;
        // The premises of rdfs2 or rdfs3: a domain or a range, and a use of its property.
        let with_first_use =
            |schema, end| [schema].into_iter().chain(self.first_with(through, end, s)).collect();
        Ok(match rule {
            Rule::Asserted | Rule::Axiom | Rule::RdfD1a | Rule::Rdfs1 => Vec::new(),
            // A member of one datatype is a member of each datatype that has all of its values.
            Rule::RdfD1 if through != Reason::NO_TERM => vec![[s, p, through]],
            Rule::RdfD1 | Rule::Rdfs4 | Rule::Rdfs14 | Rule::Owl("eq-ref") => {
                Vec::from_iter(self.assertion_with(s, dictionary))
            }
            Rule::RdfD2 => {
                let has_predicate = |[_, predicate, _]: IdTriple| predicate == s;
                Vec::from_iter(self.assertion(&has_predicate, dictionary))
            }
            Rule::Rdfs2 => with_first_use([through, vocabulary.domain, o], End::Subject),
            Rule::Rdfs3 => with_first_use([through, vocabulary.range, o], End::Object),
            Rule::Rdfs5 | Rule::Rdfs11 => vec![[s, p, through], [through, p, o]],
            Rule::Rdfs7 => vec![[through, vocabulary.sub_property_of, p], [s, through, o]],
            Rule::Rdfs9 => vec![[through, vocabulary.sub_class_of, o], [s, p, through]],
            _ => self.search_premises([s, p, o], rule, work, guard)?,
        })
    }

    /// Runs a rule backwards, on the triples that were there before its conclusion.
    fn search_premises(
        &self,
        triple: IdTriple,
        name: Rule,
        work: &mut Workspace,
        guard: &mut Guard,
    ) -> Result<Vec<IdTriple>> {
        let earlier = Earlier(self, self.origin(triple).map_or(0, |(_, sequence)| sequence));
        let mut join = Join { source: &earlier, ..self.join(work, guard) };
        for (rule, at) in self.program.conclusions.of(key(triple, self.vocabulary.rdf_type)) {
            let rule = &self.program.rules[rule];
            if rule.name == name
                && let Some(premises) = join.premises(rule, Start::Conclusion(at, triple))?
            {
                return Ok(premises);
            }
        }
        Err(Error::new(
            ErrorKind::Invariant,
            format!("the premises of {name} cannot be found again"),
        ))
    }

    /// The earliest triple of a predicate that has `term` at one end.
    fn first_with(&self, predicate: TermId, end: End, term: TermId) -> Option<IdTriple> {
        if predicate != self.vocabulary.rdf_type {
            let pairs = &self.relations.get(&predicate)?.pairs;
            let &[s, o] = pairs.iter().find(|&&pair| end.of(pair) == term)?;
            return Some([s, predicate, o]);
        }
        match end {
            End::Subject => {
                let runs = self
                    .classes
                    .iter()
                    .flat_map(|(&id, class)| class.runs.iter().map(move |run| (id, run)));
                let with_term = runs.filter(|(_, run)| run.members.contains(term.0));
                let (class, _) = with_term.min_by_key(|(_, run)| run.sequence)?;
                Some([term, predicate, class])
            }
            End::Object => {
                let member = self.classes.get(&term)?.runs.first()?.members.min()?;
                Some([TermId(member), predicate, term])
            }
        }
    }

    /// An asserted triple in which a term appears, at any depth.
    pub(in crate::entailment) fn assertion_with(
        &self,
        term: TermId,
        dictionary: &Dictionary,
    ) -> Option<IdTriple> {
        self.assertion(&|triple| triple.contains(&term), dictionary)
    }

    /// The first asserted triple that passes a test, or that has a triple term which does.
    fn assertion(
        &self,
        test: &impl Fn(IdTriple) -> bool,
        dictionary: &Dictionary,
    ) -> Option<IdTriple> {
        let asserted = self.runs().filter(|&(_, rule)| rule == Rule::Asserted);
        let mut triples = asserted.flat_map(|(run, _)| self.triples(&run));
        triples.find(|&triple| passes_at_any_depth(triple, test, dictionary))
    }
}

fn passes_at_any_depth(
    triple: IdTriple,
    test: &impl Fn(IdTriple) -> bool,
    dictionary: &Dictionary,
) -> bool {
    let mut nested = triple.into_iter().filter_map(|id| dictionary.triple_parts(id));
    test(triple) || nested.any(|parts| passes_at_any_depth(parts, test, dictionary))
}
