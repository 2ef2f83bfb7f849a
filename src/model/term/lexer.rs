//! The tokens of N-Triples and N-Quads, for `FromStr` and for import. Turtle has them too.
//!
//! Reading a term has two steps, so that an import can skip the second for a term it has seen:
//! [`Lexer::raw_term`] finds where it ends, and [`RawTerm::cook`] unescapes and validates it.

use memchr::{memchr, memchr2, memchr3};

use super::{Direction, Term, TermRef, Variant, name, too_nested, validate};
use crate::error::{Error, ErrorKind, Location, excerpt};
use crate::limits;

/// An error at a byte of the lexer's text.
pub(crate) struct Fault {
    pub(crate) at: usize,
    pub(crate) error: Error,
}

pub(crate) type Lexed<T> = Result<T, Fault>;

impl Fault {
    #[cold]
    pub(crate) fn syntax(at: usize, message: impl Into<String>) -> Self {
        Self { at, error: Error::new(ErrorKind::Syntax, message) }
    }

    /// The error, placed in a text of one line.
    pub(super) fn in_line(self, line: &str) -> Error {
        self.error.at(Location {
            line: Some(1),
            column: Some(line[..self.at].chars().count() as u64 + 1),
            offset: Some(self.at as u64),
        })
    }
}

/// A term as it is written, with its escapes, and not validated.
#[derive(Clone, Copy)]
pub(crate) struct RawTerm<'a> {
    pub(crate) written: TermRef<'a>,
    /// Whether the lexical form has escapes. Only then can `written` be mistaken for another
    /// valid term, as no valid IRI has a backslash.
    pub(crate) escaped: bool,
    pub(crate) start: usize,
    /// Where the datatype or language tag starts.
    note_start: usize,
}

/// Room for the unescaped parts of a term.
#[derive(Default)]
pub(crate) struct Scratch {
    text: String,
    note: String,
}

pub(crate) struct Lexer<'a> {
    pub(crate) text: &'a str,
    pub(crate) at: usize,
    /// Whether Turtle has passed over a comment.
    #[cfg_attr(not(feature = "syntaxes"), expect(dead_code))]
    pub(crate) has_comments: bool,
}

impl<'a> Lexer<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        Self::starting_at(text, 0)
    }

    pub(crate) fn starting_at(text: &'a str, at: usize) -> Self {
        Self { text, at, has_comments: false }
    }

    #[inline]
    pub(crate) fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    /// Skips spaces and tabs, and gives the byte after them.
    #[inline]
    pub(crate) fn peek(&mut self) -> Option<u8> {
        loop {
            match self.text.as_bytes().get(self.at) {
                Some(b' ' | b'\t') => self.at += 1,
                next => return next.copied(),
            }
        }
    }

    /// Skips spaces and tabs, and then `token` if it is next.
    #[inline]
    pub(crate) fn eat(&mut self, token: &str) -> bool {
        self.peek();
        let found = self.rest().starts_with(token.as_bytes());
        self.at += if found { token.len() } else { 0 };
        found
    }

    /// Skips this IRI in its brackets, if it is next.
    #[cfg(feature = "syntaxes")]
    #[inline(always)]
    pub(crate) fn eat_iri(&mut self, iri: &str) -> bool {
        let written = self.rest().get(..iri.len() + 2);
        let found = matches!(written, Some([b'<', inside @ .., b'>']) if inside == iri.as_bytes());
        self.at += if found { iri.len() + 2 } else { 0 };
        found
    }

    #[cold]
    pub(crate) fn expected(&self, what: &str) -> Fault {
        /// More than a message shows. To look further would make many errors take quadratic time.
        const WORD_BYTES: usize = 1 << 10;
        let rest = &self.text[self.at..self.text.floor_char_boundary(self.at + WORD_BYTES)];
        let word = rest.split([' ', '\t', '\n', '\r']).next().unwrap_or_default();
        let found = match word {
            "" if matches!(self.rest().first(), Some(b' ' | b'\t')) => "white space".to_owned(),
            "" => "the end of the line".to_owned(),
            word => format!("'{}'", excerpt(word)),
        };
        Fault::syntax(self.at, format!("expected {what}, found {found}"))
    }

    /// Reads any term, with any term inside a triple term.
    pub(crate) fn term(&mut self, what: &str) -> Lexed<Term> {
        self.nested_term(what, 0, &mut Scratch::default())
    }

    fn nested_term(&mut self, what: &str, depth: usize, scratch: &mut Scratch) -> Lexed<Term> {
        self.peek();
        let at = self.at;
        if !self.eat("<<(") {
            return Ok(self.raw_term(what)?.cook(scratch)?.into());
        }
        if depth == limits::TRIPLE_TERM_NESTING {
            return Err(Fault { at, error: too_nested() });
        }
        let subject = self.nested_term("a subject", depth + 1, scratch)?;
        let predicate = self.nested_term("a predicate", depth + 1, scratch)?;
        let object = self.nested_term("an object", depth + 1, scratch)?;
        if !self.eat(")>>") {
            return Err(self.expected("')>>' to close the triple term"));
        }
        Term::triple(subject, predicate, object).map_err(|error| Fault { at, error })
    }

    /// Reads an IRI, a blank node or a literal.
    #[inline(always)]
    pub(crate) fn raw_term(&mut self, what: &str) -> Lexed<RawTerm<'a>> {
        let next = self.peek();
        let start = self.at;
        let written = match next {
            Some(b'<') => TermRef::new(self.iri()?, Variant::Iri),
            Some(b'_') => TermRef::new(self.label()?, Variant::BlankNode),
            Some(b'"') => return self.literal(),
            _ => return Err(self.expected(what)),
        };
        Ok(RawTerm { written, escaped: false, start, note_start: start })
    }

    #[inline(always)]
    pub(crate) fn iri(&mut self) -> Lexed<&'a str> {
        let start = self.at + 1;
        let inside = &self.text.as_bytes()[start..];
        match memchr3(b'>', b'\n', b'\r', inside) {
            _ if inside.first() == Some(&b'<') => Err(Fault::syntax(
                self.at,
                "'<<' cannot stand here: a triple term is written '<<( s p o )>>'",
            )),
            Some(length) if inside[length] == b'>' => {
                self.at = start + length + 1;
                Ok(&self.text[start..start + length])
            }
            _ => Err(Fault::syntax(self.at, "this IRI has no closing '>' on its line")),
        }
    }

    pub(crate) fn label(&mut self) -> Lexed<&'a str> {
        let Some(rest) = self.text[self.at..].strip_prefix("_:") else {
            return Err(self.expected("'_:' and a blank node label"));
        };
        let label = &rest[..name::length(rest)];
        self.at += 2 + label.len();
        Ok(label)
    }

    fn literal(&mut self) -> Lexed<RawTerm<'a>> {
        let start = self.at;
        let (text, escaped) = self.string(b'"')?;
        let mut note_start = start;
        let variant = if self.eat("@") {
            note_start = self.at;
            self.language()?
        } else if self.eat("^^") {
            if self.peek() != Some(b'<') {
                return Err(self.expected("a datatype IRI"));
            }
            note_start = self.at;
            Variant::Typed(self.iri()?)
        } else {
            Variant::String
        };
        Ok(RawTerm { written: TermRef::new(text, variant), escaped, start, note_start })
    }

    /// Reads a string on one line, and says whether it has escapes.
    #[inline]
    pub(crate) fn string(&mut self, quote: u8) -> Lexed<(&'a str, bool)> {
        let start = self.at + 1;
        let inside = &self.text.as_bytes()[start..];
        let (mut length, mut escaped) = (0, false);
        while let Some(step) = inside.get(length..).and_then(|rest| memchr2(quote, b'\\', rest)) {
            // The byte after a backslash is skipped, but must not end the line either.
            let passed = &inside[length.saturating_sub(1)..length + step];
            if memchr2(b'\n', b'\r', passed).is_some() {
                break;
            }
            length += step;
            if inside[length] == quote {
                self.at = start + length + 1;
                return Ok((&self.text[start..start + length], escaped));
            }
            (length, escaped) = (length + 2, true);
        }
        let quote = char::from(quote);
        Err(Fault::syntax(self.at, format!("this string has no closing '{quote}' on its line")))
    }

    pub(crate) fn language(&mut self) -> Lexed<Variant<'a>> {
        let rest = self.rest();
        let length = rest.iter().take_while(|b| b.is_ascii_alphanumeric() || **b == b'-').count();
        let written = &self.text[self.at..self.at + length];
        let (tag, direction) = match written.as_bytes().windows(2).position(|pair| pair == b"--") {
            None => (written, None),
            Some(end) => match &written[end + 2..] {
                "ltr" => (&written[..end], Some(Direction::Ltr)),
                "rtl" => (&written[..end], Some(Direction::Rtl)),
                _ => {
                    self.at += end + 2;
                    return Err(self.expected("the base direction 'ltr' or 'rtl'"));
                }
            },
        };
        self.at += length;
        Ok(Variant::Tagged(tag, direction))
    }
}

impl<'a> RawTerm<'a> {
    /// Unescapes, validates and folds the term.
    #[inline]
    pub(crate) fn cook<'s>(self, scratch: &'s mut Scratch) -> Lexed<TermRef<'s>>
    where
        'a: 's,
    {
        let Self { written, start, note_start, .. } = self;
        let in_note = |error| Fault { at: note_start, error };
        let text = match written.variant {
            Variant::Iri => cook_iri(written.text, start, &mut scratch.text)?,
            _ if self.escaped => unescape(written.text, start + 1, true, &mut scratch.text)?,
            _ => written.text,
        };
        match written.variant {
            Variant::BlankNode => {
                validate::blank_node_label(text).map_err(|error| Fault { at: start, error })?;
            }
            Variant::Typed(datatype) => {
                let datatype = cook_iri(datatype, note_start, &mut scratch.note)?;
                return TermRef::typed(text, datatype).map_err(in_note);
            }
            Variant::Tagged(tag, direction) => {
                validate::language_tag(tag).map_err(in_note)?;
                tag.clone_into(&mut scratch.note);
                scratch.note.make_ascii_lowercase();
                return Ok(TermRef::new(text, Variant::Tagged(&scratch.note, direction)));
            }
            _ => {}
        }
        Ok(TermRef::new(text, written.variant))
    }
}

#[inline]
fn cook_iri<'s>(written: &'s str, at: usize, scratch: &'s mut String) -> Lexed<&'s str> {
    match validate::iri(written) {
        Ok(()) => Ok(written),
        Err(error) if !written.contains('\\') => Err(Fault { at, error }),
        Err(_) => {
            let iri = unescape(written, at + 1, false, scratch)?;
            validate::iri(iri).map(|()| iri).map_err(|error| Fault { at, error })
        }
    }
}

/// Replaces escapes. `start` is where `written` stands in the lexer's text.
pub(crate) fn unescape<'s>(
    written: &str,
    start: usize,
    in_string: bool,
    out: &'s mut String,
) -> Lexed<&'s str> {
    out.clear();
    let mut rest = written;
    while let Some(plain) = memchr(b'\\', rest.as_bytes()) {
        out.push_str(&rest[..plain]);
        rest = &rest[plain..];
        let (character, length) = escape(rest, in_string)
            .map_err(|message| Fault::syntax(start + written.len() - rest.len(), message))?;
        out.push(character);
        rest = &rest[length..];
    }
    out.push_str(rest);
    Ok(out)
}

/// The character of the escape that `text` starts with, and the length of the escape.
fn escape(text: &str, in_string: bool) -> Result<(char, usize), String> {
    let digits = match text[1..].chars().next() {
        Some('u') => 4,
        Some('U') => 8,
        _ if !in_string => return Err("only \\u and \\U escapes can stand in an IRI".to_owned()),
        Some('b') => return Ok(('\u{8}', 2)),
        Some('t') => return Ok(('\t', 2)),
        Some('n') => return Ok(('\n', 2)),
        Some('f') => return Ok(('\u{C}', 2)),
        Some('r') => return Ok(('\r', 2)),
        Some(same @ ('"' | '\'' | '\\')) => return Ok((same, 2)),
        other => {
            let other = excerpt(other.unwrap_or(' '));
            return Err(format!("'\\{other}' is not an escape: write a backslash as '\\\\'"));
        }
    };
    let escape = text.get(..2 + digits);
    let code = escape
        .and_then(|escape| escape[2..].chars().try_fold(0, |n, c| Some(n << 4 | c.to_digit(16)?)))
        .ok_or_else(|| format!("'{}' needs {digits} hexadecimal digits", &text[..2]))?;
    let character = char::from_u32(code)
        .ok_or_else(|| format!("'{}' is not a Unicode character", &text[..2 + digits]))?;
    Ok((character, 2 + digits))
}
