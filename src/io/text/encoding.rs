//! Text as UTF-8. encoding_rs does the decoding, and no byte is ever replaced.

use std::io::{self, BufReader, Read};

use encoding_rs::{Encoding, UTF_8};
use encoding_rs_rw::{DecodingReader, MalformedError};

use super::Peekable;
use crate::error::{Error, ErrorKind, Hint, Result, excerpt};
use crate::support::text_position::TextPosition;

const LONGEST_MARK_BYTES: usize = 3;

/// A label means what the WHATWG Encoding Standard says.
pub(crate) fn encoding_for_label(label: &str) -> Result<&'static Encoding> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        let message = format!("\"{}\" is no known encoding", excerpt(label));
        Error::new(ErrorKind::UnknownFormat, message)
            .with_hint(Hint::Encoding)
            .with_advice("name one such as utf-8, iso-8859-1 or windows-1252")
    })
}

pub(crate) struct Decoded<R> {
    input: Input<R>,
    encoding: &'static Encoding,
    /// Whether a byte-order mark gave the encoding, so that naming another would not help.
    pub(crate) has_mark: bool,
}

enum Input<R> {
    /// Its reader checks it, as that knows the place of a fault and may be able to skip it.
    Utf8(Peekable<R>),
    /// The position is that of the next byte of the text.
    Other(Box<DecodingReader<BufReader<Peekable<R>>>>, TextPosition),
}

impl<R: Read> Decoded<R> {
    /// The text in the encoding of its byte-order mark or, if it has none, in `unmarked`.
    pub(crate) fn open(
        mut bytes: Peekable<R>,
        unmarked: &'static Encoding,
    ) -> Result<Peekable<Self>> {
        let mark = Encoding::for_bom(bytes.peek(LONGEST_MARK_BYTES)?);
        let (encoding, mark_bytes) = mark.unwrap_or((unmarked, 0));
        bytes.skip(mark_bytes);
        let input = if encoding == UTF_8 {
            Input::Utf8(bytes)
        } else {
            let decoder = encoding.new_decoder_without_bom_handling();
            let reader = DecodingReader::new(BufReader::new(bytes), decoder);
            Input::Other(Box::new(reader), TextPosition::default())
        };
        let mut text = Peekable::new(Self { input, encoding, has_mark: mark.is_some() });
        // No syntax starts so, and a lenient import would go on to skip every line.
        if text.peek(2)?.contains(&0) {
            let message = "the text starts with a zero byte, as UTF-32 does, or UTF-16 that has \
                           no byte-order mark: save it as UTF-8";
            return Err(text.get_ref().hinted(Error::new(ErrorKind::UnknownFormat, message)));
        }
        Ok(text)
    }

    fn hinted(&self, error: Error) -> Error {
        if self.has_mark { error } else { error.with_hint(Hint::Encoding) }
    }
}

impl<R: Read> Read for Decoded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (reader, position) = match &mut self.input {
            Input::Utf8(bytes) => return bytes.read(buffer),
            Input::Other(reader, position) => (reader, position),
        };
        match reader.read(buffer) {
            Ok(bytes) => {
                *position = position.after(&buffer[..bytes]);
                Ok(bytes)
            }
            Err(error) if MalformedError::wrapped_in(&error).is_some() => {
                let message = format!(
                    "the bytes here are no character of {}: \
                     the text is damaged, or in another encoding",
                    self.encoding.name()
                );
                let error = Error::new(ErrorKind::Syntax, message).at(position.location());
                Err(self.hinted(error).into())
            }
            Err(error) => Err(error),
        }
    }
}
