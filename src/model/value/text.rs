//! Strings, names and binary data.

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::model::xml::{continues_nc_name, starts_nc_name};

/// Whether every character is a `Char` of XML 1.1.
pub(super) fn is_string(text: &str) -> bool {
    !text.contains('\0') && (text.is_ascii() || !text.contains(['\u{FFFE}', '\u{FFFF}']))
}

pub(super) fn is_normalized(text: &str) -> bool {
    !text.contains(['\t', '\n', '\r'])
}

pub(super) fn is_token(text: &str) -> bool {
    is_normalized(text) && (text.is_empty() || !text.split(' ').any(str::is_empty))
}

pub(super) fn is_name_token(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| continues_nc_name(c) || c == ':')
}

pub(super) fn is_name(text: &str) -> bool {
    text.starts_with(|c| starts_nc_name(c) || c == ':') && is_name_token(text)
}

/// XML Schema's pattern, which is looser than BCP 47.
pub(super) fn is_language(text: &str) -> bool {
    text.split('-').enumerate().all(|(index, subtag)| {
        let allowed = |byte: u8| byte.is_ascii_alphabetic() || index > 0 && byte.is_ascii_digit();
        (1..=8).contains(&subtag.len()) && subtag.bytes().all(allowed)
    })
}

/// The canonical form of `xsd:hexBinary`.
pub(super) fn hex(form: &str) -> Option<String> {
    let is_valid = form.len().is_multiple_of(2) && form.bytes().all(|b| b.is_ascii_hexdigit());
    is_valid.then(|| form.to_ascii_uppercase())
}

pub(super) fn decode_hex(digits: &str) -> Option<Vec<u8>> {
    hex::decode(digits).ok()
}

/// The canonical form of `xsd:base64Binary`, whose characters may have single spaces between them.
pub(super) fn base64(form: &str) -> Option<String> {
    let packed = form.replace(' ', "");
    (is_token(form) && decode_base64(&packed).is_some()).then_some(packed)
}

/// As XML Schema asks, the padding must be whole and the bits that are left over must be zero.
pub(super) fn decode_base64(packed: &str) -> Option<Vec<u8>> {
    BASE64_STANDARD.decode(packed).ok()
}
