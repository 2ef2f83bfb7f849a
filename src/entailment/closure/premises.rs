//! Finds the premises of a triple again, from its reason.

use super::{Closure, Reason, Run};
use crate::entailment::{IdTriple, Rule};
use crate::storage::dictionary::Dictionary;
use crate::storage::id::TermId;

impl Closure {
    /// Each came before the triple, so to follow them always ends.
    pub(in crate::entailment) fn premises(
        &self,
        [s, p, o]: IdTriple,
        Reason { rule, through }: Reason,
        dictionary: &Dictionary,
    ) -> Vec<IdTriple> {
        let terms = self.terms;
        let with_first =
            |schema, end| [schema].into_iter().chain(self.first_with(through, end, s)).collect();
        match rule {
            Rule::Asserted | Rule::Axiom | Rule::RdfD1a | Rule::Rdfs1 => Vec::new(),
            // What is in one datatype is in each that has all of its values.
            Rule::RdfD1 if through != Reason::NO_TERM => vec![[s, p, through]],
            Rule::RdfD1 | Rule::Rdfs4 | Rule::Rdfs14 => {
                Vec::from_iter(self.assertion_with(s, dictionary))
            }
            Rule::RdfD2 => {
                Vec::from_iter(self.assertion(|triple| has_part(triple, &[1], s, dictionary)))
            }
            Rule::Rdfs2 => with_first([through, terms.domain, o], 0),
            Rule::Rdfs3 => with_first([through, terms.range, o], 1),
            Rule::Rdfs5 | Rule::Rdfs11 => vec![[s, p, through], [through, p, o]],
            Rule::Rdfs7 => vec![[through, terms.sub_property_of, p], [s, through, o]],
            Rule::Rdfs9 => vec![[through, terms.sub_class_of, o], [s, p, through]],
            Rule::Rdfs6 | Rule::Rdfs8 | Rule::Rdfs10 | Rule::Rdfs12 | Rule::Rdfs13 => {
                vec![[s, terms.rdf_type, through]]
            }
        }
    }

    /// The earliest triple of a predicate with this subject (0) or object (1).
    fn first_with(&self, predicate: TermId, end: usize, term: TermId) -> Option<IdTriple> {
        let [s, o] = if predicate != self.terms.rdf_type {
            *self.relations.get(&predicate)?.pairs.iter().find(|pair| pair[end] == term)?
        } else if end == 1 {
            [TermId(self.classes.get(&term)?.runs.first()?.0.min()?), term]
        } else {
            let runs = self
                .classes
                .iter()
                .flat_map(|(&id, class)| class.runs.iter().map(move |run| (id, run)));
            [term, runs.filter(|(_, run)| run.0.contains(term.0)).min_by_key(|(_, run)| run.2)?.0]
        };
        Some([s, predicate, o])
    }

    /// An asserted triple in which a term appears, at any depth.
    pub(in crate::entailment) fn assertion_with(
        &self,
        term: TermId,
        dictionary: &Dictionary,
    ) -> Option<IdTriple> {
        self.assertion(|triple| has_part(triple, &[0, 1, 2], term, dictionary))
    }

    fn assertion(&self, is_wanted: impl Fn(IdTriple) -> bool) -> Option<IdTriple> {
        let asserted = self.runs().filter(|&(_, rule)| rule == Rule::Asserted);
        asserted
            .flat_map(|(run, _): (Run<'_>, _)| self.triples(&run))
            .find(|&triple| is_wanted(triple))
    }
}

/// Whether the term stands in one of these positions, in the triple or a triple term within it.
fn has_part(triple: IdTriple, positions: &[usize], term: TermId, dictionary: &Dictionary) -> bool {
    let mut nested = triple.into_iter().filter_map(|id| dictionary.triple_parts(id));
    positions.iter().any(|&at| triple[at] == term)
        || nested.any(|parts| has_part(parts, positions, term, dictionary))
}
