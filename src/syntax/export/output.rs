//! The buffer that every writer fills, and the short labels of blank nodes.

use std::fmt::{Display, Write as _};
use std::io::Write;

use super::selection::IdMap;
use crate::id::TermId;
use crate::{Result, TermRef};

pub(super) struct Output<'a> {
    writer: &'a mut dyn Write,
    pub(super) text: String,
    labels: IdMap<usize>,
}

impl<'a> Output<'a> {
    const CHUNK: usize = 1 << 16;

    pub(super) fn new(writer: &'a mut dyn Write) -> Self {
        Self { writer, text: String::new(), labels: IdMap::default() }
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

    /// Writes `b0`, `b1` and so on, in the order of first use. These are legal in every syntax.
    pub(super) fn label(&mut self, node: TermId) {
        let next = self.labels.len();
        let number = *self.labels.entry(node).or_insert(next);
        self.show(format_args!("b{number}"));
    }

    /// Passes the text on once there is enough of it.
    #[inline]
    pub(super) fn spill(&mut self) -> Result<()> {
        if self.text.len() >= Self::CHUNK {
            self.writer.write_all(self.text.as_bytes())?;
            self.text.clear();
        }
        Ok(())
    }

    pub(super) fn finish(self) -> Result<()> {
        self.writer.write_all(self.text.as_bytes())?;
        Ok(self.writer.flush()?)
    }
}
