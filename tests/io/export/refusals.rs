//! What a syntax cannot hold.

use quadrille::vocab::rdf;
use quadrille::{Dataset, ErrorKind, Format, Profile, Quad, Term};

use super::{FORMATS, ex, round_trip};

/// Checks that the error names the quad, and that not even the quads before it are written.
#[track_caller]
fn assert_refused(quad: &Quad, format: Format) {
    let mut data = Dataset::with_profile(Profile::Generalized);
    data.try_extend((0..3000).map(|n| Quad::new(ex("a"), ex("b"), ex(&n.to_string())))).unwrap();
    data.insert(quad).unwrap();
    let mut bytes = Vec::new();
    let error = data.export(&mut bytes, format).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unrepresentable);
    assert!(error.message().contains(quad.to_string().trim_end_matches(" .")), "{error}");
    assert!(bytes.is_empty());
}

fn quoting(quad: Quad) -> Quad {
    Quad::new(ex("s"), ex("p"), Term::triple(quad.subject, quad.predicate, quad.object).unwrap())
}

#[test]
fn a_syntax_of_triples_refuses_a_named_graph() {
    for format in [Format::NTriples, Format::Turtle, Format::RdfXml] {
        assert_refused(&Quad::new(ex("s"), ex("p"), ex("o")).in_graph(ex("g")), format);
    }
}

#[test]
fn every_syntax_refuses_generalized_quads() {
    let literal_subject = Quad::new(Term::literal("s"), ex("p"), ex("o"));
    let quads = [
        Quad::new(ex("s"), Term::blank_node("p").unwrap(), ex("o")),
        Quad::new(ex("s"), ex("p"), ex("o")).in_graph(Term::literal("g")),
        quoting(literal_subject.clone()),
        literal_subject,
    ];
    for format in FORMATS {
        quads.iter().for_each(|quad| assert_refused(quad, format));
    }
}

#[test]
fn a_generalized_dataset_exports_while_all_of_it_is_legal() {
    for format in FORMATS {
        let mut data = Dataset::with_profile(Profile::Generalized);
        data.insert(Quad::new(ex("s"), ex("p"), ex("o"))).unwrap();
        round_trip(&data, format);
        data.create_graph(&Term::literal("empty")).unwrap();
        let refusal = data.export(Vec::new(), format).err().map(|error| error.kind());
        let writes_it = matches!(format, Format::TriG | Format::JsonLd);
        assert_eq!(refusal, writes_it.then_some(ErrorKind::Unrepresentable), "{format}");
    }
}

#[test]
fn rdf_xml_refuses_predicates_without_an_element_name() {
    let reserved = ["li", "Description", "about", "RDF", "nodeID", "1a"];
    let reserved = reserved.map(|name| Term::iri(format!("{}{name}", rdf::NAMESPACE)).unwrap());
    let xmlns = Term::iri("http://www.w3.org/2000/xmlns/a").unwrap();
    for predicate in [ex(""), ex("123"), ex("p#"), xmlns].into_iter().chain(reserved) {
        let quad = Quad::new(ex("s"), predicate, ex("o"));
        assert_refused(&quad, Format::RdfXml);
        assert_refused(&quoting(quad), Format::RdfXml);
    }
}

#[test]
fn rdf_xml_refuses_characters_that_xml_forbids() {
    for text in ["\0", "a\u{8}", "\u{1F}", "\u{FFFE}", "\u{FFFF}"] {
        let quad = Quad::new(ex("s"), ex("p"), Term::literal(text));
        assert_refused(&quad, Format::RdfXml);
        assert_refused(&quoting(quad), Format::RdfXml);
    }
}

#[test]
fn json_ld_refuses_triple_terms() {
    assert_refused(&quoting(Quad::new(ex("s"), ex("p"), ex("o"))), Format::JsonLd);
}
