//! JSON-LD, by oxjsonld.

mod contexts;

pub(super) use contexts::Contexts;
use oxjsonld::{JsonLdParseError, JsonLdParser};

use super::sink::Sink;
use super::source::Source;
use super::upstream;
use crate::error::{Location, excerpt};
use crate::term::validate;
use crate::{Error, ErrorKind, Result};

pub(super) fn read(
    source: &mut Source<'_>,
    sink: &mut Sink<'_>,
    base: Option<&str>,
    _: Contexts,
) -> Result<()> {
    let mut builder = JsonLdParser::new();
    if let Some(base) = base {
        builder = builder.with_base_iri(base).map_err(|e| validate::invalid(e.to_string()))?;
    }
    let mut parser = builder.for_reader(source);
    let mut is_first = true;
    while let Some(quad) = parser.next() {
        let quad = quad.map_err(|error| match error {
            JsonLdParseError::Io(error) => Error::from(error),
            JsonLdParseError::Syntax(error) => {
                let start = error.location().map(|range| range.start);
                Error::new(ErrorKind::Syntax, excerpt(error)).at(Location {
                    line: start.map(|start| start.line + 1),
                    column: start.map(|start| start.column + 1),
                    offset: start.map(|start| start.offset),
                })
            }
        })?;
        if std::mem::take(&mut is_first) {
            parser.prefixes().for_each(|(prefix, iri)| sink.remember_prefix(prefix, iri));
        }
        if let Err(error) = upstream::push(sink, &quad) {
            sink.reject(error, |error| error)?;
        }
    }
    Ok(())
}
