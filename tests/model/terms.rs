//! Terms: how they are made, compared, printed, parsed and kept.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, RandomState};

use proptest::prelude::*;
use proptest::sample::select;
use quadrille::limits::{TERM_BYTES, TRIPLE_TERM_NESTING};
use quadrille::vocab::{rdf, rdfs, xsd};
use quadrille::{
    Dataset, Direction, ErrorKind, GraphName, Profile, Quad, Result, Term, TermRef, Triple,
};
use test_support::seeded;

fn parse(text: &str) -> Term {
    text.parse().unwrap()
}

fn about_nil(object: impl Into<Term>) -> Quad {
    Quad::new(rdf::NIL, rdf::VALUE, object)
}

/// Checks that distinct terms stay distinct in a dataset, and come back as they went in.
fn assert_kept(terms: &[Term]) {
    let quads: BTreeSet<Quad> = terms.iter().map(about_nil).collect();
    let (mut single, mut bulk) = (Dataset::new(), Dataset::new());
    let mut earlier = Dataset::new();
    for quad in &quads {
        // Each insert then has to copy what it changes.
        earlier = single.clone();
        assert!(single.insert(quad).unwrap());
    }
    assert_eq!(earlier.len() + 1, terms.len());
    assert_eq!(bulk.try_extend(&quads).unwrap(), terms.len());
    for mut data in [single, bulk] {
        data.check().unwrap();
        assert!(data.iter().map(Quad::from).collect::<BTreeSet<_>>() == quads);
        assert!(quads.iter().all(|quad| data.remove(quad)));
        assert_eq!(data.stats().terms, 0);
    }
}

#[test]
fn malformed_parts_are_refused_by_name() {
    let refused = |made: Result<Term>, culprit: &str| {
        let error = made.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidTerm);
        assert!(error.message().contains(culprit), "{error}");
    };
    for iri in ["", "relative", "//host/path", "urn:a b", "urn:<a>", "urn:%zz", "urn:a\\u0041"] {
        refused(Term::iri(iri), iri);
        refused(TermRef::iri(iri).map(Term::from), iri);
    }
    for label in ["", "_:a", "a.", ".a", "-a", "a b"] {
        refused(Term::blank_node(label), label);
    }
    for tag in ["", "en_GB", "en-", "en--ltr", "123", "abcdefghi"] {
        refused(Term::language_literal("a", tag), tag);
        refused(Term::directional_literal("a", tag, Direction::Rtl), tag);
    }
    refused(Term::typed_literal("a", rdf::LANG_STRING), "langString");
    refused(Term::typed_literal("a", rdf::DIR_LANG_STRING), "dirLangString");
    refused(Term::typed_literal("a", &parse("_:type")), "_:type");
}

#[test]
fn terms_that_differ_in_any_way_are_kept_apart() {
    let integer = |text| Term::typed_literal(text, xsd::INTEGER).unwrap();
    let mut terms = ["7", "007", "+7", " 7", "seven", ""].map(integer).to_vec();
    let written = r#"<http://a/~> <HTTP://a/~> <http://a:80/~> <http://a/%7e> <http://a/%7E>
        <http://a/./~> <urn:a> "urn:a" _:a _:A "a" "a"@en "a"@en-gb "a"@en--ltr "a"@en--rtl "a@en"
        "a"^^<urn:a> ""^^<aurn:a> "" ""@en "\u00E9" "e\u0301" "a\u0000" "@"@en
        <<(_:a<urn:a>"a")>> <<(_:a<urn:a>"a"@en)>>"#;
    terms.extend(written.split_whitespace().map(parse));
    assert_kept(&terms);
}

#[test]
fn only_xsd_string_and_the_case_of_tags_are_folded() {
    assert_eq!(Term::typed_literal("a", xsd::STRING).unwrap(), Term::literal("a"));
    assert_eq!(parse(&format!("\"a\"^^{}", xsd::STRING)), Term::literal("a"));
    assert_eq!(Term::language_literal("A", "EN-gb").unwrap().to_string(), r#""A"@en-gb"#);
    assert_eq!(parse(r#""A"@zh-Hant--rtl"#).to_string(), r#""A"@zh-hant--rtl"#);
}

#[test]
fn a_literal_gives_its_parts() {
    for (written, datatype, language, direction) in [
        (r#""a""#, xsd::STRING, None, None),
        (r#""a"^^<urn:t>"#, TermRef::iri("urn:t").unwrap(), None, None),
        (r#""a"@fr"#, rdf::LANG_STRING, Some("fr"), None),
        (r#""a"@ar--rtl"#, rdf::DIR_LANG_STRING, Some("ar"), Some(Direction::Rtl)),
    ] {
        let term = parse(written);
        let literal = term.as_literal().unwrap();
        assert_eq!((literal.lexical_form(), literal.datatype()), ("a", datatype));
        assert_eq!((literal.language(), literal.direction()), (language, direction));
        assert_eq!((term.as_iri(), term.as_blank_node(), term.as_triple()), (None, None, None));
    }
}

#[test]
fn terms_print_in_canonical_form() {
    let text = Term::literal("\0\u{8}\t\n\u{B}\u{C}\r\"'\\\u{7F}é😀");
    assert_eq!(text.to_string(), r#""\u0000\b\t\n\u000B\f\r\"'\\\u007Fé😀""#);
    let quad: Quad = r#"_:a<urn:\u0070><<(_:b<urn:q>"\U00000041")>>_:g."#.parse().unwrap();
    assert_eq!(quad.to_string(), r#"_:a <urn:p> <<( _:b <urn:q> "A" )>> _:g ."#);
    assert_eq!(format!("{:>6}", parse("_:a")), "   _:a");
}

#[test]
fn a_parse_error_gives_its_column() {
    for (text, column) in [
        ("", 1),
        ("<urn:a", 1),
        ("<urn:é> <urn:b>", 9),
        (r#""é\x""#, 3),
        (r#""\uD800""#, 2),
        (r#""a"@en--up"#, 9),
        (r#""a"^^"b""#, 6),
        ("<<( _:a _:b )>>", 13),
    ] {
        let error = text.parse::<Term>().unwrap_err();
        assert_eq!((error.kind(), error.column()), (ErrorKind::Syntax, Some(column)), "{error}");
    }
}

#[test]
fn terms_order_by_kind_and_then_by_text() {
    let written = r#"<urn:a> <urn:b> _:a _:b "10" "9" "a"@en "a"@fr <<(_:a<urn:a>_:a)>>"#;
    assert!(written.split(' ').map(parse).is_sorted_by(|a, b| a < b));
}

#[test]
fn fresh_blank_nodes_are_valid_and_distinct() {
    let nodes: Vec<Term> = (0..1000).map(|_| Term::fresh_blank_node()).collect();
    assert_kept(&nodes);
}

#[test]
fn vocabularies_hold_the_standard_iris() {
    for (term, namespace, iri) in [
        (rdf::REIFIES, rdf::NAMESPACE, "http://www.w3.org/1999/02/22-rdf-syntax-ns#reifies"),
        (rdfs::LABEL, rdfs::NAMESPACE, "http://www.w3.org/2000/01/rdf-schema#label"),
        (xsd::DATE_TIME, xsd::NAMESPACE, "http://www.w3.org/2001/XMLSchema#dateTime"),
    ] {
        assert_eq!(term, Term::iri(iri).unwrap());
        assert_eq!(iri.split_inclusive('#').next(), Some(namespace));
    }
}

#[test]
fn serde_sees_n_triples_and_refuses_invalid_terms() {
    assert_eq!(serde_json::to_string(&parse("_:a")).unwrap(), r#""_:a""#);
    let quad: Quad = "_:s <urn:p> _:o .".parse().unwrap();
    let json = r#"{"subject":"_:s","predicate":"<urn:p>","object":"_:o","graph":null}"#;
    assert_eq!(serde_json::to_string(&quad).unwrap(), json);
    assert_eq!(
        serde_json::to_string(&quad.in_graph(parse("_:g"))).unwrap(),
        json.replace("null", "\"_:g\"")
    );
    let error = serde_json::from_str::<Term>(r#""<relative>""#).unwrap_err();
    assert!(error.to_string().contains("relative"), "{error}");
}

#[test]
fn triple_terms_nest_up_to_the_limit() {
    let wrap = |inner: Term| Term::triple(rdf::NIL, rdf::VALUE, inner);
    let deepest = (0..TRIPLE_TERM_NESTING).fold(Term::literal(""), |term, _| wrap(term).unwrap());
    assert_kept(std::slice::from_ref(&deepest));
    assert_eq!(wrap(deepest.clone()).unwrap_err().kind(), ErrorKind::Limit);
    for text in [format!("<<( _:a <urn:p> {deepest} )>>"), "<<( ".repeat(100_000)] {
        assert_eq!(text.parse::<Term>().unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn shared_parts_count_each_time_towards_the_nesting_limit() {
    let tripled = (0..64).try_fold(Term::literal(""), |term, _| Term::triple(&term, &term, &term));
    assert_eq!(tripled.unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_term_may_be_as_long_as_the_limit_and_no_longer() {
    let text = "x".repeat(TERM_BYTES);
    let (longest, mut data) = (about_nil(Term::literal(&text)), Dataset::new());
    assert!(data.insert(&longest).unwrap());
    let too_long = Term::language_literal(&text, "en").unwrap();
    for object in [Term::triple(rdf::NIL, rdf::VALUE, &too_long).unwrap(), too_long] {
        let quad = about_nil(object);
        for error in [data.insert(&quad).unwrap_err(), data.try_extend([&quad]).unwrap_err()] {
            assert_eq!(error.kind(), ErrorKind::Limit);
            assert!(error.message().contains("object") && error.message().len() < 400);
        }
    }
    assert!(data.iter().eq([longest.as_ref()]));
    assert_eq!(data.stats().terms, 3);
}

#[test]
fn long_and_short_terms_mix() {
    let lengths = (0..200).map(|n| if n % 9 == 0 { 16_380 + n * n } else { n });
    assert_kept(&lengths.map(|length| Term::literal("é".repeat(length))).collect::<Vec<_>>());
}

#[test]
fn any_number_of_language_tags_is_kept() {
    let tagged = |n: usize| match n % 3 {
        0 => Term::language_literal("a@b", format!("en-x-{n}")),
        1 => Term::directional_literal("a@b", format!("en-x-{n}"), Direction::Rtl),
        _ => Term::language_literal("", format!("en-x-{n}{}", "-padding".repeat(n % 7))),
    };
    assert_kept(&(0..1500).map(|n| tagged(n).unwrap()).collect::<Vec<_>>());
}

#[test]
fn a_profile_error_names_the_place_and_changes_nothing() {
    use Profile::{Generalized, Rdf11, Rdf12};
    for (profile, line, place, needed) in [
        (Rdf12, r#""a" <urn:p> <urn:o>"#, "subject in", Generalized),
        (Rdf12, "<<(_:s <urn:p> _:o)>> <urn:p> <urn:o>", "subject in", Generalized),
        (Rdf12, "<urn:s> _:p <urn:o>", "predicate in", Generalized),
        (Rdf12, r#"<urn:s> <urn:p> <urn:o> "g""#, "graph name in", Generalized),
        (Rdf12, "_:s <urn:p> <<(_:s _:p _:o)>> _:g", "predicate of a triple term", Generalized),
        (Rdf11, "_:s <urn:p> <<(_:s <urn:p> _:o)>> _:g", "object in", Rdf12),
        (Rdf11, r#"_:s <urn:p> "a"@en--ltr"#, "object in", Rdf12),
    ] {
        let (quad, mut data) = (line.parse::<Quad>().unwrap(), Dataset::with_profile(profile));
        for error in [data.insert(&quad).unwrap_err(), data.try_extend([&quad]).unwrap_err()] {
            assert_eq!(error.kind(), ErrorKind::Profile);
            for part in [place, &profile.to_string(), &needed.to_string()] {
                assert!(error.message().contains(part), "no '{part}' in: {error}");
            }
        }
        assert_eq!(data.stats(), Dataset::new().stats());
        assert!(Dataset::with_profile(needed).insert(&quad).unwrap());
    }
}

fn term() -> impl Strategy<Value = Term> {
    let any_text = prop::collection::vec(any::<char>(), 0..6).prop_map(String::from_iter);
    let text = prop_oneof!["a?", any_text].boxed();
    let iri = "urn:[aé😀/]{0,2}".prop_map(|iri| Term::iri(iri).unwrap()).boxed();
    let tag = select(&["en", "EN", "en-GB", "x-a", "i-klingon"][..]);
    let direction = select(&[None, Some(Direction::Ltr), Some(Direction::Rtl)][..]);
    let flat = prop_oneof![
        iri.clone(),
        "[a0_é]([.-]{0,2}[a·])?".prop_map(|label| Term::blank_node(label).unwrap()),
        text.clone().prop_map(Term::literal),
        (text.clone(), iri).prop_map(|(text, iri)| Term::typed_literal(text, &iri).unwrap()),
        (text, tag, direction).prop_map(|(text, tag, direction)| match direction {
            Some(direction) => Term::directional_literal(text, tag, direction).unwrap(),
            None => Term::language_literal(text, tag).unwrap(),
        }),
    ];
    flat.prop_recursive(3, 8, 3, |part| {
        [part.clone(), part.clone(), part].prop_map(|[s, p, o]| Term::triple(s, p, o).unwrap())
    })
}

fn quad() -> impl Strategy<Value = Quad> {
    (term(), term(), term(), prop::option::of(term())).prop_map(|(s, p, o, graph)| {
        Quad::new(s, p, o).in_graph(graph.map_or(GraphName::Default, GraphName::Named))
    })
}

proptest! {
    #![proptest_config(seeded(256, 0x7E53))]

    #[test]
    fn what_prints_parses_back(quad in quad()) {
        prop_assert_eq!(&quad.object.to_string().parse::<Term>()?, &quad.object);
        prop_assert_eq!(quad.triple().to_string().parse::<Triple>()?, quad.triple());
        prop_assert_eq!(quad.to_string().parse::<Quad>()?, quad);
    }

    #[test]
    fn a_damaged_line_is_an_error_or_another_quad(
        quad in quad(),
        at in any::<prop::sample::Index>(),
        stray in "[\\\\\"<>()@^_:. \né-]{0,2}",
    ) {
        let mut line: Vec<char> = quad.to_string().chars().collect();
        let at = at.index(line.len());
        line.splice(at..=at, stray.chars());
        match String::from_iter(&line).parse::<Quad>() {
            Ok(other) => prop_assert_eq!(other.to_string().parse::<Quad>()?, other),
            Err(error) => prop_assert!((1..=line.len() as u64 + 1).contains(&error.column().unwrap())),
        }
    }

    #[test]
    fn serde_round_trips_owned_and_borrowed_quads(quad in quad()) {
        let json = serde_json::to_string(&quad)?;
        prop_assert_eq!(&serde_json::to_string(&quad.as_ref())?, &json);
        prop_assert_eq!(serde_json::from_str::<Quad>(&json)?, quad);
    }

    #[test]
    fn owned_borrowed_and_stored_terms_compare_and_hash_alike(
        mut terms in prop::collection::vec(term(), 1..12),
    ) {
        terms.sort();
        let (mut data, hasher) = (Dataset::with_profile(Profile::Generalized), RandomState::new());
        data.try_extend(terms.iter().map(about_nil))?;
        for (at, a) in terms.iter().enumerate() {
            let stored = data.iter().map(|quad| quad.object).find(|stored| stored == a).unwrap();
            prop_assert_eq!(hasher.hash_one(a), hasher.hash_one(stored));
            prop_assert_eq!(hasher.hash_one(a), hasher.hash_one(a.as_ref()));
            for b in &terms[at..] {
                let same = a.to_string() == b.to_string();
                prop_assert_eq!([a == b, stored == *b, *b == stored, a >= b, b <= a], [same; 5]);
                prop_assert_eq!(stored.cmp(&b.as_ref()), a.cmp(b));
            }
        }
    }
}
