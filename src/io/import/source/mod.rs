//! From a reader's bytes to the text of a document. They are decompressed, and then decoded.

mod binary;
mod compression;
mod encoding;
#[cfg(feature = "rdfa")]
mod meta;
mod stream;
mod watch;

use std::cell::RefCell;
use std::io::{self, Read};
use std::rc::Rc;

use stream::Stream;
use watch::{Counted, Watch, Watched};
#[cfg(feature = "parquet")]
pub(super) use watch::{cancelled, too_many_bytes};

use super::options::{Callback, ImportOptions};
use crate::error::{Error, Result};
use crate::io::format::Format;

/// How a Parquet file starts.
pub(super) const PARQUET_MAGIC: &[u8] = b"PAR1";

/// How far past a syntax error a compressed input is read, in search of a failing checksum.
const DAMAGE_SEARCH_BYTES: u64 = 16 << 20;

/// A document's bytes, decompressed, decoded and without a byte-order mark. They should be UTF-8,
/// which the reader of each syntax checks, as it knows the place.
///
/// A read may fail with an [`Error`] inside its `io::Error`, which `?` takes out again.
pub(super) struct Source<'a> {
    text: Stream<'a>,
    is_compressed: bool,
    /// Whether the first bytes showed the encoding, which no option overrides.
    pub(super) shows_encoding: bool,
    #[cfg(feature = "rdfa")]
    watch: Rc<RefCell<Watch<'a>>>,
}

impl<'a> Source<'a> {
    pub(super) fn open<'o: 'a>(
        reader: &'a mut dyn Read,
        options: &mut ImportOptions<'o>,
    ) -> Result<Self> {
        let callback = options.progress.take().map(|callback| -> Callback<'a> { callback });
        let watch = Watch::new(callback);
        let raw = Stream::new(Counted::new(reader, &watch));
        let watch = Rc::new(RefCell::new(watch));

        let (input, is_compressed) = compression::decompress(raw)?;
        let limit = options.max_bytes;
        let mut bytes = Stream::new(Watched { input, limit, watch: Rc::clone(&watch) });
        binary::refuse(&mut bytes, is_compressed)?;
        if options.may_be_parquet() && bytes.peek(PARQUET_MAGIC.len())?.starts_with(PARQUET_MAGIC) {
            options.format = Some(Format::Parquet);
        }
        let (text, shows_encoding) = match options.format {
            Some(Format::Parquet) => (bytes, false),
            _ => encoding::decode_document(bytes, options)?,
        };
        Ok(Self {
            text,
            is_compressed,
            shows_encoding,
            #[cfg(feature = "rdfa")]
            watch,
        })
    }

    /// The next bytes of the text, which are fewer only at its end. They stay to be read.
    pub(super) fn peek(&mut self, bytes: usize) -> Result<&[u8]> {
        Ok(self.text.peek(bytes)?)
    }

    /// Reads on in search of damage to an archive, which shows as bad syntax before a checksum
    /// finds it.
    pub(super) fn find_damage(self) -> Option<Error> {
        if !self.is_compressed {
            return None;
        }
        let error = io::copy(&mut self.text.take(DAMAGE_SEARCH_BYTES), &mut io::sink()).err()?;
        let is_from_decompressor = !error.get_ref().is_some_and(|inner| inner.is::<Error>());
        (is_from_decompressor && error.kind() == io::ErrorKind::InvalidData).then(|| error.into())
    }

    /// Appends `bytes` more bytes to a buffer, and says whether the document ended first.
    pub(super) fn fill(&mut self, buffer: &mut Vec<u8>, bytes: usize) -> Result<bool> {
        buffer.reserve(bytes.min(16 << 10));
        Ok(self.text.by_ref().take(bytes as u64).read_to_end(buffer)? < bytes)
    }

    /// All the text, for a syntax that cannot be streamed.
    #[cfg(any(feature = "parquet", feature = "rdfa"))]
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
    use crate::error::{ErrorKind, Hint};
    use crate::support::text_position::TextPosition;

    let mut bytes = Vec::new();
    let read = || {
        let (mut text, _) = encoding::decode(Stream::new(reader), None, false)?;
        Ok(text.read_to_end(&mut bytes)?)
    };
    read().map_err(|error: Error| error.without_hint(Hint::Encoding))?;
    String::from_utf8(bytes).map_err(|error| {
        let bytes = error.as_bytes();
        let at = error.utf8_error().valid_up_to();
        let message = format!("byte 0x{:02X} is not UTF-8: convert the text to that", bytes[at]);
        TextPosition::default().locate(bytes, at, Error::new(ErrorKind::Syntax, message))
    })
}
