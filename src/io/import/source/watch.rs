//! Counts the bytes of an import, for the caller's cap and the caller's callback.

use std::cell::{Cell, RefCell};
use std::io::{self, Read};
use std::rc::Rc;

use crate::error::{Error, ErrorKind, Hint, Result};
use crate::io::import::options::Callback;
use crate::io::import::report::Progress;
use crate::io::text::Decompressed;

/// Counts the bytes of the caller's reader.
pub(super) struct Counted<'a> {
    reader: &'a mut dyn Read,
    total: Rc<Cell<u64>>,
}

impl<'a> Counted<'a> {
    pub(super) fn new(reader: &'a mut dyn Read, watch: &Watch<'_>) -> Self {
        Self { reader, total: Rc::clone(&watch.bytes_read) }
    }
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes = self.reader.read(buffer)?;
        self.total.update(|sum| sum + bytes as u64);
        Ok(bytes)
    }
}

/// The caller's callback, and what it is told.
pub(super) struct Watch<'a> {
    bytes_read: Rc<Cell<u64>>,
    bytes_decompressed: u64,
    callback: Option<Callback<'a>>,
}

impl<'a> Watch<'a> {
    pub(super) fn new(callback: Option<Callback<'a>>) -> Self {
        Self { bytes_read: Rc::default(), bytes_decompressed: 0, callback }
    }

    pub(super) fn report(&mut self) -> Result<()> {
        let progress = Progress {
            bytes_read: self.bytes_read.get(),
            bytes_decompressed: self.bytes_decompressed,
        };
        if self.callback.as_mut().is_some_and(|callback| callback(progress).is_break()) {
            return Err(cancelled());
        }
        Ok(())
    }
}

/// Applies the caller's cap on bytes, and reports progress.
pub(super) struct Watched<'a> {
    pub(super) input: Decompressed<Counted<'a>>,
    pub(super) limit: Option<u64>,
    pub(super) watch: Rc<RefCell<Watch<'a>>>,
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes = self.input.read(buffer)?;
        let mut watch = self.watch.borrow_mut();
        watch.bytes_decompressed += bytes as u64;
        if let Some(limit) = self.limit.filter(|&limit| watch.bytes_decompressed > limit) {
            return Err(too_many_bytes(limit).into());
        }
        watch.report()?;
        Ok(bytes)
    }
}

pub(crate) fn cancelled() -> Error {
    Error::new(ErrorKind::Cancelled, "the import was cancelled")
}

pub(crate) fn too_many_bytes(limit: u64) -> Error {
    let message = format!("the document has more than the {limit} bytes allowed");
    Error::new(ErrorKind::Limit, message).with_hint(Hint::MaxBytes)
}
