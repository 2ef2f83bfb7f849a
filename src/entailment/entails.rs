//! Whether one dataset follows from another.
//!
//! The premises are closed, with the conclusion's terms added so that the rules cover those too.
//! The conclusion follows if that closure holds an instance of it.

use roaring::RoaringBitmap;

use super::closure::Run;
use super::facts::Facts;
use super::hubs::InstanceSearch;
use super::instance::{components, is_ground};
use super::reasoner::{Reasoner, Regime, Scope};
use super::theory::{Literals, Theory};
use super::workspace::{DatasetPart, Workspace};
use super::{Map, new_map};
use crate::dataset::Dataset;
use crate::error::{Error, ErrorKind, Result};
use crate::model::term::GraphNameRef;
use crate::model::vocab::owl;
use crate::query::engine::Guard;
use crate::storage::dictionary::Dictionary;
use crate::storage::id::{GraphId, Graphs, IdPattern, IdQuad, TermId, bitmap};
use crate::storage::index::Pending;
use crate::support::threads::Threads;

impl Reasoner {
    /// Whether the conclusion is true wherever the premises are. Its blank nodes stand for anything.
    ///
    /// With [`Scope::EachGraph`], each graph of the conclusion must follow from the premises' graph
    /// of the same name. With [`Scope::NamedGraph`], a conclusion that lacks the graph is read from its
    /// default one.
    ///
    /// Fails with [`ErrorKind::Inconsistent`] if the premises contradict themselves, as they would then
    /// entail everything. It also fails if the search for the blank nodes runs past the [budget](Self::budget).
    ///
    /// ```
    /// use quadrille::entailment::{Reasoner, Regime};
    /// use quadrille::{Dataset, Quad, Term, vocab::rdf};
    ///
    /// let mut premises = Dataset::new();
    /// let mut conclusion = Dataset::new();
    /// premises.insert(Quad::new(Term::iri("urn:tom")?, rdf::TYPE, Term::iri("urn:Cat")?))?;
    /// conclusion.insert(Quad::new(Term::blank_node("x")?, rdf::TYPE, Term::iri("urn:Cat")?))?;
    ///
    /// let reasoner = Reasoner::new(Regime::Simple);
    /// assert!(reasoner.entails(&premises, &conclusion)?);
    /// assert!(!reasoner.entails(&conclusion, &premises)?);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn entails(&self, premises: &Dataset, conclusion: &Dataset) -> Result<bool> {
        // That each term is the same as itself is worked out only where it may be asked.
        if self.regime == Regime::OwlRl && !self.tautologies && conclusion.mentions(owl::SAME_AS) {
            return self.clone().tautologies().entails(premises, conclusion);
        }
        let mut work = Workspace::new(premises);
        let mut source = Workspace::new(conclusion);
        let mut guard = self.guard("deciding entailment", premises);
        let pairs = self.paired_parts(premises, conclusion);
        let axioms = Theory::new(self, &mut work, Literals::Values)?;
        let base = axioms.with_schema(&mut work, pairs.len(), &mut guard)?;
        // With no rules, values or schema, the premises' own indexes can be searched as they are.
        let is_plain = self.regime == Regime::Simple
            && base.datatypes.is_empty()
            && self.schema.is_none()
            && self.rules.is_empty();
        let mut theory = base.branch();
        for (part, claimed) in pairs {
            let facts = source.facts(&claimed)?;
            let mut claim = Conclusion::new(facts, &source.data.dictionary, &mut work)?;
            let holds = match part {
                DatasetPart::Union(graphs) if is_plain => {
                    claim.has_instance(&work.data, graphs, &mut guard)?
                }
                _ => {
                    theory.take_part(&base, &mut work, &part)?;
                    claim.follows(&mut theory, &mut work, &mut guard)?
                }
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
    fn paired_parts(
        &self,
        premises: &Dataset,
        conclusion: &Dataset,
    ) -> Vec<(DatasetPart, DatasetPart)> {
        let pair = |own, claimed| {
            (DatasetPart::graph(premises, own), DatasetPart::graph(conclusion, claimed))
        };
        match &self.scope {
            Scope::NamedGraph(name) if !conclusion.contains_graph(name) => {
                vec![pair(name.into(), GraphNameRef::Default)]
            }
            // A conclusion with no graphs of its own would otherwise follow from anything.
            Scope::Graphs(_) if conclusion.graph_names().next().is_none() => {
                let claimed = DatasetPart::graph(conclusion, GraphNameRef::Default);
                self.parts(premises).into_iter().map(|part| (part, claimed.clone())).collect()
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
struct Conclusion<'a> {
    facts: Facts,
    dictionary: &'a Dictionary,
    /// The id that each ground term has among the premises.
    constants: Map<TermId, TermId>,
}

impl<'a> Conclusion<'a> {
    fn new(facts: Facts, dictionary: &'a Dictionary, work: &mut Workspace) -> Result<Self> {
        let mut constants = new_map();
        let terms = facts.terms(dictionary).all;
        for id in terms.iter().map(TermId).filter(|&id| is_ground(id, dictionary)) {
            constants.insert(id, work.intern(dictionary.term(id))?);
        }
        Ok(Self { facts, dictionary, constants })
    }

    /// Closes a theory of the premises, and says whether this conclusion follows from it.
    fn follows(
        &mut self,
        theory: &mut Theory<'_>,
        work: &mut Workspace,
        guard: &mut Guard,
    ) -> Result<bool> {
        let is_well_typed = theory.read_conclusion(work, &bitmap(self.constants.values().copied()));
        if is_well_typed {
            for id in self.constants.values_mut() {
                *id = theory.by_value(work, *id)?;
            }
            // A triple term denotes something only if its predicate is a property. That is not
            // known until the theory is closed, so triple terms are mentioned afterwards.
            let is_flat = |id: &TermId| work.data.dictionary.triple_parts(*id).is_none();
            let flat = bitmap(self.constants.values().copied().filter(is_flat));
            theory.mention(work, &flat)?;
        }
        theory.close(work, guard)?;
        if let Some(cause) = theory.inconsistency(work, guard)? {
            let message =
                format!("the premises are inconsistent, so anything would follow: {cause}");
            return Err(Error::new(ErrorKind::Inconsistent, message));
        }
        // Consistent premises entail no ill-typed literal.
        if !is_well_typed {
            return Ok(false);
        }
        let properties = theory.closure.members(theory.closure.vocabulary.property);
        let denotes = |id: &TermId| {
            let parts = work.data.dictionary.triple_parts(*id);
            parts.zip(properties).is_some_and(|([_, p, _], properties)| properties.contains(p.0))
        };
        let propositions = bitmap(self.constants.values().copied().filter(denotes));
        if !propositions.is_subset(&theory.mentioned) {
            theory.mention(work, &propositions)?;
            theory.close(work, guard)?;
        }
        self.has_instance(&self.searchable(theory, work), Graphs::One(GraphId::DEFAULT), guard)
    }

    /// The triples of a theory that the conclusion could match, where a join can search them.
    fn searchable(&self, Theory { closure, .. }: &Theory<'_>, work: &Workspace) -> Dataset {
        let mut predicates = Wanted::Only(RoaringBitmap::new());
        let mut classes = Wanted::Only(RoaringBitmap::new());
        for [_, predicate, object] in self.facts.triples() {
            let predicate = self.constants.get(&predicate);
            predicates.add(predicate);
            if predicate.is_none_or(|&id| id == closure.vocabulary.rdf_type) {
                classes.add(self.constants.get(&object));
            }
        }
        let mut pending = Pending::default();
        for (run, _) in closure.runs() {
            let is_wanted = match run {
                Run::Pairs(predicate, _) => predicates.contains(predicate),
                Run::Members(class, _) => classes.contains(class),
            };
            if is_wanted {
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

    /// Whether some graphs hold all these triples, with some term in place of each blank node.
    fn has_instance(
        &self,
        data: &Dataset,
        graphs: Graphs<GraphId>,
        guard: &mut Guard,
    ) -> Result<bool> {
        let constant = |id| self.constants[&id];
        let mut has_ground = true;
        let components = components(
            self.facts.triples(),
            self.dictionary,
            |_| false,
            |ground| {
                let triple = ground.map(|id| Some(constant(id)));
                has_ground =
                    has_ground && data.index.scan(IdPattern { triple, graphs }).next().is_some();
            },
        );
        if !has_ground {
            return Ok(false);
        }
        let meter = guard.meter().expect("reasoning has a budget");
        let mut search = InstanceSearch::new(data, graphs, self.dictionary, &self.constants);
        for triples in components {
            if !search.holds(&triples, meter)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// The predicates, or the classes, whose triples a conclusion could match.
enum Wanted {
    Only(RoaringBitmap),
    All,
}

impl Wanted {
    /// Takes a term of the conclusion. `None` is one with a blank node, which could match any term.
    fn add(&mut self, constant: Option<&TermId>) {
        match (&mut *self, constant) {
            (Self::Only(ids), Some(id)) => _ = ids.insert(id.0),
            _ => *self = Self::All,
        }
    }

    fn contains(&self, id: TermId) -> bool {
        match self {
            Self::Only(ids) => ids.contains(id.0),
            Self::All => true,
        }
    }
}
