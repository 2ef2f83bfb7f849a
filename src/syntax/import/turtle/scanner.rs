//! Finds where the statements of Turtle and TriG end, without parsing them.
//!
//! oxttl does the parsing. This gives it what it lacks: a bound on nesting, the place of each
//! statement, and a safe point to resume at after an error. It never ends a valid statement early.
//! It can miss the end of one that is glued to the next, as in `true.:s`, which at worst makes a
//! lenient import skip both.

use memchr::{memchr, memchr2, memchr3};

use crate::limits;

/// Why a scan stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    /// The text ran out, at the end of a token or before one that may go on.
    NeedsMore,
    /// After a closing dot, or the last token of a directive that takes none.
    End,
    /// Before a directive that starts its line, in a statement that lacks its dot.
    Unclosed,
    /// After the `{` of a graph.
    Open,
    /// After the `}` of a graph.
    Close,
    /// Before a triple term that nests too deep.
    TooNested,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Directive {
    Prefix,
    Base,
    Version,
}

/// What is known of the statement being scanned.
#[derive(Default)]
pub(super) struct Statement {
    pub(super) tokens: usize,
    pub(super) directive: Option<Directive>,
    /// The prefix that a prefix directive declares.
    pub(super) prefix: Option<String>,
    /// Where its first token is in the text of the latest scan; 0 if an earlier scan had it.
    pub(super) start: usize,
    /// Where a string or an IRI of the latest scan lacks its end, and what it lacks.
    pub(super) broken: Option<(usize, &'static str)>,
    needs_dot: bool,
    after_string: bool,
    nesting: usize,
}

enum Token {
    Dot,
    Open,
    Close,
    Iri,
    String,
    /// A string that its line ends in.
    BrokenString,
    Word,
    Nest,
    Unnest,
    Other,
}

impl Statement {
    /// Scans on, and gives the length of the whole tokens that it passed.
    /// The last text of a document must end with a line end.
    pub(super) fn scan(&mut self, text: &[u8]) -> (usize, Stop) {
        let mut at = 0;
        (self.start, self.broken) = (0, None);
        loop {
            at += text[at..].iter().take_while(|byte| byte.is_ascii_whitespace()).count();
            let rest = &text[at..];
            if rest.first() == Some(&b'#') {
                let Some(length) = memchr2(b'\n', b'\r', rest) else {
                    return (at, Stop::NeedsMore);
                };
                at += length;
                continue;
            }
            let Some((token, length)) = token(rest) else { return (at, Stop::NeedsMore) };
            let (written, starts_line) = (&rest[..length], at > 0 && text[at - 1] <= b'\r');
            if self.tokens == 0 {
                (self.start, self.directive) = (at, directive(written));
                self.needs_dot = self.directive.is_none() || written[0] == b'@';
            } else if starts_line && !self.after_string && directive(written).is_some() {
                return (at, Stop::Unclosed);
            } else if self.tokens == 1 && self.directive == Some(Directive::Prefix) {
                let prefix = written.strip_suffix(b":").unwrap_or(written);
                self.prefix = Some(String::from_utf8_lossy(prefix).into_owned());
            }
            self.tokens += 1;
            self.after_string = matches!(token, Token::String);
            match token {
                Token::Dot => return (at + length, Stop::End),
                Token::Open => return (at + length, Stop::Open),
                Token::Close => return (at + length, Stop::Close),
                Token::Nest if self.nesting == limits::TRIPLE_TERM_NESTING => {
                    return (at, Stop::TooNested);
                }
                Token::Nest => self.nesting += 1,
                Token::Unnest => self.nesting = self.nesting.saturating_sub(1),
                Token::BrokenString => {
                    self.broken.get_or_insert((at, "this string has no closing quote on its line"));
                    if written.trim_ascii_end().ends_with(b" .") {
                        return (at + length, Stop::End);
                    }
                }
                Token::Iri if memchr(b'<', &written[1..]).is_some() => {
                    self.broken.get_or_insert((at, "this IRI has no closing '>'"));
                }
                Token::Iri | Token::String if !self.needs_dot => return (at + length, Stop::End),
                _ => {}
            }
            at += length;
        }
    }
}

fn directive(word: &[u8]) -> Option<Directive> {
    let word = word.strip_prefix(b"@").unwrap_or(word);
    let keywords: [(&[u8], _); 3] = [
        (b"prefix", Directive::Prefix),
        (b"base", Directive::Base),
        (b"version", Directive::Version),
    ];
    keywords.into_iter().find(|keyword| keyword.0.eq_ignore_ascii_case(word)).map(|found| found.1)
}

/// The token that `text` starts with, and its length; `None` if it takes more text to tell.
#[inline]
fn token(text: &[u8]) -> Option<(Token, usize)> {
    let run = |accepts: fn(&u8) -> bool| text[1..].iter().position(|byte| !accepts(byte));
    Some(match (*text.first()?, *text.get(1)?) {
        (b'<', b'<') if *text.get(2)? == b'(' => (Token::Nest, 3),
        (b')', b'>') if *text.get(2)? == b'>' => (Token::Unnest, 3),
        (b'<', b'<') | (b'>', b'>') | (b'^', b'^') | (b'{', b'|') | (b'|', b'}') => {
            (Token::Other, 2)
        }
        (b'<', _) => (Token::Iri, memchr(b'>', text)? + 1),
        (quote @ (b'"' | b'\''), _) => string(text, quote)?,
        (b'{', _) => (Token::Open, 1),
        (b'}', _) => (Token::Close, 1),
        (b'@', _) => (Token::Word, 1 + run(|&byte| byte.is_ascii_alphanumeric() || byte == b'-')?),
        (b'0'..=b'9' | b'+' | b'-', _) | (b'.', b'0'..=b'9') => (Token::Other, number(text)?),
        (b'.', _) => (Token::Dot, 1),
        (first, _) if is_name_byte(first) => (Token::Word, name(text)?),
        _ => (Token::Other, 1),
    })
}

fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b':' | b'%' | b'\\' | 0x80..)
}

/// A name may hold dots, but does not end in one that is not escaped.
#[inline]
fn name(text: &[u8]) -> Option<usize> {
    let (mut at, mut end) = (0, 0);
    loop {
        match *text.get(at)? {
            b'\\' if text.get(at + 1)?.is_ascii_punctuation() => at += 2,
            b'.' => {
                at += 1;
                continue;
            }
            byte if is_name_byte(byte) => at += 1,
            _ => return Some(end),
        }
        end = at;
    }
}

fn number(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        at += match *text.get(at)? {
            b'0'..=b'9' => 1,
            b'.' if matches!(text.get(at + 1)?, b'0'..=b'9' | b'e' | b'E') => 1,
            b'e' | b'E' if matches!(text.get(at + 1)?, b'0'..=b'9' | b'+' | b'-') => 2,
            _ => return Some(at),
        };
    }
}

fn string(text: &[u8], quote: u8) -> Option<(Token, usize)> {
    let is_long = text[1] == quote && *text.get(2)? == quote;
    let mut at = if is_long { 3 } else { 1 };
    loop {
        let rest = text.get(at..)?;
        let step =
            if is_long { memchr2(quote, b'\\', rest) } else { memchr3(quote, b'\\', b'\n', rest) };
        if !is_long && let Some(end) = memchr(b'\r', &rest[..step.unwrap_or(rest.len())]) {
            return Some((Token::BrokenString, at + end));
        }
        at += step?;
        match text[at] {
            b'\\' => at += if matches!(text.get(at + 1)?, b'\n' | b'\r') { 1 } else { 2 },
            b'\n' => return Some((Token::BrokenString, at)),
            _ if !is_long => return Some((Token::String, at + 1)),
            _ if *text.get(at + 1)? == quote && *text.get(at + 2)? == quote => {
                return Some((Token::String, at + 3));
            }
            _ => at += 1,
        }
    }
}
