//! Random datasets of awkward terms, exported and imported.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use quadrille::vocab::{rdf, xsd};
use quadrille::{Dataset, Direction, Format, GraphName, Quad, Term};
use test_support::seeded;

use super::{FORMATS, round_trip, sorted};

const NAMESPACES: &[&str] = &[
    "http://example.org/",
    "http://example.org/a",
    "http://example.org/a/../?x&y='#",
    "urn:",
    "ex:",
    "ex://",
    "rdf:",
    rdf::NAMESPACE,
    xsd::NAMESPACE,
];
const PREFIXES: &[&str] =
    &["", "a", "ex", "urn", "http", "rdf", "xsd", "xml", "its", "ns1", "true", "graph", "é.b"];
/// RDF/XML can write these as predicates, after any of the namespaces.
const NAMES: &[&str] = &["p", "type", "first", "rest", "nil", "_1", "é", "a.", "a.b-", "JSON"];
const ODD_NAMES: &[&str] = &["", "1", "-", ".", "%20", "a%C3%A9", "a:b", "//a", "a,(b)", "a..b"];
const PIECES: &[&str] = &[
    "", " ", "\n", "\r", "\t", "\"", "\"\"", "'", "\\", "n", "0", "1", ".", "e", "-", "true",
    "<a>", "&amp;", "]]>", "@id", "\u{85}", "\u{2028}", "\u{FEFF}", "\u{7F}", "😀",
];

fn iri(names: Vec<&'static str>) -> impl Strategy<Value = Term> {
    (select(NAMESPACES), select(names))
        .prop_filter_map("no IRI", |(namespace, name)| Term::iri([namespace, name].concat()).ok())
}

fn any_iri() -> impl Strategy<Value = Term> {
    iri([NAMES, ODD_NAMES].concat())
}

fn blank_node() -> impl Strategy<Value = Term> {
    select(&["b0", "b1", "1", "_1", "a.b", "é"][..]).prop_map(|l| Term::blank_node(l).unwrap())
}

fn node() -> impl Strategy<Value = Term> {
    prop_oneof![any_iri(), blank_node()]
}

fn predicate(format: Format) -> impl Strategy<Value = Term> {
    let odd = if format == Format::RdfXml { &[] } else { ODD_NAMES };
    let special = select(vec![rdf::TYPE, rdf::FIRST, rdf::REST]).prop_map(Term::from);
    prop_oneof![iri([NAMES, odd].concat()), special]
}

fn literal(format: Format) -> impl Strategy<Value = Term> {
    let controls: &[_] = if format == Format::RdfXml { &[] } else { &["\0", "\u{C}", "\u{FFFF}"] };
    let text = vec(select([PIECES, controls].concat()), 0..5).prop_map(|pieces| pieces.concat());
    let known =
        [xsd::INTEGER, xsd::DECIMAL, xsd::DOUBLE, xsd::BOOLEAN, rdf::XML_LITERAL, rdf::JSON];
    let datatype = prop_oneof![select(known.to_vec()).prop_map(Term::from), any_iri()];
    let tag = select(&["en", "de-CH-1996", "x-a", "i-klingon"][..]);
    (text, datatype, tag, 0..5).prop_map(|(text, datatype, tag, kind)| match kind {
        0 => Term::literal(text),
        1 => Term::language_literal(text, tag).unwrap(),
        2 => Term::directional_literal(text, tag, Direction::Rtl).unwrap(),
        _ => Term::typed_literal(text, &datatype).unwrap(),
    })
}

fn object(format: Format) -> BoxedStrategy<Term> {
    let flat = prop_oneof![3 => node(), 3 => literal(format), 1 => Just(rdf::NIL.into())];
    if format == Format::JsonLd {
        return flat.boxed();
    }
    let flat = flat.boxed();
    let quoted = flat.clone().prop_recursive(2, 4, 1, move |inner| {
        (node(), predicate(format), inner).prop_map(|(s, p, o)| Term::triple(s, p, o).unwrap())
    });
    prop_oneof![4 => flat, 1 => quoted].boxed()
}

/// One quad, or a list whose cells other quads may share or spoil.
fn statement(format: Format) -> impl Strategy<Value = Vec<Quad>> {
    let graph = (node(), 0..4).prop_map(move |(name, draw)| match draw {
        0 if format.has_named_graphs() => GraphName::from(name),
        _ => GraphName::Default,
    });
    let cells = prop_oneof![Just(Vec::new()), vec((0..12, object(format)), 1..4)];
    (node(), predicate(format), object(format), cells, graph).prop_map(|(s, p, o, cells, graph)| {
        let mut quads = Vec::new();
        let mut head = if cells.is_empty() { o } else { rdf::NIL.into() };
        for (number, item) in cells {
            let cell = Term::blank_node(format!("b{number}")).unwrap();
            quads.extend([Quad::new(&cell, rdf::FIRST, item), Quad::new(&cell, rdf::REST, head)]);
            head = cell;
        }
        quads.push(Quad::new(s, p, head));
        quads.into_iter().map(|quad| quad.in_graph(graph.clone())).collect()
    })
}

fn case() -> impl Strategy<Value = (Format, Vec<Quad>)> {
    select(FORMATS.to_vec()).prop_flat_map(|format| {
        (Just(format), vec(statement(format), 0..8).prop_map(|groups| groups.concat()))
    })
}

proptest! {
    #![proptest_config(seeded(1500, 6))]

    #[test]
    fn every_export_reads_back_and_sorts_the_same_in_any_order(
        (format, quads) in case(),
        prefixes in vec((select(PREFIXES), select(NAMESPACES)), 0..6),
    ) {
        let mut forward = Dataset::new();
        for (prefix, namespace) in prefixes {
            forward.set_prefix(prefix, namespace).unwrap();
        }
        let mut backward = forward.clone();
        forward.try_extend(&quads).unwrap();
        backward.try_extend(quads.iter().rev()).unwrap();
        prop_assert_eq!(round_trip(&forward, format), sorted(&backward, format));
    }
}
