//! A kept graph and its reasoner as lines of text. docs/store-format.md lists them.

use std::fmt::Write;

use super::Kept;
use crate::entailment::rules::{RuleOrigin, Rules};
use crate::entailment::{Reasoner, Regime, Scope};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::model::term::{GraphName, Term};
use crate::model::value::Datatypes;
use crate::query::join::PlainSlot;
#[cfg(feature = "sparql")]
use crate::query::sparql::ParseOptions;
use crate::support::budget::Budget;

const REGIMES: [(&str, Regime); 4] = [
    ("simple", Regime::Simple),
    ("rdf", Regime::Rdf),
    ("rdfs", Regime::Rdfs),
    ("owl-rl", Regime::OwlRl),
];
const SCOPES: [(&str, Scope); 4] = [
    ("default", Scope::DefaultGraph),
    ("union", Scope::Union),
    ("merge", Scope::Merge),
    ("each", Scope::EachGraph),
];
/// The parts of a rule that was made from clauses.
const PARTS: [&str; 3] = ["head", "premise", "absent"];

fn spell_graph(name: &GraphName) -> String {
    name.as_term().map_or("default".to_owned(), |term| term.to_string())
}

fn read_graph(text: &str) -> Result<GraphName> {
    Ok(if text == "default" { GraphName::Default } else { GraphName::Named(text.parse()?) })
}

impl Kept {
    pub(crate) fn encode(&self) -> String {
        let Reasoner { regime, datatypes, scope, schema, tautologies, budget, rules, .. } =
            &self.reasoner;
        let mut text = String::new();
        let mut line =
            |word: &str, value: &dyn std::fmt::Display| _ = writeln!(text, "{word} {value}");
        line("graph", &self.graph);
        REGIMES.iter().filter(|(_, it)| it == regime).for_each(|(name, _)| line("regime", name));
        datatypes.iter().for_each(|iri| line("datatype", &iri));
        match scope {
            Scope::NamedGraph(name) => line("named", name),
            Scope::Graphs(names) => {
                line("scope", &"graphs");
                names.iter().for_each(|name| line("among", &spell_graph(name)));
            }
            _ => SCOPES
                .iter()
                .filter(|(_, it)| it == scope)
                .for_each(|(name, _)| line("scope", name)),
        }
        schema.iter().for_each(|name| line("schema", &spell_graph(name)));
        line("tautologies", tautologies);
        budget.chosen_steps().iter().for_each(|steps| line("budget", steps));
        for origin in &rules.origins {
            match origin {
                RuleOrigin::Clauses(parts) => {
                    for (word, triples) in PARTS.into_iter().zip(parts) {
                        triples.as_flattened().iter().for_each(|slot| match slot {
                            PlainSlot::Term(term) => line(word, term),
                            PlainSlot::Variable(name) => {
                                line(word, &format_args!("?{}", Term::literal(name)))
                            }
                        });
                    }
                    line("rule", &"clauses");
                }
                #[cfg(feature = "sparql")]
                RuleOrigin::Sparql { text, options } => {
                    let prologue = options.prologue();
                    prologue.base.iter().for_each(|base| line("base", base));
                    prologue
                        .prefixes
                        .iter()
                        .for_each(|(name, iri)| line("prefix", &format_args!("{name}:{iri}")));
                    line("sparql", &Term::literal(&**text));
                }
            }
        }
        text
    }

    pub(crate) fn decode(text: &str) -> Result<Self> {
        let mut reasoner = Reasoner::new(Regime::Simple);
        let mut graph = None;
        let mut datatypes = Datatypes::none();
        let mut slots: [Vec<PlainSlot>; 3] = Default::default();
        #[cfg(feature = "sparql")]
        let mut options = ParseOptions::new();
        for line in text.lines() {
            let unknown = || {
                let lack = if cfg!(feature = "sparql") {
                    "a newer Quadrille"
                } else {
                    "the feature `sparql`, or a newer Quadrille"
                };
                let message = format!(
                    "this program can only read the store: to keep `{}`, a writer needs {lack}",
                    excerpt(line)
                );
                Error::new(ErrorKind::Unsupported, message)
            };
            let string =
                |text: &str| Ok::<_, Error>(text.parse::<Term>()?.as_ref().text.to_owned());
            let (word, value) = line.split_once(' ').ok_or_else(unknown)?;
            let mut rules = None;
            match (word, &mut reasoner.scope) {
                ("graph", _) => graph = Some(value.parse()?),
                ("regime", _) => {
                    reasoner.regime = REGIMES.iter().find(|it| it.0 == value).ok_or_else(unknown)?.1
                }
                ("datatype", _) => datatypes = datatypes.with(&value.parse::<Term>()?)?,
                ("named", scope) => *scope = Scope::NamedGraph(value.parse()?),
                ("scope", scope) if value == "graphs" => *scope = Scope::Graphs(Vec::new()),
                ("scope", scope) => {
                    *scope = SCOPES.into_iter().find(|it| it.0 == value).ok_or_else(unknown)?.1
                }
                ("among", Scope::Graphs(names)) => names.push(read_graph(value)?),
                ("schema", _) => reasoner.schema = Some(read_graph(value)?),
                ("tautologies", _) => {
                    reasoner.tautologies = value.parse().map_err(|_| unknown())?
                }
                ("budget", _) => {
                    reasoner.budget = Budget::steps(value.parse().map_err(|_| unknown())?)
                }
                ("rule", _) if value == "clauses" => {
                    let parts =
                        std::mem::take(&mut slots).map(|slots| slots.as_chunks::<3>().0.to_vec());
                    rules = Some(Rules::new().with(RuleOrigin::Clauses(parts))?);
                }
                #[cfg(feature = "sparql")]
                ("base", _) => options = options.base(value),
                #[cfg(feature = "sparql")]
                ("prefix", _) => {
                    let (name, iri) = value.split_once(':').ok_or_else(unknown)?;
                    options = options.prefix(name, iri);
                }
                #[cfg(feature = "sparql")]
                ("sparql", _) => {
                    rules = Some(Rules::parse_with(&string(value)?, &std::mem::take(&mut options))?)
                }
                _ => {
                    let part = PARTS.iter().position(|&part| part == word).ok_or_else(unknown)?;
                    slots[part].push(match value.strip_prefix('?') {
                        Some(name) => PlainSlot::Variable(string(name)?),
                        None => PlainSlot::Term(value.parse()?),
                    });
                }
            }
            rules.iter().for_each(|rules| reasoner.rules.append(rules));
        }
        let graph = graph
            .ok_or_else(|| Error::new(ErrorKind::Syntax, "the store's reasoner names no graph"))?;
        Self::new(reasoner.datatypes(datatypes), graph)
    }
}
