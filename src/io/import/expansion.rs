//! Bounds what a document expands to.
//!
//! A prefix, a base, a context or an entity is written once and used many times. Without a bound, a
//! small document could take time and memory in the square of its size.

use oxiri::Iri;

use super::relative;
use super::sink::Settings;
use crate::error::{Error, ErrorKind, Hint, Result};
use crate::io::layout::References;
use crate::limits::{EXPANSION_BYTES, EXPANSION_FACTOR, XML_ENTITY_BYTES, XML_ENTITY_FACTOR};

/// An allowance of bytes, and some more for each byte of the document.
#[derive(Clone, Copy)]
pub(super) struct Bound {
    /// The start of the error's message.
    what: &'static str,
    allowance: u64,
    factor: u64,
}

impl Bound {
    pub(super) fn new(settings: Settings, what: &'static str, usual: usize, factor: usize) -> Self {
        let allowance = settings.max_expansion.unwrap_or(usual as u64);
        Self { what, allowance, factor: factor as u64 }
    }

    pub(super) fn of_entities(settings: Settings) -> Self {
        Self::new(settings, "XML entities expand", XML_ENTITY_BYTES, XML_ENTITY_FACTOR)
    }

    #[inline]
    pub(super) fn check(&self, spent: u64, read: u64) -> Result<()> {
        let is_within = spent.saturating_sub(self.allowance) <= self.factor * read;
        if is_within { Ok(()) } else { Err(self.passed()) }
    }

    #[cold]
    fn passed(&self) -> Error {
        let Self { what, allowance, factor } = self;
        let message = format!(
            "{what} past the limit of {allowance} bytes and {factor} more for each byte of the \
             document"
        );
        let error = Error::new(ErrorKind::Limit, message).with_hint(Hint::MaxExpansion);
        error.with_advice("if you trust the document, raise it with `ImportOptions::max_expansion`")
    }
}

/// Counts the bytes of a document's terms, and those of its text.
///
/// Every relative IRI passes here. So it also notes those, if the document is to be written back.
pub(super) struct Meter {
    bound: Bound,
    read: u64,
    spent: u64,
    references: Option<Box<References>>,
}

impl Meter {
    pub(super) fn new(settings: Settings) -> Self {
        let bound = Bound::new(settings, "the terms expand", EXPANSION_BYTES, EXPANSION_FACTOR);
        Self { bound, read: 0, spent: 0, references: settings.keeps_layout.then(Box::default) }
    }

    /// As [`relative::resolve`]. The caller has spent the length of the base.
    pub(super) fn resolve(
        &mut self,
        base: Option<&Iri<String>>,
        reference: &str,
        iri: &mut String,
    ) -> Result<()> {
        relative::resolve(base, reference, iri)?;
        if let (Some(references), Some(base)) = (&mut self.references, base) {
            references.note(base, reference, iri);
        }
        Ok(())
    }

    pub(super) fn take_references(&mut self) -> References {
        self.references.as_deref_mut().map(std::mem::take).unwrap_or_default()
    }

    /// Counts more of the document's text, which lets its terms expand further.
    #[inline]
    pub(super) fn count_read(&mut self, bytes: usize) {
        self.read += bytes as u64;
    }

    /// Says how much text has been read in all.
    #[inline]
    pub(super) fn set_read(&mut self, bytes: u64) {
        self.read = bytes;
    }

    /// Adds the counts of a meter that measured another part of the document.
    pub(super) fn add(&mut self, other: &Self) {
        self.read += other.read;
        self.spent += other.spent;
    }

    #[inline]
    pub(super) fn spent(&self) -> u64 {
        self.spent
    }

    /// Takes back what was spent since [`spent`](Self::spent) gave this number.
    pub(super) fn refund_to(&mut self, spent: u64) {
        self.spent = spent;
    }

    #[inline]
    pub(super) fn spend(&mut self, bytes: usize) -> Result<()> {
        self.spent += bytes as u64;
        self.bound.check(self.spent, self.read)
    }
}
