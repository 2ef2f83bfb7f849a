//! A compiled expression.

use super::compile::Compiler;
use super::environment::Environment;
use super::evaluate::Evaluator;
use super::node::{ExpressionNode, Test};
use super::value::Value;
use super::work::caught;
use crate::error::Result;
use crate::model::term::TermRef;
use crate::query::engine::{Guard, Variable};
use crate::query::sparql::syntax::tree::{Comparison, Expression};

/// An expression that is ready to be run on many rows.
///
/// `Err` from any method stops the whole query. An error in SPARQL's sense is no `Err`.
pub(crate) struct Program {
    root: ExpressionNode,
    inputs: Vec<Variable>,
    is_repeatable: bool,
}

impl Program {
    /// The program belongs to the run of this environment, whose `NOW` it may have taken in.
    ///
    /// An `EXISTS` is read as its variable, whose value the caller supplies.
    pub(crate) fn new(
        expression: &Expression,
        environment: &mut Environment,
        guard: &mut Guard,
    ) -> Result<Self> {
        let mut compiler = Compiler::new(environment, guard);
        let root = compiler.compile(expression)?;
        Ok(Self { root, inputs: compiler.inputs, is_repeatable: compiler.is_repeatable })
    }

    /// The variables whose values a row supplies, in this order. Each comes once.
    pub(crate) fn inputs(&self) -> &[Variable] {
        &self.inputs
    }

    /// Whether the same inputs always give the same result.
    pub(crate) fn is_repeatable(&self) -> bool {
        self.is_repeatable
    }

    /// If it is `?a = ?b` or `?a != ?b`, whether that holds when the two are the same IRI.
    pub(crate) fn as_equality(&self) -> Option<bool> {
        let ExpressionNode::Test(test) = &self.root else { return None };
        match **test {
            Test::Compare(
                ExpressionNode::Input(_),
                Comparison::Equal,
                ExpressionNode::Input(_),
            ) => Some(true),
            Test::Compare(
                ExpressionNode::Input(_),
                Comparison::NotEqual,
                ExpressionNode::Input(_),
            ) => Some(false),
            _ => None,
        }
    }

    /// Whether it is made of nothing but `isIRI`, `isBlank`, `isLiteral` and `isTRIPLE` of its inputs.
    pub(crate) fn asks_only_kinds(&self) -> bool {
        self.root.asks_only_kinds()
    }

    /// Whether the effective boolean value is true.
    #[inline]
    pub(crate) fn test(
        &self,
        inputs: &[Option<TermRef<'_>>],
        environment: &mut Environment,
        guard: &mut Guard,
    ) -> Result<bool> {
        Ok(caught(Evaluator::new(inputs, environment, guard).truth(&self.root))? == Some(true))
    }

    #[inline]
    pub(crate) fn evaluate<'a>(
        &'a self,
        inputs: &[Option<TermRef<'a>>],
        environment: &mut Environment,
        guard: &mut Guard,
    ) -> Result<Option<Value<'a>>> {
        caught(Evaluator::new(inputs, environment, guard).value(&self.root))
    }
}
