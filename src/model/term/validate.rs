//! Checks that the text of an IRI, a blank node label, a language tag or a prefix is well formed.

use super::name::{self, is_label_start, is_name_start};
use crate::error::{Error, ErrorKind, Result, excerpt};

#[cold]
pub(crate) fn invalid(message: String) -> Error {
    Error::new(ErrorKind::InvalidTerm, message)
}

pub(crate) fn iri(iri: &str) -> Result<()> {
    match oxiri::Iri::parse(iri) {
        Ok(_) => Ok(()),
        Err(cause) => Err(invalid(format!(
            "<{}> is not a valid absolute IRI: {}",
            excerpt(iri),
            excerpt(cause)
        ))),
    }
}

/// Checks IRIs of which each shares its start with the one before.
#[derive(Default)]
pub(crate) struct IriSeries {
    /// Where the last IRI is surely past its scheme and its authority. It is 0 before the first.
    path_start: usize,
}

/// The bytes that may stand anywhere in a path, a query and a fragment, and that end none of them.
const PLAIN_IRI_BYTES: [bool; 256] = {
    let mut plain = [false; 256];
    let bytes = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._~!$&'()*+,;=:@/";
    let mut at = 0;
    while at < bytes.len() {
        plain[bytes[at] as usize] = true;
        at += 1;
    }
    plain
};

impl IriSeries {
    /// Checks an IRI whose first `shared` bytes are those of the last one that was checked.
    ///
    /// If those reach into the path and the rest is plain, it need not be parsed.
    #[inline]
    pub(crate) fn check_next(&mut self, text: &str, shared: usize) -> Result<()> {
        /// Two bytes of a path show that it does not start with `//`, and so is no authority.
        /// Two digits follow a `%`.
        const LOOK_BACK: usize = 2;
        let (start, rest) = text.as_bytes().split_at(shared);
        let is_plain = |plain, &byte: &u8| plain & PLAIN_IRI_BYTES[usize::from(byte)];
        if self.path_start > 0
            && shared >= self.path_start
            && !start[shared - LOOK_BACK..].contains(&b'%')
            && rest.iter().fold(true, is_plain)
        {
            return Ok(());
        }
        let Ok(parsed) = oxiri::Iri::parse(text) else { return iri(text) };
        let after_scheme = parsed.scheme().len() + ":".len();
        self.path_start = match parsed.authority() {
            // The byte after the authority ends it.
            Some(authority) => after_scheme + "//".len() + authority.len() + 1,
            None => after_scheme + LOOK_BACK,
        };
        Ok(())
    }
}

pub(crate) fn language_tag(tag: &str) -> Result<()> {
    match oxilangtag::LanguageTag::parse(tag) {
        Ok(_) => Ok(()),
        Err(cause) => {
            Err(invalid(format!("\"{}\" is not a BCP 47 language tag: {cause}", excerpt(tag))))
        }
    }
}

pub(crate) fn blank_node_label(label: &str) -> Result<()> {
    if is_name(label, is_label_start) {
        return Ok(());
    }
    Err(invalid(format!(
        "\"{}\" is not a blank node label: use letters, digits and '_', \
         with '-' after the first and '.' between them",
        excerpt(label)
    )))
}

/// Turtle's `PN_PREFIX`, or the empty prefix.
pub(crate) fn prefix(name: &str) -> Result<()> {
    if name.is_empty() || is_name(name, is_name_start) {
        return Ok(());
    }
    Err(invalid(format!(
        "\"{}\" is not a prefix: start with a letter, and leave out the colon",
        excerpt(name)
    )))
}

fn is_name(text: &str, may_start: impl Fn(char) -> bool) -> bool {
    text.starts_with(may_start) && name::length(text) == text.len()
}

/// Checks a term that was put together without checks. A label matters only if it is kept.
#[cfg(any(feature = "syntaxes", feature = "oxrdf-0-3"))]
pub(crate) fn term(term: super::TermRef<'_>, keeps_labels: bool) -> Result<()> {
    use super::Variant;

    match term.variant {
        Variant::Iri => iri(term.text),
        Variant::BlankNode if keeps_labels => blank_node_label(term.text),
        Variant::BlankNode | Variant::String => Ok(()),
        Variant::Typed(datatype) => iri(datatype),
        Variant::Tagged(tag, _) => language_tag(tag),
        Variant::Triple(source, key) => {
            source.triple(key).terms().into_iter().try_for_each(|t| self::term(t, keeps_labels))
        }
    }
}
