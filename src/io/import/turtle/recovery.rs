//! Finds where a statement ends that the parser could not read.
//!
//! That tells a statement with a fault from one that the text only cuts short, and gives a lenient
//! import a safe place to resume. It never ends a valid statement early. It can miss the end of one
//! that is glued to the next, as in `true.:s`, which at worst makes a lenient import skip both.

use memchr::{memchr, memchr2, memchr3};

use crate::model::term::bare;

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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Directive {
    Prefix,
    Base,
    Version,
    /// A word where only a directive can stand.
    Unknown,
}

/// What a directive declares.
pub(super) enum Binding {
    Base,
    Prefix(String),
}

/// What is known of the statement being scanned.
#[derive(Default)]
pub(super) struct Statement {
    /// Where the first string or IRI is that lacks its end and has a brace.
    pub(super) hidden_brace: Option<usize>,
    /// What it seems to declare, even by a directive that is misspelled or out of place.
    pub(super) bindings: Vec<Binding>,
    /// Whether it starts with a line that is a prefix directive but for its dot.
    pub(super) lacks_only_dot: bool,
    tokens: usize,
    directive: Option<Directive>,
    /// The directive that the last token may have begun.
    announced: Option<Directive>,
    needs_dot: bool,
    after_string: bool,
    after_line_end: bool,
    /// After a token that lacks its end, what follows may be its text, so only a dot that ends a
    /// line is trusted.
    adrift: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Token {
    Dot,
    Open,
    Close,
    Iri,
    String,
    /// A string or an IRI that lacks its end, with the rest of its line.
    Broken,
    /// A language tag, or the keyword of a directive.
    Tag,
    Word,
    Other,
}

impl Statement {
    /// Gives the length of the statement that a text starts with or, if the text runs out, that of
    /// its whole tokens. The last text of a document must end with three line ends.
    pub(super) fn scan(&mut self, text: &[u8]) -> (usize, Stop) {
        let mut at = 0;
        loop {
            while let Some(&byte) = text.get(at).filter(|byte| byte.is_ascii_whitespace()) {
                self.after_line_end |= matches!(byte, b'\n' | b'\r');
                at += 1;
            }
            let rest = &text[at..];
            if rest.first() == Some(&b'#') {
                let Some(length) = memchr2(b'\n', b'\r', rest) else {
                    return (at, Stop::NeedsMore);
                };
                at += length;
                continue;
            }
            let Some((mut token, length)) = token(rest) else { return (at, Stop::NeedsMore) };
            let written = &rest[..length];
            if token == Token::Dot && self.adrift {
                match rest[1..].iter().find(|byte| !matches!(byte, b' ' | b'\t')) {
                    None => return (at, Stop::NeedsMore),
                    Some(b'\n' | b'\r' | b'#' | b'}') => {}
                    Some(_) => token = Token::Other,
                }
            }
            if !self.note_directives(token, written) {
                return (at, Stop::Unclosed);
            }
            self.tokens += 1;
            self.after_string = token == Token::String;
            self.after_line_end = false;
            if token == Token::Broken && memchr2(b'{', b'}', written).is_some() {
                self.hidden_brace.get_or_insert(at);
            }
            match token {
                Token::Dot => return (at + length, Stop::End),
                Token::Open => return (at + length, Stop::Open),
                Token::Close => return (at + length, Stop::Close),
                Token::Broken if !self.needs_dot || written.trim_ascii_end().ends_with(b" .") => {
                    return (at + length, Stop::End);
                }
                Token::Broken => self.adrift = true,
                Token::Iri | Token::String if !self.needs_dot => return (at + length, Stop::End),
                _ => {}
            }
            at += length;
        }
    }

    /// Follows what the statement declares. Says `false` if the token begins the next statement.
    fn note_directives(&mut self, token: Token, written: &[u8]) -> bool {
        let is_keyword = token == Token::Tag || token == Token::Word && !written.contains(&b':');
        let keyword = if is_keyword { directive(written) } else { None };
        if self.tokens == 0 {
            self.directive = keyword;
            self.needs_dot = keyword.is_none() || token == Token::Tag;
        } else if self.tokens == 3 && self.directive == Some(Directive::Prefix) {
            self.lacks_only_dot = self.after_line_end;
        }
        if self.tokens > 0 && keyword.is_some() && self.after_line_end && !self.after_string {
            return false;
        }
        match (self.announced, token) {
            (Some(Directive::Prefix | Directive::Unknown), Token::Word) => {
                let prefix = written.strip_suffix(b":").unwrap_or(written);
                self.bindings.push(Binding::Prefix(String::from_utf8_lossy(prefix).into_owned()));
            }
            (Some(Directive::Unknown), Token::Iri | Token::Broken) => {
                self.bindings.push(Binding::Base);
            }
            _ => {}
        }
        if keyword == Some(Directive::Base) && (!self.after_string || self.after_line_end) {
            self.bindings.push(Binding::Base);
        }
        let is_unknown = self.tokens == 0
            && is_keyword
            && !written.eq_ignore_ascii_case(b"graph")
            && written != b"a";
        self.announced = keyword.or(is_unknown.then_some(Directive::Unknown));
        true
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
fn token(text: &[u8]) -> Option<(Token, usize)> {
    let run = |accepts: fn(&u8) -> bool| text[1..].iter().position(|byte| !accepts(byte));
    Some(match (*text.first()?, *text.get(1)?) {
        (b')', b'>') if *text.get(2)? == b'>' => (Token::Other, 3),
        (b'<', b'<') | (b'>', b'>') | (b'^', b'^') | (b'{', b'|') | (b'|', b'}') => {
            (Token::Other, 2)
        }
        (b'<', _) => iri(text)?,
        (quote @ (b'"' | b'\''), _) => string(text, quote)?,
        (b'{', _) => (Token::Open, 1),
        (b'}', _) => (Token::Close, 1),
        (b'@', _) => (Token::Tag, 1 + run(|&byte| byte.is_ascii_alphanumeric() || byte == b'-')?),
        (b'0'..=b'9' | b'+' | b'-', _) | (b'.', b'0'..=b'9') => (Token::Other, number(text)?),
        (b'.', _) => (Token::Dot, 1),
        (first, _) if is_name_byte(first) => (Token::Word, name(text)?),
        _ => (Token::Other, 1),
    })
}

/// The length of the IRI that a text starts with, if it has its end. It need not be valid.
pub(super) fn iri_length(text: &[u8]) -> Option<usize> {
    iri(text).filter(|(token, _)| *token == Token::Iri).map(|(_, length)| length)
}

/// An IRI that was wrapped onto a second line is still one token, though no valid one.
fn iri(text: &[u8]) -> Option<(Token, usize)> {
    let line = memchr3(b'>', b'\n', b'\r', text)?;
    let skip = |at: usize, goes_on: fn(&u8) -> bool| {
        Some(at + text[at..].iter().position(|byte| !goes_on(byte))?)
    };
    let mut end = line;
    if text[end] != b'>' {
        end = skip(end, u8::is_ascii_whitespace)?;
        end = skip(end, |byte| !byte.is_ascii_whitespace() && !b"<>\"'".contains(byte))?;
        end = skip(end, u8::is_ascii_whitespace)?;
    }
    if text[end] == b'>' && memchr(b'<', &text[1..end]).is_none() {
        return Some((Token::Iri, end + 1));
    }
    Some((Token::Broken, memchr2(b'\n', b'\r', text)?))
}

fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b':' | b'%' | b'\\' | 0x80..)
}

/// A name may hold dots, but does not end in one that is not escaped.
///
/// This takes more than the grammar does, so that a damaged name is still one token.
fn name(text: &[u8]) -> Option<usize> {
    let mut at = 0;
    let mut end = 0;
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

/// A sign with no number after it is a token too.
fn number(text: &[u8]) -> Option<usize> {
    let length = bare::number(text).map_or(1, |(_, length)| length);
    match text[length..] {
        // With more text, a digit may follow and make these a part of the number.
        [] | [b'.'] | [b'e' | b'E'] | [b'e' | b'E', b'+' | b'-'] => None,
        [b'.', b'e' | b'E'] | [b'.', b'e' | b'E', b'+' | b'-'] => None,
        // This may be a damaged exponent, so its dot is not trusted to end the statement.
        [b'.', b'e' | b'E', ..] => Some(length + 1),
        _ => Some(length),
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
            return Some((Token::Broken, at + end));
        }
        at += step?;
        match text[at] {
            b'\\' => at += if matches!(text.get(at + 1)?, b'\n' | b'\r') { 1 } else { 2 },
            b'\n' => return Some((Token::Broken, at)),
            _ if !is_long => return Some((Token::String, at + 1)),
            _ if *text.get(at + 1)? == quote && *text.get(at + 2)? == quote => {
                return Some((Token::String, at + 3));
            }
            _ => at += 1,
        }
    }
}
