//! Sets of recognized datatypes.

use quadrille::value::{Datatypes, NoValue, Value};
use quadrille::vocab::{rdf, xsd};
use quadrille::{ErrorKind, Term};

use super::{term, value};

#[test]
fn all_has_what_the_features_allow() {
    fn is_shareable<T: Send + Sync>() {}
    is_shareable::<(Datatypes, Value)>();

    let all = Datatypes::all();
    assert_eq!(all.iter().filter(|t| t.as_iri().unwrap().starts_with(xsd::NAMESPACE)).count(), 39);
    for (datatype, is_built) in [
        (rdf::XML_LITERAL, cfg!(feature = "syntaxes")),
        (rdf::JSON, cfg!(feature = "syntaxes")),
        (rdf::HTML, cfg!(feature = "html")),
    ] {
        assert_eq!(all.contains(datatype), is_built);
        let cause = term("1", datatype).as_literal().unwrap().value().err();
        assert_eq!(cause, (!is_built).then_some(NoValue::Unrecognized));
        let error = Datatypes::none().with(datatype).err();
        assert_eq!(error.is_some_and(|error| error.message().contains("feature")), !is_built);
        assert!(Datatypes::none().register(datatype, |_| None).is_err());
    }
}

#[test]
fn only_the_chosen_datatypes_are_recognized() {
    let set = Datatypes::none().with(xsd::INT).unwrap().with(xsd::INT).unwrap();
    assert_eq!(Vec::from_iter(set.iter()), [xsd::INT]);
    let of = |form, datatype| set.value(term(form, datatype).as_literal().unwrap());
    assert_eq!(of("1", xsd::INT), Ok(value("1", xsd::BYTE)));
    assert_eq!(of("x", xsd::INT), Err(NoValue::IllTyped));
    assert_eq!(of("x", xsd::BYTE), Err(NoValue::Unrecognized));
    assert_eq!(of("x", xsd::STRING), Err(NoValue::Unrecognized));
    let error = set.with(rdf::TYPE).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Value);
    assert!(error.message().ends_with("#type> is not a built-in datatype"));
}

#[test]
fn registered_datatypes_have_values_of_their_own() {
    let [a, b] = ["urn:a", "urn:b"].map(|iri| Term::iri(iri).unwrap());
    let lower = |form: &str| form.is_ascii().then(|| form.to_lowercase());
    let first = Datatypes::all().register(&a, lower).unwrap();
    let both = first.clone().register(&b, lower).unwrap();
    assert!(!first.contains(&b) && both.contains(&b) && both.iter().any(|iri| iri == b.as_ref()));

    let of = |form, iri: &Term| both.value(term(form, iri.as_ref()).as_literal().unwrap());
    assert_eq!(of("X", &a).unwrap(), of("x", &a).unwrap());
    assert_ne!(of("x", &a), of("x", &b));
    assert_ne!(of("x", &a).unwrap(), value("x", xsd::STRING));
    assert_eq!(of("é", &a), Err(NoValue::IllTyped));
    for refused in [a, xsd::INT.into(), Term::literal("urn:c")] {
        assert!(both.clone().register(&refused, lower).is_err());
    }
}
