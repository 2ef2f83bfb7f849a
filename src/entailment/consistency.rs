//! Whether some triples can all be true. Datatypes can prevent that, and so can OWL.

use std::fmt;

use roaring::{MultiOps, RoaringBitmap};

use super::IdTriple;
use super::explanation::{Rule, proof};
use super::reasoner::Reasoner;
use super::rules::join::Start;
use super::theory::{Literals, Theory, Values};
use super::workspace::Workspace;
use crate::dataset::Dataset;
use crate::error::{Result, excerpt};
use crate::model::term::Triple;
use crate::model::value;
use crate::query::engine::Guard;
use crate::storage::id::{TermId, bitmap};

/// A contradiction, from [`Reasoner::inconsistency`]. It prints as the cause, in one line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Inconsistency {
    cause: String,
    triples: Vec<Triple>,
}

impl Inconsistency {
    /// Triples of the dataset that cannot be true together.
    pub fn triples(&self) -> &[Triple] {
        &self.triples
    }
}

impl fmt::Display for Inconsistency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.cause)
    }
}

impl Reasoner {
    /// A contradiction among the triples in scope, or `None` if they are consistent.
    ///
    /// That is an ill-typed literal of a recognized datatype, or a term that must be in a recognized
    /// datatype and cannot be. Under OWL 2 RL it is also whatever one of its rules calls false.
    ///
    /// ```
    /// use quadrille::entailment::{Reasoner, Regime};
    /// use quadrille::{Dataset, Quad, Term, vocab::{rdfs, xsd}};
    ///
    /// let age = Term::iri("urn:age")?;
    /// let mut data = Dataset::new();
    /// data.insert(Quad::new(&age, rdfs::RANGE, xsd::INTEGER))?;
    /// data.insert(Quad::new(Term::iri("urn:tom")?, &age, Term::literal("three")))?;
    ///
    /// let clash = Reasoner::new(Regime::Rdfs).inconsistency(&data)?.unwrap();
    /// assert_eq!(clash.triples().len(), 2);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn inconsistency(&self, data: &Dataset) -> Result<Option<Inconsistency>> {
        self.find_in_closed_parts(Workspace::new(data), Literals::Values, |theory, work, guard| {
            theory.inconsistency(work, guard)
        })
    }
}

/// A term that must be in all of some datatypes, and cannot be. If no datatype is listed, the term
/// is an ill-typed literal.
struct Contradiction {
    term: TermId,
    datatypes: Vec<TermId>,
}

/// A recognized datatype that has members of unknown value.
struct Membership {
    datatype: TermId,
    members: RoaringBitmap,
    /// The sample values that are in the datatype, by their indexes. Some datatypes share a value
    /// exactly when they share a sample.
    samples: RoaringBitmap,
}

impl Theory<'_> {
    /// The first contradiction that is found. The theory must be closed.
    pub(super) fn inconsistency(
        &self,
        work: &mut Workspace,
        guard: &mut Guard,
    ) -> Result<Option<Inconsistency>> {
        let mut found =
            self.contradiction().map(|contradiction| self.describe(work, contradiction));
        for rule in self.closure.program.rules.iter().filter(|rule| rule.heads.is_empty()) {
            if found.is_none()
                && let Some(premises) =
                    self.closure.join(work, guard).premises(rule, Start::Anywhere)?
            {
                let spell = |&triple| {
                    let terms = work
                        .restored(triple)
                        .map(|id| excerpt(work.data.shorten(work.data.dictionary.term(id))));
                    terms.join(" ")
                };
                let clashing =
                    Vec::from_iter(premises[rule.support.len()..].iter().map(spell)).join(", and ");
                found = Some((format!("by {}, it cannot be that {clashing}", rule.name), premises));
            }
        }
        let Some((cause, goals)) = found else { return Ok(None) };
        let steps = proof(&self.closure, work, guard, goals)?;
        let asserted = steps.iter().filter(|step| step.rule == Rule::Asserted);
        let triples = asserted
            .map(|step| work.decode(*self.written.get(&step.triple).unwrap_or(&step.triple)));
        Ok(Some(Inconsistency { cause, triples: triples.collect() }))
    }

    /// A term that does not fit its datatypes.
    fn contradiction(&self) -> Option<Contradiction> {
        let Values { value_of, ill_typed, .. } = self.values.as_ref()?;
        if let Some(literal) = ill_typed.min() {
            return Some(Contradiction { term: TermId(literal), datatypes: Vec::new() });
        }
        let mut unknown = Vec::new();
        for (iri, datatype) in self.mentioned_datatypes() {
            for term in self.closure.members(datatype).into_iter().flatten().map(TermId) {
                let is_misfit = match value_of.get(&term) {
                    Some(value) => !value.is_in(iri),
                    None => {
                        unknown.push(term);
                        // A term that names a datatype is not a value of one.
                        self.datatypes.values().any(|&other| other == term)
                    }
                };
                if is_misfit {
                    return Some(Contradiction { term, datatypes: vec![datatype] });
                }
            }
        }
        self.disjoint_types(bitmap(unknown.into_iter()))
    }

    /// Looks among terms of unknown value for one whose datatypes have no value in common.
    fn disjoint_types(&self, terms: RoaringBitmap) -> Option<Contradiction> {
        if terms.is_empty() {
            return None;
        }
        let mut memberships = Vec::new();
        for (iri, &datatype) in self.datatypes.iter() {
            let Some(members) = self.closure.members(datatype) else { continue };
            let members = members & &terms;
            if !members.is_empty() {
                let samples = (0..).zip(value::samples()).filter(|(_, value)| value.is_in(iri));
                let samples = samples.map(|(index, _)| index).collect();
                memberships.push(Membership { datatype, members, samples });
            }
        }
        let are_disjoint = |types: &[&Membership]| {
            types.len() > 1 && types.iter().map(|each| &each.samples).intersection().is_empty()
        };
        for term in &terms {
            let mut types =
                Vec::from_iter(memberships.iter().filter(|each| each.members.contains(term)));
            if !are_disjoint(&types) {
                continue;
            }
            // The report should name only the datatypes that the contradiction needs.
            for candidate in types.clone() {
                let mut rest = types.clone();
                rest.retain(|other| other.datatype != candidate.datatype);
                if are_disjoint(&rest) {
                    types = rest;
                }
            }
            let datatypes = types.iter().map(|each| each.datatype).collect();
            return Some(Contradiction { term: TermId(term), datatypes });
        }
        None
    }

    /// Puts a contradiction into words, and gives the triples that make it.
    fn describe(
        &self,
        work: &Workspace,
        Contradiction { term, datatypes }: Contradiction,
    ) -> (String, Vec<IdTriple>) {
        let dictionary = &work.data.dictionary;
        let rdf_type = self.closure.vocabulary.rdf_type;
        let value = self.values.as_ref().and_then(|values| values.value_of.get(&term));
        // The label of a blank node that the reasoner made up would mean nothing to the user.
        let is_made_up = !self.mentioned.contains(term.0) && dictionary.is_blank_node(term);
        let name = match value {
            _ if !is_made_up => excerpt(dictionary.term(work.origin(term))),
            Some(value) => format!("the value {}", excerpt(value.to_term())),
            None => "some value".to_owned(),
        };
        let types = Vec::from_iter(datatypes.iter().map(|&id| dictionary.term(id).to_string()));
        let cause = match &types[..] {
            [] => format!("the literal {name} is ill-typed"),
            [datatype] => format!("{name} must be in {datatype}, and is not one of its values"),
            _ => {
                format!("{name} must be in {}, which have no value in common", types.join(" and "))
            }
        };
        let mut goals = Vec::<IdTriple>::from_iter(
            datatypes.iter().map(|&datatype| [term, rdf_type, datatype]),
        );
        if goals.is_empty() {
            goals.extend(self.closure.assertion_with(term, dictionary));
        }
        (cause, goals)
    }
}
