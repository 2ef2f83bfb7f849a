//! Why a triple follows.

use std::fmt;

use super::closure::Closure;
use super::reasoner::{Reasoner, Regime};
use super::theory::{Literals, Theory};
use super::workspace::Workspace;
use super::{IdTriple, new_map};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::model::term::{Triple, TripleRef};
use crate::model::vocab::owl;
use crate::query::engine::Guard;

/// Why one [`Step`] holds. A rule has the name that its specification gives it, and prints as that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// The dataset has the triple.
    Asserted,
    /// The regime has the triple.
    Axiom,
    /// A literal has its datatype as a type.
    RdfD1,
    /// A recognized datatype has a member.
    RdfD1a,
    /// A predicate is a property.
    RdfD2,
    /// A recognized datatype is an `rdfs:Datatype`.
    Rdfs1,
    /// A subject is in the domain of its predicate.
    Rdfs2,
    /// An object is in the range of its predicate.
    Rdfs3,
    /// Every term is a resource.
    Rdfs4,
    /// `rdfs:subPropertyOf` is transitive.
    Rdfs5,
    /// A property is its own subproperty.
    Rdfs6,
    /// What a subproperty relates, its superproperty relates.
    Rdfs7,
    /// A class is a subclass of `rdfs:Resource`.
    Rdfs8,
    /// A member of a subclass is a member of its superclass.
    Rdfs9,
    /// A class is its own subclass.
    Rdfs10,
    /// `rdfs:subClassOf` is transitive.
    Rdfs11,
    /// A container membership property is a subproperty of `rdfs:member`.
    Rdfs12,
    /// A datatype is a subclass of `rdfs:Literal`.
    Rdfs13,
    /// A triple term is a proposition.
    Rdfs14,
    /// The rule of OWL 2 RL that has this name, such as `prp-inv1`.
    Owl(&'static str),
    /// One of [your own](super::Rules), by its number from 1.
    Custom(usize),
}

impl Rule {
    /// The name that OWL 2 RL has for the same rule.
    fn in_owl(self) -> Self {
        Self::Owl(match self {
            Self::RdfD1 => "dt-type2",
            Self::Rdfs2 => "prp-dom",
            Self::Rdfs3 => "prp-rng",
            Self::Rdfs5 => "scm-spo",
            Self::Rdfs7 => "prp-spo1",
            Self::Rdfs9 => "cax-sco",
            Self::Rdfs11 => "scm-sco",
            _ => return self,
        })
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut name = match self {
            Self::Owl(name) => (*name).to_owned(),
            Self::Custom(number) => format!("rule {number}"),
            _ => format!("{self:?}"),
        };
        name[..1].make_ascii_lowercase();
        f.pad(&name)
    }
}

/// One triple of an [`Explanation`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// What holds. On the way it may be a generalized triple, such as one about a literal.
    pub triple: Triple,
    /// Why.
    pub rule: Rule,
    /// The earlier steps that the rule was applied to, by their indexes in the explanation.
    pub premises: Vec<usize>,
}

/// A proof of one triple, from [`Reasoner::explain`]. It prints as numbered lines.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Explanation {
    steps: Vec<Step>,
}

impl Explanation {
    /// Each triple once, after its premises. The last is the one that was asked about.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The triples of the dataset that the proof rests on.
    pub fn asserted(&self) -> impl Iterator<Item = &Triple> {
        self.steps.iter().filter(|step| step.rule == Rule::Asserted).map(|step| &step.triple)
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (at, Step { triple, rule, premises }) in self.steps.iter().enumerate() {
            write!(f, "{}{}. {triple} # {rule}", if at == 0 { "" } else { "\n" }, at + 1)?;
            for (nth, premise) in premises.iter().enumerate() {
                write!(f, "{}{}", if nth == 0 { " from " } else { " and " }, premise + 1)?;
            }
        }
        Ok(())
    }
}

impl Reasoner {
    /// How a triple follows by the rules from those in scope, or `None` if it does not.
    ///
    /// It proves any triple that [`infer`](Self::infer) can give, tautologies included. It costs
    /// as much as `infer`, except that it indexes nothing. A blank node in the triple means the
    /// dataset's node with that label, and is not a variable. Inferred triples that have been put
    /// in scope count as asserted.
    pub fn explain<'t>(
        &self,
        data: &Dataset,
        triple: impl Into<TripleRef<'t>>,
    ) -> Result<Option<Explanation>> {
        let mut work = Workspace::new(data);
        let [s, p, o] = triple.into().terms();
        let wanted = [work.intern(s)?, work.intern(p)?, work.intern(o)?];
        let reasoner =
            Self { tautologies: self.tautologies || s == o && p == owl::SAME_AS, ..self.clone() };
        reasoner.find_in_closed_parts(
            work,
            Literals::Terms,
            |Theory { closure, .. }, work, guard| {
                let mut found = closure.reason(wanted).map(|_| wanted);
                if found.is_none() && work.has_renamed() {
                    // After a merge, the closure may hold the triple under other blank nodes.
                    let mut triples = closure.runs().flat_map(|(run, _)| closure.triples(&run));
                    found = triples.find(|&triple| work.restored(triple) == wanted);
                }
                let Some(found) = found else { return Ok(None) };
                let steps = proof(closure, work, guard, vec![found])?;
                let decode = |IdStep { triple, rule, premises }| Step {
                    triple: work.decode(triple),
                    rule: if self.regime == Regime::OwlRl { rule.in_owl() } else { rule },
                    premises,
                };
                Ok(Some(Explanation { steps: steps.into_iter().map(decode).collect() }))
            },
        )
    }
}

/// A [`Step`] on ids.
pub(super) struct IdStep {
    pub(super) triple: IdTriple,
    pub(super) rule: Rule,
    premises: Vec<usize>,
}

/// What is left to do for a triple of a proof. Each triple takes both tasks, in this order.
enum Task {
    FindPremises,
    /// Its premises have been proved, so its own step can be written.
    Conclude(Rule, Vec<IdTriple>),
}

/// The steps that lead to some triples of a closure, each after its premises.
pub(super) fn proof(
    closure: &Closure,
    work: &mut Workspace,
    guard: &mut Guard,
    goals: Vec<IdTriple>,
) -> Result<Vec<IdStep>> {
    let mut steps = Vec::new();
    let mut step_of = new_map();
    let to_prove = |triple| (triple, Task::FindPremises);
    let mut stack = Vec::from_iter(goals.into_iter().rev().map(to_prove));
    while let Some((triple, task)) = stack.pop() {
        if step_of.contains_key(&triple) {
            continue;
        }
        match task {
            Task::FindPremises => {
                let Some(reason) = closure.reason(triple) else { continue };
                let premises = closure.premises(triple, reason, work, guard)?;
                stack.push((triple, Task::Conclude(reason.rule, premises.clone())));
                stack.extend(premises.into_iter().rev().map(to_prove));
            }
            Task::Conclude(rule, premises) => {
                let premises =
                    premises.iter().filter_map(|premise| step_of.get(premise).copied()).collect();
                step_of.insert(triple, steps.len());
                steps.push(IdStep { triple, rule, premises });
            }
        }
    }
    Ok(steps)
}
