//! Orders the triple patterns of a group by the dataset's counts.

use std::collections::BTreeMap;

use spargebra::algebra::GraphPattern;
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern, Variable};

use super::{Context, Rewriter, in_graph, lateral};
use crate::error::Result;
use crate::model::term::ox;
use crate::query::join::{self, Atom, Cell, Source};
use crate::query::sparql::adapter::Relation;
use crate::storage::id::{Graphs, TermId};

/// Stands for a term that the dataset lacks. No term has this id.
const UNKNOWN: TermId = TermId(u32::MAX - 1);
/// A guess at the solutions of a path from a known end.
const PATH_SOLUTIONS: u64 = 100;
/// Past this many parts, `VALUES` run in the order written. Reordering takes a power of their number.
const JOINED_AT_ONCE: usize = 8;

/// One lookup. No triple term stands in it.
enum Step {
    /// With the graph that it names, if any.
    Triple(TriplePattern, Option<NamedNodePattern>),
    /// A hidden variable for a triple term, and its parts.
    Parts(Variable, [TermPattern; 3]),
}

/// Numbers the variables and blank nodes of some steps.
#[derive(Default)]
struct Numbering {
    numbers: BTreeMap<Variable, join::Variable>,
    bound: Vec<bool>,
}

impl Rewriter<'_> {
    /// Rewrites a join of any patterns. Its triple patterns run in one chain, after the parts that
    /// cannot take values from it or that are smaller, and before the others.
    pub(super) fn join(&mut self, group: GraphPattern, context: &Context) -> Result<GraphPattern> {
        let (steps, others) = self.split(group);
        let start = if others.is_empty() { 0 } else { self.start(&steps, context) };
        let (late, early): (Vec<_>, Vec<_>) = (others.into_iter()).partition(|other| {
            !steps.is_empty() && self.lookup_size(other, context).is_some_and(|size| size >= start)
        });
        let (mut context, mut joined) = (context.clone(), None);
        for (at, mut part) in early.into_iter().enumerate() {
            let is_looped = at >= JOINED_AT_ONCE && matches!(part, GraphPattern::Values { .. });
            // A product can outgrow its inputs without bound, so each is watched on its own.
            if let Some(so_far) = &mut joined
                && at > 1
                && !is_looped
                && self.adapter.run.is_cancellable()
            {
                // The evaluator's planner does not push a filter through a slice.
                let inner = Box::new(std::mem::take(so_far));
                *so_far = GraphPattern::Slice { inner, start: 0, length: Some(usize::MAX) };
                self.watch(so_far);
            }
            let after = context.after(&part);
            self.pattern(&mut part, &std::mem::replace(&mut context, after))?;
            joined = Some(match joined {
                Some(left) if is_looped => lateral(left, part),
                Some(left) => GraphPattern::Join { left: Box::new(left), right: part.into() },
                None => part,
            });
        }
        let mut chain = Vec::from_iter(joined);
        let (turns, mut steps) =
            (self.order(&steps, &context), Vec::from_iter(steps.into_iter().map(Some)));
        for step in turns.into_iter().filter_map(|turn| steps[turn.atom].take()) {
            let first = chain.len();
            self.spell(step, &context, &mut chain);
            for link in &chain[first..] {
                link.on_in_scope_variable(|variable| _ = context.bound.insert(variable.clone()));
            }
        }
        for mut part in late {
            let after = context.after(&part);
            self.pattern(&mut part, &std::mem::replace(&mut context, after))?;
            chain.push(part);
        }
        Ok(chain.into_iter().reduce(lateral).unwrap_or_default())
    }

    /// The triple patterns of a join as steps, and its other parts.
    fn split(&mut self, group: GraphPattern) -> (Vec<Step>, Vec<GraphPattern>) {
        let (mut steps, mut others, mut left) = (Vec::new(), Vec::new(), vec![group]);
        while let Some(part) = left.pop() {
            let (triples, graph) = match part {
                GraphPattern::Join { left: first, right: second } => {
                    left.extend([*second, *first]);
                    continue;
                }
                GraphPattern::Bgp { patterns } => (patterns, None),
                GraphPattern::Graph { name, inner } => match *inner {
                    GraphPattern::Bgp { patterns } if !patterns.is_empty() => {
                        (patterns, Some(name))
                    }
                    inner => {
                        others.push(in_graph(name, inner));
                        continue;
                    }
                },
                other => {
                    others.push(other);
                    continue;
                }
            };
            for TriplePattern { subject, predicate, object } in triples {
                let [subject, object] = [subject, object].map(|term| self.flat(term, &mut steps));
                steps.push(Step::Triple(
                    TriplePattern { subject, predicate, object },
                    graph.clone(),
                ));
            }
        }
        (steps, others)
    }

    /// The evaluator would scan for a triple term, and read its literal as a value.
    fn flat(&mut self, term: TermPattern, steps: &mut Vec<Step>) -> TermPattern {
        let TermPattern::Triple(triple) = term else { return term };
        let parts = [triple.subject, triple.predicate.into(), triple.object];
        let (parts, term) = (parts.map(|part| self.flat(part, steps)), self.hidden());
        steps.push(Step::Parts(term.clone(), parts));
        term.into()
    }

    fn spell(&mut self, step: Step, context: &Context, chain: &mut Vec<GraphPattern>) {
        match step {
            Step::Triple(triple, graph) => {
                let pattern = GraphPattern::Bgp { patterns: vec![triple] };
                chain.push(match graph {
                    Some(name) => in_graph(name, pattern),
                    None => pattern,
                });
            }
            Step::Parts(term, [subject, predicate, object]) => {
                let mut parts = [(0, subject), (2, object), (1, predicate)];
                parts.sort_by_key(|(_, part)| !is_known(part, context));
                for (at, part) in parts {
                    chain.push(self.relation(term.clone().into(), Relation::Part(at), part));
                }
            }
        }
    }

    /// The solutions of the first lookup.
    fn start(&self, steps: &[Step], context: &Context) -> u64 {
        self.plan(steps, context).first().map_or(1, |turn| turn.solutions)
    }

    fn order(&self, steps: &[Step], context: &Context) -> Vec<join::Turn> {
        match steps {
            [_] => vec![join::Turn { atom: 0, solutions: 1 }],
            _ => self.plan(steps, context),
        }
    }

    /// A guess at the solutions of a pattern, if it can run once for each solution of another.
    fn lookup_size(&mut self, pattern: &GraphPattern, context: &Context) -> Option<u64> {
        match pattern {
            GraphPattern::Path { subject, object, .. } => {
                let is_anchored = is_known(subject, context) || is_known(object, context);
                Some(if is_anchored { PATH_SOLUTIONS } else { u64::MAX })
            }
            GraphPattern::Bgp { .. } => {
                let (steps, _) = self.split(pattern.clone());
                Some(self.start(&steps, context))
            }
            GraphPattern::Graph { inner, .. } if matches!(**inner, GraphPattern::Bgp { .. }) => {
                self.lookup_size(inner, context)
            }
            GraphPattern::Union { left, right } => Some(
                self.lookup_size(left, context)?.saturating_add(self.lookup_size(right, context)?),
            ),
            GraphPattern::Join { left, right } => {
                Some(self.lookup_size(left, context)?.min(self.lookup_size(right, context)?))
            }
            _ => None,
        }
    }

    fn plan(&self, steps: &[Step], context: &Context) -> Vec<join::Turn> {
        let mut numbering = Numbering::default();
        let mut cell = |term: &TermPattern| self.cell(term, context, &mut numbering);
        let atoms = Vec::from_iter(steps.iter().map(|step| match step {
            Step::Triple(TriplePattern { subject, predicate, object }, graph) => {
                let triple = [cell(subject), cell(&predicate.clone().into()), cell(object)];
                let graph = graph.as_ref().or(context.graph.as_ref());
                match graph.map(|name| cell(&name.clone().into())) {
                    None => Atom::triple(triple, self.adapter.scopes.default.cover()),
                    Some(Cell::Term(name)) => Atom::triple(triple, Graphs::One(name.into())),
                    Some(Cell::Variable(name)) => Atom::with_fourth(triple, name, Source::Quads),
                }
            }
            Step::Parts(term, parts) => {
                let term = cell(&term.clone().into()).variable().unwrap_or(join::Variable(0));
                Atom::with_fourth(parts.each_ref().map(&mut cell), term, Source::TripleTerms)
            }
        }));
        join::order(self.adapter.data, &atoms, numbering.bound)
    }

    fn cell(&self, term: &TermPattern, context: &Context, numbering: &mut Numbering) -> Cell {
        let constant = |term: oxrdf::TermRef<'_>| {
            let id = ox::lend(term, &mut None)
                .ok()
                .and_then(|term| self.adapter.data.dictionary.id(term));
            Cell::Term(id.unwrap_or(UNKNOWN))
        };
        let name = match term {
            TermPattern::NamedNode(iri) => return constant(iri.into()),
            TermPattern::Literal(literal) => return constant(literal.into()),
            TermPattern::Triple(_) => return Cell::Term(UNKNOWN),
            TermPattern::BlankNode(node) => Variable::new_unchecked(node.to_string()),
            TermPattern::Variable(variable) => variable.clone(),
        };
        if let Some((value, _)) = self.bindings.get(&name) {
            return Cell::Term(value.id().unwrap_or(UNKNOWN));
        }
        Cell::Variable(*numbering.numbers.entry(name).or_insert_with_key(|name| {
            numbering.bound.push(context.bound.contains(name));
            join::Variable(numbering.bound.len() - 1)
        }))
    }
}

fn is_known(term: &TermPattern, context: &Context) -> bool {
    match term {
        TermPattern::Variable(variable) => context.bound.contains(variable),
        TermPattern::BlankNode(_) | TermPattern::Triple(_) => false,
        TermPattern::NamedNode(_) | TermPattern::Literal(_) => true,
    }
}
