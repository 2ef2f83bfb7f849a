//! Expressions, from the operator that binds least to the one that binds most.

use std::ops::RangeInclusive;

use super::keyword::{self, Keyword};
use super::lexer::{Kind, Token};
use super::parser::Parser;
use super::term::Context;
use super::tree::{Comparison, Expression, Function, Operation, TermPattern};
use crate::error::{Error, Result};
use crate::model::term::Variant;
use crate::query::sparql::expression::{RegexPart, regex_fault};

impl<'a> Parser<'a> {
    pub(super) fn expression(&mut self) -> Result<Expression> {
        self.separated(Kind::DoubleBar, Self::conjunction, Expression::Or)
    }

    fn conjunction(&mut self) -> Result<Expression> {
        self.separated(Kind::DoubleAmpersand, Self::relation, Expression::And)
    }

    fn relation(&mut self) -> Result<Expression> {
        let left = self.sum()?;
        self.part_operator_from_iri();
        let comparison = match self.token.kind {
            Kind::Equal => Comparison::Equal,
            Kind::NotEqual => Comparison::NotEqual,
            Kind::Less => Comparison::Less,
            Kind::LessOrEqual => Comparison::LessOrEqual,
            Kind::Greater => Comparison::Greater,
            Kind::GreaterOrEqual => Comparison::GreaterOrEqual,
            Kind::Keyword(Keyword::In | Keyword::Not) => return self.membership(left),
            _ => return Ok(left),
        };
        self.advance();
        Ok(Expression::Compare(comparison, Box::new([left, self.sum()?])))
    }

    fn membership(&mut self, member: Expression) -> Result<Expression> {
        let is_negated = self.eat(Keyword::Not);
        self.expect_keyword(Keyword::In)?;
        let test = Expression::In(Box::new(member), self.arguments()?);
        Ok(if is_negated { not(test) } else { test })
    }

    fn sum(&mut self) -> Result<Expression> {
        self.arithmetic(Self::additive_operator, Self::product)
    }

    fn product(&mut self) -> Result<Expression> {
        self.arithmetic(Self::multiplicative_operator, Self::unary)
    }

    fn arithmetic(
        &mut self,
        operator: fn(&mut Self) -> Option<Operation>,
        operand: fn(&mut Self) -> Result<Expression>,
    ) -> Result<Expression> {
        let first = operand(self)?;
        let mut rest = Vec::new();
        while let Some(operation) = operator(self) {
            rest.push((operation, operand(self)?));
        }
        Ok(if rest.is_empty() { first } else { Expression::Arithmetic(Box::new(first), rest) })
    }

    fn additive_operator(&mut self) -> Option<Operation> {
        let operation = match self.token.text.as_bytes().first()? {
            b'+' => Operation::Add,
            b'-' => Operation::Subtract,
            _ => return None,
        };
        if matches!(self.token.kind, Kind::Plus | Kind::Minus) {
            self.advance();
        } else {
            // In `?a -1`, the lexer took the operator for the sign of the number.
            self.token.text = &self.token.text[1..];
            self.token.at += 1;
        }
        Some(operation)
    }

    fn multiplicative_operator(&mut self) -> Option<Operation> {
        if self.eat(Kind::Star) {
            return Some(Operation::Multiply);
        }
        self.eat(Kind::Slash).then_some(Operation::Divide)
    }

    fn unary(&mut self) -> Result<Expression> {
        let mut negations = 0;
        while self.sees(Kind::ExclamationMark) {
            negations += 1;
            self.check_nesting(negations, self.token.at)?;
            self.advance();
        }
        let sign = match self.eat(Kind::Plus) {
            true => Some(Function::UnaryPlus),
            false => self.eat(Kind::Minus).then_some(Function::UnaryMinus),
        };
        Ok(with_unary_operators(self.primary()?, sign, negations))
    }

    fn primary(&mut self) -> Result<Expression> {
        match self.token.kind {
            Kind::OpenParenthesis => self.bracketed_expression(),
            Kind::Iri | Kind::PrefixedName => self.iri_or_call(),
            _ if self.sees_built_in() => self.built_in(),
            _ => self.term(Context::Expression, "an expression").map(term_as_expression),
        }
    }

    pub(super) fn bracketed_expression(&mut self) -> Result<Expression> {
        self.open(Kind::OpenParenthesis, "'('")?;
        let expression = self.expression()?;
        self.close(Kind::CloseParenthesis, "an operator or ')'")?;
        Ok(expression)
    }

    pub(super) fn sees_constraint(&self) -> bool {
        self.sees(Kind::OpenParenthesis) || self.sees_iri() || self.sees_built_in()
    }

    /// Reads a call, or an expression in parentheses.
    pub(super) fn constraint(&mut self) -> Result<Expression> {
        if !self.sees_constraint() {
            return Err(self.expected("'(' or a call of a function"));
        }
        if !self.sees_iri() {
            return self.primary();
        }
        match self.iri_or_call()? {
            Expression::Constant(_) => Err(self.expected("'('")),
            call => Ok(call),
        }
    }

    fn iri_or_call(&mut self) -> Result<Expression> {
        let iri = self.iri("an IRI")?;
        if !self.sees(Kind::OpenParenthesis) {
            return Ok(Expression::Constant(iri));
        }
        Ok(Expression::Extension(iri.as_ref().text.into(), self.arguments()?))
    }

    fn sees_built_in(&self) -> bool {
        use Keyword::{Bound, Coalesce, Exists, If, Not};
        matches!(
            self.token.kind,
            Kind::Function | Kind::Keyword(Bound | Coalesce | Exists | If | Not)
        ) || self.set_function().is_some()
    }

    fn built_in(&mut self) -> Result<Expression> {
        if let Some(function) = self.set_function() {
            return self.aggregate(function);
        }
        let name = self.advance();
        match name.kind {
            Kind::Keyword(Keyword::Bound) => self.bound(),
            Kind::Keyword(Keyword::Coalesce) => self.arguments().map(Expression::Coalesce),
            Kind::Keyword(Keyword::If) => self.conditional(name),
            Kind::Keyword(Keyword::Exists) => self.exists(),
            Kind::Keyword(Keyword::Not) => {
                self.expect_keyword(Keyword::Exists)?;
                self.exists().map(not)
            }
            _ => self.call(name),
        }
    }

    fn bound(&mut self) -> Result<Expression> {
        self.expect(Kind::OpenParenthesis, "'('")?;
        let variable = self.variable()?;
        self.expect(Kind::CloseParenthesis, "')'")?;
        Ok(Expression::Bound(variable))
    }

    fn conditional(&mut self, name: Token<'a>) -> Result<Expression> {
        match self.arguments()?.into_boxed_slice().try_into() {
            Ok(arguments) => Ok(Expression::If(arguments)),
            Err(arguments) => Err(self.wrong_count(name, &(3..=3), arguments.len())),
        }
    }

    fn exists(&mut self) -> Result<Expression> {
        Ok(Expression::Exists(self.unnamed_variable(), Box::new(self.group()?)))
    }

    fn call(&mut self, name: Token<'a>) -> Result<Expression> {
        let Some((mut function, counts)) = keyword::function(name.text) else {
            return Err(self.error(name.at, "this is not a function"));
        };
        if let Function::Iri(base) = &mut function {
            *base = self.declarations.base().map(Box::from);
        }
        let mut places = Vec::new();
        let arguments = self.placed_arguments(&mut |at| places.push(at))?;
        if !counts.contains(&arguments.len()) {
            return Err(self.wrong_count(name, &counts, arguments.len()));
        }
        self.check_regex(&function, &arguments, &places)?;
        Ok(Expression::Call(function, arguments))
    }

    /// Refuses a constant pattern, replacement or set of flags that could give no row a value.
    fn check_regex(
        &self,
        function: &Function,
        arguments: &[Expression],
        places: &[usize],
    ) -> Result<()> {
        let parts: &[_] = match function {
            Function::Regex => &[RegexPart::Pattern, RegexPart::Flags],
            Function::Replace => &[RegexPart::Pattern, RegexPart::Replacement, RegexPart::Flags],
            _ => return Ok(()),
        };
        let Some(flags) = arguments.get(parts.len()).map_or(Some(""), constant_string) else {
            return Ok(());
        };
        for (&part, (argument, &at)) in parts.iter().zip(arguments.iter().zip(places).skip(1)) {
            let Some(text) = constant_string(argument) else { continue };
            if let Some(why) = regex_fault(part, text, flags) {
                let what = match part {
                    RegexPart::Pattern => "regular expression",
                    RegexPart::Replacement => "replacement",
                    RegexPart::Flags => "set of flags",
                };
                return Err(self.error(at, format!("this is not a valid {what}: {why}")));
            }
        }
        Ok(())
    }

    /// Reads a list of expressions in parentheses, which may be empty.
    fn arguments(&mut self) -> Result<Vec<Expression>> {
        self.placed_arguments(&mut |_| ())
    }

    fn placed_arguments(&mut self, note_place: &mut dyn FnMut(usize)) -> Result<Vec<Expression>> {
        self.open(Kind::OpenParenthesis, "'('")?;
        if self.sees(Keyword::Distinct) {
            return Err(self.error(self.token.at, "only the built-in aggregates take DISTINCT"));
        }
        let mut arguments = Vec::new();
        let mut has_more = !self.sees(Kind::CloseParenthesis);
        while has_more {
            note_place(self.token.at);
            arguments.push(self.expression()?);
            has_more = self.eat(Kind::Comma);
        }
        self.close(Kind::CloseParenthesis, "an operator, ',' or ')'")?;
        Ok(arguments)
    }

    #[cold]
    fn wrong_count(&self, name: Token<'_>, counts: &RangeInclusive<usize>, found: usize) -> Error {
        let expected = match (counts.start(), counts.end()) {
            (1, 1) => "1 argument".to_owned(),
            (least, most) if least == most => format!("{least} arguments"),
            (least, most) => format!("{least} or {most} arguments"),
        };
        self.error(name.at, format!("expected {expected} for {}, found {found}", name.text))
    }
}

fn constant_string(expression: &Expression) -> Option<&str> {
    let Expression::Constant(term) = expression else { return None };
    matches!(term.as_ref().variant, Variant::String).then(|| term.as_ref().text)
}

fn not(operand: Expression) -> Expression {
    Expression::Not(Box::new(operand))
}

fn with_unary_operators(
    operand: Expression,
    sign: Option<Function>,
    negations: usize,
) -> Expression {
    let operand = match sign {
        Some(sign) => Expression::Call(sign, vec![operand]),
        None => operand,
    };
    // `!!!x` is `!x`, which keeps the tree shallow. `!!x` is not `x`, as it gives a boolean.
    match negations {
        0 => operand,
        _ if negations % 2 == 1 => not(operand),
        _ => not(not(operand)),
    }
}

fn term_as_expression(term: TermPattern) -> Expression {
    match term {
        TermPattern::Term(term) => Expression::Constant(term),
        TermPattern::Variable(variable) => Expression::Variable(variable),
        TermPattern::Triple(triple) => {
            Expression::Call(Function::Triple, triple.map(term_as_expression).into())
        }
        // Only a template has these.
        TermPattern::NewBlankNode(_) => Expression::Call(Function::BNode, Vec::new()),
    }
}
