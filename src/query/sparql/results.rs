//! Writes the answer to a `SELECT` or an `ASK`.

mod csv;
mod format;
mod formula;
mod json;
mod table;
mod tsv;
mod xml;

use std::io::{BufWriter, Write};
use std::path::Path;

use self::csv::Csv;
pub use self::format::ResultsFormat;
use self::json::Json;
use self::tsv::Tsv;
use self::xml::Xml;
use super::{Answer, Row, Rows};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::io::export::{replace_file, wants_gzip};
use crate::model::term::{Position, Profile, TermRef, TripleRef};

/// How much text is gathered for one write.
const CHUNK_BYTES: usize = 64 << 10;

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
        let mut out = BufWriter::with_capacity(CHUNK_BYTES, &mut writer as &mut dyn Write);
        write(self, &mut out, format)?;
        Ok(out.flush()?)
    }

    /// As [`write`](Self::write), to a file, which is replaced whole or not at all. A name that ends in
    /// `.gz` gets gzip.
    pub fn write_path(self, path: impl AsRef<Path>, format: ResultsFormat) -> Result<()> {
        let path = path.as_ref();
        replace_file(path, wants_gzip(path)?, |file| self.write(file, format))
    }
}

fn write(answer: Answer<'_>, out: &mut dyn Write, format: ResultsFormat) -> Result<()> {
    match answer {
        Answer::Rows(rows) => match format {
            ResultsFormat::Json => write_rows(rows, &Json, out),
            ResultsFormat::Xml => write_rows(rows, &Xml, out),
            ResultsFormat::Csv => write_rows(rows, &Csv::default(), out),
            ResultsFormat::Spreadsheet => csv::write_spreadsheet(rows, out),
            ResultsFormat::Tsv => write_rows(rows, &Tsv, out),
            ResultsFormat::Table => table::write(rows, out),
        },
        Answer::Boolean(value) => {
            let text = match format {
                ResultsFormat::Json => Json::boolean(value),
                ResultsFormat::Xml => Xml::boolean(value),
                _ => format!("{value}\n"),
            };
            Ok(out.write_all(text.as_bytes())?)
        }
        Answer::Graph(_) => {
            let message = "the answer is a graph, which no results format holds: \
                           take it with `into_graph`, and `export` it";
            Err(Error::new(ErrorKind::Unrepresentable, message))
        }
    }
}

/// A format that writes each row without a look at the others.
trait Layout {
    const BETWEEN_ROWS: &str = "";
    const END: &str = "";

    fn head(&self, variables: &[String], out: &mut String);

    fn row(&self, variables: &[String], row: &Row<'_>, out: &mut String) -> Result<()>;
}

fn write_rows<L: Layout>(rows: Rows<'_>, layout: &L, out: &mut dyn Write) -> Result<()> {
    let variables = rows.variables();
    let mut text = String::new();
    layout.head(&variables, &mut text);
    let mut separator = "";
    for row in rows {
        let row_start = text.len();
        text.push_str(separator);
        separator = L::BETWEEN_ROWS;
        if let Err(error) = row.and_then(|row| layout.row(&variables, &row, &mut text)) {
            // The rows before it are good. If they cannot be written, this error still came first.
            _ = out.write_all(&text.as_bytes()[..row_start]);
            return Err(error);
        }
        if text.len() >= CHUNK_BYTES {
            out.write_all(text.as_bytes())?;
            text.clear();
        }
    }
    text.push_str(L::END);
    Ok(out.write_all(text.as_bytes())?)
}

/// Refuses a triple term whose subject or predicate only generalized RDF allows.
fn check_triple(triple: TripleRef<'_>) -> Result<TripleRef<'_>> {
    if Profile::Rdf12.allows(triple.subject, Position::Subject)
        && Profile::Rdf12.allows(triple.predicate, Position::Predicate)
    {
        return Ok(triple);
    }
    let message = format!("only generalized RDF can hold {}", excerpt(triple));
    Err(Error::new(ErrorKind::Unrepresentable, message))
}

/// Writes a term with `leaf`, and the brackets and spaces of triple terms around what that writes.
fn spell(term: TermRef<'_>, out: &mut String, mut leaf: impl FnMut(TermRef<'_>, &mut String)) {
    // `None` closes a triple term.
    let mut next = Some(term);
    let mut pending = Vec::new();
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
