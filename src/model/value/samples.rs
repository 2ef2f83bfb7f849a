//! A few values that show how the built-in value spaces overlap.

use std::sync::LazyLock;

use super::{Value, literal};
use crate::model::term::{Direction, Term, TermRef, Variant};
use crate::model::vocab::{rdf, xsd};

/// Every value of a built-in datatype is in exactly the same built-in datatypes as one of these.
///
/// So one datatype is within another, and several have a value in common, just if that is so here.
pub(crate) fn samples() -> &'static [Value] {
    static SAMPLES: LazyLock<Vec<Value>> = LazyLock::new(|| {
        let forms: [(TermRef<'_>, &[&str]); 20] = [
            (xsd::STRING, &["en", "_", ":", "1", "", " ", "\n"]),
            (xsd::ANY_URI, &[""]),
            (xsd::BOOLEAN, &["false", "true"]),
            (xsd::DECIMAL, &["0", "1", "-1", "0.5"]),
            (xsd::FLOAT, &["0"]),
            (xsd::DOUBLE, &["0"]),
            (xsd::DURATION, &["PT0S", "P1M", "P1D", "P1M1D"]),
            (xsd::DATE_TIME, &["2000-01-01T00:00:00Z", "2000-01-01T00:00:00"]),
            (xsd::DATE, &["2000-01-01"]),
            (xsd::TIME, &["00:00:00"]),
            (xsd::G_YEAR_MONTH, &["2000-01"]),
            (xsd::G_YEAR, &["2000"]),
            (xsd::G_MONTH_DAY, &["--01-01"]),
            (xsd::G_MONTH, &["--01"]),
            (xsd::G_DAY, &["---01"]),
            (xsd::HEX_BINARY, &[""]),
            (xsd::BASE64_BINARY, &[""]),
            (rdf::XML_LITERAL, &["<a/>"]),
            (rdf::JSON, &["null"]),
            (rdf::HTML, &["<br>"]),
        ];
        let typed = forms.iter().flat_map(|(iri, forms)| forms.iter().map(|f| literal(f, *iri)));
        let past_bounds = [7, 15, 31, 63]
            .into_iter()
            .flat_map(|bits| [1_i128 << bits, 2 << bits, -(1 << bits) - 1].map(Term::from));
        let tagged = [None, Some(Direction::Ltr)]
            .map(|direction| TermRef::new("", Variant::Tagged("en", direction)).into());
        let terms = typed.chain(past_bounds).chain(tagged);
        terms.filter_map(|term| term.as_literal()?.value().ok()).collect()
    });
    &SAMPLES
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::model::value::Datatypes;

    fn datatypes_of(value: &Value) -> Vec<String> {
        let all = Datatypes::all();
        all.iter().map(|iri| iri.text.to_owned()).filter(|iri| value.is_in(iri)).collect()
    }

    /// Short strings, numbers around every power of two, and durations, in every datatype.
    fn pool() -> Vec<Term> {
        let pieces = ["", "a", "1", "-", "_", ":", ".", " ", "\t", "é", "!", "abcdefgh"];
        let mut forms = Vec::new();
        for (a, b) in pieces.iter().flat_map(|a| pieces.map(|b| (a, b))) {
            forms.extend(pieces.map(|c| format!("{a}{b}{c}")));
        }
        for (bits, nudge) in (0..127).flat_map(|bits| [-1, 0, 1].map(|nudge| (bits, nudge))) {
            let n = (1_i128 << bits) + nudge;
            forms.extend([format!("{n}"), format!("-{n}"), format!("{n}.5"), format!("-{n}000")]);
        }
        for date in ["", "0Y", "1Y", "2M", "0M3D", "1Y1D"] {
            forms.extend(["", "T0S", "T1M", "T0.1S"].map(|time| format!("-P{date}{time}")));
        }
        for zone in ["", "Z", "-05:00", "+14:00"] {
            forms.push(format!("-0044-03-15T24:00:00{zone}"));
        }
        let all = Datatypes::all();
        let typed = |form| all.iter().filter_map(move |iri| Term::typed_literal(form, iri).ok());
        forms.iter().flat_map(typed).collect()
    }

    #[test]
    fn samples_show_every_way_to_be_in_datatypes() {
        let shown: BTreeSet<_> = samples().iter().map(datatypes_of).collect();
        for datatype in Datatypes::all().iter() {
            assert!(samples().iter().any(|value| value.is_in(datatype.text)), "{datatype}");
        }
        for term in pool() {
            let literal = term.as_literal().unwrap();
            if let Ok(value) = literal.value() {
                assert!(value.is_in(literal.datatype().text), "{term}");
                assert!(shown.contains(&datatypes_of(&value)), "{term}");
            }
        }
    }

    #[test]
    fn a_value_is_in_the_datatypes_that_can_write_it() {
        for value in samples().iter().filter(|v| v.term.as_literal().unwrap().language().is_none())
        {
            for datatype in Datatypes::all().iter() {
                let writes = [value.text(), "P0M"].into_iter().any(|form| {
                    Term::typed_literal(form, datatype)
                        .is_ok_and(|term| term.as_literal().unwrap().value().as_ref() == Ok(value))
                });
                assert_eq!(value.is_in(datatype.text), writes, "{value:?} in {datatype}");
            }
        }
    }

    #[test]
    fn a_registered_value_is_in_its_own_datatype_alone() {
        let iri = Term::iri("urn:mine").unwrap();
        let datatypes =
            Datatypes::none().with_strings().register(&iri, |f| Some(f.into())).unwrap();
        let value = datatypes.value(literal("a", iri.as_ref()).as_literal().unwrap()).unwrap();
        assert_eq!(datatypes.iter().count(), 4);
        assert!(value.is_in("urn:mine") && !value.is_in("urn:other"));
        assert!(datatypes_of(&value).is_empty());
        assert!(!samples().iter().any(|value| value.is_in("urn:mine")));
    }
}
