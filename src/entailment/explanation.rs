//! Why a triple follows.

use std::fmt;

use super::closure::Closure;
use super::theory::{Literals, Theory};
use super::workspace::Workspace;
use super::{IdTriple, Reasoner, map};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::model::term::{Triple, TripleRef};

/// The ground of one [`Step`]. The rules have their names in RDF 1.2 Semantics, and print as those.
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
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut name = format!("{self:?}");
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
    /// The earlier steps that the rule was applied to, by their places from 0.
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
    /// It proves all that [`infer`](Self::infer) can give, tautologies included, and costs as much
    /// less the indexing. A blank node in the triple is the dataset's own, and no variable. If
    /// inferred triples have been put in scope, they count as asserted.
    pub fn explain<'t>(
        &self,
        data: &Dataset,
        triple: impl Into<TripleRef<'t>>,
    ) -> Result<Option<Explanation>> {
        let (mut work, [s, p, o]) = (Workspace::new(data), triple.into().terms());
        let wanted = [work.intern(s)?, work.intern(p)?, work.intern(o)?];
        self.find_in_parts(work, Literals::Terms, |Theory { closure, .. }, work| {
            let renamed = || {
                let mut triples = closure.runs().flat_map(|(run, _)| closure.triples(&run));
                triples.find(|&triple| work.restored(triple) == wanted)
            };
            let found = closure.reason(wanted).map(|_| wanted);
            let found = found.or_else(|| work.has_renamed().then(renamed)?)?;
            let step =
                |(triple, rule, premises)| Step { triple: work.decode(triple), rule, premises };
            Some(Explanation {
                steps: proof(closure, &work.data, vec![found]).into_iter().map(step).collect(),
            })
        })
    }
}

/// The steps that lead to some triples of a closure, each after its premises.
pub(super) fn proof(
    closure: &Closure,
    data: &Dataset,
    goals: Vec<IdTriple>,
) -> Vec<(IdTriple, Rule, Vec<usize>)> {
    let (mut steps, mut places) = (Vec::new(), map());
    // A triple is met twice: to find its premises, and once those are proved.
    let mut stack = Vec::from_iter(goals.into_iter().rev().map(|goal| (goal, None)));
    while let Some((triple, found)) = stack.pop() {
        match found {
            _ if places.contains_key(&triple) => {}
            None => {
                let Some(reason) = closure.reason(triple) else { continue };
                let premises = closure.premises(triple, reason, &data.dictionary);
                stack.push((triple, Some((reason.rule, premises.clone()))));
                stack.extend(premises.into_iter().rev().map(|premise| (premise, None)));
            }
            Some((rule, premises)) => {
                let premises =
                    premises.iter().filter_map(|premise| places.get(premise).copied()).collect();
                places.insert(triple, steps.len());
                steps.push((triple, rule, premises));
            }
        }
    }
    steps
}
