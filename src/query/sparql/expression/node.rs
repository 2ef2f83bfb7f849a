//! The tree that an expression is compiled to.

use super::environment::CustomFunction;
use super::functions::{Cast, TextTest};
use super::members::Members;
use super::regex::{Regex, Replacement};
use super::value::Constant;
use crate::query::sparql::syntax::tree::{Comparison, Function, Operation};

/// A place in the inputs of a program.
#[derive(Clone, Copy)]
pub(super) struct Input(pub(super) usize);

pub(super) enum ExpressionNode {
    Constant(Box<Constant>),
    /// A constant part that is an error.
    NoValue,
    Input(Input),
    /// `STR` of a variable. This and `LANG` are so common in filters that they are leaves.
    Str(Input),
    Lang(Input),
    Test(Box<Test>),
    Arithmetic(Box<ExpressionNode>, Vec<(Operation, ExpressionNode)>),
    If(Box<[ExpressionNode; 3]>),
    Coalesce(Vec<ExpressionNode>),
    Unary(Unary, Box<ExpressionNode>),
    Call(Callee, Vec<ExpressionNode>),
}

/// An expression whose value is a boolean. A filter takes that without making a term of it.
pub(super) enum Test {
    Bound(Input),
    Not(ExpressionNode),
    And(Vec<ExpressionNode>),
    Or(Vec<ExpressionNode>),
    /// If only one side is a constant, it is the right one.
    Compare(ExpressionNode, Comparison, ExpressionNode),
    /// What is looked for, the members that can be looked up, and the others.
    In(ExpressionNode, Members, Vec<ExpressionNode>),
    Text(TextTest, ExpressionNode, ExpressionNode),
    /// `REGEX` with a constant pattern and flags.
    Matches(ExpressionNode, Regex),
}

/// A function of one argument.
pub(super) enum Unary {
    Builtin(Function),
    Cast(Cast),
    /// `REPLACE` whose other arguments are constants.
    Replace(Box<(Regex, Replacement)>),
}

/// A function of any number of arguments.
pub(super) enum Callee {
    Builtin(Function),
    Custom(CustomFunction),
    /// With its words, if they are constants.
    #[cfg(feature = "search")]
    HasWords(Option<Box<crate::storage::literals::text::Words>>),
}

impl ExpressionNode {
    pub(super) fn as_constant(&self) -> Option<&Constant> {
        match self {
            Self::Constant(constant) => Some(constant),
            _ => None,
        }
    }

    pub(super) fn asks_only_kinds(&self) -> bool {
        use Function::{IsBlank, IsIri, IsLiteral, IsTriple};
        match self {
            Self::Unary(Unary::Builtin(IsIri | IsBlank | IsLiteral | IsTriple), operand) => {
                matches!(**operand, Self::Input(_))
            }
            Self::Test(test) => match &**test {
                Test::Not(node) => node.asks_only_kinds(),
                Test::And(nodes) | Test::Or(nodes) => nodes.iter().all(Self::asks_only_kinds),
                _ => false,
            },
            _ => false,
        }
    }

    /// Whether the operands are worked out already. Functions that are not repeatable are the
    /// caller's concern.
    pub(super) fn has_constant_operands(&self) -> bool {
        let is_known = |node: &Self| matches!(node, Self::Constant(_) | Self::NoValue);
        match self {
            Self::Constant(_) | Self::NoValue | Self::Input(_) | Self::Str(_) | Self::Lang(_) => {
                false
            }
            Self::Arithmetic(first, rest) => {
                is_known(first) && rest.iter().all(|(_, node)| is_known(node))
            }
            Self::If(nodes) => nodes.iter().all(is_known),
            Self::Coalesce(nodes) | Self::Call(_, nodes) => nodes.iter().all(is_known),
            Self::Unary(_, node) => is_known(node),
            Self::Test(test) => match &**test {
                Test::Bound(_) => false,
                Test::Not(node) | Test::Matches(node, _) => is_known(node),
                Test::And(nodes) | Test::Or(nodes) => nodes.iter().all(is_known),
                Test::Compare(a, _, b) | Test::Text(_, a, b) => is_known(a) && is_known(b),
                Test::In(node, _, others) => is_known(node) && others.iter().all(is_known),
            },
        }
    }
}

impl From<Test> for ExpressionNode {
    fn from(test: Test) -> Self {
        Self::Test(Box::new(test))
    }
}
