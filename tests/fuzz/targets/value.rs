//! In every datatype, a canonical form is its own and keeps the value.

#![no_main]

use quadrille::Term;
use quadrille::value::Datatypes;

libfuzzer_sys::fuzz_target!(|text: &str| {
    for datatype in Datatypes::all().iter() {
        let Ok(term) = Term::typed_literal(text, datatype) else { continue };
        let literal = term.as_literal().unwrap();
        let (Ok(value), Ok(form)) = (literal.value(), literal.canonical_form()) else { continue };
        let canonical = Term::typed_literal(&form, datatype).unwrap();
        let canonical = canonical.as_literal().unwrap();
        assert_eq!((canonical.value(), canonical.canonical_form()), (Ok(value.clone()), Ok(form)));
        assert!(value.compare(&value).is_none_or(|order| order.is_eq()));
        _ = (std::time::SystemTime::try_from(&term), std::time::Duration::try_from(&term));
    }
});
