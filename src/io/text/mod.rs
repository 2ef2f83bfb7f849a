//! From bytes to text, for documents, patches, queries and updates alike.
//!
//! The bytes are decompressed, and then decoded. Both steps need the feature `syntaxes`.

#[cfg(feature = "syntaxes")]
mod compression;
#[cfg(feature = "syntaxes")]
mod encoding;
mod peekable;

use std::io::Read;

#[cfg(feature = "syntaxes")]
pub(crate) use compression::{Compression, Decompressed};
#[cfg(feature = "syntaxes")]
pub(crate) use encoding::{Decoded, encoding_for_label};
pub(crate) use peekable::Peekable;

use crate::error::{Error, ErrorKind, Result};

/// Text without its byte-order mark. It should be UTF-8, which its reader checks.
#[cfg(feature = "syntaxes")]
pub(crate) type Text<R> = Peekable<Decoded<Decompressed<R>>>;
#[cfg(not(feature = "syntaxes"))]
pub(crate) type Text<R> = Peekable<R>;

/// Opens a text that cannot declare its encoding, and for which the caller names none.
#[cfg(feature = "syntaxes")]
pub(crate) fn open<R: Read>(reader: R) -> Result<Text<R>> {
    let bytes = Peekable::new(Decompressed::new(reader)?);
    let text = Decoded::open(bytes, encoding_rs::UTF_8);
    text.map_err(|error| error.without_hint(crate::error::Hint::Encoding))
}

#[cfg(not(feature = "syntaxes"))]
pub(crate) fn open<R: Read>(reader: R) -> Result<Text<R>> {
    const MARK: &[u8] = "\u{FEFF}".as_bytes();

    let mut text = Peekable::new(reader);
    if text.peek(MARK.len())? == MARK {
        text.skip(MARK.len());
    }
    Ok(text)
}

/// The error for a byte that is not UTF-8, in a text from [`open`].
pub(crate) fn not_utf8(byte: u8) -> Error {
    let remedy = if cfg!(feature = "syntaxes") {
        "convert the text to that"
    } else {
        "UTF-16 and compressed text need the cargo feature `syntaxes`"
    };
    Error::new(ErrorKind::Syntax, format!("byte 0x{byte:02X} is not UTF-8: {remedy}"))
}

/// All of a text from [`open`].
#[cfg(feature = "syntaxes")]
pub(crate) fn read_whole(reader: impl Read) -> Result<String> {
    use crate::support::text_position::TextPosition;

    let mut bytes = Vec::new();
    open(reader)?.read_to_end(&mut bytes)?;
    String::from_utf8(bytes).map_err(|error| {
        let bytes = error.as_bytes();
        let at = error.utf8_error().valid_up_to();
        TextPosition::default().locate(bytes, at, not_utf8(bytes[at]))
    })
}
