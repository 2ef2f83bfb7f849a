//! Some rows of a Parquet file, which any thread can make quads of.

use std::ops::Range;
use std::path::Path;

use super::cells::{Cell, Cells};
use crate::dataset::Local;
use crate::error::{Error, ErrorKind, Hint, Result};
use crate::io::import::builder::{Builder, too_large};
use crate::io::import::lines::read_term;
use crate::io::import::sink::{Settings, suggest_lenient};
use crate::io::parquet_layout::COLUMNS;
use crate::limits::{LINE_BYTES, STATEMENT_BYTES};
use crate::model::term::lexer::{Fault, Lexer, Scratch};
use crate::model::term::{Position, TermRef};
use crate::support::text_position::not_utf8;

/// What pycottas writes in place of a null graph.
pub(super) const DEFAULT_GRAPH: &[u8] = b"DEFAULT";

/// A value that one or more cells of a column have.
struct Value {
    spelling: Range<usize>,
    /// Known once it has been read.
    term: Option<Local>,
}

pub(super) struct Chunk<'p> {
    pub(super) path: Option<&'p Path>,
    /// The number of the first row in its file, from 1.
    first_row: u64,
    text: Vec<u8>,
    values: Vec<Value>,
    /// Each cell is null, or an index into the values.
    rows: Vec<[Option<u32>; 4]>,
    /// A name on each line.
    pub(super) empty_graphs: String,
    /// While a column is copied, the value of each entry of its dictionary. So an entry is copied
    /// once and read once, and its text need not be hashed.
    copied: Vec<Option<u32>>,
    terms: CellReader,
    pub(super) outcome: Result<()>,
}

impl Chunk<'_> {
    pub(super) fn new(settings: Settings) -> Self {
        Self {
            path: None,
            first_row: 1,
            text: Vec::new(),
            values: Vec::new(),
            rows: Vec::new(),
            empty_graphs: String::new(),
            copied: Vec::new(),
            terms: CellReader { builder: Builder::new(settings), scratch: Scratch::default() },
            outcome: Ok(()),
        }
    }

    pub(super) fn clear(&mut self) {
        self.text.clear();
        self.values.clear();
        self.rows.clear();
        self.empty_graphs.clear();
    }

    /// Copies the rows that the columns have loaded, and gives the length of all their cells.
    pub(super) fn fill(&mut self, numbers: Range<u64>, columns: &[Cells; 4]) -> Result<u64> {
        self.first_row = numbers.start;
        self.rows.resize((numbers.end - numbers.start) as usize, [None; 4]);
        let mut bytes = 0;
        for (at, column) in columns.iter().enumerate() {
            self.copied.resize(self.copied.len().max(column.dictionary.len()), None);
            let mut entries = Vec::new();
            for (row, cell) in (0..self.rows.len()).zip(column.iter()) {
                let value = match cell {
                    Cell::Null => continue,
                    Cell::Text(text) => self.add(text)?,
                    Cell::Entry(entry) if let Some(value) = self.copied[entry] => value,
                    Cell::Entry(entry) => {
                        let value = self.add(column.dictionary.entry(entry))?;
                        self.copied[entry] = Some(value);
                        entries.push(entry);
                        value
                    }
                };
                bytes += self.values[value as usize].spelling.len() as u64;
                self.rows[row][at] = Some(value);
            }
            entries.into_iter().for_each(|entry| self.copied[entry] = None);
        }
        Ok(bytes)
    }

    fn add(&mut self, spelling: &[u8]) -> Result<u32> {
        let start = self.text.len();
        if start + spelling.len() > STATEMENT_BYTES {
            return Err(too_large());
        }
        self.text.extend_from_slice(spelling);
        self.values.push(Value { spelling: start..self.text.len(), term: None });
        Ok(self.values.len() as u32 - 1)
    }

    /// What holds the quads of the rows, once they are parsed.
    pub(super) fn builder(&mut self) -> &mut Builder {
        &mut self.terms.builder
    }

    pub(super) fn parse(&mut self) {
        self.outcome = self.parse_rows().and_then(|()| {
            self.empty_graphs.lines().try_for_each(|name| self.terms.declare_graph(name))
        });
    }

    fn parse_rows(&mut self) -> Result<()> {
        // One long check is faster than many short ones.
        let valid = simdutf8::basic::from_utf8(&self.text).unwrap_or_default();
        let mut term = |terms: &mut CellReader, cell: Option<u32>, position| {
            let is_graph = position == Position::GraphName;
            let value = match cell {
                Some(number) => &mut self.values[number as usize],
                None if is_graph => return Ok(Local::DEFAULT_GRAPH),
                None => return Err(Error::new(ErrorKind::Syntax, "the value is null")),
            };
            if let Some(term) = value.term {
                return Ok(term);
            }
            let bytes = &self.text[value.spelling.clone()];
            if is_graph && bytes == DEFAULT_GRAPH {
                return Ok(Local::DEFAULT_GRAPH);
            }
            let text = valid.get(value.spelling.clone()).map_or_else(|| as_text(bytes), Ok)?;
            Ok(*value.term.insert(terms.read(text, position)?))
        };
        'rows: for (number, row) in (self.first_row..).zip(&self.rows) {
            let mut quad = [Local::DEFAULT_GRAPH; 4];
            for (at, position) in Position::QUAD.into_iter().enumerate() {
                match term(&mut self.terms, row[at], position) {
                    Ok(local) => quad[at] = local,
                    Err(error) => {
                        self.terms
                            .reject(error, &format!("row {number}, column {}", COLUMNS[at]))?;
                        continue 'rows;
                    }
                }
            }
            self.terms.quad(quad);
        }
        Ok(())
    }
}

fn as_text(bytes: &[u8]) -> Result<&str> {
    str::from_utf8(bytes)
        .map_err(|error| not_utf8(&bytes[error.valid_up_to()..]).without_hint(Hint::Encoding))
}

/// Reads terms into a batch.
struct CellReader {
    builder: Builder,
    scratch: Scratch,
}

impl CellReader {
    fn quad(&mut self, terms: [Local; 4]) {
        self.builder.batch.push_locals(terms);
    }

    fn declare_graph(&mut self, name: &str) -> Result<()> {
        match self.read(name, Position::GraphName) {
            Ok(name) => self.builder.batch.declare_graph(name),
            Err(error) => self.reject(error, "an empty graph of the metadata")?,
        }
        Ok(())
    }

    /// Fails with an error or, in a lenient import, counts its row as skipped.
    #[cold]
    fn reject(&mut self, error: Error, place: &str) -> Result<()> {
        let error = error.reworded(|why| format!("{place}: {why}"));
        if !self.builder.settings.skips(&error) {
            return Err(suggest_lenient(error));
        }
        self.builder.skip(Fault { at: 0, error });
        Ok(())
    }

    fn read(&mut self, text: &str, position: Position) -> Result<Local> {
        if text.len() > LINE_BYTES {
            let message = format!("the value has more than {LINE_BYTES} bytes");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        // Statistics could not find such a term.
        if text.starts_with([' ', '\t']) {
            return Err(Error::new(ErrorKind::Syntax, "the term starts with white space"));
        }
        let Builder { batch, settings, .. } = &mut self.builder;
        let check = |term: TermRef<'_>| {
            settings.profile.check(term, position).map_err(|error| Fault { at: 0, error })
        };
        let mut lexer = Lexer::new(text);
        let what = "a term as N-Triples spells it";
        match read_term(&mut lexer, batch, &mut self.scratch, position, what, check) {
            Ok(_) if lexer.peek().is_some() => Err(lexer.expected("the end of the term").error),
            term => term.map_err(|fault| fault.error),
        }
    }
}
