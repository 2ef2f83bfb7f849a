//! The buffer that every writer fills.

use std::fmt::{Display, Write as _};
use std::io::Write;

use crate::error::Result;
use crate::model::term::TermRef;

pub(super) struct Output<'a> {
    writer: &'a mut dyn Write,
    pub(super) text: String,
    /// How much of the current line has left `text`, and where in `text` the rest starts.
    line_spilled: usize,
    line_start: usize,
}

impl<'a> Output<'a> {
    const CHUNK: usize = 1 << 16;

    pub(super) fn new(writer: &'a mut dyn Write) -> Self {
        Self { writer, text: String::new(), line_spilled: 0, line_start: 0 }
    }

    #[inline]
    pub(super) fn push(&mut self, text: &str) {
        self.text.push_str(text);
    }

    pub(super) fn show(&mut self, value: impl Display) {
        // Writing to a `String` cannot fail.
        _ = write!(self.text, "{value}");
    }

    /// Writes a term as N-Triples does.
    pub(super) fn term(&mut self, term: TermRef<'_>) {
        _ = term.print(&mut self.text);
    }

    /// Starts a line, indented by so many spaces.
    pub(super) fn line(&mut self, indent: usize) {
        self.text.push('\n');
        (self.line_spilled, self.line_start) = (0, self.text.len());
        const SPACES: &str = "                ";
        for _ in 0..indent / SPACES.len() {
            self.text.push_str(SPACES);
        }
        self.text.push_str(&SPACES[..indent % SPACES.len()]);
    }

    /// The bytes written since the last [`line`](Self::line).
    pub(super) fn width(&self) -> usize {
        self.line_spilled + self.text.len() - self.line_start
    }

    /// Writes a quoted string. The escapes of canonical N-Triples are also Turtle's and JSON's.
    pub(super) fn string(&mut self, text: &str) {
        self.term(TermRef::literal(text));
    }

    /// Passes the text on once there is enough of it.
    #[inline]
    pub(super) fn spill(&mut self) -> Result<()> {
        if self.text.len() >= Self::CHUNK {
            self.writer.write_all(self.text.as_bytes())?;
            (self.line_spilled, self.line_start) = (self.width(), 0);
            self.text.clear();
        }
        Ok(())
    }

    /// Writes bytes that are not text.
    #[cfg(feature = "parquet")]
    pub(super) fn binary(&mut self, bytes: &[u8]) -> Result<()> {
        Ok(self.writer.write_all(bytes)?)
    }

    pub(super) fn finish(self) -> Result<()> {
        self.writer.write_all(self.text.as_bytes())?;
        Ok(self.writer.flush()?)
    }
}
