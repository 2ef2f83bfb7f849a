//! Snapshots: what they hold, their format, damage to them, and saving by path.

mod damage;
mod encoder;
#[cfg(unix)]
mod files;
mod format_1;
mod format_2;

use encoder::in_format_1;
use quadrille::vocab::{rdf, xsd};
use quadrille::{Dataset, Direction, Pattern, Profile, Quad, Term};
use test_support::readers::trickle;
use test_support::{dataset, iri};

/// Saved from [`every_kind`] by the first release. It is never written again.
const FORMAT_1: &[u8] = include_bytes!("../../fixtures/format-1.qds");
/// The same dataset in format 2. It is never written again either.
const FORMAT_2: &[u8] = include_bytes!("../../fixtures/format-2.qds");

fn every_kind() -> Dataset {
    let (s, p, node) = (iri("s"), iri("p"), Term::blank_node("k").unwrap());
    let inner = Term::triple(&node, &p, Term::literal("inner")).unwrap();
    let objects = [
        iri("é"),
        node.clone(),
        Term::literal(""),
        Term::literal("\0\"\n𝄞"),
        Term::typed_literal("007", xsd::INTEGER).unwrap(),
        Term::typed_literal("x", &p).unwrap(),
        Term::language_literal("chat", "fr-CA").unwrap(),
        Term::directional_literal("cat", "en", Direction::Ltr).unwrap(),
        Term::directional_literal("قط", "ar", Direction::Rtl).unwrap(),
        Term::triple(&s, &p, &inner).unwrap(),
    ];
    let mut data = Dataset::new();
    data.try_extend(objects.map(|object| Quad::new(&s, &p, object))).unwrap();
    data.insert(Quad::new(&node, &p, &s).in_graph(iri("g"))).unwrap();
    data.insert(Quad::new(&s, &p, &inner).in_graph(&node)).unwrap();
    data.create_graph(&iri("empty")).unwrap();
    data.set_prefix("", "urn:").unwrap();
    data.set_prefix("ex", "http://example.org/").unwrap();
    data
}

/// At 40,000 quads it has several sections of terms, and is loaded on threads.
fn large(quads: usize) -> Dataset {
    let quad = |n: usize| {
        let object = Term::language_literal(n.to_string(), format!("en-x-{}", n % 1_500)).unwrap();
        let quad = Quad::new(iri(n / 100), rdf::VALUE, object);
        if n % 5 < 2 { quad } else { quad.in_graph(iri(n % 9_001)) }
    };
    dataset((0..quads).map(quad))
}

fn saved(data: &Dataset) -> Vec<u8> {
    let mut bytes = Vec::new();
    data.save_to(&mut bytes).unwrap();
    bytes
}

/// The dataset of the examples in docs/snapshot-format.md, and the bytes that the page gives.
fn example(format: u32) -> (Dataset, Vec<u8>) {
    let page = include_str!("../../../docs/snapshot-format.md");
    let place = if format == 2 { 1 } else { 2 };
    let dump = page.split("```hex").nth(place).unwrap().split("```").next().unwrap();
    let digits = dump.lines().flat_map(|line| line.split('#').next().unwrap().split_whitespace());
    let bytes = Vec::from_iter(digits.map(|byte| u8::from_str_radix(byte, 16).unwrap()));

    let mut data = Dataset::new();
    let node = Term::blank_node("k").unwrap();
    let p = iri("p");
    data.insert(Quad::new(&node, &p, Term::language_literal("hi", "en").unwrap())).unwrap();
    data.insert(Quad::new(&node, &p, &node).in_graph(&p)).unwrap();
    data.set_prefix("u", "urn:").unwrap();
    (data, bytes)
}

fn assert_holds(bytes: &[u8], data: &Dataset) {
    let loaded = Dataset::load_from(bytes).unwrap();
    loaded.check().unwrap();
    assert_eq!((&loaded, loaded.profile()), (data, data.profile()));
    assert!(loaded.prefixes().eq(data.prefixes()));
}

#[test]
fn a_snapshot_holds_everything() {
    let mut generalized = Dataset::with_profile(Profile::Generalized);
    generalized = generalized.union(&every_kind()).unwrap();
    for term in every_kind().iter().map(|quad| quad.object) {
        generalized.insert(Quad::new(term, term, term).in_graph(term)).unwrap();
        generalized.create_graph(&Term::triple(term, term, term).unwrap()).unwrap();
    }
    let mut extreme = Dataset::new();
    let nest = |inner, _| Term::triple(iri("s"), iri("p"), inner).unwrap();
    let long = Term::literal("é".repeat(1 << 20));
    let deep = (0..quadrille::limits::TRIPLE_TERM_NESTING).fold(long, nest);
    extreme.insert(Quad::new(iri("s"), iri("p"), deep)).unwrap();
    // Tags of 255 bytes, which literals share in the file, and of 256, which they do not.
    for (start, text) in [("x-a", "a"), ("x-a", "b"), ("x-aa", "a"), ("x-aa", "b")] {
        let tagged = Term::language_literal(text, start.to_owned() + &"-aa".repeat(84)).unwrap();
        extreme.insert(Quad::new(iri("s"), iri("p"), tagged)).unwrap();
    }
    let empty = Dataset::with_profile(Profile::Rdf11);
    for data in [every_kind(), generalized, extreme, empty, large(40_000)] {
        assert_holds(&saved(&data), &data);
        assert_holds(&in_format_1(&data), &data);
    }
}

#[test]
fn a_loaded_dataset_can_be_changed_and_emptied() {
    let mut data = Dataset::load_from(trickle(FORMAT_1)).unwrap();
    data.remove_matching(Pattern::any().default_graph());
    // These take the freed ids, so terms now refer to terms after them.
    data = data.union(&every_kind()).unwrap();
    assert_holds(&saved(&data), &every_kind());
    assert_holds(&in_format_1(&data), &every_kind());
    for name in every_kind().graph_names() {
        assert!(data.drop_graph(name).is_some());
    }
    data.remove_matching(Pattern::any());
    assert_eq!(data.stats().terms, 0);
}

#[test]
fn removed_text_is_not_in_the_file() {
    let mut data = every_kind();
    let tagged = Term::language_literal("secret", "x-secret").unwrap();
    let quad = Quad::new(
        Term::blank_node("secret").unwrap(),
        iri("secret"),
        Term::triple(iri("secret-subject"), iri("p"), tagged).unwrap(),
    );
    let typed = Term::typed_literal("secret", &iri("secret-type")).unwrap();
    data.insert(&quad).unwrap();
    data.insert(Quad::new(iri("s"), iri("p"), typed).in_graph(iri("secret-graph"))).unwrap();
    data.set_prefix("secret", "urn:secret").unwrap();
    let tells = |data: &Dataset| saved(data).windows(6).any(|bytes| bytes == b"secret");
    let before = data.clone();
    assert!(data.remove(&quad) && data.drop_graph(&iri("secret-graph")).is_some());
    assert!(data.remove_prefix("secret"));
    assert!(tells(&before) && !tells(&data));
}

/// Runs one test of this program again, in a shell that has run `setup`, with `CHILD` set.
#[cfg(unix)]
fn child(setup: &str, test: &str, argument: &std::path::Path) -> std::process::Output {
    let mut command = std::process::Command::new("sh");
    command.arg("-c").arg(format!("{setup} && exec \"$0\" --exact {test}"));
    command.arg(std::env::current_exe().unwrap()).env(CHILD, argument).output().unwrap()
}

#[cfg(unix)]
const CHILD: &str = "QUADRILLE_TEST_CHILD";

#[cfg(unix)]
fn assert_passed(output: &std::process::Output) {
    assert!(String::from_utf8_lossy(&output.stdout).contains("ok. 1 passed"), "{output:?}");
}
