//! IRIs that are checked as a program compiles.

use super::{TermRef, Variant};

/// Makes a module of constant IRIs. One that is not valid fails to compile.
///
/// ```
/// quadrille::vocabulary!(ex, "http://example.org/", { NAME = "name", PERSON = "Person" });
///
/// assert_eq!(ex::NAME.as_iri(), Some("http://example.org/name"));
/// assert_eq!(ex::NAMESPACE, "http://example.org/");
/// ```
///
/// ```compile_fail,E0080
/// quadrille::vocabulary!(ex, "http://example.org/", { NAME = "first name" });
/// ```
///
/// A constant may have any name. One that is called `NAMESPACE` takes the place of the usual one.
///
/// The module and each constant may have doc comments. A host in square brackets is refused: use
/// [`Term::iri`](crate::Term::iri) for that.
#[macro_export]
macro_rules! vocabulary {
    (
        $(#[$attribute:meta])* $module:ident, $namespace:literal,
        { $($(#[$inner:meta])* $name:ident = $local:literal),* $(,)? } $(,)?
    ) => {
        $(#[$attribute])*
        #[doc = concat!("\n\nThe IRIs that start with `", $namespace, "`.")]
        #[allow(dead_code, non_upper_case_globals, unreachable_pub, unused_imports)]
        pub mod $module {
            // A name that a glob imports gives way to a constant of the same name.
            pub use self::whole::*;
            mod whole {
                /// What every IRI of this vocabulary starts with.
                pub const NAMESPACE: &str = $namespace;
            }
            $(
                $(#[$inner])*
                #[doc = concat!("\n\n`<", $namespace, $local, ">`")]
                pub const $name: $crate::TermRef<'static> =
                    $crate::TermRef::constant_iri(concat!($namespace, $local))
                        .expect(concat!("<", $namespace, $local, "> is not a valid absolute IRI"));
            )*
        }
    };
}

impl<'a> TermRef<'a> {
    /// As [`iri`](Self::iri), for [`vocabulary!`]. It refuses a host in square brackets.
    #[doc(hidden)]
    pub const fn constant_iri(iri: &'a str) -> Option<Self> {
        if is_iri(iri.as_bytes()) { Some(Self::new(iri, Variant::Iri)) } else { None }
    }
}

/// The part of an IRI that a character is in.
#[derive(Clone, Copy)]
enum IriPart {
    User,
    Host,
    Port,
    Path,
    Query,
    Fragment,
}

/// The grammar of RFC 3987.
const fn is_iri(text: &[u8]) -> bool {
    let Some(after_scheme) = after_scheme(text) else { return false };
    let (mut part, mut rest) = match after_scheme {
        [b'/', b'/', rest @ ..] => {
            (if has_user(rest) { IriPart::User } else { IriPart::Host }, rest)
        }
        _ => (IriPart::Path, after_scheme),
    };
    while !rest.is_empty() {
        let (character, after) = next_character(rest);
        rest = after;
        part = match (part, character) {
            (IriPart::User, '@') => IriPart::Host,
            (IriPart::Host, ':') => IriPart::Port,
            (IriPart::Host | IriPart::Port, '/') => IriPart::Path,
            (IriPart::Host | IriPart::Port | IriPart::Path, '?') => IriPart::Query,
            (IriPart::Host | IriPart::Port | IriPart::Path | IriPart::Query, '#') => {
                IriPart::Fragment
            }
            (IriPart::Port, '0'..='9') => part,
            (IriPart::Port, _) => return false,
            (IriPart::User, ':')
            | (IriPart::Path | IriPart::Query | IriPart::Fragment, ':' | '@' | '/' | '?') => part,
            (_, '%') if matches!(rest, [a, b, ..] if a.is_ascii_hexdigit() && b.is_ascii_hexdigit()) => {
                part
            }
            (
                IriPart::Query,
                '\u{E000}'..='\u{F8FF}' | '\u{F0000}'..='\u{FFFFD}' | '\u{100000}'..='\u{10FFFD}',
            ) => part,
            _ if is_plain(character) => part,
            _ => return false,
        };
    }
    true
}

const fn after_scheme(text: &[u8]) -> Option<&[u8]> {
    let [b'a'..=b'z' | b'A'..=b'Z', after @ ..] = text else { return None };
    let mut rest = after;
    while let [b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'+' | b'-' | b'.', after @ ..] = rest {
        rest = after;
    }
    if let [b':', after @ ..] = rest { Some(after) } else { None }
}

/// Whether the authority that a text starts with has an `@`.
const fn has_user(mut text: &[u8]) -> bool {
    while let [first, rest @ ..] = text {
        match first {
            b'@' => return true,
            b'/' | b'?' | b'#' => return false,
            _ => text = rest,
        }
    }
    false
}

/// Whether a character may stand in every part but the port.
const fn is_plain(character: char) -> bool {
    const LAST_OF_PLANE: u32 = 0xFFFD;
    match character {
        'a'..='z' | 'A'..='Z' | '0'..='9' | '-' | '.' | '_' | '~' => true,
        '!' | '$' | '&' | '\'' | '(' | ')' | '*' | '+' | ',' | ';' | '=' => true,
        '\u{A0}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFEF}' => true,
        '\u{10000}'..='\u{DFFFF}' | '\u{E1000}'..='\u{EFFFF}' => {
            character as u32 & 0xFFFF <= LAST_OF_PLANE
        }
        _ => false,
    }
}

/// Splits off the first character of UTF-8 that is not empty. `str::chars` is not `const`.
const fn next_character(text: &[u8]) -> (char, &[u8]) {
    let lead = text[0].leading_ones();
    let (own, rest) = text.split_at(if lead == 0 { 1 } else { lead as usize });
    let mut code = (own[0] & (0x7F >> lead)) as u32;
    let mut at = 1;
    while at < own.len() {
        code = code << 6 | (own[at] & 0x3F) as u32;
        at += 1;
    }
    (char::from_u32(code).expect("the text is UTF-8"), rest)
}
