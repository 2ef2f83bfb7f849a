//! XML's characters, names and escapes, for the literals, readers and writers that share them.

// Without the syntaxes, only the names of XML Schema's datatypes are left.
#![cfg_attr(not(feature = "syntaxes"), expect(dead_code))]

#[cfg(feature = "syntaxes")]
pub(crate) mod markup;

use crate::model::term::name::{is_name_character, is_name_start};

/// The namespaces that XML binds to the prefixes `xml` and `xmlns`.
pub(crate) const XML: &str = "http://www.w3.org/XML/1998/namespace";
pub(crate) const XMLNS: &str = "http://www.w3.org/2000/xmlns/";

/// XML 1.0's `Char`.
pub(crate) fn is_character(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

/// Gives the reason why XML cannot hold the text, if there is one.
pub(crate) fn check_text(text: &str) -> Result<(), String> {
    let forbidden = text.chars().find(|&c| !is_character(c));
    forbidden.map_or(Ok(()), |c| Err(format!("XML forbids the character U+{:04X}", u32::from(c))))
}

/// `NCName`: a name without a colon.
pub(crate) fn is_nc_name(name: &str) -> bool {
    name.starts_with(starts_nc_name) && name.chars().all(continues_nc_name)
}

/// The prefix, which may be empty, and the local name. It is `None` for a name that is not valid.
pub(crate) fn split_name(name: &str) -> Option<(&str, &str)> {
    match name.bytes().position(|byte| byte == b':') {
        Some(colon) => {
            let prefix = &name[..colon];
            let local = &name[colon + 1..];
            (is_nc_name(prefix) && is_nc_name(local)).then_some((prefix, local))
        }
        None => is_nc_name(name).then_some(("", name)),
    }
}

pub(crate) fn starts_nc_name(c: char) -> bool {
    is_name_start(c) || c == '_'
}

pub(crate) fn continues_nc_name(c: char) -> bool {
    is_name_character(c) || c == '.'
}

/// Escapes as canonical XML does. A reader would turn a bare carriage return into a line feed.
pub(crate) fn write_text(out: &mut String, text: &str) {
    escape_canonically(out, text, |byte| matches!(byte, b'&' | b'<' | b'>' | b'\r'));
}

/// Writes a space and an attribute, as canonical XML does. The name is given in parts.
pub(crate) fn write_attribute(out: &mut String, name: &[&str], value: &str) {
    out.push(' ');
    out.extend(name.iter().copied());
    out.push_str("=\"");
    escape_canonically(out, value, |byte| {
        matches!(byte, b'&' | b'<' | b'"' | b'\t' | b'\n' | b'\r')
    });
    out.push('"');
}

fn escape_canonically(out: &mut String, text: &str, is_special: impl Fn(u8) -> bool) {
    escape(out, text, |byte| {
        is_special(byte).then_some(match byte {
            b'&' => "&amp;",
            b'<' => "&lt;",
            b'>' => "&gt;",
            b'"' => "&quot;",
            b'\t' => "&#x9;",
            b'\n' => "&#xA;",
            _ => "&#xD;",
        })
    });
}

/// Writes a text, with a reference in place of each character that has one. Only ASCII may.
pub(crate) fn escape(out: &mut String, text: &str, reference: impl Fn(u8) -> Option<&'static str>) {
    let mut written = 0;
    for (at, byte) in text.bytes().enumerate() {
        if let Some(reference) = reference(byte) {
            out.extend([&text[written..at], reference]);
            written = at + 1;
        }
    }
    out.push_str(&text[written..]);
}
