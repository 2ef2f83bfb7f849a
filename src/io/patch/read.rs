//! Gathers the rows of a patch into transactions.

use std::fmt;
use std::io::{BufRead, BufReader, Read};
use std::iter::FusedIterator;

use hashbrown::HashMap;
use memchr::memchr2;

use super::Patch;
use super::row::{Row, parse_line};
use crate::dataset::{Dataset, Side};
use crate::error::{Error, ErrorKind, Location, Result, excerpt};
use crate::io::text::{self, Text};
use crate::limits::PATCH_LINE_BYTES;
use crate::model::term::lexer::Fault;
use crate::model::term::{Profile, Quad, Term, TermRef};
use crate::support::random::{Hasher, hasher};
use crate::support::text_position::TextPosition;

/// The transactions of an RDF Patch, from [`Patch::read`]. It ends after an error.
pub struct Patches<R> {
    /// The caller's reader. Opening it can fail, so that waits for the first transaction.
    unopened: Option<R>,
    text: Option<BufReader<Text<R>>>,
    profile: Profile,
    /// The current line with its line end, and where it starts.
    line: Vec<u8>,
    position: TextPosition,
    /// The rows of that line that are still to be taken, last first.
    rows: Vec<(usize, Row)>,
    /// The blank nodes of the last transaction. One that a `D` row names first has that row's place.
    blank_nodes: HashMap<Term, Option<Location>, Hasher>,
    has_ended: bool,
}

// Only the reader is the caller's code. The decoders around it share nothing.
impl<R: std::panic::RefUnwindSafe> std::panic::RefUnwindSafe for Patches<R> {}
impl<R: std::panic::UnwindSafe> std::panic::UnwindSafe for Patches<R> {}

/// What the rows so far have opened.
#[derive(Clone, Copy)]
enum Open {
    Nothing,
    /// Changes outside any transaction.
    LooseChanges,
    /// A transaction that began on this line, counted from 1.
    Transaction(u64),
}

impl<R: Read> Patches<R> {
    pub(crate) fn new(reader: R, profile: Profile) -> Self {
        Self {
            unopened: Some(reader),
            text: None,
            profile,
            line: Vec::new(),
            position: TextPosition::default(),
            rows: Vec::new(),
            blank_nodes: HashMap::with_hasher(hasher()),
            has_ended: false,
        }
    }

    /// Applies the transaction that was read last. An error may leave a part of it applied.
    pub(crate) fn apply(&self, patch: &Patch, data: &mut Dataset) -> Result<()> {
        let deleted = self.blank_nodes.iter().filter_map(|(node, place)| Some((node, (*place)?)));
        let unknown = deleted.filter(|(node, _)| !data.mentions(node.as_ref()));
        if let Some((node, place)) = unknown.min_by_key(|&(node, place)| (place.offset, node)) {
            let message = format!(
                "the data has no blank node {}: the patch was made for other data, or is applied already",
                excerpt(node)
            );
            return Err(Error::new(ErrorKind::Mismatch, message).at(place));
        }
        data.apply_in_place(patch.changes())
    }

    fn note_blank_nodes(&mut self, quad: &Quad, side: Side, at: usize) {
        let quad = quad.as_ref();
        for term in quad.triple().terms().into_iter().chain(quad.graph.as_term()) {
            self.note_blank_nodes_in(term, side, at);
        }
    }

    fn note_blank_nodes_in(&mut self, term: TermRef<'_>, side: Side, at: usize) {
        if let Some(triple) = term.as_triple() {
            triple.terms().into_iter().for_each(|part| self.note_blank_nodes_in(part, side, at));
        } else if term.as_blank_node().is_some() {
            // A line may hold many rows, so its columns are not counted for each.
            let place = Location { column: None, ..self.position.location() };
            let place = Location { offset: place.offset.map(|start| start + at as u64), ..place };
            self.blank_nodes
                .entry(term.into())
                .or_insert(matches!(side, Side::Removed).then_some(place));
        }
    }

    fn error_at(&self, at: usize, kind: ErrorKind, message: impl Into<String>) -> Error {
        self.position.locate(&self.line, at, Error::new(kind, message))
    }

    /// Reads up to the next CR or LF, and says whether there was anything left to read.
    fn read_line(&mut self) -> Result<bool> {
        if let Some(reader) = self.unopened.take() {
            self.text = Some(BufReader::new(text::open(reader)?));
        }
        let Some(text) = &mut self.text else { return Ok(false) };
        self.position = self.position.after(&self.line);
        self.line.clear();
        loop {
            let bytes = match text.fill_buf() {
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => continue,
                filled => filled?,
            };
            let end = memchr2(b'\n', b'\r', bytes);
            let taken = end.map_or(bytes.len(), |end| end + 1);
            self.line.extend_from_slice(&bytes[..taken]);
            text.consume(taken);
            if self.line.len() > PATCH_LINE_BYTES {
                let message = format!("the line has more than {PATCH_LINE_BYTES} bytes");
                return Err(self.error_at(0, ErrorKind::Limit, message));
            }
            if end.is_some() || taken == 0 {
                return Ok(!self.line.is_empty());
            }
        }
    }

    fn next_row(&mut self) -> Result<Option<(usize, Row)>> {
        while self.rows.is_empty() && self.read_line()? {
            let line = simdutf8::compat::from_utf8(&self.line).map_err(|error| {
                let at = error.valid_up_to();
                self.position.locate(&self.line, at, text::not_utf8(self.line[at]))
            })?;
            parse_line(line.trim_end_matches(['\n', '\r']), self.profile, &mut self.rows)
                .map_err(|Fault { at, error }| self.position.locate(&self.line, at, error))?;
            self.rows.reverse();
        }
        Ok(self.rows.pop())
    }

    fn next_patch(&mut self) -> Result<Option<Patch>> {
        let mut patch = Patch::default();
        let mut open = Open::Nothing;
        self.blank_nodes.clear();
        while let Some((at, row)) = self.next_row()? {
            match (row, open) {
                (row @ (Row::Begin | Row::Header(..) | Row::Graph(..)), Open::LooseChanges) => {
                    self.rows.push((at, row));
                    return Ok(Some(patch));
                }
                (Row::Begin, Open::Nothing) => open = Open::Transaction(self.position.line + 1),
                (Row::Begin, Open::Transaction(line)) => {
                    let message = format!("the transaction of line {line} has no TC or TA yet");
                    return Err(self.error_at(at, ErrorKind::Syntax, message));
                }
                (Row::Commit, Open::Transaction(_)) => return Ok(Some(patch)),
                (Row::Abort, Open::Transaction(_)) => {
                    patch = Patch::default();
                    self.blank_nodes.clear();
                    open = Open::Nothing;
                }
                (Row::Commit | Row::Abort, _) => {
                    return Err(self.error_at(at, ErrorKind::Syntax, "no TX comes before this"));
                }
                (Row::Header(name, value), _) => patch.headers.push((name, value)),
                (Row::Graph(side, name), _) => patch.changes.set_graph(side, name),
                (Row::Quad(side, quad), _) => {
                    open = open.or_loose();
                    self.note_blank_nodes(&quad, side, at);
                    patch.changes.set_quad(side, quad.as_ref())?;
                }
                (Row::AddPrefix { prefix, namespace }, _) => {
                    open = open.or_loose();
                    patch.changes.set_prefix((&prefix, None, Some(&namespace)))?;
                }
                (Row::DeletePrefix { prefix, namespace }, _) => {
                    open = open.or_loose();
                    patch.changes.set_prefix((&prefix, namespace.as_deref(), None))?;
                }
            }
        }
        let unfinished = match open {
            Open::LooseChanges => return Ok(Some(patch)),
            // A store's commit has a transaction after its headers. Another patch may be empty.
            Open::Nothing if patch.changes.is_empty() && !patch.is_commit() => {
                return Ok((!patch.headers.is_empty()).then_some(patch));
            }
            Open::Nothing => "the transaction of its last headers".to_owned(),
            Open::Transaction(line) => format!("the transaction of line {line}"),
        };
        let message = format!("the patch ends before {unfinished} has its TC or TA");
        Err(self.error_at(0, ErrorKind::Syntax, message))
    }
}

impl Open {
    fn or_loose(self) -> Self {
        if matches!(self, Self::Nothing) { Self::LooseChanges } else { self }
    }
}

impl<R: Read> Iterator for Patches<R> {
    type Item = Result<Patch>;

    fn next(&mut self) -> Option<Result<Patch>> {
        if self.has_ended {
            return None;
        }
        let next = self.next_patch().transpose();
        self.has_ended = !matches!(next, Some(Ok(_)));
        next
    }
}

impl<R: Read> FusedIterator for Patches<R> {}

impl<R> fmt::Debug for Patches<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Patches").field("line", &(self.position.line + 1)).finish_non_exhaustive()
    }
}
