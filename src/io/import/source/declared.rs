//! The encoding of a document that has no byte-order mark.

use std::io::Read;

use encoding_rs::{Encoding, UTF_8};
use memchr::memmem;

use crate::error::Result;
use crate::io::import::options::ImportOptions;
use crate::io::text::{Peekable, encoding_for_label};

/// Room for an XML declaration.
const DECLARATION_BYTES: usize = 1024;

/// The caller's label wins over a page's `meta` element, and that over an XML declaration.
pub(super) fn encoding(
    bytes: &mut Peekable<impl Read>,
    options: &ImportOptions<'_>,
) -> Result<&'static Encoding> {
    if let Some(label) = &options.encoding {
        return encoding_for_label(label);
    }
    #[cfg(feature = "rdfa")]
    let label = super::meta::label(bytes, options)?;
    #[cfg(not(feature = "rdfa"))]
    let label: Option<String> = None;
    match label.as_deref().or(xml_label(bytes.peek(DECLARATION_BYTES)?)) {
        // A declaration that reads as ASCII is not in UTF-16, for which this gives UTF-8.
        Some(label) => Ok(encoding_for_label(label)?.output_encoding()),
        None => Ok(UTF_8),
    }
}

/// The label in `<?xml version="1.0" encoding="label"?>`.
fn xml_label(start: &[u8]) -> Option<&str> {
    start.trim_ascii_start().strip_prefix(b"<?xml")?.first().filter(|b| b.is_ascii_whitespace())?;
    let declaration = str::from_utf8(&start[..memmem::find(start, b"?>")?]).ok()?;
    let (_, after) = declaration.split_once("encoding")?;
    let value = after.trim_ascii_start().strip_prefix('=')?.trim_ascii_start();
    let quote = value.chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
    let (label, _) = value[1..].split_once(quote)?;
    Some(label)
}
