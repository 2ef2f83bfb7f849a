//! Conversions to and from oxrdf.

use quadrille::{ErrorKind, Quad, Term, Triple};

#[test]
fn every_kind_of_term_goes_there_and_back() {
    for object in [
        "<urn:o>",
        "_:0a",
        "\"text\"",
        "\"007\"^^<http://www.w3.org/2001/XMLSchema#integer>",
        "\"text\"@en-gb",
        "\"text\"@ar--rtl",
        "<<( _:s <urn:p> <<( <urn:s> <urn:p> \"o\"@fr--ltr )>> )>>",
    ] {
        for graph in ["", " <urn:g>", " _:g"] {
            let line = format!("_:s <urn:p> {object}{graph} .");
            let ours: Quad = line.parse().unwrap();
            let theirs = oxrdf::Quad::try_from(&ours).unwrap();
            assert_eq!(format!("{theirs} ."), line);
            assert_eq!(Quad::try_from(&theirs).unwrap(), ours);
            assert_eq!(Term::try_from(&theirs.object).unwrap(), ours.object);
            let triple = oxrdf::Triple::try_from(ours.triple()).unwrap();
            assert_eq!(Triple::try_from(&triple).unwrap(), ours.triple());
        }
    }
}

#[test]
fn what_the_other_side_cannot_hold_is_refused() {
    for line in [
        "\"s\" <urn:p> <urn:o> .",
        "<urn:s> _:p <urn:o> .",
        "<urn:s> <urn:p> <urn:o> \"g\" .",
        "<urn:s> <urn:p> <<( \"s\" <urn:p> <urn:o> )>> .",
    ] {
        let quad: Quad = line.parse().unwrap();
        assert_eq!(
            oxrdf::Quad::try_from(&quad).unwrap_err().kind(),
            ErrorKind::Unrepresentable,
            "{line}"
        );
    }
    for unchecked in [
        oxrdf::Term::from(oxrdf::NamedNode::new_unchecked("no iri")),
        oxrdf::BlankNode::new_unchecked("no label").into(),
        oxrdf::Literal::new_language_tagged_literal_unchecked("text", "no tag").into(),
        oxrdf::Literal::new_typed_literal("text", oxrdf::vocab::rdf::LANG_STRING).into(),
    ] {
        assert_eq!(
            Term::try_from(&unchecked).unwrap_err().kind(),
            ErrorKind::InvalidTerm,
            "{unchecked}"
        );
    }
    let upper = oxrdf::Literal::new_language_tagged_literal_unchecked("text", "EN");
    assert_eq!(
        Term::try_from(oxrdf::TermRef::from(&upper)).unwrap(),
        Term::language_literal("text", "en").unwrap()
    );
}
