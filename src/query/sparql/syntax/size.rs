//! Holds a query or an update operation to [`limits::SPARQL_DEPTH`].
//!
//! The tree keeps chains as lists, but a plan may stack an operator for each of their links. So
//! each function here gives the height of such a stack. An element of a group, a branch of a union
//! and a `SELECT` expression each stand on all that comes before them. Triple patterns are joined
//! all at once, so they add no height, and are counted over the whole query instead.

use super::tree::{Element, Expression, Group, Path, Select, TermPattern};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;

pub(super) fn check(select: &Select) -> Result<()> {
    let mut size = Size::default();
    let height = size.select(select);
    let limit = limits::SPARQL_DEPTH;
    let counts = [
        (size.patterns, "triple patterns and steps of paths"),
        (size.exists, "uses of EXISTS"),
        (size.most_keys, "keys of GROUP BY or ORDER BY"),
        (size.most_filters, "filters in one group"),
        (size.most_alternatives, "alternatives in one path"),
        (height, "chained patterns, branches and assignments"),
    ];
    match counts.into_iter().find(|&(count, _)| count > limit) {
        Some((_, what)) => {
            let message = format!("the {what} pass the limit of {limit}: VALUES or IN may do");
            Err(Error::new(ErrorKind::Limit, message))
        }
        None => Ok(()),
    }
}

#[derive(Default)]
struct Size {
    patterns: usize,
    exists: usize,
    most_keys: usize,
    most_filters: usize,
    most_alternatives: usize,
}

impl Size {
    fn select(&mut self, select: &Select) -> usize {
        let mut height = self.group(&select.pattern);
        if let Some(grouping) = &select.grouping {
            self.most_keys = self.most_keys.max(grouping.keys.len());
            let keys = grouping.keys.iter().map(|key| &key.0);
            let arguments = grouping.aggregates.iter().flat_map(|(call, _)| &call.argument);
            height = height.max(self.tallest(keys.chain(arguments)));
        }
        self.most_filters = self.most_filters.max(select.having.len());
        height = height.max(self.tallest(&select.having));
        for (expression, _) in &select.assignments {
            height = height.max(self.expression(expression)) + 1;
        }
        self.most_keys = self.most_keys.max(select.order.len());
        height.max(self.tallest(select.order.iter().map(|key| &key.expression)))
    }

    fn group(&mut self, group: &Group) -> usize {
        let mut height = 0;
        let mut filters = 0;
        let mut tallest_filter = 0;
        for element in &group.0 {
            if let Element::Filter(condition) = element {
                filters += 1;
                tallest_filter = tallest_filter.max(self.expression(condition));
            } else if let Some(inner) = self.element(element) {
                height = height.max(inner) + 1;
            }
        }
        self.most_filters = self.most_filters.max(filters);
        height.max(tallest_filter)
    }

    /// The height inside an element, or `None` if it only adds triple patterns to its group.
    fn element(&mut self, element: &Element) -> Option<usize> {
        match element {
            Element::Triple(triple) => {
                self.triple(triple);
                None
            }
            Element::Path(subject, path, object) => {
                self.term(subject);
                self.term(object);
                let is_plain = self.path(path);
                self.patterns += usize::from(is_plain);
                (!is_plain).then_some(0)
            }
            Element::Group(group) => {
                let height = self.group(group);
                let has_filter = group.0.iter().any(|inner| matches!(inner, Element::Filter(_)));
                (height > 0 || has_filter).then_some(height)
            }
            Element::Union(branches) => {
                let heights = branches.iter().map(|branch| self.group(branch));
                heights.reduce(|before, branch| before.max(branch) + 1)
            }
            Element::Optional(pattern)
            | Element::Minus(pattern)
            | Element::Lateral(pattern)
            | Element::Graph(_, pattern)
            | Element::Service { pattern, .. } => Some(self.group(pattern)),
            Element::Filter(expression) | Element::Bind(expression, _) => {
                Some(self.expression(expression))
            }
            Element::Values(_) => Some(0),
            Element::Select(select) => Some(self.select(select)),
        }
    }

    fn triple(&mut self, triple: &[TermPattern; 3]) {
        self.patterns += 1;
        triple.iter().for_each(|term| self.term(term));
    }

    fn term(&mut self, term: &TermPattern) {
        if let TermPattern::Triple(triple) = term {
            self.triple(triple);
        }
    }

    /// Counts the steps after the first. Tells whether the path is short for some triple patterns.
    fn path(&mut self, path: &Path) -> bool {
        match path {
            Path::Link(_) => true,
            Path::Negated(_) => false,
            Path::Inverse(inner) => self.path(inner),
            Path::ZeroOrMore(inner) | Path::OneOrMore(inner) | Path::ZeroOrOne(inner) => {
                self.path(inner);
                false
            }
            Path::Sequence(steps) => {
                self.patterns += steps.len().saturating_sub(1);
                steps.iter().filter(|step| self.path(step)).count() == steps.len()
            }
            Path::Alternative(alternatives) => {
                self.most_alternatives = self.most_alternatives.max(alternatives.len());
                for alternative in alternatives {
                    self.path(alternative);
                }
                false
            }
        }
    }

    /// An expression has only the height of the patterns in it.
    fn expression(&mut self, expression: &Expression) -> usize {
        match expression {
            Expression::Exists(_, pattern) => {
                self.exists += 1;
                self.group(pattern) + 1
            }
            _ => self.tallest(expression.operands()),
        }
    }

    fn tallest<'e>(&mut self, expressions: impl IntoIterator<Item = &'e Expression>) -> usize {
        let mut tallest = 0;
        for expression in expressions {
            tallest = tallest.max(self.expression(expression));
        }
        tallest
    }
}
