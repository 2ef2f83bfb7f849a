//! Whether some triples can all be true. In these regimes only datatypes can prevent it.

use std::fmt;

use roaring::{MultiOps, RoaringBitmap};

use super::explanation::proof;
use super::theory::{Literals, Theory, Values};
use super::workspace::Workspace;
use super::{IdTriple, Reasoner, Rule};
use crate::dataset::Dataset;
use crate::error::{Result, excerpt};
use crate::model::term::Triple;
use crate::model::value;
use crate::storage::id::TermId;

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
    /// datatype and cannot be.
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
        self.find_in_parts(Workspace::new(data), Literals::Values, |theory, work| {
            theory.clash().map(|clash| theory.report(work, clash))
        })
    }
}

/// A term that cannot be in all of some datatypes. With none, it is an ill-typed literal.
pub(super) struct Clash {
    term: TermId,
    datatypes: Vec<TermId>,
}

impl Theory<'_> {
    /// The theory must be closed.
    pub(super) fn clash(&self) -> Option<Clash> {
        let Values { of_first, ill_typed, .. } = self.values.as_ref()?;
        if let Some(literal) = ill_typed.min() {
            return Some(Clash { term: TermId(literal), datatypes: Vec::new() });
        }
        let mut unknown = Vec::new();
        for (iri, datatype) in self.mentioned_datatypes() {
            for term in self.closure.members(datatype).into_iter().flatten().map(TermId) {
                let is_misfit = match of_first.get(&term) {
                    Some(value) => !value.is_in(iri),
                    None => {
                        unknown.push(term);
                        self.datatypes.values().any(|&other| other == term)
                    }
                };
                if is_misfit {
                    return Some(Clash { term, datatypes: vec![datatype] });
                }
            }
        }
        self.disjoint_types(super::facts::bitmap(unknown.into_iter()))
    }

    /// Looks among terms of unknown value for one whose datatypes have no value in common.
    fn disjoint_types(&self, terms: RoaringBitmap) -> Option<Clash> {
        let samples = |iri| {
            (0..).zip(value::samples()).filter(move |(_, value)| value.is_in(iri)).map(|(at, _)| at)
        };
        let types = self.datatypes.iter().filter(|_| !terms.is_empty()).filter_map(|(iri, &id)| {
            let members =
                Some(self.closure.members(id)? & &terms).filter(|members| !members.is_empty())?;
            Some((id, members, RoaringBitmap::from_iter(samples(iri))))
        });
        let types = Vec::from_iter(types);
        let are_disjoint = |some: &[usize]| {
            some.len() > 1 && some.iter().map(|&at| &types[at].2).intersection().is_empty()
        };
        terms.iter().find_map(|term| {
            let mut own = Vec::from_iter((0..types.len()).filter(|&at| types[at].1.contains(term)));
            are_disjoint(&own).then_some(())?;
            for at in own.clone() {
                let rest = Vec::from_iter(own.iter().copied().filter(|&other| other != at));
                own = if are_disjoint(&rest) { rest } else { own };
            }
            Some(Clash {
                term: TermId(term),
                datatypes: own.into_iter().map(|at| types[at].0).collect(),
            })
        })
    }

    fn report(&self, work: &Workspace, Clash { term, datatypes }: Clash) -> Inconsistency {
        let (dictionary, rdf_type) = (&work.data.dictionary, self.closure.terms.rdf_type);
        let value = self.values.as_ref().and_then(|values| values.of_first.get(&term));
        let name = match value {
            _ if self.mentioned.contains(term.0) || !dictionary.is_blank_node(term) => {
                excerpt(dictionary.term(work.restored([term; 3])[0]))
            }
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
        goals.extend(self.closure.assertion_with(term, dictionary).filter(|_| goals.is_empty()));
        let asserted = proof(&self.closure, &work.data, goals)
            .into_iter()
            .filter(|step| step.1 == Rule::Asserted);
        let triples =
            asserted.map(|(triple, ..)| work.decode(*self.written.get(&triple).unwrap_or(&triple)));
        Inconsistency { cause, triples: triples.collect() }
    }
}
