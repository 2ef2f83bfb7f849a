//! Gives a pattern an equal shape in which the planner sees more of it at once.
//!
//! The evaluator runs the parts of a group in the order written, and compares every two solutions
//! unless they are certain to share a variable.

use std::collections::BTreeSet;
use std::mem::take;

use spargebra::algebra::{Expression, Function, GraphPattern};
use spargebra::term::{NamedNode, NamedNodePattern, Variable};

use super::{in_scope, joined, path};
use crate::query::sparql::walk::Node;

/// Reshapes each pattern after those within it. Only the spelling of a path adds depth.
pub(super) fn reshape(node: Node<'_>) {
    let Node::Pattern(pattern) = node else {
        return node.children().into_iter().for_each(reshape);
    };
    Node::Pattern(pattern).children().into_iter().for_each(reshape);
    match pattern {
        GraphPattern::Path { subject, path, object } => {
            *pattern = path::spelled_out(subject.clone(), path, object.clone());
        }
        GraphPattern::Join { left, right } if is_leaf(right) => {
            let leaf = take(&mut **right);
            *pattern = take(left);
            let core = core(pattern, &in_scope(&leaf));
            *core = joined(take(core), leaf);
        }
        GraphPattern::Join { left, right } if is_leaf(left) => {
            let leaf = take(&mut **left);
            *pattern = take(right);
            let core = core(pattern, &in_scope(&leaf));
            *core = joined(leaf, take(core));
        }
        GraphPattern::Filter { expr, inner } => {
            if let Some((variable, iris)) = choices(expr) {
                start_from(inner, variable, iris);
            }
        }
        GraphPattern::Minus { left, right } if lacks_key(left, right) => {
            let variables = Vec::from_iter(&in_scope(left) & &in_scope(right));
            let any_bound = variables.iter().cloned().map(Expression::Bound);
            if let (true, Some(shares)) = (is_triples(right), any(&Vec::from_iter(any_bound))) {
                let matches = GraphPattern::Project { inner: take(right), variables };
                let matches = Expression::Exists(matches.into());
                let expr = Expression::Not(Expression::And(shares.into(), matches.into()).into());
                *pattern = GraphPattern::Filter { expr, inner: take(left) };
            }
        }
        _ => {}
    }
}

/// Whether an optional part can run once for each solution, and would else be compared with each.
pub(super) fn needs_lookups(pattern: &GraphPattern) -> bool {
    matches!(pattern, GraphPattern::LeftJoin { left, right, .. }
        if is_positive(right) && lacks_key(left, right))
}

/// Whether two patterns share variables, but none that is certain to have a value on the left.
fn lacks_key(left: &GraphPattern, right: &GraphPattern) -> bool {
    let right = in_scope(right);
    certain(left).is_disjoint(&right) && !in_scope(left).is_disjoint(&right)
}

fn any(tests: &[Expression]) -> Option<Expression> {
    if tests.len() < 2 {
        return tests.first().cloned();
    }
    let (first, second) = tests.split_at(tests.len() / 2);
    Some(Expression::Or(any(first)?.into(), any(second)?.into()))
}

fn is_triples(pattern: &GraphPattern) -> bool {
    match pattern {
        GraphPattern::Graph { inner, .. } => is_triples(inner),
        _ => matches!(pattern, GraphPattern::Bgp { patterns } if !patterns.is_empty()),
    }
}

fn is_leaf(pattern: &GraphPattern) -> bool {
    is_triples(pattern)
        || matches!(pattern, GraphPattern::Values { .. } | GraphPattern::Path { .. })
}

/// Whether to give its variables values only picks among its solutions.
fn is_positive(pattern: &GraphPattern) -> bool {
    match pattern {
        GraphPattern::Join { left, right } | GraphPattern::Union { left, right } => {
            is_positive(left) && is_positive(right)
        }
        _ => is_triples(pattern) || matches!(pattern, GraphPattern::Path { .. }),
    }
}

/// A variable that a condition requires to be one of some IRIs.
fn choices(condition: &Expression) -> Option<(&Variable, BTreeSet<&NamedNode>)> {
    fn iri(item: &Expression) -> Option<&NamedNode> {
        if let Expression::NamedNode(iri) = item { Some(iri) } else { None }
    }
    match condition {
        Expression::And(a, b) => choices(a).or_else(|| choices(b)),
        Expression::Equal(a, b) | Expression::SameTerm(a, b) => match (&**a, &**b) {
            (Expression::Variable(name), other) | (other, Expression::Variable(name)) => {
                Some((name, [iri(other)?].into()))
            }
            _ => None,
        },
        Expression::In(operand, items) if !items.is_empty() => match &**operand {
            Expression::Variable(name) => {
                Some((name, items.iter().map(iri).collect::<Option<_>>()?))
            }
            _ => None,
        },
        _ => None,
    }
}

/// Lets the triple patterns that give a variable its value look these up, in place of a scan.
fn start_from(pattern: &mut GraphPattern, variable: &Variable, iris: BTreeSet<&NamedNode>) {
    let core = core(pattern, &[variable.clone()].into());
    if is_triples(core) && in_scope(core).contains(variable) {
        let bindings = iris.into_iter().map(|iri| vec![Some(iri.clone().into())]).collect();
        let values = GraphPattern::Values { variables: vec![variable.clone()], bindings };
        *core = joined(values, take(core));
    }
}

/// The pattern below each `OPTIONAL`, `MINUS`, `FILTER` and `BIND` that may as well come after a
/// join on some variables. One may if the join gives it no value that it would not have had.
fn core<'a>(
    mut pattern: &'a mut GraphPattern,
    joined: &BTreeSet<Variable>,
) -> &'a mut GraphPattern {
    let new = joined - &certain(pattern);
    while is_blind_to(pattern, &new) {
        let Some(Node::Pattern(inner)) = Node::Pattern(pattern).children().into_iter().next()
        else {
            unreachable!("a modifier's first part is the pattern that it modifies");
        };
        pattern = inner;
    }
    pattern
}

/// The pattern whose solutions this one only extends or drops, one by one.
fn modified(pattern: &GraphPattern) -> Option<&GraphPattern> {
    use GraphPattern::*;
    match pattern {
        LeftJoin { left, .. } | Minus { left, .. } => Some(left),
        Filter { inner, .. } | Extend { inner, .. } => Some(inner),
        _ => None,
    }
}

/// Whether it is a modifier that names none of the variables, and does the same each time.
fn is_blind_to(pattern: &mut GraphPattern, variables: &BTreeSet<Variable>) -> bool {
    use Function::{BNode, Rand, StrUuid, Uuid};
    if modified(pattern).is_none() {
        return false;
    }
    let mut is_blind = true;
    let mut check = |node: &Node<'_>, _| {
        node.variables(&mut |variable| is_blind &= !variables.contains(variable));
        is_blind &= !matches!(
            node,
            Node::Expression(Expression::FunctionCall(BNode | Rand | StrUuid | Uuid, _))
        );
    };
    let node = Node::Pattern(pattern);
    check(&node, 0);
    node.children().into_iter().skip(1).for_each(|part| part.each(&mut check));
    is_blind
}

/// Some variables that have a value in every solution. None is from a modifier.
fn certain(pattern: &GraphPattern) -> BTreeSet<Variable> {
    use GraphPattern::*;
    match pattern {
        Bgp { .. } | Path { .. } => in_scope(pattern),
        Join { left, right } => {
            let mut both = certain(left);
            both.extend(certain(right));
            both
        }
        Union { left, right } => &certain(left) & &certain(right),
        Graph { name: NamedNodePattern::Variable(name), inner } => {
            &certain(inner) | &[name.clone()].into()
        }
        Graph { inner, .. } | Distinct { inner } | OrderBy { inner, .. } | Slice { inner, .. } => {
            certain(inner)
        }
        Project { inner, variables } | Group { inner, variables, .. } => {
            &certain(inner) & &variables.iter().cloned().collect()
        }
        Values { variables, bindings } => (variables.iter().enumerate())
            .filter(|&(at, _)| bindings.iter().all(|row| row[at].is_some()))
            .map(|(_, variable)| variable.clone())
            .collect(),
        _ => modified(pattern).map_or_else(BTreeSet::new, certain),
    }
}
