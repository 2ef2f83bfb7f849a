//! Reads a tree for what its warnings depend on.

use std::collections::BTreeSet;

use super::scope::{self, VariableSet};
use super::tree::{Element, Expression, Function, Group, Select, Variable};
use crate::model::vocab::xsd;

#[derive(Default)]
pub(crate) struct Review {
    /// The variables that are used at some place where nothing can bind them.
    pub(crate) unbound: BTreeSet<Variable>,
    /// Whether it looks at datatypes, or tries both a date and a dateTime.
    pub(crate) heeds_datatypes: bool,
    needs_default_graph: bool,
    has_default_graph_branch: bool,
    has_graph: bool,
}

/// Where a pattern stands.
#[derive(Clone, Copy, Default)]
struct Place {
    is_in_graph: bool,
    /// Whether there can be rows though it matches nothing.
    is_dispensable: bool,
}

impl Review {
    pub(crate) fn of(select: &Select) -> Self {
        let mut review = Self::default();
        review.select(select, &VariableSet::default(), Place::default());
        review
    }

    /// A query that tries the default graph beside the named ones does not rely on it.
    pub(crate) fn relies_on_default_graph(&self) -> bool {
        self.needs_default_graph || self.has_default_graph_branch && !self.has_graph
    }

    /// `given` are the variables of the row outside an `EXISTS` or a `LATERAL`.
    fn select(&mut self, select: &Select, given: &VariableSet, place: Place) {
        self.group(&select.pattern, given, given, place);
        let mut bound = scope::in_scope(&select.pattern);
        bound.extend(given);
        bound.extend(select.values.iter().flat_map(|values| &values.variables));
        bound.extend(select.assignments.iter().map(|(_, variable)| variable));
        let mut expressions = Vec::from_iter(&select.having);
        if let Some(grouping) = &select.grouping {
            for (key, variable) in &grouping.keys {
                self.expression(key, &bound, place);
                bound.insert(*variable);
            }
            bound.extend(grouping.aggregates.iter().map(|(_, variable)| variable));
            expressions.extend(grouping.aggregates.iter().flat_map(|(call, _)| &call.argument));
        }
        expressions.extend(select.assignments.iter().map(|(expression, _)| expression));
        expressions.extend(select.order.iter().map(|key| &key.expression));
        for expression in expressions {
            self.expression(expression, &bound, place);
        }
        self.unbound.extend(select.projection.iter().filter(|column| !bound.contains(column)));
    }

    /// Its own filters see `beside` too, which for an `OPTIONAL` has what comes before it.
    fn group(&mut self, group: &Group, given: &VariableSet, beside: &VariableSet, place: Place) {
        let dispensable = Place { is_dispensable: true, ..place };
        let mut bound = given.clone();
        for element in &group.0 {
            match element {
                Element::Triple(_) | Element::Path(..) if place.is_in_graph => {}
                Element::Triple(_) | Element::Path(..) => {
                    self.has_default_graph_branch = true;
                    self.needs_default_graph |= !place.is_dispensable;
                }
                Element::Group(inner) => self.group(inner, given, given, place),
                Element::Union(branches) => {
                    branches.iter().for_each(|inner| self.group(inner, given, given, dispensable));
                }
                Element::Optional(inner) => self.group(inner, given, &bound, dispensable),
                Element::Minus(inner) => self.group(inner, given, given, dispensable),
                Element::Lateral(inner) => self.group(inner, &bound, &bound, place),
                Element::Graph(_, inner) => {
                    self.has_graph = true;
                    self.group(inner, given, given, Place { is_in_graph: true, ..place });
                }
                Element::Bind(expression, _) => self.expression(expression, &bound, dispensable),
                Element::Select(select) => self.select(select, given, place),
                Element::Filter(_) | Element::Values(_) | Element::Service { .. } => {}
            }
            scope::add_in_scope(std::slice::from_ref(element), &mut bound);
        }
        bound.extend(beside);
        for element in &group.0 {
            if let Element::Filter(expression) = element {
                self.expression(expression, &bound, dispensable);
            }
        }
    }

    fn expression(&mut self, expression: &Expression, bound: &VariableSet, place: Place) {
        let mut operands = expression.operands();
        match expression {
            Expression::Variable(variable) | Expression::Bound(variable) => {
                self.unbound.extend(Some(variable).filter(|it| !bound.contains(it)));
            }
            Expression::Exists(_, group) => self.group(group, bound, bound, place),
            Expression::Call(Function::Datatype, _) => self.heeds_datatypes = true,
            // In a branch, an unbound variable is the usual way to give no value.
            Expression::If(_) => {
                let branches = operands.split_off(1).into_iter();
                operands.extend(branches.filter(|it| !matches!(it, Expression::Variable(_))));
            }
            Expression::Or(_) | Expression::Coalesce(_) => {
                let datatypes = [xsd::DATE, xsd::DATE_TIME];
                self.heeds_datatypes |=
                    datatypes.iter().all(|it| has_constant(expression, it.text));
            }
            _ => {}
        }
        operands.into_iter().for_each(|operand| self.expression(operand, bound, place));
    }
}

fn has_constant(expression: &Expression, datatype: &str) -> bool {
    match expression {
        Expression::Constant(term) => term.as_ref().datatype_or_tag() == datatype,
        _ => expression.operands().into_iter().any(|operand| has_constant(operand, datatype)),
    }
}
