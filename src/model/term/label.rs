//! Blank node labels that other syntaxes allow, and N-Triples does not.

use std::borrow::Cow;

use super::validate;

/// Such a label is kept as this and its bytes in hexadecimal. Stores hold these, so it cannot change.
const ENCODED: &str = "json-ld-label-";

/// The label under which any text is kept.
pub(crate) fn encode(text: &str) -> Cow<'_, str> {
    match validate::blank_node_label(text) {
        Ok(()) => text.into(),
        Err(_) => [ENCODED, &hex::encode(text)].concat().into(),
    }
}

/// The text that a label was [encoded](encode) from, if it was.
pub(crate) fn decode(label: &str) -> Option<String> {
    let text = String::from_utf8(hex::decode(label.strip_prefix(ENCODED)?).ok()?).ok()?;
    (encode(&text) == label).then_some(text)
}
