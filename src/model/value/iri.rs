//! The forms of IRI that section 3.2 of RDF 1.1 Concepts advises against.

use std::fmt;

use oxiri::Iri;

use super::text::decode_hex;
use crate::model::term::TermRef;

/// A legal form of IRI that is best avoided, because others would write the same address
/// differently, and RDF compares IRIs character by character.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum IriWarning {
    /// `HTTP://example.org/`
    UppercaseScheme,
    /// `http://Example.org/`
    UppercaseHost,
    /// `%7E` for `~`, or `%C3%A9` for `é`.
    NeedlessPercentEncoding,
    /// `http://example.org:80/`, port 443 with `https`, or a colon without a port.
    DefaultPort,
    /// `http://example.org`, without the last `/`.
    EmptyPath,
    /// `/./` or `/../` in the path.
    DotSegment,
    /// `%3f` for `%3F`.
    LowercasePercentEncoding,
    /// `http://xn--bcher-kva.example/` for `http://bücher.example/`.
    Punycode,
    /// The text is not in Unicode Normalization Form C.
    NotNfc,
}

/// What RDF Concepts advises against in an IRI, each kind once. Other terms have no warnings.
///
/// ```
/// use quadrille::{Term, value::{IriWarning, iri_warnings}};
///
/// let iri = Term::iri("http://example.org:80")?;
/// assert_eq!(iri_warnings(&iri), [IriWarning::DefaultPort, IriWarning::EmptyPath]);
/// # Ok::<(), quadrille::Error>(())
/// ```
pub fn iri_warnings<'a>(iri: impl Into<TermRef<'a>>) -> Vec<IriWarning> {
    use IriWarning::*;

    let Some(text) = iri.into().as_iri() else { return Vec::new() };
    let iri = Iri::parse_unchecked(text);
    let (scheme, path) = (iri.scheme(), iri.path());
    let address = iri.authority().and_then(|authority| authority.rsplit('@').next());
    let (host, port) = match address.and_then(|address| address.rsplit_once(':')) {
        Some((host, port)) if !port.contains(']') => (host, Some(port)),
        _ => (address.unwrap_or(""), None),
    };
    let http_port = [("http", 80), ("https", 443)]
        .into_iter()
        .find_map(|(name, port)| scheme.eq_ignore_ascii_case(name).then_some(port));
    let is_default = |port: &str| port.is_empty() || port.parse().ok() == http_port;
    let is_punycode = |label: &str| label.get(..4).is_some_and(|s| s.eq_ignore_ascii_case("xn--"));
    let is_lowercase = |digits: &str| digits.contains(char::is_lowercase);
    let checks = [
        (UppercaseScheme, scheme.contains(char::is_uppercase)),
        (UppercaseHost, !host.starts_with('[') && has_uppercase(host)),
        (NeedlessPercentEncoding, has_needless_escape(text)),
        (DefaultPort, http_port.is_some() && port.is_some_and(is_default)),
        (EmptyPath, http_port.is_some() && address.is_some() && path.is_empty()),
        (DotSegment, path.split('/').skip(1).any(|segment| matches!(segment, "." | ".."))),
        (LowercasePercentEncoding, escapes(text).any(|(digits, _)| is_lowercase(digits))),
        (Punycode, host.split('.').any(is_punycode)),
        (NotNfc, !text.is_ascii() && !unicode_normalization::is_nfc(text)),
    ];
    checks.into_iter().filter_map(|(warning, applies)| applies.then_some(warning)).collect()
}

/// The two digits of each percent sign, and the text from there to the next.
fn escapes(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.split('%').skip(1).filter_map(|part| part.split_at_checked(2))
}

fn has_uppercase(host: &str) -> bool {
    let mut plain = host.split('%').take(1).chain(escapes(host).map(|(_, text)| text));
    plain.any(|text| text.contains(char::is_uppercase))
}

fn has_needless_escape(iri: &str) -> bool {
    let mut digits = String::new();
    for (pair, text) in escapes(iri) {
        // A character's bytes must be adjacent, so a zero byte stands for any text between.
        digits.extend([pair, if text.is_empty() { "" } else { "00" }]);
    }
    let bytes = decode_hex(&digits).unwrap_or_default();
    bytes.utf8_chunks().any(|chunk| chunk.valid().contains(is_unreserved))
}

/// RFC 3987's `iunreserved`, less the bidirectional formatting characters that it forbids.
fn is_unreserved(c: char) -> bool {
    match u32::from(c) {
        0x200E | 0x200F | 0x202A..=0x202E => false,
        0xA0..=0xD7FF | 0xF900..=0xFDCF | 0xFDF0..=0xFFEF => true,
        code @ (0x1_0000..=0xD_FFFF | 0xE_1000..=0xE_FFFF) => code & 0xFFFF <= 0xFFFD,
        _ => c.is_ascii_alphanumeric() || "-._~".contains(c),
    }
}

/// What the IRI has, such as "an uppercase letter in its scheme".
impl fmt::Display for IriWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::UppercaseScheme => "an uppercase letter in its scheme",
            Self::UppercaseHost => "an uppercase letter in its host",
            Self::NeedlessPercentEncoding => "percent-encoding that it does not need",
            Self::DefaultPort => "the default port",
            Self::EmptyPath => "an empty path in place of /",
            Self::DotSegment => "a . or .. segment in its path",
            Self::LowercasePercentEncoding => "percent-encoding in lower case",
            Self::Punycode => "a host in Punycode",
            Self::NotNfc => "text that is not in Normalization Form C",
        })
    }
}
