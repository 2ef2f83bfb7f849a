//! The function that searches a string for words.

use crate::error::{Error, ErrorKind, Result};
use crate::model::term::{TermRef, Variant};
use crate::query::sparql::HAS_WORDS;
use crate::query::sparql::expression::node::{Callee, ExpressionNode};
use crate::query::sparql::expression::value::Value;
use crate::query::sparql::expression::work::{Failure, Outcome};
use crate::storage::literals::text::Words;

/// Reads the arguments after the first.
pub(crate) fn sought_words(arguments: &[TermRef<'_>]) -> Result<Words> {
    let (text, as_you_type) = match arguments {
        [text] => (Some(text), Some(false)),
        [text, flag] => (Some(text), bool::try_from(*flag).ok()),
        _ => (None, None),
    };
    let text = text.filter(|it| matches!(it.variant, Variant::String | Variant::Tagged(..)));
    let (text, as_you_type) = text.zip(as_you_type).ok_or_else(wrong_arguments)?;
    let mut words = Words::new(text.text)?;
    words.as_you_type = as_you_type;
    Ok(words)
}

pub(in super::super) fn call(arguments: Vec<ExpressionNode>) -> Result<ExpressionNode> {
    let ([_, rest @ ..], 2..=3) = (&arguments[..], arguments.len()) else {
        return Err(wrong_arguments());
    };
    let terms = rest.iter().map(|node| Some(node.as_constant()?.term.as_ref()));
    let known = terms.collect::<Option<Vec<_>>>().map(|terms| sought_words(&terms)).transpose()?;
    Ok(ExpressionNode::Call(Callee::HasWords(known.map(Box::new)), arguments))
}

fn wrong_arguments() -> Error {
    let message =
        format!("<{HAS_WORDS}> takes a text, a string of words, and optionally a boolean");
    Error::new(ErrorKind::Query, message)
}

/// `known` has the words if they are constants.
pub(super) fn has_words(known: Option<&Words>, arguments: &mut [Value<'_>]) -> Outcome<bool> {
    let (text, rest) = arguments.split_first_mut().ok_or(Failure::NoValue)?;
    let text = text.string()?.text;
    if let Some(words) = known {
        return Ok(words.are_in(text));
    }
    rest.iter_mut().for_each(|argument| *argument = super::take(argument).spelled());
    let words = sought_words(&Vec::from_iter(rest.iter().filter_map(Value::term)));
    Ok(words.map_err(|_| Failure::NoValue)?.are_in(text))
}
