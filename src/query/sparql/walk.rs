//! Visits the algebra of a query without recursion.

use spargebra::algebra::{
    AggregateExpression, Expression, GraphPattern, OrderExpression, PropertyPathExpression,
};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern, Variable};

pub(super) enum Node<'a> {
    Pattern(&'a mut GraphPattern),
    Expression(&'a mut Expression),
    Path(&'a mut PropertyPathExpression),
}

impl<'a> Node<'a> {
    pub(super) fn children(self) -> Vec<Self> {
        match self {
            Self::Pattern(pattern) => pattern_children(pattern),
            Self::Expression(expression) => expression_children(expression),
            Self::Path(path) => {
                use PropertyPathExpression::*;
                match path {
                    NamedNode(_) | NegatedPropertySet(_) => Vec::new(),
                    Reverse(a) | ZeroOrMore(a) | OneOrMore(a) | ZeroOrOne(a) => vec![Self::Path(a)],
                    Sequence(a, b) | Alternative(a, b) => vec![Self::Path(a), Self::Path(b)],
                }
            }
        }
    }

    /// Gives `visit` this node and each below it, with the number of nodes above.
    pub(super) fn each(self, mut visit: impl FnMut(&Node<'_>, usize)) {
        let mut stack = vec![(self, 0)];
        while let Some((node, depth)) = stack.pop() {
            visit(&node, depth);
            stack.extend(node.children().into_iter().map(|child| (child, depth + 1)));
        }
    }

    /// The variables that this node names itself.
    pub(super) fn variables(&self, visit: &mut impl FnMut(&Variable)) {
        match self {
            Self::Expression(Expression::Variable(name) | Expression::Bound(name)) => visit(name),
            Self::Pattern(pattern) => match &**pattern {
                GraphPattern::Bgp { patterns } => {
                    patterns.iter().for_each(|triple| triple_variables(triple, visit));
                }
                GraphPattern::Path { subject, object, .. } => {
                    [subject, object].into_iter().for_each(|end| term_variables(end, visit));
                }
                GraphPattern::Graph { name: NamedNodePattern::Variable(variable), .. }
                | GraphPattern::Extend { variable, .. } => visit(variable),
                GraphPattern::Values { variables, .. }
                | GraphPattern::Project { variables, .. }
                | GraphPattern::Group { variables, .. } => variables.iter().for_each(visit),
                _ => {}
            },
            _ => {}
        }
    }
}

pub(super) fn triple_variables(triple: &TriplePattern, visit: &mut impl FnMut(&Variable)) {
    term_variables(&triple.subject, visit);
    if let NamedNodePattern::Variable(variable) = &triple.predicate {
        visit(variable);
    }
    term_variables(&triple.object, visit);
}

fn term_variables(term: &TermPattern, visit: &mut impl FnMut(&Variable)) {
    match term {
        TermPattern::Variable(variable) => visit(variable),
        TermPattern::Triple(triple) => triple_variables(triple, visit),
        _ => {}
    }
}

fn pattern_children(pattern: &mut GraphPattern) -> Vec<Node<'_>> {
    use GraphPattern::*;
    match pattern {
        Bgp { .. } | Values { .. } => Vec::new(),
        Path { path, .. } => vec![Node::Path(path)],
        Join { left, right }
        | Lateral { left, right }
        | Union { left, right }
        | Minus { left, right } => {
            vec![Node::Pattern(left), Node::Pattern(right)]
        }
        LeftJoin { left, right, expression } => {
            let sides = [Node::Pattern(left), Node::Pattern(right)];
            sides.into_iter().chain(expression.as_mut().map(Node::Expression)).collect()
        }
        Filter { inner, expr: expression } | Extend { inner, expression, .. } => {
            vec![Node::Pattern(inner), Node::Expression(expression)]
        }
        Graph { inner, .. }
        | Project { inner, .. }
        | Distinct { inner }
        | Reduced { inner }
        | Slice { inner, .. }
        | Service { inner, .. } => vec![Node::Pattern(inner)],
        OrderBy { inner, expression } => {
            let keys = expression.iter_mut().map(|key| match key {
                OrderExpression::Asc(key) | OrderExpression::Desc(key) => Node::Expression(key),
            });
            [Node::Pattern(inner)].into_iter().chain(keys).collect()
        }
        Group { inner, aggregates, .. } => {
            let arguments = aggregates.iter_mut().filter_map(|(_, aggregate)| match aggregate {
                AggregateExpression::FunctionCall { expr, .. } => Some(Node::Expression(expr)),
                AggregateExpression::CountSolutions { .. } => None,
            });
            [Node::Pattern(inner)].into_iter().chain(arguments).collect()
        }
    }
}

fn expression_children(expression: &mut Expression) -> Vec<Node<'_>> {
    use Expression::*;
    let operands: Vec<&mut Expression> = match expression {
        Exists(pattern) => return vec![Node::Pattern(pattern)],
        NamedNode(_) | Literal(_) | Variable(_) | Bound(_) => Vec::new(),
        UnaryPlus(a) | UnaryMinus(a) | Not(a) => vec![a],
        Or(a, b)
        | And(a, b)
        | Equal(a, b)
        | SameTerm(a, b)
        | Greater(a, b)
        | GreaterOrEqual(a, b)
        | Less(a, b)
        | LessOrEqual(a, b)
        | Add(a, b)
        | Subtract(a, b)
        | Multiply(a, b)
        | Divide(a, b) => vec![a, b],
        If(a, b, c) => vec![a, b, c],
        In(a, list) => [&mut **a].into_iter().chain(list).collect(),
        Coalesce(list) | FunctionCall(_, list) => list.iter_mut().collect(),
    };
    operands.into_iter().map(Node::Expression).collect()
}
