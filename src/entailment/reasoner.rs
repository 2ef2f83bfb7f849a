//! The choices that reasoning depends on.

use std::fmt;

use crate::model::term::{GraphName, GraphNameRef, Term};
use crate::model::value::Datatypes;
use crate::support::budget::Budget;

/// How much of the RDF and RDFS vocabularies has a meaning.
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
}

impl fmt::Display for Regime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Simple => "simple",
            Self::Rdf => "RDF",
            Self::Rdfs => "RDFS",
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
        }
    }

    /// Recognizes these datatypes. The RDF and RDFS regimes add `xsd:string`, `rdf:langString` and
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
    /// property includes itself.
    pub fn tautologies(self) -> Self {
        Self { tautologies: true, ..self }
    }

    /// Bounds the search for the blank nodes of a conclusion, and the size of the hierarchies.
    pub fn budget(self, budget: Budget) -> Self {
        Self { budget, ..self }
    }
}
