//! RDF/XML, by oxrdfxml behind a filter.
//!
//! oxrdfxml takes XML on trust, so it never sees the document. `tokens`, `dtd` and `xml` read the
//! XML, within the limits, and `filter` writes it again in a plain form that oxrdfxml reads exactly.

mod canonical;
mod dtd;
mod filter;
mod tokens;
mod xml;

use std::cell::RefCell;
use std::fmt::Display;
use std::io::{self, Read};

use filter::Filter;
use oxrdf::{GraphName, Literal, Term};
use oxrdfxml::{RdfXmlParseError, RdfXmlParser};

use super::sink::Sink;
use super::source::Source;

use crate::error::{Error, ErrorKind, Result, excerpt};

pub(super) fn read(source: &mut Source<'_>, sink: &mut Sink<'_>, base: Option<&str>) -> Result<()> {
    let lenient = sink.settings.lenient;
    let filter = RefCell::new(Filter::new(source, base, lenient));
    let locate = |error| filter.borrow().xml.locate(error);
    // The sink checks each term, so that a bad one costs its triple and not the parser's state.
    for triple in RdfXmlParser::new().lenient().for_reader(Shared(&filter)) {
        let mut triple = triple.map_err(|error| {
            let error = match error {
                RdfXmlParseError::Io(error) => Error::from(error),
                RdfXmlParseError::Syntax(error) => locate(syntax(error)),
            };
            if lenient && error.kind() == ErrorKind::Syntax {
                return error.reworded(|why| format!("{why}; RDF/XML has no safe place to resume"));
            }
            error
        })?;
        drop_empty_language(&mut triple.object);
        if let Err(error) = sink.push_upstream(&triple.in_graph(GraphName::DefaultGraph)) {
            sink.reject(error, locate)?;
        }
    }
    for (prefix, namespace) in filter.borrow().xml.prefixes() {
        sink.remember_prefix(prefix, namespace);
    }
    Ok(())
}

/// `xml:lang=""` means no language, and oxrdfxml takes it for a tag.
fn drop_empty_language(mut object: &mut Term) {
    while let Term::Triple(triple) = object {
        object = &mut triple.object;
    }
    if let Term::Literal(literal) = object
        && literal.language() == Some("")
    {
        *literal = Literal::new_simple_literal(literal.value());
    }
}

/// The parser owns its reader, and the filter is still needed to place errors.
struct Shared<'r, 's, 'a>(&'r RefCell<Filter<'s, 'a>>);

impl Read for Shared<'_, '_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.borrow_mut().read(buffer)
    }
}

fn syntax(message: impl Display) -> Error {
    Error::new(ErrorKind::Syntax, excerpt(message))
}

fn past_limit(what: &str, limit: usize) -> Error {
    Error::new(ErrorKind::Limit, format!("{what} past the limit of {limit}"))
}
