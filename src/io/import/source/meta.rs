//! The encoding that a page declares in a `meta` element.

use std::io::Read;

use encoding_rs::Encoding;

use crate::error::Result;
use crate::io::format::Format;
use crate::io::import::opening::{self, WINDOW_BYTES};
use crate::io::import::options::ImportOptions;
use crate::io::text::Peekable;
use crate::support::html::{Content, Element, Step, Tree};

/// Gives `None` for a document that is no page, and where a byte-order mark has settled it.
pub(super) fn label(
    bytes: &mut Peekable<impl Read>,
    options: &ImportOptions<'_>,
) -> Result<Option<String>> {
    if options.format.is_some_and(|format| format != Format::Html) {
        return Ok(None);
    }
    let head = bytes.peek(WINDOW_BYTES)?;
    let is_page = options.format.is_some() || opening::is_page(head, options.name.as_deref());
    let is_open = is_page && Encoding::for_bom(head).is_none();
    Ok(is_open.then(|| first_known_label(head)).flatten())
}

/// As in a browser, an unknown label is passed over.
fn first_known_label(head: &[u8]) -> Option<String> {
    let ascii =
        |byte: &u8| if byte.is_ascii() { char::from(byte.to_ascii_lowercase()) } else { '?' };
    let text: String = head.iter().map(ascii).collect();
    let last = text.rfind("charset")?;
    let end = text[last..].find('>').map_or(text.len(), |length| last + length + 1);
    let tree = Tree::page(&text[..end], text.starts_with("<?xml"), &mut || Ok(())).ok()?;
    tree.walk().find_map(|step| match step {
        Step::Enter(Content::Element(meta)) if meta.is("meta") => {
            let label = charset(meta)?;
            Encoding::for_label(label.as_bytes()).map(|_| label.to_owned())
        }
        _ => None,
    })
}

fn charset(meta: &Element) -> Option<&str> {
    meta.get("charset").or_else(|| {
        meta.get("http-equiv").filter(|name| name.trim_ascii() == "content-type")?;
        let mut after = meta.get("content")?.split("charset").skip(1);
        let value = after.find_map(|rest| rest.trim_ascii_start().strip_prefix('='))?;
        value.split([' ', '\t', '\n', '"', '\'', ';']).find(|word| !word.is_empty())
    })
}
