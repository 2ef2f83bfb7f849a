//! From a reader's bytes to the text of a document. They are decompressed, and then decoded.

mod binary;
mod declared;
#[cfg(feature = "rdfa")]
mod meta;
mod watch;

use std::cell::RefCell;
use std::io::{self, Read};
use std::rc::Rc;

use watch::{Counted, Watch, Watched};
#[cfg(feature = "parquet")]
pub(super) use watch::{cancelled, too_many_bytes};

use super::options::{Callback, ImportOptions};
use crate::error::{Error, Result};
use crate::io::format::Format;
use crate::io::text::{Decoded, Decompressed, Peekable};

/// How a Parquet file starts.
pub(super) const PARQUET_MAGIC: &[u8] = b"PAR1";

/// How far past a syntax error a compressed input is read, in search of a failing checksum.
const DAMAGE_SEARCH_BYTES: u64 = 16 << 20;

/// A document's bytes, decompressed, decoded and without a byte-order mark. They should be UTF-8,
/// which the reader of each syntax checks, as it knows the place.
///
/// A read may fail with an [`Error`] inside its `io::Error`, which `?` takes out again.
pub(super) struct Source<'a> {
    text: Peekable<Decoded<Watched<'a>>>,
    is_compressed: bool,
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
        let raw = Counted::new(reader, &watch);
        let watch = Rc::new(RefCell::new(watch));

        let mut input = Decompressed::new(raw)?;
        if options.max_bytes.is_some() {
            input.allow_any_growth();
        }
        let is_compressed = input.is_compressed();
        let limit = options.max_bytes;
        let mut bytes = Peekable::new(Watched { input, limit, watch: Rc::clone(&watch) });
        binary::refuse(&mut bytes, is_compressed)?;
        if options.may_be_parquet() && bytes.peek(PARQUET_MAGIC.len())?.starts_with(PARQUET_MAGIC) {
            options.format = Some(Format::Parquet);
        }
        let unmarked = match options.format {
            // UTF-8 passes as it is.
            Some(Format::Parquet) => encoding_rs::UTF_8,
            _ => declared::encoding(&mut bytes, options)?,
        };
        Ok(Self {
            text: Decoded::open(bytes, unmarked)?,
            is_compressed,
            #[cfg(feature = "rdfa")]
            watch,
        })
    }

    /// Whether a byte-order mark gave the encoding, which no option overrides.
    pub(super) fn has_mark(&self) -> bool {
        self.text.get_ref().has_mark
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
