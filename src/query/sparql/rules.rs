//! What rules take from SPARQL: their syntax, and their expressions.

use std::sync::Arc;

use super::expression::{Environment, Program};
use super::syntax::tree::{Expression, Function, Variable};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::SPARQL_MEMORY;
use crate::model::term::{Term, TermRef};
use crate::query::engine::Guard;

/// An expression whose value depends on its inputs alone.
#[derive(Clone)]
pub(crate) struct RuleExpression(Arc<Program>);

impl RuleExpression {
    pub(crate) fn new(expression: &Expression) -> Result<Self> {
        let mut parts = vec![expression];
        while let Some(part) = parts.pop() {
            parts.extend(part.operands());
            let why = match part {
                Expression::Exists(..) => "EXISTS can stand only as a whole FILTER NOT EXISTS",
                Expression::Call(
                    Function::BNode
                    | Function::Now
                    | Function::Rand
                    | Function::Uuid
                    | Function::StrUuid,
                    _,
                ) => "BNODE, NOW, RAND, UUID and STRUUID would give another result at each run",
                _ => continue,
            };
            return Err(Error::new(ErrorKind::Unsupported, why));
        }
        let guard = &mut Guard::new("the rule", None, usize::MAX);
        Ok(Self(Arc::new(Program::new(expression, &mut Environment::default(), guard)?)))
    }

    pub(crate) fn inputs(&self) -> &[Variable] {
        self.0.inputs()
    }

    pub(crate) fn test(&self, inputs: &[Option<TermRef<'_>>], guard: &mut Guard) -> Result<bool> {
        apart(guard, |environment, guard| self.0.test(inputs, environment, guard))
    }

    pub(crate) fn evaluate(
        &self,
        inputs: &[Option<TermRef<'_>>],
        guard: &mut Guard,
    ) -> Result<Option<Term>> {
        apart(guard, |environment, guard| {
            let value = self.0.evaluate(inputs, environment, guard)?;
            Ok(value.map(|value| value.with_term(|term| term.into())))
        })
    }
}

/// An evaluation keeps nothing, so its memory is counted on its own.
fn apart<T>(
    guard: &mut Guard,
    work: impl FnOnce(&mut Environment, &mut Guard) -> Result<T>,
) -> Result<T> {
    let mut part = guard.for_part(SPARQL_MEMORY.try_into().unwrap_or(usize::MAX));
    let outcome = work(&mut Environment::default(), &mut part);
    guard.take_back(part);
    outcome
}
