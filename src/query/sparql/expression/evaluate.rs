//! Works out a [`ExpressionNode`] for one row.
//!
//! An expression may be a thousand nodes deep. So the functions that recurse do little else, and
//! leave the work on values to others whose frames are not on the stack meanwhile.

use smallvec::SmallVec;

use super::compare::{compare, holds};
use super::environment::Environment;
use super::functions::{self, TextTest};
use super::members::Members;
use super::node::{Callee, ExpressionNode, Input, Test, Unary};
use super::operand::Operand;
use super::regex::Regex;
use super::value::{Constant, Value, concat_text, is_string, term_bytes};
use super::work::{Failure, OrNoValue, Outcome, Work};
use crate::model::term::{TermRef, Variant};
use crate::query::engine::Guard;
use crate::query::sparql::syntax::tree::{Comparison, Operation};

/// Few calls have more arguments, and only those allocate for them.
const USUAL_ARGUMENTS: usize = 3;

pub(super) struct Evaluator<'a, 'run> {
    inputs: &'run [Option<TermRef<'a>>],
    environment: &'run mut Environment,
    pub(super) work: Work<'run>,
}

impl<'a, 'run> Evaluator<'a, 'run> {
    #[inline]
    pub(super) fn new(
        inputs: &'run [Option<TermRef<'a>>],
        environment: &'run mut Environment,
        guard: &'run mut Guard,
    ) -> Self {
        Self { inputs, environment, work: Work::new(guard) }
    }

    pub(super) fn value(&mut self, node: &'a ExpressionNode) -> Outcome<Value<'a>> {
        match node {
            ExpressionNode::Constant(constant) => self.constant(constant),
            ExpressionNode::Test(test) => self.test(test).map(Value::Boolean),
            ExpressionNode::Arithmetic(first, rest) => self.arithmetic(first, rest),
            ExpressionNode::If(nodes) => self.choose(nodes),
            ExpressionNode::Coalesce(nodes) => self.coalesce(nodes),
            ExpressionNode::Unary(function, argument) => self.unary(function, argument),
            ExpressionNode::Call(callee, arguments) => self.call(callee, arguments),
            ExpressionNode::NoValue
            | ExpressionNode::Input(_)
            | ExpressionNode::Str(_)
            | ExpressionNode::Lang(_) => self.leaf_value(node),
        }
    }

    /// The effective boolean value.
    #[inline]
    pub(super) fn truth(&mut self, node: &'a ExpressionNode) -> Outcome<bool> {
        match node {
            ExpressionNode::Test(test) => self.test(test),
            _ => self.value(node).and_then(|value| value.truth()),
        }
    }

    #[inline]
    fn input(&self, input: Input) -> Option<TermRef<'a>> {
        *self.inputs.get(input.0)?
    }

    /// The term of a node that has no operands. It is `None` for an error, and for other nodes.
    #[inline]
    fn leaf(&self, node: &'a ExpressionNode) -> Option<TermRef<'a>> {
        match node {
            ExpressionNode::Constant(constant) => Some(constant.term.as_ref()),
            ExpressionNode::Input(input) => self.input(*input),
            ExpressionNode::Str(input) => concat_text(self.input(*input)?).map(TermRef::literal),
            ExpressionNode::Lang(input) => {
                functions::language(self.input(*input)?).map(TermRef::literal)
            }
            _ => None,
        }
    }

    /// Pays for one pass over the term, which covers most of what is then done with it.
    #[inline]
    fn leaf_value(&mut self, node: &'a ExpressionNode) -> Outcome<Value<'a>> {
        self.work.pass_over(self.leaf(node).map_or(0, term_bytes))?;
        self.leaf(node).map(Value::Term).or_no_value()
    }

    #[inline]
    fn constant(&mut self, constant: &'a Constant) -> Outcome<Value<'a>> {
        self.work.pass_over(term_bytes(constant.term.as_ref()))?;
        Ok(Value::Constant(constant))
    }

    fn test(&mut self, test: &'a Test) -> Outcome<bool> {
        let held = self.work.held;
        let truth = match test {
            Test::Bound(input) => self.work.spend(1).map(|()| self.input(*input).is_some()),
            Test::Not(node) => self.truth(node).map(|truth| !truth),
            Test::And(nodes) => self.connect(nodes, false),
            Test::Or(nodes) => self.connect(nodes, true),
            Test::Compare(a, comparison, b) => match self.compare_leaves(a, *comparison, b) {
                Some(truth) => truth,
                None => self.compare(a, *comparison, b),
            },
            Test::In(sought, members, others) => self.is_in(sought, members, others),
            Test::Text(test, a, b) => self.test_text(*test, a, b),
            Test::Matches(text, regex) => self.matches(text, regex),
        };
        self.work.held = held;
        truth
    }

    /// `&&` and `||`: an operand with the decisive value settles it, even if another is an error.
    fn connect(&mut self, nodes: &'a [ExpressionNode], decisive: bool) -> Outcome<bool> {
        let mut has_error = false;
        for node in nodes {
            match self.truth(node) {
                Ok(truth) if truth == decisive => return Ok(decisive),
                Ok(_) => {}
                Err(Failure::NoValue) => has_error = true,
                Err(stop) => return Err(stop),
            }
        }
        if has_error { Err(Failure::NoValue) } else { Ok(!decisive) }
    }

    /// The commonest filter of all, which needs no [`Value`]s.
    #[inline]
    fn compare_leaves(
        &mut self,
        a: &'a ExpressionNode,
        comparison: Comparison,
        b: &'a ExpressionNode,
    ) -> Option<Outcome<bool>> {
        let term = self.leaf(a)?;
        let constant = b.as_constant()?;
        let bytes = term_bytes(term) + term_bytes(constant.term.as_ref());
        Some(self.work.pass_over(bytes).and_then(|()| {
            match (term.variant, constant.term.as_ref()) {
                (Variant::String, TermRef { text, variant: Variant::String }) => {
                    Ok(holds(comparison, term.text.cmp(text)))
                }
                _ => self.compare_with_constant(&Operand::of(term), comparison, constant),
            }
        }))
    }

    fn compare(
        &mut self,
        a: &'a ExpressionNode,
        comparison: Comparison,
        b: &'a ExpressionNode,
    ) -> Outcome<bool> {
        let a = self.value(a)?;
        self.value(b).and_then(|b| self.compare_values(&a, comparison, &b))
    }

    fn compare_values(
        &mut self,
        a: &Value<'_>,
        comparison: Comparison,
        b: &Value<'_>,
    ) -> Outcome<bool> {
        match b {
            Value::Constant(constant) => {
                self.compare_with_constant(&a.operand(), comparison, constant)
            }
            _ => self.compare_operands(&a.operand(), comparison, &b.operand()),
        }
    }

    #[inline]
    fn compare_with_constant(
        &mut self,
        a: &Operand<'_>,
        comparison: Comparison,
        b: &Constant,
    ) -> Outcome<bool> {
        match &b.operand {
            Some(b) => self.compare_operands(a, comparison, b),
            None => self.compare_operands(a, comparison, &Operand::of(b.term.as_ref())),
        }
    }

    #[inline]
    fn compare_operands(
        &mut self,
        a: &Operand<'_>,
        comparison: Comparison,
        b: &Operand<'_>,
    ) -> Outcome<bool> {
        if matches!((a, b), (Operand::Moment(a), Operand::Moment(b)) if a.parts != b.parts) {
            self.environment.note_mixed_dates();
        }
        compare(a, comparison, b).or_no_value()
    }

    fn is_in(
        &mut self,
        sought: &'a ExpressionNode,
        members: &Members,
        others: &'a [ExpressionNode],
    ) -> Outcome<bool> {
        let value = self.value(sought)?;
        let sought = value.operand();
        let held = self.work.held;
        let mut found = members.contains(&sought);
        for node in others {
            if found == Some(true) {
                break;
            }
            let other = self.value(node);
            match other
                .and_then(|it| self.compare_operands(&sought, Comparison::Equal, &it.operand()))
            {
                Ok(true) => found = Some(true),
                Ok(false) => {}
                Err(Failure::NoValue) => found = None,
                Err(stop) => return Err(stop),
            }
            self.work.held = held;
        }
        found.or_no_value()
    }

    fn test_text(
        &mut self,
        test: TextTest,
        a: &'a ExpressionNode,
        b: &'a ExpressionNode,
    ) -> Outcome<bool> {
        if let (Some(a), Some(b)) = (self.leaf(a), self.leaf(b)) {
            return test.apply(a, b, &mut self.work);
        }
        let a = self.value(a)?;
        self.value(b).and_then(|b| test.apply(a.string()?, b.string()?, &mut self.work))
    }

    fn matches(&mut self, text: &'a ExpressionNode, regex: &Regex) -> Outcome<bool> {
        match self.leaf(text) {
            Some(term) if is_string(term) => regex.is_match(term.text, &mut self.work),
            _ => self.value(text).and_then(|it| regex.is_match(it.string()?.text, &mut self.work)),
        }
    }

    fn arithmetic(
        &mut self,
        first: &'a ExpressionNode,
        rest: &'a [(Operation, ExpressionNode)],
    ) -> Outcome<Value<'a>> {
        let mut result = self.value(first)?;
        for (operation, node) in rest {
            self.value(node).and_then(|operand| {
                result = functions::calculate(&result, *operation, &operand, &mut self.work)?;
                Ok(())
            })?;
        }
        Ok(result)
    }

    fn choose(
        &mut self,
        [condition, then, otherwise]: &'a [ExpressionNode; 3],
    ) -> Outcome<Value<'a>> {
        let chosen = if self.truth(condition)? { then } else { otherwise };
        self.value(chosen)
    }

    fn coalesce(&mut self, nodes: &'a [ExpressionNode]) -> Outcome<Value<'a>> {
        for node in nodes {
            match self.value(node) {
                Err(Failure::NoValue) => {}
                outcome => return outcome,
            }
        }
        Err(Failure::NoValue)
    }

    fn unary(&mut self, function: &'a Unary, argument: &'a ExpressionNode) -> Outcome<Value<'a>> {
        let held = self.work.held;
        let result = self.value(argument).and_then(|argument| match function {
            Unary::Builtin(function) => functions::apply_unary(function, argument, &mut self.work),
            Unary::Cast(cast) => cast.apply(argument, &mut self.work),
            Unary::Replace(parts) => {
                functions::replace(argument, &parts.0, &parts.1, &mut self.work)
            }
        });
        self.hold_only(held, &result)?;
        result
    }

    fn call(&mut self, callee: &'a Callee, arguments: &'a [ExpressionNode]) -> Outcome<Value<'a>> {
        let held = self.work.held;
        let mut values = SmallVec::<[Value<'a>; USUAL_ARGUMENTS]>::new();
        let gathered =
            arguments.iter().try_for_each(|node| self.value(node).map(|value| values.push(value)));
        let result = gathered
            .and_then(|()| functions::apply(callee, &mut values, self.environment, &mut self.work));
        self.hold_only(held, &result)?;
        result
    }

    /// Notes that the arguments of a call are gone, and that its result has come.
    #[inline]
    fn hold_only(&mut self, held_before: usize, result: &Outcome<Value<'_>>) -> Outcome<()> {
        let bytes = result.as_ref().map_or(0, Value::heap_bytes);
        self.work.held = held_before + bytes;
        self.work.pass_over(bytes)?;
        self.work.check_room(0)
    }
}
