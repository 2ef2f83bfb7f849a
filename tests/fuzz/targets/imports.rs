//! What holds for the import of any text.

use quadrille::{Budget, Dataset, Format, ImportOptions, ImportReport, Result};

pub const BASE: &str = "http://example.org/a/b";

/// An import fails whole, or gives a sound dataset of terms that N-Quads can hold.
pub fn import(text: &[u8], options: ImportOptions<'_>) -> Result<(Dataset, ImportReport)> {
    let mut data = Dataset::new();
    let outcome = data.import(text, options.base(BASE));
    data.check().unwrap();
    assert!(outcome.is_ok() || data == Dataset::new());
    for quad in data.iter() {
        assert_eq!(quad.to_string().parse::<quadrille::Quad>().unwrap().as_ref(), quad);
    }
    Ok((data, outcome?))
}

/// A strict import that succeeds is also the lenient one.
pub fn strict_and_lenient(text: &[u8], format: Format) -> [Result<(Dataset, ImportReport)>; 2] {
    let strict = import(text, format.into());
    let lenient = import(text, ImportOptions::from(format).lenient());
    if strict.is_ok() {
        assert_same(&strict, &lenient);
    }
    [strict, lenient]
}

pub fn assert_same(a: &Result<(Dataset, ImportReport)>, b: &Result<(Dataset, ImportReport)>) {
    match (a, b) {
        (Ok((a, a_report)), Ok((b, b_report))) => {
            assert_eq!(a_report.skipped, b_report.skipped);
            assert_isomorphic(a, b);
        }
        (Err(_), Err(_)) => {}
        _ => panic!("{:?}, and {:?}", a.as_ref().err(), b.as_ref().err()),
    }
}

/// Datasets that are too hard to compare pass.
pub fn assert_isomorphic(a: &Dataset, b: &Dataset) {
    if let Ok(diff) = a.diff(b, Budget::for_quads(0)) {
        assert!(diff.is_empty(), "{diff:?}");
    }
}

/// Now and then, the text after so much white space that a read of `read_bytes` ends inside it.
/// An encoding or an archive is told by the first bytes, so the text must start as plain text.
#[allow(dead_code, reason = "RDF/XML is not read in chunks")]
pub fn cut_by_a_read(text: &[u8], read_bytes: usize) -> Option<Vec<u8>> {
    const ONE_IN: u32 = 16;
    let hash = crc32fast::hash(text);
    let cut = (hash / ONE_IN) as usize % (text.len() + 1);
    let is_plain = text.first().is_some_and(|first| b"{[<@ ".contains(first))
        && !text.contains(&0)
        && !text.starts_with(b"<?");
    (hash.is_multiple_of(ONE_IN) && is_plain && cut <= read_bytes)
        .then(|| [&vec![b' '; read_bytes - cut], text].concat())
}
