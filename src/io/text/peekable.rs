//! A reader whose first bytes can be looked at before they are read.

use std::io::{self, Read};

pub(crate) struct Peekable<R> {
    /// The bytes that were looked at. Those before `consumed` have been read.
    head: Vec<u8>,
    consumed: usize,
    rest: R,
}

impl<R: Read> Peekable<R> {
    pub(crate) fn new(reader: R) -> Self {
        Self { head: Vec::new(), consumed: 0, rest: reader }
    }

    /// The next bytes, which are fewer only at the end. A later read gives them again.
    pub(crate) fn peek(&mut self, bytes: usize) -> io::Result<&[u8]> {
        let end = self.consumed + bytes;
        let missing = end.saturating_sub(self.head.len());
        self.rest.by_ref().take(missing as u64).read_to_end(&mut self.head)?;
        let end = end.min(self.head.len());
        Ok(&self.head[self.consumed..end])
    }

    /// Passes over bytes that [`peek`](Self::peek) has shown.
    pub(super) fn skip(&mut self, bytes: usize) {
        self.consumed += bytes;
    }

    #[cfg(feature = "syntaxes")]
    pub(crate) fn get_ref(&self) -> &R {
        &self.rest
    }
}

impl<R: Read> Read for Peekable<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.consumed == self.head.len() {
            return self.rest.read(buffer);
        }
        let bytes = (&self.head[self.consumed..]).read(buffer)?;
        self.consumed += bytes;
        Ok(bytes)
    }
}
