//! Gathers the rows of a patch into transactions.

use std::fmt;
use std::io::{BufRead, BufReader, Read};
use std::iter::FusedIterator;

use memchr::memchr2;

use super::Patch;
use super::row::{Row, parse_line};
use crate::error::{Error, ErrorKind, Result};
use crate::io::text::{self, Text};
use crate::limits::PATCH_LINE_BYTES;
use crate::model::term::Profile;
use crate::model::term::lexer::Fault;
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
    has_ended: bool,
}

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
    pub(super) fn new(reader: R, profile: Profile) -> Self {
        Self {
            unopened: Some(reader),
            text: None,
            profile,
            line: Vec::new(),
            position: TextPosition::default(),
            rows: Vec::new(),
            has_ended: false,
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
                    open = Open::Nothing;
                }
                (Row::Commit | Row::Abort, _) => {
                    return Err(self.error_at(at, ErrorKind::Syntax, "no TX comes before this"));
                }
                (Row::Header(name, value), _) => patch.headers.push((name, value)),
                (Row::Graph(side, name), _) => patch.changes.set_graph(side, name),
                (Row::Quad(side, quad), _) => {
                    open = open.or_loose();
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
            Open::Nothing if patch.changes.is_empty() => {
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
