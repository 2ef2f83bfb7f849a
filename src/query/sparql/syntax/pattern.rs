//! Group graph patterns, and `VALUES`.

use std::mem::replace;

use super::keyword::Keyword;
use super::lexer::Kind;
use super::parser::Parser;
use super::scope::{self, GrowingScope, VariableSet};
use super::term::Context;
use super::tree::{Element, Group, TermPattern, Values};
use super::triples::Block;
use crate::error::Result;
use crate::model::term::Term;

impl Parser<'_> {
    /// Reads a pattern with its braces.
    pub(super) fn group(&mut self) -> Result<Group> {
        let outer_pattern = replace(&mut self.blank_nodes.basic_pattern, self.token.at);
        // An `EXISTS` may stand where aggregates may, but its pattern cannot use them.
        let outer_aggregates = self.aggregates.take();
        self.open(Kind::OpenBrace, "'{'")?;
        let elements = if self.sees(Keyword::Select) { self.subquery()? } else { self.elements()? };
        self.close(Kind::CloseBrace, "'}'")?;
        self.aggregates = outer_aggregates;
        self.blank_nodes.basic_pattern = outer_pattern;
        Ok(Group(elements))
    }

    fn subquery(&mut self) -> Result<Vec<Element>> {
        let clause = self.select_clause()?;
        Ok(vec![Element::Select(self.rest_of_select(clause)?)])
    }

    fn elements(&mut self) -> Result<Vec<Element>> {
        let mut block = Block::new(Context::Pattern);
        let mut scope = GrowingScope::default();
        while !self.sees(Kind::CloseBrace) {
            if self.sees_other_than_triples() {
                let at = self.token.at;
                let element = self.element(&block.elements, &mut scope)?;
                // Only a filter lets a basic graph pattern go on after it.
                if !matches!(element, Element::Filter(_)) {
                    self.blank_nodes.basic_pattern = at + 1;
                }
                block.elements.push(element);
                self.eat(Kind::Dot);
            } else {
                self.triples(&mut block, "a pattern or '}'")?;
                let may_end = self.sees(Kind::CloseBrace) || self.sees_other_than_triples();
                if !may_end {
                    self.expect(Kind::Dot, "'.' or '}'")?;
                }
            }
        }
        Ok(block.elements)
    }

    fn sees_other_than_triples(&self) -> bool {
        use Keyword::{Bind, Filter, Graph, Lateral, Minus, Optional, Service, Values};
        matches!(
            self.token.kind,
            Kind::OpenBrace
                | Kind::Keyword(
                    Bind | Filter | Graph | Lateral | Minus | Optional | Service | Values
                )
        )
    }

    /// Reads an element that is not a triple. `scope` follows the elements `before` it.
    fn element(&mut self, before: &[Element], scope: &mut GrowingScope) -> Result<Element> {
        let Kind::Keyword(keyword) = self.token.kind else { return self.group_or_union() };
        let at = self.advance().at;
        match keyword {
            Keyword::Bind => self.bind(scope.after(before)),
            Keyword::Filter => self.constraint().map(Element::Filter),
            Keyword::Graph => self.graph(),
            Keyword::Lateral => self.lateral(scope.after(before), at),
            Keyword::Minus => self.group().map(Element::Minus),
            Keyword::Optional => self.group().map(Element::Optional),
            Keyword::Service => self.service(),
            _ => self.values().map(Element::Values),
        }
    }

    fn group_or_union(&mut self) -> Result<Element> {
        let first = self.group()?;
        if !self.sees(Keyword::Union) {
            return Ok(Element::Group(first));
        }
        let mut branches = vec![first];
        while self.eat(Keyword::Union) {
            branches.push(self.group()?);
        }
        Ok(Element::Union(branches))
    }

    fn graph(&mut self) -> Result<Element> {
        let name = self.variable_or_iri(Context::Pattern, "an IRI or a variable")?;
        Ok(Element::Graph(name, self.group()?))
    }

    fn service(&mut self) -> Result<Element> {
        let silent = self.eat(Keyword::Silent);
        let name = self.variable_or_iri(Context::Pattern, "an IRI or a variable")?;
        Ok(Element::Service { name, silent, pattern: self.group()? })
    }

    fn bind(&mut self, in_scope: &VariableSet) -> Result<Element> {
        self.open(Kind::OpenParenthesis, "'('")?;
        let expression = self.expression()?;
        let (variable, at) = self.assigned_variable()?;
        if in_scope.contains(&variable) {
            return Err(self.already_in_scope(at, variable));
        }
        self.close(Kind::CloseParenthesis, "')'")?;
        Ok(Element::Bind(expression, variable))
    }

    fn lateral(&mut self, in_scope: &VariableSet, at: usize) -> Result<Element> {
        let pattern = self.group()?;
        match scope::assigned_in(&pattern).intersection(in_scope).min() {
            Some(&variable) => {
                let fault = "is in scope before this LATERAL, so it cannot be assigned inside";
                Err(self.variable_error(at, variable, fault))
            }
            None => Ok(Element::Lateral(pattern)),
        }
    }

    /// Reads what follows `VALUES`.
    pub(super) fn values(&mut self) -> Result<Values> {
        let has_parentheses = !self.sees(Kind::Variable);
        let mut variables = Vec::new();
        if has_parentheses {
            self.expect(Kind::OpenParenthesis, "a variable or '('")?;
            let mut seen = VariableSet::default();
            while self.sees(Kind::Variable) {
                let at = self.token.at;
                let variable = self.variable()?;
                if !seen.insert(variable) {
                    return Err(self.variable_error(at, variable, "is listed twice in VALUES"));
                }
                variables.push(variable);
            }
            self.expect(Kind::CloseParenthesis, "a variable or ')'")?;
        } else {
            variables.push(self.variable()?);
        }
        self.open(Kind::OpenBrace, "'{'")?;
        let mut rows = Vec::new();
        while !self.sees(Kind::CloseBrace) {
            rows.push(match has_parentheses {
                true => self.row(variables.len())?,
                false => vec![self.value("a value, UNDEF or '}'")?],
            });
        }
        self.close(Kind::CloseBrace, "'}'")?;
        Ok(Values { variables, rows })
    }

    fn row(&mut self, width: usize) -> Result<Vec<Option<Term>>> {
        let at = self.expect(Kind::OpenParenthesis, "'(' or '}'")?.at;
        let mut row = Vec::with_capacity(width);
        while !self.eat(Kind::CloseParenthesis) {
            row.push(self.value("a value, UNDEF or ')'")?);
        }
        if row.len() != width {
            let expected = format!("expected as many values as variables, which is {width}");
            let message = format!("{expected}, found {}: UNDEF stands for no value", row.len());
            return Err(self.error(at, message));
        }
        Ok(row)
    }

    fn value(&mut self, what: &str) -> Result<Option<Term>> {
        if self.eat(Keyword::Undef) {
            return Ok(None);
        }
        let at = self.token.at;
        match self.term(Context::Values, what)? {
            TermPattern::Term(term) => Ok(Some(term)),
            _ => Err(self.misplaced(at, "a variable or a blank node", Context::Values)),
        }
    }
}
