//! Visits every group of a query, those in subqueries and in `EXISTS` included.

use super::tree::{Element, Expression, Group, Select};

type Visitor<'a> = dyn FnMut(&[Element]) + 'a;

pub(crate) fn for_each_group(select: &Select, visit: &mut Visitor<'_>) {
    in_group(&select.pattern, visit);
    let mut expressions = Vec::from_iter(&select.having);
    if let Some(grouping) = &select.grouping {
        expressions.extend(grouping.keys.iter().map(|(key, _)| key));
        expressions.extend(grouping.aggregates.iter().flat_map(|(call, _)| &call.argument));
    }
    expressions.extend(select.assignments.iter().map(|(expression, _)| expression));
    expressions.extend(select.order.iter().map(|key| &key.expression));
    expressions.into_iter().for_each(|expression| in_expression(expression, visit));
}

fn in_group(group: &Group, visit: &mut Visitor<'_>) {
    visit(&group.0);
    for element in &group.0 {
        match element {
            Element::Group(inner)
            | Element::Optional(inner)
            | Element::Minus(inner)
            | Element::Lateral(inner)
            | Element::Graph(_, inner)
            | Element::Service { pattern: inner, .. } => in_group(inner, visit),
            Element::Union(branches) => branches.iter().for_each(|it| in_group(it, visit)),
            Element::Filter(expression) | Element::Bind(expression, _) => {
                in_expression(expression, visit);
            }
            Element::Select(select) => for_each_group(select, visit),
            Element::Triple(_) | Element::Path(..) | Element::Values(_) => {}
        }
    }
}

fn in_expression(expression: &Expression, visit: &mut Visitor<'_>) {
    if let Expression::Exists(_, group) = expression {
        in_group(group, visit);
    }
    expression.operands().into_iter().for_each(|operand| in_expression(operand, visit));
}
