//! Mends the evaluator's paths of no steps.
//!
//! It matches them only at a node of the graph, where a constant must match itself in any graph.

use std::mem::take;

use spargebra::algebra::{Expression, GraphPattern, PropertyPathExpression as Path};
use spargebra::term::{GroundTerm, TermPattern};

pub(super) fn allow_no_steps(pattern: &mut GraphPattern) {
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
