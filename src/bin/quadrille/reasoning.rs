//! The options that `infer`, `entails`, `consistent` and `configure` share.

use clap::{Args, ValueEnum};
use quadrille::entailment::{Reasoner, Regime, Rules, Scope};
use quadrille::value::Datatypes;
use quadrille::{Dataset, Error, GraphName, TermRef};

use crate::budget::BudgetArg;
use crate::failure::{Failure, Result, warn};
use crate::term::TermArg;

#[derive(Clone, Copy, ValueEnum)]
enum RegimeArg {
    Simple,
    Rdf,
    Rdfs,
    OwlRl,
}

#[derive(Clone, Copy, ValueEnum)]
enum ScopeArg {
    /// The default graph
    Default,
    /// All graphs together
    Union,
    /// All graphs together, each with blank nodes of its own
    Merge,
    /// Each graph on its own
    Each,
}

#[derive(Args)]
#[command(next_help_heading = "Reasoning")]
pub(crate) struct Reasoning {
    /// How much of the vocabularies of RDF, RDFS and OWL has a meaning
    #[arg(long, value_enum, default_value = "rdfs", ignore_case = true)]
    regime: RegimeArg,

    /// Also run the rules in this file: SPARQL CONSTRUCTs, with ; between them. It may be repeated
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    rules: Vec<std::path::PathBuf>,

    /// Recognize this datatype. It may be repeated [default: none if simple, else XML Schema's]
    #[arg(long, value_name = "IRI")]
    datatype: Vec<TermArg>,

    /// Recognize no datatypes but those that the regime requires
    #[arg(long, conflicts_with = "datatype")]
    no_datatypes: bool,

    /// The triples that count. It is needed if named graphs have quads
    #[arg(long, value_enum)]
    scope: Option<ScopeArg>,

    /// Add this graph to the premises, and to each graph that is on its own
    #[arg(long, value_name = "T")]
    schema: Option<TermArg>,

    #[command(flatten)]
    budget: BudgetArg,
}

impl Reasoning {
    /// Asks the reasoner that the options describe. Their prefixes are those of `premises`.
    pub(crate) fn ask<T>(
        &self,
        premises: &Dataset,
        question: impl FnOnce(Reasoner) -> Result<T, Error>,
    ) -> Result<T> {
        let mut reasoner = Reasoner::new(match self.regime {
            RegimeArg::Simple => Regime::Simple,
            RegimeArg::Rdf => Regime::Rdf,
            RegimeArg::Rdfs => Regime::Rdfs,
            RegimeArg::OwlRl => Regime::OwlRl,
        });
        for file in &self.rules {
            let rules = Rules::parse_path(file)?;
            if rules.is_empty() {
                warn(format_args!("{}: it has no rule", file.display()));
            }
            reasoner = reasoner.rules(rules);
        }
        reasoner = reasoner.scope(match self.scope {
            None | Some(ScopeArg::Default) => Scope::DefaultGraph,
            Some(ScopeArg::Union) => Scope::Union,
            Some(ScopeArg::Merge) => Scope::Merge,
            Some(ScopeArg::Each) => Scope::EachGraph,
        });
        if self.no_datatypes || !self.datatype.is_empty() {
            let mut datatypes = Datatypes::none();
            for iri in &self.datatype {
                datatypes = datatypes.with(&iri.term(premises)?)?;
            }
            reasoner = reasoner.datatypes(datatypes);
        }
        if let Some(schema) = &self.schema {
            let name = schema.graph_name(premises)?;
            if !premises.contains_graph(&name) {
                warn(format_args!("no input has the schema graph {name}"));
            }
            reasoner = reasoner.schema(&name);
        }
        self.require_scope(premises, "the input")?;
        self.budget.spend(premises.len(), |budget| question(reasoner.budget(budget)))
    }

    pub(crate) fn has_scope(&self) -> bool {
        self.scope.is_some()
    }

    /// Fails if a dataset has quads that would be passed over, though nobody chose that.
    pub(crate) fn require_scope(&self, data: &Dataset, name: &str) -> Result<()> {
        if self.scope.is_some() {
            return Ok(());
        }
        let schema = self.schema.as_ref().and_then(|schema| schema.graph_name(data).ok());
        let is_schema =
            |graph: TermRef<'_>| schema.as_ref().and_then(GraphName::as_term) == Some(graph);
        if data.graph_names().all(|graph| is_schema(graph) || data.graph(graph).is_empty()) {
            return Ok(());
        }
        Err(Failure::new(format!("{name} has quads in named graphs, so say which triples count"))
            .hint("--scope takes default, union, merge or each"))
    }
}
