//! Rust's own types.

use std::fmt::Debug;
use std::time::{Duration, SystemTime};

use proptest::prelude::*;
use quadrille::vocab::{rdf, xsd};
use quadrille::{Error, ErrorKind, Term, TermRef};
use test_support::seeded;

use super::term;

trait Readable: for<'a> TryFrom<TermRef<'a>, Error = Error> + Debug {}
impl<T: for<'a> TryFrom<TermRef<'a>, Error = Error> + Debug> Readable for T {}

fn read<T: Readable>(form: &str, datatype: TermRef<'_>) -> T {
    T::try_from(term(form, datatype).as_ref()).unwrap()
}

/// Through a term, which must be canonical.
fn round_trip<T: Readable>(source: impl Into<Term>) -> T {
    let term = source.into();
    let literal = term.as_literal().unwrap();
    assert_eq!(literal.canonical_form().unwrap(), literal.lexical_form());
    T::try_from(term.as_ref()).unwrap()
}

#[track_caller]
fn refuse<T: Readable>(form: &str, datatype: TermRef<'_>, cause: &str) {
    let error = T::try_from(term(form, datatype).as_ref()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Value);
    assert!(error.message().contains(form) && error.message().contains(cause), "{error}");
}

#[test]
fn rust_values_become_canonical_literals() {
    assert_eq!(Term::from(true), term("true", xsd::BOOLEAN));
    assert_eq!(Term::from(-5_i8), term("-5", xsd::INTEGER));
    assert_eq!(Term::from(0.1_f32), term("1.0E-1", xsd::FLOAT));
    assert_eq!(Term::from(f64::NEG_INFINITY), term("-INF", xsd::DOUBLE));
    assert_eq!(
        Term::from(Duration::from_millis(90_500)),
        term("PT1M30.5S", xsd::DAY_TIME_DURATION)
    );
    let time = SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000);
    assert_eq!(Term::from(time), term("2001-09-09T01:46:40Z", xsd::DATE_TIME));
    let time = SystemTime::UNIX_EPOCH - Duration::from_millis(250);
    assert_eq!(Term::from(time), term("1969-12-31T23:59:59.75Z", xsd::DATE_TIME));
}

#[test]
fn a_vector_of_bytes_is_written_as_its_slice_is() {
    // The literals have no suffix, and the second vector no type: both must be inferred.
    assert_eq!(Term::from(vec![0, 15, 255]), term("000FFF", xsd::HEX_BINARY));
    assert_eq!(Term::from(Vec::new()), term("", xsd::HEX_BINARY));
    assert_eq!(Term::from(&[0, 15, 255][..]), term("000FFF", xsd::HEX_BINARY));
}

#[test]
fn any_datatype_with_a_fitting_value_is_read() {
    assert!(read::<bool>("1", xsd::BOOLEAN));
    assert_eq!(read::<u8>("+255.0", xsd::DECIMAL), 255);
    assert_eq!(read::<f64>("0.1", xsd::DECIMAL), 0.1);
    assert_eq!(read::<f64>("0.1", xsd::FLOAT), f64::from(0.1_f32));
    assert_eq!(read::<f32>("0.5", xsd::DOUBLE), 0.5);
    assert!(read::<f32>("NaN", xsd::DOUBLE).is_nan());
    assert_eq!(read::<String>("en", xsd::LANGUAGE), "en");
    assert_eq!(read::<Vec<u8>>("aGk/ +w==", xsd::BASE64_BINARY), b"hi?\xFB");
    assert_eq!(read::<Duration>("P0Y1D", xsd::DURATION), Duration::from_secs(86_400));
    let epoch: SystemTime = read("1969-12-31T19:00:00-05:00", xsd::DATE_TIME_STAMP);
    assert_eq!(epoch, SystemTime::UNIX_EPOCH);
}

#[test]
fn an_error_names_the_literal_and_the_cause() {
    refuse::<u8>("256", xsd::INT, "as u8: it is out of range");
    refuse::<u8>("-1", xsd::INT, "out of range");
    refuse::<i64>("1.5", xsd::DECIMAL, "not a whole number");
    refuse::<i64>("1", xsd::DOUBLE, "not an integer");
    refuse::<i64>("ten", xsd::INTEGER, "ill-typed");
    refuse::<i64>("1", rdf::VALUE, "not recognized");
    refuse::<bool>("true", xsd::STRING, "not a boolean");
    refuse::<f32>("0.1", xsd::DOUBLE, "rounded");
    refuse::<f32>(&"9".repeat(40), xsd::INTEGER, "out of range");
    refuse::<String>("1", xsd::INT, "not a string");
    refuse::<Vec<u8>>("00", xsd::STRING, "not binary");
    refuse::<Duration>("P1M", xsd::DURATION, "no fixed length");
    refuse::<Duration>("-P1D", xsd::DURATION, "negative");
    refuse::<Duration>("PT0.0000000001S", xsd::DURATION, "nanosecond");
    refuse::<Duration>("PT18446744073709551616S", xsd::DURATION, "out of range");
    refuse::<SystemTime>("2000-01-01T00:00:00", xsd::DATE_TIME, "no time zone");
    refuse::<SystemTime>("9223372036854775807-01-01T00:00:00Z", xsd::DATE_TIME, "out of range");
    assert!(bool::try_from(rdf::TYPE).unwrap_err().message().ends_with("not a literal"));
}

proptest! {
    #![proptest_config(seeded(2000, 8))]

    #[test]
    fn numbers_and_bytes_come_back(signed: i128, unsigned: u128, float: f32, double: f64, bytes: Vec<u8>) {
        prop_assert_eq!(round_trip::<i128>(signed), signed);
        prop_assert_eq!(round_trip::<u128>(unsigned), unsigned);
        prop_assert_eq!(round_trip::<f32>(float).to_bits(), float.to_bits());
        prop_assert_eq!(round_trip::<f64>(double).to_bits(), double.to_bits());
        prop_assert_eq!(&round_trip::<Vec<u8>>(bytes.clone()), &bytes);
        prop_assert_eq!(round_trip::<Vec<u8>>(&bytes[..]), bytes);
    }

    #[test]
    fn times_come_back(seconds: u64, shift in 0..64, nanoseconds in 0..1_000_000_000_u32) {
        let length = Duration::new(seconds >> shift, nanoseconds);
        prop_assert_eq!(round_trip::<Duration>(length), length);
        let epoch = SystemTime::UNIX_EPOCH;
        for time in [epoch.checked_add(length), epoch.checked_sub(length)].into_iter().flatten() {
            prop_assert_eq!(round_trip::<SystemTime>(time), time);
        }
    }
}
