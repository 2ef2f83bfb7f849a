//! Mends the evaluator's paths.

use std::mem::take;

use spargebra::algebra::{Expression, GraphPattern, PropertyPathExpression as Path};
use spargebra::term::{BlankNode, GroundTerm, TermPattern, TriplePattern};

use super::{Rewriter, joined, lateral};
use crate::query::sparql::adapter::{Relation, Value};

/// A path as joins and unions, as far as it is no repetition. The evaluator would give an end of
/// `:p|:q` once, however many ways lead there.
pub(super) fn spelled_out(subject: TermPattern, path: &Path, object: TermPattern) -> GraphPattern {
    match path {
        Path::NamedNode(iri) => {
            let patterns = vec![TriplePattern { subject, predicate: iri.clone().into(), object }];
            GraphPattern::Bgp { patterns }
        }
        Path::Reverse(path) => spelled_out(object, path, subject),
        Path::Sequence(first, second) => {
            let middle = TermPattern::from(BlankNode::default());
            joined(spelled_out(subject, first, middle.clone()), spelled_out(middle, second, object))
        }
        Path::Alternative(first, second) => GraphPattern::Union {
            left: spelled_out(subject.clone(), first, object.clone()).into(),
            right: spelled_out(subject, second, object).into(),
        },
        _ => GraphPattern::Path { subject, path: path.clone(), object },
    }
}

impl Rewriter<'_> {
    pub(super) fn path(&mut self, pattern: &mut GraphPattern) {
        let GraphPattern::Path { subject, path, object } = pattern else { return };
        // A path of no steps matches a caller's value as it does a constant, in any graph.
        for end in [&mut *subject, &mut *object] {
            if let TermPattern::Variable(name) = end
                && let Some((_, value)) = self.bindings.get(name)
            {
                *end = oxrdf::Term::from(value.clone()).into();
            }
        }
        let ends = (matches!(subject, TermPattern::Variable(_)) && may_start_anywhere(path))
            .then(|| [subject.clone(), object.clone()]);
        allow_no_steps(pattern);
        // The evaluator holds that no path starts at a literal, and so compares its start as a
        // term and not as a value. A branch that matches nothing tells it otherwise.
        if let Some(ends) = ends {
            let nothing = self.adapter.constants.name(Value::Relation(Relation::Same));
            let [start, end] = ends.map(|object| {
                let (subject, predicate) = (nothing.clone().into(), nothing.clone().into());
                GraphPattern::Bgp { patterns: vec![TriplePattern { subject, predicate, object }] }
            });
            // A join here would keep the evaluator from running the path once for each solution.
            let right = lateral(start, end).into();
            *pattern = GraphPattern::Union { left: take(pattern).into(), right };
        }
    }
}

/// False only if its start must be the subject of a triple.
fn may_start_anywhere(path: &Path) -> bool {
    match path {
        Path::NamedNode(_) | Path::NegatedPropertySet(_) => false,
        Path::OneOrMore(first) | Path::Sequence(first, _) => may_start_anywhere(first),
        Path::Alternative(first, second) => may_start_anywhere(first) || may_start_anywhere(second),
        Path::Reverse(_) | Path::ZeroOrMore(_) | Path::ZeroOrOne(_) => true,
    }
}

/// The evaluator takes no steps only at a node of the graph. A constant must match itself anyway.
fn allow_no_steps(pattern: &mut GraphPattern) {
    let GraphPattern::Path { subject, path: Path::ZeroOrMore(_) | Path::ZeroOrOne(_), object } =
        &*pattern
    else {
        return;
    };
    let Some(((term, constant), other)) = [(subject, object), (object, subject)]
        .into_iter()
        .find_map(|(end, other)| Some((constant(end)?, other)))
    else {
        return;
    };
    if subject == object {
        *pattern = GraphPattern::default();
    } else if let TermPattern::Variable(variable) = other {
        let (variables, bindings) = (vec![variable.clone()], vec![vec![Some(term)]]);
        let is_start = Expression::SameTerm(Box::new(variable.clone().into()), constant.into());
        let further = GraphPattern::Filter {
            expr: Expression::Not(is_start.into()),
            inner: take(pattern).into(),
        };
        let start = GraphPattern::Values { variables, bindings };
        *pattern = GraphPattern::Union { left: start.into(), right: further.into() };
    }
}

fn constant(end: &TermPattern) -> Option<(GroundTerm, Expression)> {
    match end {
        TermPattern::NamedNode(iri) => Some((iri.clone().into(), iri.clone().into())),
        TermPattern::Literal(literal) => Some((literal.clone().into(), literal.clone().into())),
        _ => None,
    }
}
