//! Format 2 is what its page says, and stays so.

use quadrille::{Dataset, ErrorKind, Quad, Term};
use test_support::{dataset, iri};

use super::encoder::{Section, blocks, file_2, graphs, head, in_format_1, shared_terms, strings};
use super::{FORMAT_2, assert_holds, every_kind, example, large, saved};

#[test]
fn a_file_of_format_2_opens_for_good() {
    assert_holds(FORMAT_2, &every_kind());
}

#[test]
fn the_example_of_the_page_is_what_a_save_writes() {
    let (data, on_the_page) = example(2);
    let encoded = file_2(&[
        head(1, [3, 1, 2]),
        (b"PRFX", strings(&["u", "urn:"])),
        (b"LANG", strings(&["en"])),
        shared_terms(&[(0, 0, "urn:p", &[]), (1, 0, "k", &[]), (4, 0, "hi", &[0])]),
        graphs(&[1]),
        (b"SPO.", blocks(&[[2, 1, 3]])),
        (b"OSP.", blocks(&[[3, 2, 1]])),
        (b"POS.", blocks(&[[1, 3, 2]])),
        (b"SPOG", blocks(&[[2, 1, 2, 1]])),
        (b"OSPG", blocks(&[[2, 2, 1, 1]])),
        (b"POSG", blocks(&[[1, 2, 2, 1]])),
        (b"GPOS", blocks(&[[1, 1, 2, 2]])),
    ]);
    assert_eq!(saved(&data), encoded);
    assert_eq!(on_the_page, encoded);
}

#[test]
fn it_is_no_larger_than_format_1() {
    let data = large(40_000);
    let sizes = [saved(&data).len(), in_format_1(&data).len()];
    assert!(sizes.is_sorted(), "{sizes:?}");
}

/// The three sorted orders of some triples.
fn orders(triples: &[[u32; 3]]) -> Vec<Section> {
    let sorted = |arrange: fn([u32; 3]) -> [u32; 3]| {
        let mut rows = Vec::from_iter(triples.iter().copied().map(arrange));
        rows.sort_unstable();
        blocks(&rows)
    };
    vec![
        (b"SPO.", sorted(|row| row)),
        (b"OSP.", sorted(|[s, p, o]| [o, s, p])),
        (b"POS.", sorted(|[s, p, o]| [p, o, s])),
    ]
}

#[test]
fn a_term_may_share_its_start_and_refer_to_a_later_term() {
    let terms = shared_terms(&[
        (7, 0, "", &[3, 3, 2]),
        (3, 0, "1", &[4]),
        (0, 0, "urn:é1", &[]),
        (0, 6, "2", &[]),
    ]);
    let bytes = file_2(&[vec![head(1, [4, 0, 1]), terms], orders(&[[4, 3, 1]])].concat());
    let typed = Term::typed_literal("1", &iri("é2")).unwrap();
    let object = Term::triple(iri("é1"), iri("é1"), typed).unwrap();
    assert_holds(&bytes, &dataset([Quad::new(iri("é2"), iri("é1"), object)]));
}

/// The sections are read apart from each other, on threads if the file is large.
#[test]
fn sections_may_be_cut_anywhere() {
    const TERMS: u32 = 700;
    let texts = Vec::from_iter((1..=TERMS).map(|n| format!("urn:{n}")));
    // Two groups that get a bitmap, with groups of one row between them.
    let triples = Vec::from_iter(
        (3..=TERMS).map(|s| [s, 1, if s % 7 == 0 { s } else { [2, TERMS][s as usize % 2] }]),
    );
    let expected = dataset(triples.iter().map(|&[s, p, o]| Quad::new(iri(s), iri(p), iri(o))));
    for cut in [1, 5, 63, 128, 300] {
        let mut sections = vec![head(1, [TERMS.into(), 0, triples.len() as u64])];
        for texts in texts.chunks(cut) {
            sections.push(shared_terms(&Vec::from_iter(
                texts.iter().map(|text| (0, 0, &**text, &[][..])),
            )));
        }
        type Arrange = fn([u32; 3]) -> [u32; 3];
        let arrangements: [(_, Arrange); 3] = [
            (b"SPO.", |row| row),
            (b"OSP.", |[s, p, o]| [o, s, p]),
            (b"POS.", |[s, p, o]| [p, o, s]),
        ];
        for (tag, arrange) in arrangements {
            let mut rows = Vec::from_iter(triples.iter().copied().map(arrange));
            rows.sort_unstable();
            sections.push((tag, Vec::new()));
            sections.extend(rows.chunks(cut).map(|rows| (tag, blocks(rows))));
        }
        assert_holds(&file_2(&sections), &expected);

        let refusal = |sections: &[Section]| Dataset::load_from(&file_2(sections)[..]).unwrap_err();
        let mut swapped = sections.clone();
        swapped.swap(sections.len() - 2, sections.len() - 1);
        assert!(refusal(&swapped).to_string().contains("out of order"));
        let mut repeated = sections.clone();
        repeated.insert(2, sections[1].clone());
        assert!(refusal(&repeated).to_string().contains("twice"));
    }
}

#[test]
fn a_dataset_with_many_sections_of_each_kind_comes_back_whole() {
    let quad = |n: u32| {
        let object = match n % 4 {
            0 => Term::typed_literal(n.to_string(), &iri(format!("type{}", n % 40))).unwrap(),
            _ => iri("class"),
        };
        Quad::new(iri(format!("{n:x}{n:o}{n}")), iri("p"), object)
    };
    let mut data = dataset((0..80_000).map(quad));
    // These leave gaps among the ids.
    for n in (0..80_000).step_by(37) {
        data.remove(quad(n));
    }
    assert_holds(&saved(&data), &data);
}

/// An IRI that shares the start of a valid one is checked by a shorter way.
#[test]
fn an_iri_is_valid_or_not_whatever_it_shares() {
    let mut refused = 0;
    for first in ["urn:a/b", "a:/b", "http://h:1/a%20b?q#f", "http://[::1]/a", "http://u@h"] {
        for shared in 0..=first.len() {
            for rest in ["", "x", "/", "//h:x", ":x/", "@@/", "#", "%", "0", " ", "[", "é"] {
                let second = [&first[..shared], rest].concat();
                let terms = shared_terms(&[(0, 0, first, &[]), (0, shared as u8, rest, &[])]);
                let sections = [vec![head(1, [2, 0, 1]), terms], orders(&[[1, 1, 2]])].concat();
                let loads = Dataset::load_from(&file_2(&sections)[..]).is_ok();
                assert_eq!(loads, Term::iri(&second).is_ok() && second != first, "{second}");
                refused += usize::from(!loads);
            }
        }
    }
    assert!(refused > 100);
}

#[test]
fn each_rule_of_the_page_is_enforced() {
    let p = (0, 0, "urn:p", &[][..]);
    let listing = |second| {
        [vec![head(1, [2, 0, 1]), shared_terms(&[p, second])], orders(&[[1, 1, 2]])].concat()
    };
    let ending = |quads, rest: &[Section]| {
        let terms = shared_terms(&[p, (0, 4, "q", &[]), (2, 0, "a", &[])]);
        [&[head(1, [3, 0, quads]), terms], rest].concat()
    };
    let right = orders(&[[1, 1, 3], [2, 2, 3]]);
    // The same terms stand in each position, in other pairs.
    let crossed = orders(&[[1, 2, 3], [2, 1, 3]]);
    let named = [b"SPOG", b"OSPG", b"POSG", b"GPOS"].map(|tag| (tag, blocks(&[[1, 1, 1, 1]])));
    let cases = [
        ("does not have", listing((0, 6, "q", &[]))),
        ("does not have", listing((2, 1, "q", &[]))),
        ("twice", listing((0, 5, "", &[]))),
        ("no term 3", listing((3, 0, "a", &[3]))),
        ("as a datatype", listing((3, 0, "a", &[2]))),
        ("no term 0", listing((7, 0, "", &[1, 1, 0]))),
        ("128", listing((7, 0, "", &[1, 1, 2]))),
        ("cannot be a subject", listing((7, 0, "", &[2, 1, 1]))),
        ("do not add up", listing((3, 0, "a", &[]))),
        ("no term 4", ending(1, &orders(&[[1, 2, 4]]))),
        ("no term 0", ending(1, &orders(&[[1, 0, 3]]))),
        ("cannot be a predicate", ending(1, &orders(&[[1, 3, 2]]))),
        ("nothing uses", ending(1, &orders(&[[1, 1, 3]]))),
        ("listed twice", ending(2, &orders(&[[1, 2, 3], [1, 2, 3]]))),
        ("out of order", ending(2, &[(b"SPO.", blocks(&[[1, 2, 3], [1, 1, 3]]))])),
        ("out of order", ending(4, &[right[0].clone(), right[0].clone()])),
        ("OSP. does not hold", ending(2, &right[..1])),
        ("POS. does not hold", ending(2, &[&right[..2], &crossed[2..]].concat())),
        ("should have 3 quads", ending(3, &right)),
        ("cannot be a graph", ending(3, &[&right[..], &named].concat())),
        ("GPOS does not hold", ending(3, &[&right[..], &named[..3]].concat())),
        ("no quads", ending(1, &[(b"SPO.", vec![0])])),
        ("33 bits", ending(1, &[(b"SPO.", vec![1, 1, 0, 0, 0, 33])])),
        ("inside a block", ending(1, &[(b"SPO.", vec![1, 1, 0, 0, 0, 8])])),
        ("out of place", ending(1, &[(b"TRPL", vec![])])),
    ];
    for (cause, sections) in cases {
        let error = Dataset::load_from(&file_2(&sections)[..]).expect_err(cause);
        assert_eq!(error.kind(), ErrorKind::CorruptSnapshot, "{error}");
        assert!(error.message().contains(cause), "{cause}: {error}");
    }
    assert_eq!(Dataset::load_from(&file_2(&ending(2, &right))[..]).unwrap().len(), 2);
}
