//! XML literals, as Exclusive XML Canonicalization with comments writes them.

use std::collections::BTreeMap;

use super::tokens::too_long;
use super::xml::{Event, Scopes, Xml};
use crate::error::Result;
use crate::limits::LINE_BYTES;
use crate::model::xml::{write_attribute, write_text};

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
