//! Cuts XML into tokens, and takes each apart. RDF/XML and `rdf:XMLLiteral` are both read with it.
//!
//! It keeps no state. Open elements, namespaces and declared entities are the caller's.
//!
//! quick-xml's reader has no bound on a token, and ends a DTD by counting `<` and `>`, even those
//! in quotes and comments. So quick-xml only finds the end of a tag here.

use std::borrow::Cow;
use std::fmt::Display;

use memchr::{memchr, memchr2, memmem};
use quick_xml::parser::{ElementParser, Parser};

use super::is_character;
use crate::error::{Error, ErrorKind, Result, excerpt};

/// A token outside the DTD. Its names are not checked yet.
pub(crate) enum Token<'a> {
    Text(&'a str),
    /// The text of a CDATA section.
    CData(&'a str),
    /// What stands between `&` and `;`.
    Reference(&'a str),
    Start(Tag<'a>),
    /// The name in an end tag.
    End(&'a str),
    /// What stands between `<!--` and `-->`.
    Comment(&'a str),
    Instruction(Instruction<'a>),
    /// Any other markup that starts with `<!`, such as a DOCTYPE.
    Declaration,
}

/// A start tag.
pub(crate) struct Tag<'a> {
    pub(crate) name: &'a str,
    /// The text for [`attribute`] to read.
    pub(crate) attributes: &'a str,
    /// Whether it is written `<name/>`, and so ends its element too.
    pub(crate) is_empty: bool,
}

/// An attribute as it is written. Its value still has its references.
pub(crate) struct Attribute<'a> {
    pub(crate) name: &'a str,
    pub(crate) value: &'a str,
}

/// A processing instruction.
pub(crate) struct Instruction<'a> {
    pub(crate) target: &'a str,
    data: &'a str,
}

impl Instruction<'_> {
    /// As canonical XML writes it.
    pub(crate) fn canonical(&self) -> String {
        let space = if self.data.is_empty() { "" } else { " " };
        ["<?", self.target, space, self.data, "?>"].concat()
    }
}

/// The length of the first token, or `None` if it goes on. Nothing follows a text that `is_whole`.
#[inline]
pub(crate) fn token_length(text: &[u8], in_dtd: bool, is_whole: bool) -> Option<usize> {
    let through =
        |from: usize, end: &[u8]| memmem::find(&text[from..], end).map(|at| from + at + end.len());
    let run = |end: Option<usize>| end.or(is_whole.then_some(text.len()));
    match text {
        [b'<', b'!', b'-', b'-', ..] => through(4, b"-->"),
        [b'<', b'!', b'[', ..] => through(3, b"]]>"),
        [b'<', b'?', ..] => through(2, b"?>"),
        // An external identifier is refused, so no quotes matter here.
        [b'<', b'!', b'D', ..] => memchr2(b'[', b'>', text).map(|at| at + 1),
        [b'<', ..] => ElementParser::default().feed(text).map(|at| at + 1),
        [b']', ..] if in_dtd => memchr(b'>', text).map(|at| at + 1),
        [first @ (b'&' | b'%'), rest @ ..] if in_dtd || *first == b'&' => {
            run(rest.iter().position(|byte| b";<& \t\r\n".contains(byte)).map(|at| at + 2))
        }
        _ if in_dtd => run(text.iter().position(|byte| b"<%]".contains(byte))),
        _ => run(memchr2(b'<', b'&', text)),
    }
}

impl<'a> Token<'a> {
    /// Takes apart a token that [`token_length`] has measured.
    #[inline]
    pub(crate) fn parse(token: &'a str) -> Result<Self> {
        let inside = |start, end| token.strip_prefix(start)?.strip_suffix(end);
        Ok(if token.starts_with('&') {
            Self::Reference(reference(token)?.0)
        } else if !token.starts_with('<') {
            Self::Text(token)
        } else if let Some(name) = inside("</", ">") {
            Self::End(name.trim_end_matches(is_space))
        } else if let Some(text) = inside("<![CDATA[", "]]>") {
            Self::CData(text)
        } else if let Some(comment) = inside("<!--", "-->") {
            // A comment that was left open would swallow all up to the end of the next.
            if comment.contains("--") {
                return Err(syntax("XML allows no '--' inside a comment"));
            }
            Self::Comment(comment)
        } else if let Some(instruction) = inside("<?", "?>") {
            let (target, data) = word(instruction);
            Self::Instruction(Instruction { target, data })
        } else if token.starts_with("<!") {
            Self::Declaration
        } else {
            let tag = &token[1..token.len() - 1];
            let (name, attributes) = word(tag.strip_suffix('/').unwrap_or(tag));
            Self::Start(Tag { name, attributes, is_empty: tag.ends_with('/') })
        })
    }
}

/// Splits off the first attribute of a tag, unless only white space is left.
#[inline]
pub(crate) fn attribute(text: &str) -> Result<Option<(Attribute<'_>, &str)>> {
    if text.chars().all(is_space) {
        return Ok(None);
    }
    let no_value = || syntax(format_args!("an attribute has no value: '{}'", word(text).0));
    let (name, after) = text.split_once('=').ok_or_else(no_value)?;
    let name = name.trim_matches(is_space);
    let (value, rest) = quoted(after)?;
    if name.contains(is_space) {
        return Err(no_value());
    }
    Ok(Some((Attribute { name, value }, rest)))
}

/// The name in the reference that starts a text, and what follows it.
pub(crate) fn reference(text: &str) -> Result<(&str, &str)> {
    text[1..]
        .split_once(';')
        .filter(|(name, _)| !name.contains(|c| c == '&' || is_space(c)))
        .ok_or_else(|| syntax("a reference must end with ';', and a plain '&' is written '&amp;'"))
}

/// The character for a numeric reference or a predefined entity.
pub(crate) fn character(name: &str) -> Result<Option<char>> {
    let Some(number) = name.strip_prefix('#') else {
        return Ok(quick_xml::escape::resolve_xml_entity(name).and_then(|s| s.chars().next()));
    };
    let (digits, radix) = number.strip_prefix('x').map_or((number, 10), |digits| (digits, 16));
    match u32::from_str_radix(digits, radix).ok().and_then(char::from_u32) {
        Some(c) if is_character(c) && !digits.starts_with('+') => Ok(Some(c)),
        _ => Err(syntax(format_args!("'&{name};' is not a character that XML allows"))),
    }
}

/// The text with a line feed in place of each line end, as XML wants it read.
#[inline]
pub(crate) fn with_line_feeds(text: &str) -> Cow<'_, str> {
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        text.into()
    }
}

pub(crate) fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

/// Splits off the first word, and the space around it.
pub(crate) fn word(text: &str) -> (&str, &str) {
    let text = text.trim_start_matches(is_space);
    let (word, rest) = text.split_once(is_space).unwrap_or((text, ""));
    (word, rest.trim_start_matches(is_space))
}

/// Splits off a value in quotes.
pub(crate) fn quoted(text: &str) -> Result<(&str, &str)> {
    let text = text.trim_start_matches(is_space);
    ['"', '\'']
        .into_iter()
        .find_map(|quote| text.strip_prefix(quote)?.split_once(quote))
        .ok_or_else(|| match text.chars().next() {
            Some(found) if !matches!(found, '"' | '\'') => {
                syntax(format_args!("expected a value in quotes, found '{found}'"))
            }
            _ => syntax("expected a value in quotes"),
        })
}

pub(crate) fn syntax(message: impl Display) -> Error {
    Error::new(ErrorKind::Syntax, excerpt(message))
}
