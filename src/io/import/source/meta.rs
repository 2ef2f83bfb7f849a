//! The encoding that a page declares in a `meta` element.

use encoding_rs::{Encoding, REPLACEMENT, WINDOWS_1252, X_USER_DEFINED};

use crate::support::html::{Content, Element, Step, Tree};

/// The first known encoding that is declared in the start of a page. As in a browser, an unknown
/// label is passed over.
pub(super) fn encoding(head: &[u8]) -> Option<&'static str> {
    let ascii =
        |byte: &u8| if byte.is_ascii() { char::from(byte.to_ascii_lowercase()) } else { '?' };
    let text: String = head.iter().map(ascii).collect();
    let last = text.rfind("charset")?;
    let end = text[last..].find('>').map_or(text.len(), |length| last + length + 1);
    let tree = Tree::page(&text[..end], text.starts_with("<?xml"), &mut || Ok(())).ok()?;
    let encoding = tree.walk().find_map(|step| match step {
        Step::Enter(Content::Element(meta)) if meta.is("meta") => {
            Encoding::for_label(label(meta)?.as_bytes())
        }
        _ => None,
    })?;
    Some(match encoding {
        _ if encoding == X_USER_DEFINED => WINDOWS_1252.name(),
        // Browsers refuse these too. The name is no label, so the import fails.
        _ if encoding == REPLACEMENT => "iso-2022-cn, iso-2022-kr or hz-gb-2312",
        // A declaration that reads as ASCII is not in UTF-16, for which this gives UTF-8.
        _ => encoding.output_encoding().name(),
    })
}

fn label(meta: &Element) -> Option<&str> {
    meta.get("charset").or_else(|| {
        meta.get("http-equiv").filter(|name| name.trim_ascii() == "content-type")?;
        let mut after = meta.get("content")?.split("charset").skip(1);
        let value = after.find_map(|rest| rest.trim_ascii_start().strip_prefix('='))?;
        value.split([' ', '\t', '\n', '"', '\'', ';']).find(|word| !word.is_empty())
    })
}
