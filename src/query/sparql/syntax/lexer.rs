//! Cuts a text into tokens. As the grammar asks, the longest match wins.
//!
//! The lexer never fails. What it cannot read becomes a token that no rule accepts, so the parser
//! can say what it expected there. Escapes are left for the parser to replace.

use memchr::memchr2;

use super::keyword::{self, Keyword};
use crate::model::term::bare::{self, NumberForm};
use crate::model::term::name::{self, is_label_start, is_name_character, is_name_start};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Iri,
    PrefixedName,
    BlankNodeLabel,
    Variable,
    String,
    LongString,
    /// With its `@`, and any base direction.
    LanguageTag,
    /// With its sign, if it has one.
    Number(NumberForm),
    Keyword(Keyword),
    /// The name of a built-in function that is not a [`Keyword`].
    Function,
    /// `a`, which stands for `rdf:type`.
    A,
    OpenBrace,
    CloseBrace,
    OpenParenthesis,
    CloseParenthesis,
    OpenSquareBracket,
    CloseSquareBracket,
    OpenReifiedTriple,
    CloseReifiedTriple,
    OpenTripleTerm,
    CloseTripleTerm,
    OpenAnnotation,
    CloseAnnotation,
    Dot,
    Comma,
    Semicolon,
    Tilde,
    Caret,
    DoubleCaret,
    Bar,
    DoubleBar,
    DoubleAmpersand,
    ExclamationMark,
    QuestionMark,
    Plus,
    Minus,
    Star,
    Slash,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// The opening quote of a string that has no end.
    UnclosedString,
    Unknown,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    /// The byte at which it starts.
    pub(super) at: usize,
}

pub(super) struct Lexer<'a> {
    text: &'a str,
    at: usize,
    /// No prefix starts before this byte. Without it, each word of `true-true-…` would be followed
    /// to the end of the chain in search of a colon.
    no_prefix_before: usize,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, at: 0, no_prefix_before: 0 }
    }

    pub(super) fn next_token(&mut self) -> Token<'a> {
        self.skip_space_and_comments();
        let at = self.at;
        let rest = &self.text[at..];
        let (kind, length) = self.measure(rest);
        self.at += length;
        Token { kind, text: &rest[..length], at }
    }

    pub(super) fn go_back_to(&mut self, at: usize) {
        self.at = at;
    }

    fn skip_space_and_comments(&mut self) {
        loop {
            let rest = &self.text.as_bytes()[self.at..];
            self.at += match rest.first() {
                Some(b' ' | b'\t' | b'\n' | b'\r') => 1,
                Some(b'#') => memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()),
                _ => return,
            };
        }
    }

    /// The kind and the length of the token that `rest` starts with.
    fn measure(&mut self, rest: &str) -> (Kind, usize) {
        let bytes = rest.as_bytes();
        match bytes {
            [] => (Kind::End, 0),
            [b'<', b'<', b'(', ..] => (Kind::OpenTripleTerm, 3),
            [b'<', b'<', ..] => (Kind::OpenReifiedTriple, 2),
            [b'<', after @ ..] => match iri_length(bytes) {
                Some(length) => (Kind::Iri, length),
                None if after.starts_with(b"=") => (Kind::LessOrEqual, 2),
                None => (Kind::Less, 1),
            },
            [sigil @ (b'?' | b'$'), ..] => match variable_name_length(&rest[1..]) {
                0 if *sigil == b'?' => (Kind::QuestionMark, 1),
                0 => (Kind::Unknown, 1),
                length => (Kind::Variable, 1 + length),
            },
            [quote @ (b'"' | b'\''), ..] => {
                string(bytes, *quote).unwrap_or((Kind::UnclosedString, 1))
            }
            [b'0'..=b'9' | b'+' | b'-' | b'.', ..]
                if let Some((form, length)) = bare::number(bytes) =>
            {
                (Kind::Number(form), length)
            }
            [b'@', first, ..] if first.is_ascii_alphabetic() => {
                (Kind::LanguageTag, language_tag_length(bytes))
            }
            [b'_', b':', ..] if rest[2..].starts_with(is_label_start) => {
                (Kind::BlankNodeLabel, 2 + name::length(&rest[2..]))
            }
            [b':', ..] => (Kind::PrefixedName, 1 + name::local_length(&rest[1..])),
            [b')', b'>', b'>', ..] => (Kind::CloseTripleTerm, 3),
            [b'>', b'>', ..] => (Kind::CloseReifiedTriple, 2),
            [b'{', b'|', ..] => (Kind::OpenAnnotation, 2),
            [b'|', b'}', ..] => (Kind::CloseAnnotation, 2),
            [b'^', b'^', ..] => (Kind::DoubleCaret, 2),
            [b'|', b'|', ..] => (Kind::DoubleBar, 2),
            [b'&', b'&', ..] => (Kind::DoubleAmpersand, 2),
            [b'!', b'=', ..] => (Kind::NotEqual, 2),
            [b'>', b'=', ..] => (Kind::GreaterOrEqual, 2),
            [first, ..] => match mark(*first) {
                Some(kind) => (kind, 1),
                None if rest.starts_with(is_name_start) => self.name(rest),
                None => (Kind::Unknown, rest.ceil_char_boundary(1)),
            },
        }
    }

    /// A prefixed name or a word.
    fn name(&mut self, rest: &str) -> (Kind, usize) {
        if self.at >= self.no_prefix_before {
            let prefix = name::with_dots(rest);
            if let Some(after) = rest[prefix.len()..].strip_prefix(':')
                && !prefix.ends_with('.')
            {
                return (Kind::PrefixedName, prefix.len() + 1 + name::local_length(after));
            }
            self.no_prefix_before = self.at + prefix.len();
        }
        // A keyword needs no space after it, as in `LIMIT1`. But `author` is not `a` and `uthor`.
        let ends_well = |&(_, length): &(Kind, usize)| {
            let after = &rest[length..];
            !after.starts_with(is_name_start) || longest_word(after).is_some()
        };
        let unknown = || (Kind::Unknown, name::length(rest));
        longest_word(rest).filter(ends_well).unwrap_or_else(unknown)
    }
}

fn mark(byte: u8) -> Option<Kind> {
    Some(match byte {
        b'{' => Kind::OpenBrace,
        b'}' => Kind::CloseBrace,
        b'(' => Kind::OpenParenthesis,
        b')' => Kind::CloseParenthesis,
        b'[' => Kind::OpenSquareBracket,
        b']' => Kind::CloseSquareBracket,
        b'.' => Kind::Dot,
        b',' => Kind::Comma,
        b';' => Kind::Semicolon,
        b'~' => Kind::Tilde,
        b'^' => Kind::Caret,
        b'|' => Kind::Bar,
        b'!' => Kind::ExclamationMark,
        b'+' => Kind::Plus,
        b'-' => Kind::Minus,
        b'*' => Kind::Star,
        b'/' => Kind::Slash,
        b'=' => Kind::Equal,
        b'>' => Kind::Greater,
        _ => return None,
    })
}

/// The longest word of the language that the text starts with.
fn longest_word(text: &str) -> Option<(Kind, usize)> {
    let letters = text.bytes().take(keyword::LONGEST);
    let most = letters.take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'_').count();
    (1..=most).rev().find_map(|length| {
        let word = &text[..length];
        let kind = match Keyword::from_word(word) {
            Some(keyword) => Kind::Keyword(keyword),
            None if word == "a" => Kind::A,
            None => keyword::function(word).map(|_| Kind::Function)?,
        };
        Some((kind, length))
    })
}

/// Where the run of bytes that pass a test ends, if it starts at `start`.
fn end_of_run(bytes: &[u8], start: usize, test: impl Fn(&u8) -> bool) -> usize {
    start + bytes.iter().skip(start).take_while(|byte| test(byte)).count()
}

fn iri_length(bytes: &[u8]) -> Option<usize> {
    let is_allowed = |byte: &u8| {
        !matches!(byte, 0..=b' ' | b'<' | b'>' | b'"' | b'{' | b'}' | b'|' | b'^' | b'`')
    };
    let end = end_of_run(bytes, 1, is_allowed);
    (bytes.get(end) == Some(&b'>')).then_some(end + 1)
}

fn string(bytes: &[u8], quote: u8) -> Option<(Kind, usize)> {
    let long_quote = [quote; 3];
    let (kind, delimiter) = match bytes.starts_with(&long_quote) {
        true => (Kind::LongString, &long_quote[..]),
        false => (Kind::String, &long_quote[..1]),
    };
    let mut at = delimiter.len();
    loop {
        at += memchr2(quote, b'\\', bytes.get(at..)?)?;
        if bytes[at..].starts_with(delimiter) {
            break;
        }
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    let is_broken = kind == Kind::String && memchr2(b'\n', b'\r', &bytes[..at]).is_some();
    (!is_broken).then_some((kind, at + delimiter.len()))
}

fn language_tag_length(bytes: &[u8]) -> usize {
    let mut end = end_of_run(bytes, 1, u8::is_ascii_alphabetic);
    loop {
        match bytes[end..] {
            [b'-', next, ..] if next.is_ascii_alphanumeric() => {
                end = end_of_run(bytes, end + 1, u8::is_ascii_alphanumeric);
            }
            [b'-', b'-', next, ..] if next.is_ascii_alphabetic() => {
                return end_of_run(bytes, end + 2, u8::is_ascii_alphabetic);
            }
            _ => return end,
        }
    }
}

fn variable_name_length(text: &str) -> usize {
    if !text.starts_with(is_label_start) {
        return 0;
    }
    text.find(|character| character == '-' || !is_name_character(character)).unwrap_or(text.len())
}
