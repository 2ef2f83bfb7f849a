//! `GROUP BY` and aggregates, and the rules for variables in a grouped query.

use foldhash::HashMap;

use super::keyword::Keyword;
use super::lexer::Kind;
use super::parser::Parser;
use super::scope::{self, VariableSet};
use super::tree::{Aggregate, Expression, Group, Select, SetFunction, Variable};
use crate::error::Result;

/// The aggregates of one query level, each with the variable that stands for it.
#[derive(Default)]
pub(super) struct Aggregates<'a> {
    pub(super) list: Vec<(Aggregate, Variable)>,
    /// Those of `*` or of a plain variable, by their text. Each is worked out once, however often it
    /// is written. Others are not shared, as they may call `RAND` or the like.
    shared: HashMap<&'a str, Variable>,
}

impl Parser<'_> {
    /// The aggregate that the next token names.
    pub(super) fn set_function(&self) -> Option<SetFunction> {
        let Kind::Keyword(keyword) = self.token.kind else { return None };
        Some(match keyword {
            Keyword::Count => SetFunction::Count,
            Keyword::Sum => SetFunction::Sum,
            Keyword::Avg => SetFunction::Avg,
            Keyword::Min => SetFunction::Min,
            Keyword::Max => SetFunction::Max,
            Keyword::Sample => SetFunction::Sample,
            Keyword::GroupConcat => SetFunction::GroupConcat { separator: " ".into() },
            _ => return None,
        })
    }

    /// Reads an aggregate, and gives the variable that stands for it.
    pub(super) fn aggregate(&mut self, mut function: SetFunction) -> Result<Expression> {
        let start = self.advance().at;
        // While they are taken, the argument can hold no aggregate.
        let Some(mut aggregates) = self.aggregates.take() else {
            let rule = "an aggregate can only stand in SELECT, HAVING or ORDER BY";
            return Err(self.error(start, format!("{rule}, and not inside another")));
        };
        self.open(Kind::OpenParenthesis, "'('")?;
        let distinct = self.eat(Keyword::Distinct);
        let counts_rows = function == SetFunction::Count && self.eat(Kind::Star);
        let argument = if counts_rows { None } else { Some(self.expression()?) };
        if let SetFunction::GroupConcat { separator } = &mut function
            && self.eat(Kind::Semicolon)
        {
            self.expect_keyword(Keyword::Separator)?;
            self.expect(Kind::Equal, "'='")?;
            *separator = self.string()?.into();
        }
        let text = &self.text[start..self.token.at];
        self.close(Kind::CloseParenthesis, "')'")?;

        let variable = aggregates.shared.get(text).copied().unwrap_or_else(|| {
            let variable = self.unnamed_variable();
            if matches!(argument, None | Some(Expression::Variable(_))) {
                aggregates.shared.insert(text, variable);
            }
            aggregates.list.push((Aggregate { function, distinct, argument }, variable));
            variable
        });
        self.aggregates = Some(aggregates);
        Ok(Expression::Variable(variable))
    }

    /// Reads `GROUP BY`, if it is next, for this pattern.
    pub(super) fn group_keys(&mut self, pattern: &Group) -> Result<Vec<(Expression, Variable)>> {
        let mut keys = Vec::new();
        if !self.eat(Keyword::Group) {
            return Ok(keys);
        }
        self.expect_keyword(Keyword::By)?;
        let in_pattern = scope::in_scope(pattern);
        let mut in_keys = VariableSet::default();
        while self.sees(Kind::Variable) || self.sees_constraint() {
            let (expression, name) = self.group_key()?;
            let variable = match (name, &expression) {
                (Some((name, at)), _) if in_pattern.contains(&name) || in_keys.contains(&name) => {
                    return Err(self.already_in_scope(at, name));
                }
                (Some((name, _)), _) | (None, &Expression::Variable(name)) => name,
                (None, _) => self.unnamed_variable(),
            };
            if in_keys.insert(variable) {
                keys.push((expression, variable));
            }
        }
        if keys.is_empty() {
            return Err(self.expected("a variable or an expression to group by"));
        }
        Ok(keys)
    }

    /// Reads a key. If it has an `AS`, also gives its variable and the place of that.
    fn group_key(&mut self) -> Result<(Expression, Option<(Variable, usize)>)> {
        if self.sees(Kind::Variable) {
            return Ok((Expression::Variable(self.variable()?), None));
        }
        if !self.sees(Kind::OpenParenthesis) {
            return Ok((self.constraint()?, None));
        }
        self.open(Kind::OpenParenthesis, "'('")?;
        let expression = self.expression()?;
        let name = if self.sees(Keyword::As) { Some(self.assigned_variable()?) } else { None };
        self.close(Kind::CloseParenthesis, "')'")?;
        Ok((expression, name))
    }

    /// Replaces each variable of the pattern that grouping hides from `HAVING` and `ORDER BY` with
    /// a `SAMPLE` of it.
    pub(super) fn sample_ungrouped_variables(&mut self, select: &mut Select) {
        let Some(grouping) = &mut select.grouping else { return };
        if select.having.is_empty() && select.order.is_empty() {
            return;
        }
        let mut hidden = scope::in_scope(&select.pattern);
        for (_, key) in &grouping.keys {
            hidden.remove(key);
        }
        // Both see what the `SELECT` clause assigns.
        for (_, assigned) in &select.assignments {
            hidden.remove(assigned);
        }
        let mut samples = HashMap::default();
        let mut sample = |expression: &mut Expression, hidden: &VariableSet| {
            for_each_variable(expression, &mut |variable| {
                if !hidden.contains(variable) {
                    return;
                }
                let argument = Some(Expression::Variable(*variable));
                *variable = *samples.entry(*variable).or_insert_with(|| {
                    let function = SetFunction::Sample;
                    let aggregate = Aggregate { function, distinct: false, argument };
                    let sampled = self.unnamed_variable();
                    grouping.aggregates.push((aggregate, sampled));
                    sampled
                });
            });
        };
        select.having.iter_mut().for_each(|condition| sample(condition, &hidden));
        select.order.iter_mut().for_each(|key| sample(&mut key.expression, &hidden));
    }
}

/// Visits the variables of an expression, but not those in the pattern of an `EXISTS`.
pub(super) fn for_each_variable(expression: &mut Expression, visit: &mut dyn FnMut(&mut Variable)) {
    let operands: &mut [Expression] = match expression {
        Expression::Variable(variable) | Expression::Bound(variable) => return visit(variable),
        Expression::Constant(_) | Expression::Exists(..) => return,
        Expression::Not(operand) => return for_each_variable(operand, visit),
        Expression::Arithmetic(first, rest) => {
            for_each_variable(first, visit);
            return rest.iter_mut().for_each(|(_, operand)| for_each_variable(operand, visit));
        }
        Expression::In(member, list) => {
            for_each_variable(member, visit);
            list
        }
        Expression::Compare(_, operands) => &mut **operands,
        Expression::If(operands) => &mut **operands,
        Expression::And(operands)
        | Expression::Or(operands)
        | Expression::Coalesce(operands)
        | Expression::Call(_, operands)
        | Expression::Extension(_, operands) => operands,
    };
    for operand in operands {
        for_each_variable(operand, visit);
    }
}
