//! From a reader's bytes to the text of a document: `compression`, the caller's cap, `encoding`,
//! and then `sniff` for the syntax.

mod compression;
mod encoding;
#[cfg(feature = "rdfa")]
mod meta;
mod sniff;

use std::cell::{Cell, RefCell};
use std::io::{self, Cursor, Read};
use std::mem;
use std::rc::Rc;

#[cfg(feature = "rdfa")]
pub(super) use sniff::not_rdf;

use super::options::Callback;
use super::{ImportOptions, Progress};
use crate::error::{Error, ErrorKind, Result};
use crate::io::format::Format;

/// How far past a syntax error a compressed input is read, in search of a failing checksum.
const DAMAGE_SEARCH_BYTES: u64 = 16 << 20;

type Stream<'a> = Box<dyn Read + 'a>;

/// A document's bytes, decompressed, decoded and without a byte-order mark. They should be UTF-8,
/// which the reader of each syntax checks, as it knows the place.
///
/// A read may fail with an [`Error`] inside its `io::Error`, which `?` takes out again.
pub(super) struct Source<'a> {
    text: Stream<'a>,
    is_compressed: bool,
    /// Whether there is only white space, which is an empty document in every syntax.
    pub(super) is_blank: bool,
    /// The syntax, if only the content told it.
    pub(super) guess: Option<Format>,
    #[cfg(feature = "rdfa")]
    watch: Rc<RefCell<Watch<'a>>>,
}

impl<'a> Source<'a> {
    pub(super) fn open<'o: 'a>(
        reader: &'a mut dyn Read,
        options: &mut ImportOptions<'o>,
    ) -> Result<(Self, Format)> {
        let bytes_read = Rc::new(Cell::new(0));
        let counted = Counted { reader, total: Rc::clone(&bytes_read), has_ended: false };
        let (input, is_compressed) = compression::decompress(Box::new(counted))?;
        let (limit, callback) = (options.max_bytes, options.progress.take());
        let callback = callback.map(|callback| -> Callback<'a> { callback });
        let watch = Rc::new(RefCell::new(Watch { bytes_read, bytes_decompressed: 0, callback }));
        let mut input: Stream<'a> = Box::new(Watched { input, limit, watch: Rc::clone(&watch) });
        sniff::refuse_binary(&peek(&mut input, sniff::MAGIC_BYTES)?, is_compressed)?;
        let (name, label) = (options.name.as_deref(), options.encoding.as_deref());
        let is_page = match options.format {
            Some(format) => format == Format::Html,
            None => sniff::is_page(&peek(&mut input, sniff::WINDOW_BYTES)?, name),
        };
        let mut text = encoding::decode(input, label, is_page)?;

        let window = options.format.map_or(sniff::WINDOW_BYTES, |_| sniff::MAGIC_BYTES);
        let head = peek(&mut text, window)?;
        let is_blank = head.len() < window && head.iter().all(|byte| b" \t\r\n".contains(byte));
        let format = match options.format {
            Some(format) => format,
            None => sniff::format(&head, name, options.lenient)?,
        };
        let told = options.format.or_else(|| name.and_then(Format::from_path));
        let guess = Some(format).filter(|_| told != Some(format));
        Ok((
            Self {
                text,
                is_compressed,
                is_blank,
                guess,
                #[cfg(feature = "rdfa")]
                watch,
            },
            format,
        ))
    }

    /// Adds what the source knows to a reader's error. Damage to an archive shows as bad syntax
    /// before a checksum finds it, and so does a wrong guess at the format.
    pub(super) fn explain(self, error: Error) -> Error {
        if !matches!(error.kind(), ErrorKind::Syntax | ErrorKind::InvalidTerm) {
            return error;
        }
        if self.is_compressed
            && let Err(later) = io::copy(&mut self.text.take(DAMAGE_SEARCH_BYTES), &mut io::sink())
            && later.kind() == io::ErrorKind::InvalidData
            && !later.get_ref().is_some_and(|inner| inner.is::<Error>())
        {
            return later.into();
        }
        match self.guess {
            // No other syntax starts as a page does.
            None | Some(Format::Html) => error,
            Some(format) => {
                error.reworded(|why| format!("{why} (taken for {format} by its start)"))
            }
        }
    }

    /// Appends `bytes` more bytes to a buffer, and says whether the document ended first.
    pub(super) fn fill(&mut self, buffer: &mut Vec<u8>, bytes: usize) -> Result<bool> {
        buffer.reserve(bytes.min(16 << 10));
        Ok(self.text.by_ref().take(bytes as u64).read_to_end(buffer)? < bytes)
    }

    /// All the text, for a syntax that cannot be streamed.
    pub(super) fn whole(&mut self) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        while !self.fill(&mut text, 1 << 20)? {}
        Ok(text)
    }

    /// Lets the caller cancel work that goes on after the last byte.
    #[cfg(feature = "rdfa")]
    pub(super) fn poll(&self) -> Result<()> {
        self.watch.borrow_mut().report()
    }
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.text.read(buffer)
    }
}

/// A whole text that is no RDF document: UTF-8, unless its first bytes show another encoding.
#[cfg(feature = "sparql")]
pub(crate) fn read_text(reader: impl Read) -> Result<String> {
    let mut bytes = Vec::new();
    encoding::decode(Box::new(reader), None, false)?.read_to_end(&mut bytes)?;
    String::from_utf8(bytes).map_err(|error| {
        let (bytes, at) = (error.as_bytes(), error.utf8_error().valid_up_to());
        let message = format!("byte 0x{:02X} is not UTF-8: convert the text to that", bytes[at]);
        crate::support::text_position::TextPosition::default().locate(
            bytes,
            at,
            Error::new(ErrorKind::Syntax, message),
        )
    })
}

/// The next bytes, which are fewer only at the end.
fn take(input: &mut Stream<'_>, bytes: usize) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    input.take(bytes as u64).read_to_end(&mut head)?;
    Ok(head)
}

fn unread(input: &mut Stream<'_>, head: Vec<u8>) {
    let rest = mem::replace(input, Box::new(io::empty()));
    *input = Box::new(Cursor::new(head).chain(rest));
}

fn peek(input: &mut Stream<'_>, bytes: usize) -> io::Result<Vec<u8>> {
    let head = take(input, bytes)?;
    unread(input, head.clone());
    Ok(head)
}

struct Counted<'a> {
    reader: &'a mut dyn Read,
    total: Rc<Cell<u64>>,
    /// A terminal would wait for more if it were read again after its end.
    has_ended: bool,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.has_ended && !buffer.is_empty() {
            match self.reader.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                // As an `Error`, it is not taken for a decompressor's own.
                Err(error) => return Err(Error::from(error).into()),
                Ok(bytes) => {
                    self.total.update(|sum| sum + bytes as u64);
                    self.has_ended = bytes == 0;
                    return Ok(bytes);
                }
            }
        }
        Ok(0)
    }
}

/// The caller's callback, and what it is told.
struct Watch<'a> {
    bytes_read: Rc<Cell<u64>>,
    bytes_decompressed: u64,
    callback: Option<Callback<'a>>,
}

impl Watch<'_> {
    fn report(&mut self) -> Result<()> {
        let progress = Progress {
            bytes_read: self.bytes_read.get(),
            bytes_decompressed: self.bytes_decompressed,
        };
        if self.callback.as_mut().is_some_and(|callback| callback(progress).is_break()) {
            return Err(Error::new(ErrorKind::Cancelled, "the import was cancelled"));
        }
        Ok(())
    }
}

/// Applies the caller's cap on bytes, and reports progress.
struct Watched<'a> {
    input: Stream<'a>,
    limit: Option<u64>,
    watch: Rc<RefCell<Watch<'a>>>,
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes = self.input.read(buffer)?;
        let mut watch = self.watch.borrow_mut();
        watch.bytes_decompressed += bytes as u64;
        if let Some(limit) = self.limit.filter(|&limit| watch.bytes_decompressed > limit) {
            let message = format!("the document has more than the {limit} bytes allowed");
            return Err(Error::new(ErrorKind::Limit, message).into());
        }
        watch.report()?;
        Ok(bytes)
    }
}
