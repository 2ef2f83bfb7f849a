//! From a reader's bytes to the text of a document.

use std::cell::Cell;
use std::io::{self, Cursor, Read};
use std::rc::Rc;

use flate2::read::MultiGzDecoder;

use super::options::Callback;
use super::{ImportOptions, Progress};
use crate::{Error, ErrorKind, Format, Result};

/// A document's bytes, decompressed and without a byte-order mark. They should be UTF-8, which the
/// reader of each syntax checks, as it knows the place.
///
/// A read may fail with an [`Error`] inside its `io::Error`, which `?` takes out again.
pub(super) struct Source<'a>(Box<dyn Read + 'a>);

impl<'a> Source<'a> {
    pub(super) fn open<'o: 'a>(
        reader: &'a mut dyn Read,
        options: &mut ImportOptions<'o>,
    ) -> Result<(Self, Format)> {
        let bytes_read = Rc::new(Cell::new(0));
        let mut input: Box<dyn Read> = Box::new(Counted { reader, total: Rc::clone(&bytes_read) });
        let magic = head(&mut input, 2)?;
        let is_gzip = magic == [0x1F, 0x8B];
        input = Box::new(Cursor::new(magic).chain(input));
        if is_gzip {
            input = Box::new(MultiGzDecoder::new(input));
        }
        let (limit, callback) = (options.max_bytes, options.progress.take());
        let mut input = Watched { input, bytes_read, bytes_decompressed: 0, limit, callback };
        let mut start = head(&mut input, 3)?;
        if start == "\u{FEFF}".as_bytes() {
            start.clear();
        }
        let format = options.format.ok_or_else(|| {
            Error::new(
                ErrorKind::UnknownFormat,
                "the name does not tell the syntax: name the format",
            )
        })?;
        Ok((Self(Box::new(Cursor::new(start).chain(input))), format))
    }

    /// Appends `bytes` more bytes to a buffer, and says whether the document ended first.
    pub(super) fn fill(&mut self, buffer: &mut Vec<u8>, bytes: usize) -> Result<bool> {
        Ok(self.0.by_ref().take(bytes as u64).read_to_end(buffer)? < bytes)
    }
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

fn head(input: &mut dyn Read, bytes: u64) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    input.take(bytes).read_to_end(&mut head)?;
    Ok(head)
}

struct Counted<'a> {
    reader: &'a mut dyn Read,
    total: Rc<Cell<u64>>,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.reader.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                read => return read.inspect(|&bytes| self.total.update(|sum| sum + bytes as u64)),
            }
        }
    }
}

/// Applies the caller's cap on bytes, and reports progress.
struct Watched<'a> {
    input: Box<dyn Read + 'a>,
    bytes_read: Rc<Cell<u64>>,
    bytes_decompressed: u64,
    limit: Option<u64>,
    callback: Option<Callback<'a>>,
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes = self.input.read(buffer)?;
        self.bytes_decompressed += bytes as u64;
        if let Some(limit) = self.limit.filter(|&limit| self.bytes_decompressed > limit) {
            let message = format!("the document has more than the {limit} bytes allowed");
            return Err(Error::new(ErrorKind::Limit, message).into());
        }
        let progress = Progress {
            bytes_read: self.bytes_read.get(),
            bytes_decompressed: self.bytes_decompressed,
        };
        if self.callback.as_mut().is_some_and(|callback| callback(progress).is_break()) {
            return Err(Error::new(ErrorKind::Cancelled, "the import was cancelled").into());
        }
        Ok(bytes)
    }
}
