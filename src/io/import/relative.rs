//! The errors of relative IRIs, in the syntaxes where a base would resolve them.

use crate::error::{Error, Hint, Result, excerpt};
use crate::model::term::{TermKind, TermRef, validate};

pub(super) fn is_relative(reference: &str) -> bool {
    oxiri::IriRef::parse(reference).is_ok_and(|reference| !reference.is_absolute())
}

pub(super) fn ask_for_base(error: Error) -> Error {
    error.with_hint(Hint::Base).with_advice("give a base with `ImportOptions::base`")
}

/// Makes an error say that this IRI needs a base.
pub(super) fn blame(error: Error, reference: &str) -> Error {
    let reference = excerpt(reference);
    let message = format!("<{reference}> is a relative IRI, and there is no base for it");
    ask_for_base(error.reworded(|_| message))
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
