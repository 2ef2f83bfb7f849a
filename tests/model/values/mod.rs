//! The values of literals.

#[cfg(any(feature = "chrono-0-4", feature = "jiff-1"))]
mod calendar;
mod conversions;
mod datatypes;
mod iris;
mod lexical;
#[cfg(any(feature = "syntaxes", feature = "html"))]
mod markup;
mod models;
mod order;

use quadrille::value::{NoValue, Value};
use quadrille::{Term, TermRef};

fn term(form: &str, datatype: TermRef<'_>) -> Term {
    Term::typed_literal(form, datatype).unwrap()
}

#[track_caller]
fn value(form: &str, datatype: TermRef<'_>) -> Value {
    term(form, datatype).as_literal().unwrap().value().expect(form)
}

/// The canonical form, or `None` if ill-typed. It checks the laws of canonical forms on the way.
#[track_caller]
fn canonical(form: &str, datatype: TermRef<'_>) -> Option<String> {
    let of = |form: &str| term(form, datatype).as_literal().unwrap().canonical_form();
    let canonical = match of(form) {
        Err(NoValue::IllTyped) => return None,
        other => other.unwrap(),
    };
    let meaning = value(form, datatype);
    assert_eq!(of(&canonical).as_ref(), Ok(&canonical), "{form:?}");
    assert_eq!(value(&canonical, datatype), meaning, "{form:?}");
    assert_eq!(meaning.to_term().as_literal().unwrap().value(), Ok(meaning), "{form:?}");
    Some(canonical)
}

/// Both lists are split at `|`. A good form is canonical, or is followed by `→` and the one that is.
#[track_caller]
fn check(datatype: TermRef<'_>, good: &str, bad: &str) {
    for case in good.split('|') {
        let (form, expected) = case.split_once('→').unwrap_or((case, case));
        assert_eq!(canonical(form, datatype).as_deref(), Some(expected), "{form:?} {datatype}");
    }
    for form in bad.split('|').filter(|_| !bad.is_empty()) {
        assert_eq!(canonical(form, datatype), None, "{form:?} {datatype}");
    }
}
