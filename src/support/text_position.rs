//! Lines and columns, for errors.

use memchr::{memchr_iter, memchr2, memrchr2};

use crate::error::{Error, Location};
#[cfg(feature = "syntaxes")]
use crate::error::{ErrorKind, Hint};
use crate::support::invisible::name_invisible;

/// How much of a long line an error shows on each side of the place, in characters.
const SHOWN: usize = 80;

/// The position of a byte in a document. Each part counts from 0.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TextPosition {
    pub(crate) line: u64,
    column: u64,
    pub(crate) offset: u64,
    /// Whether the byte before is a CR, so that an LF here starts no new line.
    after_return: bool,
}

/// A whole document may be one line. Counting in single bytes lets the compiler count many at once.
fn count_characters(text: &[u8]) -> u64 {
    const CHUNK_BYTES: usize = 128;
    let starts = |byte: &u8| u8::from(!(0x80..0xC0).contains(byte));
    text.chunks(CHUNK_BYTES).map(|chunk| u64::from(chunk.iter().map(starts).sum::<u8>())).sum()
}

impl TextPosition {
    /// The position that follows some text. LF, CRLF and CR each end a line.
    #[must_use]
    pub(crate) fn after(self, text: &[u8]) -> Self {
        let Some(&last) = text.last() else { return self };
        let lone_returns = memchr_iter(b'\r', text).filter(|&at| text.get(at + 1) != Some(&b'\n'));
        let ends = memchr_iter(b'\n', text).count() + lone_returns.count()
            - usize::from(self.after_return && text[0] == b'\n');
        let (column, tail) = match memrchr2(b'\n', b'\r', text) {
            Some(end) => (0, &text[end + 1..]),
            None => (self.column, text),
        };
        Self {
            line: self.line + ends as u64,
            column: column + count_characters(tail),
            offset: self.offset + text.len() as u64,
            after_return: last == b'\r',
        }
    }

    pub(crate) fn location(self) -> Location {
        let Self { line, column, offset, .. } = self;
        Location { line: Some(line + 1), column: Some(column + 1), offset: Some(offset) }
    }

    /// Places an error at byte `at` of a text that starts here, and shows its line.
    pub(crate) fn locate(self, text: &[u8], at: usize, error: Error) -> Error {
        let (before, after) = text.split_at(at.min(text.len()));
        let location = self.after(before).location();
        let before = &before[before.len().saturating_sub(4 * SHOWN + 4)..];
        let before = &before[memrchr2(b'\n', b'\r', before).map_or(0, |end| end + 1)..];
        let after = &after[..after.len().min(4 * SHOWN + 4)];
        let after = &after[..memchr2(b'\n', b'\r', after).unwrap_or(after.len())];
        let mut before = characters(before);
        let mut after = characters(after);
        if before.len() > SHOWN {
            before.splice(..before.len() - SHOWN, ['…']);
        }
        if after.len() > SHOWN {
            after.splice(SHOWN.., ['…']);
        }
        error.at(location).showing(
            name_invisible(String::from_iter(before)),
            name_invisible(String::from_iter(after)),
        )
    }
}

/// A tab becomes a space, so that the mark under the line stands in the right column.
fn characters(bytes: &[u8]) -> Vec<char> {
    String::from_utf8_lossy(bytes).replace('\t', " ").chars().collect()
}

/// The character that some UTF-8 starts with.
#[cfg(feature = "syntaxes")]
pub(crate) fn first_character(text: &[u8]) -> Option<char> {
    let longest = &text[..text.len().min(char::MAX.len_utf8())];
    longest.utf8_chunks().next()?.valid().chars().next()
}

/// The error for text that stops being UTF-8 at the start of `rest`.
#[cfg(feature = "syntaxes")]
pub(crate) fn not_utf8(rest: &[u8]) -> Error {
    let byte = rest.first().copied().unwrap_or_default();
    let error =
        |cause| Error::new(ErrorKind::Syntax, format!("byte 0x{byte:02X} is not UTF-8: {cause}"));
    match rest {
        [0xC2..=0xF4] | [0xE0..=0xF4, 0x80..=0xBF] | [0xF0..=0xF4, 0x80..=0xBF, 0x80..=0xBF] => {
            error("the text may be cut off inside a character")
        }
        [0xED, 0xA0..=0xBF, ..] => {
            error("it starts a surrogate, as Java's modified UTF-8 writes them")
        }
        _ => error("the text may be in Latin-1 or Windows-1252")
            .with_hint(Hint::Encoding)
            .with_advice("convert it, or name its encoding with `ImportOptions::encoding`"),
    }
}
