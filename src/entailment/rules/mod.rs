//! Rules: the regimes' and the user's, and the search that applies one.

pub(super) mod horn;
pub(super) mod join;
pub(super) mod lists;
pub(super) mod program;
pub(super) mod regimes;
#[cfg(feature = "sparql")]
mod sparql;
pub(super) mod strata;

use std::fmt;
use std::sync::Arc;

use horn::{Atom, Body, Cell, Horn, Names, Test, TestKind, Written};
use strata::Dependencies;

use super::explanation::Rule;
use crate::dataset::Dataset;
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::limits::RULE_PREMISES;
use crate::model::vocab::rdf;
use crate::query::join::{Clause, PlainSlot};

/// Rules of your own, for [`Reasoner::rules`](super::Reasoner::rules).
///
/// They are numbered from 1 in the order of their adding, and errors and explanations name them so.
///
/// ```
/// use quadrille::entailment::{Reasoner, Regime, Rules};
/// use quadrille::{Clause, Dataset, Quad, var};
///
/// quadrille::vocabulary!(ex, "urn:", { ADA = "ada", BOB = "bob", PARENT = "parent", CHILD = "child", INFERRED = "inferred" });
/// let rules = Rules::new().rule(
///     [Clause::new(var("y"), ex::CHILD, var("x"))],
///     [Clause::new(var("x"), ex::PARENT, var("y"))],
/// )?;
/// let mut data = Dataset::new();
/// data.insert(Quad::new(ex::BOB, ex::PARENT, ex::ADA))?;
/// assert_eq!(Reasoner::new(Regime::Simple).rules(rules).infer(&mut data, ex::INFERRED)?, 1);
/// # Ok::<(), quadrille::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Rules {
    /// What they were made from, which is what a store remembers.
    pub(super) origins: Vec<RuleOrigin>,
    pub(super) written: Arc<Written>,
}

#[derive(Clone, Debug)]
pub(super) enum RuleOrigin {
    /// The heads, the premises, and the triples that must not all be there.
    Clauses([Vec<[PlainSlot; 3]>; 3]),
    #[cfg(feature = "sparql")]
    Sparql { text: Arc<str>, options: crate::query::sparql::ParseOptions },
}

fn refusal(why: impl Into<String>) -> Error {
    Error::new(ErrorKind::Query, why)
}

impl Rules {
    /// No rules.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the rule that `heads` hold wherever all `premises` do.
    ///
    /// It fails for a head with a blank node, or with a variable that no premise has. A clause can have
    /// no graph, as the reasoner's scope decides that, and no triple term with a variable.
    pub fn rule<'t>(
        self,
        heads: impl IntoIterator<Item = Clause<'t>>,
        premises: impl IntoIterator<Item = Clause<'t>>,
    ) -> Result<Self> {
        self.rule_unless(heads, premises, [])
    }

    /// As [`rule`](Self::rule), but not where all of `absent` hold too, as with `FILTER NOT EXISTS`.
    ///
    /// It also fails if what must be absent depends on the rule's own heads.
    pub fn rule_unless<'t>(
        self,
        heads: impl IntoIterator<Item = Clause<'t>>,
        premises: impl IntoIterator<Item = Clause<'t>>,
        absent: impl IntoIterator<Item = Clause<'t>>,
    ) -> Result<Self> {
        let plain = |clauses: Vec<Clause<'_>>| {
            let triples = clauses.iter().map(Clause::plain).collect::<Option<Vec<_>>>();
            triples.ok_or_else(|| {
                refusal("a rule's clause can have no graph, and no triple term with a variable")
            })
        };
        let parts = [
            plain(Vec::from_iter(heads))?,
            plain(Vec::from_iter(premises))?,
            plain(Vec::from_iter(absent))?,
        ];
        self.with(RuleOrigin::Clauses(parts))
    }

    /// The number of rules.
    pub fn len(&self) -> usize {
        self.written.rules.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(super) fn with(mut self, origin: RuleOrigin) -> Result<Self> {
        let written = Arc::make_mut(&mut self.written);
        match &origin {
            RuleOrigin::Clauses(parts) => add_clauses(written, parts)?,
            #[cfg(feature = "sparql")]
            RuleOrigin::Sparql { text, options } => sparql::add(written, text, options)?,
        }
        if written.rules.iter().any(Horn::has_negation) {
            let rdf_type = written.id(rdf::TYPE);
            let spell = |id| excerpt(Dataset::new().shorten(written.term(id)));
            Dependencies::new(rdf_type).strata(&written.rules, &spell)?;
        }
        self.origins.push(origin);
        Ok(self)
    }

    /// Adds other rules after these. Whether they can be stratified together shows when they are run.
    pub(super) fn append(&mut self, other: &Self) {
        let written = Arc::make_mut(&mut self.written);
        for rule in other
            .written
            .interned(|term| Ok(written.id(term)))
            .expect("numbering a term cannot fail")
        {
            written.rules.push(Horn { name: Rule::Custom(written.rules.len() + 1), ..rule });
        }
        self.origins.extend_from_slice(&other.origins);
    }
}

impl fmt::Debug for Rules {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Rules").field(&self.origins).finish()
    }
}

fn add_clauses(written: &mut Written, parts: &[Vec<[PlainSlot; 3]>; 3]) -> Result<()> {
    let mut names = Names(Vec::new());
    let [heads, atoms, absent] = parts.each_ref().map(|triples| {
        let mut cell = |slot: &PlainSlot| match slot {
            PlainSlot::Term(term) => Cell::Term(written.id(term.as_ref())),
            PlainSlot::Variable(name) => Cell::Variable(names.number(name.clone())),
        };
        Vec::from_iter(triples.iter().map(|triple| triple.each_ref().map(&mut cell)))
    });
    let bound = atoms.as_flattened().to_vec();
    let mut body = Body { atoms, tests: Vec::new() };
    if !absent.is_empty() {
        let inputs =
            absent.as_flattened().iter().copied().filter(|cell| bound.contains(cell)).collect();
        body.tests.push(Test {
            kind: TestKind::Absent(Body { atoms: absent, tests: Vec::new() }),
            inputs,
        });
    }
    add_rule(written, heads, body, &bound, &Vec::from_iter(names.0.iter().map(String::as_str)))
}

/// Checks a rule of the user's. `bound` has the variables that its body gives values.
fn add_rule(
    written: &mut Written,
    heads: Vec<Atom>,
    body: Body,
    bound: &[Cell],
    names: &[&str],
) -> Result<()> {
    let name = Rule::Custom(written.rules.len() + 1);
    if heads.is_empty() {
        return Err(refusal(format!("{name} concludes nothing")));
    }
    if body.atoms.len() + body.negated_atoms().len() + body.tests.len() > RULE_PREMISES {
        return Err(Error::new(
            ErrorKind::Limit,
            format!("{name} passes the limit of {RULE_PREMISES} premises"),
        ));
    }
    for &cell in heads.as_flattened() {
        match cell {
            Cell::Variable(at) if !bound.contains(&cell) => {
                return Err(refusal(format!(
                    "{name} has ?{} in its head, and nothing gives that a value",
                    excerpt(names[at])
                )));
            }
            Cell::Term(id) if written.term(id).is_blank_node() => return Err(blank_head(name)),
            _ => {}
        }
    }
    written.rules.push(Horn::new(name, heads, body, names.len()));
    Ok(())
}

fn blank_head(rule: Rule) -> Error {
    refusal(format!(
        "{rule} has a blank node in its head, which would be a new node at each run: make an IRI with BIND"
    ))
}
