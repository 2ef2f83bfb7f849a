//! Writes the answer to a `SELECT` or an `ASK`.

mod table;

use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::str::FromStr;

use oxrdf::{Literal, Variable};
use sparesults::{QueryResultsFormat, QueryResultsSerializer};

use super::{Answer, Rows};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::model::term::ox::to_term;
use crate::model::term::{TermKind, TermRef};
use crate::model::xml;
use crate::support::file;

/// A way to write rows or a boolean. It parses from its name, such as `json`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ResultsFormat {
    /// SPARQL Query Results JSON.
    Json,
    /// SPARQL Query Results XML, which cannot hold most control characters.
    Xml,
    /// Comma-separated values. They keep a term's text, but not its kind, datatype or language.
    Csv,
    /// Tab-separated terms, each as in Turtle.
    Tsv,
    /// Aligned columns for a person to read, with the dataset's prefixes and no control character.
    Table,
}

impl ResultsFormat {
    /// The format that a file's extension gives: `.srj` or `.json`, `.srx` or `.xml`, `.csv`, `.tsv`.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        let format = path.as_ref().extension()?.to_str()?.parse().ok();
        format.filter(|format| *format != Self::Table)
    }
}

impl FromStr for ResultsFormat {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name.to_ascii_lowercase().as_str() {
            "json" | "srj" => Ok(Self::Json),
            "xml" | "srx" => Ok(Self::Xml),
            "csv" => Ok(Self::Csv),
            "tsv" => Ok(Self::Tsv),
            "table" => Ok(Self::Table),
            _ => {
                let name = excerpt(name);
                let message =
                    format!("{name} is no results format: use json, xml, csv, tsv or table");
                Err(Error::new(ErrorKind::UnknownFormat, message))
            }
        }
    }
}

impl Answer<'_> {
    /// Writes the rows of a `SELECT`, or the boolean of an `ASK`.
    ///
    /// The text is streamed, buffered and flushed, so an error can follow some of it. A term that
    /// the format cannot hold is [`ErrorKind::Unrepresentable`]. So is a graph, which is RDF:
    /// take it with [`into_graph`](Self::into_graph) and [`export`](crate::Dataset::export) it.
    ///
    /// ```
    /// use quadrille::Dataset;
    /// use quadrille::sparql::{Query, ResultsFormat};
    ///
    /// let query = Query::parse("SELECT ?city { VALUES ?city { 'Paris'@fr } }")?;
    /// let mut text = Vec::new();
    /// Dataset::new().query(&query)?.write(&mut text, ResultsFormat::Tsv)?;
    /// assert_eq!(text, b"?city\n\"Paris\"@fr\n");
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn write(self, mut writer: impl Write, format: ResultsFormat) -> Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, &mut writer as &mut dyn Write);
        write(self, &mut out, format)?;
        Ok(out.flush()?)
    }

    /// As [`write`](Self::write), to a file, which is replaced whole or not at all.
    pub fn write_path(self, path: impl AsRef<Path>, format: ResultsFormat) -> Result<()> {
        file::replace(path.as_ref(), |file| write(self, file, format))
    }
}

fn write(answer: Answer<'_>, out: &mut dyn Write, format: ResultsFormat) -> Result<()> {
    use QueryResultsFormat::{Csv, Json, Tsv, Xml};
    let serializer = QueryResultsSerializer::from_format;
    match (answer, format) {
        (Answer::Graph(_), _) => {
            let message = "the answer is a graph, which no results format holds: \
                           take it with `into_graph`, and `export` it";
            return Err(Error::new(ErrorKind::Unrepresentable, message));
        }
        (Answer::Boolean(value), ResultsFormat::Json) => {
            serializer(Json).serialize_boolean_to_writer(&mut *out, value)?;
        }
        (Answer::Boolean(value), ResultsFormat::Xml) => {
            serializer(Xml).serialize_boolean_to_writer(&mut *out, value)?;
        }
        (Answer::Boolean(value), _) => write!(out, "{value}")?,
        (Answer::Rows(rows), ResultsFormat::Json) => serialize(rows, out, Json, to_term)?,
        (Answer::Rows(rows), ResultsFormat::Xml) => {
            serialize(rows, &mut KeepReturns(out), Xml, xml_term)?;
        }
        // These end their last line themselves.
        (Answer::Rows(rows), ResultsFormat::Csv) => return serialize(rows, out, Csv, csv_field),
        (Answer::Rows(rows), ResultsFormat::Tsv) => return serialize(rows, out, Tsv, to_term),
        (Answer::Rows(rows), ResultsFormat::Table) => return table::write(rows, out),
    }
    Ok(writeln!(out)?)
}

fn serialize(
    rows: Rows<'_>,
    out: &mut dyn Write,
    format: QueryResultsFormat,
    convert: fn(TermRef<'_>) -> Result<oxrdf::Term>,
) -> Result<()> {
    let variables: Vec<_> = rows.variables().into_iter().map(Variable::new_unchecked).collect();
    let serializer = QueryResultsSerializer::from_format(format);
    let mut serializer = serializer.serialize_solutions_to_writer(out, variables.clone())?;
    let mut bound = Vec::new();
    for row in rows {
        bound.clear();
        for (variable, term) in variables.iter().zip(row?.values()) {
            if let Some(term) = term {
                bound.push((variable, convert(term)?));
            }
        }
        serializer.serialize(bound.iter().map(|(variable, term)| (*variable, term)))?;
    }
    serializer.finish()?;
    Ok(())
}

fn xml_term(term: TermRef<'_>) -> Result<oxrdf::Term> {
    let converted = to_term(term)?;
    // Only an object can be a literal, or the conversion would have failed.
    let objects = std::iter::successors(Some(term), |term| Some(term.as_triple()?.object));
    for literal in objects.filter_map(TermRef::as_literal) {
        xml::check_text(literal.lexical_form()).map_err(|reason| {
            let message = format!("cannot write {}: {reason}; JSON can hold it", excerpt(term));
            Error::new(ErrorKind::Unrepresentable, message)
        })?;
    }
    Ok(converted)
}

/// Escapes the carriage returns that sparesults leaves inside a literal, which XML reads as line feeds.
struct KeepReturns<'a>(&'a mut dyn Write);

impl Write for KeepReturns<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match memchr::memchr(b'\r', bytes) {
            Some(0) => self.0.write_all(b"&#13;").map(|()| 1),
            next => self.0.write(&bytes[..next.unwrap_or(bytes.len())]),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Makes each field a literal, as sparesults quotes nothing else, and an IRI may hold a comma.
fn csv_field(term: TermRef<'_>) -> Result<oxrdf::Term> {
    let mut field = String::new();
    spell(term, &mut field, |leaf, field| match leaf.kind() {
        TermKind::BlankNode(label) => field.extend(["_:", label]),
        TermKind::Literal(_) if !field.is_empty() => {
            field.extend(["\"", &leaf.text.replace('"', "\"\""), "\""]);
        }
        _ => field.push_str(leaf.text),
    });
    Ok(Literal::new_simple_literal(field).into())
}

/// Writes a term with `leaf`, and the brackets and spaces of triple terms around what that writes.
fn spell(term: TermRef<'_>, out: &mut String, mut leaf: impl FnMut(TermRef<'_>, &mut String)) {
    // `None` closes a triple term.
    let (mut next, mut pending) = (Some(term), Vec::new());
    loop {
        match next.map(|term| term.as_triple().ok_or(term)) {
            Some(Ok(triple)) => {
                out.push_str("<<(");
                pending.push(None);
                pending.extend(triple.terms().into_iter().rev().map(Some));
            }
            Some(Err(term)) => leaf(term, out),
            None => out.push_str(")>>"),
        }
        let Some(after) = pending.pop() else { return };
        out.push(' ');
        next = after;
    }
}
