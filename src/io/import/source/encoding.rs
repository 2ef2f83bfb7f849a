//! Text in another encoding, as UTF-8. No byte is ever replaced.

use std::io::{self, Cursor, Read};
use std::ops::Range;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use memchr::memmem;

use super::stream::Stream;
use crate::error::{Error, ErrorKind, Hint, Result, excerpt};
use crate::io::format::Format;
use crate::io::import::opening;
use crate::io::import::options::ImportOptions;
use crate::support::text_position::TextPosition;

/// Room for an XML declaration.
const DECLARATION_BYTES: usize = 1024;
const CHUNK_BYTES: u64 = 32 << 10;

/// As [`decode`], for a document that may be a web page, which has its own rules for encodings.
pub(super) fn decode_document<'a>(
    mut input: Stream<'a>,
    options: &ImportOptions<'_>,
) -> Result<(Stream<'a>, bool)> {
    let is_page = match options.format {
        Some(format) => format == Format::Html,
        None => opening::is_page(input.peek(opening::WINDOW_BYTES)?, options.name.as_deref()),
    };
    decode(input, options.encoding.as_deref(), is_page)
}

/// The text in UTF-8 without a byte-order mark, and whether its first bytes showed the encoding.
///
/// What they show wins over the caller's label. That wins over a page's `meta` element, and that
/// over an XML declaration.
pub(super) fn decode<'a>(
    mut input: Stream<'a>,
    given: Option<&str>,
    is_page: bool,
) -> Result<(Stream<'a>, bool)> {
    let start = input.peek(DECLARATION_BYTES)?;
    let (shown, mark_bytes) = shown_by(start);
    // A declaration that reads as ASCII is not in UTF-16, whatever it says, as .NET's often do.
    let declared = declaration(start).map(|(_, label)| label.to_owned());
    let declared = declared.as_deref().filter(|label| !is_wide(label));
    input.skip(mark_bytes);

    // An unknown label is the caller's mistake, even where it is not needed.
    if let Some(label) = given {
        Decoder::new(label, is_page)?;
    }
    let label = shown.or(given);
    #[cfg(feature = "rdfa")]
    let label = match label {
        None if is_page => super::meta::encoding(input.peek(opening::WINDOW_BYTES)?),
        label => label,
    };
    let label = label.or(declared).unwrap_or("UTF-8");
    let is_shown = shown.is_some();
    let mut text = match Decoder::new(label, is_page)? {
        None => input,
        Some(decoder) => Stream::new(Decoded {
            input,
            decoder,
            label: excerpt(label),
            is_shown,
            raw: Vec::new(),
            text: Cursor::default(),
            position: TextPosition::default(),
            state: State::Reading,
        }),
    };
    blank_declared_encoding(text.peek(DECLARATION_BYTES)?);
    Ok((text, is_shown))
}

/// An XML declaration must not name an encoding that the text is no longer in.
fn blank_declared_encoding(start: &mut [u8]) {
    if let Some((range, label)) = declaration(start)
        && !label.eq_ignore_ascii_case("UTF-8")
    {
        start[range].iter_mut().filter(|byte| byte.is_ascii_graphic()).for_each(|b| *b = b' ');
    }
}

/// The encoding that the first bytes show, and the length of its mark. Without a mark the zeros
/// tell, as a document in any of the syntaxes starts with an ASCII character.
fn shown_by(start: &[u8]) -> (Option<&'static str>, usize) {
    match start {
        [0xEF, 0xBB, 0xBF, ..] => (Some("UTF-8"), 3),
        [0xFF, 0xFE, 0, 0, ..] => (Some("UTF-32LE"), 4),
        [0, 0, 0xFE, 0xFF, ..] => (Some("UTF-32BE"), 4),
        [0xFF, 0xFE, ..] => (Some("UTF-16LE"), 2),
        [0xFE, 0xFF, ..] => (Some("UTF-16BE"), 2),
        [b'\t'..=b'~', 0, 0, 0, ..] => (Some("UTF-32LE"), 0),
        [0, 0, 0, b'\t'..=b'~', ..] => (Some("UTF-32BE"), 0),
        [b'\t'..=b'~', 0, ..] => (Some("UTF-16LE"), 0),
        [0, b'\t'..=b'~', ..] => (Some("UTF-16BE"), 0),
        _ => (None, 0),
    }
}

fn is_wide(label: &str) -> bool {
    label.to_ascii_lowercase().starts_with("utf-32")
        || Encoding::for_label(label.as_bytes()).is_some_and(|e| e == UTF_16LE || e == UTF_16BE)
}

/// Where an XML declaration has `encoding="label"`, and the label.
fn declaration(start: &[u8]) -> Option<(Range<usize>, &str)> {
    start.trim_ascii_start().strip_prefix(b"<?xml")?.first().filter(|b| b.is_ascii_whitespace())?;
    let text = str::from_utf8(&start[..memmem::find(start, b"?>")?]).ok()?;
    let (before, after) = text.split_once("encoding")?;
    let value = after.trim_ascii_start().strip_prefix('=')?.trim_ascii_start();
    let quote = value.chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
    let (label, rest) = value[1..].split_once(quote)?;
    Some((before.len()..text.len() - rest.len(), label))
}

enum Decoder {
    /// The character of each byte.
    Table(Vec<Option<char>>),
    Utf32(fn([u8; 4]) -> u32),
    Other(encoding_rs::Decoder),
}

impl Decoder {
    /// UTF-8 needs none. For a page, a label means what it does to a browser.
    fn new(label: &str, is_page: bool) -> Result<Option<Self>> {
        let name = label.trim().to_ascii_lowercase();
        let name = match name.as_str() {
            "utf-32" | "utf-32be" => return Ok(Some(Self::Utf32(u32::from_be_bytes))),
            "utf-32le" => return Ok(Some(Self::Utf32(u32::from_le_bytes))),
            "latin-1" => "latin1",
            name => name,
        };
        match Encoding::for_label_no_replacement(name.as_bytes()) {
            Some(encoding) if encoding == UTF_8 => Ok(None),
            Some(encoding) if encoding.is_single_byte() && !is_page => {
                Ok(Some(Self::Table((0..=255).map(|b| character(encoding, name, b)).collect())))
            }
            Some(encoding) => Ok(Some(Self::Other(encoding.new_decoder_without_bom_handling()))),
            None => {
                let message = format!("\"{}\" is no known encoding", excerpt(label));
                Err(Error::new(ErrorKind::UnknownFormat, message)
                    .with_hint(Hint::Encoding)
                    .with_advice("name one such as utf-8, iso-8859-1 or windows-1252"))
            }
        }
    }

    /// Moves what it can from `raw` to `text`, and says whether all of that was well formed.
    fn decode(&mut self, raw: &mut Vec<u8>, text: &mut String, is_last: bool) -> bool {
        let mut push = |character: Option<char>| character.map(|c| text.push(c)).is_some();
        let (used, is_valid) = match self {
            Self::Table(table) => (raw.len(), raw.iter().all(|&b| push(table[usize::from(b)]))),
            Self::Utf32(number) => {
                let (units, rest) = raw.as_chunks();
                let is_valid = units.iter().all(|&unit| push(char::from_u32(number(unit))));
                (raw.len() - rest.len(), is_valid && (rest.is_empty() || !is_last))
            }
            Self::Other(decoder) => {
                let room = decoder.max_utf8_buffer_length_without_replacement(raw.len());
                text.reserve(room.unwrap_or_default());
                let (end, used) = decoder.decode_to_string_without_replacement(raw, text, is_last);
                (used, end == DecoderResult::InputEmpty)
            }
        };
        raw.drain(..used);
        is_valid
    }
}

/// encoding_rs follows browsers, which take ASCII and some ISO sets for Windows code pages, and
/// fill the gaps in those pages with control characters. This undoes both.
fn character(encoding: &'static Encoding, label: &str, byte: u8) -> Option<char> {
    if matches!(label, "ascii" | "us-ascii" | "ansi_x3.4-1968") {
        return byte.is_ascii().then_some(char::from(byte));
    }
    let page = encoding.name().strip_prefix("windows-");
    if page.is_some_and(|page| !label.ends_with(page)) && byte < 0xA0 {
        return Some(char::from(byte));
    }
    let bytes = [byte];
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes)?;
    text.chars().next().filter(|c| page.is_none() || !('\u{80}'..'\u{A0}').contains(c))
}

enum State {
    Reading,
    Ended,
    /// A fault follows the text, which is handed out first, as it may have an earlier one.
    Malformed,
}

struct Decoded<'a> {
    input: Stream<'a>,
    decoder: Decoder,
    label: String,
    /// Whether the first bytes showed the encoding, so that naming another would not help.
    is_shown: bool,
    raw: Vec<u8>,
    text: Cursor<String>,
    /// Where `text` starts.
    position: TextPosition,
    state: State,
}

impl Decoded<'_> {
    fn refill(&mut self) -> io::Result<()> {
        let is_last = self.input.by_ref().take(CHUNK_BYTES).read_to_end(&mut self.raw)? == 0;
        self.text.set_position(0);
        let text = self.text.get_mut();
        self.position = self.position.after(text.as_bytes());
        text.clear();
        if !self.decoder.decode(&mut self.raw, text, is_last) {
            self.state = State::Malformed;
        } else if is_last {
            self.state = State::Ended;
        }
        Ok(())
    }

    fn fault(&self) -> Error {
        let message = format!(
            "the bytes here are no character of {}: the text is damaged, or in another encoding",
            self.label
        );
        let text = self.text.get_ref().as_bytes();
        let error = self.position.locate(text, text.len(), Error::new(ErrorKind::Syntax, message));
        if self.is_shown { error } else { error.with_hint(Hint::Encoding) }
    }
}

impl Read for Decoded<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let bytes = self.text.read(buffer)?;
            match self.state {
                _ if bytes > 0 || buffer.is_empty() => return Ok(bytes),
                State::Reading => self.refill()?,
                State::Ended => return Ok(0),
                State::Malformed => return Err(self.fault().into()),
            }
        }
    }
}
