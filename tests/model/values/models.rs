//! Random lexical forms, against oxsdatatypes and Rust's parsers within the ranges where they are exact.

use std::fmt::{Debug, Display};
use std::str::FromStr;

use oxsdatatypes as ox;
use proptest::prelude::*;
use quadrille::TermRef;
use quadrille::value::Datatypes;
use quadrille::vocab::{rdf, xsd};
use test_support::seeded;

use super::{canonical, value};

const DECIMAL: &str = "[+-]?[0-2]{1,3}(\\.[0-2]{0,3})?";
const DATE: &str = "(1999|2000|2100|0001)-(01|02|04|12)-(01|02|28|29|30|31)";
const TIME: &str = "(00|01|10|13|23):(00|59):(00|59)(\\.[05]{1,2})?";
const ZONE: &str = "(|Z|[+-](00:00|01:00|05:30|14:00))";
const DURATION: &str =
    "P([01]Y)?(1?[0-3]M)?[0-6]?[0-9]D(T[0-9]{1,2}H[0-9]{1,3}M[0-9]{1,4}(\\.[05])?S)?";

fn pair(parts: &[&str]) -> impl Strategy<Value = [String; 2]> + use<> {
    let form = || proptest::string::string_regex(&parts.concat()).unwrap();
    [form(), form()]
}

/// The model must agree on which forms are valid, on their canonical forms and on their order.
fn agree<T>(forms: &[String; 2], datatype: TermRef<'_>)
where
    T: FromStr<Err: Debug> + Display + PartialOrd,
{
    let models = forms.each_ref().map(|form| {
        let model = form.parse::<T>().ok();
        assert_eq!(canonical(form, datatype), model.as_ref().map(T::to_string), "{form}");
        model
    });
    if let [Some(a), Some(b)] = models {
        let order = value(&forms[0], datatype).compare(&value(&forms[1], datatype));
        assert_eq!(order, a.partial_cmp(&b), "{forms:?}");
    }
}

proptest! {
    #![proptest_config(seeded(2000, 8))]

    #[test]
    fn decimals_agree(forms in pair(&[DECIMAL])) {
        agree::<ox::Decimal>(&forms, xsd::DECIMAL);
    }

    #[test]
    fn integers_agree(forms in pair(&["[-+ ]?[0-9]{0,4}[.e]?"])) {
        agree::<i8>(&forms, xsd::BYTE);
        agree::<i128>(&forms, xsd::INTEGER);
    }

    #[test]
    fn date_times_agree(forms in pair(&[DATE, "T", TIME, ZONE])) {
        agree::<ox::DateTime>(&forms, xsd::DATE_TIME);
    }

    #[test]
    fn times_agree(forms in pair(&[TIME, ZONE])) {
        agree::<ox::Time>(&forms, xsd::TIME);
    }

    #[test]
    fn durations_agree(forms in pair(&["-?", DURATION])) {
        agree::<ox::Duration>(&forms, xsd::DURATION);
    }

    #[test]
    fn floats_agree(form in "[+-]?0{0,1100}[0-9]{0,20}(\\.[0-9]{0,20})?([eE][+-]?[0-9]{0,3})?") {
        let double = canonical(&form, xsd::DOUBLE).map(|form| form.parse::<f64>().unwrap());
        prop_assert_eq!(double.map(f64::to_bits), form.parse().ok().map(f64::to_bits));
        let float = canonical(&form, xsd::FLOAT).map(|form| form.parse::<f32>().unwrap());
        prop_assert_eq!(float.map(f32::to_bits), form.parse().ok().map(f32::to_bits));
    }

    #[test]
    fn a_damaged_form_is_ill_typed_or_has_a_lawful_canonical_form(
        [form, _] in prop_oneof![
            pair(&["-?", DATE, "T(24:00:00|", TIME, ")", ZONE]),
            pair(&["-?", DURATION]),
            pair(&["---?[01][0-2](-[0-3][019])?", ZONE]),
            pair(&["[AQYg09+/ =]{0,9}"]),
        ],
        cut in (0..30_usize, 0..20_usize),
        patch in "[-+:.0TZé]?",
    ) {
        let (mut form, start) = (form.clone(), cut.0.min(form.len()));
        form.replace_range(start..form.len().min(start + cut.1), &patch);
        for datatype in Datatypes::all().iter() {
            if datatype != rdf::LANG_STRING && datatype != rdf::DIR_LANG_STRING {
                canonical(&form, datatype);
            }
        }
    }
}
