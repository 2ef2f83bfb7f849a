//! The values that several options take.

use quadrille::Dataset;

pub(crate) fn prefix(text: &str) -> Result<(String, String), String> {
    let expected = "expected NAME=IRI, such as ex=http://example.org/";
    let (name, iri) = text.split_once('=').ok_or(expected)?;
    let name = name.strip_suffix(':').unwrap_or(name);
    let iri = iri.strip_prefix('<').and_then(|iri| iri.strip_suffix('>')).unwrap_or(iri);
    Dataset::new().set_prefix(name, iri).map_err(|error| error.to_string())?;
    Ok((name.to_owned(), iri.to_owned()))
}

/// The units are powers of 1024.
pub(crate) fn bytes(text: &str) -> Result<u64, &'static str> {
    const UNITS: [&str; 5] = ["", "K", "M", "G", "T"];
    const BITS_PER_UNIT: usize = 10;
    let read = || {
        let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
        let unit = unit.to_ascii_uppercase();
        let unit = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(&unit);
        let power = UNITS.iter().position(|&known| known == unit)?;
        number.parse::<u64>().ok()?.checked_mul(1 << (BITS_PER_UNIT * power))
    };
    read().ok_or("expected a whole number of bytes, which may end in K, M, G or T")
}
