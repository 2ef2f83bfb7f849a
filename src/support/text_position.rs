//! Lines and columns, for errors.

use memchr::{memchr_iter, memchr2, memrchr2};

use crate::error::{Error, ErrorKind, Location};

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

fn is_character_start(byte: u8) -> bool {
    !(0x80..0xC0).contains(&byte)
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
            column: column + tail.iter().filter(|&&byte| is_character_start(byte)).count() as u64,
            offset: self.offset + text.len() as u64,
            after_return: last == b'\r',
        }
    }

    /// Places an error at byte `at` of a text that starts here, and shows its line.
    pub(crate) fn locate(self, text: &[u8], at: usize, error: Error) -> Error {
        let (before, after) = text.split_at(at.min(text.len()));
        let Self { line, column, offset, .. } = self.after(before);
        let before = &before[before.len().saturating_sub(4 * SHOWN + 4)..];
        let before = &before[memrchr2(b'\n', b'\r', before).map_or(0, |end| end + 1)..];
        let after = &after[..after.len().min(4 * SHOWN + 4)];
        let after = &after[..memchr2(b'\n', b'\r', after).unwrap_or(after.len())];
        let (mut before, mut after) = (printable(before), printable(after));
        if before.len() > SHOWN {
            before.splice(..before.len() - SHOWN, ['…']);
        }
        if after.len() > SHOWN {
            after.splice(SHOWN.., ['…']);
        }
        error
            .at(Location { line: Some(line + 1), column: Some(column + 1), offset: Some(offset) })
            .showing(String::from_iter(before), String::from_iter(after))
    }
}

/// A stranger's file must not get control characters through to a terminal.
fn printable(bytes: &[u8]) -> Vec<char> {
    String::from_utf8_lossy(bytes).chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// The error for text that stops being UTF-8 at the start of `rest`.
pub(crate) fn not_utf8(rest: &[u8]) -> Error {
    let cause = match rest {
        [0xC2..=0xF4] | [0xE0..=0xF4, 0x80..=0xBF] | [0xF0..=0xF4, 0x80..=0xBF, 0x80..=0xBF] => {
            "the text may be cut off inside a character"
        }
        [0xED, 0xA0..=0xBF, ..] => "it starts a surrogate, as Java's modified UTF-8 writes them",
        _ => "the text may be in Latin-1 or Windows-1252",
    };
    let byte = rest.first().copied().unwrap_or_default();
    let message =
        format!("byte 0x{byte:02X} is not UTF-8: {cause}; convert it, or name its encoding");
    Error::new(ErrorKind::Syntax, message)
}
