//! From the syntax of an expression to its [`ExpressionNode`]s, with the constant parts worked out.

use foldhash::HashMap;

use super::compare::mirrored;
use super::environment::Environment;
use super::evaluate::Evaluator;
use super::functions::{Cast, TextTest};
use super::members::Members;
use super::node::{Callee, ExpressionNode, Input, Test, Unary};
use super::regex::{Flags, Regex, Replacement};
use super::value::{Constant, term_bytes};
use super::work::{Failure, Outcome, Work};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::model::term::{Term, TermRef, Variant};
use crate::query::engine::{Guard, Variable};
use crate::query::sparql::syntax::tree::{Expression, Function};

/// A constant part that needs more memory is not worked out in advance, as no row may reach it.
const FOLDING_BYTES: usize = 64 << 10;

pub(super) struct Compiler<'a> {
    environment: &'a mut Environment,
    guard: &'a mut Guard,
    pub(super) inputs: Vec<Variable>,
    places: HashMap<Variable, Input>,
    pub(super) is_repeatable: bool,
}

impl<'a> Compiler<'a> {
    pub(super) fn new(environment: &'a mut Environment, guard: &'a mut Guard) -> Self {
        let places = HashMap::default();
        Self { environment, guard, inputs: Vec::new(), places, is_repeatable: true }
    }

    /// Only this function recurses, and it does little else, so that its frame stays small.
    pub(super) fn compile(&mut self, expression: &Expression) -> Result<ExpressionNode> {
        let mut nodes = Vec::new();
        for operand in expression.operands() {
            nodes.push(self.compile(operand)?);
        }
        self.assemble(expression, nodes)
    }

    /// Makes the node of an expression from those of its operands.
    // Out of line, so that its locals stay out of the stack frame of the recursive `compile`.
    #[inline(never)]
    fn assemble(
        &mut self,
        expression: &Expression,
        mut nodes: Vec<ExpressionNode>,
    ) -> Result<ExpressionNode> {
        self.guard.spend(1 + nodes.len())?;
        let node = match expression {
            Expression::Constant(term) => self.constant(term.clone())?,
            Expression::Variable(variable) | Expression::Exists(variable, _) => {
                ExpressionNode::Input(self.input(*variable))
            }
            Expression::Bound(variable) => Test::Bound(self.input(*variable)).into(),
            Expression::Not(_) => Test::Not(take_first(&mut nodes)).into(),
            Expression::And(_) => Test::And(nodes).into(),
            Expression::Or(_) => Test::Or(nodes).into(),
            Expression::Compare(comparison, _) => match take_all(nodes) {
                [a @ ExpressionNode::Constant(_), b] => {
                    Test::Compare(b, mirrored(*comparison), a).into()
                }
                [a, b] => Test::Compare(a, *comparison, b).into(),
            },
            // With nothing to compare it to, even an error on the left is not seen.
            Expression::In(_, list) if list.is_empty() => self.constant(false.into())?,
            Expression::In(..) => self.membership(nodes)?,
            Expression::Arithmetic(_, rest) => {
                let first = Box::new(take_first(&mut nodes));
                let operations = rest.iter().map(|(operation, _)| *operation);
                ExpressionNode::Arithmetic(first, operations.zip(nodes).collect())
            }
            Expression::If(_) => ExpressionNode::If(Box::new(take_all(nodes))),
            Expression::Coalesce(_) => ExpressionNode::Coalesce(nodes),
            Expression::Call(
                function @ (Function::Rand | Function::Uuid | Function::StrUuid | Function::BNode),
                _,
            ) => return Ok(self.unrepeatable(Callee::Builtin(function.clone()), nodes)),
            Expression::Call(function, _) => self.call(function, nodes)?,
            #[cfg(feature = "search")]
            Expression::Extension(iri, _) if **iri == *crate::query::sparql::HAS_WORDS => {
                super::functions::words::call(nodes)?
            }
            Expression::Extension(iri, _) => match self.environment.functions.get(iri).cloned() {
                Some(function) => ExpressionNode::Call(Callee::Custom(function), nodes),
                None => cast(iri, nodes)?,
            },
        };
        if node.has_constant_operands() { self.fold(node) } else { Ok(node) }
    }

    fn input(&mut self, variable: Variable) -> Input {
        *self.places.entry(variable).or_insert_with(|| {
            self.inputs.push(variable);
            Input(self.inputs.len() - 1)
        })
    }

    fn constant(&mut self, term: Term) -> Result<ExpressionNode> {
        self.guard.spend(term_bytes(term.as_ref()))?;
        Ok(ExpressionNode::Constant(Box::new(Constant::new(term))))
    }

    fn unrepeatable(&mut self, callee: Callee, arguments: Vec<ExpressionNode>) -> ExpressionNode {
        self.is_repeatable = false;
        ExpressionNode::Call(callee, arguments)
    }

    fn fold(&mut self, node: ExpressionNode) -> Result<ExpressionNode> {
        let mut evaluator = Evaluator::new(&[], self.environment, self.guard);
        evaluator.work.allowance = FOLDING_BYTES;
        let term = evaluator.value(&node).and_then(|value| value.into_term(&mut evaluator.work));
        let folded = term.and_then(|term| {
            self.environment.keep(term_bytes(term.as_ref()), self.guard)?;
            Ok(Some(self.constant(term)?))
        });
        Ok(in_advance(folded)?.unwrap_or(node))
    }

    fn membership(&mut self, mut nodes: Vec<ExpressionNode>) -> Result<ExpressionNode> {
        let sought = take_first(&mut nodes);
        let mut members = Members::default();
        let mut others = Vec::new();
        for node in nodes {
            self.guard.spend(1)?;
            if !node.as_constant().is_some_and(|constant| members.insert(constant)) {
                others.push(node);
            }
        }
        members.sort();
        Ok(Test::In(sought, members, others).into())
    }

    fn call(
        &mut self,
        function: &Function,
        mut arguments: Vec<ExpressionNode>,
    ) -> Result<ExpressionNode> {
        if let Some(test) = TextTest::of(function) {
            let [a, b] = take_all(arguments);
            return Ok(Test::Text(test, a, b).into());
        }
        if let Some(node) = in_advance(self.with_constant_regex(function, &mut arguments))? {
            return Ok(node);
        }
        Ok(match (function, arguments.as_slice()) {
            (Function::Str, [ExpressionNode::Input(input)]) => ExpressionNode::Str(*input),
            (Function::Lang, [ExpressionNode::Input(input)]) => ExpressionNode::Lang(*input),
            (_, [_]) if *function != Function::Concat => ExpressionNode::Unary(
                Unary::Builtin(function.clone()),
                Box::new(take_first(&mut arguments)),
            ),
            _ => ExpressionNode::Call(Callee::Builtin(function.clone()), arguments),
        })
    }

    /// The node of a `REGEX` or a `REPLACE` in which all but the first argument are constants.
    fn with_constant_regex(
        &mut self,
        function: &Function,
        arguments: &mut Vec<ExpressionNode>,
    ) -> Outcome<Option<ExpressionNode>> {
        let texts: Option<Vec<&str>> = arguments.iter().skip(1).map(constant_string).collect();
        let (pattern, replacement, flags) = match (function, texts.as_deref()) {
            (Function::Regex, Some([pattern, flags @ ..])) => (pattern, None, flags),
            (Function::Replace, Some([pattern, replacement, flags @ ..])) => {
                (pattern, Some(replacement), flags)
            }
            _ => return Ok(None),
        };
        let flags = Flags::parse(flags.first().unwrap_or(&""))?;
        let work = &mut Work::new(self.guard);
        let regex = Regex::new(pattern, flags, work)?;
        let replacement =
            replacement.map(|text| Replacement::new(text, &regex, work)).transpose()?;
        self.environment.keep(regex.heap_bytes(), self.guard)?;
        let text = take_first(arguments);
        Ok(Some(match replacement {
            Some(replacement) => ExpressionNode::Unary(
                Unary::Replace(Box::new((regex, replacement))),
                Box::new(text),
            ),
            None => Test::Matches(text, regex).into(),
        }))
    }
}

/// Takes the outcome of work that is done in advance. If that passed a limit, it is left for the
/// rows to do, and the limit stops the query only if a row gets there.
fn in_advance(outcome: Outcome<Option<ExpressionNode>>) -> Result<Option<ExpressionNode>> {
    match outcome {
        Ok(node) => Ok(node),
        Err(Failure::NoValue) => Ok(Some(ExpressionNode::NoValue)),
        Err(Failure::Stop(error)) if error.kind() == ErrorKind::Limit => Ok(None),
        Err(Failure::Stop(error)) => Err(error),
    }
}

fn cast(iri: &str, mut arguments: Vec<ExpressionNode>) -> Result<ExpressionNode> {
    let Some(cast) = Cast::to(iri) else {
        let message = format!("the function <{}> is not known", excerpt(iri));
        return Err(Error::new(ErrorKind::Unsupported, message));
    };
    if arguments.len() != 1 {
        let message = format!("the cast <{iri}> takes one argument, and has {}", arguments.len());
        return Err(Error::new(ErrorKind::Query, message));
    }
    Ok(ExpressionNode::Unary(Unary::Cast(cast), Box::new(take_first(&mut arguments))))
}

fn constant_string(node: &ExpressionNode) -> Option<&str> {
    match node.as_constant()?.term.as_ref() {
        TermRef { text, variant: Variant::String } => Some(text),
        _ => None,
    }
}

/// The parser has counted the operands, so none is missing here or in [`take_all`].
fn take_first(nodes: &mut Vec<ExpressionNode>) -> ExpressionNode {
    if nodes.is_empty() { ExpressionNode::NoValue } else { nodes.remove(0) }
}

fn take_all<const N: usize>(mut nodes: Vec<ExpressionNode>) -> [ExpressionNode; N] {
    std::array::from_fn(|_| take_first(&mut nodes))
}
