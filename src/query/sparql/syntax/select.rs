//! One level of a query: its `SELECT` clause, its pattern and its modifiers.

use super::grouping::{Aggregates, for_each_variable};
use super::keyword::Keyword;
use super::lexer::Kind;
use super::parser::Parser;
use super::scope::{self, VariableSet};
use super::tree::{Expression, Group, Grouping, OrderKey, Select, Variable};
use crate::error::Result;
use crate::model::term::bare::NumberForm;

/// A `SELECT` clause. It can only be checked once the rest of its level has been read.
pub(super) struct SelectClause<'a> {
    distinct: bool,
    /// The place of its `*`, if it has that in place of columns.
    star: Option<usize>,
    columns: Vec<Column>,
    aggregates: Box<Aggregates<'a>>,
}

struct Column {
    variable: Variable,
    /// The place of the variable.
    at: usize,
    /// What stands before `AS`, and its place.
    expression: Option<(Expression, usize)>,
}

impl<'a> Parser<'a> {
    pub(super) fn select_clause(&mut self) -> Result<SelectClause<'a>> {
        self.expect_keyword(Keyword::Select)?;
        let distinct = !self.eat(Keyword::Reduced) && self.eat(Keyword::Distinct);
        let star = self.sees(Kind::Star).then(|| self.advance().at);
        let mut columns = Vec::new();
        self.aggregates = Some(Box::default());
        if star.is_none() {
            while self.sees(Kind::Variable) || self.sees(Kind::OpenParenthesis) {
                columns.push(self.column()?);
            }
            if columns.is_empty() {
                return Err(self.expected("'*', a variable or '(expression AS ?variable)'"));
            }
        }
        let aggregates = self.aggregates.take().unwrap_or_default();
        Ok(SelectClause { distinct, star, columns, aggregates })
    }

    fn column(&mut self) -> Result<Column> {
        if self.sees(Kind::Variable) {
            let at = self.token.at;
            return Ok(Column { variable: self.variable()?, at, expression: None });
        }
        self.open(Kind::OpenParenthesis, "'('")?;
        let start = self.token.at;
        let expression = self.expression()?;
        let (variable, at) = self.assigned_variable()?;
        self.close(Kind::CloseParenthesis, "')'")?;
        Ok(Column { variable, at, expression: Some((expression, start)) })
    }

    /// Reads the pattern and the modifiers that follow a `SELECT` clause.
    pub(super) fn rest_of_select(&mut self, clause: SelectClause<'a>) -> Result<Box<Select>> {
        let pattern = self.where_clause()?;
        let mut select = self.modifiers(pattern, clause.aggregates)?;
        select.distinct = clause.distinct;
        match clause.star {
            Some(at) if select.grouping.is_some() => {
                return Err(self.error(at, "SELECT * cannot be used with GROUP BY or aggregates"));
            }
            Some(_) => select.projection = self.all_columns(&select),
            None => self.project(&mut select, clause.columns)?,
        }
        self.sample_ungrouped_variables(&mut select);
        Ok(select)
    }

    pub(super) fn where_clause(&mut self) -> Result<Group> {
        if !self.eat(Keyword::Where) && !self.sees(Kind::OpenBrace) {
            return Err(self.expected("WHERE or '{'"));
        }
        self.group()
    }

    /// The variables that `*` stands for, as they first come in the text.
    pub(super) fn all_columns(&self, select: &Select) -> Vec<Variable> {
        let mut columns = Vec::from_iter(scope::seen_by_select_clause(select));
        columns.retain(|&variable| self.name_of(variable).is_some());
        columns.sort_unstable();
        columns
    }

    fn project(&self, select: &mut Select, columns: Vec<Column>) -> Result<()> {
        let is_grouped = select.grouping.is_some();
        let has_rules = is_grouped || columns.iter().any(|column| column.expression.is_some());
        let mut in_scope =
            if has_rules { scope::seen_by_select_clause(select) } else { VariableSet::default() };
        let mut projected = VariableSet::default();
        let ungrouped = |at, variable| {
            let fault = "is not a key of GROUP BY, so it can only be selected in an aggregate";
            Err(self.variable_error(at, variable, fault))
        };
        for Column { variable, at, expression } in columns {
            if let Some((mut expression, start)) = expression {
                if is_grouped && let Some(used) = first_outside(&mut expression, &in_scope) {
                    return ungrouped(start, used);
                }
                if !in_scope.insert(variable) || projected.contains(&variable) {
                    return Err(self.already_in_scope(at, variable));
                }
                select.assignments.push((expression, variable));
            } else if is_grouped && !in_scope.contains(&variable) {
                return ungrouped(at, variable);
            }
            if projected.insert(variable) {
                select.projection.push(variable);
            }
        }
        Ok(())
    }

    /// Reads all that may follow a pattern. `aggregates` are those of the `SELECT` clause.
    pub(super) fn modifiers(
        &mut self,
        pattern: Group,
        aggregates: Box<Aggregates<'a>>,
    ) -> Result<Box<Select>> {
        let keys = self.group_keys(&pattern)?;
        let mut select = Box::new(Select { pattern, ..Select::default() });
        self.aggregates = Some(aggregates);
        select.having = self.having()?;
        select.order = self.order_keys()?;
        let aggregates = self.aggregates.take().unwrap_or_default().list;
        if !keys.is_empty() || !aggregates.is_empty() {
            select.grouping = Some(Grouping { keys, aggregates });
        }
        select.limit = self.count_after(Keyword::Limit)?;
        select.offset = self.count_after(Keyword::Offset)?.unwrap_or(0);
        if select.limit.is_none() {
            select.limit = self.count_after(Keyword::Limit)?;
        }
        if self.eat(Keyword::Values) {
            select.values = Some(self.values()?);
        }
        Ok(select)
    }

    fn having(&mut self) -> Result<Vec<Expression>> {
        let mut conditions = Vec::new();
        let mut has_more = self.eat(Keyword::Having);
        while has_more {
            conditions.push(self.constraint()?);
            has_more = self.sees_constraint();
        }
        Ok(conditions)
    }

    fn order_keys(&mut self) -> Result<Vec<OrderKey>> {
        let mut keys = Vec::new();
        if !self.eat(Keyword::Order) {
            return Ok(keys);
        }
        self.expect_keyword(Keyword::By)?;
        loop {
            let descending = self.eat(Keyword::Desc);
            let expression = if descending || self.eat(Keyword::Asc) {
                self.bracketed_expression()?
            } else if self.sees(Kind::Variable) {
                Expression::Variable(self.variable()?)
            } else if self.sees_constraint() {
                self.constraint()?
            } else if keys.is_empty() {
                return Err(self.expected("a variable or an expression to order by"));
            } else {
                return Ok(keys);
            };
            keys.push(OrderKey { expression, descending });
        }
    }

    /// Reads `LIMIT` or `OFFSET` and its number, if that keyword is next.
    fn count_after(&mut self, keyword: Keyword) -> Result<Option<u64>> {
        if !self.eat(keyword) {
            return Ok(None);
        }
        if !self.sees(Kind::Number(NumberForm::Integer)) || self.token.text.starts_with(['+', '-'])
        {
            return Err(self.expected("a whole number without a sign"));
        }
        // No answer has as many rows as a number that does not fit.
        Ok(Some(self.advance().text.parse().unwrap_or(u64::MAX)))
    }
}

/// The first variable of an expression that is not among these.
fn first_outside(expression: &mut Expression, variables: &VariableSet) -> Option<Variable> {
    let mut first = None;
    for_each_variable(expression, &mut |variable| {
        if !variables.contains(variable) {
            first.get_or_insert(*variable);
        }
    });
    first
}
