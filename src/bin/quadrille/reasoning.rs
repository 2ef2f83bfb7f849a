//! The options that `infer`, `entails` and `consistent` share.

use clap::{Args, ValueEnum};
use quadrille::entailment::{Reasoner, Regime, Scope};
use quadrille::value::Datatypes;
use quadrille::{Dataset, Error};

use crate::budget::BudgetArg;
use crate::failure::{Result, warn};
use crate::term::TermArg;

#[derive(Clone, Copy, ValueEnum)]
enum RegimeArg {
    Simple,
    Rdf,
    Rdfs,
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
    /// How much of the RDF and RDFS vocabularies has a meaning
    #[arg(long, value_enum, default_value = "rdfs", ignore_case = true)]
    regime: RegimeArg,

    /// Recognize this datatype. It may be repeated [default: none if simple, else all]
    #[arg(long, value_name = "IRI")]
    datatype: Vec<TermArg>,

    /// Recognize no datatypes but those that the regime requires
    #[arg(long, conflicts_with = "datatype")]
    no_datatypes: bool,

    /// The triples that count [default: default]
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
        });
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
        } else if !matches!(self.regime, RegimeArg::Simple) {
            reasoner = reasoner.datatypes(Datatypes::all());
        }
        if let Some(schema) = &self.schema {
            let name = schema.graph_name(premises)?;
            if !premises.contains_graph(&name) {
                warn(format_args!("no input has the schema graph {name}"));
            }
            reasoner = reasoner.schema(&name);
        }
        self.warn_of_unread(premises, "the input");
        self.budget.spend(premises.len(), |budget| question(reasoner.budget(budget)))
    }

    /// Warns if all of a dataset is out of a scope that nobody chose.
    pub(crate) fn warn_of_unread(&self, data: &Dataset, name: &str) {
        if self.scope.is_none() && !data.is_empty() && data.default_graph().is_empty() {
            warn(format_args!("{name} has only named graphs, which do not count without --scope"));
        }
    }
}
