//! RDF/XML, by oxrdfxml.

use oxrdfxml::{RdfXmlParseError, RdfXmlParser};

use super::sink::Sink;
use super::source::Source;
use super::upstream;
use crate::error::{Location, excerpt};
use crate::term::validate;
use crate::{Error, ErrorKind, Result};

pub(super) fn read(source: &mut Source<'_>, sink: &mut Sink<'_>, base: Option<&str>) -> Result<()> {
    let mut builder = RdfXmlParser::new();
    if let Some(base) = base {
        builder = builder.with_base_iri(base).map_err(|e| validate::invalid(e.to_string()))?;
    }
    let mut parser = builder.for_reader(source);
    let mut is_first = true;
    while let Some(triple) = parser.next() {
        let location = Location { offset: Some(parser.buffer_position()), ..Location::default() };
        let triple = triple.map_err(|error| match error {
            RdfXmlParseError::Io(error) => Error::from(error),
            RdfXmlParseError::Syntax(error) => {
                Error::new(ErrorKind::Syntax, excerpt(error)).at(location)
            }
        })?;
        if std::mem::take(&mut is_first) {
            parser.prefixes().for_each(|(prefix, iri)| sink.remember_prefix(prefix, iri));
        }
        if let Err(error) = upstream::push(sink, &triple.in_graph(oxrdf::GraphName::DefaultGraph)) {
            sink.reject(error, |error| error.at(location))?;
        }
    }
    Ok(())
}
