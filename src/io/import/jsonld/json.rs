//! JSON, parsed into a flat list of tokens that keep their places.
//!
//! JSON-LD looks at the keys of an object in an order of its own, so it needs a whole value at a
//! time. Strings stay in the text unless they have escapes, and one [`Tape`] serves many records.

use std::iter;

use crate::error::{Error, ErrorKind};
use crate::io::import::builder::too_large;
use crate::limits::{JSON_NESTING, STATEMENT_BYTES, TERM_BYTES};
use crate::model::term::lexer::{Fault, Lexed, Lexer};
use crate::support::invisible::is_invisible;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Null,
    Boolean,
    Number,
    String,
    Array,
    Object,
}

#[derive(Clone, Copy)]
struct Token {
    kind: Kind,
    has_escapes: bool,
    /// Its bytes in the text, with its quotes or its brackets.
    start: u32,
    end: u32,
    /// For an array or an object, the number of tokens in it. For a string with escapes, its number
    /// among those.
    extra: u32,
}

/// The tokens of one value. Those in an array or an object follow it, each key before its value.
#[derive(Default)]
pub(super) struct Tape {
    tokens: Vec<Token>,
    /// The text of the strings that have escapes, and where each ends.
    unescaped: String,
    unescaped_ends: Vec<usize>,
    /// The arrays and objects that are open, while a value is parsed.
    open: Vec<usize>,
}

impl Tape {
    /// Parses a text that must be one value.
    pub(super) fn parse_whole(&mut self, text: &str) -> Lexed<()> {
        let mut lexer = Lexer::new(text);
        self.parse(&mut lexer, 0)?;
        end(&mut lexer)
    }

    /// Parses the next value, which lies `depth` arrays and objects deep.
    pub(super) fn parse(&mut self, lexer: &mut Lexer<'_>, depth: usize) -> Lexed<()> {
        if lexer.text.len() > STATEMENT_BYTES {
            return Err(Fault { at: lexer.at, error: too_large() });
        }
        self.tokens.clear();
        self.unescaped.clear();
        self.unescaped_ends.clear();
        self.open.clear();
        loop {
            let mut is_first = self.begin_value(lexer, depth)?;
            loop {
                let Some(&open) = self.open.last() else { return Ok(()) };
                let is_object = self.tokens[open].kind == Kind::Object;
                if has_member(lexer, is_object, is_first)? {
                    if is_object {
                        self.key(lexer)?;
                    }
                    break;
                }
                self.open.pop();
                self.tokens[open].end = lexer.at as u32;
                self.tokens[open].extra = (self.tokens.len() - open - 1) as u32;
                is_first = false;
            }
        }
    }

    /// Reads a scalar or an opening bracket, and says whether it was a bracket.
    #[inline(always)]
    fn begin_value(&mut self, lexer: &mut Lexer<'_>, depth: usize) -> Lexed<bool> {
        let next = peek(lexer);
        let start = lexer.at;
        let kind = match next {
            Some(b'"') => return self.string(lexer).map(|()| false),
            Some(b'{') => Kind::Object,
            Some(b'[') => Kind::Array,
            Some(b'-' | b'0'..=b'9') => number(lexer).map(|()| Kind::Number)?,
            _ if lexer.eat("true") || lexer.eat("false") => Kind::Boolean,
            _ if lexer.eat("null") => Kind::Null,
            _ => return Err(expected(lexer, "a JSON value")),
        };
        let is_open = matches!(kind, Kind::Object | Kind::Array);
        if is_open {
            if depth + self.open.len() == JSON_NESTING {
                let why = format!("JSON arrays and objects nest more than {JSON_NESTING} deep");
                return Err(past_limit(start, why));
            }
            self.open.push(self.tokens.len());
            lexer.at += 1;
        }
        self.push(kind, start, lexer.at, None).map(|()| is_open)
    }

    /// Reads a key and its colon.
    #[inline(always)]
    fn key(&mut self, lexer: &mut Lexer<'_>) -> Lexed<()> {
        if peek(lexer) != Some(b'"') {
            return Err(expected(lexer, "a key in double quotes"));
        }
        self.string(lexer)?;
        if peek(lexer) != Some(b':') {
            return Err(expected(lexer, "':'"));
        }
        lexer.at += 1;
        Ok(())
    }

    /// Reads a key of an object that is not parsed whole, and its colon.
    pub(super) fn lone_key(&mut self, lexer: &mut Lexer<'_>) -> Lexed<String> {
        self.key(lexer)?;
        let key = self.value(lexer.text, self.tokens.len() - 1);
        Ok(key.as_str().unwrap_or_default().to_owned())
    }

    #[inline(always)]
    fn string(&mut self, lexer: &mut Lexer<'_>) -> Lexed<()> {
        let start = lexer.at;
        lexer.at += 1;
        lexer.at += plain_length(lexer.rest());
        let mut unescaped = None;
        if lexer.rest().first() != Some(&b'"') {
            unescaped = Some(self.unescape(lexer, start + 1)?);
        }
        lexer.at += 1;
        self.push(Kind::String, start, lexer.at, unescaped)
    }

    /// Reads on to the closing quote, and gives the string's number among those with escapes.
    fn unescape(&mut self, lexer: &mut Lexer<'_>, mut copied: usize) -> Lexed<usize> {
        loop {
            self.unescaped.push_str(&lexer.text[copied..lexer.at]);
            match lexer.rest().first() {
                Some(b'"') => break,
                Some(b'\\') => self.unescaped.push(escape(lexer)?),
                Some(&control) => {
                    let message = format!("U+{control:04X} must be an escape in a JSON string");
                    return Err(Fault::syntax(lexer.at, message));
                }
                None => return Err(expected(lexer, "'\"' to close the string")),
            }
            copied = lexer.at;
            lexer.at += plain_length(lexer.rest());
        }
        self.unescaped_ends.push(self.unescaped.len());
        Ok(self.unescaped_ends.len() - 1)
    }

    #[inline(always)]
    fn push(
        &mut self,
        kind: Kind,
        start: usize,
        end: usize,
        unescaped: Option<usize>,
    ) -> Lexed<()> {
        // Escapes only shorten a string. The dataset checks the length of those that have any.
        if end - start > TERM_BYTES + "\"\"".len() && unescaped.is_none() {
            let why = format!("a JSON value has more than {} MiB", TERM_BYTES >> 20);
            return Err(past_limit(start, why));
        }
        let [start, end, extra] = [start, end, unescaped.unwrap_or(0)].map(|number| number as u32);
        self.tokens.push(Token { kind, has_escapes: unescaped.is_some(), start, end, extra });
        Ok(())
    }

    /// The value at a token, given the text that was parsed. The outermost is at 0.
    pub(super) fn value<'a>(&'a self, text: &'a str, index: usize) -> Value<'a> {
        Value { text, tape: self, index }
    }
}

/// Skips white space, and gives the byte after it.
#[inline(always)]
pub(super) fn peek(lexer: &mut Lexer<'_>) -> Option<u8> {
    loop {
        match *lexer.text.as_bytes().get(lexer.at)? {
            b' ' | b'\t' | b'\n' | b'\r' => lexer.at += 1,
            next => return Some(next),
        }
    }
}

/// Fails unless only white space is left.
pub(super) fn end(lexer: &mut Lexer<'_>) -> Lexed<()> {
    peek(lexer).map_or(Ok(()), |_| Err(expected(lexer, "the end of the document")))
}

/// Reads the comma before the next member of an array or an object, or else its closing bracket.
#[inline(always)]
pub(super) fn has_member(lexer: &mut Lexer<'_>, is_object: bool, is_first: bool) -> Lexed<bool> {
    let bracket = if is_object { b'}' } else { b']' };
    match peek(lexer) {
        Some(next) if next == bracket || next == b',' && !is_first => {
            lexer.at += 1;
            Ok(next != bracket)
        }
        _ if is_first => Ok(true),
        _ => Err(expected(lexer, if is_object { "',' or '}'" } else { "',' or ']'" })),
    }
}

/// The bytes before the first quote, backslash or control character. It looks at eight at a time.
#[inline(always)]
fn plain_length(text: &[u8]) -> usize {
    const ONES: u64 = u64::MAX / 0xFF;
    const HIGH_BITS: u64 = ONES * 0x80;
    // The lowest high bit that this sets is that of the first byte below the bound.
    let below = |word: u64, bound: u8| word.wrapping_sub(ONES * u64::from(bound)) & !word;
    let equal = |word: u64, byte: u8| below(word ^ (ONES * u64::from(byte)), 1);
    let (words, tail) = text.as_chunks();
    for (count, &word) in words.iter().enumerate() {
        let word = u64::from_le_bytes(word);
        let found = (below(word, b' ') | equal(word, b'"') | equal(word, b'\\')) & HIGH_BITS;
        if found != 0 {
            return count * size_of::<u64>() + (found.trailing_zeros() / u8::BITS) as usize;
        }
    }
    let plain = tail.iter().take_while(|&&byte| byte >= b' ' && byte != b'"' && byte != b'\\');
    text.len() - tail.len() + plain.count()
}

fn escape(lexer: &mut Lexer<'_>) -> Lexed<char> {
    let start = lexer.at;
    lexer.at += 1;
    let character = match lexer.rest().first() {
        Some(&same @ (b'"' | b'\\' | b'/')) => char::from(same),
        Some(b'b') => '\u{8}',
        Some(b'f') => '\u{C}',
        Some(b'n') => '\n',
        Some(b'r') => '\r',
        Some(b't') => '\t',
        Some(b'u') => {
            let first = code_unit(lexer)?;
            let is_paired = (0xD800..0xDC00).contains(&first) && lexer.rest().starts_with(b"\\u");
            lexer.at += usize::from(is_paired);
            let second = is_paired.then(|| code_unit(lexer)).transpose()?;
            let decoded = char::decode_utf16(iter::once(first).chain(second)).next();
            return decoded.and_then(Result::ok).ok_or_else(|| {
                Fault::syntax(start, format!("'\\u{first:04X}' is half of a surrogate pair"))
            });
        }
        _ => return Err(expected(lexer, "one of \"\\/bfnrtu after a backslash")),
    };
    lexer.at += 1;
    Ok(character)
}

/// Reads a `u` and its four digits.
fn code_unit(lexer: &mut Lexer<'_>) -> Lexed<u16> {
    lexer.at += 1;
    (0..4).try_fold(0, |unit, _| {
        let digit = lexer.rest().first().and_then(|&byte| char::from(byte).to_digit(16));
        let digit = digit.ok_or_else(|| expected(lexer, "a hexadecimal digit"))?;
        lexer.at += 1;
        Ok(unit << 4 | digit as u16)
    })
}

fn number(lexer: &mut Lexer<'_>) -> Lexed<()> {
    let eat = |lexer: &mut Lexer<'_>, bytes: &[u8]| {
        let is_next = lexer.rest().first().is_some_and(|next| bytes.contains(next));
        lexer.at += usize::from(is_next);
        is_next
    };
    let digits = |lexer: &mut Lexer<'_>| {
        let count = lexer.rest().iter().take_while(|byte| byte.is_ascii_digit()).count();
        lexer.at += count;
        if count > 0 { Ok(()) } else { Err(expected(lexer, "a digit")) }
    };
    eat(lexer, b"-");
    if !eat(lexer, b"0") {
        digits(lexer)?;
    }
    if eat(lexer, b".") {
        digits(lexer)?;
    }
    if eat(lexer, b"eE") {
        eat(lexer, b"+-");
        digits(lexer)?;
    }
    Ok(())
}

#[cold]
fn expected(lexer: &Lexer<'_>, what: &str) -> Fault {
    match lexer.text[lexer.at..].chars().next() {
        None => Fault::syntax(lexer.at, format!("expected {what}, found the end of the document")),
        Some(next) if is_invisible(next) && !next.is_ascii_whitespace() => {
            Fault::syntax(lexer.at, format!("'{next}' is not expected here"))
        }
        Some(_) => lexer.expected(what),
    }
}

#[cold]
fn past_limit(at: usize, why: String) -> Fault {
    Fault { at, error: Error::new(ErrorKind::Limit, why) }
}

/// A value on a tape.
#[derive(Clone, Copy)]
pub(crate) struct Value<'a> {
    text: &'a str,
    tape: &'a Tape,
    pub(super) index: usize,
}

/// A key of an object, and its value.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub(crate) key: &'a str,
    pub(crate) value: Value<'a>,
}

impl Entry<'_> {
    /// Where the key starts in the text.
    #[inline]
    pub(crate) fn at(self) -> usize {
        self.value.tape.tokens[self.value.index - 1].start as usize
    }
}

impl<'a> Value<'a> {
    #[inline(always)]
    fn token(self) -> Token {
        self.tape.tokens[self.index]
    }

    #[inline(always)]
    pub(crate) fn kind(self) -> Kind {
        self.token().kind
    }

    /// Where it starts in the text.
    #[inline]
    pub(crate) fn at(self) -> usize {
        self.token().start as usize
    }

    /// Its text as it is written.
    #[inline]
    pub(crate) fn written(self) -> &'a str {
        &self.text[self.at()..self.token().end as usize]
    }

    /// The number of its tokens, itself included.
    #[inline(always)]
    pub(crate) fn size(self) -> usize {
        let token = self.token();
        1 + if matches!(token.kind, Kind::Array | Kind::Object) { token.extra as usize } else { 0 }
    }

    #[inline(always)]
    pub(crate) fn as_str(self) -> Option<&'a str> {
        let Token { kind: Kind::String, has_escapes, start, end, extra } = self.token() else {
            return None;
        };
        if !has_escapes {
            return Some(&self.text[start as usize + 1..end as usize - 1]);
        }
        let ends = &self.tape.unescaped_ends[..=extra as usize];
        let start = ends.iter().nth_back(1).copied().unwrap_or(0);
        Some(&self.tape.unescaped[start..ends[extra as usize]])
    }

    pub(crate) fn as_bool(self) -> Option<bool> {
        (self.kind() == Kind::Boolean).then(|| self.written() == "true")
    }

    #[inline]
    pub(crate) fn is_null(self) -> bool {
        self.kind() == Kind::Null
    }

    /// The members of an array. Any other value is its own only member.
    #[inline]
    pub(crate) fn items(self) -> impl Iterator<Item = Self> {
        let end = self.index + self.size();
        let mut index = self.index + usize::from(self.kind() == Kind::Array);
        iter::from_fn(move || {
            let item = (index < end).then_some(Self { index, ..self })?;
            index += item.size();
            Some(item)
        })
    }

    /// The entries of an object, in the order of the text. Any other value has none.
    #[inline(always)]
    pub(crate) fn entries(self) -> Entries<'a> {
        let end = self.index + if self.kind() == Kind::Object { self.size() } else { 0 };
        Entries { key: Self { index: self.index + 1, ..self }, end }
    }

    /// The value of a key. Of two equal keys the last counts.
    #[inline(always)]
    pub(crate) fn get(self, key: &str) -> Option<Self> {
        let mut found = None;
        for entry in self.entries() {
            if entry.key == key {
                found = Some(entry.value);
            }
        }
        found
    }
}

pub(crate) struct Entries<'a> {
    key: Value<'a>,
    /// The index after the object's last token.
    end: usize,
}

impl<'a> Iterator for Entries<'a> {
    type Item = Entry<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Entry<'a>> {
        let key = (self.key.index < self.end).then_some(self.key)?.as_str()?;
        let value = Value { index: self.key.index + 1, ..self.key };
        self.key.index = value.index + value.size();
        Some(Entry { key, value })
    }
}
