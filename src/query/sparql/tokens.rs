//! Cuts SPARQL text into rough tokens: enough to tell brackets from strings, IRIs and comments.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// White space or a comment.
    Gap,
    String,
    Iri,
    /// A keyword, name, number or variable, with any `-` and `.` that it touches.
    Word,
    Open,
    Close,
    Mark,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    pub(super) at: usize,
}

impl Token<'_> {
    pub(super) fn end(self) -> usize {
        self.at + self.text.len()
    }

    pub(super) fn is(self, keyword: &str) -> bool {
        self.text.eq_ignore_ascii_case(keyword)
    }
}

pub(super) fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let (kind, len) = first_token(Some(&text[at..]).filter(|rest| !rest.is_empty())?);
        at += len;
        Some(Token { kind, text: &text[at - len..at], at: at - len })
    })
}

fn first_token(text: &str) -> (Kind, usize) {
    let until = |is_end: fn(char) -> bool| text.find(is_end).unwrap_or(text.len());
    match text.as_bytes() {
        [b' ' | b'\t' | b'\r' | b'\n', ..] => (Kind::Gap, until(|c| !" \t\r\n".contains(c))),
        [b'#', ..] => (Kind::Gap, until(|c| c == '\r' || c == '\n')),
        [b'"' | b'\'', ..] => {
            let long = [r#"""""#, "'''"].into_iter().find(|quotes| text.starts_with(quotes));
            let len = long.and_then(|quotes| string(text, quotes));
            len.or_else(|| string(text, &text[..1])).map_or((Kind::Mark, 1), |n| (Kind::String, n))
        }
        [b'<', b'<', b'(', ..] => (Kind::Open, 3),
        [b'<', b'<', ..] | [b'{', b'|', ..] => (Kind::Open, 2),
        [b'<', rest @ ..] => {
            match rest.iter().position(|&b| b <= b' ' || b"<>\"{}|^`".contains(&b)) {
                Some(end) if rest[end] == b'>' => (Kind::Iri, end + 2),
                _ => (Kind::Mark, 1),
            }
        }
        [b')', b'>', b'>', ..] => (Kind::Close, 3),
        [b'>', b'>', ..] | [b'|', b'}', ..] => (Kind::Close, 2),
        [b'(' | b'[' | b'{', ..] => (Kind::Open, 1),
        [b')' | b']' | b'}', ..] => (Kind::Close, 1),
        _ => match word(text) {
            0 => (Kind::Mark, 1),
            len => (Kind::Word, len),
        },
    }
}

fn word(text: &str) -> usize {
    let (bytes, mut len) = (text.as_bytes(), 0);
    loop {
        len += match bytes[len..] {
            [b'\\', escaped, ..] if escaped.is_ascii_punctuation() => 2,
            [b'?' | b'$' | b'@', ..] if len == 0 => 1,
            [b, ..] if b.is_ascii_alphanumeric() || !b.is_ascii() || b"_:%-.".contains(&b) => 1,
            _ => return len,
        };
    }
}

/// The length of the string that `text` starts with, if the parser would accept it.
fn string(text: &str, quotes: &str) -> Option<usize> {
    let (bytes, mut len) = (text.as_bytes(), quotes.len());
    let code_point = |digits: Range<usize>| {
        let hex = text.get(digits.clone()).filter(|hex| !hex.starts_with('+'))?;
        char::from_u32(u32::from_str_radix(hex, 16).ok()?).map(|_| digits.len() + 2)
    };
    while !bytes[len..].starts_with(quotes.as_bytes()) {
        len += match bytes[len..] {
            [b'\\', b'u', ..] => code_point(len + 2..len + 6)?,
            [b'\\', b'U', ..] => code_point(len + 2..len + 10)?,
            [b'\\', escaped, ..] if b"tbnrf\"'\\".contains(&escaped) => 2,
            [] | [b'\\', ..] => return None,
            [b'\r' | b'\n', ..] if quotes.len() == 1 => return None,
            _ => 1,
        };
    }
    Some(len + quotes.len())
}
