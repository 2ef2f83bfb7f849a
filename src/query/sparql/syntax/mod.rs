//! From the text of a query or an update to its tree.
//!
//! The parser descends the grammar of SPARQL 1.2 with one token of lookahead, and never goes back.
//! Its state is in `parser`, and each part of the grammar adds its methods in a file of its own.
//! It recurses only at brackets, so the limit on their nesting bounds its stack.

mod expression;
mod grouping;
mod keyword;
mod lexer;
mod parser;
mod path;
mod pattern;
mod prologue;
mod query;
mod review;
mod scope;
mod select;
mod size;
mod spell;
mod template;
mod term;
pub(crate) mod tree;
mod triples;
mod update;
#[cfg(feature = "shacl")]
mod visit;

use crate::error::Result;
use parser::Parser;
pub(crate) use review::Review;
pub(crate) use scope::in_scope;
#[cfg(feature = "shacl")]
pub(crate) use visit::for_each_group;

/// What is declared before the text starts.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Prologue<'a> {
    pub(crate) base: Option<&'a str>,
    /// Names without their colon, and namespaces. The text may declare them again.
    pub(crate) prefixes: &'a [(String, String)],
}

pub(crate) fn parse_query(text: &str, prologue: &Prologue<'_>) -> Result<tree::Query> {
    Parser::new(text, prologue)?.query()
}

pub(crate) fn parse_update(text: &str, prologue: &Prologue<'_>) -> Result<tree::Update> {
    Parser::new(text, prologue)?.update()
}

/// As [`parse_query`], with a property path for each predicate that is written `$PATH`.
#[cfg(feature = "shacl")]
pub(crate) fn parse_query_with_path(
    text: &str,
    prologue: &Prologue<'_>,
    path: Option<&str>,
) -> Result<tree::Query> {
    let mut parser = Parser::new(text, prologue)?;
    parser.given_path = path.map(|path| Parser::new(path, prologue)?.path()).transpose()?;
    parser.query()
}

pub(crate) fn parse_rules(
    text: &str,
    prologue: &Prologue<'_>,
) -> Result<(Vec<tree::Rule>, tree::Variables)> {
    Parser::new(text, prologue)?.rules()
}
