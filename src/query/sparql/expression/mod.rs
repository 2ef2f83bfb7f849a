//! Expressions: the operators and functions of SPARQL.
//!
//! An expression is compiled to a [`Program`], which is then run on the terms of each row. This
//! module knows nothing of ids or of the dataset. Lexical forms are read by [`crate::model::value`].

mod compare;
mod compile;
mod environment;
mod evaluate;
mod functions;
mod key;
mod members;
mod node;
mod number;
mod operand;
mod program;
mod regex;
mod value;
mod work;

pub(crate) use compare::equals_only_itself;
pub(crate) use environment::{CustomFunction, Environment, Functions};
#[cfg(feature = "search")]
pub(crate) use functions::words::sought_words;
pub(crate) use number::{Number, Sum};
pub(crate) use program::Program;
#[cfg(feature = "shacl")]
pub(crate) use regex::TextPattern;
pub(crate) use regex::{RegexPart, regex_fault};
pub(crate) use value::{Value, concat_text, term_bytes};
