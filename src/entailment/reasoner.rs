//! The choices that reasoning depends on.

use std::fmt;

use super::Rules;
use crate::dataset::Dataset;
use crate::model::term::{GraphName, GraphNameRef, Term};
use crate::model::value::Datatypes;
use crate::query::engine::Guard;
use crate::support::budget::Budget;
use crate::support::cancel::Cancel;

/// How much of the vocabularies of RDF, RDFS and OWL has a meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Regime {
    /// None of it: a blank node stands for something, and that is all. With recognized datatypes
    /// this is D-entailment.
    Simple,
    /// Predicates are properties, and literals have their datatypes as types.
    Rdf,
    /// Also subclasses, subproperties, domains and ranges.
    Rdfs,
    /// The rules of OWL 2 RL: also inverses, equivalence, `owl:sameAs`, restrictions, chains and keys.
    OwlRl,
}

impl Regime {
    /// Whether it has the axioms of RDF. OWL 2 RL leaves them out.
    pub(super) fn has_rdf_axioms(self) -> bool {
        matches!(self, Self::Rdf | Self::Rdfs)
    }
}

impl fmt::Display for Regime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Simple => "simple",
            Self::Rdf => "RDF",
            Self::Rdfs => "RDFS",
            Self::OwlRl => "OWL 2 RL",
        })
    }
}

/// Which triples of a dataset count. RDF leaves that open.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scope {
    /// Those of the default graph.
    #[default]
    DefaultGraph,
    /// Those of the graph with this name.
    NamedGraph(Term),
    /// Those of these graphs. A blank node is the same in each.
    Graphs(Vec<GraphName>),
    /// Those of all graphs. A blank node is the same in each.
    Union,
    /// Those of all graphs, with the blank nodes of each taken as its own.
    Merge,
    /// Each graph on its own, the default one too. No conclusion rests on two of them.
    EachGraph,
}

/// Answers questions of entailment under one regime. It holds no data, and keeps nothing between
/// calls, so each costs a pass over the triples in scope and what follows from them.
///
/// ```
/// use quadrille::entailment::{Reasoner, Regime, Scope};
/// use quadrille::{Term, value::Datatypes, vocab::xsd};
///
/// let schema = Term::iri("http://example.org/schema")?;
/// let each_source = Reasoner::new(Regime::Rdfs).scope(Scope::EachGraph).schema(&schema);
/// let by_value = Reasoner::new(Regime::Simple).datatypes(Datatypes::none().with(xsd::INTEGER)?);
/// # Ok::<(), quadrille::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Reasoner {
    pub(super) regime: Regime,
    pub(super) datatypes: Datatypes,
    pub(super) scope: Scope,
    pub(super) schema: Option<GraphName>,
    pub(super) tautologies: bool,
    pub(super) budget: Budget,
    pub(super) cancel: Option<Cancel>,
    pub(super) rules: Rules,
    /// A graph that no scope includes.
    pub(super) left_out: Option<Term>,
}

impl Reasoner {
    /// A reasoner over the default graph. The simple regime recognizes no datatype, and the others
    /// recognize the [standard](Datatypes::standard) ones.
    pub fn new(regime: Regime) -> Self {
        let datatypes =
            if regime == Regime::Simple { Datatypes::none() } else { Datatypes::standard() };
        Self {
            regime,
            datatypes,
            scope: Scope::default(),
            schema: None,
            tautologies: false,
            budget: Budget::default(),
            cancel: None,
            rules: Rules::new(),
            left_out: None,
        }
    }

    /// Recognizes these datatypes. All regimes but the simple one add `xsd:string`, `rdf:langString` and
    /// `rdf:dirLangString`, which they require.
    pub fn datatypes(self, datatypes: Datatypes) -> Self {
        let datatypes =
            if self.regime == Regime::Simple { datatypes } else { datatypes.with_strings() };
        Self { datatypes, ..self }
    }

    /// Chooses the triples that count, in a premise and in a conclusion alike.
    pub fn scope(self, scope: Scope) -> Self {
        Self { scope, ..self }
    }

    /// Chooses a graph whose triples count beside those in scope, and beside each graph on its own.
    pub fn schema<'t>(self, graph: impl Into<GraphNameRef<'t>>) -> Self {
        Self { schema: Some(graph.into().into()), ..self }
    }

    /// Makes [`infer`](Self::infer) also give what holds whatever the data says: the axioms and
    /// what follows from them alone, that each term is an `rdfs:Resource`, and that each class and
    /// property includes itself. Under OWL 2 RL, each term is also the same as itself.
    pub fn tautologies(self) -> Self {
        Self { tautologies: true, ..self }
    }

    /// Adds rules of your own, which run together with the regime's.
    pub fn rules(mut self, rules: Rules) -> Self {
        self.rules.append(&rules);
        self
    }

    /// Bounds the work of the rules, and the search for the blank nodes of a conclusion. The default grows
    /// with the data.
    pub fn budget(self, budget: Budget) -> Self {
        Self { budget, ..self }
    }

    /// Makes each call fail when the signal goes off.
    pub fn cancellable(self, cancel: &Cancel) -> Self {
        Self { cancel: Some(cancel.clone()), ..self }
    }

    pub(crate) fn signal(&self) -> Option<Cancel> {
        self.cancel.clone()
    }

    pub(super) fn guard(&self, task: &'static str, data: &Dataset) -> Guard {
        /// Real ontologies take some tens of steps for each quad.
        const STEPS_PER_QUAD: usize = 100;
        let budget = self.budget.or_larger_by(data.len().saturating_mul(STEPS_PER_QUAD));
        Guard::with_limits(task, budget, self.signal())
    }

    /// Whether something follows from a term being mentioned.
    pub(super) fn speaks_of_terms(&self) -> bool {
        self.regime.has_rdf_axioms() || self.regime == Regime::OwlRl && self.tautologies
    }
}

/// It prints as its regime, the number of its rules, and its scope.
impl fmt::Display for Reasoner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} entailment", self.regime)?;
        match self.rules.len() {
            0 => {}
            1 => f.write_str(" and 1 rule")?,
            rules => write!(f, " and {rules} rules")?,
        }
        match &self.scope {
            Scope::DefaultGraph => f.write_str(", on the default graph")?,
            Scope::NamedGraph(name) => write!(f, ", on the graph {name}")?,
            Scope::Graphs(names) => write!(f, ", on the union of {} graphs", names.len())?,
            Scope::Union => f.write_str(", on the union of all graphs")?,
            Scope::Merge => f.write_str(", on the merge of all graphs")?,
            Scope::EachGraph => f.write_str(", on each graph")?,
        }
        self.schema.iter().try_for_each(|name| write!(f, ", with the schema {name}"))
    }
}
