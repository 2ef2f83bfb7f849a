//! `FromStr` for terms, triples and quads. Any term may stand anywhere, so all that prints parses.

use std::str::FromStr;

use super::lexer::{Lexed, Lexer};
use super::{Quad, Term, Triple};
use crate::error::{Error, Result};

/// Reads one thing with `read`, and fails if any text is left over.
fn parse_whole<T>(text: &str, read: impl FnOnce(&mut Lexer<'_>) -> Lexed<T>) -> Result<T> {
    let mut lexer = Lexer::new(text.trim_end_matches(['\n', '\r']));
    read(&mut lexer)
        .and_then(|value| match lexer.peek() {
            None => Ok(value),
            Some(_) => Err(lexer.expected("nothing more")),
        })
        .map_err(|fault| fault.in_line(text))
}

fn triple(lexer: &mut Lexer<'_>) -> Lexed<Triple> {
    Ok(Triple::new(lexer.term("a subject")?, lexer.term("a predicate")?, lexer.term("an object")?))
}

impl FromStr for Term {
    type Err = Error;

    /// Parses a term as N-Triples writes it.
    fn from_str(text: &str) -> Result<Self> {
        parse_whole(text, |lexer| lexer.term("a term, such as <urn:x>, _:x or \"x\""))
    }
}

impl FromStr for Triple {
    type Err = Error;

    /// Parses a line of N-Triples. The closing dot is optional.
    fn from_str(text: &str) -> Result<Self> {
        parse_whole(text, |lexer| {
            let triple = triple(lexer)?;
            lexer.eat(".");
            Ok(triple)
        })
    }
}

impl FromStr for Quad {
    type Err = Error;

    /// Parses a line of N-Quads. The closing dot is optional.
    fn from_str(text: &str) -> Result<Self> {
        parse_whole(text, |lexer| {
            let mut quad = Self::from(triple(lexer)?);
            if !matches!(lexer.peek(), None | Some(b'.')) {
                quad = quad.in_graph(lexer.term("a graph name or '.'")?);
            }
            lexer.eat(".");
            Ok(quad)
        })
    }
}
