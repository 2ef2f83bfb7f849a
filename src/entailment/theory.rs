//! Puts a regime's axioms, some premises and the values of their literals into a closure.

use std::collections::BTreeMap;
use std::rc::Rc;

use roaring::RoaringBitmap;

use super::closure::{Closure, Vocabulary};
use super::explanation::Rule;
use super::facts::Facts;
use super::reasoner::{Reasoner, Regime};
use super::rules::horn::Horn;
use super::rules::join::Terms;
use super::rules::lists::Lists;
use super::rules::regimes;
use super::rules::strata::Dependencies;
use super::workspace::{DatasetPart, Workspace};
use super::{IdTriple, Map, axioms, new_map};
use crate::error::{Result, excerpt};
use crate::model::term::{TermKind, TermRef};
use crate::model::value::{self, Value};
use crate::model::vocab::rdf;
use crate::query::engine::Guard;
use crate::storage::id::{TermId, bitmap};

/// Whether literals are read as values, or only as terms that have a datatype.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Literals {
    Terms,
    Values,
}

/// The values of the literals that have been read.
///
/// The first literal with some value stands for all later ones. If `"1"^^xsd:integer` is read
/// before `"01"^^xsd:integer`, the closure holds only the former, so the rules can compare ids.
#[derive(Clone)]
pub(super) struct Values {
    /// The term that stands for each value.
    first: Map<Rc<Value>, TermId>,
    /// For each later literal, the term that stands for it.
    equals: Map<TermId, TermId>,
    /// The value of each term in `first`.
    pub(super) value_of: Map<TermId, Rc<Value>>,
    pub(super) ill_typed: RoaringBitmap,
    /// The terms that have a value, in the order in which they were read.
    read: Vec<TermId>,
    /// For each datatype, how many of those have been tested for being in it.
    tested: BTreeMap<TermId, usize>,
}

impl Values {
    fn new() -> Self {
        Self {
            first: new_map(),
            equals: new_map(),
            value_of: new_map(),
            ill_typed: RoaringBitmap::new(),
            read: Vec::new(),
            tested: BTreeMap::new(),
        }
    }

    /// Notes the value of a term, which stands for that value if it is the first to have it.
    fn add(&mut self, id: TermId, value: Value) {
        let value = Rc::new(value);
        let first = *self.first.entry(Rc::clone(&value)).or_insert(id);
        if first != id {
            self.equals.insert(id, first);
        }
        self.value_of.entry(first).or_insert(value);
        self.read.push(id);
    }

    /// Forgets what it has read since it was a clone of `origin`.
    fn rewind(&mut self, origin: &Self) {
        for id in self.read.drain(origin.read.len()..) {
            self.equals.remove(&id);
            if let Some(value) = self.value_of.remove(&id) {
                self.first.remove(&value);
            }
        }
        self.ill_typed.clone_from(&origin.ill_typed);
        self.tested.clone_from(&origin.tested);
    }
}

/// Two datatypes, of which `wide` has all the values of `narrow`.
struct Inclusion {
    narrow: TermId,
    wide: TermId,
}

/// Some premises, with what has been derived from them. It is *closed* when nothing more follows.
/// A clone can take further premises without changing the original.
#[derive(Clone)]
pub(super) struct Theory<'a> {
    pub(super) reasoner: &'a Reasoner,
    pub(super) closure: Closure,
    /// The terms of the premises, and of the conclusion if there is one.
    pub(super) mentioned: RoaringBitmap,
    /// The terms that no inferred triple may have as its subject: literals, triple terms, and the
    /// blank nodes that the reasoner made up.
    pub(super) barred_subjects: RoaringBitmap,
    /// The recognized datatypes, by IRI.
    pub(super) datatypes: Rc<BTreeMap<String, TermId>>,
    /// `None` if literals are not read as values.
    pub(super) values: Option<Values>,
    /// How each premise was written, if one of its literals was replaced by another of equal value.
    pub(super) written: BTreeMap<IdTriple, IdTriple>,
    /// `None` unless the regime has rules on lists.
    pub(super) lists: Option<Rc<Lists>>,
    /// The user's rules, while those with a `NOT EXISTS` have yet to be run.
    unstratified: Option<Rc<[Horn]>>,
}

impl Reasoner {
    /// Closes each part of a dataset in turn, until `look` finds something in one.
    pub(super) fn find_in_closed_parts<T>(
        &self,
        mut work: Workspace,
        literals: Literals,
        look: impl Fn(&Theory<'_>, &mut Workspace, &mut Guard) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let mut guard = self.guard("inference", &work.data);
        let parts = self.parts(&work.data);
        let axioms = Theory::new(self, &mut work, literals)?;
        let base = axioms.with_schema(&mut work, parts.len(), &mut guard)?;
        let mut theory = base.branch();
        for part in parts {
            theory.take_part(&base, &mut work, &part)?;
            theory.close(&mut work, &mut guard)?;
            if let Some(found) = look(&theory, &mut work, &mut guard)? {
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
        let mut theory = Self {
            reasoner,
            closure: Closure::new(Vocabulary::new(reasoner, work)?),
            mentioned: RoaringBitmap::new(),
            barred_subjects: RoaringBitmap::new(),
            datatypes,
            values: (literals == Literals::Values).then(Values::new),
            written: BTreeMap::new(),
            lists: (reasoner.regime == Regime::OwlRl)
                .then(|| Lists::new(work).map(Rc::new))
                .transpose()?,
            unstratified: None,
        };
        if let Some(rules) = regimes::of(reasoner.regime) {
            theory.closure.add_rules(rules.interned(|term| work.intern(term))?);
        }
        if reasoner.regime.has_rdf_axioms() {
            let mut axioms = axioms::fixed(reasoner.regime);
            axioms.extend(axioms::of_membership(reasoner.regime, axioms::FIRST_MEMBER));
            let axioms = interned(work, axioms)?;
            let terms = axioms.terms(&work.data.dictionary).all;
            theory.closure.add_facts(axioms, Rule::Axiom.without_term());
            theory.add_resources(&terms);
            theory.add_witnesses(work)?;
        }
        Ok(theory)
    }

    fn add_resources(&mut self, terms: &RoaringBitmap) {
        if self.reasoner.regime == Regime::Rdfs {
            self.closure.add_members(
                self.closure.vocabulary.resource,
                terms,
                Rule::Rdfs4.without_term(),
            );
        }
    }

    /// Adds terms for things that exist whatever the premises say. No datatype is empty, so each
    /// gets a blank node as a member. RDFS also has a proposition, for which a triple term stands.
    fn add_witnesses(&mut self, work: &mut Workspace) -> Result<()> {
        let Vocabulary { rdf_type, property, datatype, .. } = self.closure.vocabulary;
        let datatypes = RoaringBitmap::from_iter(self.datatypes.values().map(|id| id.0));
        let mut witnesses = RoaringBitmap::new();
        for datatype in &datatypes {
            let node = RoaringBitmap::from([work.fresh_blank_node()?.0]);
            self.closure.add_members(TermId(datatype), &node, Rule::RdfD1a.without_term());
            witnesses |= node;
        }
        if self.reasoner.regime == Regime::Rdfs {
            self.closure.add_members(datatype, &datatypes, Rule::Rdfs1.without_term());
            witnesses.insert(work.triple_term([rdf_type, rdf_type, property])?.0);
        }
        self.barred_subjects |= &witnesses;
        self.add_terms(work, &(witnesses | datatypes))
    }

    /// Takes in premises. It leaves the theory open, so that further ones count as asserted too.
    pub(super) fn assume(&mut self, work: &mut Workspace, mut facts: Facts) -> Result<()> {
        if self.values.is_none() && !self.reasoner.speaks_of_terms() {
            self.closure.add_facts(facts, Rule::Asserted.without_term());
            return Ok(());
        }
        let mut used = facts.terms(&work.data.dictionary);
        self.read_values(work, &used.all);
        if self.values.as_ref().is_some_and(|values| !values.equals.is_empty()) {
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
            used = facts.terms(&work.data.dictionary);
        }
        self.closure.add_facts(facts, Rule::Asserted.without_term());
        if self.reasoner.regime.has_rdf_axioms() {
            self.closure.add_members(
                self.closure.vocabulary.property,
                &used.predicates,
                Rule::RdfD2.without_term(),
            );
        }
        self.mention(work, &used.all)
    }

    /// Takes in terms that denote something, whether or not a premise has them.
    pub(super) fn mention(&mut self, work: &mut Workspace, terms: &RoaringBitmap) -> Result<()> {
        let new = terms - &self.mentioned;
        self.mentioned |= &new;
        if self.reasoner.regime.has_rdf_axioms() {
            self.add_terms(work, &new)?;
        } else if self.reasoner.speaks_of_terms() {
            let pairs = Vec::from_iter(new.iter().map(|id| [TermId(id); 2]));
            self.closure.add_pairs(
                self.closure.vocabulary.same_as,
                &pairs,
                Rule::Owl("eq-ref").without_term(),
            );
        }
        Ok(())
    }

    /// Applies the rules whose only premise is that a term appears.
    fn add_terms(&mut self, work: &mut Workspace, terms: &RoaringBitmap) -> Result<()> {
        // A clone, because `memberships` borrows from it while the workspace takes new terms.
        let dictionary = work.data.dictionary.clone();
        let mut literals_by_datatype = BTreeMap::<&str, Vec<u32>>::new();
        let mut propositions = Vec::new();
        let mut memberships = Vec::new();
        for id in terms {
            let term = dictionary.term(TermId(id));
            match term.kind() {
                TermKind::Literal(literal) => {
                    literals_by_datatype.entry(literal.datatype().text).or_default().push(id)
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
        self.closure.add_facts(interned(work, axioms)?, Rule::Axiom.without_term());
        self.add_resources(terms);
        for (datatype, literals) in literals_by_datatype {
            let literals = RoaringBitmap::from_iter(literals);
            if let Some(&datatype) = self.datatypes.get(datatype) {
                self.closure.add_members(datatype, &literals, Rule::RdfD1.without_term());
            }
            self.barred_subjects |= literals;
        }
        let propositions = RoaringBitmap::from_iter(propositions);
        if regime == Regime::Rdfs {
            self.closure.add_members(
                self.closure.vocabulary.proposition,
                &propositions,
                Rule::Rdfs14.without_term(),
            );
        }
        self.barred_subjects |= propositions;
        Ok(())
    }

    /// Reads the values of the literals among some terms, if this theory reads values.
    fn read_values(&mut self, work: &Workspace, terms: &RoaringBitmap) {
        let Some(values) = self.values.as_mut().filter(|_| !self.datatypes.is_empty()) else {
            return;
        };
        for id in terms.iter().map(TermId).filter(|id| !self.mentioned.contains(id.0)) {
            // A literal that another stands for is never mentioned.
            if values.equals.contains_key(&id) {
                continue;
            }
            let Some(literal) = work.data.dictionary.term(id).as_literal() else { continue };
            match self.reasoner.datatypes.value(literal) {
                Ok(value) => values.add(id, value),
                Err(value::NoValue::IllTyped) => _ = values.ill_typed.insert(id.0),
                Err(_) => {}
            }
        }
    }

    /// Reads the literals of a conclusion, and says whether all of them are well typed.
    ///
    /// An ill-typed literal in a conclusion does not make the premises inconsistent, so the theory
    /// does not keep it.
    pub(super) fn read_conclusion(&mut self, work: &Workspace, terms: &RoaringBitmap) -> bool {
        let Some(values) = &self.values else { return true };
        let of_premises = values.ill_typed.clone();
        self.read_values(work, terms);
        let Some(values) = &mut self.values else { return true };
        let of_both = std::mem::replace(&mut values.ill_typed, of_premises);
        of_both.is_disjoint(terms)
    }

    /// The term with each literal that has been read replaced by the first of its value.
    pub(super) fn by_value(&self, work: &mut Workspace, term: TermId) -> Result<TermId> {
        let Some(Values { equals, .. }) = &self.values else { return Ok(term) };
        work.map_leaves(term, &mut |_, id| Ok(*equals.get(&id).unwrap_or(&id)))
    }

    /// Adds the schema graph, and the user's rules. If several parts will build on the result, it is closed now, so that
    /// they share that work.
    pub(super) fn with_schema(
        mut self,
        work: &mut Workspace,
        parts: usize,
        guard: &mut Guard,
    ) -> Result<Self> {
        let facts = work.facts(&self.reasoner.schema_part(&work.data))?;
        self.assume(work, facts)?;
        self.add_own_rules(work)?;
        if parts > 1 {
            self.close_without_negation(work, guard)?;
        }
        Ok(self)
    }

    fn add_own_rules(&mut self, work: &mut Workspace) -> Result<()> {
        let rules = self.reasoner.rules.written.interned(|term| {
            let id = work.computed(term)?;
            if self.values.is_none()
                || !term.is_literal()
                || !self.read_conclusion(work, &[id.0].into())
            {
                return Ok(id);
            }
            let id = self.by_value(work, id)?;
            self.mention(work, &[id.0].into()).map(|()| id)
        })?;
        self.closure.add_rules(rules.iter().filter(|rule| !rule.has_negation()).cloned());
        self.unstratified = rules.iter().any(Horn::has_negation).then(|| rules.into());
        Ok(())
    }

    /// A clone that can take one part after another, by [`take_part`](Self::take_part).
    pub(super) fn branch(&self) -> Self {
        Self { closure: self.closure.branch(), ..self.clone() }
    }

    /// Becomes `base` with the triples of a part. It must be a branch of that, and is not closed yet.
    pub(super) fn take_part(
        &mut self,
        base: &Self,
        work: &mut Workspace,
        part: &DatasetPart,
    ) -> Result<()> {
        self.closure.rewind(&base.closure);
        self.mentioned.clone_from(&base.mentioned);
        self.barred_subjects.clone_from(&base.barred_subjects);
        if let (Some(values), Some(before)) = (&mut self.values, &base.values) {
            values.rewind(before);
        }
        self.written.clone_from(&base.written);
        self.lists.clone_from(&base.lists);
        self.unstratified.clone_from(&base.unstratified);
        let facts = work.facts(part)?;
        self.assume(work, facts)
    }

    /// The recognized datatypes that are used as terms. Only they can gain members by a rule.
    pub(super) fn mentioned_datatypes(&self) -> Vec<(&str, TermId)> {
        let all = self.datatypes.iter().map(|(iri, &id)| (iri.as_str(), id));
        all.filter(|(_, id)| self.mentioned.contains(id.0)).collect()
    }

    /// Derives all that follows.
    pub(super) fn close(&mut self, work: &mut Workspace, guard: &mut Guard) -> Result<()> {
        self.close_without_negation(work, guard)?;
        let Some(rules) = self.unstratified.take() else { return Ok(()) };
        // What depends on what is known only now that the schema is.
        let mut dependencies = Dependencies::new(self.closure.vocabulary.rdf_type);
        for rule in
            self.closure.program.rules.iter().filter(|rule| !matches!(rule.name, Rule::Custom(_)))
        {
            dependencies.add_regime_rule(rule, &mut self.closure.join(work, guard))?;
        }
        let strata =
            dependencies.strata(&rules, &|id| excerpt(work.data.shorten(work.term(id))))?;
        let mut waiting =
            Vec::from_iter(strata.into_iter().zip(&*rules).filter(|(_, rule)| rule.has_negation()));
        waiting.sort_by_key(|&(stratum, _)| stratum);
        for stratum in waiting.chunk_by(|a, b| a.0 == b.0) {
            self.closure.add_rules(stratum.iter().map(|&(_, rule)| rule.clone()));
            self.close_without_negation(work, guard)?;
        }
        Ok(())
    }

    /// Derives all that follows by the rules that the closure has so far.
    fn close_without_negation(&mut self, work: &mut Workspace, guard: &mut Guard) -> Result<()> {
        let is_simple = self.reasoner.regime == Regime::Simple;
        let inclusions = if is_simple { Vec::new() } else { self.add_value_spaces(work)? };
        loop {
            self.closure.saturate(work, guard)?;
            let mut is_closed = true;
            if let Some(lists) = self.lists.as_mut().filter(|lists| lists.is_behind(&self.closure))
            {
                let rules = Rc::make_mut(lists).new_rules(&self.closure, work)?;
                is_closed = rules.is_empty();
                self.closure.add_rules(rules);
            }
            for &Inclusion { narrow, wide } in &inclusions {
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

    /// Makes each value a member of every mentioned datatype that has it. Gives the inclusions
    /// among those datatypes.
    fn add_value_spaces(&mut self, work: &mut Workspace) -> Result<Vec<Inclusion>> {
        let datatypes = Vec::from_iter(
            self.mentioned_datatypes().into_iter().map(|(iri, id)| (iri.to_owned(), id)),
        );
        let Some(values) = self.values.as_mut().filter(|_| !datatypes.is_empty()) else {
            return Ok(Vec::new());
        };
        // Sample values expose a false inclusion. If the premises make `xsd:integer` a subclass of
        // `xsd:byte`, a large sample integer becomes a byte, which is a contradiction.
        let mut samples = RoaringBitmap::new();
        for value in value::samples() {
            if datatypes.iter().any(|(iri, _)| value.is_in(iri))
                && !values.first.contains_key(value)
            {
                let id = work.fresh_blank_node()?;
                values.add(id, value.clone());
                samples.insert(id.0);
            }
        }
        let mut inclusions = Vec::new();
        for (iri, datatype) in &datatypes {
            let tested = values.tested.insert(*datatype, values.read.len()).unwrap_or(0);
            let is_member =
                |id: &TermId| values.value_of.get(id).is_some_and(|value| value.is_in(iri));
            let members = values.read[tested..].iter().copied().filter(is_member);
            self.closure.add_members(*datatype, &bitmap(members), Rule::RdfD1.without_term());
            let own = || value::samples().iter().filter(|value| value.is_in(iri));
            let includes =
                |wide: &str| own().next().is_some() && own().all(|value| value.is_in(wide));
            let wider = datatypes.iter().filter(|(wide, _)| wide != iri && includes(wide));
            inclusions.extend(wider.map(|&(_, wide)| Inclusion { narrow: *datatype, wide }));
        }
        self.add_resources(&samples);
        self.barred_subjects |= samples;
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
