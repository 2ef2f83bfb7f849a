//! Strings, names and binary data.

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
    unpack(digits, 4, |c| c.to_digit(16))
}

/// The canonical form of `xsd:base64Binary`, whose characters may have single spaces between them.
pub(super) fn base64(form: &str) -> Option<String> {
    let packed = form.replace(' ', "");
    (is_token(form) && decode_base64(&packed).is_some()).then_some(packed)
}

pub(super) fn decode_base64(packed: &str) -> Option<Vec<u8>> {
    let digits = packed.trim_end_matches('=');
    if !packed.len().is_multiple_of(4) || packed.len() - digits.len() > 2 {
        return None;
    }
    unpack(digits, 6, |c| match c {
        'A'..='Z' => Some(u32::from(c) - u32::from('A')),
        'a'..='z' => Some(u32::from(c) - u32::from('a') + 26),
        '0'..='9' => Some(u32::from(c) - u32::from('0') + 52),
        '+' => Some(62),
        '/' => Some(63),
        _ => None,
    })
}

/// The bytes that digits of `width` bits spell. Bits that are left over must be zero.
fn unpack(digits: &str, width: u32, value: impl Fn(char) -> Option<u32>) -> Option<Vec<u8>> {
    let (mut bytes, mut bits, mut count) = (Vec::new(), 0, 0);
    for digit in digits.chars() {
        (bits, count) = (bits << width | value(digit)?, count + width);
        if count >= 8 {
            count -= 8;
            bytes.push((bits >> count) as u8);
            bits &= (1 << count) - 1;
        }
    }
    (bits == 0).then_some(bytes)
}
