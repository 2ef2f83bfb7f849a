//! Only JSON is read as JSON-LD, and reading it a record at a time changes nothing.
//!
//! The text also stands in for every remote context, so contexts name themselves.

#![no_main]

mod imports;

use imports::{assert_same, cut_by_a_read, import, strict_and_lenient};
use quadrille::{ErrorKind, Format, ImportOptions, RdfDirection};

const READ_BYTES: usize = 1 << 20;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let [strict, _] = strict_and_lenient(text, Format::JsonLd);
    if strict.is_ok() && text.starts_with(b"{") && !text.contains(&0) {
        serde_json::from_slice::<serde::de::IgnoredAny>(text).unwrap();
    }
    if let Some(long) = cut_by_a_read(text, READ_BYTES) {
        let in_records = import(&long, Format::JsonLd.into());
        if !in_records.as_ref().is_err_and(|error| error.kind() == ErrorKind::Limit) {
            assert_same(&strict, &in_records);
        }
    }
    let context = text.to_vec();
    let options = ImportOptions::from(Format::JsonLd)
        .context_loader(move |_| Ok(Some(context.clone())))
        .rdf_direction(RdfDirection::CompoundLiteral)
        .max_expansion(0)
        .keep_labels();
    _ = import(text, options);
});
