//! Relative IRIs: resolving them, and their errors where there is no base.

use oxiri::{Iri, IriRef};

use crate::error::{Error, Hint, Result, excerpt};
use crate::model::term::{TermKind, TermRef, validate};

/// Whether a text starts as an absolute IRI does. The rest of it may be ill formed.
#[inline]
pub(super) fn has_scheme(text: &str) -> bool {
    let continues = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'-' | b'.');
    let mut bytes = text.bytes();
    bytes.next().is_some_and(|first| first.is_ascii_alphabetic())
        && bytes.find(|byte| !continues(byte)) == Some(b':')
}

/// Replaces `iri` with the absolute IRI of a reference that has no scheme.
///
/// One that has a scheme is taken as it stands, since resolving would remove its dot segments.
pub(super) fn resolve(base: Option<&Iri<String>>, reference: &str, iri: &mut String) -> Result<()> {
    let invalid = |cause| {
        let reference = excerpt(reference);
        validate::invalid(format!("<{reference}> is not a valid IRI: {}", excerpt(cause)))
    };
    let parsed = IriRef::parse(reference).map_err(invalid)?;
    iri.clear();
    base.ok_or_else(|| no_base(reference))?.resolve_into(&parsed, iri).map_err(invalid)
}

fn is_relative(reference: &str) -> bool {
    IriRef::parse(reference).is_ok_and(|reference| !reference.is_absolute())
}

pub(super) fn ask_for_base(error: Error) -> Error {
    error.with_hint(Hint::Base).with_advice("give a base with `ImportOptions::base`")
}

pub(super) fn no_base(reference: &str) -> Error {
    let message =
        format!("<{}> is a relative IRI, and there is no base for it", excerpt(reference));
    ask_for_base(validate::invalid(message))
}

/// As [`validate::iri`], and asks for a base if the IRI is relative.
pub(super) fn check_iri(iri: &str) -> Result<()> {
    validate::iri(iri).map_err(|error| if is_relative(iri) { ask_for_base(error) } else { error })
}

/// As [`validate::term`], and asks for a base if the term has a relative IRI.
#[inline]
pub(super) fn check_term(term: TermRef<'_>, keeps_labels: bool) -> Result<()> {
    validate::term(term, keeps_labels)
        .map_err(|error| if has_relative_iri(term) { ask_for_base(error) } else { error })
}

#[cold]
fn has_relative_iri(term: TermRef<'_>) -> bool {
    match term.kind() {
        TermKind::Literal(literal) => has_relative_iri(literal.datatype()),
        TermKind::Triple(triple) => triple.terms().into_iter().any(has_relative_iri),
        _ => term.as_iri().is_some_and(is_relative),
    }
}
