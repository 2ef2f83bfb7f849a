//! Turtle's names: prefixes, local names and the labels of blank nodes.
//!
//! N-Triples and SPARQL have the same names, and XML has the same characters in its own.

/// The punctuation that a backslash may stand before in a local name.
pub(crate) const ESCAPABLE: &str = "_~.-!$&'()*+,;=/?#@%";

/// The name characters of ASCII: letters, digits, `_` and `-`. Most names have no others.
const PLAIN_BYTES: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0_u8;
    while byte.is_ascii() {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-';
        byte += 1;
    }
    table
};

/// Turtle's `PN_CHARS_BASE`.
pub(crate) fn is_name_start(c: char) -> bool {
    c.is_ascii_alphabetic()
        || matches!(u32::from(c),
            0xC0..=0xD6 | 0xD8..=0xF6 | 0xF8..=0x2FF | 0x370..=0x37D | 0x37F..=0x1FFF
            | 0x200C..=0x200D | 0x2070..=0x218F | 0x2C00..=0x2FEF | 0x3001..=0xD7FF
            | 0xF900..=0xFDCF | 0xFDF0..=0xFFFD | 0x1_0000..=0xE_FFFF)
}

/// Turtle's `PN_CHARS`.
#[inline]
pub(crate) fn is_name_character(c: char) -> bool {
    if c.is_ascii() {
        c.is_ascii_alphanumeric() || c == '_' || c == '-'
    } else {
        is_name_start(c) || matches!(u32::from(c), 0xB7 | 0x300..=0x36F | 0x203F..=0x2040)
    }
}

/// Whether a blank node's label, a local name or a variable's name may start with this.
pub(crate) fn is_label_start(c: char) -> bool {
    is_name_start(c) || c == '_' || c.is_ascii_digit()
}

/// The length of the name characters that a text starts with, and of the dots between them.
///
/// In `a.b. ` that is 3, as the last dot ends a statement.
#[inline(always)]
pub(crate) fn length(text: &str) -> usize {
    let plain = plain_length(text.as_bytes());
    if text.as_bytes().get(plain).is_none_or(|&next| next.is_ascii() && next != b'.') {
        return plain;
    }
    with_dots(text).trim_end_matches('.').len()
}

/// The name characters and the dots that a text starts with.
pub(crate) fn with_dots(text: &str) -> &str {
    let end = text.find(|c| !is_name_character(c) && c != '.');
    &text[..end.unwrap_or(text.len())]
}

#[inline(always)]
fn plain_length(text: &[u8]) -> usize {
    text.iter().position(|&byte| !PLAIN_BYTES[usize::from(byte)]).unwrap_or(text.len())
}

/// The length of the local name that a text starts with: Turtle's `PN_LOCAL`, with its escapes.
///
/// The name ends before a `\` or a `%` that starts no valid escape.
pub(crate) fn local_length(text: &str) -> usize {
    if !text.starts_with(|first| is_label_start(first) || matches!(first, ':' | '%' | '\\')) {
        return 0;
    }
    let bytes = text.as_bytes();
    let mut at = 0;
    // A name does not end in a dot, so dots count only once something follows them.
    let mut end = 0;
    loop {
        at += match bytes[at..] {
            [first, ..] if PLAIN_BYTES[usize::from(first)] => plain_length(&bytes[at..]),
            [b'.', ..] => {
                at += 1;
                continue;
            }
            [b':', ..] => 1,
            [b'\\', escaped, ..] if ESCAPABLE.as_bytes().contains(&escaped) => 2,
            [b'%', high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => 3,
            _ => match text[at..].chars().next() {
                Some(next) if is_name_character(next) => next.len_utf8(),
                _ => return end,
            },
        };
        end = at;
    }
}

/// As [`local_length`], if the name has only letters, digits, `_` and `-` of ASCII.
///
/// It also gives `None` if the byte after those could belong to the name.
#[cfg(feature = "syntaxes")]
#[inline(always)]
pub(crate) fn plain_local_length(text: &[u8]) -> Option<usize> {
    let length = if text.first() == Some(&b'-') { 0 } else { plain_length(text) };
    let may_go_on = matches!(text.get(length), Some(b'.' | b':' | b'%' | b'\\' | 0x80..));
    (!may_go_on).then_some(length)
}

/// Whether the end of an IRI can follow a prefix as it is.
///
/// One that would need a backslash cannot, as that reads worse than the whole IRI.
pub(crate) fn is_local_name(end_of_iri: &str) -> bool {
    local_length(end_of_iri) == end_of_iri.len()
}
