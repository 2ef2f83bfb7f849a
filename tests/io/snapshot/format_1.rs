//! Format 1 is what its page says, and stays so.

use quadrille::{Dataset, Direction, ErrorKind, Quad, Term, is_snapshot};
use test_support::iri;

use super::encoder::{Entry, Section, file, graphs, head, numbers, strings, terms};
use super::{FORMAT_1, assert_holds, every_kind, example};

#[test]
fn a_file_of_format_1_opens_for_good() {
    assert!(is_snapshot(FORMAT_1));
    assert_holds(FORMAT_1, &every_kind());
}

#[test]
fn the_example_of_the_page_holds_its_dataset() {
    let (data, example) = example(1);
    let encoded = file(&[
        head(1, [3, 1, 2]),
        (b"PRFX", strings(&["u", "urn:"])),
        (b"LANG", strings(&["en"])),
        terms(&[(0, "urn:p", &[]), (1, "k", &[]), (4, "hi", &[0])]),
        graphs(&[1]),
        (b"TRPL", numbers(&[2, 1, 3])),
        (b"QUAD", numbers(&[2, 1, 2, 1])),
    ]);
    assert_holds(&encoded, &data);
    assert_eq!(example, encoded);
}

const P: Entry<'_> = (0, "urn:p", &[]);

#[test]
fn another_writer_may_split_sections_and_order_quads_as_it_likes() {
    let bytes = file(&[
        head(1, [6, 0, 4]),
        (b"LANG", strings(&["fr"])),
        (b"LANG", strings(&["ar"])),
        terms(&[P, (2, "a", &[]), (3, "b", &[1])]),
        terms(&[(5, "c", &[0]), (6, "d", &[1]), (7, "", &[1, 1, 2])]),
        (b"TRPL", numbers(&[1, 1, 6, 1, 1, 3])),
        (b"TRPL", numbers(&[1, 1, 5, 1, 1, 4])),
    ]);
    let objects = [
        Term::typed_literal("b", &iri("p")),
        Term::directional_literal("c", "fr", Direction::Ltr),
        Term::directional_literal("d", "ar", Direction::Rtl),
        Term::triple(iri("p"), iri("p"), Term::literal("a")),
    ];
    let mut data = Dataset::new();
    data.try_extend(objects.map(|o| Quad::new(iri("p"), iri("p"), o.unwrap()))).unwrap();
    assert_holds(&bytes, &data);
}

/// A file whose one triple has the first term as subject and predicate, and the last as object.
fn with_terms(profile: u8, tag: &str, entries: &[Entry<'_>]) -> Vec<Section> {
    let (count, tags) = (entries.len() as u32, (b"LANG", strings(&[tag])));
    let triple = (b"TRPL", numbers(&[1, 1, count]));
    vec![head(profile, [count.into(), 0, 1]), tags, terms(entries), triple]
}

#[test]
fn each_rule_of_the_page_is_enforced() {
    let listing = |entries: &[Entry<'_>]| with_terms(1, "en", entries);
    let ending =
        |counts, rest: &[Section]| [&[head(1, counts), terms(&[P, (2, "a", &[])])], rest].concat();
    let triples = |rows: &[u32]| (b"TRPL", numbers(rows));
    let string = (0, "http://www.w3.org/2001/XMLSchema#string", &[][..]);
    let tagged = (0, "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString", &[][..]);
    let links = Vec::from_iter((1..=129).map(|inner| [1, 1, inner]));
    let deep = Vec::from_iter([P].into_iter().chain(links.iter().map(|link| (7, "", &link[..]))));
    let doubles = Vec::from_iter((1..=64).map(|inner| [inner; 3]));
    let wide = Vec::from_iter([P].into_iter().chain(doubles.iter().map(|all| (7, "", &all[..]))));
    let long_tag = format!("x{}", "-aa".repeat(85));
    let cases = [
        ("share a long", with_terms(1, &long_tag, &[P, (4, "a", &[0]), (4, "b", &[0])])),
        ("no head", vec![]),
        ("two heads", vec![head(1, [0; 3]), head(1, [0; 3])]),
        ("no profile 3", vec![head(3, [0; 3])]),
        ("out of place", vec![head(1, [0; 3]), (b"MORE", vec![])]),
        ("not a prefix", vec![head(1, [0; 3]), (b"PRFX", strings(&["a:", "urn:"]))]),
        ("lower case", with_terms(1, "EN", &[P])),
        ("BCP 47", with_terms(1, "e", &[P])),
        ("absolute IRI", listing(&[P, (0, "p", &[])])),
        ("blank node label", listing(&[P, (1, "", &[])])),
        ("kind 8", listing(&[P, (8, "", &[])])),
        ("twice", listing(&[P, P])),
        ("nothing uses", listing(&[P, (2, "a", &[]), (2, "b", &[])])),
        ("tag is missing", listing(&[P, (4, "a", &[1])])),
        ("as a datatype", listing(&[P, (2, "a", &[]), (3, "a", &[2])])),
        ("as a datatype", listing(&[P, string, (3, "a", &[2])])),
        ("as a datatype", listing(&[P, tagged, (3, "a", &[2])])),
        ("no term 2", listing(&[P, (7, "", &[1, 1, 2])])),
        ("128", listing(&deep)),
        ("128", with_terms(2, "en", &wide)),
        ("RDF 1.1", with_terms(0, "en", &[P, (5, "a", &[0])])),
        ("cannot be", with_terms(0, "en", &[P, (7, "", &[1, 1, 1])])),
        ("no term 0", ending([2, 0, 1], &[triples(&[0, 1, 2])])),
        ("cannot be a subject", ending([2, 0, 1], &[triples(&[2, 1, 1])])),
        ("inside a quad", ending([2, 0, 1], &[triples(&[1, 1, 2, 1])])),
        ("distinct quads", ending([2, 0, 2], &[triples(&[1, 1, 2, 1, 1, 2])])),
        ("cannot be a graph", ending([2, 1, 1], &[(b"QUAD", numbers(&[1, 1, 2, 1]))])),
        ("cannot name", ending([2, 2, 0], &[graphs(&[1, 2])])),
        ("cannot name", ending([2, 2, 1], &[graphs(&[1]), graphs(&[1]), triples(&[1, 1, 2])])),
    ];
    for (cause, sections) in cases {
        let error = Dataset::load_from(&file(&sections)[..]).expect_err(cause);
        assert_eq!(error.kind(), ErrorKind::CorruptSnapshot, "{error}");
        assert!(error.message().contains(cause), "{cause}: {error}");
    }
}
