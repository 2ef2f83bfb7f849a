//! Whether one dataset follows from another: the closure of the premises, taken towards the
//! conclusion, must hold an instance of it.

use roaring::RoaringBitmap;

use super::closure::Run;
use super::facts::{Facts, bitmap};
use super::instance::{Shape, components, is_ground};
use super::theory::{Literals, Theory};
use super::workspace::{Part, Workspace};
use super::{Map, Reasoner, Regime, Scope, map};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::model::term::GraphNameRef;
use crate::storage::dictionary::Dictionary;
use crate::storage::id::{GraphId, Graphs, IdPattern, IdQuad, TermId};
use crate::storage::index::Pending;
use crate::support::budget::Meter;
use crate::support::threads::Threads;

impl Reasoner {
    /// Whether the conclusion is true wherever the premises are. Its blank nodes stand for anything,
    /// and inconsistent premises entail everything.
    ///
    /// With [`Scope::EachGraph`], each graph of the conclusion must follow from the premises' graph
    /// of the same name. With [`Scope::NamedGraph`], a conclusion that lacks the graph is read from its
    /// default one.
    ///
    /// Fails if the search for the blank nodes runs past the [budget](Self::budget).
    ///
    /// ```
    /// use quadrille::entailment::{Reasoner, Regime};
    /// use quadrille::{Dataset, Quad, Term, vocab::rdf};
    ///
    /// let (mut premises, mut conclusion) = (Dataset::new(), Dataset::new());
    /// premises.insert(Quad::new(Term::iri("urn:tom")?, rdf::TYPE, Term::iri("urn:Cat")?))?;
    /// conclusion.insert(Quad::new(Term::blank_node("x")?, rdf::TYPE, Term::iri("urn:Cat")?))?;
    ///
    /// let reasoner = Reasoner::new(Regime::Simple);
    /// assert!(reasoner.entails(&premises, &conclusion)?);
    /// assert!(!reasoner.entails(&conclusion, &premises)?);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn entails(&self, premises: &Dataset, conclusion: &Dataset) -> Result<bool> {
        let (mut work, mut source) = (Workspace::new(premises), Workspace::new(conclusion));
        let (mut meter, pairs) =
            (self.budget.meter("deciding entailment"), self.paired_parts(premises, conclusion));
        let base = Theory::new(self, &mut work, Literals::Values)?.with_schema(
            &mut work,
            pairs.len(),
            &mut meter,
        )?;
        let is_plain =
            self.regime == Regime::Simple && base.datatypes.is_empty() && self.schema.is_none();
        for (part, claimed) in pairs {
            let facts = source.facts(claimed)?;
            let mut claim = Claim::new(facts, &source.data.dictionary, &mut work)?;
            let holds = match part {
                Part::Union(graphs) if is_plain => {
                    claim.has_instance(&work.data, graphs, &mut meter)?
                }
                _ => claim.follows(base.with_part(&mut work, part)?, &mut work, &mut meter)?,
            };
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether each dataset [entails](Self::entails) the other.
    pub fn equivalent(&self, first: &Dataset, second: &Dataset) -> Result<bool> {
        Ok(self.entails(first, second)? && self.entails(second, first)?)
    }

    /// Each part of the conclusion, after the part of the premises that it must follow from.
    fn paired_parts(&self, premises: &Dataset, conclusion: &Dataset) -> Vec<(Part, Part)> {
        let pair = |own, claimed| (Part::graph(premises, own), Part::graph(conclusion, claimed));
        match &self.scope {
            Scope::NamedGraph(name) if !conclusion.contains_graph(name) => {
                vec![pair(name.into(), GraphNameRef::Default)]
            }
            Scope::EachGraph => {
                let names = conclusion.graph_names().map(GraphNameRef::Named);
                [GraphNameRef::Default]
                    .into_iter()
                    .chain(names)
                    .map(|name| pair(name, name))
                    .collect()
            }
            _ => self.parts(premises).into_iter().zip(self.parts(conclusion)).collect(),
        }
    }
}

/// The triples of a conclusion, under the ids of its own dictionary.
struct Claim<'a> {
    facts: Facts,
    dictionary: &'a Dictionary,
    /// The id that each ground term has among the premises.
    constants: Map<TermId, TermId>,
}

impl<'a> Claim<'a> {
    fn new(facts: Facts, dictionary: &'a Dictionary, work: &mut Workspace) -> Result<Self> {
        let mut constants = map();
        for id in
            facts.terms(dictionary).0.iter().map(TermId).filter(|&id| is_ground(id, dictionary))
        {
            constants.insert(id, work.intern(dictionary.term(id))?);
        }
        Ok(Self { facts, dictionary, constants })
    }

    fn follows(
        &mut self,
        mut theory: Theory<'_>,
        work: &mut Workspace,
        meter: &mut Meter,
    ) -> Result<bool> {
        let is_well_typed = theory.read_conclusion(work, &bitmap(self.constants.values().copied()));
        if is_well_typed {
            for id in self.constants.values_mut() {
                *id = theory.by_value(work, *id)?;
            }
            // A triple term denotes something only if its predicate is a property.
            let is_flat = |id: &TermId| work.data.dictionary.triple_parts(*id).is_none();
            let flat = bitmap(self.constants.values().copied().filter(is_flat));
            theory.mention(work, &flat)?;
        }
        theory.close(work, meter)?;
        if theory.clash().is_some() || !is_well_typed {
            return Ok(theory.clash().is_some());
        }
        let properties = theory.closure.members(theory.closure.terms.property);
        let denotes = |id: &TermId| {
            let parts = work.data.dictionary.triple_parts(*id);
            parts.zip(properties).is_some_and(|([_, p, _], properties)| properties.contains(p.0))
        };
        let propositions = bitmap(self.constants.values().copied().filter(denotes));
        if !propositions.is_subset(&theory.mentioned) {
            theory.mention(work, &propositions)?;
            theory.close(work, meter)?;
        }
        self.has_instance(&self.indexed(&theory, work), Graphs::One(GraphId::DEFAULT), meter)
    }

    /// The triples of a theory that the conclusion could match, where a join can search them.
    fn indexed(&self, Theory { closure, .. }: &Theory<'_>, work: &Workspace) -> Dataset {
        // `None` is any predicate, or any class.
        let (mut predicates, mut classes) =
            (Some(RoaringBitmap::new()), Some(RoaringBitmap::new()));
        let want = |set: &mut Option<RoaringBitmap>, id: Option<&TermId>| match (set.as_mut(), id) {
            (Some(set), Some(id)) => _ = set.insert(id.0),
            _ => *set = None,
        };
        for [_, predicate, object] in self.facts.triples() {
            let predicate = self.constants.get(&predicate);
            want(&mut predicates, predicate);
            if predicate.is_none_or(|&id| id == closure.terms.rdf_type) {
                want(&mut classes, self.constants.get(&object));
            }
        }
        let mut pending = Pending::default();
        for (run, _) in closure.runs() {
            let (wanted, id) = match run {
                Run::Pairs(predicate, _) => (&predicates, predicate),
                Run::Members(class, _) => (&classes, class),
            };
            if wanted.as_ref().is_none_or(|set| set.contains(id.0)) {
                closure
                    .triples(&run)
                    .for_each(|triple| pending.push(IdQuad { triple, graph: GraphId::DEFAULT }));
            }
        }
        let mut data = work.data.clone();
        data.index = data.index.without_quads();
        data.index.merge(&mut pending, Threads::ONE);
        data
    }

    fn has_instance(
        &self,
        data: &Dataset,
        graphs: Graphs<GraphId>,
        meter: &mut Meter,
    ) -> Result<bool> {
        let (constant, mut holds) = (|id| self.constants[&id], true);
        let components = components(self.facts.triples(), self.dictionary, |ground| {
            let triple = ground.map(|id| Some(constant(id)));
            holds = holds && data.index.scan(IdPattern { triple, graphs }).next().is_some();
        });
        for triples in components {
            holds = holds
                && Shape::new(&triples, self.dictionary, constant)
                    .find(data, graphs, meter, |_| true)?
                    .is_some();
        }
        Ok(holds)
    }
}
