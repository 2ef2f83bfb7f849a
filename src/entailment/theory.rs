//! Puts a regime's axioms, some premises and the values of their literals into a closure.

use std::collections::BTreeMap;
use std::rc::Rc;

use roaring::RoaringBitmap;

use super::closure::{Closure, Vocabulary};
use super::facts::Facts;
use super::workspace::{Part, Workspace};
use super::{IdTriple, Map, Reasoner, Regime, Rule, axioms, map};
use crate::error::Result;
use crate::model::term::{Term, TermKind, TermRef};
use crate::model::value::{self, Value};
use crate::model::vocab::rdf;
use crate::storage::id::TermId;
use crate::support::budget::Meter;

/// Whether literals are read as values, or only as terms that have a datatype.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Literals {
    Terms,
    Values,
}

/// The values of the literals seen so far. Of those with one value, the first stands for all.
#[derive(Clone)]
pub(super) struct Values {
    first: Map<Rc<Value>, TermId>,
    /// From each later literal to the first of its value.
    equals: Map<TermId, TermId>,
    pub(super) of_first: Map<TermId, Rc<Value>>,
    pub(super) ill_typed: RoaringBitmap,
}

/// Some premises with all that follows from them. A clone may take more.
#[derive(Clone)]
pub(super) struct Theory<'a> {
    pub(super) reasoner: &'a Reasoner,
    pub(super) closure: Closure,
    /// The terms of the premises, and of the conclusion if there is one.
    pub(super) mentioned: RoaringBitmap,
    /// The terms that RDF allows as no subject, and those that only stand for unnamed things.
    pub(super) no_subjects: RoaringBitmap,
    /// The recognized datatypes, by IRI.
    pub(super) datatypes: Rc<BTreeMap<String, TermId>>,
    pub(super) values: Option<Values>,
    /// The premise that each triple stands for, where that has another literal of the same value.
    pub(super) written: BTreeMap<IdTriple, IdTriple>,
}

impl Reasoner {
    /// Closes each part of a dataset in turn, until `look` finds something in one.
    pub(super) fn find_in_parts<T>(
        &self,
        mut work: Workspace,
        literals: Literals,
        look: impl Fn(&Theory<'_>, &Workspace) -> Option<T>,
    ) -> Result<Option<T>> {
        let (mut meter, parts) = (self.budget.meter("inference"), self.parts(&work.data));
        let axioms = Theory::new(self, &mut work, literals)?;
        let base = axioms.with_schema(&mut work, parts.len(), &mut meter)?;
        for part in parts {
            let mut theory = base.with_part(&mut work, part)?;
            theory.close(&mut work, &mut meter)?;
            if let Some(found) = look(&theory, &work) {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }
}

impl<'a> Theory<'a> {
    /// The theory of no premises. It is not closed yet.
    pub(super) fn new(
        reasoner: &'a Reasoner,
        work: &mut Workspace,
        literals: Literals,
    ) -> Result<Self> {
        let intern = |iri: TermRef<'_>| Ok((iri.text.to_owned(), work.intern(iri)?));
        let datatypes = Rc::new(reasoner.datatypes.iter().map(intern).collect::<Result<_>>()?);
        let values = Values {
            first: map(),
            equals: map(),
            of_first: map(),
            ill_typed: RoaringBitmap::new(),
        };
        let (mentioned, no_subjects, written) = Default::default();
        let (closure, values) = (
            Closure::new(Vocabulary::new(work)?),
            (literals == Literals::Values).then_some(values),
        );
        let mut theory =
            Self { reasoner, closure, mentioned, no_subjects, datatypes, values, written };
        if reasoner.regime != Regime::Simple {
            let first_member = Term::iri(format!("{}_1", rdf::NAMESPACE))?;
            let mut axioms = axioms::fixed(reasoner.regime);
            axioms.extend(axioms::of_membership(reasoner.regime, first_member.as_ref()));
            let axioms = interned(work, axioms)?;
            let (terms, _) = axioms.terms(&work.data.dictionary);
            theory.closure.add_facts(axioms, Rule::Axiom.alone());
            theory.add_resources(&terms);
            theory.add_witnesses(work)?;
        }
        Ok(theory)
    }

    fn add_resources(&mut self, terms: &RoaringBitmap) {
        if self.reasoner.regime == Regime::Rdfs {
            self.closure.add_members(self.closure.terms.resource, terms, Rule::Rdfs4.alone());
        }
    }

    /// No datatype is empty, and in RDFS there is a proposition.
    fn add_witnesses(&mut self, work: &mut Workspace) -> Result<()> {
        let Vocabulary { rdf_type, property, datatype, .. } = self.closure.terms;
        let datatypes = RoaringBitmap::from_iter(self.datatypes.values().map(|id| id.0));
        let mut witnesses = RoaringBitmap::new();
        for datatype in &datatypes {
            let node = RoaringBitmap::from([work.fresh_blank_node()?.0]);
            self.closure.add_members(TermId(datatype), &node, Rule::RdfD1a.alone());
            witnesses |= node;
        }
        if self.reasoner.regime == Regime::Rdfs {
            self.closure.add_members(datatype, &datatypes, Rule::Rdfs1.alone());
            witnesses.insert(work.triple_term([rdf_type, rdf_type, property])?.0);
        }
        self.no_subjects |= &witnesses;
        self.add_terms(work, &(witnesses | datatypes))
    }

    /// Takes in premises. It leaves the theory open, so that further ones count as asserted too.
    fn assume(&mut self, work: &mut Workspace, mut facts: Facts) -> Result<()> {
        let (mut terms, mut predicates) = facts.terms(&work.data.dictionary);
        if self.read_values(work, &terms) {
            let mut triples = Vec::from_iter(facts.triples());
            for triple in &mut triples {
                let written = *triple;
                for id in triple.iter_mut() {
                    *id = self.by_value(work, *id)?;
                }
                if written != *triple {
                    self.written.entry(*triple).or_insert(written);
                }
            }
            facts = Facts::of_triples(triples);
            (terms, predicates) = facts.terms(&work.data.dictionary);
        }
        self.closure.add_facts(facts, Rule::Asserted.alone());
        if self.reasoner.regime != Regime::Simple {
            self.closure.add_members(self.closure.terms.property, &predicates, Rule::RdfD2.alone());
        }
        self.mention(work, &terms)
    }

    /// Takes in terms that denote something, whether or not a premise has them.
    pub(super) fn mention(&mut self, work: &mut Workspace, terms: &RoaringBitmap) -> Result<()> {
        let new = terms - &self.mentioned;
        self.mentioned |= &new;
        if self.reasoner.regime == Regime::Simple { Ok(()) } else { self.add_terms(work, &new) }
    }

    /// Applies the rules that need no more than that a term appears.
    fn add_terms(&mut self, work: &mut Workspace, terms: &RoaringBitmap) -> Result<()> {
        let (mut typed, mut propositions) = (BTreeMap::<&str, Vec<u32>>::new(), Vec::new());
        let (dictionary, mut memberships) = (work.data.dictionary.clone(), Vec::new());
        for id in terms {
            let term = dictionary.term(TermId(id));
            match term.kind() {
                TermKind::Literal(literal) => {
                    typed.entry(literal.datatype().text).or_default().push(id)
                }
                TermKind::Triple(_) => propositions.push(id),
                TermKind::Iri(iri) if rdf::membership_number(iri).is_some() => {
                    memberships.push(term)
                }
                TermKind::Iri(_) | TermKind::BlankNode(_) => {}
            }
        }
        let regime = self.reasoner.regime;
        let axioms =
            memberships.into_iter().flat_map(|property| axioms::of_membership(regime, property));
        self.closure.add_facts(interned(work, axioms)?, Rule::Axiom.alone());
        self.add_resources(terms);
        for (datatype, literals) in typed {
            let literals = RoaringBitmap::from_iter(literals);
            if let Some(&datatype) = self.datatypes.get(datatype) {
                self.closure.add_members(datatype, &literals, Rule::RdfD1.alone());
            }
            self.no_subjects |= literals;
        }
        let propositions = RoaringBitmap::from_iter(propositions);
        if regime == Regime::Rdfs {
            self.closure.add_members(
                self.closure.terms.proposition,
                &propositions,
                Rule::Rdfs14.alone(),
            );
        }
        self.no_subjects |= propositions;
        Ok(())
    }

    /// Reads the literals among some terms, and says whether any so far has the value of another.
    fn read_values(&mut self, work: &Workspace, terms: &RoaringBitmap) -> bool {
        let Some(values) = self.values.as_mut().filter(|_| !self.datatypes.is_empty()) else {
            return false;
        };
        for id in terms.iter().map(TermId).filter(|id| !self.mentioned.contains(id.0)) {
            let Some(literal) = work.data.dictionary.term(id).as_literal() else { continue };
            match self.reasoner.datatypes.value(literal) {
                Ok(value) => {
                    let value = Rc::new(value);
                    let first = *values.first.entry(Rc::clone(&value)).or_insert(id);
                    values.equals.extend((first != id).then_some((id, first)));
                    values.of_first.entry(first).or_insert(value);
                }
                Err(value::NoValue::IllTyped) => _ = values.ill_typed.insert(id.0),
                Err(_) => {}
            }
        }
        !values.equals.is_empty()
    }

    /// Reads the literals of a conclusion, and says whether none is ill-typed.
    pub(super) fn read_conclusion(&mut self, work: &Workspace, terms: &RoaringBitmap) -> bool {
        let of_premises = self.values.as_ref().map(|values| values.ill_typed.clone());
        self.read_values(work, terms);
        let both = self.values.as_mut().zip(of_premises);
        both.is_none_or(|(values, own)| {
            std::mem::replace(&mut values.ill_typed, own).is_disjoint(terms)
        })
    }

    /// The term with each literal that has been read replaced by the first of its value.
    pub(super) fn by_value(&self, work: &mut Workspace, term: TermId) -> Result<TermId> {
        let Some(Values { equals, .. }) = &self.values else { return Ok(term) };
        work.map_leaves(term, &mut |_, id| Ok(*equals.get(&id).unwrap_or(&id)))
    }

    /// The axioms with the schema graph. They are closed if several parts will build on them.
    pub(super) fn with_schema(
        mut self,
        work: &mut Workspace,
        parts: usize,
        meter: &mut Meter,
    ) -> Result<Self> {
        let facts = work.facts(self.reasoner.schema_part(&work.data))?;
        self.assume(work, facts)?;
        if parts > 1 {
            self.close(work, meter)?;
        }
        Ok(self)
    }

    /// A clone that also has the triples of a part. It is not closed yet.
    pub(super) fn with_part(&self, work: &mut Workspace, part: Part) -> Result<Self> {
        let (mut theory, facts) = (self.clone(), work.facts(part)?);
        theory.assume(work, facts).map(|()| theory)
    }

    /// The recognized datatypes that are used as terms. Only they can gain members by a rule.
    pub(super) fn mentioned_datatypes(&self) -> Vec<(&str, TermId)> {
        let all = self.datatypes.iter().map(|(iri, &id)| (iri.as_str(), id));
        all.filter(|(_, id)| self.mentioned.contains(id.0)).collect()
    }

    /// Derives all that follows.
    pub(super) fn close(&mut self, work: &mut Workspace, meter: &mut Meter) -> Result<()> {
        if self.reasoner.regime == Regime::Simple {
            return Ok(());
        }
        let inclusions = self.add_value_spaces(work)?;
        loop {
            if self.reasoner.regime == Regime::Rdfs {
                self.closure.saturate(meter)?;
            }
            let mut is_closed = true;
            for &[narrow, wide] in &inclusions {
                let members =
                    |datatype| self.closure.members(datatype).cloned().unwrap_or_default();
                let new = members(narrow) - members(wide);
                is_closed &= new.is_empty();
                self.closure.add_members(wide, &new, Rule::RdfD1.through(narrow));
            }
            if is_closed {
                return Ok(());
            }
        }
    }

    /// Makes each value a member of every mentioned datatype that has it. Gives the pairs of those
    /// datatypes of which the second has all the values of the first.
    fn add_value_spaces(&mut self, work: &mut Workspace) -> Result<Vec<[TermId; 2]>> {
        let datatypes = Vec::from_iter(
            self.mentioned_datatypes().into_iter().map(|(iri, id)| (iri.to_owned(), id)),
        );
        let Some(values) = self.values.as_mut().filter(|_| !datatypes.is_empty()) else {
            return Ok(Vec::new());
        };
        // The samples show where a datatype is said to lie within another that it does not.
        let mut samples = RoaringBitmap::new();
        for value in value::samples() {
            if datatypes.iter().any(|(iri, _)| value.is_in(iri))
                && !values.first.contains_key(value)
            {
                let (id, value) = (work.fresh_blank_node()?, Rc::new(value.clone()));
                values.first.insert(Rc::clone(&value), id);
                values.of_first.insert(id, value);
                samples.insert(id.0);
            }
        }
        let mut inclusions = Vec::new();
        for (iri, datatype) in &datatypes {
            let members =
                values.of_first.iter().filter(|(_, value)| value.is_in(iri)).map(|(&id, _)| id);
            self.closure.add_members(
                *datatype,
                &super::facts::bitmap(members),
                Rule::RdfD1.alone(),
            );
            let own = || value::samples().iter().filter(|value| value.is_in(iri));
            let includes =
                |wide: &str| own().next().is_some() && own().all(|value| value.is_in(wide));
            let wider = datatypes.iter().filter(|(wide, _)| wide != iri && includes(wide));
            inclusions.extend(wider.map(|(_, wide)| [*datatype, *wide]));
        }
        self.add_resources(&samples);
        self.no_subjects |= samples;
        Ok(inclusions)
    }
}

fn interned<'t>(
    work: &mut Workspace,
    triples: impl IntoIterator<Item = [TermRef<'t>; 3]>,
) -> Result<Facts> {
    let ids = triples
        .into_iter()
        .map(|[s, p, o]| Ok([work.intern(s)?, work.intern(p)?, work.intern(o)?]));
    ids.collect::<Result<_>>().map(Facts::of_triples)
}
