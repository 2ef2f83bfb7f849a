//! What our parser of TriG and oxttl both read, they read alike. A cut by a read changes nothing.

#![no_main]

mod imports;

use imports::{BASE, assert_isomorphic, assert_same, cut_by_a_read, strict_and_lenient};
use quadrille::{Dataset, Format, Quad};

const READ_BYTES: usize = 256 << 10;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    _ = strict_and_lenient(text, Format::Turtle);
    let [strict, lenient] = strict_and_lenient(text, Format::TriG);
    if let Some(long) = cut_by_a_read(text, READ_BYTES) {
        let [long_strict, long_lenient] = strict_and_lenient(&long, Format::TriG);
        assert_same(&strict, &long_strict);
        assert_same(&lenient, &long_lenient);
    }
    let (Ok((ours, _)), Some(theirs)) = (&strict, oxttl(text)) else { return };
    let mut quads = Dataset::new();
    quads.try_extend(ours).unwrap();
    assert_isomorphic(&quads, &theirs);
});

fn oxttl(text: &[u8]) -> Option<Dataset> {
    // We refuse a text that starts with a zero byte, and read UTF-16, which oxttl does not.
    if text.iter().take(4).any(|&byte| byte == 0) {
        return None;
    }
    // oxttl keeps the dot segments of a base, which RFC 3986 removes when it resolves a path.
    let lower = String::from_utf8_lossy(text).to_ascii_lowercase();
    if lower.contains("base") && ["/.", ":.", "\\u"].iter().any(|sign| lower.contains(sign)) {
        return None;
    }
    let mut data = Dataset::new();
    for quad in oxttl::TriGParser::new().with_base_iri(BASE).ok()?.for_slice(text) {
        data.insert(format!("{} .", quad.ok()?).parse::<Quad>().ok()?).ok()?;
    }
    Some(data)
}
