//! The bytes that one step of an import hands to the next.

use std::io::{self, Read};

/// A reader whose first bytes can be looked at before they are read.
pub(super) struct Stream<'a> {
    /// The bytes that were looked at. Those before `consumed` have been read.
    head: Vec<u8>,
    consumed: usize,
    rest: Box<dyn Read + 'a>,
}

impl<'a> Stream<'a> {
    pub(super) fn new(reader: impl Read + 'a) -> Self {
        Self { head: Vec::new(), consumed: 0, rest: Box::new(reader) }
    }

    /// The next bytes, which are fewer only at the end. A later read gives them, with any change.
    pub(super) fn peek(&mut self, bytes: usize) -> io::Result<&mut [u8]> {
        let end = self.consumed + bytes;
        let missing = end.saturating_sub(self.head.len());
        self.rest.by_ref().take(missing as u64).read_to_end(&mut self.head)?;
        let end = end.min(self.head.len());
        Ok(&mut self.head[self.consumed..end])
    }

    /// Passes over bytes that [`peek`](Self::peek) has shown.
    pub(super) fn skip(&mut self, bytes: usize) {
        self.consumed += bytes;
    }
}

impl Read for Stream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.consumed == self.head.len() {
            return self.rest.read(buffer);
        }
        let bytes = (&self.head[self.consumed..]).read(buffer)?;
        self.consumed += bytes;
        Ok(bytes)
    }
}
