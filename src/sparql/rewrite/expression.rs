//! Mends the evaluator's expressions.
//!
//! It reads a literal as its value, and so forgets how it was written: `STR(01)` would be `"1"`,
//! and the `DATATYPE` of an `xsd:int` would be `xsd:integer`.

use std::mem::replace;

use spargebra::algebra::{
    AggregateExpression, AggregateFunction, Expression, Function, OrderExpression,
};
use spargebra::term::Literal;

use super::{Context, Rewriter};
use crate::Result;
use crate::sparql::functions::Private;
use crate::sparql::walk::Node;

impl Rewriter<'_> {
    pub(super) fn expression(
        &mut self,
        expression: &mut Expression,
        context: &Context,
    ) -> Result<()> {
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
        let Expression::FunctionCall(function, arguments) = expression else { return Ok(()) };
        match (function, &mut arguments[..]) {
            (Function::Str, [Expression::Literal(literal)]) => {
                *expression = Literal::new_simple_literal(literal.value()).into();
            }
            (Function::Datatype, [Expression::Literal(literal)]) => {
                *expression = literal.datatype().into_owned().into();
            }
            (Function::Str | Function::Datatype, [argument]) => verbatim(argument),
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
        _ => keep_parts(expression),
    }
}

/// Keeps the object of a triple term that is taken apart or built.
pub(super) fn keep_parts(expression: &mut Expression) {
    if let Expression::FunctionCall(Function::Object | Function::Triple, arguments) = expression {
        arguments.last_mut().into_iter().for_each(verbatim);
    }
}

pub(super) fn keep_sample(aggregate: &mut AggregateExpression) {
    if let AggregateExpression::FunctionCall { name: AggregateFunction::Sample, expr, .. } =
        aggregate
    {
        verbatim(expr);
    }
}

/// Sorts by the class of each key before the key itself, which makes the order total.
pub(super) fn rank_keys(keys: &mut Vec<OrderExpression>) {
    let rank = |key: &Expression| Private::Rank.call(vec![key.clone()]);
    let ranked = keys.drain(..).flat_map(|key| match &key {
        OrderExpression::Asc(of) => [OrderExpression::Asc(rank(of)), key],
        OrderExpression::Desc(of) => [OrderExpression::Desc(rank(of)), key],
    });
    *keys = ranked.collect();
}
