//! Which variables are in scope in a pattern, and which it assigns.

use super::parser::Parser;
use super::tree::{Element, Expression, Group, Select, TermPattern, Variable};
use crate::error::Error;

pub(super) type VariableSet = foldhash::HashSet<Variable>;

/// The variables in scope in a group that is still being read. They are only worked out when a rule
/// asks, and no element is looked at twice.
#[derive(Default)]
pub(super) struct GrowingScope {
    variables: VariableSet,
    elements_seen: usize,
}

impl GrowingScope {
    pub(super) fn after(&mut self, elements: &[Element]) -> &VariableSet {
        add_in_scope(&elements[self.elements_seen..], &mut self.variables);
        self.elements_seen = elements.len();
        &self.variables
    }
}

impl Parser<'_> {
    #[cold]
    pub(super) fn already_in_scope(&self, at: usize, variable: Variable) -> Error {
        self.variable_error(at, variable, "is already in scope, so AS cannot assign it")
    }
}

pub(crate) fn in_scope(group: &Group) -> VariableSet {
    let mut variables = VariableSet::default();
    add_in_scope(&group.0, &mut variables);
    variables
}

/// The variables that the `SELECT` clause of a query level sees, apart from those it assigns.
pub(super) fn seen_by_select_clause(select: &Select) -> VariableSet {
    let mut variables = match &select.grouping {
        Some(grouping) => {
            let keys = grouping.keys.iter().map(|key| key.1);
            keys.chain(grouping.aggregates.iter().map(|aggregate| aggregate.1)).collect()
        }
        None => in_scope(&select.pattern),
    };
    variables.extend(select.values.iter().flat_map(|values| &values.variables));
    variables
}

/// The variables of some terms, each once, in the order of their numbers.
pub(super) fn variables_of<'t>(terms: impl Iterator<Item = &'t TermPattern>) -> Vec<Variable> {
    let mut variables = Vec::new();
    terms.for_each(|term| add_term(term, &mut variables));
    variables.sort_unstable();
    variables.dedup();
    variables
}

fn add_term(term: &TermPattern, variables: &mut impl Extend<Variable>) {
    match term {
        TermPattern::Variable(variable) => variables.extend([*variable]),
        TermPattern::Triple(triple) => triple.iter().for_each(|part| add_term(part, variables)),
        TermPattern::Term(_) | TermPattern::NewBlankNode(_) => {}
    }
}

pub(super) fn add_in_scope(elements: &[Element], variables: &mut VariableSet) {
    for element in elements {
        match element {
            Element::Triple(triple) => triple.iter().for_each(|term| add_term(term, variables)),
            Element::Path(subject, _, object) => {
                add_term(subject, variables);
                add_term(object, variables);
            }
            Element::Group(group) | Element::Optional(group) | Element::Lateral(group) => {
                add_in_scope(&group.0, variables);
            }
            Element::Union(branches) => {
                branches.iter().for_each(|branch| add_in_scope(&branch.0, variables));
            }
            Element::Graph(name, pattern) | Element::Service { name, pattern, .. } => {
                add_term(name, variables);
                add_in_scope(&pattern.0, variables);
            }
            Element::Bind(_, variable) => variables.extend([*variable]),
            Element::Values(values) => variables.extend(&values.variables),
            Element::Select(select) => variables.extend(&select.projection),
            Element::Minus(_) | Element::Filter(_) => {}
        }
    }
}

/// The variables that `AS` or `VALUES` gives a value in a pattern, unless a subquery hides them.
/// `LATERAL` cannot pass a value to those (SEP-0006).
pub(super) fn assigned_in(group: &Group) -> VariableSet {
    let mut variables = VariableSet::default();
    add_assigned(group, &mut variables);
    variables
}

fn add_assigned(group: &Group, variables: &mut VariableSet) {
    for element in &group.0 {
        match element {
            Element::Group(pattern)
            | Element::Optional(pattern)
            | Element::Minus(pattern)
            | Element::Lateral(pattern)
            | Element::Graph(_, pattern)
            | Element::Service { pattern, .. } => add_assigned(pattern, variables),
            Element::Union(branches) => {
                branches.iter().for_each(|branch| add_assigned(branch, variables));
            }
            Element::Bind(_, variable) => variables.extend([*variable]),
            Element::Values(values) => variables.extend(&values.variables),
            Element::Select(select) => {
                let inside = assigned_in_level(select);
                variables.extend(select.projection.iter().filter(|column| inside.contains(column)));
            }
            Element::Triple(_) | Element::Path(..) | Element::Filter(_) => {}
        }
    }
}

fn assigned_in_level(select: &Select) -> VariableSet {
    let mut variables = assigned_in(&select.pattern);
    for (key, variable) in select.grouping.iter().flat_map(|grouping| &grouping.keys) {
        if !matches!(key, Expression::Variable(same) if same == variable) {
            variables.insert(*variable);
        }
    }
    variables.extend(select.values.iter().flat_map(|values| &values.variables));
    variables.extend(select.assignments.iter().map(|assignment| assignment.1));
    variables
}
