//! Our parser of N-Triples and N-Quads agrees with oxttl.

#![no_main]

#[path = "../../support/oracle.rs"]
mod oracle;

use quadrille::Format;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    oracle::agree(bytes, Format::NQuads);
    oracle::agree(bytes, Format::NTriples);
});
