//! Mends the evaluator's expressions.
//!
//! It reads a literal as its value, and so forgets how it was written: `STR(01)` would be `"1"`,
//! and the `DATATYPE` of an `xsd:int` would be `xsd:integer`.

use std::mem::{replace, take};

use oxrdf::vocab::xsd;
use spareval::ExpressionTerm;
use spargebra::algebra::{
    AggregateExpression, AggregateFunction, Expression, Function, GraphPattern, OrderExpression,
};
use spargebra::term::{GroundTerm, Literal, Variable};

use super::{Context, Rewriter};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::query::sparql::functions::{Private, masked};
use crate::query::sparql::walk::Node;

/// The most nodes in an operation that is spelled twice. Nested ones would double at each level.
const COPIED_NODES: usize = 32;

impl Rewriter<'_> {
    pub(super) fn expression(
        &mut self,
        expression: &mut Expression,
        context: &Context,
    ) -> Result<()> {
        if let Expression::In(operand, _) = expression {
            check_copies(operand)?;
        }
        for part in Node::Expression(expression).children() {
            match part {
                Node::Expression(part) => self.expression(part, context)?,
                Node::Pattern(exists) => {
                    let seed = self.seed.take();
                    self.pattern(exists, context)?;
                    self.seed = seed;
                }
                Node::Path(_) => {}
            }
        }
        mend_operator(expression);
        let Expression::FunctionCall(function, arguments) = expression else { return Ok(()) };
        match (function, &mut arguments[..]) {
            (Function::Str, [Expression::Literal(literal)]) => {
                *expression = Literal::new_simple_literal(literal.value()).into();
            }
            (Function::Datatype, [Expression::Literal(literal)]) => {
                *expression = literal.datatype().into_owned().into();
            }
            (Function::Str, [argument]) => keep_term(argument),
            (Function::Datatype, [argument]) => verbatim(argument),
            // The evaluator takes the text for the label, which would be the same in every solution.
            (Function::BNode, [text]) => {
                let seed = self.seed.as_mut().map_or_else(unique_text, |(seed, is_used)| {
                    *is_used = true;
                    seed.clone().into()
                });
                let digest =
                    Expression::FunctionCall(Function::Md5, vec![replace(text, unique_text())]);
                *text = Expression::FunctionCall(Function::Concat, vec![seed, digest]);
            }
            _ => {}
        }
        Ok(())
    }

    /// Sorts by the class of each key before the key itself, which makes the order total.
    pub(super) fn rank_keys(&mut self, rows: &mut GraphPattern, keys: &mut Vec<OrderExpression>) {
        for mut key in take(keys) {
            let (OrderExpression::Asc(of) | OrderExpression::Desc(of)) = &mut key;
            // The evaluator would work out a key anew for each comparison.
            let mut stored = |expression| {
                let variable = self.hidden();
                let name = Expression::from(variable.clone());
                *rows = GraphPattern::Extend { inner: take(rows).into(), variable, expression };
                name
            };
            if !matches!(of, Expression::Variable(_)) {
                *of = stored(replace(of, Literal::from(false).into()));
            }
            let rank = stored(Private::Rank.call(vec![of.clone()]));
            keys.push(match key {
                OrderExpression::Asc(_) => OrderExpression::Asc(rank),
                OrderExpression::Desc(_) => OrderExpression::Desc(rank),
            });
            keys.push(key);
        }
    }
}

fn mend_operator(expression: &mut Expression) {
    use Expression::*;
    let may_be_boolean = |operand: &Expression| match operand {
        Literal(literal) => literal.datatype() == xsd::BOOLEAN,
        _ => !matches!(operand, Add(..) | Subtract(..) | Multiply(..) | UnaryMinus(_)),
    };
    match expression {
        UnaryPlus(operand) => {
            *expression = signed('+', operand).unwrap_or_else(|| taken(expression))
        }
        UnaryMinus(operand) => {
            *expression = signed('-', operand).unwrap_or_else(|| taken(expression))
        }
        Divide(_, by) if matches!(&**by, Literal(by) if by.datatype() != xsd::DECIMAL) => {}
        Divide(..) => fall_back(expression, |slow| {
            if let Divide(a, b) = slow {
                *slow = Private::Quotient.call(vec![taken(a), taken(b)]);
            }
        }),
        Less(a, b) | LessOrEqual(a, b) | Greater(a, b) | GreaterOrEqual(a, b)
            if may_be_boolean(a) && may_be_boolean(b) =>
        {
            fall_back(expression, |slow| {
                for operand in Node::Expression(slow).children() {
                    if let Node::Expression(operand) = operand {
                        *operand = Private::Comparable.call(vec![taken(operand)]);
                    }
                }
            });
        }
        _ => {}
    }
}

fn taken(expression: &mut Expression) -> Expression {
    replace(expression, Expression::Coalesce(Vec::new()))
}

/// Gives an operation a slower form that has every value. A small one is first tried as it is.
fn fall_back(operation: &mut Expression, mend: impl FnOnce(&mut Expression)) {
    let mut nodes = 0;
    Node::Expression(operation).each(|_, _| nodes += 1);
    let fast = (nodes <= COPIED_NODES).then(|| operation.clone());
    mend(operation);
    if let Some(fast) = fast {
        *operation = Expression::Coalesce(vec![fast, taken(operation)]);
    }
}

/// The parser takes the sign of `-1.50` for an operator, whose result would be `-1.5`.
fn signed(sign: char, operand: &Expression) -> Option<Expression> {
    let Expression::Literal(number) = operand else { return None };
    let signed = Literal::new_typed_literal(format!("{sign}{}", number.value()), number.datatype());
    let is_bare = [xsd::INTEGER, xsd::DECIMAL, xsd::DOUBLE].contains(&number.datatype())
        && number.value().starts_with(|c: char| c.is_ascii_digit() || c == '.');
    let value = ExpressionTerm::from(oxrdf::Term::from(signed.clone()));
    (is_bare && !matches!(value, ExpressionTerm::OtherTypedLiteral { .. })).then(|| signed.into())
}

/// The evaluator copies the operand of `IN` for each item, so lists inside an operand multiply.
fn check_copies(operand: &mut Expression) -> Result<()> {
    let mut copies = 1_usize;
    Node::Expression(operand).each(|node, _| {
        if let Node::Expression(Expression::In(_, items)) = node {
            copies = copies.saturating_mul(items.len().max(1));
        }
    });
    if copies > limits::SPARQL_DEPTH {
        let message = "the operand of IN holds too many lists of IN: split it with BIND";
        return Err(Error::new(ErrorKind::Limit, message));
    }
    Ok(())
}

pub(super) fn unique_text() -> Expression {
    Expression::FunctionCall(Function::StrUuid, Vec::new())
}

/// Makes an expression that only passes a variable's term on keep it as it is written.
fn verbatim(expression: &mut Expression) {
    match expression {
        Expression::Variable(_) => {
            let [start, end] =
                [Private::Verbatim, Private::Parsed].map(|mark| mark.call(Vec::new()));
            *expression = Expression::Coalesce(vec![start, expression.clone(), end]);
        }
        Expression::If(_, then, otherwise) => {
            [then, otherwise].into_iter().for_each(|e| verbatim(e))
        }
        Expression::Coalesce(choices) => choices.iter_mut().for_each(verbatim),
        Expression::FunctionCall(Function::Object | Function::Triple, arguments) => {
            arguments.last_mut().into_iter().for_each(verbatim);
        }
        _ => {}
    }
}

/// Keeps the literal in a triple term of `VALUES` as it is written.
pub(super) fn keep_object(term: &mut GroundTerm) {
    let GroundTerm::Triple(triple) = term else { return };
    match &mut triple.object {
        GroundTerm::Literal(literal) => *literal = masked(literal.as_ref()),
        object => keep_object(object),
    }
}

/// As [`verbatim`], and for constants too. Their datatype is masked, so nothing may read it.
fn keep_term(expression: &mut Expression) {
    match expression {
        Expression::Variable(_) => verbatim(expression),
        Expression::Literal(literal) => *literal = masked(literal.as_ref()),
        _ => keep_result(expression),
    }
}

/// Makes an expression whose result is bound to a variable give a literal as it is written.
pub(super) fn keep_result(expression: &mut Expression) {
    match expression {
        Expression::If(_, then, otherwise) => {
            [&mut **then, otherwise].into_iter().for_each(keep_term)
        }
        Expression::Coalesce(choices) => choices.iter_mut().for_each(keep_term),
        Expression::FunctionCall(Function::StrDt, arguments) => {
            *expression = Private::MaskedLiteral.call(take(arguments));
        }
        Expression::FunctionCall(Function::Object | Function::Triple, arguments) => {
            arguments.last_mut().into_iter().for_each(keep_term);
        }
        _ => {}
    }
}

impl Rewriter<'_> {
    /// Gives the variables that are now to be bound after the grouping.
    pub(super) fn mend_aggregates(
        &mut self,
        aggregates: &mut Vec<(Variable, AggregateExpression)>,
    ) -> Vec<(Variable, Expression)> {
        let (mut after, mut added) = (Vec::new(), Vec::new());
        for (variable, aggregate) in aggregates.iter_mut() {
            let AggregateExpression::FunctionCall { name, expr, .. } = aggregate else { continue };
            let result = self.hidden();
            let mended = match (name, &*expr) {
                // The evaluator keeps a language tag that all the values share.
                (AggregateFunction::GroupConcat { .. }, _) => {
                    Expression::FunctionCall(Function::Str, vec![result.clone().into()])
                }
                (AggregateFunction::Min | AggregateFunction::Max, Expression::Variable(_)) => {
                    let (spellings, mut expr) = (self.hidden(), expr.clone());
                    verbatim(&mut expr);
                    let name = AggregateFunction::Custom(Private::Spellings.name());
                    added.push((
                        spellings.clone(),
                        AggregateExpression::FunctionCall { name, expr, distinct: false },
                    ));
                    let respelled =
                        Private::Respell.call(vec![result.clone().into(), spellings.into()]);
                    Expression::Coalesce(vec![respelled, result.clone().into()])
                }
                (AggregateFunction::Sample, _) => {
                    keep_term(expr);
                    continue;
                }
                _ => continue,
            };
            after.push((replace(variable, result), mended));
        }
        aggregates.append(&mut added);
        after
    }
}
