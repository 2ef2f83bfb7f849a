//! A web page is refused whole, or gives quads that N-Quads can hold.

#![no_main]

use quadrille::{Dataset, Format, ImportOptions};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut data, mut again, mut text) = (Dataset::new(), Dataset::new(), Vec::new());
    let options = ImportOptions::from(Format::Html).base("http://example.org/a/b").lenient();
    assert!(data.import(bytes, options).is_ok() || data.is_empty());
    data.check().unwrap();
    data.export(&mut text, Format::NQuads).unwrap();
    again.import(&text[..], ImportOptions::from(Format::NQuads).keep_labels()).unwrap();
    assert!(data.difference(&again).is_empty() && data.len() == again.len());
});
