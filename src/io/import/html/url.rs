//! The URLs of a page as IRIs, mended where a browser would follow them all the same.

use std::rc::Rc;

use oxiri::{Iri, IriRef};
use percent_encoding::percent_encode_byte;

pub(super) type Base = Iri<Rc<str>>;

/// The schemes in which a browser takes a backslash for a slash.
const SPECIAL: [&str; 6] = ["http", "https", "file", "ftp", "ws", "wss"];

/// A URL as a base, which has no fragment, if it can be one.
pub(super) fn base(url: &str, outer: Option<&Base>) -> Option<Base> {
    let iri = resolve(url.split('#').next()?, outer).ok()?;
    Iri::parse(iri.into()).ok()
}

/// The absolute IRI or, if there is none, the text to blame.
pub(super) fn resolve(url: &str, base: Option<&Base>) -> Result<String, String> {
    let url = mend(url);
    let Ok(reference) = IriRef::parse(url.as_str()) else { return Err(url) };
    let resolved = match base {
        Some(base) => base.resolve(&reference),
        None => Iri::parse(url.as_str()).and_then(|own| own.resolve(&reference)),
    };
    resolved.map(Iri::into_inner).map_err(|_| url)
}

pub(super) fn scheme(url: &str) -> Option<&str> {
    let (scheme, _) = url.split_once(':')?;
    let is_valid = scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte));
    is_valid.then_some(scheme)
}

/// Drops the white space around a URL and the line ends in it, and escapes what an IRI cannot
/// hold. A bad host or port stays bad.
fn mend(url: &str) -> String {
    let mut url = url.trim_matches(|c| c <= ' ').replace(['\t', '\n', '\r'], "");
    if url.contains('\\')
        && scheme(&url).is_none_or(|own| SPECIAL.iter().any(|s| s.eq_ignore_ascii_case(own)))
    {
        let (path, rest) = url.split_at(url.find(['?', '#']).unwrap_or(url.len()));
        url = path.replace('\\', "/") + rest;
    }
    let segment = |from: usize| url[from..].find(['/', '?', '#']).map_or(url.len(), |n| from + n);
    let mut path = scheme(&url).map_or(0, |scheme| scheme.len() + 1);
    if url[path..].starts_with("//") {
        path = segment(path + 2);
    }
    let mut out = url[..path].to_owned();
    if path == 0 && url[..segment(0)].contains(':') {
        out.push_str("./");
    }
    let mut in_fragment = false;
    for (at, c) in url[path..].char_indices() {
        let is_allowed = match c {
            '#' => !std::mem::replace(&mut in_fragment, true),
            '%' => {
                let digits = url.as_bytes().get(path + at + 1..path + at + 3);
                digits.is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit))
            }
            _ if c.is_ascii() => c.is_ascii_alphanumeric() || "-._~!$&'()*+,;=:@/?".contains(c),
            _ => IriRef::parse(&*c.encode_utf8(&mut [0; 4])).is_ok(),
        };
        if is_allowed {
            out.push(c);
        } else {
            out.extend(c.encode_utf8(&mut [0; 4]).bytes().map(percent_encode_byte));
        }
    }
    out
}
