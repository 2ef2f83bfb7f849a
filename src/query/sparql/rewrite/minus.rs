//! Mends the evaluator's `MINUS`.
//!
//! A solution is only removed by one with which it shares a variable. The evaluator counts the
//! graph's variable and the caller's values as shared, since both sides carry them.

use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::{Literal, NamedNodePattern};

use super::{Context, Rewriter, in_scope, lateral};
use crate::error::Result;

impl Rewriter<'_> {
    pub(super) fn minus(
        &mut self,
        mut left: GraphPattern,
        mut right: GraphPattern,
        context: &Context,
    ) -> Result<GraphPattern> {
        let shared = &in_scope(&left) & &in_scope(&right);
        let always_share =
            [&left, &right].iter().all(|side| matches!(side, GraphPattern::Bgp { .. }));
        self.pattern(&mut left, context)?;
        if shared.is_empty() {
            return Ok(left);
        }
        self.pattern(&mut right, context)?;
        let in_any_graph = matches!(context.graph, Some(NamedNodePattern::Variable(_)));
        if !always_share && (in_any_graph || !self.bindings.is_empty()) {
            // On the left, a flag tells whether each variable has a value. On the right, a solution
            // stands once for each variable that has one, and asks for that flag.
            let flags = Vec::from_iter(shared.iter().map(|_| self.hidden()));
            let row =
                |at| (0..flags.len()).map(move |n| (n == at).then(|| Literal::from(true).into()));
            let bindings = (0..flags.len()).map(|at| row(at).collect()).collect();
            right = lateral(right, GraphPattern::Values { variables: flags.clone(), bindings });
            for (name, flag) in shared.into_iter().zip(flags) {
                let expression = Expression::Bound(name);
                let not_asked = Expression::Not(Expression::Bound(flag.clone()).into());
                let expr = Expression::Or(not_asked.into(), expression.clone().into());
                right = GraphPattern::Filter { expr, inner: right.into() };
                left = GraphPattern::Extend { inner: left.into(), variable: flag, expression };
            }
        }
        Ok(GraphPattern::Minus { left: left.into(), right: right.into() })
    }
}
