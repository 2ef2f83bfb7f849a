//! RDF/XML is refused whole, or gives quads that N-Quads can hold.

#![no_main]

mod imports;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    _ = imports::strict_and_lenient(text, quadrille::Format::RdfXml);
});
