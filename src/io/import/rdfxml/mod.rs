//! RDF/XML, in one pass.
//!
//! `tokens`, `dtd` and `xml` read the XML with `model/xml/markup`, within the limits. `grammar`
//! checks each element, and `parser` states its triples.

mod canonical;
mod dtd;
mod grammar;
mod parser;
mod tokens;
mod xml;

use parser::Parser;
use xml::Xml;

use super::expansion::Bound;
use super::sink::Sink;
use super::source::Source;
use crate::error::{Error, ErrorKind, Result};

pub(super) fn read(source: &mut Source<'_>, sink: &mut Sink<'_>, base: Option<&str>) -> Result<()> {
    let settings = sink.settings;
    let mut parser = Parser::new(Xml::new(source, Bound::of_entities(settings)), sink, base);
    parser.run().map_err(|error| match error.kind() {
        ErrorKind::Io | ErrorKind::Cancelled => error,
        ErrorKind::Syntax if settings.lenient => {
            let error = error.reworded(|why| format!("{why}; RDF/XML has no safe place to resume"));
            parser.xml.locate(error)
        }
        _ => parser.xml.locate(error),
    })?;
    for (prefix, namespace) in parser.xml.prefixes() {
        parser.sink.remember_prefix(prefix, namespace);
    }
    Ok(())
}

fn past_limit(what: &str, limit: usize) -> Error {
    Error::new(ErrorKind::Limit, format!("{what} past the limit of {limit}"))
}
