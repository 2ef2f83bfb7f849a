//! An expression as text, for a plan that is shown.

use super::tree::{Comparison, Expression, Function, Operation, Variable};
use crate::error::excerpt;

/// Only so many members of a list are written.
const MAX_LISTED: usize = 8;

impl Expression {
    /// The expressions directly inside it, but for those in the pattern of an `EXISTS`.
    pub(crate) fn operands(&self) -> Vec<&Self> {
        match self {
            Self::Constant(_) | Self::Variable(_) | Self::Bound(_) | Self::Exists(..) => Vec::new(),
            Self::Not(operand) => vec![operand],
            Self::Compare(_, operands) => operands.iter().collect(),
            Self::If(operands) => operands.iter().collect(),
            Self::In(first, rest) => [&**first].into_iter().chain(rest).collect(),
            Self::Arithmetic(first, rest) => {
                [&**first].into_iter().chain(rest.iter().map(|(_, operand)| operand)).collect()
            }
            Self::And(operands)
            | Self::Or(operands)
            | Self::Coalesce(operands)
            | Self::Call(_, operands)
            | Self::Extension(_, operands) => operands.iter().collect(),
        }
    }

    /// `name` spells a variable. An `EXISTS` is written as the variable that holds its outcome.
    pub(crate) fn spell(&self, name: &dyn Fn(Variable) -> String) -> String {
        let mut operands = Vec::new();
        for operand in self.operands() {
            operands.push(operand.spell(name));
        }
        self.spell_around(&operands, name)
    }

    #[inline(never)]
    fn spell_around(&self, operands: &[String], name: &dyn Fn(Variable) -> String) -> String {
        let infix = |sign: &str| format!("({})", operands.join(&format!(" {sign} ")));
        match self {
            Self::Constant(term) => excerpt(term),
            Self::Variable(variable) | Self::Exists(variable, _) => name(*variable),
            Self::Bound(variable) => format!("BOUND({})", name(*variable)),
            Self::Not(_) => format!("!{}", operands[0]),
            Self::And(_) => infix("&&"),
            Self::Or(_) => infix("||"),
            Self::Compare(comparison, _) => infix(comparison.sign()),
            Self::In(..) => format!("({} IN {})", operands[0], list(&operands[1..])),
            Self::Arithmetic(_, rest) => {
                let steps = rest.iter().zip(&operands[1..]);
                let steps: String =
                    steps.map(|(it, text)| format!(" {} {text}", it.0.sign())).collect();
                format!("({}{steps})", operands[0])
            }
            Self::If(_) => format!("IF{}", list(operands)),
            Self::Coalesce(_) => format!("COALESCE{}", list(operands)),
            Self::Call(Function::UnaryPlus, _) => format!("+{}", operands[0]),
            Self::Call(Function::UnaryMinus, _) => format!("-{}", operands[0]),
            Self::Call(Function::Iri(_), _) => format!("IRI{}", list(operands)),
            Self::Call(Function::EncodeForUri, _) => format!("ENCODE_FOR_URI{}", list(operands)),
            Self::Call(function, _) => format!("{function:?}").to_uppercase() + &list(operands),
            Self::Extension(iri, _) => format!("<{}>{}", excerpt(iri), list(operands)),
        }
    }
}

fn list(members: &[String]) -> String {
    let rest = if members.len() > MAX_LISTED { ", …" } else { "" };
    format!("({}{rest})", members[..members.len().min(MAX_LISTED)].join(", "))
}

impl Comparison {
    fn sign(self) -> &'static str {
        match self {
            Self::Equal => "=",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
        }
    }
}

impl Operation {
    fn sign(self) -> char {
        match self {
            Self::Add => '+',
            Self::Subtract => '-',
            Self::Multiply => '*',
            Self::Divide => '/',
        }
    }
}
