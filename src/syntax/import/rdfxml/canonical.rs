//! XML literals, as Exclusive XML Canonicalization with comments writes them.
//!
//! oxrdfxml declares every namespace in scope, drops comments and refuses an empty literal.

use std::collections::BTreeMap;

use super::tokens::too_long;
use super::xml::{Event, Scopes, Xml};
use crate::Result;
use crate::limits::LINE_BYTES;

/// Reads the content of the element that has just started, and its end.
pub(super) fn literal(xml: &mut Xml<'_, '_>) -> Result<String> {
    let (mut out, mut declared, mut depth) = (String::new(), Scopes::default(), 0);
    while let Some(event) = xml.next()? {
        match event {
            Event::Start(element) => {
                depth += 1;
                out.extend(["<", &element.name.written]);
                let names = element.attributes.iter().map(|(name, _)| name);
                let names = names.filter(|name| !name.prefix().is_empty()).chain([&element.name]);
                let used = BTreeMap::from_iter(names.map(|name| (name.prefix(), &name.namespace)));
                for (prefix, namespace) in used {
                    if prefix != "xml" && declared.get(prefix) != *namespace {
                        let colon = if prefix.is_empty() { "" } else { ":" };
                        write_attribute(&mut out, &["xmlns", colon, prefix], namespace);
                        declared.bind(prefix, namespace.clone(), depth);
                    }
                }
                for (name, value) in &element.attributes {
                    write_attribute(&mut out, &[&name.written], value);
                }
                out.push('>');
            }
            Event::End(_) if depth == 0 => break,
            Event::End(name) => {
                declared.leave(depth);
                depth -= 1;
                out.extend(["</", &name, ">"]);
            }
            Event::Text(text) => write_text(&mut out, &text),
            Event::Aside(markup) => out.push_str(&markup),
        }
        if out.len() > LINE_BYTES {
            return Err(too_long());
        }
    }
    Ok(out)
}

pub(in crate::syntax::import) fn write_text(out: &mut String, text: &str) {
    escape(out, text, |byte| matches!(byte, b'&' | b'<' | b'>' | b'\r'));
}

/// The name is given in parts.
pub(in crate::syntax::import) fn write_attribute(out: &mut String, name: &[&str], value: &str) {
    out.push(' ');
    out.extend(name.iter().copied());
    out.push_str("=\"");
    escape(out, value, |byte| matches!(byte, b'&' | b'<' | b'"' | b'\t' | b'\n' | b'\r'));
    out.push('"');
}

fn escape(out: &mut String, mut text: &str, is_special: impl Fn(u8) -> bool) {
    while let Some(at) = text.bytes().position(&is_special) {
        out.push_str(&text[..at]);
        out.push_str(match text.as_bytes()[at] {
            b'&' => "&amp;",
            b'<' => "&lt;",
            b'>' => "&gt;",
            b'"' => "&quot;",
            b'\t' => "&#x9;",
            b'\n' => "&#xA;",
            _ => "&#xD;",
        });
        text = &text[at + 1..];
    }
    out.push_str(text);
}
