//! Our parser of N-Triples and N-Quads agrees with oxttl.

#![no_main]

use quadrille::{Format, ImportOptions};
use test_support::oracle::{Syntax, agree};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for (format, syntax) in [(Format::NQuads, Syntax::NQuads), (Format::NTriples, Syntax::NTriples)]
    {
        let options = ImportOptions::from(format).keep_labels();
        agree(bytes, syntax, |data| Ok(data.import(bytes, options)?.quads_read));
    }
});
